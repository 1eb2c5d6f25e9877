"""Rectangular parity."""

import numpy as np

from .. import gf2
from ..errors import check_range
from .linear import MAX_DATA_BITS, LinearCode, check_size
from .structure import Grid


def rectangular(rows: int, columns: int) -> LinearCode:
    """Data row by row, then the row parities, then the column parities."""
    rows = check_range("the number of rows", rows, 1, MAX_DATA_BITS)
    columns = check_range("the number of columns", columns, 1, MAX_DATA_BITS)
    k = rows * columns
    check_size(k)
    bits = np.arange(k)
    generator = np.zeros((k, k + rows + columns), np.uint8)
    for positions in (bits, k + bits // columns, k + rows + bits % columns):
        generator[bits, positions] = 1
    parity_check, offset = gf2.dual(generator, list(range(k))), np.zeros(k + rows + columns, np.uint8)
    name = f"rect:{rows}x{columns}"
    return LinearCode(name, generator, parity_check, offset, tuple(range(k)), 3, grid=Grid(rows, columns))
