"""What a verification or a proof found."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Check:
    """`count` cases of one kind passed. `of` is how many there are in all, if those were a sample."""

    title: str
    count: int
    of: int | None = None


@dataclass(frozen=True)
class Mismatch:
    """The first thing that went wrong. Values are text, because an actual one may hold an X."""

    what: str
    inputs: dict[str, str] = field(default_factory=dict)
    expected: dict[str, str] = field(default_factory=dict)
    actual: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """`tool` is the simulator, or `proof`. `notes` say what was left out or assumed.

    A `bounded` verdict is no pass: a proof found neither an argument for all time nor a counterexample. Its `checks`
    are as far as it got, and its `mismatch` says what stopped it.
    """

    block: str
    top: str
    tool: str
    checks: list[Check]
    mismatch: Mismatch | None = None
    notes: list[str] = field(default_factory=list)
    bounded: bool = False

    @property
    def passed(self) -> bool:
        return self.mismatch is None and not self.bounded and any(check.count for check in self.checks)

    def __bool__(self) -> bool:
        """So that `assert verify(...)` fails when the design does."""
        return self.passed


def shown(values: Mapping[str, int | str | None]) -> dict[str, str]:
    """Values as they are reported, without those that do not matter."""
    return {name: f"0x{v:X}" if isinstance(v, int) else v for name, v in values.items() if v is not None}


def syndrome_hint(mismatch: Mismatch) -> list[str]:
    """A note for somebody's decoder that is wrong in nothing but its syndrome."""
    differing = [name for name, value in mismatch.expected.items() if value != mismatch.actual.get(name)]
    hint = "If the design numbers its syndrome in another way, leave it out with --port syndrome="
    return [hint] * (differing == ["syndrome"])
