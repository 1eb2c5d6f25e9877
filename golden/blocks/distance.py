"""The minimum distance and the weight distribution of a code, which are exact wherever that is quick.

If the code or its dual has few enough words, all their weights are counted. The dual's counts give the code's by the
MacWilliams identity. Otherwise a search for light codewords gives the distance, or at least a lower bound on it.
"""

import hashlib
from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits

_ENUMERATED_BITS = 20  # all 2^20 words of a code, or of its dual, take a few hundredths of a second
_PATTERN_BUDGET = 2_500_000  # the most error patterns of one weight that the search lists
_WORTH_SEARCHING = 4  # a search seldom gets past a greater bound


class Distance(NamedTuple):
    """The minimum distance of a code, or a lower bound on it."""

    value: int
    is_exact: bool


def hamming_bound(n: int, t: int) -> int:
    """Return the most data bits that the Hamming bound allows a code of length `n` that corrects `t` errors."""
    n = check_range("the length", n, 1, 1 << 32)
    t = check_range("the number of errors", t, 0, 1 << 14)
    sphere = 1  # the words within distance t of a codeword, each of which needs a syndrome of its own
    patterns = 1
    for weight in range(t):
        patterns = patterns * (n - weight) // (weight + 1)
        sphere += patterns
    check_bits = (sphere - 1).bit_length()
    return n - check_bits


def weight_distribution(generator: Bits, parity_check: Bits) -> list[int]:
    """Return a list whose item w counts the codewords of weight w."""
    counts = weight_counts(generator, parity_check)
    if counts is None:
        raise InputError(f"a weight distribution needs at most {_ENUMERATED_BITS} data bits or check bits")
    return list(counts)


def minimum_distance(generator: Bits, parity_check: Bits, at_least: int = 0) -> Distance:
    """Return the minimum distance, or a lower bound, of a code whose distance is known to be `at_least`."""
    counts = weight_counts(generator, parity_check)
    if counts is not None:
        lightest = next(weight for weight, count in enumerate(counts) if weight and count)
        return Distance(lightest, is_exact=True)

    searched = _search(parity_check) if at_least <= _WORTH_SEARCHING else Distance(0, is_exact=False)
    bound = max(searched.value, at_least)
    row_weights = np.bitwise_count(gf2.pack(generator)).sum(axis=1)
    # If every row of G has even weight, so has every codeword.
    if bound % 2 and not (row_weights % 2).any():
        bound += 1
    # A row of G is a codeword, so the bound is exact if some row meets it.
    return Distance(bound, is_exact=searched.is_exact or bound == int(row_weights.min()))


def weight_counts(generator: Bits, parity_check: Bits) -> Iterator[int] | None:
    """Return the counts of the codewords of weight 0, 1, 2, ..., or None if the code and its dual are both large."""
    k, n = generator.shape
    if min(k, n - k) > _ENUMERATED_BITS:
        return None
    if k <= n - k:
        return iter(_span_weights(generator))
    dual_basis, _ = gf2.row_reduce(parity_check)
    return _macwilliams(_span_weights(dual_basis))


def _span_weights(basis: Bits) -> list[int]:
    """Count the words of each weight that the rows span, by a Walsh-Hadamard transform of the column counts."""
    rows, n = basis.shape
    spectrum = np.bincount(gf2.to_ints(basis.T), minlength=1 << rows).astype(np.int32)
    for _ in range(rows):
        even, odd = spectrum[0::2], spectrum[1::2]
        spectrum = np.concatenate([even + odd, even - odd])
    # Each entry now belongs to one word, and is its number of zeros less its number of ones.
    counts: list[int] = np.bincount((n - spectrum) // 2, minlength=n + 1).tolist()
    return counts


def _macwilliams(dual_counts: list[int]) -> Iterator[int]:
    """Yield a code's weight counts from its dual's.

    The count of weight j is the mean, over the dual's words, of the Krawtchouk polynomial K_j at the word's weight.
    """
    n = len(dual_counts) - 1
    dual_size = sum(dual_counts)
    weights = [weight for weight, count in enumerate(dual_counts) if count]
    previous = [0] * len(weights)  # K_(j-1) at each of those weights
    current = [1] * len(weights)  # K_j
    for j in range(n + 1):
        yield sum(dual_counts[weight] * value for weight, value in zip(weights, current, strict=True)) // dual_size
        following = [
            ((n - 2 * weight) * value - (n - j + 1) * earlier) // (j + 1)
            for weight, value, earlier in zip(weights, current, previous, strict=True)
        ]
        previous, current = current, following


def _search(parity_check: Bits) -> Distance:
    """Find the lightest codeword by meeting in the middle: two error patterns with one syndrome add up to one."""
    rows, n = parity_check.shape
    if rows > 64:
        parity_check = _hashed_to_64_rows(parity_check)
    columns = np.array(gf2.to_ints(parity_check.T), np.uint64)
    weight = 1
    lighter = np.zeros(1, np.uint64)  # the syndromes of all the patterns of weight - 1
    while comb(n, weight) <= _PATTERN_BUDGET:
        # Patterns are ordered by their highest bit, so those below bit i are a prefix.
        syndromes = np.concatenate([lighter[: comb(i, weight - 1)] ^ columns[i] for i in range(n)])
        ordered = np.sort(syndromes)
        nearest = ordered.take(np.searchsorted(ordered, lighter), mode="clip")
        if (nearest == lighter).any():
            return Distance(2 * weight - 1, is_exact=True)
        if (ordered[1:] == ordered[:-1]).any():
            return Distance(2 * weight, is_exact=True)
        lighter = syndromes
        weight += 1
    return Distance(2 * weight - 1, is_exact=False)


def _hashed_to_64_rows(parity_check: Bits) -> Bits:
    """Return 64 fixed sums of the rows. A false collision can only understate the distance, once in 10^6 codes."""
    rows, n = parity_check.shape
    mixer = np.frombuffer(hashlib.shake_128(b"distance").digest(8 * rows), np.uint8).reshape(rows, 8)
    packed = gf2.pack(parity_check)
    sums = [np.bitwise_xor.reduce(packed[chosen == 1]) for chosen in gf2.unpack(mixer, 64).T]
    return gf2.unpack(np.array(sums), n)
