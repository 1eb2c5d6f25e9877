"""A Liberty file, read as far as a measurement needs: the tools read the rest."""

import gzip
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from ..golden import InputError
from ..golden.errors import quoted

_MAX_BYTES = 256 << 20
_CELL = re.compile(r'\bcell\s*\(\s*"?([\w$]+)"?\s*\)', re.ASCII)
_INVERTS = re.compile(r"!\w+|\w+'")  # Liberty's two ways to write NOT


class Library(NamedTuple):
    """`inverter` is the smallest one, which stands for whatever drives an input."""

    name: str
    text: str
    inverter: str


def read_library(path: Path) -> Library:
    """The file may be compressed with gzip, as foundries ship it."""
    with path.open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    try:
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                content = packed.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise InputError(f"it is past the limit of {_MAX_BYTES >> 20} MiB")
        is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return parse_library(content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace"))
    except (InputError, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{quoted(path, 200)}: {error}") from None


def _is_inverter(body: str) -> bool:
    functions = re.findall(r'\bfunction\s*:\s*"([^"]*)"', body)
    if len(functions) != 1 or "three_state" in body:
        return False
    return bool(_INVERTS.fullmatch(re.sub(r"[\s()]", "", functions[0])))


def parse_library(text: str) -> Library:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").rstrip("\x1a")
    plain = re.sub(r"(?s)/\*.*?(\*/|\Z)", "", text)
    name = re.search(r'\blibrary\s*\(\s*"?([^\s")]+)', plain)
    if not name:
        raise InputError("it has no `library (...)`, so it is not a Liberty file; a .db or .lef will not do")
    # The split gives the text before the first cell, and then each cell's name and its body in turn.
    _, *pieces = _CELL.split(plain)
    inverters = []
    for cell, body in zip(pieces[::2], pieces[1::2], strict=True):
        area = re.search(r'\barea\s*:\s*"?(\d+(\.\d*)?)', body)
        if area and _is_inverter(body):
            inverters.append((float(area[1]), cell))
    if not inverters:
        raise InputError("it has no inverter with an area, so no logic can be mapped to it")
    return Library(name[1], text, min(inverters)[1])
