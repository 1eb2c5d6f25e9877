"""From a code's name to the code."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from .. import polynomial
from ..blocks import families
from ..blocks.linear import DependentRowError, LinearCode
from ..blocks.presets import preset, preset_sources
from ..blocks.rectangular import rectangular
from ..crcs import crc_names
from ..crcs.crc import Crc
from ..errors import InputError, quoted, suggestion
from .matrix_file import read_matrix

# The form of each family's name, an example, and what it is.
FAMILIES = {
    "parity": ("parity:K", "parity:8", "one even parity bit; detects only"),
    "rect": ("rect:RxC", "rect:2x4", "row and column parities; corrects 1"),
    "hamming": ("hamming:K[,positional][,extended]", "hamming:4", "corrects 1; extended also detects 2"),
    "secded": ("secded:K[,inverted]", "secded:64", "the memory code: corrects 1, detects 2"),
    "litex": ("litex:K", "litex:32", "LiteX's SEC-DED code"),
    "cyclic": ("cyclic:POLY,K", "cyclic:1011,4", "the block code of a generator polynomial"),
    "matrix": ("matrix:FILE", "matrix:G.txt", "any linear code, from its generator matrix"),
    "check-matrix": ("check-matrix:FILE", "check-matrix:H.txt", "any linear code, from its parity-check matrix"),
    "crc": ("crc:NAME|POLY|PARAMETERS", "crc:CRC-32/ISO-HDLC", "any CRC; detects only"),
}
_OPTIONS = {"hamming": ("positional", "extended"), "secded": ("inverted",)}


def code(name: str) -> LinearCode | Crc:
    """The code that a string such as `secded:64`, `matrix:G.txt` or `crc:CRC-32/ISO-HDLC` names."""
    if not isinstance(name, str):
        raise InputError(f"a code's name is a string such as 'secded:64', not {quoted(name)}")
    if limited := re.search(r",\s*(correct|symbol|burst)\s*=([^,]*)", name, re.IGNORECASE):
        rest = name[: limited.start()] + name[limited.end() :]
        whole, option, number = code(rest), limited[1].lower(), _squeeze(limited[2])
        if isinstance(whole, Crc):
            raise InputError(f"{option}= is for block codes; a CRC only detects")
        if not re.fullmatch("[0-9]{1,9}", number) or re.search("(correct|symbol|burst)=", whole.name):
            raise InputError(f"{option}= is given once, with a number; {quoted(name)} does not do that")
        return {"correct": whole.correcting, "symbol": whole.by_symbol, "burst": whole.by_burst}[option](int(number))
    typed, colon, argument = name.partition(":")
    family = _squeeze(typed).replace("_", "-")
    if not colon or family not in FAMILIES:
        return _without_family(name, family, argument)
    if not argument.strip():
        raise _malformed(family, name)
    if family == "crc":
        return crc_names.parse(argument.strip())
    if family in ("matrix", "check-matrix"):
        return _from_file(family, argument.strip())
    return _from_family(family, _squeeze(argument).split(","), name)


def block_code(name: str) -> LinearCode:
    """Like `code`, for a caller that cannot use a CRC."""
    found = code(name)
    if isinstance(found, Crc):
        raise InputError(f"{found.name} is a CRC; this needs a block code such as secded:32")
    return found


def crc_code(name: str) -> Crc:
    """Like `code`, for a caller that can use only a CRC, so that `crc:` may be left out."""
    found = code(name) if ":" in name else crc_names.parse(name.strip())
    if not isinstance(found, Crc):
        raise InputError(f"{found.name} is a block code; this needs a CRC such as crc:CRC-32/ISO-HDLC")
    return found


def _squeeze(text: str) -> str:
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", text)).lower()


def _malformed(family: str, name: str) -> InputError:
    form, example, _ = FAMILIES[family]
    return InputError(f"cannot read {quoted(name)}; the form is {form}, as in {example}")


def _without_family(name: str, family: str, argument: str) -> LinearCode | Crc:
    if family in FAMILIES:
        raise _malformed(family, name)
    if family in preset_sources() and not argument:
        return preset(family)
    if family.startswith("width="):
        return crc_names.parse(name)
    if found := crc_names.find(name):
        return found
    if argument:
        hint = suggestion(f"{family}:{argument}", [f"{known}:{argument}" for known in FAMILIES])
        hint = hint if suggestion(family, FAMILIES) and hint.isprintable() and len(hint) < 80 else ""
    else:
        sized = [f"{known}:{re.sub(r'^[^0-9]*', '', family)[:9] or 'K'}" for known in ("secded", "hamming", "parity")]
        hint = suggestion(family, [*preset_sources(), *sized, *crc_names.catalogue_names()])
    raise InputError(f"no code is called {quoted(name)}.{hint or ' `eccforge list` shows the names.'}")


def _from_family(family: str, fields: list[str], name: str) -> LinearCode:
    if family == "rect":
        shape = re.fullmatch("([0-9]{1,30})[x*\u00d7]([0-9]{1,30})", ",".join(fields))
        if not shape:
            raise _malformed(family, name)
        return rectangular(int(shape[1]), int(shape[2]))
    generator = polynomial.parse(fields.pop(0)) if family == "cyclic" else 0
    sizes = [int(field) for field in fields if re.fullmatch("-?[0-9]{1,30}", field)]
    options = fields[len(sizes) :]
    if not 1 <= len(sizes) <= 2:
        raise _malformed(family, name)
    for option in options:
        if option not in (known := _OPTIONS.get(family, ())):
            hint = suggestion(option, [*known, "correct=T"]) or f" The form is {FAMILIES[family][0]}."
            raise InputError(f"{family} has no option {quoted(option)}.{hint}")
    k = sizes[-1]
    match family:
        case "hamming":
            made = families.hamming(k, positional="positional" in options, extended="extended" in options)
        case "secded":
            made = families.secded(k, inverted="inverted" in options)
        case "cyclic":
            made = families.cyclic(generator, k)
        case _:
            made = families.parity(k) if family == "parity" else families.litex(k)
    if len(sizes) == 2 and sizes[0] != made.n:
        hint = f"; hamming:{k},extended has {made.n + 1}" if made.name == f"hamming:{k}" else ""
        raise InputError(f"{made.name} has {made.n} bits, not {sizes[0]}{hint}. The order is N,K.")
    return made


def _from_file(family: str, typed: str) -> LinearCode:
    path = Path(typed[1:-1] if len(typed) > 2 and typed[0] == typed[-1] and typed[0] in "\"'" else typed)
    name = f"{family}:{path.name}"
    try:
        matrix, lines = read_matrix(path, generator=family == "matrix")
        build = LinearCode.from_generator if family == "matrix" else LinearCode.from_parity_check
        return replace(build(matrix, name=name), source=path.expanduser())
    except DependentRowError as error:
        where = f"line {lines[error.row]}: " if lines else ""
        raise InputError(f"{quoted(path, 200)}: {where}{error}") from None
    except InputError as error:
        raise InputError(f"{quoted(path, 200)}: {error}") from None
