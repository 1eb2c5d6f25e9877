"""Minimum distance and weight distribution, exact where that is quick."""

import hashlib
from collections.abc import Iterator
from math import comb

import numpy as np

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits

_ENUMERATED_BITS = 20  # all 2^20 words of a code, or of its dual, take a few hundredths of a second
_PATTERN_BUDGET = 2_500_000
_WORTH_SEARCHING = 4  # a search seldom gets past a greater bound


def _span_weights(basis: Bits) -> list[int]:
    """How many words of each weight the rows span, by a Walsh-Hadamard transform of the column counts."""
    rows, n = basis.shape
    spectrum = np.bincount(gf2.to_ints(basis.T), minlength=1 << rows).astype(np.int32)
    for _ in range(rows):
        even, odd = spectrum[0::2], spectrum[1::2]
        spectrum = np.concatenate([even + odd, even - odd])
    counts: list[int] = np.bincount((n - spectrum) // 2, minlength=n + 1).tolist()
    return counts


def _weights(generator: Bits, parity_check: Bits) -> Iterator[int] | None:
    """The count of codewords of weight 0, 1, 2, ..., or None if the code and its dual are both large."""
    k, n = generator.shape
    if min(k, n - k) > _ENUMERATED_BITS:
        return None
    if k <= n - k:
        return iter(_span_weights(generator))
    return _macwilliams(_span_weights(gf2.row_reduce(parity_check)[0]))


def _macwilliams(dual_weights: list[int]) -> Iterator[int]:
    n, size = len(dual_weights) - 1, sum(dual_weights)
    present = [weight for weight, count in enumerate(dual_weights) if count]
    before, krawtchouk = [0] * len(present), [1] * len(present)
    for j in range(n + 1):
        yield sum(dual_weights[weight] * value for weight, value in zip(present, krawtchouk, strict=True)) // size
        following = [
            ((n - 2 * weight) * now - (n - j + 1) * old) // (j + 1)
            for weight, now, old in zip(present, krawtchouk, before, strict=True)
        ]
        before, krawtchouk = krawtchouk, following


def weight_distribution(generator: Bits, parity_check: Bits) -> list[int]:
    weights = _weights(generator, parity_check)
    if weights is None:
        raise InputError(f"a weight distribution needs at most {_ENUMERATED_BITS} data bits or check bits")
    return list(weights)


def minimum_distance(generator: Bits, parity_check: Bits, at_least: int = 0) -> tuple[int, bool]:
    """The distance and True, or a lower bound and False. The distance is known to be `at_least`."""
    if (weights := _weights(generator, parity_check)) is not None:
        return next(weight for weight, count in enumerate(weights) if weight and count), True
    bound, exact = _search(parity_check) if at_least <= _WORTH_SEARCHING else (0, False)
    bound = max(bound, at_least)
    row_weights = np.bitwise_count(gf2.pack(generator)).sum(axis=1)
    if bound % 2 and not (row_weights % 2).any():
        bound += 1
    return bound, exact or bound == int(row_weights.min())


def _search(parity_check: Bits) -> tuple[int, bool]:
    """Meet in the middle: two patterns with one syndrome add up to a codeword."""
    rows, n = parity_check.shape
    if rows > 64:  # a fixed linear hash: a false collision can only understate the distance, once in 10^6 codes
        mixer = np.frombuffer(hashlib.shake_128(b"distance").digest(8 * rows), np.uint8).reshape(rows, 8)
        packed = gf2.pack(parity_check)
        sums = [np.bitwise_xor.reduce(packed[chosen == 1]) for chosen in gf2.unpack(mixer, 64).T]
        parity_check = gf2.unpack(np.array(sums), n)
    syndromes = np.array(gf2.to_ints(parity_check.T), np.uint64)
    lighter, weight = np.zeros(1, np.uint64), 1
    while comb(n, weight) <= _PATTERN_BUDGET:
        # Patterns are ordered by their highest bit, so those below bit i are a prefix.
        level = np.concatenate([lighter[: comb(i, weight - 1)] ^ syndromes[i] for i in range(n)])
        ordered = np.sort(level)
        if (ordered.take(np.searchsorted(ordered, lighter), mode="clip") == lighter).any():
            return 2 * weight - 1, True
        if (ordered[1:] == ordered[:-1]).any():
            return 2 * weight, True
        lighter, weight = level, weight + 1
    return 2 * weight - 1, False


def hamming_bound(n: int, t: int) -> int:
    """The most data bits that a code of length `n` can carry and still correct `t` errors."""
    n, t = check_range("the length", n, 1, 1 << 32), check_range("the number of errors", t, 0, 1 << 14)
    sphere = patterns = 1
    for weight in range(t):
        patterns = patterns * (n - weight) // (weight + 1)
        sphere += patterns
    return n - (sphere - 1).bit_length()
