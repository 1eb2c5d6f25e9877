"""From a code's name to the code."""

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

_FILES = ("matrix", "check-matrix")
_COMMON = re.compile("(correct|symbol|burst|invert)=(.*)|odd")
_DECODERS = {"correct": LinearCode.correcting, "symbol": LinearCode.by_symbol, "burst": LinearCode.by_burst}


def code(name: str) -> LinearCode | Crc:
    """The code that a string such as `secded:64`, `matrix:G.txt` or `crc:CRC-32/ISO-HDLC` names."""
    if not isinstance(name, str):
        raise InputError(f"a code's name is a string such as 'secded:64', not {quoted(name)}")
    plain, options = _common_options(name)
    found = _plain(plain)
    if not isinstance(found, Crc):
        return _with_options(found, options)
    if options:
        raise InputError(f"{next(iter(options))} is for block codes; {found.name} is a CRC, which only detects")
    return found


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


def _family(name: str) -> str:
    return _squeeze(name.partition(":")[0]).replace("_", "-")


def _common_options(name: str) -> tuple[str, dict[str, str]]:
    """The name without the options that any block code takes, and those. After a file's name, they come last."""
    first, *fields = name.split(",")
    kept, options, is_file = list[str](), dict[str, str](), _family(name) in _FILES
    for field in reversed(fields):
        found = _COMMON.fullmatch(_squeeze(field))
        if not found or (is_file and kept):
            kept.append(field)
        elif (option := found[1] or "odd") in options:
            raise InputError(f"{option} is given twice in {quoted(name)}")
        else:
            options[option] = found[2] or ""
    return ",".join([first, *reversed(kept)]), options


def _plain(name: str) -> LinearCode | Crc:
    family, argument = _family(name), name.partition(":")[2].strip()
    if family not in FAMILIES:
        return _without_family(name, family, argument)
    if not argument:
        raise malformed(family, name)
    if family == "crc":
        return crc_names.parse(argument)
    if family in _FILES:
        path = Path(argument[1:-1] if len(argument) > 2 and argument[0] == argument[-1] in "\"'" else argument)
        return code_from_file(path, generator=family == "matrix", name=f"{family}:{path.name}")
    made = from_family(family, _squeeze(argument), name)
    if re.search(r"\d\s+\d", argument.partition(",")[2] if family == "cyclic" else argument):
        note(f"{quoted(name)} is read without its spaces, as {made.name}; between N and K, write a comma")
    return made


def _without_family(name: str, family: str, argument: str) -> LinearCode | Crc:
    if family in preset_sources() and not argument:
        return preset(family)
    if family.startswith("width=") or re.search("[,;](init|refin|refout|xorout)=", family):
        return crc_names.parse(name)
    if found := crc_names.find(name):
        return found
    raise unknown(name, _squeeze(name))


def _with_options(plain: LinearCode, options: dict[str, str]) -> LinearCode:
    made = plain
    if "odd" in options:
        checks = np.ones(plain.n, np.uint8)
        checks[list(plain.data_positions)] = 0
        made = replace(made.with_inverted_bits(checks), name=f"{made.name},odd")
    if "invert" in options:
        mask = _mask(options["invert"], plain)
        made = replace(made.with_inverted_bits(gf2.from_int(mask, plain.n)), name=f"{made.name},invert={mask:#x}")
    decoders = [option for option in _DECODERS if option in options]
    if len(decoders) > 1:
        raise InputError(f"{decoders[0]}= and {decoders[1]}= are two ways to decode; give one of them")
    for option in decoders:
        if not re.fullmatch("[0-9]{1,9}", options[option]):
            raise InputError(f"{option}= takes a number, not {quoted(options[option])}")
        made = _DECODERS[option](made, int(options[option]))
        if option == "correct" and made.corrects and not plain.promise.by_weight:
            note(f"correct= counts bits: {made.name} {made.promise}, where {plain.name} {plain.promise}")
    return made


def _mask(typed: str, code: LinearCode) -> int:
    digits = typed.replace("_", "")
    if not re.fullmatch("0x[0-9a-f]+|0b[01]+|0|[1-9][0-9]{0,4000}", digits):
        raise InputError(f"invert= takes an integer such as 0x70, whose bit 0 is codeword bit 0, not {quoted(typed)}")
    mask = int(digits, 0)
    if mask >> code.n:
        raise InputError(f"the mask of invert= has {mask.bit_length()} bits; {code.name} has {code.n}")
    return mask
