"""Factor a long polynomial over GF(2), to find its divisors of one degree.

This is the method of Cantor and Zassenhaus. Distinct-degree factorisation gathers the irreducible factors of each
degree into one product, and equal-degree factorisation then splits that product.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ..polynomial import degree, gcd, product, quotient, remainder

_X = 0b10  # the polynomial x


class _Factor(NamedTuple):
    irreducible: int
    multiplicity: int


def divisors(value: int, size: int) -> Iterator[int]:
    """Return the divisors of degree `size`, of a polynomial that has a constant term."""
    if degree(value) < size:
        return iter([])
    if degree(value) == size:
        return iter([value])
    return _products(_factors(value, size), size)


def _products(factors: list[_Factor], size: int) -> Iterator[int]:
    """Yield every product of degree `size` that takes each factor up to its multiplicity."""
    if size == 0:
        yield 1
        return
    available = sum(degree(factor.irreducible) * factor.multiplicity for factor in factors)
    if size < 0 or size > available:
        return
    *others, last = factors
    power = 1  # of the last factor
    for _ in range(last.multiplicity + 1):
        for rest in _products(others, size - degree(power)):
            yield product(rest, power)
        power = product(power, last.irreducible)


def _square(value: int, modulus: int) -> int:
    # Squaring over GF(2) moves bit i to bit 2i, as reading the bits in base 4 does.
    return remainder(int(f"{value:b}", 4), modulus)


def _factors(value: int, highest_degree: int) -> list[_Factor]:
    """Return the irreducible factors up to the given degree.

    The irreducible polynomials whose degree divides d are the factors of x^(2^d) + x. Those of lower degrees have been
    divided out by the time that d is reached.
    """
    factors = []
    power = _X  # x^(2^d), modulo the value
    for d in range(1, highest_degree + 1):
        if degree(value) < d:
            break
        power = _square(power, value)
        for irreducible in _split_equal_degree(gcd(value, power ^ _X), d):
            multiplicity = 0
            while remainder(value, irreducible) == 0:
                value = quotient(value, irreducible)
                multiplicity += 1
            factors.append(_Factor(irreducible, multiplicity))
    return factors


def _split_equal_degree(value: int, d: int) -> list[int]:
    """Return the factors of a product of distinct irreducible polynomials of degree `d`.

    The trace a + a^2 + ... + a^(2^(d-1)) is 0 or 1 modulo each factor. So its greatest common divisor with the product
    is a proper part of it, for some power a of x.
    """
    if degree(value) <= d:
        return [value] if value > 1 else []
    for power in count(1):
        term = trace = remainder(1 << power, value)
        for _ in range(d - 1):
            term = _square(term, value)
            trace ^= term
        part = gcd(value, trace)
        if 1 < part < value:
            break
    return _split_equal_degree(part, d) + _split_equal_degree(quotient(value, part), d)
