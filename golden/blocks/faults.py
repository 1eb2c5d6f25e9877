"""What becomes of a word under the faults that memories suffer, promised for or not."""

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
    """The shares of a fault's patterns, all equally likely, by outcome; of `tried` of them if they are `sampled`."""

    fault: str
    corrected: float
    flagged: float
    silently_wrong: float
    patterns: int
    tried: int
    sampled: bool


def faults(code: LinearCode) -> list[Fate]:
    """A chip holds an aligned group of codeword bits, and a dead one gives any wrong value."""
    n = code.n
    classes: dict[str, Errors] = {
        f"{weight} {'flips' if weight > 1 else 'flip'}": Flips(n, weight) for weight in range(1, 5)
    }
    classes["2 neighbouring flips"] = Bursts(n, 2)
    classes |= {f"a burst of {length}": Bursts(n, length) for length in (3, 4)}
    classes |= {f"a dead {width}-bit chip": Symbols(n, width, 1) for width in (4, 8)}
    classes |= {f"two dead {width}-bit chips": Symbols(n, width, 2) for width in (4, 8)}
    found = [_fate(code, fault, errors) for fault, errors in classes.items() if errors.count]
    return [*found, _stuck(code, "an all-zero word", 0), _stuck(code, "an all-one word", 1)]


def _fate(code: LinearCode, fault: str, errors: Errors) -> Fate:
    # A word costs more with no table to look it up in, and with a wide syndrome.
    cost = -(-len(code.H) // 64) * (1 if isinstance(code.locator, Table) else 4 + code.n // 200)
    total, promise, batch = errors.count, code.promise, max(1, _BATCH // cost)
    if (promised := _promised(promise, errors)) is not None:
        return Fate(fault, promised / total, (total - promised) / total, 0.0, total, total, False)
    sampled, rng = total > _MOST_COUNTED // cost, np.random.default_rng(0)
    tried = min(_SAMPLE, _MOST_COUNTED // cost // 4) if sampled else total
    drawn = (errors.drawn(min(batch, tried - start), rng) for start in range(0, tried, batch))
    corrected, flagged = _outcomes(code, drawn if sampled else errors.positions(batch))
    return Fate(fault, corrected / tried, flagged / tried, (tried - corrected - flagged) / tried, total, tried, sampled)


def _promised(promise: Promise, errors: Errors) -> int | None:
    """How many of the errors are corrected, if the promise says that all the others are flagged."""
    for weight in range(1, promise.detects + 1):
        if errors == Flips(promise.n, weight):
            return promise.corrected_of_weight(weight)
    return errors.count if errors in promise.corrected else 0 if errors in promise.flagged else None


def _outcomes(code: LinearCode, batches: Iterable[Positions]) -> tuple[int, int]:
    """How many errors are corrected, and how many flagged. Any other leaves a codeword of other data."""
    columns, corrected, flagged = packed_columns(code.H), 0, 0
    for errors in batches:
        status, flips = code.locator(summed(columns, errors))
        flagged += int((status == Status.UNCORRECTABLE).sum())
        claimed = status == Status.CORRECTED
        # The decoder was right if each bit is in both rows or in neither, and so in a pair once they are sorted.
        both = np.hstack([errors[claimed], flips[claimed]])
        both = np.sort(np.pad(both, ((0, 0), (0, both.shape[1] % 2)), constant_values=code.n))
        corrected += int((both[:, ::2] == both[:, 1::2]).all(axis=1).sum())
    return corrected, flagged


def _stuck(code: LinearCode, fault: str, level: int) -> Fate:
    """Unless it is flagged, such a word reads as one fixed value, whatever was stored."""
    flagged = code.decode(np.full(code.n, level)).status == Status.UNCORRECTABLE
    return Fate(fault, 0.0, float(flagged), float(not flagged), 1, 1, False)


def percentage(share: float) -> str:
    """With enough digits that only none is 0% and only all is 100%."""
    if share in (0, 1):
        return f"{share:.0%}"
    return f"{share:.{max(1, math.ceil(-math.log10(100 * min(share, 1 - share))) + 1)}%}"
