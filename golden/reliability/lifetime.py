"""How long a memory lasts before its first word fails.

A word's *hazard* at some age is minus the logarithm of its chance of having survived so long. Hazards add up, over the
words and over the scrub periods, and a scrub takes the age of every word back to zero. If S(t) is the chance that the
memory survives for t with no scrub, its mean time to failure with a scrub every T is

    (the integral of S from 0 to T) / (1 - S(T)).

That holds at any rate, and with no scrubbing too. Times are in seconds, and a period of infinity means never.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..blocks.linear import LinearCode
from .by_pattern import failed_by_pattern, readings_by_pattern
from .by_weight import failed_by_weight, readings_by_weight
from .shapes import Floats, Hits
from .shares import Accuracy, least_accurate
from .units import FIT_HOURS, HOUR, LONGEST_TIME, SHORTEST_TIME

LEAST_FIT = 1e-200  # below this, the terms of the sum could be too small for a float

# S is integrated between the ages at which the memory's hazard has these values, so that no cliff is stepped over.
_HAZARDS = np.array([1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.4, 1, 2, 4, 7, 12, 20])
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_FEWEST_HITS, _MOST_HITS = 1e-40, 1e8
_HALVINGS = 44
_ALMOST_ONE = 1 - 1e-16
_NONE = 1e-30  # in place of a share of 0, as a divisor


class Fit(NamedTuple):
    """Failures in 10^9 hours."""

    value: float
    accuracy: Accuracy


class Lifetime:
    """The lifetime of `words` words, whose bits each have `rate` upsets a second.

    With `shared_upsets`, one upset can touch several words. Their failures are then not independent, and the figures
    are upper bounds.
    """

    def __init__(self, code: LinearCode, hits: Hits, words: int, rate: float, shared_upsets: bool) -> None:
        self._hits = hits
        self._words = words
        self._hit_rate = rate * hits.per_word
        self._best_accuracy: Accuracy = "bound" if shared_upsets else "exact"
        by_weight = code.promise.by_weight and hits.longest == 1
        self._failed = failed_by_weight(code) if by_weight else failed_by_pattern(code, hits)
        readings = readings_by_weight(code) if by_weight else None
        self._flagged, self._silent = readings or readings_by_pattern(code, hits)
        self._ages = self._ages_at(_HAZARDS)

    def _word_hazard(self, age: ArrayLike) -> Floats:
        failed = self._failed.chance(self._hit_rate * np.asarray(age))
        return -np.log1p(-np.minimum(failed, _ALMOST_ONE))

    def _hazard(self, age: ArrayLike) -> Floats:
        """Return the memory's hazard at each age. An upset that breaks several words at once is one failure."""
        hazard = self._word_hazard(age)
        if self._hits.repeated:
            # A hit is sure to be fatal only in a clean word, so count the hits that come while two words are clean.
            harmless = max(2 * (1 - self._hits.fatal), _NONE)
            hits_while_clean = -np.expm1(-harmless * self._hit_rate * np.asarray(age)) / harmless
            counted_again = self._hits.repeated * hits_while_clean
            # A word's hazard levels off where a float cannot tell its chance from 1, and the other term does not.
            hazard = hazard - np.minimum(counted_again, hazard * self._hits.repeated / self._hits.fatal)
        return self._words * hazard

    def _ages_at(self, hazards: Floats) -> Floats:
        """Return the age at which the memory reaches each hazard, by bisection."""
        low = np.full(len(hazards), _FEWEST_HITS / self._hit_rate)
        high = np.full(len(hazards), _MOST_HITS / self._hit_rate)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            is_reached = self._hazard(middle) >= hazards
            low = np.where(is_reached, low, middle)
            high = np.where(is_reached, middle, high)
        return high

    def fit(self, period: float) -> float:
        """Return 10^9 hours over the mean time to failure."""
        edges = np.unique(np.minimum([0, *self._ages], period))
        half_widths = np.diff(edges)[:, None] / 2
        ages = edges[:-1, None] + half_widths * (1 + _NODES)
        time_alive = float((np.exp(-self._hazard(ages)) * half_widths * _NODE_WEIGHTS).sum())
        fails_in_a_period = -math.expm1(-self._hazard(period)) if period < self._ages[-1] else 1.0
        return max(LEAST_FIT, FIT_HOURS * HOUR * fails_in_a_period / time_alive)

    def fits(self, period: float) -> tuple[Fit, Fit, Fit]:
        """Return the rates of all failures, of flagged ones, and of silent ones."""
        fit = self.fit(period)
        if fit == LEAST_FIT:
            return (Fit(fit, "bound"),) * 3
        mttf = FIT_HOURS * HOUR / fit
        accuracy = least_accurate(self._best_accuracy, self._failed.accuracy(self._hit_rate * min(period, mttf)))

        # A failed word gathers more hits until it is read, which is at its scrub at the latest.
        age_at_read = mttf if math.isinf(period) else period
        mean_hits = self._hit_rate * age_at_read
        flagged = float(self._flagged.chance(mean_hits))
        silent = float(self._silent.chance(mean_hits))
        words_per_failure = float(self._words * self._word_hazard(age_at_read) / self._hazard(age_at_read))

        def part(chance: float, own_accuracy: Accuracy) -> Fit:
            share = min(1.0, words_per_failure * chance / (flagged + silent))
            return Fit(fit * share, least_accurate(accuracy, own_accuracy))

        silent_fit = part(silent, self._silent.accuracy(mean_hits))
        if silent_fit.value < LEAST_FIT:
            silent_fit = Fit(LEAST_FIT, "bound")
        return Fit(fit, accuracy), part(flagged, self._flagged.accuracy(mean_hits)), silent_fit

    def mission_hazard(self, period: float, mission: float) -> float:
        """Return minus the logarithm of the chance that no word fails in the mission."""
        passes, rest = divmod(mission, period)
        in_passes = passes * float(self._hazard(period)) if passes else 0.0
        in_rest = float(self._hazard(rest)) if rest else 0.0
        return in_passes + in_rest

    def longest_period(self, target_fit: float) -> float:
        """Return the longest period that meets the target: infinity if any does, and 0 if none does."""
        if self.fit(math.inf) <= target_fit:
            return math.inf
        if self.fit(SHORTEST_TIME) > target_fit:
            return 0.0
        meets, misses = SHORTEST_TIME, LONGEST_TIME
        for _ in range(_HALVINGS):
            middle = math.sqrt(meets * misses)
            if self.fit(middle) <= target_fit:
                meets = middle
            else:
                misses = middle
        return meets
