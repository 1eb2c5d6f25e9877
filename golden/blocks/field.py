"""The finite field GF(2^m). An element is an integer whose bit i is the coefficient of alpha^i."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from .. import polynomial

# Named codes are built on these, so they never change. From m = 5 they are Linux's (lib/bch.c).
MODULI = dict(enumerate((0x7, 0xB, 0x13, 0x25, 0x43, 0x83, 0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B), start=2))


@dataclass(frozen=True)
class Field:
    """The field in which alpha is a root of the primitive polynomial `modulus`."""

    modulus: int

    @property
    def m(self) -> int:
        return self.modulus.bit_length() - 1

    @property
    def order(self) -> int:
        """How many elements are not zero."""
        return (1 << self.m) - 1

    @cached_property
    def exp(self) -> NDArray[np.uint16]:
        """The table of alpha^i. It goes round twice and then holds zeros, so `exp[log[a] + log[b]]` is always a b."""
        powers = polynomial.powers_of_x(self.modulus, self.order)
        return np.array(2 * powers + [0] * (2 * self.order + 1), np.uint16)

    @cached_property
    def log(self) -> NDArray[np.intp]:
        """The table of logarithms. That of 0 is so large that any sum with it falls among the zeros of `exp`."""
        logs = np.full(self.order + 1, 2 * self.order, np.intp)
        logs[self.exp[: self.order]] = np.arange(self.order)
        return logs

    def power(self, exponent: int) -> int:
        """Return alpha to any whole power."""
        return int(self.exp[exponent % self.order])

    def times(self, a: int, b: int) -> int:
        return int(self.exp[self.log[a] + self.log[b]])

    def conjugates(self, exponent: int) -> set[int]:
        """Return the exponents of the elements that share a minimal polynomial with alpha^exponent."""
        return {(exponent << shift) % self.order for shift in range(self.m)}

    def with_roots(self, exponents: set[int]) -> int:
        """Return the binary polynomial whose roots are these powers of alpha, which must include their conjugates."""
        coefficients = np.ones(1, np.uint16)  # from x^0 up
        for exponent in exponents:  # multiply by x + alpha^exponent
            times_x = np.pad(coefficients, (1, 0))
            times_root = np.pad(self.exp[self.log[coefficients] + exponent], (0, 1))
            coefficients = times_x ^ times_root
        return sum(int(coefficient) << power for power, coefficient in enumerate(coefficients))


@cache
def field(m: int) -> Field:
    """Return GF(2^m), with the modulus that named codes are built on."""
    return Field(MODULI[m])
