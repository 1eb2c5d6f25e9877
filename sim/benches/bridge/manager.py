"""An AXI4 manager on cocotbext-axi's channels, which send any strobes and tell the response of each beat."""

import random
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from cocotb.triggers import Event, SimTimeoutError, with_timeout
from cocotbext.axi import AxiBurstType, AxiBus, axi_channels

from ....golden.blocks.memory import Response
from ...harness.jobs import PERIOD_NS
from ...harness.session import Failure, Session, Values
from ..ram.ports import AxiLitePort, MemoryPort, Request
from .job import BridgeJob


@dataclass
class Burst:
    """A read, or with the data and strobes of each beat in `writes` a write. A beat has 2^`size` bytes."""

    address: int
    length: int
    size: int
    kind: int = AxiBurstType.INCR
    writes: list[tuple[int, int]] | None = None
    id: int = 0
    prot: int = 0
    answers: list[tuple[int, int]] = field(default_factory=list)  # data and response: of each beat, or of the write
    on_answer: Callable[["Burst"], None] = lambda burst: None
    answered: Event = field(default_factory=Event)

    def spans(self) -> list[range]:
        """The bytes of each beat, by the formulas of the AXI specification."""
        count = 1 << self.size
        aligned, whole = self.address - self.address % count, count * self.length
        starts = [aligned + beat * count for beat in range(self.length)]
        if self.kind == AxiBurstType.FIXED:
            return [range(self.address, aligned + count)] * self.length
        if self.kind == AxiBurstType.WRAP:
            starts = [aligned - aligned % whole + start % whole for start in starts]
        return [range(start if beat else self.address, start + count) for beat, start in enumerate(starts)]

    def described(self) -> Values:
        about: Values = {"address": self.address, "beats": self.length, "size": self.size, "burst": int(self.kind)}
        return about | {"write": int(self.writes is not None)}


def _number(transfer: Any, name: str) -> int:
    try:
        return int(getattr(transfer, name))
    except ValueError:
        raise Failure(f"s_axi_{name} is neither 0 nor 1") from None


class Manager(MemoryPort):
    """As a `MemoryPort` it makes one beat of each request, and waits for it."""

    job: BridgeJob

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        super().__init__(dut, session.job, rng)
        self.addresses = (1 << len(dut.s_axi_awaddr)) // self.job.layout.word_bytes
        self.ids = 1 << len(dut.s_axi_awid)
        bus = AxiBus.from_prefix(dut, "s_axi")
        # The sources are not given the reset, so that they can offer requests in it.
        self.aw = axi_channels.AxiAWSource(bus.write.aw, dut.clk)
        self.w = axi_channels.AxiWSource(bus.write.w, dut.clk)
        self.b = axi_channels.AxiBSink(bus.write.b, dut.clk, dut.rst)
        self.ar = axi_channels.AxiARSource(bus.read.ar, dut.clk)
        self.r = axi_channels.AxiRSink(bus.read.r, dut.clk, dut.rst)
        self.channels = self.aw, self.w, self.b, self.ar, self.r
        self.lite = AxiLitePort(dut, self.job, rng)
        self._open: defaultdict[tuple[bool, int], deque[Burst]] = defaultdict(deque)
        session.beside(self._take_reads())
        session.beside(self._take_writes())

    @property
    def index_width(self) -> int:
        return len(self.dut.s_axil_awaddr) - 2

    def forget(self) -> None:
        """What a reset has cut short."""
        self._open.clear()
        for channel in self.channels:
            channel.clear()
        for source in (self.aw, self.w, self.ar):
            source.assert_reset()

    def send(self, burst: Burst, *, beats: int | None = None) -> Burst:
        """With `beats`, only so many of a write's are sent, and `send_data` sends the rest."""
        self._open[burst.writes is not None, burst.id].append(burst)
        request = {"id": burst.id, "addr": burst.address, "len": burst.length - 1, "size": burst.size}
        request |= {"burst": int(burst.kind), "prot": burst.prot}
        if burst.writes is None:
            self.ar.send_nowait(axi_channels.AxiARTransaction(**{f"ar{key}": each for key, each in request.items()}))
        else:
            self.aw.send_nowait(axi_channels.AxiAWTransaction(**{f"aw{key}": each for key, each in request.items()}))
            self.send_data(burst, range(burst.length)[:beats])
        return burst

    def send_data(self, burst: Burst, beats: range) -> None:
        for beat in beats:
            data, strobes = (burst.writes or [])[beat]
            last = int(beat == burst.length - 1)
            self.w.send_nowait(axi_channels.AxiWTransaction(wdata=data, wstrb=strobes, wlast=last))

    async def finish(self, *bursts: Burst) -> None:
        cycles = self.patience + 400 * sum(burst.length for queue in self._open.values() for burst in queue)
        for burst in bursts:
            try:
                if not burst.answered.is_set():
                    await with_timeout(burst.answered.wait(), cycles * PERIOD_NS, "ns")
            except SimTimeoutError:
                raise Failure(f"no answer for {cycles} cycles", burst.described()) from None

    def _oldest(self, writing: bool, burst_id: int) -> Burst:
        if not (queue := self._open[writing, burst_id]):
            raise Failure(
                f"a {'write' if writing else 'read'} was answered that nobody had asked for", {"id": burst_id}
            )
        return queue[0]

    def _close(self, burst: Burst) -> None:
        self._open[burst.writes is not None, burst.id].popleft()
        burst.on_answer(burst)
        burst.answered.set()

    async def _take_reads(self) -> None:
        while True:
            beat = await self.r.recv()
            burst = self._oldest(False, _number(beat, "rid"))
            burst.answers.append((_number(beat, "rdata"), _number(beat, "rresp")))
            if (last := len(burst.answers) == burst.length) != _number(beat, "rlast"):
                raise Failure(f"rlast is wrong on beat {len(burst.answers)}", burst.described())
            if last:
                self._close(burst)

    async def _take_writes(self) -> None:
        while True:
            answer = await self.b.recv()
            burst = self._oldest(True, _number(answer, "bid"))
            burst.answers.append((0, _number(answer, "bresp")))
            self._close(burst)

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        size, responses = self.job.layout.word_bytes, []
        for word, data, mask in requests:
            lane = word * size % self.job.lanes
            writes = None if data is None else [(data << 8 * lane, mask % (1 << size) << lane)]
            burst = Burst(word * size, 1, size.bit_length() - 1, writes=writes, id=self.rng.randrange(self.ids))
            await self.finish(self.send(burst))
            ((value, resp),) = burst.answers
            responses.append(Response(value >> 8 * lane & (1 << 8 * size) - 1, error=bool(resp)))
        return responses

    async def register(self, address: int, value: int | None = None) -> Response:
        self.lite.patience = 10 * self.patience  # it waits for repairs
        return await self.lite.register(address, value)
