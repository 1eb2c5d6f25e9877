"""One clock, or two at unrelated rates, for a writer and a reader that are plain objects.

No cocotb task runs a clock here. `Clocks` itself advances time to whichever edge is due next. At a falling edge it
calls `drive` on that clock's side, and just before a rising edge it calls `sample`. So the order of events is fixed,
and time passes only while a case awaits `run` or `until`.

With two clocks it also checks, after every edge, that no output of the other side has changed.
"""

import abc
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cocotb.triggers import Timer

from ...harness.session import Failure, Values, read


class Rates(NamedTuple):
    """The half periods of the two clocks in ps, and what a title gains to say so."""

    title_suffix: str
    writer: int
    reader: int


_HALF_PERIOD = 5000
_ONE_CLOCK = (Rates("", _HALF_PERIOD, _HALF_PERIOD),)
# Each half period is even and the reader starts 1 ps late, so no two edges ever meet.
_TWO_CLOCKS = (
    Rates(", at nearly the same rate", 5000, 5122),
    Rates(", with a faster writer", 2146, 7918),
    Rates(", with a faster reader", 7918, 2146),
)


class Side(abc.ABC):
    """The writer or the reader of a memory: the driver of that side's inputs, and the checker of its outputs."""

    OUTPUTS: Sequence[str] = ()  # the ports that only this side's clock and inputs may change

    reset_cycles = 0  # how many of its next cycles have the reset high; a case sets this
    in_reset = False
    rising_edges = 0  # of its clock, so far

    @abc.abstractmethod
    def drive(self) -> None:
        """Set the inputs of a cycle."""

    @abc.abstractmethod
    def sample(self) -> None:
        """Look at the outputs just before the clock's edge, and do in the model what that edge does."""


@dataclass
class _Clock:
    clk: Any
    rst: Any
    sides: list[Side]
    next_edge_time: int  # in ps
    half_period: int = _HALF_PERIOD
    next_edge_rises: bool = False
    outputs: Values = field(default_factory=dict)  # as they were after its latest edge

    def make_edge(self) -> None:
        if self.next_edge_rises:
            self._rise()
        else:
            self._fall()
        self.next_edge_rises = not self.next_edge_rises
        self.next_edge_time += self.half_period

    def _rise(self) -> None:
        for side in self.sides:
            side.sample()
            side.rising_edges += 1
        self.clk.value = 1

    def _fall(self) -> None:
        in_reset = any(side.reset_cycles for side in self.sides)
        self.rst.value = in_reset
        for side in self.sides:
            side.in_reset = in_reset
            side.reset_cycles = max(0, side.reset_cycles - 1)
            side.drive()
        self.clk.value = 0


class Clocks:
    """The clocks and resets of both sides. `rates` lists the settings at which a bench should try them."""

    def __init__(
        self, dut: Any, writer: Side, reader: Side, two_clocks: bool, *, prefixes: tuple[str, str] = ("w", "r")
    ) -> None:
        """With two clocks, `prefixes` begin the names of the writer's clock and reset, and of the reader's."""
        self._dut = dut
        self._now = 0  # in ps
        self._latest: _Clock | None = None  # the one that made the latest edge
        self.rates: Sequence[Rates]
        if two_clocks:
            self.rates = _TWO_CLOCKS
            of_writer, of_reader = prefixes
            self._clocks = [
                _Clock(dut[f"{of_writer}_clk"], dut[f"{of_writer}_rst"], [writer], next_edge_time=0),
                _Clock(dut[f"{of_reader}_clk"], dut[f"{of_reader}_rst"], [reader], next_edge_time=1),
            ]
        else:
            self.rates = _ONE_CLOCK
            # The reader goes first, so that it sees the model as it was before the edge.
            self._clocks = [_Clock(dut.clk, dut.rst, [reader, writer], next_edge_time=0)]

    def set_rates(self, rates: Rates) -> None:
        self._clocks[0].half_period = rates.writer
        self._clocks[-1].half_period = rates.reader

    def set_random_rates(self, rng: random.Random) -> None:
        self.set_rates(rng.choice(self.rates))

    async def run(self, cycles: int) -> None:
        """Run for so many cycles of the slower clock."""
        end = self._time_after(cycles)
        while self._now < end:
            await self._next_edge()

    async def until(self, done: Callable[[], bool], timeout: int, complaint: str) -> None:
        """Run until `done` returns true. Fail with the complaint after `timeout` cycles of the slower clock."""
        end = self._time_after(timeout)
        while not done():
            if self._now > end:
                raise Failure(complaint)
            await self._next_edge()

    def _time_after(self, cycles: int) -> int:
        return self._now + 2 * cycles * max(clock.half_period for clock in self._clocks)

    async def _next_edge(self) -> None:
        clock = min(self._clocks, key=lambda clock: clock.next_edge_time)
        if clock.next_edge_time > self._now:
            await Timer(clock.next_edge_time - self._now, unit="ps")
        self._now = clock.next_edge_time
        if len(self._clocks) > 1 and self._latest is not None:
            self._check_outputs()
        clock.make_edge()
        self._latest = clock

    def _check_outputs(self) -> None:
        """Check that the latest edge, which has now had its effect, changed only its own side's outputs."""
        for clock in self._clocks:
            outputs: Values = {name: read(self._dut[name]) for side in clock.sides for name in side.OUTPUTS}
            if clock is self._latest:
                clock.outputs = outputs
            elif clock.outputs and outputs != clock.outputs:
                raise Failure("an output changed on the other side's clock", expected=clock.outputs, actual=outputs)
