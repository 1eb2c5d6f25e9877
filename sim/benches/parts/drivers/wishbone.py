"""The driver of Wishbone, on cocotbext-wishbone's master."""

import random
from collections.abc import Sequence
from typing import Any, ClassVar

from .....golden.blocks.memory import Response
from ....harness.session import Failure, Session
from .buses import BusDriver, within_timeout
from .driver import Masks, Request

# The master's name for each signal, and ours after `wb_`.
_SIGNALS = {"cyc": "cyc", "stb": "stb", "we": "we", "adr": "adr", "ack": "ack", "datwr": "dat_w", "datrd": "dat_r"}
_ACK = 1  # the master's code for a transfer that ended with `ack`


class WishboneDriver(BusDriver):
    """A `Driver` that sends each run of requests as one bus cycle."""

    PACKAGES: ClassVar[tuple[str, ...]] = ("cocotbext.wishbone",)
    MASKS: ClassVar[Masks] = Masks.ANY

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        from cocotbext.wishbone.driver import WishboneMaster

        super().__init__(dut, session, rng)
        self._lanes = len(dut.wb_sel)
        self._master = WishboneMaster(
            dut, "wb", dut.clk, width=8 * self._lanes, timeout=None, signals_dict=dict(_SIGNALS)
        )

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        return await within_timeout(self._send_cycle(requests, gaps), requests, self.timeout)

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
