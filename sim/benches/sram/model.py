"""What an SRAM must hold, and what a read of it must return."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ....golden import EccMemory, Status
from ...harness.session import Failure
from ..parts.memory import RamCells
from .job import SramJob


class ReadResult(NamedTuple):
    """A port's outputs, under the ends of their names."""

    rdata: int | None  # None if any value will do
    corrected: int
    uncorrectable: int


class Model:
    """The codeword in each lane of each word, beside the design's own `cells`."""

    def __init__(self, job: SramJob, cells: Sequence[RamCells]) -> None:
        golden = EccMemory(job.code, 1)
        self._job = job
        self._cells = cells
        self._encode = lru_cache(maxsize=4096)(golden.encode)
        self._decode = lru_cache(maxsize=4096)(golden.decode)
        self._codewords: dict[tuple[int, int], int] = {}  # by address and lane, of those that have been written

    def _codeword_of(self, data: int, lane: int) -> int:
        k = self._job.code.k
        return self._encode((data >> (lane * k)) & ((1 << k) - 1))

    def _stored(self, address: int, lane: int) -> int:
        if (address, lane) in self._codewords:
            return self._codewords[address, lane]
        image = self._job.init
        return self._codeword_of(image[address] if address < len(image) else 0, lane)

    def write(self, address: int, lanes: int, data: int, error: int) -> None:
        """Store some lanes of a word, each with the bits of `error` flipped."""
        for lane in range(self._job.lanes):
            if address < self._job.depth and lanes >> lane & 1:
                self._codewords[address, lane] = self._codeword_of(data, lane) ^ error

    async def upset(self, address: int, lane: int, error: int) -> None:
        """Flip stored bits through the back door, in the design and here."""
        self._codewords[address, lane] = self._stored(address, lane) ^ error
        await self._cells[lane].poke(address, self._codewords[address, lane])

    def read(self, address: int) -> ReadResult:
        if address >= self._job.depth:
            return ReadResult(None, corrected=0, uncorrectable=1)
        word = 0
        statuses = set()
        for lane in range(self._job.lanes):
            data, _, status = self._decode(self._stored(address, lane))
            word |= data << (lane * self._job.code.k)
            statuses.add(status)
        return ReadResult(word, int(Status.CORRECTED in statuses), int(Status.UNCORRECTABLE in statuses))

    def compare(self, addresses: Iterable[int]) -> None:
        """Require the design's cells to hold the model's codewords, and take over any repair that it has made."""
        for address in addresses:
            if address >= self._job.depth:
                continue
            for lane, cells in enumerate(self._cells):
                expected = self._stored(address, lane)
                actual = cells.peek(address)
                if actual == expected:
                    continue
                data, _, status = self._decode(expected)
                if not (self._job.has_repair and status == Status.CORRECTED and actual == self._encode(data)):
                    place = {"address": address, "lane": lane}
                    raise Failure("a stored codeword", {**place}, {"word": expected}, {"word": actual})
                self._codewords[address, lane] = actual

    def written_addresses(self) -> list[int]:
        """Return the words that may hold an error, since they have been written or upset."""
        return sorted({address for address, _ in self._codewords})

    def needs_repair(self, address: int) -> bool:
        """Return whether the design still holds a correctable error in a word."""
        self.compare([address])
        return bool(self.read(address).corrected)
