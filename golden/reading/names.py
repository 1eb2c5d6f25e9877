"""Read the name of a code, such as `secded:64`, and return the code.

    name   = code ("," option)*
    code   = family ":" argument | preset | the name or the parameters of a CRC
    option = "correct=" T | "symbol=" W | "burst=" B | "invert=" MASK | "odd"

Case and spaces matter only in a file's name. `family_names.py` reads a family's argument, and `crcs/crc_names.py` a
CRC's. An option that is given twice or to a CRC is refused, and so are two ways to decode. For a name that is unknown,
`name_hints.py` suggests what was meant.
"""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import gf2
from ..blocks.linear import LinearCode
from ..blocks.presets import preset, preset_sources
from ..crcs import crc_names
from ..crcs.crc import Crc
from ..errors import InputError, note, quoted
from .family_names import FAMILIES as FAMILIES
from .family_names import from_family, malformed
from .matrices.files import code_from_file
from .name_hints import unknown

_FILE_FAMILIES = ("matrix", "check-matrix")
_COMMON_OPTION = re.compile("(?P<key>correct|symbol|burst|invert)=(?P<value>.*)|odd")
_DECODERS = {"correct": LinearCode.correcting, "symbol": LinearCode.by_symbol, "burst": LinearCode.by_burst}
_SPACE_BETWEEN_DIGITS = re.compile(r"\d\s+\d")  # as in hamming:7 4
_CRC_PARAMETER = re.compile("[,;](init|refin|refout|xorout)=")
_MASK = re.compile("0x[0-9a-f]+|0b[01]+|0|[1-9][0-9]{0,4000}")  # 0x70, 0b1110000 or 112


def code(name: str) -> LinearCode | Crc:
    """Return the code that a string such as `secded:64`, `matrix:G.txt` or `crc:CRC-32/ISO-HDLC` names.

    The command `eccforge list` shows the names. One that cannot be read raises `InputError`.
    """
    if not isinstance(name, str):
        raise InputError(f"a code's name is a string such as 'secded:64', not {quoted(name)}")
    base_name, options = _split_common_options(name)
    base = _base_code(base_name)
    if not isinstance(base, Crc):
        return _with_options(base, options)
    if options:
        raise InputError(f"{next(iter(options))} is for block codes; {base.name} is a CRC, which only detects")
    return base


def block_code(name: str) -> LinearCode:
    """Return the named code as `code` does, but refuse a CRC."""
    named = code(name)
    if isinstance(named, Crc):
        raise InputError(f"{named.name} is a CRC; this needs a block code such as secded:32")
    return named


def crc_code(name: str) -> Crc:
    """Return the named code as `code` does, but refuse a block code. The prefix `crc:` may be left out."""
    named = code(name) if ":" in name else crc_names.parse(name.strip())
    if not isinstance(named, Crc):
        raise InputError(f"{named.name} is a block code; this needs a CRC such as crc:CRC-32/ISO-HDLC")
    return named


def _squeeze(text: str) -> str:
    """Return the text in lower case, with plain characters and no spaces."""
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", text)).lower()


def _family(name: str) -> str:
    return _squeeze(name.partition(":")[0]).replace("_", "-")


def _split_common_options(name: str) -> tuple[str, dict[str, str]]:
    """Return the name without the options that any block code takes, and those options."""
    first, *fields = name.split(",")
    is_file = _family(name) in _FILE_FAMILIES
    kept: list[str] = []
    options: dict[str, str] = {}
    for field in reversed(fields):
        option = _COMMON_OPTION.fullmatch(_squeeze(field))
        # A file's name may hold commas, so only the fields at the very end can be options.
        if not option or (is_file and kept):
            kept.append(field)
            continue
        key = option["key"] or "odd"
        if key in options:
            raise InputError(f"{key} is given twice in {quoted(name)}")
        options[key] = option["value"] or ""
    return ",".join([first, *reversed(kept)]), options


def _base_code(name: str) -> LinearCode | Crc:
    """Return the code for a name that has none of the common options."""
    family = _family(name)
    argument = name.partition(":")[2].strip()
    if family not in FAMILIES:
        return _without_family(name, family, argument)
    if not argument:
        raise malformed(family, name)
    if family == "crc":
        return crc_names.parse(argument)
    if family in _FILE_FAMILIES:
        is_quoted = len(argument) > 2 and argument[0] == argument[-1] and argument[0] in "\"'"
        path = Path(argument[1:-1] if is_quoted else argument)
        return code_from_file(path, generator=family == "matrix", name=f"{family}:{path.name}")
    made = from_family(family, _squeeze(argument), name)
    # The bits of a cyclic code's polynomial may well be spaced out.
    sizes = argument.partition(",")[2] if family == "cyclic" else argument
    if _SPACE_BETWEEN_DIGITS.search(sizes):
        note(f"{quoted(name)} is read without its spaces, as {made.name}; between N and K, write a comma")
    return made


def _without_family(name: str, family: str, argument: str) -> LinearCode | Crc:
    """Return a preset, or a CRC that was named without `crc:`."""
    if family in preset_sources() and not argument:
        return preset(family)
    if family.startswith("width=") or _CRC_PARAMETER.search(family):
        return crc_names.parse(name)
    if crc := crc_names.find(name):
        return crc
    raise unknown(name, _squeeze(name))


def _with_options(base: LinearCode, options: dict[str, str]) -> LinearCode:
    made = base
    if "odd" in options:
        checks = np.ones(base.n, np.uint8)
        checks[list(base.data_positions)] = 0
        made = replace(made.with_inverted_bits(checks), name=f"{made.name},odd")
    if "invert" in options:
        mask = _mask(options["invert"], base)
        made = replace(made.with_inverted_bits(gf2.from_int(mask, base.n)), name=f"{made.name},invert={mask:#x}")
    decoders = [option for option in _DECODERS if option in options]
    if len(decoders) > 1:
        raise InputError(f"{decoders[0]}= and {decoders[1]}= are two ways to decode; give one of them")
    for option in decoders:
        if not re.fullmatch("[0-9]{1,9}", options[option]):
            raise InputError(f"{option}= takes a number, not {quoted(options[option])}")
        made = _DECODERS[option](made, int(options[option]))
        if option == "correct" and made.corrects and not base.promise.by_weight:
            note(f"correct= counts bits: {made.name} {made.promise}, where {base.name} {base.promise}")
    return made


def _mask(typed: str, code: LinearCode) -> int:
    digits = typed.replace("_", "")
    if not _MASK.fullmatch(digits):
        raise InputError(f"invert= takes an integer such as 0x70, whose bit 0 is codeword bit 0, not {quoted(typed)}")
    mask = int(digits, 0)
    if mask >> code.n:
        raise InputError(f"the mask of invert= has {mask.bit_length()} bits; {code.name} has {code.n}")
    return mask
