"""Derive a code's other matrix, and the positions of its data, from its generator or its parity-check matrix."""

from numpy.typing import ArrayLike

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits

MAX_DATA_BITS = 4096
MAX_CHECK_BITS = 8192

Matrices = tuple[Bits, Bits, tuple[int, ...]]  # G, H and the positions


class DependentRowError(InputError):
    """A row of G, counted from 0 in `row`, is a sum of the rows above it."""

    def __init__(self, row: int) -> None:
        super().__init__(f"row {row + 1} of G is zero or a sum of the rows above it; G needs independent rows")
        self.row = row


def check_size(k: int, checks: int = 1) -> None:
    check_range("the number of data bits", k, 1, MAX_DATA_BITS)
    check_range("the number of check bits", checks, 1, MAX_CHECK_BITS)


def of_generator(G: ArrayLike) -> Matrices:
    """Return G, H and the data positions. The data is where G has an identity matrix, or else at its pivots."""
    generator = gf2.as_matrix(G, "G").copy()
    k, n = generator.shape
    check_size(k, max(1, n - k))
    reduced = generator
    positions = gf2.unit_columns(generator)
    if positions is None:
        reduced, positions = gf2.row_reduce(generator)
        if len(positions) < k:
            raise DependentRowError(gf2.first_dependent_row(generator) or 0)
    if n == k:
        raise InputError(f"G has {k} rows and {n} columns, so no check bit; it needs more columns than rows")
    return generator, gf2.dual(reduced, positions), tuple(positions)


def of_parity_check(H: ArrayLike) -> Matrices:
    """Return G, H and the data positions. The checks are where H has an identity matrix, or else at its pivots."""
    parity_check = gf2.as_matrix(H, "H").copy()
    rows, n = parity_check.shape
    check_size(max(1, n - rows), rows)
    reduced = parity_check
    checks = gf2.unit_columns(parity_check, prefer_right=True)
    if checks is None:  # pivots are taken from the right, which leaves the data in the low bits
        mirrored, pivots = gf2.row_reduce(parity_check[:, ::-1])
        reduced = mirrored[:, ::-1]
        checks = [n - 1 - pivot for pivot in pivots]
    if len(checks) == n:
        raise InputError(f"H has rank {n} and {n} columns, which leaves no data bit")
    check_size(n - len(checks), len(checks))
    return gf2.dual(reduced, checks), parity_check, tuple(gf2.complement(checks, n))
