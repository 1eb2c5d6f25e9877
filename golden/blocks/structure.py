"""The algebra behind a code's matrix, as plain data, so that a decoder can do without a table."""

from dataclasses import dataclass
from math import gcd

import numpy as np

from .. import gf2, polynomial
from ..gf2 import Bits
from .field import MODULI, Field, field

MAX_BCH_ERRORS = 8
BCH_DEGREES = range(3, max(MODULI) + 1)


@dataclass(frozen=True)
class Grid:
    """Rectangular parity: the data row by row, then the row parities, then the column parities."""

    rows: int
    columns: int


@dataclass(frozen=True)
class Bch:
    """A BCH code for `t` errors. Bit i of the first `length` has the locator alpha^(length - 1 - i).

    In a codeword, less its inverted bits, the j-th powers of the locators of the ones add up to zero for j = 1 to
    2 t. If `even`, the ones are also even in number. One more bit, with no locator, may follow to make them so.
    """

    field: Field
    t: int
    length: int
    even: bool = False

    @property
    def distance(self) -> int:
        """The designed distance. The true one may be greater."""
        return 2 * self.t + 1 + self.even

    def sums(self, power: int) -> Bits:
        """The m by `length` matrix that gives the bits of the power sum S_power from those of a word."""
        exponents = np.arange(self.length)[::-1] * power % self.field.order
        return gf2.transposed(gf2.from_ints(self.field.exp[exponents], self.field.m))


def bch_roots(over: Field, t: int, first: int = 1) -> set[int]:
    """The exponents of the roots of the generator for `t` errors, with alpha^first in the place of alpha."""
    return set().union(*(over.conjugates(first * power) for power in range(1, 2 * t, 2)))


def find_bch(generator: int, n: int) -> Bch | None:
    """The BCH code of length `n`, over any primitive polynomial, that has this generator, or this times x + 1."""
    degree = generator.bit_length() - 1
    if degree > MAX_BCH_ERRORS * BCH_DEGREES[-1] + 1:
        return None
    powers = np.flatnonzero(gf2.from_int(generator, degree + 1))
    for over in (field(m) for m in BCH_DEGREES if n < 1 << m and m <= degree):
        if polynomial.remainder(1 << over.order, generator) != 1:
            continue
        values = np.bitwise_xor.reduce(over.exp[np.outer(powers, np.arange(over.order)) % over.order])
        roots = set(np.flatnonzero(values == 0).tolist())
        for t in range(MAX_BCH_ERRORS, 0, -1):
            for first in sorted(root for root in roots if gcd(root, over.order) == 1):
                if bch_roots(over, t, first) == roots - {0}:
                    return Bch(Field(over.with_roots(over.conjugates(first))), t, n, even=0 in roots)
    return None
