"""Suggest what somebody may have meant by a name that is no code's. A hint can be pasted into the command as it is.

Each function that gives a hint returns a sentence with a space before it, or an empty string if it has none.
"""

import contextlib
import os
import re
import shlex
from pathlib import Path

from ..blocks.presets import preset_sources
from ..crcs import crc_names
from ..errors import InputError, quoted, suggestion
from .family_names import COMMON_OPTIONS, FAMILIES, from_family, with_length

_MATRIX_FILE = re.compile(r"\.(txt|csv|tsv|m|mat|npy|tex|md|json|alist|mtx|dat)$")
_RTL_FILE = re.compile(r"\.(v|sv|vhd|vhdl)$")
_FAMILY_PREFIX = re.compile("[a-z_-]{2,}:")
_LONE_H = re.compile("(?<![a-z])h(?![a-z])")  # as in H.txt or golay_h.csv
_TEXTBOOK = re.compile(
    r"""(?P<before> [a-z-]*? ) [-_]?                                           # hamming
        [(\[]? (?P<sizes> [0-9]{1,9} (?: [,x_-] [0-9]{1,9} )? ) [)\]]?         # (7,4)
        (?P<after> .* )                                                        # options, or the family""",
    re.VERBOSE,
)
_SYNONYMS = {"sec-ded": "secded", "hsiao": "secded", "rep": "repetition", "rectangular": "rect"}


def unknown(name: str, squeezed: str) -> InputError:
    """Return the error for an unknown name. `squeezed` is the name in lower case and with no spaces."""
    hint = _file(name.strip(), squeezed) or _preset_option(squeezed) or _textbook(squeezed) or _misspelt(squeezed)
    return InputError(f"no code is called {quoted(name)}.{hint or ' `eccforge list` shows the names.'}")


def _file(name: str, squeezed: str) -> str:
    """Give a hint for a matrix file that was named with no `matrix:` before it, or for RTL with no `--rtl`."""
    if _RTL_FILE.search(squeezed) and not _FAMILY_PREFIX.match(squeezed):
        return " A command that takes your own RTL takes it as --rtl FILE --top NAME."
    is_file = os.path.isfile(name) or (_MATRIX_FILE.search(squeezed) and not _FAMILY_PREFIX.match(squeezed))
    if not (is_file and name.isprintable() and len(name) < 200):
        return ""
    generator = shlex.quote(f"matrix:{name}")
    parity_check = shlex.quote(f"check-matrix:{name}")
    if _LONE_H.search(Path(name).stem.lower()):
        return f" Did you mean {parity_check}? For a generator matrix, write {generator}"
    return f" Did you mean {generator}? For a parity-check matrix, write {parity_check}"


def _preset_option(squeezed: str) -> str:
    preset, _, option = squeezed.partition(",")
    if preset not in preset_sources() or not option:
        return ""
    return f" {preset} has no option {quoted(option)}; its options are {', '.join(COMMON_OPTIONS)}."


def _textbook(squeezed: str) -> str:
    """Give a hint for a name as a textbook writes it: `hamming(7,4)`, `(15,7) BCH`, `Golay [24,12]` or `secded64`."""
    match = _TEXTBOOK.fullmatch(squeezed)
    if not match:
        return ""
    family = match["before"] or match["after"].strip("-")
    family = family.removesuffix("code").removeprefix("extended").strip("-")
    family = _SYNONYMS.get(family, family)
    options = match["after"] if match["before"] else ""
    sizes = re.sub("[_-]", ",", match["sizes"])
    preset = f"{family}-{sizes.replace(',', '-')}"
    if preset in preset_sources():
        return f" Did you mean {preset}?"
    if family not in FAMILIES:
        return ""

    if "," not in sizes and "x" not in sizes:  # N and K may have been run together, as in hamming74
        cuts = ((sizes[:at], sizes[at:]) for at in range(1, len(sizes)))
        sizes = next((f"{n},{k}" for n, k in cuts if with_length(family, int(n), int(k))), sizes)
    arguments = [sizes + options]
    if "," in sizes and (fitting := with_length(family, *map(int, sizes.split(",")))):
        arguments.append(fitting.partition(":")[2] + options)
    for argument in arguments:
        with contextlib.suppress(InputError):
            from_family(family, argument, squeezed)
            return f" Did you mean {family}:{argument}?"
    return f" The form is {FAMILIES[family].form}, as in {FAMILIES[family].example}."


def _misspelt(squeezed: str) -> str:
    """Give the nearest family, preset or CRC."""
    family, _, argument = squeezed.partition(":")
    if argument:
        hint = suggestion(squeezed, [f"{known}:{argument}" for known in FAMILIES])
        return hint if suggestion(family, FAMILIES) and hint.isprintable() and len(hint) < 80 else ""
    numbers = re.findall("[0-9]{1,4}", family)
    size = numbers[0] if numbers else "8"
    sized = [f"{known}:{size}" for known in ("secded", "hamming", "parity")]
    return suggestion(family.replace("_", "-"), [*preset_sources(), *sized, *crc_names.catalogue_names()])
