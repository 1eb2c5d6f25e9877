"""What becomes of a word when each hit flips one bit, and its decoder cares only how many bits are wrong.

The number of wrong bits then takes a random walk: a hit adds one, unless it lands on a wrong bit and puts that right.
All patterns of one weight are equally likely, so the code's weight distribution gives exact shares of miscorrection.
"""

from collections.abc import Iterator
from itertools import islice
from math import comb

import numpy as np

from ..blocks.distance import weight_counts
from ..blocks.linear import LinearCode
from .shapes import Floats
from .shares import NEGLIGIBLE, Share, Shares

_LEAST_HITS = 128  # that are followed; a word that has had more is all but random


def _walk(n: int, heaviest: int) -> Iterator[tuple[Floats, float]]:
    """Yield, after 0, 1, 2, ... hits, the share of words at each weight, and the share that has passed `heaviest`."""
    falling = np.arange(heaviest + 1) / n
    shares = np.zeros(heaviest + 1)
    shares[0] = 1
    passed = 0.0
    while True:
        yield shares, passed
        up = shares * (1 - falling)
        down = shares * falling
        passed += up[-1]
        shares = np.zeros_like(shares)
        shares[1:] += up[:-1]
        shares[:-1] += down[1:]


def failed_by_weight(code: LinearCode) -> Shares:
    """Return the shares of words that have at some time held more errors than the decoder corrects."""
    failed = []
    for surviving, passed in _walk(code.n, code.corrects):
        if surviving.sum() < NEGLIGIBLE:
            break
        failed.append(Share(passed))
    return Shares([*failed, Share(1.0), Share(1.0)])


def _miscorrected(code: LinearCode, heaviest: int) -> list[int] | None:
    """Count the errors of each weight that give wrong data with no flag. Return None if the code is too large.

    They are those that lie within `corrects` bits of a codeword other than zero.
    """
    codewords = weight_counts(code.G, code.H)
    if codewords is None:
        return None
    n, reach = code.n, code.corrects
    counts = [0] * (n + 1)
    for weight, count in enumerate(islice(codewords, heaviest + reach + 1)):
        if not weight or not count:
            continue
        for removed in range(min(reach, weight) + 1):
            for added in range(min(reach - removed, n - weight) + 1):
                counts[weight - removed + added] += count * comb(weight, removed) * comb(n - weight, added)
    return counts[: heaviest + 1]


def readings_by_weight(code: LinearCode) -> tuple[Shares, Shares] | None:
    """Return the shares of words that read as flagged and as silently wrong, or None if the code is too large."""
    hits = _LEAST_HITS + 16 * code.corrects
    heaviest = min(code.n, hits)
    miscorrected = _miscorrected(code, heaviest)
    if miscorrected is None:
        return None
    flagged = np.zeros(heaviest + 1)
    silent = np.zeros(heaviest + 1)
    for weight in range(code.corrects + 1, heaviest + 1):
        patterns = comb(code.n, weight)
        flagged[weight] = (patterns - miscorrected[weight]) / patterns
        silent[weight] = miscorrected[weight] / patterns
    by_hits = np.array([shares for shares, _ in islice(_walk(code.n, heaviest), hits + 1)])
    return (
        Shares([Share(share) for share in by_hits @ flagged], doubt=1.0),
        Shares([Share(share) for share in by_hits @ silent], doubt=1.0),
    )
