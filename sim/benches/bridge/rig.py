"""A bridge between a manager and a memory, beside the golden model."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotbext.axi import AxiBurstType

from ...harness.jobs import PERIOD_NS
from ...harness.resets import LONG_RESET, reset_length
from ...harness.session import Failure, Session, known
from ..ram.ports import PATIENCE, Request
from ..ram.turn_cases import TurnCases
from .job import END_BEATS, BridgeJob
from .manager import Burst, Manager
from .raw_memory import RawMemory
from .scoreboard import Scoreboard


class BridgeRig(TurnCases):
    """The RAM's cases run on it as they are."""

    job: BridgeJob
    port: Manager
    cells: RawMemory

    def __init__(self, dut: Any, session: Session) -> None:
        super().__init__(dut, session)
        job = self.job
        self.addresses = sorted({0, job.depth - 1, *(self.some_word() for _ in range(8))})
        self.model.decode = lru_cache(4096)(self.model.decode)  # type: ignore[method-assign]
        self.board = Scoreboard(job, self.model)
        self.full_size = job.lanes.bit_length() - 1
        self.beat_words = job.lanes // job.layout.word_bytes
        self._stalling: Any = None

    async def start(self) -> None:
        dut = self.dut
        dut.rst.value = 1
        await Timer(1, unit="ns")
        self.port, self.cells = Manager(dut, self.session, self.rng), RawMemory(dut, self.job)
        if "fill" in self.job.parts:
            self.cells.spoil(self.rng)
        for window in self.job.windows if "fill" not in self.job.parts else ():
            self.cells.load(window, [self.model.encode(0)] * len(window))
        Clock(dut.clk, PERIOD_NS, unit="ns", impl="gpi").start(start_high=False)
        await self.reset(first=True, cycles=LONG_RESET)

    async def reset(self, *, first: bool = False, cycles: int | None = None) -> None:
        dut, job, fill = self.dut, self.job, "fill" in self.job.parts
        dut.rst.value = 1
        self.stall(0)
        await RisingEdge(dut.clk)
        self.port.forget()
        self.model.reset(fill=fill)
        self.board.forget()
        # These are offered in the rest of the reset, and must be served after the fill.
        waiting = [self.send(self.burst(0, 1, write=write)) for write in (False, True)]
        await self.port.hold_reset((cycles or reset_length(self.rng)) - 1)
        await self.stop_first_scrub()
        if fill and job.beats > 64:
            await self.expect("STATUS", 1)
        if fill and len(job.windows) > 1 and job.skips_fill:
            await self._skip_to_the_last_window()
        self.port.patience = PATIENCE + 20 * (2 * END_BEATS if len(job.windows) > 1 and job.skips_fill else job.beats)
        await self.port.finish(*waiting)
        await self.run([Request(job.depth - 1)])
        self.port.patience = PATIENCE
        await self.expect("STATUS", 0)
        self.cells.compare(self.model, self.title)

    async def _skip_to_the_last_window(self) -> None:
        for _ in range(20 * END_BEATS):
            await FallingEdge(self.dut.clk)
            if known(self.sweep) == END_BEATS:
                self.sweep.value = self.job.beats - END_BEATS
                return
        raise Failure(f"{self.title}: the fill is stuck")

    async def settle(self) -> None:
        await self.get("STATUS")  # which waits for the repairs
        self.board.forget()
        await super().settle()

    @property
    def can_scrub(self) -> bool:
        return "scrub" in self.job.parts and len(self.job.windows) == 1

    @property
    def pass_steps(self) -> int:
        return self.job.depth // self.beat_words

    @property
    def sweep(self) -> Any:
        return self.dut.scheduler_sweep

    def next_to_scrub(self) -> int:
        return known(self.sweep) * self.beat_words

    def stall(self, share: float) -> None:
        """From now on each channel of both buses is held up for about this share of the time."""
        channels = *self.port.channels, *self.cells.channels

        async def stalling() -> None:
            while True:
                for channel in channels:
                    channel.pause = self.rng.random() < share
                await self.wait(self.rng.choice((1, 2, 3, 7, 19)))

        if self._stalling:
            self._stalling.cancel()
        self._stalling = self.session.beside(stalling()) if share else None
        for channel in channels:
            channel.pause = False

    def some_word(self) -> int:
        return self.rng.choice(self.rng.choice(self.job.windows))

    def burst(
        self, address: int, length: int, *, write: bool, size: int | None = None, kind: int = AxiBurstType.INCR
    ) -> Burst:
        """Of whole beats unless a `size` is given. A write has random data in every byte that it addresses."""
        lanes, rng = self.job.lanes, self.rng
        burst = Burst(address, length, self.full_size if size is None else size, kind, id=rng.randrange(self.port.ids))
        if write:
            strobes = ((1 << len(span)) - 1 << span.start % lanes for span in burst.spans())
            burst.writes = [(rng.getrandbits(8 * lanes), each) for each in strobes]
        return burst

    def long_bursts(self, start: int, beats: int, *, write: bool) -> list[Burst]:
        """As few as AXI allows, from the beat `start` on."""
        most, lanes, bursts = min(256, 4096 // self.job.lanes), self.job.lanes, []
        while beats:
            length = min(beats, most - start % most)
            bursts.append(self.burst(start * lanes, length, write=write))
            start, beats = start + length, beats - length
        return bursts

    def send(self, burst: Burst, *, beats: int | None = None) -> Burst:
        self.board.title = self.title
        return self.port.send(self.board.expect(burst), beats=beats)

    async def transfer(self, bursts: Sequence[Burst]) -> None:
        await self.port.finish(*[self.send(burst) for burst in bursts])
