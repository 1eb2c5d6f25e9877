"""The bit error rate of a code of any length, calculated from its lightest errors.

When flips are rare, nearly all wrong bits come from the lightest errors that the decoder cannot correct. Those are
decoded one weight at a time, until all the heavier ones together could not change the result. If they are too many
before that, what is left is an upper bound.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..blocks.faults import decoding_cost
from ..blocks.linear import LinearCode
from ..blocks.patterns import Flips
from ..blocks.syndromes import packed_columns, summed
from . import theory

_MOST_DECODED = 1_000_000
_BATCH = 1 << 14
_TOLERANCE = 1e-3


class Calculated(NamedTuple):
    """A rate to within 0.1%, or None if it cannot be had, and a value that it is sure not to exceed."""

    value: float | None
    at_most: float | None


def calculated_ber(code: LinearCode, p: float) -> Calculated:
    """Return the share of data bits that are wrong after decoding, if bits flip independently with probability `p`."""
    exact = theory.bit_error_rate(code, p)
    if exact is not None:
        return Calculated(exact, exact)
    weights = np.arange(code.n + 1)
    chances = theory.weight_probabilities(code.n, p)
    promise = code.promise
    most_flipped = promise.corrects * promise.symbol * promise.burst  # by the decoder
    # Unless the code is systematic, one wrong bit of the codeword can change every bit of the data.
    most_wrong = np.minimum(weights + most_flipped, code.k) if code.recovery is None else code.k
    bounds = chances * most_wrong / code.k

    known = 0.0
    for weight in range(code.corrects + 1, code.n + 1):
        rest = float(bounds[weight:].sum())
        if rest <= _TOLERANCE * known:
            return Calculated(known, known + rest)
        wrong = _mean_wrong_bits(code, weight)
        if wrong is None:
            return Calculated(None, min(1.0, known + rest))
        known += float(chances[weight]) * wrong / code.k
    return Calculated(known, known)


@lru_cache(maxsize=256)
def _mean_wrong_bits(code: LinearCode, weight: int) -> float | None:
    """Return the mean number of wrong data bits that an error of this weight leaves, or None if too slow to tell."""
    is_systematic = code.recovery is None
    if code.repeats and code.promise.by_weight and weight > code.detects:
        return 1.0  # the word is nearer to the other codeword, and is corrected to that
    if is_systematic and code.promise.by_weight and weight <= code.detects:
        return weight * code.k / code.n  # it is flagged, and the data passes through as it was received
    errors = Flips(code.n, weight)
    if errors.count * (decoding_cost(code) + code.k // 256) > _MOST_DECODED:
        return None

    effects = np.zeros((code.k, code.n), np.uint8)  # column i marks the data bits that codeword bit i changes
    effects[:, code.data_positions] = np.eye(code.k, dtype=np.uint8) if code.recovery is None else code.recovery.T
    data_columns = packed_columns(effects)
    check_columns = packed_columns(code.H)
    wrong = 0
    for positions in errors.positions(_BATCH):
        _, flips = code.locator(summed(check_columns, positions))
        wrong += int(np.bitwise_count(summed(data_columns, positions) ^ summed(data_columns, flips)).sum())
    return wrong / errors.count
