"""Factor a long polynomial over GF(2), to find its divisors of one degree."""

from collections.abc import Iterator
from itertools import count

from ..polynomial import degree, gcd, product, quotient, remainder


def divisors(value: int, size: int) -> Iterator[int]:
    """The divisors of degree `size`, of a polynomial with a constant term."""
    if degree(value) <= size:
        return iter([value] * (degree(value) == size))
    return _products(_factors(value, size), size)


def _products(factors: list[tuple[int, int]], size: int) -> Iterator[int]:
    if not size:
        yield 1
    elif sum(degree(factor) * times for factor, times in factors) >= size > 0:
        (factor, times), power = factors[-1], 1
        for _ in range(times + 1):
            yield from (product(rest, power) for rest in _products(factors[:-1], size - degree(power)))
            power = product(power, factor)


def _square(value: int, modulus: int) -> int:
    return remainder(int(f"{value:b}", 4), modulus)


def _factors(value: int, most: int) -> list[tuple[int, int]]:
    """The irreducible factors of degree up to `most`, and how often each divides.

    Those whose degree divides d are the factors of x^(2^d) + x.
    """
    found, power = [], 2
    for size in range(1, most + 1):
        if degree(value) < size:
            break
        power = _square(power, value)
        for factor in _parted(gcd(value, power ^ 2), size):
            times = 0
            while not remainder(value, factor):
                value, times = quotient(value, factor), times + 1
            found.append((factor, times))
    return found


def _parted(value: int, size: int) -> list[int]:
    """The factors of a product of distinct irreducibles of one degree. A trace is 0 modulo only some."""
    if degree(value) <= size:
        return [value] * (value > 1)
    for power in count(1):
        term = trace = remainder(1 << power, value)
        for _ in range(size - 1):
            term = _square(term, value)
            trace ^= term
        if 1 < (part := gcd(value, trace)) < value:
            break
    return _parted(part, size) + _parted(quotient(value, part), size)
