"""The design's scrubber, as a bench starts it, stops it and watches it move."""

from collections.abc import Callable, Coroutine
from typing import Any

from ...harness.session import Session, read_known
from .jobs import MemoryJob
from .registers import Registers

Workload = Callable[[], Coroutine[Any, Any, None]]


class Scrubber:
    """`counter` names the design's own counter of the fill and the scrubber, which moves on by one in each step.

    `testable` says whether the cases may run the scrubber. `running` says whether one has started it.
    """

    def __init__(
        self, dut: Any, session: Session, registers: Registers, *, counter: str, words_per_step: int, testable: bool
    ) -> None:
        self._dut = dut
        self._session = session
        self._job: MemoryJob = session.job
        self._registers = registers
        self._counter_name = counter
        self._words_per_step = words_per_step
        self.steps_per_pass = self._job.depth // words_per_step
        self.testable = testable
        self.running = False

    @property
    def counter(self) -> Any:
        """The counter's signal. It is looked up late, as a design with no fill and no scrubber has none."""
        return self._dut[self._counter_name]

    def next_address(self) -> int:
        """Return the first word that the next step will scrub."""
        return read_known(self.counter) * self._words_per_step

    async def set_interval(self, interval: int) -> None:
        """Scrub once in so many cycles, or never if that is 0. A design with no scrubber is left alone."""
        if self._job.has_scrub:
            await self._registers.write("SCRUB_INTERVAL", interval)
            self.running = interval != 0

    async def stop(self) -> None:
        await self.set_interval(0)

    async def stop_after_reset(self) -> None:
        """Check the interval with which the scrubber leaves a reset, and stop it."""
        if self._job.has_scrub:
            await self._registers.expect("SCRUB_INTERVAL", self._job.scrub_interval)
        await self.stop()

    async def steps_during(self, workload: Workload) -> int:
        """Run the workload, and return how many steps the scrubber took meanwhile."""
        steps = 0

        async def count_steps() -> None:
            nonlocal steps
            while True:
                await self.counter.value_change
                steps += 1

        counting = self._session.start_task(count_steps())
        await workload()
        counting.cancel()
        return steps
