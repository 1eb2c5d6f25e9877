"""The driver of Wishbone, on cocotbext-wishbone's master."""

import random
from collections.abc import Sequence
from typing import Any, ClassVar

from .....golden.blocks.memory import Response
from ....harness.session import Failure, Session
from ..jobs import MemoryJob
from .buses import register_base, reset_during_access, within_timeout
from .driver import ALL_BYTES, TIMEOUT, Masks, Request

# The master's name for each signal, and ours after `wb_`.
_SIGNALS = {"cyc": "cyc", "stb": "stb", "we": "we", "adr": "adr", "ack": "ack", "datwr": "dat_w", "datrd": "dat_r"}
_ACK = 1  # the master's code for a transfer that ended with `ack`


class WishboneDriver:
    """A `Driver` that sends each run of requests as one bus cycle."""

    PACKAGES: ClassVar[tuple[str, ...]] = ("cocotbext.wishbone",)
    SEES_FLAGS: ClassVar[bool] = False
    MASKS_REGISTERS: ClassVar[bool] = True
    MASKS: ClassVar[Masks] = Masks.ANY
    CYCLE_ACCURATE: ClassVar[bool] = False
    OFFERS_IN_RESET: ClassVar[bool] = True

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        from cocotbext.wishbone.driver import WishboneMaster

        self._dut = dut
        self._job: MemoryJob = session.job
        self._rng = rng
        self._lanes = len(dut.wb_sel)
        self._master = WishboneMaster(
            dut, "wb", dut.clk, width=8 * self._lanes, timeout=None, signals_dict=dict(_SIGNALS)
        )
        self.address_count = register_base(self._job)
        self.last_register_address = 2 * register_base(self._job) - 1
        self.timeout = TIMEOUT

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        return await within_timeout(self._send_cycle(requests, gaps), requests, self.timeout)

    async def access_register(self, address: int, value: int | None = None, mask: int = ALL_BYTES) -> Response:
        (response,) = await self.run([Request(address, value, mask)])
        return response

    async def hold_reset(self, cycles: int) -> None:
        await reset_during_access(self.access_register, self._dut, self._job, self._rng, cycles)

    async def _send_cycle(self, requests: Sequence[Request], gaps: float) -> list[Response]:
        from cocotbext.wishbone.driver import WBOp

        operations = []
        for request in requests:
            idle_cycles = int(self._rng.random() < gaps)
            select = request.mask % (1 << self._lanes)
            operations.append(WBOp(request.address, request.data, idle=idle_cycles, sel=select))
        results = await self._master.send_cycle(operations)
        if len(results) != len(requests) or not all(result.datrd.is_resolvable for result in results):
            raise Failure(f"{len(requests)} accesses got {len(results)} answers, or one with an X")
        return [Response(int(result.datrd), error=result.ack != _ACK) for result in results]
