"""An AHB-Lite manager and another subordinate, cycle by cycle, for what cocotbext-ahb's manager does not do.

That has no bursts and no BUSY. It also holds HREADY high, as if ours were the only subordinate.
"""

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from cocotb.triggers import FallingEdge, RisingEdge

from .....golden.blocks.memory import Response
from ....harness.session import Failure, read_known


class Trans(IntEnum):
    IDLE = 0
    BUSY = 1
    NONSEQ = 2
    SEQ = 3


class BurstType(IntEnum):
    SINGLE = 0
    INCR = 1
    WRAP4 = 2
    INCR4 = 3
    WRAP8 = 4
    INCR8 = 5
    WRAP16 = 6
    INCR16 = 7


@dataclass
class Transfer:
    """A read of 2^`size` bytes, or with `data` a write. With `other_waits`, it is to the other subordinate."""

    address: int
    size: int
    data: int | None = None
    trans: Trans = Trans.NONSEQ
    burst: BurstType = BurstType.SINGLE
    other_waits: int | None = None
    yields_to_error: bool = False  # the manager withdraws it if the transfer before it fails

    # These are filled in. A transfer that was withdrawn, or that asks nothing of the design, has no response.
    response: Response | None = None
    waits: int = 0

    @property
    def is_ours(self) -> bool:
        return self.other_waits is None and self.trans in (Trans.NONSEQ, Trans.SEQ)


class AhbSystem:
    """Sends transfers back to back, and checks the design's `hreadyout` and `hresp` in every cycle."""

    def __init__(self, dut: Any, rng: random.Random) -> None:
        self._dut = dut
        self._rng = rng

    async def send(self, transfers: Sequence[Transfer], timeout: int) -> None:
        idle = Transfer(0, 0, trans=Trans.IDLE)
        waiting = deque(transfers)
        in_data_phase = idle
        while waiting or in_data_phase is not idle:
            in_address_phase = waiting.popleft() if waiting else idle
            self._drive(in_address_phase, in_data_phase)
            withdrawn = await self._data_phase(in_data_phase, in_address_phase.yields_to_error, timeout)
            in_data_phase = idle if withdrawn else in_address_phase

    def _drive(self, in_address_phase: Transfer, in_data_phase: Transfer) -> None:
        dut = self._dut
        dut.ahb_hsel.value = int(in_address_phase.other_waits is None)
        dut.ahb_htrans.value = int(in_address_phase.trans)
        dut.ahb_haddr.value = in_address_phase.address
        dut.ahb_hsize.value = in_address_phase.size
        dut.ahb_hburst.value = int(in_address_phase.burst)
        dut.ahb_hwrite.value = int(in_address_phase.data is not None)
        junk = self._rng.getrandbits(len(dut.ahb_hwdata))
        dut.ahb_hwdata.value = junk if in_data_phase.data is None else in_data_phase.data

    async def _data_phase(self, transfer: Transfer, withdraws_next: bool, timeout: int) -> bool:
        """Run a data phase to its end, and return whether the address phase beside it was withdrawn."""
        dut = self._dut
        error_has_begun = False
        for waits in range(timeout):
            # The system's HREADY is that of the subordinate whose data phase it is.
            await FallingEdge(dut.clk)
            ready = read_known(dut.ahb_hreadyout) if transfer.is_ours else int(waits >= (transfer.other_waits or 0))
            dut.ahb_hready.value = ready
            await RisingEdge(dut.clk)

            error = bool(read_known(dut.ahb_hresp))
            self._check_cycle(transfer, error=error, error_has_begun=error_has_begun)
            if ready:
                transfer.waits = waits
                if transfer.is_ours:
                    transfer.response = Response(read_known(dut.ahb_hrdata), error=error)
                return error and withdraws_next
            error_has_begun = error
            if error and withdraws_next:
                dut.ahb_htrans.value = int(Trans.IDLE)
        raise Failure(f"no answer for {timeout} cycles", {"haddr": transfer.address})

    def _check_cycle(self, transfer: Transfer, *, error: bool, error_has_begun: bool) -> None:
        ready = bool(read_known(self._dut.ahb_hreadyout))
        if not transfer.is_ours and (error or not ready):
            raise Failure("an IDLE, a BUSY or another subordinate's transfer did not get OKAY at once")
        if (error and ready) != error_has_begun:
            raise Failure("an ERROR response did not take exactly two cycles", {"haddr": transfer.address})
