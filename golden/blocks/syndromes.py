"""The syndromes of classes of errors, and what a parity-check matrix can promise by symbol or by burst."""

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
    """No error, and then every error of the classes: a row of flipped bits for each, padded with `n`."""
    parts = [np.full((1, 1), n), *(part for errors in classes for part in errors.positions(_BATCH))]
    rows = np.full((sum(map(len, parts)), max(part.shape[1] for part in parts)), n, np.int16)
    start = 0
    for part in parts:
        rows[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return rows


def packed_columns(matrix: Bits) -> NDArray[np.uint64]:
    """Each column as a row of 64-bit words, and a row of zeros for the padding position."""
    columns = gf2.pack(gf2.transposed(matrix))
    return np.ascontiguousarray(np.pad(columns, ((0, 1), (0, -columns.shape[1] % 8)))).view("<u8")


def summed(columns: NDArray[np.uint64], positions: Positions) -> NDArray[np.uint64]:
    """The sum of the packed columns at each row of positions."""
    total = np.zeros((len(positions), columns.shape[1]), columns.dtype)
    for place in positions.T:
        total ^= columns.take(place, axis=0)
    return total


def keys(rows: NDArray[Any]) -> NDArray[Any]:
    """Each row as one item that can be sorted."""
    size = rows.shape[1] * rows.itemsize
    return (rows if rows.shape[1] == 1 else np.ascontiguousarray(rows).view(f"V{size}"))[:, 0]


def _may_repeat(rows: NDArray[np.uint64]) -> bool:
    """False if the rows all differ. Wide rows are compared by a fixed hash, which sorts many times faster."""
    hashed = rows[:, 0]
    for word in rows.T[1:]:
        hashed = hashed * _MIXER
        hashed = (hashed ^ hashed >> 32) * _MIXER ^ word
    ordered = np.sort(hashed)
    return bool((ordered[1:] == ordered[:-1]).any())


def _twins(syndromes: NDArray[np.uint64]) -> tuple[int, int] | None:
    """The first row that repeats an earlier one, after that one."""
    if not _may_repeat(syndromes):
        return None
    _, firsts, which = np.unique(keys(syndromes), return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[which] != np.arange(len(syndromes)))
    return (int(firsts[which[repeats[0]]]), int(repeats[0])) if len(repeats) else None


def _in_words(positions: Positions, n: int) -> str:
    bits = [str(bit) for bit in positions if bit < n]
    return f"an error in {'bits' if len(bits) > 1 else 'bit'} {', '.join(bits)}" if bits else "no error"


def promise_of(name: str, parity_check: Bits, option: Literal["symbol", "burst"], width: int) -> Promise:
    """The promise to correct one symbol or one burst, and to flag two if the matrix can. Refuse if it is too weak."""
    n = parity_check.shape[1]
    width = check_range(f"{option}=", width, 1, min(n, MAX_WIDTH))
    promise, columns = replace(Promise(n, 1, 1), **{option: width}), packed_columns(parity_check)

    def distinct(errors: Positions) -> NDArray[np.uint64]:
        if twins := _twins(syndromes := summed(columns, errors)):
            first, second = (_in_words(errors[row], n) for row in twins)
            raise InputError(f"{name} cannot honour {option}={width}: it cannot tell {second} from {first}")
        return syndromes

    distinct(_neighbours(n, width, aligned=option == "symbol"))  # most refusals need no long list
    if promise.patterns > (limit := min(MAX_GROUPED_PATTERNS, _MAX_TABLE_BYTES // columns[0].nbytes)):
        raise InputError(f"{option}={width} gives {name} {promise.patterns:,} patterns; the limit is {limit:,}")
    syndromes = distinct(listed(promise.corrected, n))
    if promise.burst > 1:
        return replace(promise, detects=1 + _flags_pairs(columns, syndromes, promise))
    return replace(promise, detects=1 + _flags_two_symbols(columns, width))


def _neighbours(n: int, width: int, *, aligned: bool) -> Positions:
    """No error, each single error, and each pair that lies in one symbol or one burst."""
    low, gap = np.divmod(np.arange(n * width), width)
    inside = (gap > 0) & (low + gap < n) & (low % width * aligned + gap < width)
    singles = np.column_stack([np.roll(np.arange(n + 1), 1), np.full(n + 1, n)])
    return np.concatenate([singles, np.column_stack([low, low + gap])[inside]])


def _flags_pairs(columns: NDArray[np.uint64], syndromes: NDArray[np.uint64], promise: Promise) -> bool:
    known, n = np.sort(keys(syndromes)), promise.n
    if promise.burst == n or n * n * columns.shape[1] > 2 * _MOST_COMPARISONS:
        return False
    for gap in range(promise.burst, n):
        pairs = keys(columns[gap:n] ^ columns[: n - gap])
        if (known.take(np.searchsorted(known, pairs), mode="clip") == pairs).any():
            return False
    return True


def _flags_two_symbols(columns: NDArray[np.uint64], width: int) -> bool:
    """Whether any three symbols are independent: modulo one symbol, the errors in the later ones still differ."""
    n, words = len(columns) - 1, columns.shape[1]
    if n <= width or (n // width) ** 2 * words << width > 4 * _MOST_COMPARISONS:
        return False
    for start in range(0, n - width, width):
        rows = columns[start:n]
        for _ in range(width):
            pivot, rows = rows[0], rows[1:]
            word = int(np.flatnonzero(pivot)[0])
            lowest = np.uint64(int(pivot[word]) & -int(pivot[word]))
            rows = rows ^ (rows[:, word, None] & lowest != 0) * pivot
        whole, short = np.split(rows, [len(rows) // width * width])
        spans = [_span(whole.reshape(-1, width, words)), _span(short[None]), columns[n:]]
        if _may_repeat(np.concatenate(spans)):
            return False
    return True


def _span(symbols: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """For each symbol's columns, every sum of one or more of them."""
    sums = np.zeros((1, len(symbols), symbols.shape[2]), symbols.dtype)
    for column in symbols.swapaxes(0, 1):
        sums = np.concatenate([sums, sums ^ column])
    return sums[1:].reshape(-1, symbols.shape[2])
