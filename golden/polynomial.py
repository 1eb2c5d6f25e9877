"""Polynomials over GF(2), held as integers: bit i is the coefficient of x^i."""

import re
import unicodedata

from .errors import InputError, quoted

_MAX_DEGREE = 8192
_PERIOD_STEPS = 1 << 16
PERIOD_SEARCHED = _PERIOD_STEPS**2


def parse(text: str) -> int:
    """Read `1011`, `0b1011`, `0xB` or `x^3 + x + 1`. The highest power is always written."""
    plain = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", text)).lower()
    if re.fullmatch(r"(0b)?[01]+|0x[0-9a-f]+", plain):
        value = int(plain, 16 if plain.startswith("0x") else 2)
    else:
        value = 0
        for term in plain.split("+"):
            found = re.fullmatch(r"1|x(?:(?:\^|\*\*)?[{(]?([0-9]{1,9})[})]?)?", term)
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
    return int(f"{value:0{width}b}"[::-1], 2)


def remainder(value: int, modulus: int) -> int:
    while (shift := value.bit_length() - modulus.bit_length()) >= 0:
        value ^= modulus << shift
    return value


def powers_of_x(modulus: int, count: int, first: int = 1) -> list[int]:
    """first, first * x, first * x^2, ..., each modulo `modulus`."""
    top, value, powers = 1 << modulus.bit_length() - 1, remainder(first, modulus), []
    for _ in range(count):
        powers.append(value)
        value <<= 1
        if value & top:
            value ^= modulus
    return powers


def without_factor_x(value: int) -> int:
    return value // (value & -value)


def period(modulus: int) -> int | None:
    """The least e with x^e = 1, for a modulus with a constant term; None if it is past `PERIOD_SEARCHED`."""
    degree = modulus.bit_length() - 1
    steps = min(_PERIOD_STEPS, 1 << (degree + 1) // 2)
    *babies, giant = powers_of_x(modulus, steps + 1)
    if 1 in babies[1:]:
        return babies.index(1, 1)
    exponents = {value: exponent for exponent, value in enumerate(babies)}
    columns, tables = powers_of_x(modulus, degree + 10, giant), []
    for shift in range(0, degree, 11):
        table = [0]
        for column in columns[shift : shift + 11]:
            table += [entry ^ column for entry in table]
        tables.append(table)
    value = giant
    for stride in range(1, steps + 1):
        if value in exponents:
            return stride * steps - exponents[value]
        rest, value = value, 0
        for table in tables:
            value ^= table[rest & 2047]
            rest >>= 11
    return None
