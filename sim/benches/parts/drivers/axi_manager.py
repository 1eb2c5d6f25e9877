"""What the drivers of AXI4 share: an AXI4 manager for the data, and an AXI4-Lite one for the registers.

It is built on cocotbext-axi's channels and not on its master, so that it can send any strobes and illegal bursts,
and see the response of each beat.
"""

import random
from collections import defaultdict, deque
from typing import Any, ClassVar, NamedTuple

from cocotb.triggers import SimTimeoutError, with_timeout

from .....golden.blocks.memory import Response
from ....harness.jobs import PERIOD_NS
from ....harness.session import Failure, Session
from ..jobs import MemoryJob
from .axi_bursts import Answer, Burst
from .axi_lite import AxiLiteDriver
from .buses import reset_during_access
from .driver import ALL_BYTES, TIMEOUT, Masks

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


class AxiManager:
    """`send` starts a burst and `finish` waits for it, so any number can be in flight.

    A subclass adds `run` and `address_count`, which make it a `Driver`.
    """

    PACKAGES: ClassVar[tuple[str, ...]] = ("cocotbext.axi",)
    SEES_FLAGS: ClassVar[bool] = False
    MASKS_REGISTERS: ClassVar[bool] = True
    MASKS: ClassVar[Masks] = Masks.ANY
    CYCLE_ACCURATE: ClassVar[bool] = False
    OFFERS_IN_RESET: ClassVar[bool] = True

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        from cocotbext.axi import AxiBus, axi_channels

        self._dut = dut
        self._job: MemoryJob = session.job
        self._rng = rng
        self.id_count = 1 << len(dut.s_axi_awid)
        self.timeout = TIMEOUT
        self.last_register_address = (1 << len(dut.s_axil_awaddr)) // 4 - 1

        bus = AxiBus.from_prefix(dut, "s_axi")
        # The sources are not given the reset, so that they can offer requests during it.
        self.aw = axi_channels.AxiAWSource(bus.write.aw, dut.clk)
        self.w = axi_channels.AxiWSource(bus.write.w, dut.clk)
        self.b = axi_channels.AxiBSink(bus.write.b, dut.clk, dut.rst)
        self.ar = axi_channels.AxiARSource(bus.read.ar, dut.clk)
        self.r = axi_channels.AxiRSink(bus.read.r, dut.clk, dut.rst)
        self.channels = (self.aw, self.w, self.b, self.ar, self.r)
        self._register_driver = AxiLiteDriver(dut, session, rng)

        self._in_flight: defaultdict[_Stream, deque[Burst]] = defaultdict(deque)
        session.start_task(self._receive_read_data())
        session.start_task(self._receive_write_responses())

    # Bursts

    def send(self, burst: Burst, *, beats: int | None = None) -> Burst:
        """Start the burst, and return it. With `beats`, send only so many of a write's; `send_data` sends the rest."""
        from cocotbext.axi.axi_channels import AxiARTransaction, AxiAWTransaction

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
            self.aw.send_nowait(AxiAWTransaction(**{f"aw{name}": value for name, value in fields.items()}))
            self.send_data(burst, range(burst.length if beats is None else beats))
        else:
            self.ar.send_nowait(AxiARTransaction(**{f"ar{name}": value for name, value in fields.items()}))
        return burst

    def send_data(self, burst: Burst, beats: range) -> None:
        from cocotbext.axi.axi_channels import AxiWTransaction

        assert burst.write_beats is not None
        for index in beats:
            beat = burst.write_beats[index]
            is_last = index == burst.length - 1
            self.w.send_nowait(AxiWTransaction(wdata=beat.data, wstrb=beat.strobes, wlast=int(is_last)))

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

    # The registers and the reset

    async def access_register(self, address: int, value: int | None = None, mask: int = ALL_BYTES) -> Response:
        self._register_driver.timeout = 10 * self.timeout  # a bridge holds the access until its repairs are done
        return await self._register_driver.access_register(address, value, mask)

    def stall_register_responses(self, stalled: bool) -> None:
        self._register_driver.stall_responses(stalled)

    async def hold_reset(self, cycles: int) -> None:
        await reset_during_access(self.access_register, self._dut, self._job, self._rng, cycles)
