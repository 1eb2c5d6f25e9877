"""The driver of a bridge."""

import random
from collections.abc import Sequence
from typing import Any

from ....golden.blocks.memory import Response
from ...harness.session import Session
from ..parts.drivers.axi_bursts import Burst, WriteBeat
from ..parts.drivers.axi_manager import AxiManager
from ..parts.drivers.driver import Request
from .job import BridgeJob


class Manager(AxiManager):
    """A `Driver`, for the cases that the bridge shares with the RAM. Each request is a burst of one word."""

    _job: BridgeJob

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        super().__init__(dut, session, rng)
        self.address_count = (1 << len(dut.s_axi_awaddr)) // self._job.layout.word_bytes

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        """Wait for each response before the next request, so `gaps` changes nothing."""
        return [await self._access_word(request) for request in requests]

    async def _access_word(self, request: Request) -> Response:
        word_bytes = self._job.layout.word_bytes
        address = request.address * word_bytes
        lane = address % self._job.lanes
        burst = Burst(address, length=1, size=self._job.word_size, id=self._rng.randrange(self.id_count))
        if request.data is not None:
            strobes = request.mask % (1 << word_bytes)
            burst.write_beats = [WriteBeat(request.data << (8 * lane), strobes << lane)]
        await self.finish(self.send(burst))

        (answer,) = burst.answers
        word_mask = (1 << (8 * word_bytes)) - 1
        return Response((answer.data >> (8 * lane)) & word_mask, error=bool(answer.resp))
