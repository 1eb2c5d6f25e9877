"""Polynomials over GF(2), held as integers: bit i is the coefficient of x^i."""

import re
import unicodedata
from functools import lru_cache

from .errors import InputError, quoted

_MAX_DEGREE = 8192
_PERIOD_STEPS = 1 << 16
PERIOD_SEARCHED = _PERIOD_STEPS**2
_TABLE_BITS = 11
_TABLE_MASK = (1 << _TABLE_BITS) - 1
_POWER_OF_X = re.compile(r"1|x(?:(?:\^|\*\*)?[{(]?([0-9]{1,9})[})]?)?")  # 1, x, x3, x^3, x**3, x^{3} or x^(3)


def parse(text: str) -> int:
    """Read `1011`, `0b1011`, `0xB` or `x^3 + x + 1`. The highest power is always written."""
    plain = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", text)).lower()
    if re.fullmatch(r"(0b)?[01]+|0x[0-9a-f]+", plain):
        value = int(plain, 16 if plain.startswith("0x") else 2)
    else:
        value = 0
        for term in plain.split("+"):
            found = _POWER_OF_X.fullmatch(term)
            if not found:
                raise InputError(f"cannot read the polynomial {quoted(text)}; write it as 1011 or x^3+x+1")
            power = 0 if term == "1" else int(found[1] or 1)
            if power > _MAX_DEGREE:
                raise InputError(f"x^{power} is past the limit: degree 128 for a CRC, {_MAX_DEGREE} for a cyclic code")
            if value >> power & 1:
                raise InputError(f"the polynomial {quoted(text)} has the term {term} twice")
            value |= 1 << power
    if value < 2:
        raise InputError(f"the polynomial {quoted(text)} has no power of x; its degree must be 1 or more")
    return value


def to_text(value: int) -> str:
    powers = [power for power in reversed(range(value.bit_length())) if value >> power & 1]
    return " + ".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers) or "0"


def reflect(value: int, width: int) -> int:
    """Return the value with its `width` bits in the opposite order."""
    return int(f"{value:0{width}b}"[::-1], 2)


def degree(value: int) -> int:
    return value.bit_length() - 1


def product(left: int, right: int) -> int:
    total = 0
    for power in range(right.bit_length()):
        if right >> power & 1:
            total ^= left << power
    return total


def remainder(value: int, modulus: int) -> int:
    while (shift := value.bit_length() - modulus.bit_length()) >= 0:
        value ^= modulus << shift
    return value


def quotient(value: int, divisor: int) -> int:
    result = 0
    while (shift := value.bit_length() - divisor.bit_length()) >= 0:
        value ^= divisor << shift
        result |= 1 << shift
    return result


def over_binomial(value: int, power: int) -> int:
    """Return the quotient by x^power + 1, which must divide the value.

    That is the product with the series 1 + x^power + x^(2 power) + ..., whose length doubles in each step.
    """
    length = max(0, value.bit_length() - power)
    while power < length:
        value ^= value << power
        power *= 2
    return value & ((1 << length) - 1)


def gcd(left: int, right: int) -> int:
    left_size, right_size = left.bit_length(), right.bit_length()
    while right_size:
        while left_size >= right_size:
            left ^= right << (left_size - right_size)
            left_size = left.bit_length()
        left, right = right, left
        left_size, right_size = right_size, left_size
    return left


@lru_cache(maxsize=16)
def reduced(value: int, modulus: int) -> int:
    """Return the remainder of a long value by a short modulus. This is `remainder`, a byte at a time."""
    width = degree(modulus)
    table = multiples_by_byte(modulus)
    rest = 0
    for byte in value.to_bytes(value.bit_length() // 8 + 1, "big"):
        rest = rest << 8 | byte
        rest ^= table[rest >> width]
    return rest


@lru_cache(maxsize=256)
def multiples_by_byte(modulus: int) -> list[int]:
    """For each byte, the multiple of the modulus that starts with it."""
    table = [0]
    for bit in range(8):
        top = 1 << (degree(modulus) + bit)
        multiple = top ^ remainder(top, modulus)
        table += [entry ^ multiple for entry in table]
    return table


def powers_of_x(modulus: int, count: int, first: int = 1) -> list[int]:
    """first, first * x, first * x^2, ..., each modulo `modulus`."""
    top = 1 << degree(modulus)
    value = remainder(first, modulus)
    powers = []
    for _ in range(count):
        powers.append(value)
        value <<= 1
        if value & top:
            value ^= modulus
    return powers


def without_factor_x(value: int) -> int:
    """Return the value divided by the highest power of x that divides it."""
    return value // (value & -value)


def period(modulus: int) -> int | None:
    """Return the least e with x^e = 1, for a modulus with a constant term; None if it is past `PERIOD_SEARCHED`.

    This is the baby-step giant-step search. It lists the first `steps` powers of x, and then multiplies by x^steps
    until it meets one of them.
    """
    steps = min(_PERIOD_STEPS, 1 << ((degree(modulus) + 1) // 2))
    *baby_steps, giant_step = powers_of_x(modulus, steps + 1)
    if 1 in baby_steps[1:]:
        return baby_steps.index(1, 1)
    exponents = {value: exponent for exponent, value in enumerate(baby_steps)}
    tables = _multiplication_tables(giant_step, modulus)
    value = giant_step
    for stride in range(1, steps + 1):
        if value in exponents:
            return stride * steps - exponents[value]
        rest = value
        value = 0
        for table in tables:
            value ^= table[rest & _TABLE_MASK]
            rest >>= _TABLE_BITS
    return None


def _multiplication_tables(factor: int, modulus: int) -> list[list[int]]:
    """Return, for each group of `_TABLE_BITS` coefficients, the product of every value of it with the factor."""
    columns = powers_of_x(modulus, degree(modulus) + _TABLE_BITS - 1, factor)
    tables = []
    for shift in range(0, degree(modulus), _TABLE_BITS):
        table = [0]
        for column in columns[shift : shift + _TABLE_BITS]:
            table += [entry ^ column for entry in table]
        tables.append(table)
    return tables
