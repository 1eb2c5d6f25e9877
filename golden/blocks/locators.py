"""Locators, which find the error behind each of a batch of packed syndromes.

Most codes look it up in a syndrome table. A rectangular code and a repetition code need none, and nor does a BCH code,
whose locator is in `bch.py`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import gf2
from ..gf2 import Bits
from .outcome import Status
from .patterns import Positions
from .promise import Promise
from .structure import Grid
from .syndromes import keys, listed, packed_columns, summed

# Each word's status, and a row of the bits to flip in it, which is padded with n.
Located = tuple[Bits, Positions]
Locator = Callable[[NDArray[Any]], Located]

INDEXED_BITS = 20  # a syndrome of up to this many bits is an index into its table; a wider one is searched for


def statuses(has_error: ArrayLike, corrected: ArrayLike) -> Bits:
    """Return the status of each word, given whether its syndrome shows an error and whether that was corrected."""
    if_error = np.where(corrected, Status.CORRECTED, Status.UNCORRECTABLE)
    return np.where(has_error, if_error, Status.CLEAN).astype(np.uint8)


class Table:
    """A syndrome table, with the bits to flip and the status in each entry.

    Entry 0 is no error, each correctable error has an entry, and the last entry stands for every other syndrome.
    """

    def __init__(self, parity_check: Bits, promise: Promise) -> None:
        errors = listed(promise.corrected, promise.n)
        syndromes = keys(summed(packed_columns(parity_check), errors))
        self._index: NDArray[np.intp] | None = None
        if len(parity_check) <= INDEXED_BITS:
            self._index = np.full(1 << len(parity_check), len(errors), np.intp)
            self._index[syndromes] = np.arange(len(errors))
        else:
            order = np.argsort(syndromes)
            errors = errors[order]
            self._sorted = syndromes[order]
        self.errors = np.pad(errors, ((0, 1), (0, 0)), constant_values=promise.n)
        self.statuses = np.full(len(self.errors), Status.CORRECTED, np.uint8)
        self.statuses[0] = Status.CLEAN
        self.statuses[-1] = Status.UNCORRECTABLE

    def entries(self, syndromes: NDArray[Any]) -> NDArray[Any]:
        """Return the number of each syndrome's entry."""
        if self._index is not None:
            return self._index.take(syndromes[:, 0], mode="wrap")
        sought = keys(syndromes).astype(self._sorted.dtype, copy=False)
        entries = np.searchsorted(self._sorted, sought)
        is_missing = self._sorted.take(entries, mode="clip") != sought
        entries[is_missing] = len(self._sorted)
        return entries

    def __call__(self, syndromes: NDArray[Any]) -> Located:
        entries = self.entries(syndromes)
        return self.statuses.take(entries), self.errors.take(entries, axis=0)


def by_grid(grid: Grid, syndromes: NDArray[Any]) -> Located:
    """Locate the errors of a rectangular code.

    A failing row and a failing column cross at the flipped bit. One that fails alone has had its own parity flipped.
    """
    k = grid.rows * grid.columns
    checks = grid.rows + grid.columns
    failing = gf2.unpack(syndromes, checks)
    rows = failing[:, : grid.rows]
    columns = failing[:, grid.rows :]
    failing_rows = rows.sum(axis=1)
    failing_columns = columns.sum(axis=1)
    # The larger count is 0, 1 or more, and those are the values of CLEAN, CORRECTED and UNCORRECTABLE.
    status = np.minimum(np.maximum(failing_rows, failing_columns), Status.UNCORRECTABLE).astype(np.uint8)
    crossing = rows.argmax(axis=1) * grid.columns + columns.argmax(axis=1)
    bit = np.where(failing_rows == failing_columns, crossing, k + failing.argmax(axis=1))
    return status, np.where(status == Status.CORRECTED, bit, k + checks)[:, None]


def by_majority(promise: Promise, syndromes: NDArray[Any]) -> Located:
    """Locate the errors of a repetition code.

    The syndrome marks the copies that differ from the first. Either those or the others flipped, whichever are fewer.
    """
    n = promise.n
    differs = np.pad(gf2.unpack(syndromes, n - 1), ((0, 0), (1, 0))).astype(bool)
    first_flipped = 2 * differs.sum(axis=1) > n
    flips = differs ^ first_flipped[:, None]
    corrected = flips.sum(axis=1) <= promise.corrects
    return statuses(differs.any(axis=1), corrected), np.where(flips & corrected[:, None], np.arange(n), n)
