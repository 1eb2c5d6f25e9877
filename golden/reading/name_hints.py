"""What somebody may have meant by a name that is none. A hint can be pasted into the command as it is."""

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
_TEXTBOOK = re.compile(r"(?P<before>[a-z-]*?)[-_]?[(\[]?(?P<sizes>[0-9]{1,9}(?:[,x_-][0-9]{1,9})?)[)\]]?(?P<after>.*)")
_SYNONYMS = {"sec-ded": "secded", "hsiao": "secded", "rep": "repetition", "rectangular": "rect"}


def unknown(name: str, squeezed: str) -> InputError:
    """`squeezed` is the name in lower case and with no spaces."""
    hint = _file(name.strip(), squeezed) or _preset_option(squeezed) or _textbook(squeezed) or _misspelt(squeezed)
    return InputError(f"no code is called {quoted(name)}.{hint or ' `eccforge list` shows the names.'}")


def _file(name: str, squeezed: str) -> str:
    is_file = os.path.isfile(name) or (_MATRIX_FILE.search(squeezed) and not re.match("[a-z_-]{2,}:", squeezed))
    if not (is_file and name.isprintable() and len(name) < 200):
        return ""
    generator, parity_check = (shlex.quote(f"{family}:{name}") for family in ("matrix", "check-matrix"))
    if re.search("(?<![a-z])h(?![a-z])", Path(name).stem.lower()):
        return f" Did you mean {parity_check}? For a generator matrix, write {generator}"
    return f" Did you mean {generator}? For a parity-check matrix, write {parity_check}"


def _preset_option(squeezed: str) -> str:
    preset, _, option = squeezed.partition(",")
    if preset not in preset_sources() or not option:
        return ""
    return f" {preset} has no option {quoted(option)}; its options are {', '.join(COMMON_OPTIONS)}."


def _textbook(squeezed: str) -> str:
    """As in `hamming(7,4)`, `(15,7) BCH`, `Golay [24,12]` or `secded64`."""
    if not (found := _TEXTBOOK.fullmatch(squeezed)):
        return ""
    family, options = (found["before"], found["after"]) if found["before"] else (found["after"].strip("-"), "")
    family = family.removesuffix("code").removeprefix("extended").strip("-")
    family, sizes = _SYNONYMS.get(family, family), re.sub("[_-]", ",", found["sizes"])
    if (preset := f"{family}-{sizes.replace(',', '-')}") in preset_sources():
        return f" Did you mean {preset}?"
    if family not in FAMILIES:
        return ""
    if "," not in sizes and "x" not in sizes:  # hamming74
        cuts = ((sizes[:at], sizes[at:]) for at in range(1, len(sizes)))
        sizes = next((f"{n},{k}" for n, k in cuts if with_length(family, int(n), int(k))), sizes)
    fitting = with_length(family, *map(int, sizes.split(","))) if "," in sizes else None
    for argument in [sizes + options] + ([fitting.partition(":")[2] + options] if fitting else []):
        with contextlib.suppress(InputError):
            from_family(family, argument, squeezed)
            return f" Did you mean {family}:{argument}?"
    return f" The form is {FAMILIES[family].form}, as in {FAMILIES[family].example}."


def _misspelt(squeezed: str) -> str:
    family, _, argument = squeezed.partition(":")
    if argument:
        hint = suggestion(squeezed, [f"{known}:{argument}" for known in FAMILIES])
        return hint if suggestion(family, FAMILIES) and hint.isprintable() and len(hint) < 80 else ""
    size = [*re.findall("[0-9]{1,4}", family), "8"][0]
    sized = [f"{known}:{size}" for known in ("secded", "hamming", "parity")]
    return suggestion(family.replace("_", "-"), [*preset_sources(), *sized, *crc_names.catalogue_names()])
