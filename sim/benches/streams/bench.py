"""The bench of an append or a check block."""

from functools import partial
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import SimTimeoutError, with_timeout

from ...harness.resets import LONG_RESET
from ...harness.session import Failure, Session
from .bus import Bus, Timing
from .job import Pace, Run, StreamJob
from .plan import LONG_FRAMES
from .scoreboard import Received, Scoreboard

_OTHERS_RESET = 16  # cycles; one is enough for our own blocks
_SHORT_PATIENCE = 400  # cycles, where a failure is no surprise


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self.dut, self.session = dut, session
        self.job: StreamJob = session.job
        self.bus, self.board = Bus(dut, self.job), Scoreboard(self.job)

    async def run(self) -> None:
        """Our own blocks start with no reset, as they promise."""
        job = self.job
        await self.bus.reset(_OTHERS_RESET * job.outside)
        for run in job.runs:
            try:
                await self.follow(run)
            except Failure:
                if run is job.runs[0]:
                    await self.say_what_it_is()
                raise
        await self.bus.exchange(Run("after the last frame", []), self.board, linger=100 + 4 * job.latency)
        self.session.coverage.compared |= self.bus.sampled
        if job.outside:
            await self.say_what_it_does()
        else:
            await self.bus.reset(LONG_RESET)
            await self.meet_another_driver()

    async def follow(self, run: Run) -> None:
        self.board.passed = partial(self.session.passed, run.title) if run.title else lambda: None
        timing = await self.bus.exchange(run, self.board)
        if run.reset_after is not None:
            await self.bus.reset(_OTHERS_RESET if self.job.outside else 1)
        elif run.pace == Pace():
            (self.note_timing if self.job.outside else self.check_timing)(run, timing)

    def check_timing(self, run: Run, timing: Timing) -> None:
        job, latency = self.job, (timing.first_out or 0) - (timing.first_in or 0)
        # An empty beat is taken in a cycle of its own, and may end a frame whose CRC then adds one.
        extra = sum(len(frame.holes) // job.lanes + (not frame.sent) for frame in run.frames)
        beats = max(timing.beats_in, timing.beats_out + extra)
        if timing.cycles > beats + job.latency + 2:
            raise Failure(f"{run.title}: {beats} beats took {timing.cycles} cycles with no stall")
        if run.title.startswith(LONG_FRAMES) and latency != job.latency:
            raise Failure(run.title, expected={"latency": str(job.latency)}, actual={"latency": str(latency)})

    def note_timing(self, run: Run, timing: Timing) -> None:
        latency = (timing.first_out or 0) - (timing.first_in or 0)
        rate = min(1, max(timing.beats_in, timing.beats_out) / max(1, timing.cycles - latency))
        if run is self.job.runs[0]:
            self.short_rate = rate
        elif run.title.startswith(LONG_FRAMES):
            self.session.note(
                f"Its rate with no stall is {rate:.2f} beats a cycle in long frames, and {self.short_rate:.2f} in short"
                f" ones. A frame of {len(run.frames[0].sent):,} bytes begins to come out after {latency}"
                f" cycle{'s' * (latency != 1)}."
            )

    async def passes(self, run: Run) -> bool:
        """Try something that is not required."""
        await self.bus.reset(_OTHERS_RESET)
        board = Scoreboard(self.job)
        board.keeps_convention = self.board.keeps_convention
        try:
            await self.bus.exchange(run, board, patience=_SHORT_PATIENCE + 16 * self.job.lanes)
        except Failure:
            return False
        return True

    async def say_what_it_is(self) -> None:
        for suspect in self.job.suspects:
            if await self.passes(suspect):
                self.session.note(f"On {len(suspect.frames)} other frames, it behaves {suspect.title}.")
                return

    async def say_what_it_does(self) -> None:
        if self.board.keeps_convention:
            self.session.note(f"It {self.job.convention}.")
        if self.board.rejections:
            self.session.note(f"For a bad frame, it {' or '.join(sorted(self.board.rejections))}.")
        for run in self.job.extras:
            if await self.passes(run):
                self.session.passed(run.title, len(run.frames))
                continue
            self.session.note(f"It goes wrong on {run.title.partition(',')[0]}. That is not required: send it none.")
            if "rst" not in self.job.ports:
                return

    async def meet_another_driver(self) -> None:
        """So that our blocks and our driver cannot share a misreading of the bus."""
        from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

        dut, lanes, direction = self.dut, self.job.lanes, -1 if self.job.big_endian else 1

        def on_lanes(items: Any) -> list[int]:
            return [item for at in range(0, len(items), lanes) for item in items[at : at + lanes][::direction]]

        run = Run("frames through cocotbext-axi", self.job.runs[0].frames[: lanes + 8])
        self.board.begin(run)
        self.board.passed = partial(self.session.passed, run.title)
        Clock(dut.clk, self.job.period_ns, unit="ns").start(start_high=False)
        source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk)
        sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk)
        for frame in run.frames:
            unused = -len(frame.sent) % lanes
            keep = [1] * len(frame.sent) + [0] * unused
            source.send_nowait(AxiStreamFrame(bytes(on_lanes(frame.sent + bytes(unused))), tkeep=on_lanes(keep)))
        while self.board.waiting:
            try:
                got = await with_timeout(sink.recv(compact=False), _SHORT_PATIENCE * self.job.period_ns, "ns")
            except SimTimeoutError:
                raise self.board.failure("the frame never came out") from None
            data = bytes(byte for byte, kept in zip(on_lanes(got.tdata), on_lanes(got.tkeep), strict=True) if kept)
            self.board.take(Received(data, any(got.tuser), False))


@cocotb.test()
async def streams(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run)
