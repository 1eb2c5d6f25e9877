"""The parameters of the CRCs that have names, and other ways in which their polynomials are written."""

import re
from functools import cache
from typing import NamedTuple

from ..polynomial import reflect

_MOST_NAMED = 4


class Parameters(NamedTuple):
    width: int
    poly: int
    init: int
    refin: bool
    refout: bool
    xorout: int


# RevEng's CAN FD entries start at 0, as Bosch's first specification did. ISO 11898-1:2015 starts with the top bit set.
ISO_CAN_FD = {
    "CRC-17/CAN-FD-ISO": Parameters(17, 0x1685B, 0x10000, False, False, 0),
    "CRC-21/CAN-FD-ISO": Parameters(21, 0x102899, 0x100000, False, False, 0),
}


@cache
def named_parameters() -> dict[str, Parameters]:
    """Every name in the RevEng catalogue, each before its aliases, and then ours. Amaranth gives only parameters."""
    from amaranth.lib.crc import Algorithm, catalog

    reveng = {
        re.sub(r"CRC(\d+)_", r"CRC-\1/", identifier).replace("_", "-"): Parameters(
            each.crc_width, each.polynomial, each.initial_crc, each.reflect_input, each.reflect_output, each.xor_output
        )
        for identifier, each in vars(catalog).items()
        if isinstance(each, Algorithm)
    }
    return reveng | ISO_CAN_FD


def doubt_about(given: Parameters) -> str:
    """What to tell somebody whose polynomial looks reversed, or in Koopman's form; nothing if it does not."""
    width, poly = given.width, given.poly
    if not poly >> width - 1 or _names(given, poly):  # both forms have their top bit set
        return ""
    reversed_poly, koopman = reflect(poly, width), (poly << 1 | 1) ^ 1 << width
    readings = [
        (f"the reversed form of poly={reversed_poly:#x} with refin=true", _names(given, reversed_poly, reflected=True)),
        (f"Koopman's form of poly={koopman:#x}", _names(given, koopman)),
    ]
    known = [f"{form}, as in {', '.join(names)}" for form, names in readings if names]
    if not known and poly & 1:
        return ""
    return f"poly={poly:#x} is used as given, but looks like {'; or '.join(known or [form for form, _ in readings])}"


def _names(given: Parameters, poly: int, *, reflected: bool = False) -> list[str]:
    """The catalogue's CRCs with this polynomial, those most like the given one first."""
    names: dict[Parameters, str] = {}
    for name, known in named_parameters().items():
        if (known.width, known.poly) == (given.width, poly):
            names.setdefault(known, f"crc:{name}")
    refin = reflected or given.refin
    order = sorted(names, key=lambda each: (each.refin != refin, each.init != given.init, each.xorout != given.xorout))
    return [names[known] for known in order if known.refin == order[0].refin][:_MOST_NAMED]
