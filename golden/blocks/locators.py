"""From a batch of packed syndromes to the errors behind them: by table, by grid or by majority."""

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

INDEXED_BITS = 20


def statuses(wrong: ArrayLike, repaired: ArrayLike) -> Bits:
    return np.where(wrong, np.where(repaired, Status.CORRECTED, Status.UNCORRECTABLE), Status.CLEAN).astype(np.uint8)


class Table:
    """Entry 0 is no error, each correctable error has an entry, and the last stands for every other syndrome."""

    def __init__(self, parity_check: Bits, promise: Promise) -> None:
        errors = listed(promise.corrected, promise.n)
        syndromes = keys(summed(packed_columns(parity_check), errors))
        self._index: NDArray[np.intp] | None = None
        if len(parity_check) <= INDEXED_BITS:
            self._index = np.full(1 << len(parity_check), len(errors), np.intp)
            self._index[syndromes] = np.arange(len(errors))
        else:
            order = np.argsort(syndromes)
            errors, self._sorted = errors[order], syndromes[order]
        self.errors = np.pad(errors, ((0, 1), (0, 0)), constant_values=promise.n)
        self.statuses = np.full(len(self.errors), Status.CORRECTED, np.uint8)
        self.statuses[[0, -1]] = Status.CLEAN, Status.UNCORRECTABLE

    def entries(self, syndromes: NDArray[Any]) -> NDArray[Any]:
        if self._index is not None:
            return self._index.take(syndromes[:, 0], mode="wrap")
        sought = keys(syndromes).astype(self._sorted.dtype, copy=False)
        entries = np.searchsorted(self._sorted, sought)
        entries[self._sorted.take(entries, mode="clip") != sought] = len(self._sorted)
        return entries

    def __call__(self, syndromes: NDArray[Any]) -> Located:
        entries = self.entries(syndromes)
        return self.statuses.take(entries), self.errors.take(entries, axis=0)


def by_grid(grid: Grid, syndromes: NDArray[Any]) -> Located:
    """A failing row and a failing column cross at the flipped bit; one that fails alone is a flipped parity."""
    k, checks = grid.rows * grid.columns, grid.rows + grid.columns
    failing = gf2.unpack(syndromes, checks)
    rows, columns = failing[:, : grid.rows], failing[:, grid.rows :]
    in_rows, in_columns = rows.sum(axis=1), columns.sum(axis=1)
    status = np.minimum(np.maximum(in_rows, in_columns), Status.UNCORRECTABLE).astype(np.uint8)
    crossing = rows.argmax(axis=1) * grid.columns + columns.argmax(axis=1)
    bit = np.where(in_rows == in_columns, crossing, k + failing.argmax(axis=1))
    return status, np.where(status == Status.CORRECTED, bit, k + checks)[:, None]


def by_majority(promise: Promise, syndromes: NDArray[Any]) -> Located:
    """The syndrome marks the copies that differ from the first. The smaller party is the one that flipped."""
    n = promise.n
    differs = np.pad(gf2.unpack(syndromes, n - 1), ((0, 0), (1, 0))).astype(bool)
    flips = differs ^ (2 * differs.sum(axis=1) > n)[:, None]
    repaired = flips.sum(axis=1) <= promise.corrects
    return statuses(differs.any(axis=1), repaired), np.where(flips & repaired[:, None], np.arange(n), n)
