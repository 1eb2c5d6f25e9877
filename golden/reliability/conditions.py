"""The question that is put: the memory, its upsets, its scrubbing and its mission, checked and in plain units."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Self

from ..errors import InputError, check_range, quoted
from .shapes import MAX_INTERLEAVE, Shapes, parse_shapes
from .units import DAY, FIT_HOURS, HOUR, parse_clock, parse_rate, parse_time

MAX_WORDS = 1 << 48
_LOWEST_TARGET, _HIGHEST_TARGET = 1e-100, 1e30


@dataclass(frozen=True)
class Conditions:
    """Times are in seconds, `rate` is for one bit and one second, and a `period` of infinity means never."""

    words: int
    rate: float
    period: float
    mission: float | None
    shapes: Shapes
    interleave: int
    target_fit: float | None
    clock: float | None

    @classmethod
    def parse(
        cls,
        *,
        words: int,
        rate: str,
        scrub: str | None,
        mission: str | None,
        shapes: str | None,
        interleave: int,
        target_fit: float | None,
        clock: str | None,
    ) -> Self:
        """Check the arguments of `failure_rates`, which are also the command's options."""
        words = check_range("the number of words", words, 1, MAX_WORDS)
        interleave = check_range("the interleaving", interleave, 1, MAX_INTERLEAVE)
        if interleave > words:
            raise InputError(f"a row cannot interleave {interleave} words in a memory of {words}")
        if scrub is not None and target_fit is not None:
            raise InputError("give a scrub period or a target FIT, not both: the target decides the period")
        is_never = scrub is None or (isinstance(scrub, str) and scrub.strip().lower() == "never")
        return cls(
            words=words,
            rate=parse_rate(rate),
            period=math.inf if is_never else parse_time(scrub, "the scrub period"),
            mission=None if mission is None else parse_time(mission, "the mission"),
            shapes={1: 1.0} if shapes is None else parse_shapes(shapes),
            interleave=interleave,
            target_fit=None if target_fit is None else _checked_target(target_fit),
            clock=None if clock is None else parse_clock(clock),
        )

    @property
    def shared_upsets(self) -> bool:
        """Whether one upset can touch several words."""
        return self.interleave > 1 and max(self.shapes) > 1

    def assumptions(self) -> list[str]:
        """Return a sentence for each thing that the figures take for granted."""
        per_day = self.rate * DAY
        fit_per_megabit = self.rate * 1e6 * FIT_HOURS * HOUR
        return [
            f"Upsets come at random, at a steady {per_day:.4g}/bit/day or {fit_per_megabit:.4g} FIT/Mbit, in data and "
            "check bits alike.",
            "A Mbit is 10^6 bits, a year is 365.25 days, and a FIT is one failure in 10^9 hours.",
            *self._shape_assumptions(),
            f"All {self.words:,} words start clean and are in use. Only a scrub repairs them, all at one moment.",
            "The memory fails when any word first holds an error that the code does not correct.",
            "Whether that is flagged or silent is decided at the next scrub, or with no scrubbing at the MTTF.",
            "There are no stuck bits, and no upsets in the logic around the memory.",
        ]

    def _shape_assumptions(self) -> list[str]:
        if max(self.shapes) == 1:
            return ["Each upset flips one bit. Even a small share that flip several can outweigh all the rest."]
        shares = ", ".join(f"{100 * share:.10g}% flip {cells}" for cells, share in self.shapes.items())
        layout = f"interleaves {self.interleave} words" if self.interleave > 1 else "holds one word"
        return [
            f"Upsets flip neighbouring cells of one row: {shares}. The rate counts each upset once.",
            f"A row {layout}, with the bits in the codeword's order.",
        ]


def _checked_target(target: object) -> float:
    if isinstance(target, bool) or not isinstance(target, Real):
        raise InputError(f"the target FIT must be a number, not {quoted(target)}")
    if target < _LOWEST_TARGET or not target <= _HIGHEST_TARGET:
        raise InputError(f"the target FIT is {quoted(target)}; the limit is {_LOWEST_TARGET:g} to {_HIGHEST_TARGET:g}")
    return float(target)
