"""Whole numbers as a user writes them in a port map or a parameter's value: 12, 0x0C, 0b1100 or 8'h0C."""

import re
from typing import NamedTuple

_NUMBER = re.compile(r"(?:(?P<width>[0-9]{1,5})'(?P<base>[bodh])|0(?P<prefix>[xb]))?(?P<digits>[0-9a-f]{1,4096})")
_BASES = {"b": 2, "o": 8, "h": 16, "x": 16}

BITS_PER_DIGIT = {"x": 4, "b": 1}  # after 0x and 0b


class Number(NamedTuple):
    value: int
    width: int | None  # only a Verilog literal has one


def parse_number(text: str) -> Number | None:
    """Return the number that a text is, or None if it is none or does not fit its own width."""
    match = _NUMBER.fullmatch(text.lower().replace("_", ""))
    if not match:
        return None
    base = _BASES.get(match["base"] or match["prefix"], 10)
    try:
        value = int(match["digits"], base)
    except ValueError:
        return None
    if not match["width"]:
        return Number(value, None)
    width = int(match["width"])
    if width == 0 or value >> width:
        return None
    return Number(value, width)
