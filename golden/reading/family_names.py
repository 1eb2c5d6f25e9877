"""The families of codes, and what follows a family's name and its colon."""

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

# Each family's builder, which takes K and keywords, and the keywords that are simply named.
_SIZED: dict[str, tuple[Callable[..., LinearCode], tuple[str, ...]]] = {
    "parity": (families.parity, ()),
    "hamming": (families.hamming, ("positional", "extended")),
    "secded": (families.secded, ("inverted",)),
    "bch": (families.bch, ("extended",)),
    "chipkill": (families.chipkill, ("extended",)),
    "daec": (families.daec, ()),
    "litex": (families.litex, ()),
    "cyclic": (families.cyclic, ()),
}
# A family's option that has a number: how it is written, and its keyword.
_NUMBERED = {"bch": ("t=([0-9]{1,30})", "t"), "chipkill": ("[x\u00d7]([0-9]{1,30})", "width")}


def malformed(family: str, name: str) -> InputError:
    form, example, _ = FAMILIES[family]
    return InputError(f"cannot read {quoted(name)}; the form is {form}, as in {example}")


def from_family(family: str, argument: str, name: str) -> LinearCode:
    """`argument` is in lower case and has no spaces; `name` is all that was typed."""
    if family in _SIZED:
        return _sized(family, argument.split(","), name)
    if family == "rect" and (shape := re.fullmatch("([0-9]{1,30})[x*\u00d7]([0-9]{1,30})", argument)):
        return rectangular(int(shape[1]), int(shape[2]))
    if family == "repetition" and (copies := re.fullmatch("([0-9]{1,30})(,1)?", argument)):
        return families.repetition(int(copies[1]))
    raise malformed(family, name)


def _sized(family: str, fields: list[str], name: str) -> LinearCode:
    generator = [polynomial.parse(fields.pop(0))] if family == "cyclic" else []
    sizes = [int(field) for field in fields if re.fullmatch("-?[0-9]{1,30}", field)]
    if not 1 <= len(sizes) <= 2:
        raise malformed(family, name)
    keywords = _keywords(family, fields[len(sizes) :])
    if family == "chipkill" and "width" not in keywords:
        raise malformed(family, name)
    made = _SIZED[family][0](*generator, sizes[-1], **keywords)
    if len(sizes) == 2 and sizes[0] != made.n:
        fitting = with_length(family, *sizes)
        hint = f"; {fitting} has {sizes[0]}" if fitting else ""
        if family == "bch" and not hint and sizes[1] <= MAX_BCH_ERRORS:
            hint = f"; to correct {sizes[1]} errors, write bch:{sizes[0]},t={sizes[1]}"
        raise InputError(f"{made.name} has {made.n} bits, not {sizes[0]}{hint}. The order is N,K.")
    return made


def _keywords(family: str, options: list[str]) -> dict[str, int]:
    flags, keywords = _SIZED[family][1], dict[str, int]()
    for option in options:
        if option in flags:
            keywords[option] = True
        elif family in _NUMBERED and (found := re.fullmatch(_NUMBERED[family][0], option)):
            if keywords.setdefault(_NUMBERED[family][1], int(found[1])) != int(found[1]):
                raise InputError(f"{quoted(option)} contradicts an option before it")
        else:
            hint = suggestion(option, [*flags, *COMMON_OPTIONS]) or f" The form is {FAMILIES[family].form}."
            raise InputError(f"{family} has no option {quoted(option)}.{hint}")
    return keywords


def with_length(family: str, n: int, k: int) -> str | None:
    """The name of the (n,k) code, in a family where the options decide the length."""
    names = {}
    if 1 <= k <= MAX_DATA_BITS and family == "hamming":
        names = {families.hamming(k).n: f"hamming:{k}"}
    elif 1 <= k <= MAX_DATA_BITS and family == "bch":
        names = {k + len(families.bch_design(k, t)[1]): f"bch:{k},t={t}" for t in range(1, MAX_BCH_ERRORS + 1)}
    return names.get(n) or (f"{names[n - 1]},extended" if n - 1 in names else None)
