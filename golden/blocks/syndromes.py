"""Compute the syndromes of classes of errors, and find what a parity-check matrix can promise by symbol or by burst.

An error's syndrome is the sum of the columns of H at its flipped bits. Columns and syndromes are packed into rows of
64-bit words. A class of errors can be corrected if their syndromes all differ, and another error is then flagged if its
syndrome is none of those.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits
from .patterns import Errors, Positions
from .promise import Promise

MAX_WIDTH = 16  # of a symbol or a burst
MAX_GROUPED_PATTERNS = 1 << 21
_MAX_TABLE_BYTES = 1 << 25
_MOST_COMPARISONS = 1 << 25
_BATCH = 1 << 16
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def listed(classes: Iterable[Errors], n: int) -> Positions:
    """Return a row of flipped bits, padded with `n`, for no error and then for every error of the classes."""
    parts = [np.full((1, 1), n)]
    for errors in classes:
        parts.extend(errors.positions(_BATCH))
    rows: Positions = np.full((sum(map(len, parts)), max(part.shape[1] for part in parts)), n, np.int16)
    start = 0
    for part in parts:
        rows[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return rows


def packed_columns(matrix: Bits) -> NDArray[np.uint64]:
    """Return each column as a row of 64-bit words, and then a row of zeros for the padding position."""
    columns = gf2.pack(gf2.transposed(matrix))
    padded = np.pad(columns, ((0, 1), (0, -columns.shape[1] % 8)))
    return np.ascontiguousarray(padded).view("<u8")


def summed(columns: NDArray[np.uint64], positions: Positions) -> NDArray[np.uint64]:
    """Return the sum of the packed columns at each row of positions, which for the columns of H is the syndrome."""
    total = np.zeros((len(positions), columns.shape[1]), columns.dtype)
    for place in positions.T:
        total ^= columns.take(place, axis=0)
    return total


def keys(rows: NDArray[Any]) -> NDArray[Any]:
    """Return each row as one item that can be sorted."""
    if rows.shape[1] == 1:
        return rows[:, 0]
    row_bytes = rows.shape[1] * rows.itemsize
    return np.ascontiguousarray(rows).view(f"V{row_bytes}")[:, 0]


def promise_of(name: str, parity_check: Bits, option: Literal["symbol", "burst"], width: int) -> Promise:
    """Return the promise to correct one symbol or one burst of `width` bits, and to flag two faults if H can.

    Refuse the code, by its `name`, if two of the errors that it should correct have the same syndrome.
    """
    n = parity_check.shape[1]
    width = check_range(f"{option}=", width, 1, min(n, MAX_WIDTH))
    promise = replace(Promise(n, corrects=1, detects=1), **{option: width})
    columns = packed_columns(parity_check)

    def distinct_syndromes(errors: Positions) -> NDArray[np.uint64]:
        syndromes = summed(columns, errors)
        if collision := _first_collision(syndromes):
            first, second = (_in_words(errors[row], n) for row in collision)
            raise InputError(f"{name} cannot honour {option}={width}: it cannot tell {second} from {first}")
        return syndromes

    distinct_syndromes(_lightest_errors(n, width, aligned=option == "symbol"))  # most refusals need no long list
    limit = min(MAX_GROUPED_PATTERNS, _MAX_TABLE_BYTES // columns[0].nbytes)
    if promise.patterns > limit:
        raise InputError(f"{option}={width} gives {name} {promise.patterns:,} patterns; the limit is {limit:,}")
    syndromes = distinct_syndromes(listed(promise.corrected, n))
    flags_two = _flags_pairs(columns, syndromes, promise) if promise.burst > 1 else _flags_two_symbols(columns, width)
    return replace(promise, detects=2 if flags_two else 1)


def _may_repeat(rows: NDArray[np.uint64]) -> bool:
    """Return False only if the rows all differ. Wide rows are compared by a fixed hash, which sorts far faster."""
    hashed = rows[:, 0]
    for word in rows.T[1:]:
        hashed = hashed * _MIXER
        hashed = ((hashed ^ (hashed >> 32)) * _MIXER) ^ word
    ordered = np.sort(hashed)
    return bool((ordered[1:] == ordered[:-1]).any())


def _first_collision(syndromes: NDArray[np.uint64]) -> tuple[int, int] | None:
    """Find the first row that repeats an earlier one, and return the indices of the earlier row and of that row."""
    if not _may_repeat(syndromes):
        return None
    _, first_of_value, value_of_row = np.unique(keys(syndromes), return_index=True, return_inverse=True)
    first_equal = first_of_value[value_of_row]
    repeats = np.flatnonzero(first_equal != np.arange(len(syndromes)))
    if not len(repeats):
        return None
    return int(first_equal[repeats[0]]), int(repeats[0])


def _in_words(positions: Positions, n: int) -> str:
    bits = [str(bit) for bit in positions if bit < n]
    if not bits:
        return "no error"
    noun = "bits" if len(bits) > 1 else "bit"
    return f"an error in {noun} {', '.join(bits)}"


def _lightest_errors(n: int, width: int, *, aligned: bool) -> Positions:
    """Return no error, each single error, and each pair that lies in one symbol (if `aligned`) or in one burst."""
    no_error = np.array([[n, n]])
    singles = np.column_stack([np.arange(n), np.full(n, n)])
    low, gap = np.divmod(np.arange(n * width), width)
    is_pair = (gap > 0) & (low + gap < n)
    if aligned:
        is_pair &= low % width + gap < width
    pairs = np.column_stack([low, low + gap])[is_pair]
    return np.concatenate([no_error, singles, pairs])


def _flags_pairs(columns: NDArray[np.uint64], syndromes: NDArray[np.uint64], promise: Promise) -> bool:
    """Return whether no two flips outside one burst have a correctable syndrome. It is False if too slow to tell."""
    n = promise.n
    if promise.burst == n or n * n * columns.shape[1] > 2 * _MOST_COMPARISONS:
        return False
    correctable = np.sort(keys(syndromes))
    for gap in range(promise.burst, n):
        pairs = keys(columns[gap:n] ^ columns[: n - gap])
        nearest = correctable.take(np.searchsorted(correctable, pairs), mode="clip")
        if (nearest == pairs).any():
            return False
    return True


def _flags_two_symbols(columns: NDArray[np.uint64], width: int) -> bool:
    """Return whether the columns of any three symbols are independent. It is False if too slow to tell.

    They are if, modulo the columns of each symbol, the errors in single later symbols still have distinct syndromes.
    """
    n = len(columns) - 1
    words = columns.shape[1]
    comparisons = ((n // width) ** 2 * words) << width
    if n <= width or comparisons > 4 * _MOST_COMPARISONS:
        return False
    for start in range(0, n - width, width):
        later = _eliminated(columns[start:n], width)
        whole, short = np.split(later, [len(later) // width * width])
        no_error = columns[n:]
        syndromes = [_span(whole.reshape(-1, width, words)), _span(short[None]), no_error]
        if _may_repeat(np.concatenate(syndromes)):
            return False
    return True


def _eliminated(rows: NDArray[np.uint64], count: int) -> NDArray[np.uint64]:
    """Return the later rows modulo the first `count`, which are independent. This is Gaussian elimination in bulk."""
    for _ in range(count):
        pivot, rows = rows[0], rows[1:]
        word = int(np.flatnonzero(pivot)[0])
        lowest_bit = np.uint64(int(pivot[word]) & -int(pivot[word]))
        has_bit = (rows[:, word, None] & lowest_bit) != 0
        rows = rows ^ (has_bit * pivot)
    return rows


def _span(symbols: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Return, for each symbol's columns, every sum of one or more of them."""
    sums = np.zeros((1, len(symbols), symbols.shape[2]), symbols.dtype)
    for column in symbols.swapaxes(0, 1):
        sums = np.concatenate([sums, sums ^ column])
    return sums[1:].reshape(-1, symbols.shape[2])
