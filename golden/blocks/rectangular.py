"""The rectangular parity code, which lays the data out in a grid and gives each row and each column a parity bit."""

import numpy as np

from .. import gf2
from ..errors import check_range
from .linear import MAX_DATA_BITS, LinearCode, check_size
from .structure import Grid


def rectangular(rows: int, columns: int) -> LinearCode:
    """Return the code whose words are the data row by row, then the row parities, then the column parities."""
    rows = check_range("the number of rows", rows, 1, MAX_DATA_BITS)
    columns = check_range("the number of columns", columns, 1, MAX_DATA_BITS)
    k = rows * columns
    n = k + rows + columns
    check_size(k)
    bits = np.arange(k)
    generator = np.zeros((k, n), np.uint8)
    generator[bits, bits] = 1
    generator[bits, k + bits // columns] = 1  # its row's parity
    generator[bits, k + rows + bits % columns] = 1  # its column's parity
    return LinearCode(
        name=f"rect:{rows}x{columns}",
        G=generator,
        H=gf2.dual(generator, list(range(k))),
        offset=np.zeros(n, np.uint8),
        data_positions=tuple(range(k)),
        _known_distance=3,
        grid=Grid(rows, columns),
    )
