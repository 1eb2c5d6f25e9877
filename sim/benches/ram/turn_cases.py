"""The directed case of fairness: before a slow memory, the user and the scrubber both get their turns."""

from collections.abc import Callable, Coroutine, Iterator
from itertools import pairwise
from typing import Any

from cocotb.simtime import get_sim_time
from cocotb.triggers import First

from ...harness.jobs import PERIOD_NS
from ...harness.session import Failure
from .cells import SlowMemory
from .ports import NativePort, Request
from .register_cases import RegisterCases

Workload = Callable[[], Coroutine[Any, Any, None]]

REQUESTS = 6  # in each workload
_GIVES_WAY = 15  # cycles, for which a due scrub lets requests go first
SLOW_TURN = 24  # cycles, which is longer than that
_NEVER = (1 << 32) - 1
_INTERVALS = (1, 2, 15, 16, 17, 48, _NEVER)  # the extremes, and those about the scrubber's patience


class TurnCases(RegisterCases):
    def slow_memories(self) -> Iterator[str]:
        """Make the memory slow in each way that it can be, and say which. It ends as it began."""
        if not isinstance(self.cells, SlowMemory):
            return
        self.cells.cycles_to_take = SLOW_TURN
        yield "slow to take a request"
        self.cells.cycles_to_take, self.cells.cycles_to_answer = 0, SLOW_TURN
        yield "slow to answer"
        self.cells.cycles_to_answer = 0

    def workloads(self) -> list[Workload]:
        reads = [Request(address) for address in self.rng.choices(self.addresses, k=REQUESTS)]

        async def one_at_a_time() -> None:
            for request in reads:
                await self.run([request])

        return [one_at_a_time, lambda: self.run(reads)]

    async def count_scrubs(self, workload: Workload) -> int:
        scrubs = 0

        async def watch() -> None:
            nonlocal scrubs
            while True:
                await self.sweep.value_change
                scrubs += 1

        watching = self.session.beside(watch())
        await workload()
        watching.cancel()
        return scrubs

    async def turns(self) -> None:
        if not self.can_scrub or self.pass_steps < 2:
            return
        for memory in self.slow_memories():
            for index, interval in enumerate(_INTERVALS):
                workloads = self.workloads()
                await self.scrub(interval)
                await self.run([Request(0)])  # which waits for the scrubs that began while the user was away
                # The shortest interval gets every workload, and the others one each.
                for workload in workloads if interval == 1 else [workloads[index % len(workloads)]]:
                    self._check_share(await self.count_scrubs(workload), interval, memory)
                await self.scrub(0)
        await self.stop_scrubbing()

    async def patience(self) -> None:
        """Block RAM has a turn in every cycle, so under constant requests the scrubs are an exact time apart."""
        takes_every_cycle = isinstance(self.port, NativePort) and not self.job.memory_latency
        if not self.can_scrub or self.pass_steps < 2 or not takes_every_cycle:
            return
        await self.scrub(1)
        traffic = self.session.beside(self.run([Request(0)] * 10 * _GIVES_WAY))
        await self.wait(2 * _GIVES_WAY)
        times: list[float] = []
        while not traffic.done() and len(times) < 5:
            await First(self.sweep.value_change, traffic.complete)
            times.append(get_sim_time("ns") / PERIOD_NS)
        gaps = [round(later - earlier) for earlier, later in pairwise(times)]
        if gaps != [_GIVES_WAY + 1] * 4:
            raise Failure(self.title, {}, {"cycles apart": str(_GIVES_WAY + 1)}, {"cycles apart": str(gaps)})
        await traffic
        await self.stop_scrubbing()
        self.done(len(gaps))

    def _check_share(self, scrubs: int, interval: int, memory: str) -> None:
        least, most = (0, 0) if interval == _NEVER else (1, REQUESTS + 1)
        if not least <= scrubs <= most:
            raise Failure(
                f"{self.title}: before a memory that is {memory}",
                {"SCRUB_INTERVAL": str(interval), "requests": str(REQUESTS)},
                {"scrubs": f"{least} to {most}"},
                {"scrubs": str(scrubs)},
            )
        self.done()
