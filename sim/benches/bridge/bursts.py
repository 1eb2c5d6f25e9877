"""An AXI4 burst as a value, and the maker of the bursts that cases send."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from cocotb.triggers import Event
from cocotbext.axi import AxiBurstType

from ...harness.session import Values
from .job import BridgeJob

PAGE_BYTES = 4096  # no burst may cross from one page to the next
MAX_BURST_BEATS = 256
BYTE_SIZE = 0  # the AxSIZE of one byte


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
    kind: int = AxiBurstType.INCR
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
        if self.kind == AxiBurstType.FIXED:
            return [first_span] * self.length

        starts = [aligned + beat * beat_bytes for beat in range(1, self.length)]
        if self.kind == AxiBurstType.WRAP:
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


class BurstMaker:
    """Makes bursts with a random ID. A write has random data in every byte that it addresses."""

    def __init__(self, job: BridgeJob, rng: random.Random, id_count: int) -> None:
        self._job = job
        self._rng = rng
        self._id_count = id_count

    def make(
        self, address: int, length: int = 1, *, write: bool, size: int | None = None, kind: int = AxiBurstType.INCR
    ) -> Burst:
        """Return a burst at this byte address. It has whole beats, unless a `size` is given."""
        if size is None:
            size = self._job.beat_size
        burst = Burst(address, length, size, kind, id=self._rng.randrange(self._id_count))
        if write:
            burst.write_beats = [self._random_beat(span) for span in burst.spans()]
        return burst

    def read(self, address: int, length: int = 1) -> Burst:
        return self.make(address, length, write=False)

    def write(self, address: int, length: int = 1) -> Burst:
        return self.make(address, length, write=True)

    def byte_write(self, address: int, length: int = 1) -> Burst:
        """Return a write of one byte in each beat."""
        return self.make(address, length, write=True, size=BYTE_SIZE)

    def first_beats(self, beats: int, *, write: bool) -> list[Burst]:
        """Return bursts that cover so many beats from address 0, and are as long as AXI allows."""
        lanes = self._job.lanes
        longest = min(MAX_BURST_BEATS, PAGE_BYTES // lanes)
        return [
            self.make(start * lanes, min(longest, beats - start), write=write) for start in range(0, beats, longest)
        ]

    def random_word(self) -> int:
        """Return the number of a word from any part of the memory that the bench uses."""
        window = self._rng.choice(self._job.windows)
        return self._rng.choice(window)

    def _random_beat(self, span: range) -> WriteBeat:
        lanes = self._job.lanes
        first_lane = span.start % lanes
        strobes = ((1 << len(span)) - 1) << first_lane
        return WriteBeat(self._rng.getrandbits(8 * lanes), strobes)
