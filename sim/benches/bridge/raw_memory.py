"""cocotbext-axi's subordinate as the memory behind a bridge, with its codewords in reach."""

import random
from typing import Any

from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiBus, AxiResp, AxiSlave
from cocotbext.axi.sparse_memory import SparseMemory

from ....golden import EccMemory, gf2
from ...harness.session import Failure, Values, known, read
from .job import BridgeJob

_PAYLOADS = {
    "m_axi_aw": ("addr", "len", "prot"),
    "m_axi_w": ("data", "strb", "last"),
    "m_axi_ar": ("addr", "len", "prot"),
    "s_axi_r": ("id", "data", "resp", "last"),
    "s_axi_b": ("id", "resp"),
}


class RawMemory:
    """An access to a byte of `failing` gets the response `failure`. Each beat takes `delay` cycles more."""

    def __init__(self, dut: Any, job: BridgeJob) -> None:
        self._job, self._layout, self.bytes = job, job.layout, SparseMemory(job.layout.size)
        self.failing, self.failure = range(0), AxiResp.SLVERR
        self._clock, self.delay = dut.clk, 0
        self._stray: int | None = None
        subordinate = AxiSlave(AxiBus.from_prefix(dut, "m_axi"), dut.clk, dut.rst, target=self)
        writes, reads = subordinate.write_if, subordinate.read_if
        self.channels = writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel
        self._respond_as_chosen(writes.b_channel, "bresp")
        self._respond_as_chosen(reads.r_channel, "rresp")

    def _respond_as_chosen(self, channel: Any, name: str) -> None:
        """Its own failures are always SLVERR."""
        send = channel.send

        async def changed(transfer: Any) -> None:
            if getattr(transfer, name):
                setattr(transfer, name, self.failure)
            await send(transfer)

        channel.send = changed

    async def _access(self, address: int, length: int) -> None:
        if self.delay:
            await ClockCycles(self._clock, self.delay)
        if address + length > self._layout.size:
            self._stray = address
        if address < self.failing.stop and self.failing.start < address + length:
            raise OSError(address)

    async def read(self, address: int, length: int) -> bytes:
        await self._access(address, length)
        return bytes(self.bytes.read(address, length))

    async def write(self, address: int, data: bytes) -> None:
        await self._access(address, len(data))
        self.bytes.write(address, data)

    def accept(self, transfers: int) -> None:
        """How many each channel holds before it stalls."""
        for channel in self.channels:
            channel.queue_occupancy_limit = transfers

    def homes(self, words: range) -> tuple[range, range]:
        """The bytes of these words' data, and of their slots."""
        size, slot, base = self._layout.word_bytes, self._layout.slot_bytes, self._layout.check_base
        return range(words.start * size, words.stop * size), range(base + words.start * slot, base + words.stop * slot)

    def _content(self, words: range) -> list[bytes]:
        return [bytes(self.bytes.read(home.start, len(home))) for home in self.homes(words)]

    def __getitem__(self, word: int) -> int:
        data, slot = (int.from_bytes(each, "little") for each in self._content(range(word, word + 1)))
        sides = (self._layout.code.data_positions, data), (self._layout.check_positions, slot)
        return sum((value >> bit & 1) << position for places, value in sides for bit, position in enumerate(places))

    def _split(self, codewords: list[int]) -> tuple[bytes, bytes]:
        return self._layout.split(gf2.from_ints(codewords, self._layout.code.n))

    def load(self, words: range, codewords: list[int]) -> None:
        for home, content in zip(self.homes(words), self._split(codewords), strict=True):
            self.bytes.write(home.start, content)

    async def put(self, word: int, codeword: int) -> None:
        self.load(range(word, word + 1), [codeword])

    def spoil(self, rng: random.Random) -> None:
        """As DRAM is at power-up."""
        for home in (home for window in self._job.windows for home in self.homes(window)):
            self.bytes.write(home.start, rng.randbytes(len(home)))

    def compare(self, model: EccMemory, title: str) -> None:
        """Every byte that the bench uses, and the gap below the checks."""
        blank, layout = model.encode(0), self._layout
        for window in self._job.windows:
            expected = [model.words.get(word, blank) for word in window]
            if self._content(window) != list(self._split(expected)):
                pairs = zip(window, expected, strict=True)
                if wrong := next(((word, right) for word, right in pairs if self[word] != right), None):
                    about: Values = {"word": wrong[0]}
                    stored: Values = {"codeword": self[wrong[0]]}
                    raise Failure(f"{title}: the stored word is wrong", about, {"codeword": wrong[1]}, stored)
                raise Failure(f"{title}: a spare bit of a slot is not 0")
        if self._stray is not None or any(self.bytes.read(layout.usable, layout.check_base - layout.usable)):
            raise Failure(f"{title}: the memory was used outside the data and the checks", {"address": self._stray})


async def watch_prot(dut: Any, seen: list[int]) -> None:
    """Note the AxPROT of each burst that the memory takes."""
    while True:
        await RisingEdge(dut.clk)
        for channel in ("m_axi_aw", "m_axi_ar"):
            if known(dut[f"{channel}valid"]) and known(dut[f"{channel}ready"]):
                seen.append(known(dut[f"{channel}prot"]))


async def watch_stalls(dut: Any) -> None:
    """See that what the bridge offers holds still until it is taken."""
    held: dict[str, list[Any]] = {}
    while True:
        await RisingEdge(dut.clk)
        for channel, names in _PAYLOADS.items():
            valid, before = known(dut[f"{channel}valid"]), held.pop(channel, None)
            stalled = valid and not known(dut[f"{channel}ready"])
            if before or stalled:
                now = [valid, *(read(dut[channel + name]) for name in names)]
                if before and now != before:
                    raise Failure(f"the channel {channel} changed while it was stalled")
                if stalled:
                    held[channel] = now
