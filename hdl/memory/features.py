"""What an ECC memory holds and which of its parts are built.

Each option of the RAM and the controller is one field here. Their constructors, the table of blocks, the command
line and the benches all take it from this class.
"""

from dataclasses import dataclass, field, fields
from typing import Any

from ...golden import InputError, LinearCode
from ...golden.errors import check_range
from ..option import Number, Option, Switch
from ..options import MAX_STAGES, STAGES, TARGET, Stages, Target, check_code, fan_in

MAX_DEPTH = 1 << 24


def _option(option: Option) -> Any:
    """Return a field for an option."""
    return field(default=option.default, metadata={"option": option})


def _part(description: str) -> Any:
    """Return a field for a part that is built unless the user leaves it out."""
    return _option(Switch(f"Memory: {description}.", default=True))


@dataclass(frozen=True, kw_only=True)
class Features:
    code: LinearCode
    kept: int = 0  # the words, from address 0, that hold a firmware image and that the fill leaves alone
    id_width: int | None = None  # only for a bus that has IDs, which checks it

    # Each block checks this against a limit of its own: a bridge may be far deeper than a RAM.
    depth: int = _option(Number("Memory: words.", default=1024))
    fill: bool = _part("write valid codewords after reset")
    scrub: bool = _part("the background scrubber")
    byte_writes: bool = _part("read-modify-write of single bytes")
    log: bool = _part("counters, error log and interrupt")
    inject: bool = _part("fault injection")
    scrub_interval: int = _option(
        Number("Memory: cycles between scrubbed words after reset.", default=1024, limits=(0, (1 << 32) - 1))
    )
    counter_width: int = _option(Number("Memory: bits in each counter.", default=16, limits=(1, 32)))
    stages: Stages = _option(STAGES)  # noqa: RUF009
    target: Target = _option(TARGET)  # noqa: RUF009
    fold_address: bool = _option(Switch("Memory: the checks cover the address too.", default=False))

    def __post_init__(self) -> None:
        check_correcting(self.code)
        for name, option in MEMORY_OPTIONS.items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))
        if self.stages != "max":
            check_range("stages", self.stages, 0, MAX_STAGES - 1)  # the decoder has one already
        fan_in(self.target)

    def has(self, part: str) -> bool:
        """Return whether a part, such as "scrub", is built."""
        return bool(getattr(self, part))

    @property
    def address_width(self) -> int:
        return max(1, (self.depth - 1).bit_length())

    @property
    def lanes(self) -> int:
        """The bytes in a word, of which the last may be short."""
        return (self.code.k + 7) // 8

    @property
    def fills(self) -> bool:
        """Whether the fill has any word to write."""
        return self.fill and self.kept < self.depth

    @property
    def decoder_stages(self) -> Stages:
        return self.stages if self.stages == "max" else int(self.stages) + 1


MEMORY_OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Features) if each.metadata}


def check_correcting(code: LinearCode) -> None:
    check_code(code, LinearCode, "an ECC memory")
    if not code.promise.corrected:
        raise InputError(f"{code.name} corrects nothing; an ECC memory needs a code such as secded:32")
