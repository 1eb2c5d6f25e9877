"""The cocotb bench of an encoder or a decoder, combinational or pipelined.

The host has turned the trials of `trials.py` into vectors, with expected values from the golden model. The bench first
sends them all, back to back. If the design has an in_valid, the bench then sends some of them again with awkward
timing: gaps, stalls and resets. Those timing trials are listed in `TIMING_TRIALS`, and a new one is a function there.

In every cycle, `Driver` checks that:

- each result has the expected value, with no X or Z;
- results come in order and at the stated latency, and none is lost or invented;
- a stalled result stays until it is taken, and out_valid does not wait for out_ready;
- in_ready does not stay low unless the output is stalled.
"""

from typing import Any

import cocotb

from ...harness.resets import LONG_RESET
from ...harness.session import Session
from .claims import stall_gaps
from .driver import Driver
from .job import WORDS_BACK_TO_BACK, WORDS_WITH_GAPS, Vector

_LONG_PAUSE = 1100  # cycles: more than a counter of ten bits holds
_GAP_CHANCE = 0.3
_STALL_CHANCE = 0.4


class _Bench(Driver):
    """A driver that also knows the job's vectors, and which stalls the design's ports allow."""

    def __init__(self, dut: Any, session: Session) -> None:
        super().__init__(dut, session)
        self.vectors = [vector for group in self.job.groups.values() for vector in group]
        self.has_handshake = {"in_ready", "out_ready", "out_valid"} <= self.job.controls
        self.stall_chance = _STALL_CHANCE if self.has_handshake else 0
        self.gaps_title = "words with gaps and stalls" if self.has_handshake else "words with gaps"

    def random_vectors(self, count: int) -> list[Vector]:
        return self.rng.choices(self.vectors, k=count)

    async def run(self) -> None:
        await self.power_up()
        await self._send_every_vector()
        if "clk" in self.job.controls:
            # A design with a clock can count, so a fault may show only after many words.
            missing = max(0, WORDS_BACK_TO_BACK - len(self.vectors))
            await self.stream("more words, back to back", self.random_vectors(missing))
        await self.drain()
        if "in_valid" in self.job.controls:
            for trial in TIMING_TRIALS:
                await trial(self)
        self._record_coverage()

    async def _send_every_vector(self) -> None:
        first_cycle = self.cycle
        for title, vectors in self.job.groups.items():
            await self.stream(title, vectors)
        cycles_per_word = (self.cycle - first_cycle) / len(self.vectors)
        if self.job.variable_latency and cycles_per_word > 1.05:
            self.session.note(f"Rate: a word every {cycles_per_word:.3g} cycles.")

    def _record_coverage(self) -> None:
        coverage = self.session.coverage
        coverage.compared |= self.compared
        if "in_ready" in self.job.controls:
            coverage.compared.add("in_ready")
        if self.checks_out_valid:
            coverage.compared.add("out_valid")
        coverage.gaps += stall_gaps(self.job.controls, self.has_stalled)


async def random_gaps_and_stalls(bench: _Bench) -> None:
    vectors = bench.random_vectors(WORDS_WITH_GAPS)
    await bench.stream(bench.gaps_title, vectors, gaps=_GAP_CHANCE, stalls=bench.stall_chance)


async def long_gap_and_stall(bench: _Bench) -> None:
    """Pause each side for longer than a small counter can count."""
    pause = "a gap or a stall" if bench.has_handshake else "a gap"
    title = f"words after {pause} of {_LONG_PAUSE:,} cycles"
    await bench.drain(idle_cycles=_LONG_PAUSE)
    await bench.stream(title, bench.random_vectors(2))
    await bench.drain()
    if bench.has_handshake:
        more_than_fit = bench.job.latency + 4
        for count in (1, more_than_fit):
            await bench.stream_into_stall(title, bench.random_vectors(count), _LONG_PAUSE)


async def stalls_without_in_ready(bench: _Bench) -> None:
    """Stall one word at a time. With no in_ready, nothing says when the design has room for a second one."""
    job = bench.job
    can_stall = bench.checks_out_valid and job.latency > 0 and "out_ready" in job.controls
    if bench.has_handshake or not can_stall:
        return
    title = "words that meet a stall, one at a time"
    for cycles in (*range(1, job.latency + 8), _LONG_PAUSE):
        (vector,) = bench.random_vectors(1)
        await bench.step(title, vector)
        for _ in range(cycles):
            await bench.step(title, None, out_ready=False)
        await bench.drain()


async def resets_in_mid_flight(bench: _Bench) -> None:
    """Reset the pipeline at each level of filling. No old word may come out afterwards, and a new one must."""
    if "rst" not in bench.job.controls:
        return
    title = bench.gaps_title
    for count in range(1, 2 * bench.job.latency + 3):
        await bench.stream(title, bench.random_vectors(count), stalls=bench.stall_chance)
        if bench.has_handshake and count % 2:
            await bench.step(title, None, out_ready=False)
        if bench.job.intakes:
            bench.drive(in_valid=1)  # our own design must refuse this word
        await bench.reset(1)
        await bench.drain()
        await bench.stream(title, bench.random_vectors(1))
        await bench.drain()
        bench.session.passed("resets in mid-flight")


async def long_reset(bench: _Bench) -> None:
    """Hold a full pipeline of ours in reset, while the session checks that in_ready stays low."""
    if bench.job.intakes:
        await bench.stream(bench.gaps_title, bench.random_vectors(bench.job.latency))
        await bench.reset(LONG_RESET)
        await bench.drain()


TIMING_TRIALS = [
    random_gaps_and_stalls,
    long_gap_and_stall,
    stalls_without_in_ready,
    resets_in_mid_flight,
    long_reset,
]


@cocotb.test()
async def codec(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run)
