"""The driver of APB4, on cocotbext-apb's manager."""

import logging
import random
from collections.abc import Sequence
from typing import Any, ClassVar

from cocotb.triggers import ClockCycles, RisingEdge

from .....golden.blocks.memory import Response
from ....harness.session import Failure, Session, read_known
from .buses import BusDriver, within_timeout
from .driver import Masks, Request


class ApbDriver(BusDriver):
    """A `Driver` that sends its transfers back to back, unless it is asked for gaps."""

    PACKAGES: ClassVar[tuple[str, ...]] = ("cocotbext.apb",)
    MASKS: ClassVar[Masks] = Masks.ANY

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        from cocotbext.apb import ApbBus, ApbMaster

        super().__init__(dut, session, rng)
        self._lanes = len(dut.apb_pstrb)
        # The manager must be told of each error beforehand if it sees pslverr, and a driver knows no model.
        bus = ApbBus.from_prefix(dut, "apb", optional_signals=["penable", "pstrb", "pprot"])
        self._manager = ApbMaster(bus, dut.clk, timeout_max=-1)
        self._manager.log.setLevel(logging.ERROR)

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        return await within_timeout(self._transfer_all(requests, gaps), requests, self.timeout)

    async def _transfer_all(self, requests: Sequence[Request], gaps: float) -> list[Response]:
        responses: list[Response] = []
        for queued, request in enumerate(requests, start=1):
            self._queue(request)
            pause = self._rng.random() < gaps
            if pause or queued == len(requests):
                while len(responses) < queued:
                    responses.append(await self._next_response())
            if pause:
                await ClockCycles(self._dut.clk, self._rng.randint(1, 3))
        self._manager.clear()  # of its own copies of the read data
        return responses

    def _queue(self, request: Request) -> None:
        address = request.address * self._lanes
        prot = self._rng.randrange(8)
        if request.data is None:
            self._manager.read_nowait(address, prot=prot)
        else:
            self._manager.write_nowait(address, request.data, strb=request.mask % (1 << self._lanes), prot=prot)

    async def _next_response(self) -> Response:
        """Wait for the end of a transfer. APB recommends that pslverr be low at any other time."""
        dut = self._dut
        while True:
            await RisingEdge(dut.clk)
            error = bool(read_known(dut.apb_pslverr))
            if read_known(dut.apb_penable) and read_known(dut.apb_pready):
                return Response(read_known(dut.apb_prdata), error=error)
            if error and not read_known(dut.rst):
                raise Failure("apb_pslverr is high before the end of a transfer")
