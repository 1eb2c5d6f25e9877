"""Read a user's file as bytes, and decode it as text whatever its encoding and its line ends."""

import codecs
import unicodedata
from pathlib import Path
from typing import IO

from ..errors import InputError

MAX_FILE_BYTES = 64 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"  # characters that have no width
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        file = path.expanduser().open("rb")
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    with file:
        return read_stream(file, limit)


def read_stream(file: IO[bytes], limit: int = MAX_FILE_BYTES) -> bytes:
    content = file.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"the file is past the limit of {limit >> 20} MiB")
    return content


def encoding_of(content: bytes) -> str:
    """Return the encoding that the file marks. With no mark it is UTF-8, or UTF-16 if over a quarter of it is zeros."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    sample = content[:4096].rstrip(b"\0")
    if encoding == "utf-8" and 4 * sample.count(0) > len(sample):
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    return encoding


def decode(content: bytes, *, has_paths: bool = False) -> str:
    """Return the file's text, with plain line ends, digits and spaces. `has_paths` is as for `plain_text`."""
    encoding = encoding_of(content)
    # A legacy code page can garble only titles and no-break spaces, because the digits are ASCII in all of them.
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file starts as {encoding.upper()} but is cut short or damaged") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    return plain_text(text, has_paths=has_paths)


def plain_text(text: str, *, has_paths: bool = False) -> str:
    """Return the text with plain line ends, digits and spaces, and without any padding or end-of-file mark.

    A text that `has_paths` keeps its letters and digits as they are, since a plainer spelling names another file.
    """
    if not text.isascii():
        text = text.replace("\u00a0", " ") if has_paths else unicodedata.normalize("NFKC", text)
        for character in _INVISIBLE:
            text = text.replace(character, "")
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    return text.rstrip("\0\x1a")


def line_at(text: str, position: int) -> int:
    """Return the number of the line that a position is on, counted from 1."""
    return text.count("\n", 0, position) + 1
