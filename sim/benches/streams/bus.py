"""Drive both ends of a stream block a cycle at a time, and check AXI4-Stream's rules in each cycle.

A cycle has three moments. As the clock falls, the source offers its next beat. Just before the middle of the cycle,
the sink reads what m_axis offers, and only then chooses m_axis_tready. If that changes, m_axis is read once more, and
must be the same: so an output that depends on tready is caught. Then the transfers are counted, and the clock rises.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal, NamedTuple

from cocotb.triggers import Timer

from ...harness.session import read, read_known
from .job import Frame, Run, StreamJob
from .scoreboard import Received, Scoreboard, excerpt

_TIMEOUT = 1000  # cycles in which nothing moves, besides those that a design may take to work through a whole frame
_MAX_EXTRA_BYTES = 1000  # an output frame has lost its tlast if it is so much longer than twice the longest input
_FRESH_JUNK_CYCLES = 4  # later cycles of a gap repeat the junk, which is quicker to simulate
_OUTPUTS = ("s_axis_tready", "m_axis_tvalid", "m_axis_tdata", "m_axis_tkeep", "m_axis_tlast", "m_axis_tuser")
_BEAT_INPUTS = ("s_axis_tdata", "s_axis_tkeep", "s_axis_tlast", "s_axis_tuser")


class _InputBeat(NamedTuple):
    """The values of `_BEAT_INPUTS`."""

    data: int
    keep: int
    last: int
    user: int


class _OutputBeat(NamedTuple):
    """A beat that m_axis offers."""

    data: bytes  # only the bytes that tkeep enables, in the order of sending
    keep: int
    last: int
    user: int


@dataclass
class Timing:
    """What was measured in a run. Cycles count from its start."""

    cycles: int = 0
    first_in: int | None = None  # the cycle in which the design took its first beat
    first_out: int | None = None  # the cycle in which it offered its first beat
    beats_in: int = 0
    beats_out: int = 0

    @property
    def latency(self) -> int:
        return (self.first_out or 0) - (self.first_in or 0)


class Bus:
    """The ports of a stream block. Those that the design lacks are never driven, and read as AXI4-Stream's defaults."""

    def __init__(self, dut: Any, job: StreamJob) -> None:
        self.job = job
        self.rng = random.Random(job.seed)
        self.sampled: set[str] = set()  # the outputs that have been read
        self._ports = {name: dut[name] for name in job.ports}
        self._levels: dict[str, int] = {}  # what each input was last driven to

        half = job.period_ns // 2
        settling = job.period_ns // 10
        self.half_cycle = Timer(half, unit="ns")
        self.settling_time = Timer(settling, unit="ns")
        self.short_half_cycle = Timer(half - settling, unit="ns")
        self.long_half_cycle = Timer(half + settling, unit="ns")
        for name in ("clk", "rst", "s_axis_tvalid", "m_axis_tready", *_BEAT_INPUTS):
            self.drive(name, 0)

    def drive(self, name: str, value: int) -> bool:
        """Set an input, and return whether that has changed a port."""
        if self._levels.get(name) == value or name not in self._ports:
            return False
        self._ports[name].value = value
        self._levels[name] = value
        return True

    def sample(self, name: str, default: int) -> int:
        """Return the value of an output, which must be free of X and Z, or `default` if the design lacks it."""
        return read_known(self._ports[name]) if name in self._ports else default

    def sample_raw(self, name: str) -> int | str:
        """Return the value of an output, as text if it has an X or a Z. It is 0 if the design lacks the output."""
        return read(self._ports[name]) if name in self._ports else 0

    async def reset(self, cycles: int) -> None:
        """Hold the reset. Our own blocks are offered a beat all through it, which they must refuse."""
        self.drive("s_axis_tvalid", int(not self.job.outside))
        for _ in range(cycles):
            self.drive("clk", 0)
            self.drive("rst", 1)
            await self.half_cycle
            self.drive("clk", 1)
            await self.half_cycle
        self.drive("rst", 0)
        self.drive("s_axis_tvalid", 0)

    async def exchange(self, run: Run, scoreboard: Scoreboard, *, idle_cycles: int = 0, timeout: int = 0) -> Timing:
        """Send the run's frames until all have come out, and then watch for `idle_cycles` more.

        `timeout` takes the place of the usual limit on the cycles in which nothing moves.
        """
        scoreboard.begin(run)
        return await _Exchange(self, run, scoreboard, timeout).run(idle_cycles)


class _Exchange:
    """The source on s_axis and the sink on m_axis, during one run."""

    def __init__(self, bus: Bus, run: Run, scoreboard: Scoreboard, timeout: int) -> None:
        job = bus.job
        self._bus = bus
        self._job = job
        self._run = run
        self._scoreboard = scoreboard
        self._timing = Timing()
        big_endian = not job.big_endian if run.other_byte_order else job.big_endian
        self._byte_order: Literal["little", "big"] = "big" if big_endian else "little"
        self._all_lanes = (1 << job.lanes) - 1
        self._longest_frame = max((len(frame.sent) for frame in run.frames), default=0)

        # Somebody else's design may store a whole frame, and work through it slowly.
        frame_time = 16 * self._longest_frame if job.outside else 0
        self._timeout = timeout or _TIMEOUT + job.latency + frame_time
        self._cycles_stuck = 0  # in a row, in which the design has done nothing although the bench let it

        self._source_cycles = self._source_script()
        self._source_is_valid = False

        self._stall_lengths = cycle(run.pace.stalls)
        self._stall_left = 0  # cycles until the sink takes the beat that is on offer
        self._stalled_beat: _OutputBeat | None = None  # the beat that the last cycle offered, if it was not taken
        self._frame_so_far = bytearray()
        self._marked_early = False

    async def run(self, idle_cycles: int) -> Timing:
        bus = self._bus
        while self._timing.cycles != self._run.reset_after:
            if not self._is_busy():
                if idle_cycles == 0:
                    break
                idle_cycles -= 1

            bus.drive("clk", 0)
            if not self._source_is_valid:
                self._advance_source()
            await bus.short_half_cycle

            beat = self._read_beat()
            ready = self._choose_ready(beat)
            ready_has_changed = bus.drive("m_axis_tready", int(ready))
            if ready_has_changed:
                await bus.settling_time
                if self._read_beat() != beat:
                    raise self._scoreboard.failure(
                        "m_axis changes with m_axis_tready; tvalid must never wait for tready"
                    )

            self._cycles_stuck += 1
            self._transfer_input()
            self._transfer_output(beat, ready)
            self._check_timeout()
            bus.drive("clk", 1)
            # Either way, the waits of a cycle add up to one period.
            await (bus.half_cycle if ready_has_changed else bus.long_half_cycle)
            self._timing.cycles += 1
        return self._timing

    def _is_busy(self) -> bool:
        return self._source_is_valid or bool(self._scoreboard.pending)

    def _check_timeout(self) -> None:
        if self._cycles_stuck > self._timeout and self._is_busy():
            what = "the frame never came out"
            if not self._run.pace.idle_ready:
                what += "; m_axis_tvalid must never wait for m_axis_tready"
            raise self._scoreboard.failure(what)

    def _beats_of(self, frame: Frame) -> Iterator[_InputBeat]:
        """Yield the beats of a frame, with junk in the lanes after its end. An empty frame has one beat."""
        lanes = self._job.lanes
        length = len(frame.sent)
        for index, start in enumerate(range(0, max(1, length), lanes)):
            data = frame.sent[start : start + lanes]
            keep = self._all_lanes
            if frame.null_bytes or len(data) < lanes:
                kept = [offset for offset in range(len(data)) if start + offset not in frame.null_bytes]
                keep = sum(1 << self._lane_of(offset) for offset in kept)
                data += self._bus.rng.randbytes(lanes - len(data))
            is_last = start + lanes >= length
            yield _InputBeat(int.from_bytes(data, self._byte_order), keep, int(is_last), int(index == frame.user_beat))

    def _lane_of(self, offset: int) -> int:
        """Return the lane that carries the byte at this offset in a beat."""
        return offset if self._byte_order == "little" else self._job.lanes - 1 - offset

    def _source_script(self) -> Iterator[tuple[bool, _InputBeat]]:
        """Yield tvalid and the other inputs, for each beat and for each cycle of a gap. A gap holds junk."""
        gaps = cycle(self._run.pace.gaps)
        lanes = self._job.lanes
        random_bits = self._bus.rng.getrandbits
        for frame in self._run.frames:
            for beat in self._beats_of(frame):
                for waited in range(next(gaps)):
                    if waited < _FRESH_JUNK_CYCLES:
                        junk = _InputBeat(random_bits(8 * lanes), random_bits(lanes), random_bits(1), random_bits(1))
                    yield False, junk
                yield True, beat

    def _advance_source(self) -> None:
        """Drive s_axis with the next beat, or with the next cycle of a gap."""
        entry = next(self._source_cycles, None)
        if entry is None:
            self._bus.drive("s_axis_tvalid", 0)
            return
        self._source_is_valid, beat = entry
        if not self._source_is_valid:
            self._cycles_stuck = 0  # a gap is the bench's own delay
        self._bus.drive("s_axis_tvalid", int(self._source_is_valid))
        for name, value in zip(_BEAT_INPUTS, beat, strict=True):
            self._bus.drive(name, value)

    def _transfer_input(self) -> None:
        ready = self._bus.sample("s_axis_tready", default=1)
        if ready and self._source_is_valid:
            if self._timing.first_in is None:
                self._timing.first_in = self._timing.cycles
            self._timing.beats_in += 1
            self._source_is_valid = False
            self._cycles_stuck = 0

    def _read_beat(self) -> _OutputBeat | None:
        """Return the beat that m_axis offers, or None if tvalid is low."""
        bus = self._bus
        if not bus.sample("m_axis_tvalid", default=0):
            return None
        if not bus.sampled:
            bus.sampled = {name for name in _OUTPUTS if name in self._job.ports}
        word = bus.sample_raw("m_axis_tdata")
        keep = bus.sample("m_axis_tkeep", default=self._all_lanes)
        last = bus.sample("m_axis_tlast", default=0)
        if self._job.outside and not last:
            # Somebody else's design need drive tuser on the last beat alone.
            raw_user = bus.sample_raw("m_axis_tuser")
            user = raw_user if isinstance(raw_user, int) else 0
        else:
            user = bus.sample("m_axis_tuser", default=0)
        return _OutputBeat(self._kept_bytes(word, keep), keep, last, user)

    def _kept_bytes(self, word: int | str, keep: int) -> bytes:
        """Return the bytes of tdata that tkeep enables, in the order of sending. The others may hold an X or a Z."""
        lanes = self._job.lanes
        if isinstance(word, int) and keep == self._all_lanes:
            return word.to_bytes(lanes, self._byte_order)
        digits = word if isinstance(word, str) else f"{word:0{8 * lanes}b}"
        kept = bytearray()
        for lane in map(self._lane_of, range(lanes)):
            if keep >> lane & 1:
                start = 8 * (lanes - 1 - lane)  # the text begins with the highest lane
                try:
                    kept.append(int(digits[start : start + 8], 2))
                except ValueError:
                    what = "a byte of m_axis_tdata is neither 0 nor 1"
                    raise self._scoreboard.failure(what, {"m_axis_tdata": word}) from None
        return bytes(kept)

    def _choose_ready(self, beat: _OutputBeat | None) -> bool:
        """Check that a stalled beat is still on offer, and return this cycle's m_axis_tready."""
        if self._stalled_beat and beat != self._stalled_beat:
            what = "changed" if beat else "dropped tvalid"
            raise self._scoreboard.failure(f"m_axis {what} before tready took the beat")
        if not beat:
            return self._bus.rng.random() < self._run.pace.idle_ready
        if not self._stalled_beat:
            can_stall = "m_axis_tready" in self._job.ports
            self._stall_left = next(self._stall_lengths) if can_stall else 0
            if self._timing.first_out is None:
                self._timing.first_out = self._timing.cycles
        return self._stall_left == 0

    def _transfer_output(self, beat: _OutputBeat | None, ready: bool) -> None:
        self._stalled_beat = None if ready else beat
        if self._stalled_beat:
            self._stall_left -= 1
            self._cycles_stuck = 0  # a stall is the bench's own delay
        elif beat:
            self._take_beat(beat)

    def _take_beat(self, beat: _OutputBeat) -> None:
        """Add a beat to the frame that is coming out, and hand a whole frame to the scoreboard."""
        if not self._job.outside:
            self._check_packed(beat)
        self._timing.beats_out += 1
        self._frame_so_far += beat.data
        if beat.data or beat.last:  # endless empty beats are no progress
            self._cycles_stuck = 0
        if beat.user and not beat.last:
            self._marked_early = True

        # With no frame pending, even a single beat is too much, and the scoreboard says so.
        if beat.last or not self._scoreboard.pending:
            self._scoreboard.take(Received(bytes(self._frame_so_far), bool(beat.user), self._marked_early))
            self._frame_so_far.clear()
            self._marked_early = False
        elif len(self._frame_so_far) > 2 * self._longest_frame + _MAX_EXTRA_BYTES:
            shown = excerpt(bytes(self._frame_so_far))
            raise self._scoreboard.failure("a frame came out with no tlast", {"frame": shown})

    def _check_packed(self, beat: _OutputBeat) -> None:
        """The bus allows empty lanes anywhere, but our blocks promise to leave none before the end of a frame."""
        lanes = self._job.lanes
        count = len(beat.data)
        packed_keep = (1 << count) - 1
        if self._byte_order == "big":
            packed_keep <<= lanes - count
        least_bytes = 1 if beat.last else lanes
        if beat.keep != packed_keep or count < least_bytes:
            raise self._scoreboard.failure("tkeep has a gap", {"m_axis_tkeep": beat.keep})
