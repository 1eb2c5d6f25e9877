"""Error rates in closed form, for a channel that flips bits independently with probability p."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .. import gf2
from ..blocks.linear import LinearCode

_ENUMERATED_BITS = 18


def weight_probabilities(n: int, p: float) -> NDArray[np.float64]:
    """Return an array whose item w is the probability of exactly w flips in `n` bits."""
    if p in (0, 1):
        certain = np.zeros(n + 1)
        certain[n * int(p)] = 1
        return certain

    def log_probability(weight: int) -> float:
        """Return the logarithm for exactly `weight` flips. The number of patterns itself could overflow a float."""
        log_patterns = math.lgamma(n + 1) - math.lgamma(weight + 1) - math.lgamma(n - weight + 1)
        return log_patterns + weight * math.log(p) + (n - weight) * math.log1p(-p)

    return np.array([math.exp(log_probability(weight)) for weight in range(n + 1)])


def more_errors_than(errors: int, n: int, p: float) -> float:
    """Return the probability of more than `errors` flips in `n` bits, which is a binomial tail."""
    return min(1.0, math.fsum(weight_probabilities(n, p)[errors + 1 :]))


def word_error_rate(code: LinearCode, p: float) -> float:
    """Return the probability that a word is flagged or wrong, which is that of any error that is not corrected."""
    promise, n = code.promise, code.n
    heaviest = promise.corrects * promise.symbol * promise.burst  # the most bits that a corrected error has
    terms = []
    for weight in range(promise.corrects + 1, heaviest + 1):  # at these weights, only some errors are corrected
        uncorrected = math.comb(n, weight) - promise.corrected_of_weight(weight)
        terms.append(uncorrected * p**weight * (1 - p) ** (n - weight))
    heavier = more_errors_than(heaviest, n, p) if heaviest < n else 0
    return min(1.0, math.fsum(terms) + heavier)


def bit_error_rate(code: LinearCode, p: float) -> float | None:
    """Return the share of data bits that are wrong after decoding, or None if the code is too long to enumerate."""
    if code.n > _ENUMERATED_BITS:
        return None
    by_weight = enumerate(_wrong_bits(code))
    return sum(wrong * p**weight * (1 - p) ** (code.n - weight) for weight, wrong in by_weight) / code.k


@lru_cache(maxsize=16)
def _wrong_bits(code: LinearCode) -> list[float]:
    """Return a list whose item w adds up the wrong data bits that all the errors of weight w leave."""
    errors = gf2.all_words(code.n)
    # The code is linear, so each error is tried on the codeword of zero data, where every 1 that comes out is wrong.
    wrong_bits = code.decode(errors ^ code.offset).data.sum(axis=1)
    totals: list[float] = np.bincount(errors.sum(axis=1, dtype=np.intp), wrong_bits).tolist()
    return totals
