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
    """The shape of a rectangular code. Its words are the data row by row, the row parities, and the column parities."""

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
        """Return the m by `length` matrix that gives the bits of the power sum S_power from the bits of a word."""
        exponents = np.arange(self.length)[::-1] * power % self.field.order
        return gf2.transposed(gf2.from_ints(self.field.exp[exponents], self.field.m))


def bch_roots(gf: Field, t: int, first: int = 1) -> set[int]:
    """Return the exponents of the roots of the generator for `t` errors, with alpha^first in the place of alpha."""
    # An even power is a conjugate of a lower odd one.
    return set().union(*(gf.conjugates(first * power) for power in range(1, 2 * t, 2)))


def find_bch(generator: int, n: int) -> Bch | None:
    """Return the BCH code of length `n` whose generator, perhaps times x + 1, is this one; or None if there is none.

    The code may be over any primitive polynomial. So the generator's roots are found in our own field, and each
    primitive one among them is tried in the place of alpha.
    """
    degree = generator.bit_length() - 1
    if degree > MAX_BCH_ERRORS * BCH_DEGREES[-1] + 1:
        return None
    powers = np.flatnonzero(gf2.from_int(generator, degree + 1))
    for m in BCH_DEGREES:
        if n >= 1 << m or m > degree:
            continue
        gf = field(m)
        if polynomial.remainder(1 << gf.order, generator) != 1:  # its roots are not distinct elements of this field
            continue
        values = np.bitwise_xor.reduce(gf.exp[np.outer(powers, np.arange(gf.order)) % gf.order])  # at each alpha^i
        roots = set(np.flatnonzero(values == 0).tolist())
        primitive_roots = sorted(root for root in roots if gcd(root, gf.order) == 1)
        for t in range(MAX_BCH_ERRORS, 0, -1):
            for first in primitive_roots:
                if bch_roots(gf, t, first) == roots - {0}:  # alpha^0 is the root of x + 1
                    minimal_polynomial = gf.with_roots(gf.conjugates(first))
                    return Bch(Field(minimal_polynomial), t, n, even=0 in roots)
    return None
