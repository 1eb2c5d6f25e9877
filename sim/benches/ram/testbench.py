"""The parts of the bench of a RAM or a controller, and how it powers the design up and resets it."""

import random
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from ....hdl.memory.contents import MAX_IMAGE_WORDS
from ...harness.jobs import PERIOD_NS
from ...harness.resets import reset_length
from ...harness.session import Session
from ..parts.drivers.driver import TIMEOUT, Request, as_cycle_driver
from ..parts.drivers.table import DRIVERS
from ..parts.memory import Memory, RamCells
from ..parts.registers import Registers
from ..parts.report import Report
from ..parts.scoreboard import Scoreboard
from ..parts.scrubber import Scrubber
from ..parts.steps import access, await_stored_words, clear_log, read_working_set, wait
from ..parts.stimulus import Stimulus
from .job import SHALLOW_WORDS, RamJob
from .slow_memory import SlowMemory

_SHORT_FILL = 64  # words; such a fill may be over before the bench can read STATUS


def _can_scrub(job: RamJob) -> bool:
    """Without the fill, the words of a large RAM that the bench has not written hold nothing valid."""
    return job.has_scrub and (job.has_fill or job.depth <= SHALLOW_WORDS // 8)


class RamTestbench:
    """A `MemoryTestbench`, which `parts/testbench.py` describes."""

    def __init__(self, dut: Any, session: Session) -> None:
        job: RamJob = session.job
        driver_class = DRIVERS[job.bus]

        self.dut = dut
        self.session = session
        self.job = job
        self.rng = random.Random(job.seed)
        self.report = Report(session)
        self.stimulus = Stimulus(job, self.rng, masks=driver_class.MASKS)
        self.driver = driver_class(dut, session, self.rng)
        self.memory: Memory
        if job.memory_latency:
            self.memory = SlowMemory(dut, job, self.rng, steady_when_slow=not self.driver.CYCLE_ACCURATE)
        else:
            self.memory = RamCells(dut, "store_cells", width=job.code.n)
        self.scoreboard = Scoreboard(job, self.memory, self.report, sees_flags=self.driver.SEES_FLAGS)
        self.registers = Registers(job, self.driver, self.report)
        self.scrubber = Scrubber(
            dut, session, self.registers, counter="sequencer_sweep", words_per_step=1, testable=_can_scrub(job)
        )

    async def power_up(self) -> None:
        if isinstance(self.memory, SlowMemory):
            self.session.start_task(self.memory.serve())
        else:
            await self._preload_cells()
        Clock(self.dut.clk, PERIOD_NS, unit="ns", impl="gpi").start(start_high=False)
        await self.reset(at_power_up=True)

    async def _preload_cells(self) -> None:
        job = self.job
        for address in self.stimulus.addresses:
            if not job.survives_reset(address):
                # This is junk, which the fill must overwrite.
                await self.memory.poke(address, self.rng.getrandbits(job.code.n))
            elif job.depth > MAX_IMAGE_WORDS and address >= len(job.init):
                # So deep a RAM may have no contents at power-up.
                await self.memory.poke(address, self.scoreboard.model.stored(address))

    async def settle(self) -> None:
        await await_stored_words(self)

    async def reset(self, *, cycles: int | None = None, at_power_up: bool = False) -> None:
        """Reset for so many cycles, or for a random time. Wait for the fill, and leave the scrubber stopped."""
        await self.driver.hold_reset(cycles or reset_length(self.rng))
        if self.driver.CYCLE_ACCURATE:
            self.session.start_task(as_cycle_driver(self.driver).watch_for_stale_responses())
        await RisingEdge(self.dut.clk)

        self.scoreboard.model.reset(fill=self.job.has_fill)
        await self.scrubber.stop_after_reset()
        self.scoreboard.accept_interrupted_repairs()
        await self._await_fill(at_power_up)

        if self.job.survives_reset(0):  # the scrubber may have met an old error before it was stopped
            await read_working_set(self)
            await self.settle()
            await clear_log(self)

    async def _await_fill(self, at_power_up: bool) -> None:
        """Check that STATUS shows the fill, and that a request for the word that is filled last waits for it."""
        job = self.job
        words_to_fill = job.depth - len(job.init)
        if job.has_fill and words_to_fill > _SHORT_FILL:
            await self.registers.expect("STATUS", 1)
            await wait(self, words_to_fill - _SHORT_FILL)

        last = job.depth - 1
        is_in_image = last < len(job.init)
        request = Request(last, data=0) if at_power_up and not is_in_image else Request(last)
        self.allow_time_for_fill()
        await access(self, [request])
        self.driver.timeout = TIMEOUT
        await self.registers.expect("STATUS", 0)

    def allow_time_for_fill(self) -> None:
        """Raise the driver's timeout until the end of the next `reset`."""
        self.driver.timeout = TIMEOUT + 2 * self.job.depth
