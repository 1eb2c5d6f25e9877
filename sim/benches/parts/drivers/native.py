"""The driver of the native port: a stream of requests, a stream of responses, and a port for the registers."""

import random
from collections import deque
from collections.abc import Sequence
from typing import Any, ClassVar

from cocotb.triggers import RisingEdge

from .....golden.blocks.memory import Response
from ....harness.session import Failure, Session, read_known
from ..jobs import MemoryJob
from .driver import ALL_BYTES, TIMEOUT, Masks, Request


class NativeDriver:
    """A `CycleDriver`. Every input that the design should ignore carries random bits."""

    PACKAGES: ClassVar[tuple[str, ...]] = ()
    SEES_FLAGS: ClassVar[bool] = True
    MASKS_REGISTERS: ClassVar[bool] = False
    MASKS: ClassVar[Masks] = Masks.ANY
    CYCLE_ACCURATE: ClassVar[bool] = True
    OFFERS_IN_RESET: ClassVar[bool] = True

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        self._dut = dut
        self._job: MemoryJob = session.job
        self._rng = rng
        self._edge = RisingEdge(dut.clk)
        self.address_count = 1 << len(dut.req_addr)
        self.last_register_address = (1 << len(dut.reg_addr)) - 1
        self.timeout = TIMEOUT
        self.cycles = 0
        self.unsent = 0

        self._offer_nothing()
        dut.reg_write.value = 0
        dut.reg_addr.value = 0
        dut.reg_wdata.value = 0

    def _offer(self, request: Request) -> None:
        dut = self._dut
        dut.req_valid.value = 1
        dut.req_addr.value = request.address
        if request.data is None:
            dut.req_write.value = 0
            self._randomise_write_data()
            return
        dut.req_write.value = 1
        dut.req_data.value = request.data
        if self._job.has_byte_writes:
            dut.req_mask.value = request.mask % (1 << len(dut.req_mask))

    def _offer_nothing(self) -> None:
        dut = self._dut
        dut.req_valid.value = 0
        dut.req_addr.value = self._rng.randrange(self.address_count)
        dut.req_write.value = self._rng.getrandbits(1)
        self._randomise_write_data()

    def _randomise_write_data(self) -> None:
        dut = self._dut
        dut.req_data.value = self._rng.getrandbits(self._job.code.k)
        if self._job.has_byte_writes:
            dut.req_mask.value = self._rng.getrandbits(len(dut.req_mask))

    def _sample_response(self) -> Response:
        dut = self._dut
        return Response(
            data=read_known(dut.rsp_data),
            corrected=bool(read_known(dut.rsp_corrected)),
            uncorrectable=bool(read_known(dut.rsp_uncorrectable)),
            error=bool(read_known(dut.rsp_error)),
        )

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        return await self._run(requests, gaps, max_cycles=None)

    async def run_and_abandon(self, requests: Sequence[Request], cycles: int) -> None:
        await self._run(requests, gaps=0, max_cycles=cycles)

    async def _run(self, requests: Sequence[Request], gaps: float, max_cycles: int | None) -> list[Response]:
        dut = self._dut
        waiting = deque(requests)
        responses: list[Response] = []
        offering = False
        silent_cycles = 0
        self.cycles = 0
        while len(responses) < len(requests) and self.cycles != max_cycles:
            if not offering and waiting and self._rng.random() >= gaps:
                self._offer(waiting[0])
                offering = True

            await self._edge
            self.cycles += 1
            self.unsent = len(waiting)
            silent_cycles += 1

            if offering and read_known(dut.req_ready):
                waiting.popleft()
                self._offer_nothing()
                offering = False
            if read_known(dut.rsp_valid):
                taken = len(requests) - len(waiting)
                if len(responses) >= taken:
                    raise Failure("a response came with no request outstanding")
                responses.append(self._sample_response())
                silent_cycles = 0
            if silent_cycles > self.timeout:
                oldest = requests[len(responses)]
                raise Failure(f"no response for {silent_cycles} cycles", {"address": oldest.address})
        self._offer_nothing()
        return responses

    async def access_register(self, address: int, value: int | None = None, mask: int = ALL_BYTES) -> Response:
        dut = self._dut
        dut.reg_addr.value = address
        dut.reg_write.value = int(value is not None)
        dut.reg_wdata.value = value or 0
        await self._edge
        dut.reg_write.value = 0
        if value is not None:
            return Response()
        await self._edge
        return Response(read_known(dut.reg_rdata), error=bool(read_known(dut.reg_error)))

    async def hold_reset(self, cycles: int) -> None:
        """Offer writes during the reset, and withdraw them as it ends. None may be stored or answered."""
        self._dut.rst.value = 1
        for _ in range(cycles):
            address = self._rng.choice((0, self._job.depth - 1))
            self._offer(Request(address, self._rng.getrandbits(self._job.code.k)))
            await self._edge
        self._offer_nothing()
        self._dut.rst.value = 0

    async def watch_for_stale_responses(self) -> None:
        dut = self._dut
        while True:
            await self._edge
            if read_known(dut.rsp_valid):
                raise Failure("a response outlived a reset")
            if read_known(dut.req_valid) and read_known(dut.req_ready):
                return
