"""The memory behind a bridge: cocotbext-axi's subordinate, with a back door to its codewords."""

import random
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiBus, AxiResp, AxiSlave
from cocotbext.axi.sparse_memory import SparseMemory

from ....golden import EccMemory, gf2
from ...harness.session import Session
from ..parts.memory import SLOW_TURN
from ..parts.report import Report
from .channels import BurstRules
from .job import BridgeJob
from .reordering import Backlog

SHALLOW_QUEUES = 2  # transfers that each channel holds before it stalls
DEEP_QUEUES = 64


class Regions(NamedTuple):
    """The addresses of the bytes that hold some words."""

    data: range
    checks: range


@dataclass
class BeatCounts:
    """How many beats the memory has been asked to read."""

    of_data: int = 0
    of_checks: int = 0


class RawMemory:
    """A `Memory` of plain bytes. A codeword is in two places: its data, and its slot among the checks.

    An access to any byte of `failing_bytes` gets the response `failure_resp`. While `has_bad_line` is set, every word's
    lowest data bit is read inverted.
    """

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        job: BridgeJob = session.job
        self._job = job
        self._layout = job.layout
        self._clock = dut.clk
        self._bytes = SparseMemory(job.layout.size)
        self._beat_delay = 0  # cycles that are added to each beat
        self._stray_address: int | None = None  # of an access past the end
        self.failing_bytes = range(0)
        self.failure_resp = AxiResp.SLVERR
        self.has_bad_line = False
        self._beats_read = BeatCounts()
        self._unanswered_beat = range(0)  # the bytes of the beat that the subordinate is about to send on R

        subordinate = AxiSlave(AxiBus.from_prefix(dut, "m_axi"), dut.clk, dut.rst, target=self)
        self.aw = subordinate.write_if.aw_channel
        self.w = subordinate.write_if.w_channel
        self.b = subordinate.write_if.b_channel
        self.ar = subordinate.read_if.ar_channel
        self.r = subordinate.read_if.r_channel
        self.channels = (self.aw, self.w, self.b, self.ar, self.r)
        BurstRules(session, job.lanes, aw=self.aw, w=self.w, ar=self.ar)
        # The subordinate's answers go by way of the backlogs.
        self._reads = Backlog(dut.clk, session, rng, self.r.send)
        self._writes = Backlog(dut.clk, session, rng, self.b.send)
        self.r.send = self._answer_read
        self.b.send = self._answer_write

    # What the subordinate calls

    async def read(self, address: int, length: int) -> bytes:
        """The data is put into the answer later, when the read is carried out."""
        await self._begin_beat(address, length)
        self._unanswered_beat = range(address, address + length)
        if address < self._layout.usable:
            self._beats_read.of_data += 1
        else:
            self._beats_read.of_checks += 1
        return bytes(length)

    async def write(self, address: int, data: bytes) -> None:
        await self._begin_beat(address, len(data))
        self._writes.add(range(address, address + len(data)), lambda: self._bytes.write(address, data))

    async def _begin_beat(self, address: int, length: int) -> None:
        if self._beat_delay:
            await ClockCycles(self._clock, self._beat_delay)
        end = address + length
        if end > self._layout.size:
            self._stray_address = address
            raise OSError(address)
        if address < self.failing_bytes.stop and self.failing_bytes.start < end:
            raise OSError(address)  # which the subordinate turns into an error response

    async def _answer_read(self, transfer: Any) -> None:
        span = self._unanswered_beat

        def carry_out() -> None:
            data = bytearray(self._bytes.read(span.start, len(span)))
            if self.has_bad_line and span.start < self._layout.usable:
                for first_byte in range(0, len(data), self._layout.word_bytes):
                    data[first_byte] ^= 1
            transfer.rdata = int.from_bytes(data, "little")

        if transfer.rresp:
            transfer.rresp = self.failure_resp  # the subordinate's own is always SLVERR
        else:
            self._reads.add(span, carry_out)
        await self._reads.answer(transfer)

    async def _answer_write(self, transfer: Any) -> None:
        if transfer.bresp:
            transfer.bresp = self.failure_resp
        await self._writes.answer(transfer)

    @contextmanager
    def counting_beats(self) -> Iterator[BeatCounts]:
        self._beats_read = counts = BeatCounts()
        yield counts
        self._beats_read = BeatCounts()

    # Its speed

    def set_speeds(self, *, reads: float | None = None, writes: float | None = None) -> None:
        """With a speed, the accesses of that direction are carried out late, and in any order that AXI allows."""
        self._reads.speed = reads
        self._writes.speed = writes

    @property
    def has_both_directions(self) -> bool:
        """Whether a read and a write are both waiting to be carried out."""
        return self._reads.is_busy and self._writes.is_busy

    def drop_accesses(self) -> None:
        """Forget the accesses that a reset has cut short."""
        self._reads.drop()
        self._writes.drop()

    def set_queue_depth(self, transfers: int) -> None:
        for channel in self.channels:
            channel.queue_occupancy_limit = transfers

    def slow_modes(self) -> Iterator[str]:
        self._beat_delay = SLOW_TURN
        self.set_queue_depth(DEEP_QUEUES)
        yield "slow to answer"
        self.set_queue_depth(SHALLOW_QUEUES)
        yield "slow to take a request"
        self._beat_delay = 0

    # The back door

    def regions(self, words: range) -> Regions:
        layout = self._layout
        first_slot = layout.check_base + words.start * layout.slot_bytes
        return Regions(
            data=range(words.start * layout.word_bytes, words.stop * layout.word_bytes),
            checks=range(first_slot, first_slot + len(words) * layout.slot_bytes),
        )

    def peek(self, word: int) -> int:
        data, slot = self._stored_bytes(range(word, word + 1))
        return _scatter(data, self._layout.code.data_positions) | _scatter(slot, self._layout.check_positions)

    async def poke(self, word: int, codeword: int) -> None:
        self.load(range(word, word + 1), [codeword])

    def load(self, words: range, codewords: list[int]) -> None:
        regions = self.regions(words)
        data, checks = self._as_bytes(codewords)
        self._bytes.write(regions.data.start, data)
        self._bytes.write(regions.checks.start, checks)

    def randomise(self, rng: random.Random) -> None:
        """Put junk in every byte that the bench uses, as DRAM has at power-up."""
        for window in self._job.windows:
            for region in self.regions(window):
                self._bytes.write(region.start, rng.randbytes(len(region)))

    def check_against(self, model: EccMemory, report: Report) -> None:
        """Compare every byte that the bench uses with the model, and check that no byte was used out of place."""
        zero_codeword = model.encode(0)
        for window in self._job.windows:
            self._check_words(window, [model.words.get(word, zero_codeword) for word in window], report)

        layout = self._layout
        gap = self._bytes.read(layout.usable, layout.check_base - layout.usable)  # between the data and the checks
        if self._stray_address is not None or any(gap):
            raise report.failure(
                "the memory was used outside the data and the checks", inputs={"address": self._stray_address}
            )

    def _check_words(self, words: range, codewords: list[int], report: Report) -> None:
        if self._stored_bytes(words) == self._as_bytes(codewords):
            return
        for word, expected in zip(words, codewords, strict=True):
            actual = self.peek(word)
            if actual != expected:
                raise report.failure(
                    "the stored word is wrong",
                    inputs={"word": word},
                    expected={"codeword": expected},
                    actual={"codeword": actual},
                )
        raise report.failure("a spare bit of a slot is not 0")

    def _stored_bytes(self, words: range) -> tuple[bytes, bytes]:
        """Return the data and the checks of these words, as they are stored."""
        data, checks = self.regions(words)
        return bytes(self._bytes.read(data.start, len(data))), bytes(self._bytes.read(checks.start, len(checks)))

    def _as_bytes(self, codewords: list[int]) -> tuple[bytes, bytes]:
        """Return the data and the checks of these codewords, as they should be stored."""
        return self._layout.split(gf2.from_ints(codewords, self._layout.code.n))


def _scatter(packed: bytes, positions: Iterable[int]) -> int:
    """Return the bits of `packed`, with bit i moved to the i-th of the positions."""
    value = int.from_bytes(packed, "little")
    return sum(((value >> bit) & 1) << position for bit, position in enumerate(positions))
