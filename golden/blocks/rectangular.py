"""Rectangular parity, decoded by its own structure rather than by table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import gf2
from ..errors import check_range
from ..gf2 import Bits
from .linear import MAX_DATA_BITS, LinearCode, Status, check_size
from .structure import Grid


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RectangularCode(LinearCode):
    """Data row by row, then the row parities, then the column parities."""

    rows: int
    columns: int

    def _locate(self, syndromes: NDArray[Any]) -> tuple[Bits, Bits]:
        """The one failing row and the one failing column cross at the flipped bit."""
        if not (self.corrects and self.promise.by_weight):
            return super()._locate(syndromes)
        failing = gf2.unpack(syndromes, self.rows + self.columns)
        rows, columns = failing[:, : self.rows], failing[:, self.rows :]
        worst = np.maximum(rows.sum(axis=1), columns.sum(axis=1))
        status = np.minimum(worst, Status.UNCORRECTABLE).astype(np.uint8)
        crossing = (rows & (worst == 1)[:, None])[:, :, None] & columns[:, None, :]
        return status, gf2.pack(crossing.reshape(-1, self.k))


def rectangular(rows: int, columns: int) -> RectangularCode:
    check_range("the number of rows", rows, 1, MAX_DATA_BITS)
    k = rows * columns
    check_size(k)
    bits = np.arange(k)
    generator = np.zeros((k, k + rows + columns), np.uint8)
    for positions in (bits, k + bits // columns, k + rows + bits % columns):
        generator[bits, positions] = 1
    parity_check, offset = gf2.dual(generator, list(range(k))), np.zeros(k + rows + columns, np.uint8)
    name = f"rect:{rows}x{columns}"
    return RectangularCode(
        name, generator, parity_check, offset, tuple(range(k)), 3, grid=Grid(rows, columns), rows=rows, columns=columns
    )
