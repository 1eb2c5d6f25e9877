"""One clock, or two at unrelated rates, for a writer and a reader that are plain objects."""

import abc
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from cocotb.triggers import Timer

from ...harness.session import Failure, Values, read

# Half periods in ps of the writer and the reader. Each is even and the reader starts 1 ps late, so no edges meet.
RATES = {
    "at nearly the same rate": (5000, 5122),
    "with a faster writer": (2146, 7918),
    "with a faster reader": (7918, 2146),
}


class Side(abc.ABC):
    """`resets` is how many of its next cycles have the reset high. `edges` counts its clock's rising ones."""

    OUTPUTS: ClassVar[Sequence[str]] = ()  # the ports that only this side's clock and inputs may change

    resets = edges = 0
    in_reset = False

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
    due: int
    half: int = 5000
    rises: bool = False
    outputs: Values = field(default_factory=dict)  # as they were after its last turn

    def turn(self) -> None:
        if not self.rises:
            self.rst.value = resetting = any(side.resets for side in self.sides)
        for side in self.sides:
            if self.rises:
                side.sample()
                side.edges += 1
            else:
                side.in_reset, side.resets = resetting, max(0, side.resets - 1)
                side.drive()
        self.clk.value = int(self.rises)
        self.rises, self.due = not self.rises, self.due + self.half


class Clocks:
    """With one clock the reader goes first, so it sees the model as it was before the edge."""

    def __init__(self, dut: Any, writer: Side, reader: Side, two_clocks: bool) -> None:
        if two_clocks:
            self._clocks = [_Clock(dut.w_clk, dut.w_rst, [writer], 0), _Clock(dut.r_clk, dut.r_rst, [reader], 1)]
        else:
            self._clocks = [_Clock(dut.clk, dut.rst, [reader, writer], 0)]
        self.rates = {f", {title}": halves for title, halves in RATES.items()} if two_clocks else {"": (5000, 5000)}
        self._dut, self._now = dut, 0
        self._latest: _Clock | None = None

    def set_rates(self, halves: tuple[int, int]) -> None:
        for clock, half in zip(self._clocks, halves, strict=False):
            clock.half = half

    def any_rates(self, rng: random.Random) -> None:
        self.set_rates(rng.choice(list(self.rates.values())))

    async def _turn(self) -> None:
        clock = min(self._clocks, key=lambda each: each.due)
        if clock.due > self._now:
            await Timer(clock.due - self._now, unit="ps")
        self._now = clock.due
        if len(self._clocks) > 1:
            self._check_outputs()
        clock.turn()
        self._latest = clock

    def _check_outputs(self) -> None:
        """The latest turn, which has now had its effect, may have changed only its own side's outputs."""
        for clock in self._clocks if self._latest else ():
            outputs: Values = {name: read(self._dut[name]) for side in clock.sides for name in side.OUTPUTS}
            if clock is self._latest:
                clock.outputs = outputs
            elif clock.outputs and outputs != clock.outputs:
                raise Failure("an output changed on the other side's clock", expected=clock.outputs, actual=outputs)

    def _after(self, cycles: int) -> int:
        return self._now + 2 * cycles * max(clock.half for clock in self._clocks)

    async def run(self, cycles: int) -> None:
        """So many of the slower clock."""
        end = self._after(cycles)
        while self._now < end:
            await self._turn()

    async def until(self, done: Callable[[], bool], cycles: int, complaint: str) -> None:
        end = self._after(cycles)
        while not done():
            if self._now > end:
                raise Failure(complaint)
            await self._turn()
