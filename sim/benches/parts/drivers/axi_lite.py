"""The driver of AXI4-Lite, on cocotbext-axi's master."""

import random
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from .....golden.blocks.memory import Response
from ....harness.session import Session
from .buses import BusDriver, within_timeout
from .driver import Masks, Request


class AxiLiteDriver(BusDriver):
    """A `Driver` that waits for each response before it sends the next request."""

    PACKAGES: ClassVar[tuple[str, ...]] = ("cocotbext.axi",)
    MASKS: ClassVar[Masks] = Masks.CONTIGUOUS  # the master takes an address and bytes, and makes the strobes itself

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        from cocotbext.axi import AxiLiteBus, AxiLiteMaster

        super().__init__(dut, session, rng)
        self._lanes = len(dut.s_axil_wstrb)
        self._gaps = 0.0
        # The master is not given the reset, so that it runs on through one.
        self._master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk)

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        return await within_timeout(self._transfer_all(requests, gaps), requests, self.timeout)

    async def _transfer_all(self, requests: Sequence[Request], gaps: float) -> list[Response]:
        if gaps != self._gaps:
            self._set_gaps(gaps)
        return [await self._transfer(request) for request in requests]

    def stall_responses(self, stalled: bool) -> None:
        self._master.write_if.b_channel.pause = stalled
        self._master.read_if.r_channel.pause = stalled

    def _set_gaps(self, gaps: float) -> None:
        """From now on, pause each of the five channels in this share of the cycles."""

        def pauses() -> Iterator[bool]:
            while True:
                yield self._rng.random() < gaps

        self._gaps = gaps
        writes = self._master.write_if
        reads = self._master.read_if
        for channel in (writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel):
            channel.pause = False
            channel.set_pause_generator(pauses() if gaps else None)

    async def _transfer(self, request: Request) -> Response:
        byte_address = request.address * self._lanes
        if request.data is None:
            answer = await self._master.read(byte_address, self._lanes)
            return Response(int.from_bytes(answer.data, "little"), error=bool(answer.resp))

        mask = request.mask % (1 << self._lanes)
        if mask:
            lowest_bit = mask & -mask
            first = lowest_bit.bit_length() - 1
            end = mask.bit_length()
        else:
            first = end = 1  # an unaligned write of no bytes is one beat with no strobe
        data = request.data.to_bytes(self._lanes, "little")
        answer = await self._master.write(byte_address + first, data[first:end])
        return Response(error=bool(answer.resp))
