"""The memory behind a bridge: cocotbext-axi's subordinate, with a back door to its codewords."""

import random
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiBus, AxiResp, AxiSlave
from cocotbext.axi.sparse_memory import SparseMemory

from ....golden import EccMemory, gf2
from ..parts.memory import SLOW_TURN
from ..parts.report import Report
from .job import BridgeJob

SHALLOW_QUEUES = 2  # transfers that each channel holds before it stalls
DEEP_QUEUES = 64


class Regions(NamedTuple):
    """The addresses of the bytes that hold some words."""

    data: range
    checks: range


class RawMemory:
    """A `Memory` of plain bytes. A codeword is in two places: its data, and its slot among the checks.

    An access to any byte of `failing_bytes` gets the response `failure_resp`.
    """

    def __init__(self, dut: Any, job: BridgeJob) -> None:
        self._job = job
        self._layout = job.layout
        self._clock = dut.clk
        self._bytes = SparseMemory(job.layout.size)
        self._beat_delay = 0  # cycles that are added to each beat
        self._stray_address: int | None = None  # of an access past the end
        self.failing_bytes = range(0)
        self.failure_resp = AxiResp.SLVERR

        subordinate = AxiSlave(AxiBus.from_prefix(dut, "m_axi"), dut.clk, dut.rst, target=self)
        self.aw = subordinate.write_if.aw_channel
        self.w = subordinate.write_if.w_channel
        self.b = subordinate.write_if.b_channel
        self.ar = subordinate.read_if.ar_channel
        self.r = subordinate.read_if.r_channel
        self.channels = (self.aw, self.w, self.b, self.ar, self.r)
        self._use_failure_resp(self.b, "bresp")
        self._use_failure_resp(self.r, "rresp")

    # What the subordinate calls for each beat

    async def read(self, address: int, length: int) -> bytes:
        await self._begin_beat(address, length)
        return bytes(self._bytes.read(address, length))

    async def write(self, address: int, data: bytes) -> None:
        await self._begin_beat(address, len(data))
        self._bytes.write(address, data)

    async def _begin_beat(self, address: int, length: int) -> None:
        if self._beat_delay:
            await ClockCycles(self._clock, self._beat_delay)
        end = address + length
        if end > self._layout.size:
            self._stray_address = address
        if address < self.failing_bytes.stop and self.failing_bytes.start < end:
            raise OSError(address)  # which the subordinate turns into an error response

    def _use_failure_resp(self, channel: Any, resp_field: str) -> None:
        """Change the error responses on this channel, since the subordinate's own are always SLVERR."""
        send = channel.send

        async def send_with_our_resp(transfer: Any) -> None:
            if getattr(transfer, resp_field):
                setattr(transfer, resp_field, self.failure_resp)
            await send(transfer)

        channel.send = send_with_our_resp

    # Its speed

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
