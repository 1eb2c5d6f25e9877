"""What an ECC memory holds and which of its parts are built."""

from dataclasses import dataclass

from ...golden import InputError, LinearCode
from ...golden.errors import check_range
from ..options import Stages, Target, check_code, check_stages, fan_in

MAX_DEPTH = 1 << 24


@dataclass(frozen=True)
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

    def __post_init__(self) -> None:
        check_code(self.code, LinearCode, "an ECC memory")
        if not self.code.corrects:
            raise InputError(f"{self.code.name} corrects nothing; an ECC memory needs a code such as secded:32")
        check_range("the depth", self.depth, 1, MAX_DEPTH)
        check_range("the scrub interval", self.scrub_interval, 0, (1 << 32) - 1)
        check_range("the counter width", self.counter_width, 1, 32)
        check_stages(self.stages)
        fan_in(self.target)

    @property
    def address_width(self) -> int:
        return max(1, (self.depth - 1).bit_length())

    @property
    def lanes(self) -> int:
        return -(-self.code.k // 8)
