"""The maker of the bursts that a bridge's cases send."""

import random

from cocotbext.axi import AxiBurstType

from ..parts.drivers.axi_bursts import BYTE_SIZE, MAX_BURST_BEATS, PAGE_BYTES, Burst, WriteBeat
from .job import BridgeJob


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

    def word_read(self, word: int) -> Burst:
        return self.make(word * self._job.layout.word_bytes, write=False, size=self._job.word_size)

    def word_write(self, word: int) -> Burst:
        return self.make(word * self._job.layout.word_bytes, write=True, size=self._job.word_size)

    def partial_write(self, word: int) -> Burst:
        """Return a write of any one byte of a word."""
        word_bytes = self._job.layout.word_bytes
        return self.byte_write(word * word_bytes + self._rng.randrange(word_bytes))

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
