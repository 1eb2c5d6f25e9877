"""Three ways into an ECC memory, behind one interface. The buses are driven by cocotbext's masters."""

import abc
import random
from collections import deque
from collections.abc import Coroutine, Sequence
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import ClockCycles, RisingEdge, SimTimeoutError, with_timeout

from ....golden.blocks.memory import Response
from ...harness.jobs import PERIOD_NS
from ...harness.session import Failure, known
from .job import MemoryJob

PATIENCE = 3000  # cycles for one answer, once the fill is over


class Request(NamedTuple):
    """A read, or with `data` a write."""

    address: int
    data: int | None = None
    mask: int = -1


class MemoryPort(abc.ABC):
    """`sees_flags` is false on a bus, which tells only whether there was an error."""

    sees_flags = False

    def __init__(self, dut: Any, job: MemoryJob, rng: random.Random) -> None:
        self.dut, self.job, self.rng = dut, job, rng
        self.patience = PATIENCE
        self.addresses = job.registers["STATUS"]  # how many words the port can name

    @property
    def index_width(self) -> int:
        """Of a register, where they have a port of their own."""
        return len(self.dut.reg_addr)

    @abc.abstractmethod
    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]: ...

    @abc.abstractmethod
    async def register(self, address: int, value: int | None = None) -> Response: ...

    async def hold_reset(self, cycles: int) -> None:
        """A read or a write of STATUS is offered in the reset, and must be answered after it."""
        self.dut.rst.value = 1
        access = cocotb.start_soon(self.register(self.job.registers["STATUS"], self.rng.choice((None, 0))))
        await ClockCycles(self.dut.clk, cycles)
        self.dut.rst.value = 0
        if (await access).error:
            raise Failure("an access to STATUS that was offered in a reset failed")


class NativePort(MemoryPort):
    sees_flags = True

    def __init__(self, dut: Any, job: MemoryJob, rng: random.Random) -> None:
        super().__init__(dut, job, rng)
        self.addresses, self.edge = 1 << len(dut.req_addr), RisingEdge(dut.clk)
        self.cycles = 0  # that the last run took
        self.unsent = 0  # requests of the present one
        self.offer(None)
        dut.reg_write.value = dut.reg_addr.value = dut.reg_wdata.value = 0

    def offer(self, request: Request | None) -> None:
        dut, junk = self.dut, self.rng.getrandbits
        dut.req_valid.value = int(request is not None)
        dut.req_addr.value = request.address if request else self.rng.randrange(self.addresses)
        dut.req_write.value = int(request.data is not None) if request else junk(1)
        dut.req_data.value = request.data if request and request.data is not None else junk(self.job.code.k)
        if "byte_writes" in self.job.parts:
            lanes = len(dut.req_mask)
            dut.req_mask.value = request.mask % (1 << lanes) if request and request.data is not None else junk(lanes)

    async def run(self, requests: Sequence[Request], gaps: float = 0, stop_after: int | None = None) -> list[Response]:
        dut, waiting, offered = self.dut, deque(requests), False
        responses: list[Response] = []
        self.cycles = quiet = 0
        while len(responses) < len(requests) and self.cycles != stop_after:
            if not offered and waiting and self.rng.random() >= gaps:
                self.offer(waiting[0])
                offered = True
            await self.edge
            self.cycles, quiet, self.unsent = self.cycles + 1, quiet + 1, len(waiting)
            if offered and known(dut.req_ready):
                waiting.popleft()
                self.offer(None)
                offered = False
            if known(dut.rsp_valid):
                if len(responses) + len(waiting) >= len(requests):
                    raise Failure("a response came with no request outstanding")
                flags = (bool(known(dut[f"rsp_{name}"])) for name in ("corrected", "uncorrectable", "error"))
                responses.append(Response(known(dut.rsp_data), *flags))
                quiet = 0
            if quiet > self.patience:
                raise Failure(f"no response for {quiet} cycles", {"address": requests[len(responses)].address})
        self.offer(None)
        return responses

    async def hold_reset(self, cycles: int) -> None:
        """Writes are offered in the reset, and are withdrawn as it ends. None may be stored or answered."""
        self.dut.rst.value = 1
        for _ in range(cycles):
            self.offer(Request(self.rng.choice((0, self.job.depth - 1)), self.rng.getrandbits(self.job.code.k)))
            await self.edge
        self.offer(None)
        self.dut.rst.value = 0

    async def watch_silence(self) -> None:
        """From the end of a reset to the first request that is taken, nothing may be answered."""
        dut, taken = self.dut, False
        while not taken:
            await self.edge
            if known(dut.rsp_valid):
                raise Failure("a response outlived a reset")
            taken = bool(known(dut.req_valid) and known(dut.req_ready))

    async def register(self, address: int, value: int | None = None) -> Response:
        dut = self.dut
        dut.reg_addr.value, dut.reg_write.value, dut.reg_wdata.value = address, int(value is not None), value or 0
        await self.edge
        dut.reg_write.value = 0
        if value is not None:
            return Response()
        await self.edge
        return Response(known(dut.reg_rdata), error=bool(known(dut.reg_error)))


class _BusPort(MemoryPort):
    lanes: int

    @abc.abstractmethod
    def _start(self, requests: Sequence[Request], gaps: float) -> Coroutine[Any, Any, list[Response]]: ...

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        try:
            return await with_timeout(
                self._start(requests, gaps), (self.patience + 200 * len(requests)) * PERIOD_NS, "ns"
            )
        except SimTimeoutError:
            raise Failure("the bus got no answer", {"address": requests[0].address}) from None

    async def register(self, address: int, value: int | None = None) -> Response:
        return (await self.run([Request(address, value)]))[0]


class WishbonePort(_BusPort):
    def __init__(self, dut: Any, job: MemoryJob, rng: random.Random) -> None:
        from cocotbext.wishbone.driver import WishboneMaster

        super().__init__(dut, job, rng)
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")} | {"datwr": "dat_w", "datrd": "dat_r"}
        self.lanes = len(dut.wb_sel)
        self.master = WishboneMaster(dut, "wb", dut.clk, width=8 * self.lanes, timeout=None, signals_dict=names)

    async def _start(self, requests: Sequence[Request], gaps: float) -> list[Response]:
        from cocotbext.wishbone.driver import WBOp

        operations = [
            WBOp(address, data, idle=int(self.rng.random() < gaps), sel=mask % (1 << self.lanes))
            for address, data, mask in requests
        ]
        results = await self.master.send_cycle(operations)
        if len(results) != len(requests) or not all(result.datrd.is_resolvable for result in results):
            raise Failure(f"{len(requests)} accesses got {len(results)} answers, or one with an X")
        return [Response(int(result.datrd), error=result.ack != 1) for result in results]


class AxiLitePort(_BusPort):
    def __init__(self, dut: Any, job: MemoryJob, rng: random.Random) -> None:
        from cocotbext.axi import AxiLiteBus, AxiLiteMaster

        super().__init__(dut, job, rng)
        self.lanes, self.gaps = len(dut.s_axil_wstrb), 0.0
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk)  # it runs on through resets
        writes, reads = self.master.write_if, self.master.read_if
        self.channels = writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel

    async def _start(self, requests: Sequence[Request], gaps: float) -> list[Response]:
        if gaps != self.gaps:
            self.gaps = gaps
            for channel in self.channels:
                channel.pause = False
                channel.set_pause_generator(iter(lambda: self.rng.random() < gaps, None) if gaps else None)
        return [await self._access(request) for request in requests]

    async def _access(self, request: Request) -> Response:
        address, mask = request.address * self.lanes, request.mask % (1 << self.lanes)
        if request.data is None:
            answer = await self.master.read(address, self.lanes)
            return Response(int.from_bytes(answer.data, "little"), error=bool(answer.resp))
        # An unaligned write of no bytes is one beat with no strobe.
        first, end = ((mask & -mask).bit_length() - 1, mask.bit_length()) if mask else (1, 1)
        answer = await self.master.write(address + first, request.data.to_bytes(self.lanes, "little")[first:end])
        return Response(error=bool(answer.resp))


PORTS: dict[str, type[MemoryPort]] = {"native": NativePort, "wishbone": WishbonePort, "axi-lite": AxiLitePort}
