"""Somebody's Verilog files, however their editor saved them."""

import codecs
from pathlib import Path

from ...golden import InputError
from ...golden.errors import quoted

_MAX_BYTES = 64 << 20
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def read_source(file: Path) -> str:
    """The text, with plain line ends and without a byte-order mark, which the tools would trip on."""
    if not file.is_file():
        raise InputError(f"there is no file {quoted(file, 200)}")
    if file.stat().st_size > _MAX_BYTES:
        raise InputError(f"{quoted(file, 200)} is past the limit of {_MAX_BYTES >> 20} MiB")
    content = file.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    text = content.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\u00a0", " ").rstrip("\x1a") + "\n"


def clean_copy(file: Path, folder: Path) -> Path:
    """A copy in a new folder, under its own name as far as tools can take that."""
    folder.mkdir()
    name = "".join(character if character.isascii() and character.isalnum() else "_" for character in file.stem)
    (copy := folder / f"{name}{'.sv' if file.suffix.lower() == '.sv' else '.v'}").write_text(read_source(file), "utf-8")
    (folder / "beside").symlink_to(file.absolute().parent)  # for what it includes
    return copy
