"""Common divisors and factors of long polynomials over GF(2)."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count

from ..polynomial import remainder


def degree(value: int) -> int:
    return value.bit_length() - 1


def product(left: int, right: int) -> int:
    total = 0
    for power in range(right.bit_length()):
        if right >> power & 1:
            total ^= left << power
    return total


def quotient(value: int, divisor: int) -> int:
    result = 0
    while (shift := value.bit_length() - divisor.bit_length()) >= 0:
        value, result = value ^ divisor << shift, result | 1 << shift
    return result


def over_binomial(value: int, power: int) -> int:
    """The quotient by x^power + 1, which must divide the value. It is a product with 1 + x^power + x^2power + ..."""
    size = max(0, value.bit_length() - power)
    while power < size:
        value, power = value ^ value << power, 2 * power
    return value & (1 << size) - 1


def gcd(left: int, right: int) -> int:
    left_size, right_size = left.bit_length(), right.bit_length()
    while right_size:
        while left_size >= right_size:
            left ^= right << left_size - right_size
            left_size = left.bit_length()
        left, right, left_size, right_size = right, left, right_size, left_size
    return left


@lru_cache(maxsize=16)
def reduced(value: int, modulus: int) -> int:
    """The remainder by a short modulus, a byte at a time."""
    width, table, rest = degree(modulus), multiples_by_byte(modulus), 0
    for byte in value.to_bytes(value.bit_length() // 8 + 1, "big"):
        rest = rest << 8 | byte
        rest ^= table[rest >> width]
    return rest


@lru_cache(maxsize=256)
def multiples_by_byte(modulus: int) -> list[int]:
    """For each byte, the multiple of the modulus that starts with it."""
    table = [0]
    for bit in range(8):
        top = 1 << degree(modulus) + bit
        multiple = top ^ remainder(top, modulus)
        table += [entry ^ multiple for entry in table]
    return table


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
