"""Error rates in closed form, for a channel that flips bits independently with probability p."""

import math
from functools import lru_cache

import numpy as np

from .. import gf2
from ..blocks.linear import LinearCode

_ENUMERATED_BITS = 18


def more_errors_than(errors: int, n: int, p: float) -> float:
    """The chance of more than `errors` flips in `n` bits: the word error rate of a code that corrects that many."""
    if p in (0, 1):
        return p
    logs = (
        math.lgamma(n + 1) - math.lgamma(w + 1) - math.lgamma(n - w + 1) + w * math.log(p) + (n - w) * math.log1p(-p)
        for w in range(errors + 1, n + 1)
    )
    return min(1.0, math.fsum(map(math.exp, logs)))


def word_error_rate(code: LinearCode, p: float) -> float:
    """The chance that a word is flagged or wrong, which is that of any error that the decoder does not correct."""
    promise, n = code.promise, code.n
    heaviest = promise.corrects * promise.symbol * promise.burst
    missed = ((w, math.comb(n, w) - promise.corrected_of_weight(w)) for w in range(promise.corrects + 1, heaviest + 1))
    lighter = math.fsum(count * p**w * (1 - p) ** (n - w) for w, count in missed)
    return min(1.0, lighter + (more_errors_than(heaviest, n, p) if heaviest < n else 0))


def bit_error_rate(code: LinearCode, p: float) -> float | None:
    """The share of data bits that are wrong after decoding; None if the code is too long to enumerate."""
    if code.n > _ENUMERATED_BITS:
        return None
    return sum(wrong * p**w * (1 - p) ** (code.n - w) for w, wrong in enumerate(_wrong_bits(code))) / code.k


@lru_cache(maxsize=16)
def _wrong_bits(code: LinearCode) -> list[float]:
    """Item w adds up the wrong data bits that all errors of weight w leave."""
    errors = gf2.all_words(code.n)
    left = code.decode(errors ^ code.offset).data.sum(axis=1)
    totals: list[float] = np.bincount(errors.sum(axis=1, dtype=np.intp), left).tolist()
    return totals
