"""The driver of a bridge: an AXI4 manager for the data, and an AXI4-Lite one for the registers.

It is built on cocotbext-axi's channels and not on its master, so that it can send any strobes and illegal bursts,
and see the response of each beat.
"""

import random
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from cocotb.triggers import SimTimeoutError, with_timeout
from cocotbext.axi import AxiBus, axi_channels

from ....golden.blocks.memory import Response
from ...harness.jobs import PERIOD_NS
from ...harness.session import Failure, Session
from ..parts.drivers.axi_lite import AxiLiteDriver
from ..parts.drivers.buses import reset_during_access
from ..parts.drivers.driver import TIMEOUT, Request
from .bursts import Answer, Burst, WriteBeat
from .job import BridgeJob

_CYCLES_PER_BEAT = 400  # that are allowed on top of the timeout, for each beat in flight


class _Stream(NamedTuple):
    """AXI answers the bursts of one direction and one ID in order."""

    is_write: bool
    id: int


def _known_field(transfer: Any, name: str) -> int:
    try:
        return int(getattr(transfer, name))
    except ValueError:
        raise Failure(f"s_axi_{name} is neither 0 nor 1") from None


class Manager:
    """`send` starts a burst and `finish` waits for it, so any number can be in flight.

    It is a `Driver` too, for the cases that the bridge shares with the RAM. Each request is then a burst of one word.
    """

    PACKAGES: ClassVar[tuple[str, ...]] = ("cocotbext.axi",)
    SEES_FLAGS: ClassVar[bool] = False
    CONTIGUOUS_MASKS: ClassVar[bool] = False
    CYCLE_ACCURATE: ClassVar[bool] = False

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        self._dut = dut
        self._job: BridgeJob = session.job
        self._rng = rng
        self._id_count = 1 << len(dut.s_axi_awid)
        self.timeout = TIMEOUT
        self.address_count = (1 << len(dut.s_axi_awaddr)) // self._job.layout.word_bytes
        self.last_register_address = (1 << len(dut.s_axil_awaddr)) // 4 - 1

        bus = AxiBus.from_prefix(dut, "s_axi")
        # The sources are not given the reset, so that they can offer requests during it.
        self.aw = axi_channels.AxiAWSource(bus.write.aw, dut.clk)
        self.w = axi_channels.AxiWSource(bus.write.w, dut.clk)
        self.b = axi_channels.AxiBSink(bus.write.b, dut.clk, dut.rst)
        self.ar = axi_channels.AxiARSource(bus.read.ar, dut.clk)
        self.r = axi_channels.AxiRSink(bus.read.r, dut.clk, dut.rst)
        self.channels = (self.aw, self.w, self.b, self.ar, self.r)
        self._register_driver = AxiLiteDriver(dut, self._job, rng)

        self._in_flight: defaultdict[_Stream, deque[Burst]] = defaultdict(deque)
        session.start_task(self._receive_read_data())
        session.start_task(self._receive_write_responses())

    # Bursts

    def send(self, burst: Burst, *, beats: int | None = None) -> Burst:
        """Start the burst, and return it. With `beats`, send only so many of a write's; `send_data` sends the rest."""
        self._in_flight[_Stream(burst.is_write, burst.id)].append(burst)
        fields = {
            "id": burst.id,
            "addr": burst.address,
            "len": burst.length - 1,
            "size": burst.size,
            "burst": int(burst.kind),
            "prot": burst.prot,
        }
        if burst.is_write:
            self.aw.send_nowait(axi_channels.AxiAWTransaction(**{f"aw{name}": value for name, value in fields.items()}))
            self.send_data(burst, range(burst.length if beats is None else beats))
        else:
            self.ar.send_nowait(axi_channels.AxiARTransaction(**{f"ar{name}": value for name, value in fields.items()}))
        return burst

    def send_data(self, burst: Burst, beats: range) -> None:
        assert burst.write_beats is not None
        for index in beats:
            beat = burst.write_beats[index]
            is_last = index == burst.length - 1
            self.w.send_nowait(axi_channels.AxiWTransaction(wdata=beat.data, wstrb=beat.strobes, wlast=int(is_last)))

    async def finish(self, *bursts: Burst) -> None:
        """Wait until these bursts are answered, and fail if that takes too long."""
        beats_in_flight = sum(burst.length for queue in self._in_flight.values() for burst in queue)
        cycles = self.timeout + _CYCLES_PER_BEAT * beats_in_flight
        for burst in bursts:
            if burst.answered.is_set():
                continue
            try:
                await with_timeout(burst.answered.wait(), cycles * PERIOD_NS, "ns")
            except SimTimeoutError:
                raise Failure(f"no answer for {cycles} cycles", burst.described()) from None

    def drop_bursts(self) -> None:
        """Forget the bursts that a reset has cut short."""
        self._in_flight.clear()
        for channel in self.channels:
            channel.clear()
        for source in (self.aw, self.w, self.ar):
            source.assert_reset()

    def _oldest(self, stream: _Stream) -> Burst:
        queue = self._in_flight[stream]
        if not queue:
            direction = "write" if stream.is_write else "read"
            raise Failure(f"a {direction} was answered that nobody had asked for", {"id": stream.id})
        return queue[0]

    def _complete_oldest(self, stream: _Stream) -> None:
        burst = self._in_flight[stream].popleft()
        burst.on_answer(burst)
        burst.answered.set()

    async def _receive_read_data(self) -> None:
        while True:
            beat = await self.r.recv()
            stream = _Stream(is_write=False, id=_known_field(beat, "rid"))
            burst = self._oldest(stream)
            burst.answers.append(Answer(_known_field(beat, "rdata"), _known_field(beat, "rresp")))
            is_last = len(burst.answers) == burst.length
            if _known_field(beat, "rlast") != is_last:
                raise Failure(f"rlast is wrong on beat {len(burst.answers)}", burst.described())
            if is_last:
                self._complete_oldest(stream)

    async def _receive_write_responses(self) -> None:
        while True:
            response = await self.b.recv()
            stream = _Stream(is_write=True, id=_known_field(response, "bid"))
            self._oldest(stream).answers.append(Answer(0, _known_field(response, "bresp")))
            self._complete_oldest(stream)

    # What a `Driver` offers

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        """Wait for each response before the next request, so `gaps` changes nothing."""
        return [await self._access_word(request) for request in requests]

    async def _access_word(self, request: Request) -> Response:
        word_bytes = self._job.layout.word_bytes
        address = request.address * word_bytes
        lane = address % self._job.lanes
        burst = Burst(address, length=1, size=self._job.word_size, id=self._rng.randrange(self._id_count))
        if request.data is not None:
            strobes = request.mask % (1 << word_bytes)
            burst.write_beats = [WriteBeat(request.data << (8 * lane), strobes << lane)]
        await self.finish(self.send(burst))

        (answer,) = burst.answers
        word_mask = (1 << (8 * word_bytes)) - 1
        return Response((answer.data >> (8 * lane)) & word_mask, error=bool(answer.resp))

    async def access_register(self, address: int, value: int | None = None) -> Response:
        self._register_driver.timeout = 10 * self.timeout  # the bridge holds the access until its repairs are done
        return await self._register_driver.access_register(address, value)

    async def hold_reset(self, cycles: int) -> None:
        await reset_during_access(self, self._dut, self._job, self._rng, cycles)
