"""Both ends of a stream block, a cycle at a time, with AXI4-Stream's rules watched in each."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal, NamedTuple

from cocotb.triggers import Timer

from ...harness.session import known, read
from .job import Frame, Run, StreamJob
from .scoreboard import Received, Scoreboard, excerpt

_PATIENCE = 1000  # cycles with nothing moving, besides those that a design may take to work through a whole frame
_OUTPUTS = ("s_axis_tready", "m_axis_tvalid", "m_axis_tdata", "m_axis_tkeep", "m_axis_tlast", "m_axis_tuser")
_INPUTS = ("s_axis_tdata", "s_axis_tkeep", "s_axis_tlast", "s_axis_tuser")


class _Beat(NamedTuple):
    data: bytes  # the kept ones, in the order of sending
    keep: int
    last: int
    user: int


@dataclass
class Timing:
    """Of a run, in cycles from its start."""

    cycles: int = 0
    first_in: int | None = None
    first_out: int | None = None
    beats_in: int = 0
    beats_out: int = 0


class Bus:
    def __init__(self, dut: Any, job: StreamJob) -> None:
        self._job, self._rng = job, random.Random(job.seed)
        self._ports = {name: dut[name] for name in job.ports}
        self._driven: dict[str, int] = {}
        self._order: Literal["little", "big"] = "little"
        self._all_lanes = (1 << job.lanes) - 1
        half, tick = job.period_ns // 2, job.period_ns // 10
        self.sampled: set[str] = set()  # the outputs
        self._settle, self._half = Timer(tick, unit="ns"), Timer(half, unit="ns")
        self._low, self._late = Timer(half - tick, unit="ns"), Timer(half + tick, unit="ns")
        for name in ("clk", "rst", "s_axis_tvalid", "m_axis_tready", *_INPUTS):
            self._drive(name, 0)

    def _drive(self, name: str, value: int) -> bool:
        """Whether that changes a port."""
        if self._driven.get(name) == value or name not in self._ports:
            return False
        self._ports[name].value = self._driven[name] = value
        return True

    def _sample(self, name: str, absent: int) -> int:
        return known(self._ports[name]) if name in self._ports else absent

    async def reset(self, cycles: int) -> None:
        """Our own blocks are offered a beat all through it."""
        self._drive("s_axis_tvalid", int(not self._job.outside))
        for _ in range(cycles):
            self._drive("clk", 0)
            self._drive("rst", 1)
            await self._half
            self._drive("clk", 1)
            await self._half
        self._drive("rst", 0)
        self._drive("s_axis_tvalid", 0)

    def _beats(self, frame: Frame) -> Iterator[tuple[int, ...]]:
        lanes, size = self._job.lanes, len(frame.sent)
        for index, start in enumerate(range(0, size or 1, lanes)):
            data, keep = frame.sent[start : start + lanes], self._all_lanes
            if frame.holes or len(data) < lanes:
                kept = [lane for lane in range(len(data)) if start + lane not in frame.holes]
                keep = sum(1 << (lane if self._order == "little" else lanes - 1 - lane) for lane in kept)
                data += self._rng.randbytes(lanes - len(data))
            yield int.from_bytes(data, self._order), keep, int(start + lanes >= size), int(index == frame.user_at)

    def _offers(self, run: Run) -> Iterator[tuple[int, tuple[int, ...]]]:
        """(tvalid, the other inputs) for each beat and each cycle of a gap. A gap holds junk."""
        gaps, lanes, bits = cycle(run.pace.gaps), self._job.lanes, self._rng.getrandbits
        junk = (0, 0, 0, 0)
        for frame in run.frames:
            for beat in self._beats(frame):
                for waited in range(next(gaps)):
                    junk = (bits(8 * lanes), bits(lanes), bits(1), bits(1)) if waited < 4 else junk
                    yield 0, junk
                yield 1, beat

    def _offered(self, board: Scoreboard) -> _Beat | None:
        if not known(self._ports["m_axis_tvalid"]):
            return None
        lanes, word = self._job.lanes, read(self._ports["m_axis_tdata"])
        self.sampled = self.sampled or {name for name in self._ports if name in _OUTPUTS}
        keep, last = self._sample("m_axis_tkeep", self._all_lanes), self._sample("m_axis_tlast", 0)
        user = read(self._ports["m_axis_tuser"]) if "m_axis_tuser" in self._ports else 0
        if isinstance(user, str):  # others need drive it on the last beat alone
            user = 0 if self._job.outside and not last else self._sample("m_axis_tuser", 0)
        if isinstance(word, int) and keep == self._all_lanes:
            return _Beat(word.to_bytes(lanes, self._order), keep, last, user)
        bits = word if isinstance(word, str) else f"{word:0{8 * lanes}b}"
        kept = [lane for lane in range(lanes) if keep >> lane & 1][:: 1 if self._order == "little" else -1]
        try:
            return _Beat(bytes(int(bits[8 * (lanes - 1 - lane) :][:8], 2) for lane in kept), keep, last, user)
        except ValueError:
            raise board.failure("a byte of m_axis_tdata is neither 0 nor 1", {"m_axis_tdata": word}) from None

    def _check_shape(self, beat: _Beat, board: Scoreboard) -> None:
        """The bus allows empty lanes anywhere, but our blocks promise to leave none before the end."""
        count, lanes = len(beat.data), self._job.lanes
        packed = (1 << count) - 1 << (0 if self._order == "little" else lanes - count)
        if not self._job.outside and (beat.keep != packed or count < (1 if beat.last else lanes)):
            raise board.failure("tkeep has a gap", {"m_axis_tkeep": beat.keep})

    async def exchange(self, run: Run, board: Scoreboard, *, linger: int = 0, patience: int = 0) -> Timing:
        """Send the run's frames until all have come out, and then watch for `linger` cycles more."""
        job, timing = self._job, Timing()
        self._order = "big" if job.big_endian != run.other_byte_order else "little"
        board.begin(run)
        longest = max((len(frame.sent) for frame in run.frames), default=0)
        patience = patience or _PATIENCE + job.latency + 16 * longest * job.outside
        offers, stalls = self._offers(run), cycle(run.pace.stalls)
        can_stall, received, early = "m_axis_tready" in job.ports, bytearray(), False
        held: _Beat | None = None
        valid = stall = stuck = 0
        while (board.waiting or valid or (linger := linger - 1) >= 0) and timing.cycles != run.reset_after:
            self._drive("clk", 0)
            if not valid:
                valid, inputs = next(offers, (0, ()))
                stuck = 0 if inputs and not valid else stuck
                self._drive("s_axis_tvalid", valid)
                for name, value in zip(_INPUTS, inputs, strict=False):
                    self._drive(name, value)
            await self._low
            beat = self._offered(board)
            if held and beat != held:
                what = "changed" if beat else "dropped tvalid"
                raise board.failure(f"m_axis {what} before tready took the beat")
            if beat and not held:
                stall = next(stalls) * can_stall
                timing.first_out = timing.cycles if timing.first_out is None else timing.first_out
            ready = stall == 0 if beat else self._rng.random() < run.pace.eagerness
            if changed := self._drive("m_axis_tready", int(ready)):
                await self._settle
                if self._offered(board) != beat:
                    raise board.failure("m_axis changes with m_axis_tready; tvalid must never wait for tready")

            stuck += 1
            if self._sample("s_axis_tready", 1) and valid:
                timing.first_in = timing.cycles if timing.first_in is None else timing.first_in
                timing.beats_in += 1
                valid = stuck = 0
            held = None if ready else beat
            if held:
                stall, stuck = stall - 1, 0
            elif beat:
                self._check_shape(beat, board)
                timing.beats_out += 1
                received += beat.data
                stuck = 0 if beat.data or beat.last else stuck
                early |= bool(beat.user and not beat.last)
                if beat.last or not board.waiting:
                    board.take(Received(bytes(received), bool(beat.user), early))
                    received, early = bytearray(), False
                elif len(received) > 2 * longest + _PATIENCE:
                    raise board.failure("a frame came out with no tlast", {"frame": excerpt(bytes(received))})
            if stuck > patience and (board.waiting or valid):
                cause = "" if run.pace.eagerness else "; m_axis_tvalid must never wait for m_axis_tready"
                raise board.failure(f"the frame never came out{cause}")
            self._drive("clk", 1)
            await (self._half if changed else self._late)
            timing.cycles += 1
        return timing
