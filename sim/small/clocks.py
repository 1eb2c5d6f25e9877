"""One clock, or two at unrelated rates, for a writer and a reader that are plain objects."""

import abc
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cocotb.triggers import Timer

from ..session import Failure

# Half periods in ps of the writer and the reader. Each is even and the reader starts 1 ps late, so no edges meet.
RATES = {
    "at nearly the same rate": (5000, 5122),
    "with a faster writer": (2146, 7918),
    "with a faster reader": (7918, 2146),
}


class Side(abc.ABC):
    """`resets` is how many of its next cycles have the reset high."""

    resets = 0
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

    def turn(self) -> None:
        if not self.rises:
            self.rst.value = resetting = any(side.resets for side in self.sides)
        for side in self.sides:
            if self.rises:
                side.sample()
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
        self._now = 0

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
        clock.turn()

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
