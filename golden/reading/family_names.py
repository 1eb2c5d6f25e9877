"""List the families of codes, and read what follows a family's name and its colon.

    argument = [polynomial ","] [N ","] K ("," option)* | rows "x" columns | copies

Each family's own form is in `FAMILIES`. Refused are an option that the family does not have, and a length N that is not
that of the code.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from .. import polynomial
from ..blocks import families
from ..blocks.linear import MAX_DATA_BITS, LinearCode
from ..blocks.rectangular import rectangular
from ..blocks.structure import MAX_BCH_ERRORS
from ..errors import InputError, quoted, suggestion


class Family(NamedTuple):
    """How a family's names are written, and what `eccforge list` says of it."""

    form: str
    example: str
    about: str


FAMILIES = {
    "parity": Family("parity:K", "parity:8", "one even parity bit; detects only"),
    "repetition": Family("repetition:N", "repetition:3", "one data bit, N times; the majority decides"),
    "rect": Family("rect:RxC", "rect:2x4", "row and column parities; corrects 1"),
    "hamming": Family("hamming:K[,positional][,extended]", "hamming:4", "corrects 1; extended also detects 2"),
    "secded": Family("secded:K[,inverted]", "secded:64", "the memory code: corrects 1, detects 2"),
    "bch": Family("bch:K[,t=T][,extended]", "bch:64", "corrects T, by default 2; extended also detects T + 1"),
    "chipkill": Family(
        "chipkill:K,xW[,extended]", "chipkill:64,x8", "corrects a dead W-bit chip; extended detects two"
    ),
    "daec": Family("daec:K", "daec:64", "corrects 1, or 2 neighbours; detects any other 2"),
    "litex": Family("litex:K", "litex:32", "LiteX's SEC-DED code"),
    "cyclic": Family("cyclic:POLY,K", "cyclic:1011,4", "the block code of a generator polynomial"),
    "matrix": Family("matrix:FILE", "matrix:G.txt", "any linear code, from its generator matrix"),
    "check-matrix": Family("check-matrix:FILE", "check-matrix:H.txt", "any linear code, from its parity-check matrix"),
    "crc": Family("crc:NAME|POLY|PARAMETERS", "crc:CRC-32/ISO-HDLC", "any CRC; detects only"),
}
COMMON_OPTIONS = ("correct=T", "symbol=W", "burst=B", "invert=MASK", "odd")


class _Builder(NamedTuple):
    """A function that makes a family's code from K and some keywords, and the options that give those keywords."""

    make: Callable[..., LinearCode]
    flags: tuple[str, ...] = ()  # the options that are a keyword alone
    numbered: re.Pattern[str] | None = None  # an option with a number, in a group that is named for its keyword


_SIZED = {
    "parity": _Builder(families.parity),
    "hamming": _Builder(families.hamming, ("positional", "extended")),
    "secded": _Builder(families.secded, ("inverted",)),
    "bch": _Builder(families.bch, ("extended",), re.compile("t=(?P<t>[0-9]{1,30})")),
    "chipkill": _Builder(families.chipkill, ("extended",), re.compile("[x\u00d7](?P<width>[0-9]{1,30})")),
    "daec": _Builder(families.daec),
    "litex": _Builder(families.litex),
    "cyclic": _Builder(families.cyclic),
}
_SIZE = re.compile("-?[0-9]{1,30}")
_SHAPE = re.compile("([0-9]{1,30})[x*\u00d7]([0-9]{1,30})")  # 2x4
_COPIES = re.compile("([0-9]{1,30})(,1)?")  # 3, or 3,1 as N,K


def malformed(family: str, name: str) -> InputError:
    form, example, _ = FAMILIES[family]
    return InputError(f"cannot read {quoted(name)}; the form is {form}, as in {example}")


def from_family(family: str, argument: str, name: str) -> LinearCode:
    """Return a family's code. `argument` is in lower case and has no spaces, and `name` is all that was typed."""
    if family in _SIZED:
        return _sized(family, argument.split(","), name)
    if family == "rect" and (shape := _SHAPE.fullmatch(argument)):
        return rectangular(int(shape[1]), int(shape[2]))
    if family == "repetition" and (copies := _COPIES.fullmatch(argument)):
        return families.repetition(int(copies[1]))
    raise malformed(family, name)


def _sized(family: str, fields: list[str], name: str) -> LinearCode:
    """Return the code of a family whose argument is K, or N,K, and then options."""
    leading_arguments = [polynomial.parse(fields.pop(0))] if family == "cyclic" else []
    sizes = [int(field) for field in fields if _SIZE.fullmatch(field)]
    if not 1 <= len(sizes) <= 2:
        raise malformed(family, name)
    keywords = _keywords(family, fields[len(sizes) :])
    if family == "chipkill" and "width" not in keywords:
        raise malformed(family, name)
    made = _SIZED[family].make(*leading_arguments, sizes[-1], **keywords)
    if len(sizes) == 2 and sizes[0] != made.n:
        n, k = sizes
        raise InputError(f"{made.name} has {made.n} bits, not {n}{_length_hint(family, n, k)}. The order is N,K.")
    return made


def _length_hint(family: str, n: int, k: int) -> str:
    if fitting := with_length(family, n, k):
        return f"; {fitting} has {n}"
    if family == "bch" and k <= MAX_BCH_ERRORS:  # it may have been meant as K,T
        return f"; to correct {k} errors, write bch:{n},t={k}"
    return ""


def _keywords(family: str, options: list[str]) -> dict[str, int]:
    builder = _SIZED[family]
    keywords: dict[str, int] = {}
    for option in options:
        if option in builder.flags:
            keywords[option] = True
        elif builder.numbered and (match := builder.numbered.fullmatch(option)):
            assert match.lastgroup
            number = int(match[match.lastgroup])
            if keywords.setdefault(match.lastgroup, number) != number:
                raise InputError(f"{quoted(option)} contradicts an option before it")
        else:
            hint = suggestion(option, [*builder.flags, *COMMON_OPTIONS]) or f" The form is {FAMILIES[family].form}."
            raise InputError(f"{family} has no option {quoted(option)}.{hint}")
    return keywords


def with_length(family: str, n: int, k: int) -> str | None:
    """Return the name of the (n,k) code in a family whose options decide the length, if it has such a code."""
    if not 1 <= k <= MAX_DATA_BITS:
        return None
    by_length = {}
    if family == "hamming":
        by_length[families.hamming(k).n] = f"hamming:{k}"
    elif family == "bch":
        for t in range(1, MAX_BCH_ERRORS + 1):
            _, roots = families.bch_design(k, t)
            by_length[k + len(roots)] = f"bch:{k},t={t}"
    if n in by_length:
        return by_length[n]
    if n - 1 in by_length:
        return f"{by_length[n - 1]},extended"
    return None
