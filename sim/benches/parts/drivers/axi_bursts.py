"""An AXI4 burst as a value."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from cocotb.triggers import Event

from ....harness.session import Values

PAGE_BYTES = 4096  # no burst may cross from one page to the next
MAX_BURST_BEATS = 256
BYTE_SIZE = 0  # the AxSIZE of one byte


class BurstType(IntEnum):
    FIXED = 0
    INCR = 1
    WRAP = 2


class Resp(IntEnum):
    OKAY = 0
    SLVERR = 2


def align_down(address: int, alignment: int) -> int:
    return address - address % alignment


class WriteBeat(NamedTuple):
    data: int
    strobes: int


class Answer(NamedTuple):
    """One transfer on R, or on B, where `data` is 0."""

    data: int
    resp: int


@dataclass
class Burst:
    """A read, or with `write_beats` a write. It has `length` beats of 2^`size` bytes."""

    address: int
    length: int
    size: int
    kind: int = BurstType.INCR
    write_beats: list[WriteBeat] | None = None
    id: int = 0
    prot: int = 0

    # The manager fills in `answers`. When it has them all, it calls `on_answer` and then sets `answered`.
    answers: list[Answer] = field(default_factory=list)
    on_answer: Callable[["Burst"], None] = lambda burst: None
    answered: Event = field(default_factory=Event)

    @property
    def is_write(self) -> bool:
        return self.write_beats is not None

    def spans(self) -> list[range]:
        """Return the addresses of the bytes of each beat, by the formulas of the AXI specification."""
        beat_bytes = 1 << self.size
        aligned = align_down(self.address, beat_bytes)
        first_span = range(self.address, aligned + beat_bytes)  # only the first beat can be unaligned
        if self.kind == BurstType.FIXED:
            return [first_span] * self.length

        starts = [aligned + beat * beat_bytes for beat in range(1, self.length)]
        if self.kind == BurstType.WRAP:
            total_bytes = beat_bytes * self.length
            boundary = align_down(aligned, total_bytes)
            starts = [boundary + start % total_bytes for start in starts]
        return [first_span, *(range(start, start + beat_bytes) for start in starts)]

    def described(self) -> Values:
        """Return the burst as a failure reports it."""
        return {
            "address": self.address,
            "beats": self.length,
            "size": self.size,
            "burst": int(self.kind),
            "write": int(self.is_write),
        }
