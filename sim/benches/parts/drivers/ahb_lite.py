"""The driver of AHB-Lite, on cocotbext-ahb's manager."""

import logging
import random
from collections.abc import Sequence
from typing import Any, ClassVar

from cocotb.triggers import RisingEdge

from .....golden.blocks.memory import Response
from ....harness.session import Failure, Session, read_known
from .ahb_system import AhbSystem, Transfer
from .buses import BusDriver, within_timeout
from .driver import ALL_BYTES, Masks, Request

_WIDEST_STOCK_TRANSFER = 32  # bytes, for which cocotbext-ahb has an HSIZE
# The port for each of cocotbext-ahb's signals. It has names of its own for AMBA's two readies.
_SIGNALS = {name: name for name in ("haddr", "hsize", "htrans", "hwdata", "hrdata", "hwrite", "hresp")}
_SIGNALS["hready"] = "hreadyout"
_OPTIONAL_SIGNALS = {name: name for name in ("hburst", "hmastlock", "hprot", "hsel")}
_OPTIONAL_SIGNALS["hready_in"] = "hready"


class AhbLiteDriver(BusDriver):
    """A `Driver` that pipelines its transfers, or with `gaps` may leave an IDLE after each.

    A case that needs bursts, BUSY or another subordinate calls `send` instead of `run`.
    """

    PACKAGES: ClassVar[tuple[str, ...]] = ("cocotbext.ahb",)
    MASKS: ClassVar[Masks] = Masks.ALIGNED
    OFFERS_IN_RESET: ClassVar[bool] = False  # AHB has its manager idle then

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        from cocotbext.ahb import AHBBus, AHBLiteMaster

        super().__init__(dut, session, rng)
        logging.getLogger("cocotb.ahb_lite").setLevel(logging.ERROR)
        bus = AHBBus.from_prefix(dut, "ahb", signals=_SIGNALS, optional_signals=_OPTIONAL_SIGNALS)
        self._manager = AHBLiteMaster(bus, dut.clk, dut.rst, timeout=-1)
        self._system = AhbSystem(dut, rng)
        self.lanes = len(dut.ahb_hwdata) // 8
        self.word_size = self.lanes.bit_length() - 1  # the HSIZE of a whole word

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        transfers = [self.transfer_for(request) for request in requests]
        if self.lanes > _WIDEST_STOCK_TRANSFER:
            await self.send(transfers)
            return [transfer.response for transfer in transfers if transfer.response]
        pipelined = self._rng.random() >= gaps
        responses = await within_timeout(self._send_singles(self._fenced(transfers), pipelined), requests, self.timeout)
        return responses[: len(requests)]

    async def send(self, transfers: Sequence[Transfer]) -> None:
        """Send any transfers back to back, and fill in their responses."""
        await self._system.send(self._fenced(transfers), self.timeout)

    async def hold_reset(self, cycles: int) -> None:
        dut = self._dut
        dut.rst.value = 1
        for cycle in range(cycles):
            await RisingEdge(dut.clk)
            if cycle and not read_known(dut.ahb_hreadyout):  # the reset is synchronous
                raise Failure("ahb_hreadyout is low during a reset")
        dut.rst.value = 0

    def transfer_for(self, request: Request) -> Transfer:
        address = request.address * self.lanes
        if request.mask == ALL_BYTES:
            return Transfer(address, self.word_size, request.data)
        first_lane = (request.mask & -request.mask).bit_length() - 1
        size = request.mask.bit_count().bit_length() - 1
        return Transfer(address + first_lane, size, request.data)

    def _fenced(self, transfers: Sequence[Transfer]) -> list[Transfer]:
        """Add a read of STATUS after any write to the memory. It waits for posted writes, as the back door cannot."""
        registers = self.address_count * self.lanes
        if any(transfer.data is not None and transfer.address < registers for transfer in transfers):
            return [*transfers, Transfer(registers, self.word_size)]
        return list(transfers)

    async def _send_singles(self, transfers: Sequence[Transfer], pipelined: bool) -> list[Response]:
        answers = await self._manager.custom(
            address=[transfer.address for transfer in transfers],
            value=[transfer.data or 0 for transfer in transfers],
            mode=[int(transfer.data is not None) for transfer in transfers],
            size=[1 << transfer.size for transfer in transfers],
            pip=pipelined,
        )
        return [Response(int(answer["data"], 16), error=bool(answer["resp"])) for answer in answers]
