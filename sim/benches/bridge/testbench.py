"""The parts of the bench of a bridge, and how it powers the design up, resets it and sends it bursts."""

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge

from ...harness.jobs import PERIOD_NS
from ...harness.resets import LONG_RESET, reset_length
from ...harness.session import Session, read_known
from ..parts.drivers.axi_bursts import Burst
from ..parts.drivers.axi_channels import Stalls
from ..parts.drivers.driver import TIMEOUT
from ..parts.registers import Registers
from ..parts.report import Report
from ..parts.scoreboard import Scoreboard
from ..parts.scrubber import Scrubber
from ..parts.steps import await_stored_words, read_word
from ..parts.stimulus import Stimulus
from .bursts import BurstMaker
from .job import END_BEATS, BridgeJob
from .manager import Manager
from .raw_memory import RawMemory
from .scoreboard import BurstScoreboard

_RANDOM_WORDS = 8  # in the working set
_SHORT_FILL = 64  # beats; such a fill may be over before the bench can read STATUS
_FILL_CYCLES_PER_BEAT = 20  # at most


class BridgeTestbench:
    """A `MemoryTestbench`, which `parts/testbench.py` describes, with more parts for whole bursts.

    `scoreboard` checks the requests of single words, and `burst_scoreboard` checks the bursts that go through `send`.
    They share one model.
    """

    def __init__(self, dut: Any, session: Session) -> None:
        job: BridgeJob = session.job

        self.dut = dut
        self.session = session
        self.job = job
        self.rng = random.Random(job.seed)
        self.report = Report(session)

        self.stimulus = Stimulus(job, self.rng, masks=Manager.MASKS)
        self.bursts = BurstMaker(job, self.rng, id_count=1 << len(dut.s_axi_awid))
        # The working set must lie in the windows, and is small, since each access through a bridge is slow.
        random_words = [self.bursts.random_word() for _ in range(_RANDOM_WORDS)]
        self.stimulus.addresses = sorted({0, job.depth - 1, *random_words})

        self.driver = Manager(dut, session, self.rng)
        self.memory = RawMemory(dut, session, self.rng)
        self.stalls = Stalls(dut, session, self.rng, (*self.driver.channels, *self.memory.channels))

        self.scoreboard = Scoreboard(job, self.memory, self.report, sees_flags=Manager.SEES_FLAGS)
        model = self.scoreboard.model
        # Bursts decode the same few codewords again and again.
        model.decode = lru_cache(4096)(model.decode)  # type: ignore[method-assign]
        self.burst_scoreboard = BurstScoreboard(job, model, self.report)

        self.registers = Registers(job, self.driver, self.report)
        self.scrubber = Scrubber(
            dut,
            session,
            self.registers,
            counter="scheduler_sweep",
            words_per_step=job.words_per_beat,
            testable=job.has_scrub and job.is_used_whole,
        )

    def send(self, burst: Burst, *, beats: int | None = None) -> Burst:
        """Start a burst whose answer the scoreboard will check, and return it. `Manager.send` explains `beats`."""
        self.burst_scoreboard.expect(burst)
        return self.driver.send(burst, beats=beats)

    def send_all(self, bursts: Sequence[Burst]) -> list[Burst]:
        return [self.send(burst) for burst in bursts]

    async def transfer(self, bursts: Sequence[Burst]) -> None:
        """Send the bursts all at once, and wait for their answers."""
        await self.driver.finish(*self.send_all(bursts))

    async def await_repairs(self) -> None:
        """The bridge holds any access to a register until its repairs are done."""
        await self.registers.read("STATUS")

    async def settle(self) -> None:
        await self.await_repairs()
        self.burst_scoreboard.clear_history()
        await await_stored_words(self)

    def check_memory(self) -> None:
        """Compare every byte of the memory that the bench uses with the model."""
        self.memory.check_against(self.scoreboard.model, self.report)

    async def power_up(self) -> None:
        if self.job.has_fill:
            self.memory.randomise(self.rng)
        else:
            zero_codeword = self.scoreboard.model.encode(0)
            for window in self.job.windows:
                self.memory.load(window, [zero_codeword] * len(window))
        Clock(self.dut.clk, PERIOD_NS, unit="ns", impl="gpi").start(start_high=False)
        await self.reset(cycles=LONG_RESET)

    async def reset(self, *, cycles: int | None = None) -> None:
        """Reset for so many cycles, or for a random time. Wait for the fill, and leave the scrubber stopped."""
        self.dut.rst.value = 1
        self.stalls.stop()
        self.memory.drop_accesses()
        await RisingEdge(self.dut.clk)
        self.driver.drop_bursts()
        self.scoreboard.model.reset(fill=self.job.has_fill)
        self.burst_scoreboard.clear_history()

        # These are offered in the rest of the reset, and must be served after the fill.
        waiting = self.send_all([self.bursts.read(0), self.bursts.write(0)])
        total_cycles = cycles or reset_length(self.rng)
        await self.driver.hold_reset(total_cycles - 1)
        await self.scrubber.stop_after_reset()
        await self._await_fill(waiting)
        self.check_memory()

    async def _await_fill(self, waiting: Sequence[Burst]) -> None:
        """Check that STATUS shows the fill, and that these bursts are answered after it."""
        job = self.job
        if job.has_fill and job.beats > _SHORT_FILL:
            await self.registers.expect("STATUS", 1)
        fills_ends_only = job.can_skip_fill and not job.is_used_whole
        if job.has_fill and fills_ends_only:
            await self._skip_to_the_last_window()

        beats_to_fill = 2 * END_BEATS if fills_ends_only else job.beats
        self.driver.timeout = TIMEOUT + _FILL_CYCLES_PER_BEAT * beats_to_fill
        await self.driver.finish(*waiting)
        await read_word(self, job.depth - 1)
        self.driver.timeout = TIMEOUT
        await self.registers.expect("STATUS", 0)

    async def _skip_to_the_last_window(self) -> None:
        """Wait until the first window is filled, and move the fill's counter on to the start of the last."""
        counter = self.scrubber.counter
        for _ in range(_FILL_CYCLES_PER_BEAT * END_BEATS):
            await FallingEdge(self.dut.clk)
            if read_known(counter) == END_BEATS:
                counter.value = self.job.beats - END_BEATS
                return
        raise self.report.failure("the fill is stuck")
