"""The cocotb bench of an append or a check block.

The host has turned the trials of `trials.py` into runs: lists of frames, each with what must come out, and a pace at
which to send them. `Bus` sends each run and collects the output, and `Scoreboard` compares the frames. They check that:

- each frame comes out once, in order and with the right bytes, and each bad frame is rejected;
- a stalled beat holds still, and m_axis never waits for m_axis_tready;
- no output that matters has an X or a Z, and the design never hangs.

Our own blocks must also have their stated latency, move a beat in every cycle, and pass some frames that cocotbext-axi
drives. Somebody else's design gets notes on its rate and its behaviour instead. If it fails on the very first run, the
bench tries other CRCs and byte orders, to say what the design does compute.
"""

from collections.abc import Sequence
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import SimTimeoutError, with_timeout

from ...harness.resets import LONG_RESET
from ...harness.session import Failure, Session
from .bus import Bus, Timing
from .job import LONG_FRAMES, Pace, Run, StreamJob
from .scoreboard import Received, Scoreboard

_OUTSIDE_RESET_CYCLES = 16  # one is enough for our own blocks
_SHORT_TIMEOUT = 400  # cycles, for short frames and where a failure is no surprise
_FULL_SPEED = Pace()


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self._dut = dut
        self._session = session
        self._job: StreamJob = session.job
        self._bus = Bus(dut, self._job)
        self._scoreboard = Scoreboard(self._job, session.passed)
        self._short_frame_rate = 0.0  # beats in a cycle, as measured on the first run

    async def run(self) -> None:
        job = self._job
        await self._bus.reset(_OUTSIDE_RESET_CYCLES if job.outside else 0)  # ours promise to work from power-up
        for run in job.runs:
            try:
                await self._send(run)
            except Failure:
                if run is job.runs[0]:
                    await self._diagnose()
                raise
        nothing = Run("after the last frame", [])
        await self._bus.exchange(nothing, self._scoreboard, idle_cycles=100 + 4 * job.latency)
        self._session.coverage.compared |= self._bus.sampled
        if job.outside:
            self._note_behaviour()
            await self._try_optional_runs()
        else:
            await self._bus.reset(LONG_RESET)
            await self._send_with_cocotbext_axi()

    async def _send(self, run: Run) -> None:
        timing = await self._bus.exchange(run, self._scoreboard)
        if run.reset_after is not None:
            await self._bus.reset(_OUTSIDE_RESET_CYCLES if self._job.outside else 1)
        elif run.pace == _FULL_SPEED and self._job.outside:
            self._note_timing(run, timing)
        elif run.pace == _FULL_SPEED:
            self._check_timing(run, timing)

    def _check_timing(self, run: Run, timing: Timing) -> None:
        """Require a beat in every cycle on the busier side, and the stated latency."""
        job = self._job
        # An empty beat is taken in a cycle of its own, and may end a frame whose CRC then adds one.
        empty_beats = sum(len(frame.null_bytes) // job.lanes for frame in run.frames)
        empty_frames = sum(1 for frame in run.frames if not frame.sent)
        beats = max(timing.beats_in, timing.beats_out + empty_beats + empty_frames)
        if timing.cycles > beats + job.latency + 2:
            raise Failure(f"{run.title}: {beats} beats took {timing.cycles} cycles with no stall")
        if run.title.startswith(LONG_FRAMES) and timing.latency != job.latency:
            raise Failure(run.title, expected={"latency": str(job.latency)}, actual={"latency": str(timing.latency)})

    def _note_timing(self, run: Run, timing: Timing) -> None:
        beats = max(timing.beats_in, timing.beats_out)
        rate = min(1, beats / max(1, timing.cycles - timing.latency))
        if run is self._job.runs[0]:
            self._short_frame_rate = rate
        elif run.title.startswith(LONG_FRAMES):
            unit = "cycle" if timing.latency == 1 else "cycles"
            self._session.note(
                f"Its rate with no stall is {rate:.2f} beats a cycle in long frames,"
                f" and {self._short_frame_rate:.2f} in short ones."
                f" A frame of {len(run.frames[0].sent):,} bytes begins to come out after {timing.latency} {unit}."
            )

    def _note_behaviour(self) -> None:
        if self._scoreboard.follows_variant:
            self._session.note(f"It {self._job.variant}.")
        if self._scoreboard.rejections:
            self._session.note(f"For a bad frame, it {' or '.join(sorted(self._scoreboard.rejections))}.")

    async def _passes(self, run: Run) -> bool:
        """Reset the design, and return whether it passes a run that is not required."""
        await self._bus.reset(_OUTSIDE_RESET_CYCLES)
        scoreboard = Scoreboard(self._job)
        scoreboard.follows_variant = self._scoreboard.follows_variant
        try:
            await self._bus.exchange(run, scoreboard, timeout=_SHORT_TIMEOUT + 16 * self._job.lanes)
        except Failure:
            return False
        return True

    async def _diagnose(self) -> None:
        """Note which other CRC or byte order the design has, if it has one."""
        for run in self._job.diagnostic_runs:
            if await self._passes(run):
                self._session.note(f"On {len(run.frames)} other frames, it behaves {run.title}.")
                return

    async def _try_optional_runs(self) -> None:
        for run in self._job.optional_runs:
            if await self._passes(run):
                self._session.passed(run.title, len(run.frames))
                continue
            kind_of_frames = run.title.partition(",")[0]
            self._session.note(f"It goes wrong on {kind_of_frames}. That is not required: send it none.")
            if "rst" not in self._job.ports:
                return  # nothing can bring the design back for the next run

    def _in_lane_order(self, items: Sequence[int]) -> list[int]:
        """Convert bytes or their enables between the order of sending and that of the lanes, in either direction."""
        if not self._job.big_endian:
            return list(items)
        lanes = self._job.lanes
        return [item for start in range(0, len(items), lanes) for item in reversed(items[start : start + lanes])]

    async def _send_with_cocotbext_axi(self) -> None:
        """Use an independent driver, so that our blocks and our driver cannot share a misreading of the bus."""
        from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

        dut = self._dut
        job = self._job
        run = Run("frames through cocotbext-axi", job.runs[0].frames[: job.lanes + 8])
        self._scoreboard.begin(run)
        Clock(dut.clk, job.period_ns, unit="ns").start(start_high=False)
        source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk)
        sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk)
        for frame in run.frames:
            empty_lanes = -len(frame.sent) % job.lanes
            tdata = self._in_lane_order(frame.sent + bytes(empty_lanes))
            tkeep = self._in_lane_order([1] * len(frame.sent) + [0] * empty_lanes)
            source.send_nowait(AxiStreamFrame(bytes(tdata), tkeep=tkeep))

        while self._scoreboard.pending:
            try:
                output = await with_timeout(sink.recv(compact=False), _SHORT_TIMEOUT * job.period_ns, "ns")
            except SimTimeoutError:
                raise self._scoreboard.failure("the frame never came out") from None
            lanes = zip(self._in_lane_order(output.tdata), self._in_lane_order(output.tkeep), strict=True)
            data = bytes(byte for byte, is_kept in lanes if is_kept)
            self._scoreboard.take(Received(data, marked=any(output.tuser), marked_early=False))


@cocotb.test()
async def streams(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run)
