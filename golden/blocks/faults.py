"""Count how a code's decoder fares under the faults that memories suffer, whether or not it promises to handle them.

An error is corrected, is flagged as uncorrectable, or leaves data that is silently wrong. The promise gives the counts
where it can. Otherwise every pattern of the fault is decoded, or a sample if they are too many.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .linear import LinearCode, Status
from .locators import Table
from .patterns import Bursts, Errors, Flips, Positions, Symbols
from .promise import Promise
from .syndromes import packed_columns, summed

_MOST_COUNTED = 3_000_000
_SAMPLE = 200_000
_BATCH = 1 << 15


class Fate(NamedTuple):
    """The share of a fault's error patterns that has each outcome. All its patterns are taken as equally likely."""

    fault: str
    corrected: float
    flagged: float
    silently_wrong: float
    patterns: int  # how many the fault has
    tried: int  # how many the shares are taken over
    sampled: bool  # whether those were drawn at random


def faults(code: LinearCode) -> list[Fate]:
    """Return the outcomes of each fault. A chip holds an aligned group of bits, and a dead one gives any value."""
    n = code.n
    classes: dict[str, Errors] = {
        "1 flip": Flips(n, 1),
        "2 flips": Flips(n, 2),
        "3 flips": Flips(n, 3),
        "4 flips": Flips(n, 4),
        "2 neighbouring flips": Bursts(n, 2),
        "a burst of 3": Bursts(n, 3),
        "a burst of 4": Bursts(n, 4),
        "a dead 4-bit chip": Symbols(n, 4, 1),
        "a dead 8-bit chip": Symbols(n, 8, 1),
        "two dead 4-bit chips": Symbols(n, 4, 2),
        "two dead 8-bit chips": Symbols(n, 8, 2),
    }
    fates = [_fate(code, fault, errors) for fault, errors in classes.items() if errors.count]
    return [*fates, _stuck(code, "an all-zero word", 0), _stuck(code, "an all-one word", 1)]


def decoding_cost(code: LinearCode) -> int:
    """Return the relative work of decoding a word. It is more with a wide syndrome, and with no table to look in."""
    cost = -(-len(code.H) // 64)
    if not isinstance(code.locator, Table):
        cost *= 4 + code.n // 200
    return cost


def _fate(code: LinearCode, fault: str, errors: Errors) -> Fate:
    cost = decoding_cost(code)
    affordable = _MOST_COUNTED // cost
    batch = max(1, _BATCH // cost)

    tried = errors.count
    sampled = False
    promised = _corrected_by_promise(code.promise, errors)
    if promised is not None:
        corrected, flagged = promised, tried - promised
    elif errors.count <= affordable:
        corrected, flagged = _outcomes(code, errors.positions(batch))
    else:
        tried = min(_SAMPLE, affordable // 4)
        sampled = True
        rng = np.random.default_rng(0)
        batches = (errors.drawn(min(batch, tried - start), rng) for start in range(0, tried, batch))
        corrected, flagged = _outcomes(code, batches)
    wrong = tried - corrected - flagged
    return Fate(fault, corrected / tried, flagged / tried, wrong / tried, errors.count, tried, sampled)


def _corrected_by_promise(promise: Promise, errors: Errors) -> int | None:
    """Return how many of the errors are corrected, if the promise says that all the others are flagged."""
    for weight in range(1, promise.detects + 1):
        if errors == Flips(promise.n, weight):
            return promise.corrected_of_weight(weight)
    if errors in promise.corrected:
        return errors.count
    if errors in promise.flagged:
        return 0
    return None


def _outcomes(code: LinearCode, batches: Iterable[Positions]) -> tuple[int, int]:
    """Return how many errors are corrected, and how many flagged. Any other leaves a codeword of other data."""
    columns = packed_columns(code.H)
    corrected = flagged = 0
    for errors in batches:
        status, flips = code.locator(summed(columns, errors))
        flagged += int((status == Status.UNCORRECTABLE).sum())
        claimed = status == Status.CORRECTED
        # The decoder was right if each bit is in both rows or in neither, and so in a pair once they are sorted.
        both = np.hstack([errors[claimed], flips[claimed]])
        if both.shape[1] % 2:
            both = np.pad(both, ((0, 0), (0, 1)), constant_values=code.n)
        both = np.sort(both)
        corrected += int((both[:, ::2] == both[:, 1::2]).all(axis=1).sum())
    return corrected, flagged


def _stuck(code: LinearCode, fault: str, level: int) -> Fate:
    """Return the outcome of a word whose bits are all `level`. Unless flagged, it reads as one fixed value."""
    flagged = code.decode(np.full(code.n, level)).status == Status.UNCORRECTABLE
    return Fate(fault, 0.0, float(flagged), float(not flagged), patterns=1, tried=1, sampled=False)


def percentage(share: float) -> str:
    """Return a share as text, with enough digits that only none is 0% and only all is 100%."""
    if share in (0, 1):
        return f"{share:.0%}"
    percent_from_end = 100 * min(share, 1 - share)
    decimals = max(1, math.ceil(-math.log10(percent_from_end)) + 1)
    return f"{share:.{decimals}%}"
