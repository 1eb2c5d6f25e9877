"""What an ECC memory holds and which of its parts are built."""

from dataclasses import dataclass

from ...golden import InputError, LinearCode
from ...golden.errors import check_range, check_switch
from ..options import MAX_STAGES, Stages, Target, check_code, fan_in

MAX_DEPTH = 1 << 24


@dataclass(frozen=True, kw_only=True)
class Features:
    code: LinearCode
    depth: int
    fill: bool
    scrub: bool
    byte_writes: bool
    log: bool
    inject: bool
    scrub_interval: int
    counter_width: int
    stages: Stages
    target: Target
    fold_address: bool = False
    kept: int = 0  # words, from address 0, that the fill leaves alone

    def __post_init__(self) -> None:
        check_correcting(self.code)
        check_range("the scrub interval", self.scrub_interval, 0, (1 << 32) - 1)
        check_range("the counter width", self.counter_width, 1, 32)
        if self.stages != "max":
            check_range("stages", self.stages, 0, MAX_STAGES - 1)  # the decoder has one already
        fan_in(self.target)
        for name in ("fill", "scrub", "byte_writes", "log", "inject", "fold_address"):
            object.__setattr__(self, name, check_switch(name, getattr(self, name)))
        for name in ("depth", "scrub_interval", "counter_width"):  # numpy's integers overflow
            object.__setattr__(self, name, int(getattr(self, name)))

    @property
    def address_width(self) -> int:
        return max(1, (self.depth - 1).bit_length())

    @property
    def lanes(self) -> int:
        return -(-self.code.k // 8)

    @property
    def fills(self) -> bool:
        return self.fill and self.kept < self.depth

    @property
    def decoder_stages(self) -> Stages:
        return self.stages if self.stages == "max" else int(self.stages) + 1


def check_correcting(code: LinearCode) -> None:
    check_code(code, LinearCode, "an ECC memory")
    if not code.promise.corrected:
        raise InputError(f"{code.name} corrects nothing; an ECC memory needs a code such as secded:32")
