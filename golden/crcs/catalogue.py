"""The parameters of the CRCs that have names, and other ways in which their polynomials are written."""

import re
from functools import cache
from typing import NamedTuple

from ..polynomial import reflect

_MOST_NAMED = 4


class Parameters(NamedTuple):
    """The six parameters of a CRC, as `Crc` describes them."""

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
    """Return the parameters for every name in the RevEng catalogue, each before its aliases, and for ISO CAN FD."""
    from amaranth.lib.crc import Algorithm, catalog  # only its parameters are used

    reveng = {}
    for identifier, entry in vars(catalog).items():
        if isinstance(entry, Algorithm):
            name = re.sub(r"CRC(\d+)_", r"CRC-\1/", identifier).replace("_", "-")  # CRC32_ISO_HDLC is CRC-32/ISO-HDLC
            reveng[name] = Parameters(
                width=entry.crc_width,
                poly=entry.polynomial,
                init=entry.initial_crc,
                refin=entry.reflect_input,
                refout=entry.reflect_output,
                xorout=entry.xor_output,
            )
    return reveng | ISO_CAN_FD


def doubt_about(given: Parameters) -> str:
    """Return a warning if the polynomial looks reversed or in Koopman's form, and otherwise an empty string.

    The reversed form has the coefficient of x^0 in its top bit. Koopman's keeps x^width, and leaves out x^0.
    """
    width, poly = given.width, given.poly
    has_top_bit = poly >> (width - 1)  # as both forms have
    if not has_top_bit or _names(given, poly):
        return ""
    from_reversed = reflect(poly, width)
    from_koopman = (poly << 1 | 1) ^ (1 << width)
    names_by_form = {
        f"the reversed form of poly={from_reversed:#x} with refin=true": _names(given, from_reversed, reflected=True),
        f"Koopman's form of poly={from_koopman:#x}": _names(given, from_koopman),
    }
    known = [f"{form}, as in {', '.join(names)}" for form, names in names_by_form.items() if names]
    if not known and poly & 1:  # with its constant term, it is a likely polynomial as it stands
        return ""
    return f"poly={poly:#x} is used as given, but looks like {'; or '.join(known or names_by_form)}"


def _names(given: Parameters, poly: int, *, reflected: bool = False) -> list[str]:
    """Return the names of a few catalogue CRCs that have this polynomial, those most like the given one first."""
    names: dict[Parameters, str] = {}
    for name, known in named_parameters().items():
        if (known.width, known.poly) == (given.width, poly):
            names.setdefault(known, f"crc:{name}")
    refin = reflected or given.refin

    def differences(known: Parameters) -> tuple[bool, bool, bool]:
        return known.refin != refin, known.init != given.init, known.xorout != given.xorout

    nearest_first = sorted(names, key=differences)
    return [names[known] for known in nearest_first if known.refin == nearest_first[0].refin][:_MOST_NAMED]
