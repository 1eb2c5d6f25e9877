"""The driver of a RAM's AXI4 port."""

import random
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from .....golden.blocks.memory import Response
from ....harness.session import Session
from .axi_bursts import Burst, WriteBeat
from .axi_channels import Stalls
from .axi_manager import AxiManager
from .driver import Request


class AxiDriver(AxiManager):
    """A `Driver` that sends each request as a burst of one beat, with a random ID."""

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        super().__init__(dut, session, rng)
        self.lanes = len(dut.s_axi_wstrb)
        self.beat_size = self.lanes.bit_length() - 1  # the AxSIZE of a whole beat
        self.address_count = (1 << len(dut.s_axi_awaddr)) // self.lanes
        self.stalls = Stalls(dut, session, rng, self.channels)

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        """AXI does not order reads with writes. So only the neighbours of one direction are in flight together."""
        if gaps:
            self.stalls.set_share(gaps)
        bursts = [self._burst_for(request) for request in requests]
        for _, neighbours in groupby(bursts, key=lambda burst: burst.is_write):
            await self.finish(*(self.send(burst) for burst in neighbours))
        if gaps:
            self.stalls.stop()
        return [Response(answer.data, error=bool(answer.resp)) for burst in bursts for answer in burst.answers]

    def _burst_for(self, request: Request) -> Burst:
        burst = Burst(request.address * self.lanes, 1, self.beat_size, id=self._rng.randrange(self.id_count))
        if request.data is not None:
            burst.write_beats = [WriteBeat(request.data, request.mask % (1 << self.lanes))]
        return burst
