"""What a verification or a proof found."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

NO_PROOF = "no proof"  # how a mismatch begins if simulation and synthesis differ
_MOST_VALUES = 12  # in a line of a report

# Nothing is printed unless a program asks for logs. pytest does, and shows them with a test that fails.
_LOG = logging.getLogger("eccforge")
_LOG.addHandler(logging.NullHandler())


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


@dataclass(frozen=True, repr=False)
class Verdict:
    """`tool` is the simulator, or `proof`. `notes` say what was left out or assumed.

    A `bounded` verdict is no pass: a proof found neither an argument for all time nor a counterexample. Its `checks`
    are as far as it got, and its `mismatch` says what stopped it.

    `unchecked` names each output of the user's module that nothing compared. A pass is `partial` if such an output was
    not waived, if a promise of the code or the bus went unchecked, or if a port was guessed among several.
    """

    block: str
    top: str
    tool: str
    checks: list[Check]
    mismatch: Mismatch | None = None
    notes: list[str] = field(default_factory=list)
    bounded: bool = False
    unchecked: list[str] = field(default_factory=list)
    partial: bool = False

    @property
    def passed(self) -> bool:
        return self.mismatch is None and not self.bounded and any(check.count for check in self.checks)

    def __bool__(self) -> bool:
        """So that `assert verify(...)` fails when the design does."""
        return self.passed

    def __str__(self) -> str:
        """The report, as the command line prints it."""
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        """One line, with what went wrong first, since pytest shows only so much of a value."""
        if not (mismatch := self.mismatch):
            return f"<{self._outcome} {self.top}{''.join(f', {name} unchecked' for name in self.unchecked)}>"
        sides = (f"{label} {' '.join(pairs)}" for label, pairs in _sides(mismatch).items() if pairs)
        return f"<{self._outcome} {'; '.join([mismatch.what, *sides])}>"

    @property
    def _outcome(self) -> str:
        if self.passed:
            return "PASS (partial)" if self.partial else "PASS"
        return "BOUNDED" if self.bounded else "FAIL"

    def _lines(self) -> Iterator[str]:
        yield f"{self._outcome}  {self.top} ({'a bounded check, no proof' if self.bounded else self.tool})"
        for check in self.checks:
            yield f"{check.count:>10,}  {check.title}{f', a sample of {check.of:,}' if check.of else ''}"
        if self.mismatch:
            yield f"  {'cannot decide' if self.bounded else 'failed'}: {self.mismatch.what}"
            for label, pairs in _sides(self.mismatch).items():
                for start in range(0, len(pairs), _MOST_VALUES):
                    yield f"    {'' if start else label:<10}{'  '.join(pairs[start : start + _MOST_VALUES])}"
        yield from (f"  {note}" for note in self.notes)


def _sides(mismatch: Mismatch) -> dict[str, list[str]]:
    sides = {"input": mismatch.inputs, "expected": mismatch.expected, "actual": mismatch.actual}
    return {label: [f"{name}={value}" for name, value in values.items()] for label, values in sides.items()}


def logged(verdict: Verdict) -> Verdict:
    """The same verdict, once its report is in the log if it is not a full pass."""
    if not verdict or verdict.partial:
        _LOG.warning("\n%s", verdict)
    return verdict


@dataclass
class Coverage:
    """What a bench or a proof really did. It is filled in as it compares, and the verdict is built from it."""

    compared: set[str] = field(default_factory=set)  # outputs, by our names
    gaps: list[str] = field(default_factory=list)  # a sentence for each promise that went unchecked


def shown(values: Mapping[str, int | str | None]) -> dict[str, str]:
    """Values as they are reported, without those that do not matter."""
    return {name: f"0x{v:X}" if isinstance(v, int) else v for name, v in values.items() if v is not None}


def syndrome_hint(mismatch: Mismatch) -> list[str]:
    """A note for somebody's decoder that is wrong in nothing but its syndrome."""
    differing = [name for name, value in mismatch.expected.items() if value != mismatch.actual.get(name)]
    hint = "If the design numbers its syndrome in another way, leave it out with --port syndrome="
    return [hint] * (differing == ["syndrome"])
