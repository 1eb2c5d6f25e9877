"""Tell the format of a firmware file, by its content or by the name that the user gives.

    format = "binary" | "srec" | "elf" | ("ihex" | "readmemh" | "readmemb") [":" bits in a word]

Any bytes are valid as binary, so the danger is to encode the characters of a text in place of what it says. A file that
is mostly in some format is therefore taken to be in it, so that damage is refused and not encoded. Refused outright are
the formats that are recognised but not read: UF2, COE, MIF, hex dumps and listings of bytes.
"""

import re
from typing import NamedTuple

from ..errors import InputError, check_range, note, quoted
from .firmware_words import without_comments
from .hex_dumps import dump_starts_at
from .hex_text import read_messages
from .text import encoding_of

FORMATS = ("binary", "ihex", "srec", "elf", "readmemh", "readmemb")
_FORMATS_WITH_WORDS = ("readmemh", "readmemb", "ihex")
_ALIASES = {"bin": "binary", "raw": "binary", "intelhex": "ihex", "srecord": "srec", "vmem": "readmemh"}
_HEAD_BYTES = 1 << 16  # only this much of a file is looked at
_LEAST_LISTED = 4  # bytes; fewer could be a number in a line of words

_RECORD_STARTS = {"ihex": ":[0-9a-f]{8}", "srec": "S[0-9][0-9a-f]{6}"}  # :10010000 and S1130100
_UNREAD_FORMATS = {
    "a Xilinx COE file": r"(?i)memory_initialization_(radix|vector)",
    "an Altera MIF file": r"(?i)\bcontent\s+begin\b",
}
_HASH_COMMENT = re.compile(r"(?m)^#.*")
_NOT_TEXT = re.compile(r"[^ -~\s]")
_NOT_READMEMH = re.compile("[^0-9a-fA-F@_]")
_LETTER_OF_PROSE = re.compile("[g-wG-W]")  # no hexadecimal digit, nor Verilog's x or z


class NamedFormat(NamedTuple):
    """What the user has said of a file's format. Each field is None if it was not given."""

    name: str | None
    word_bits: int | None


def parse_format(typed: str | None) -> NamedFormat:
    """Read a format such as `ihex` or `readmemh:32`."""
    if typed is None:
        return NamedFormat(None, None)
    name, colon, width = re.sub(r"[\s$_-]", "", str(typed).lower()).partition(":")
    name = _ALIASES.get(name, name)
    if not colon and name in FORMATS:
        return NamedFormat(name, None)
    if name in _FORMATS_WITH_WORDS and re.fullmatch("[0-9]{1,9}", width):
        return NamedFormat(name, check_range("the width of the file's words", int(width), 1, 4096))
    known = ", ".join(FORMATS)
    raise InputError(f"no format is called {quoted(typed)}; there are {known}, readmemh:BITS and ihex:BITS")


def format_of(content: bytes) -> str:
    """Return the name of the format that the content is in."""
    if content.startswith(b"\x7fELF"):
        return "elf"
    if content.startswith(b"UF2\nWQ]\x9e"):
        raise _not_read("a UF2 file")
    head = head_as_text(content)
    for name, record_start in _RECORD_STARTS.items():
        if _holds_records(head, record_start):
            return name

    text = _HASH_COMMENT.sub("", without_comments(head))
    # A text may have one odd character, and one more in every twenty, but it does not start with one.
    if _NOT_TEXT.match(text) or len(_NOT_TEXT.findall(text)) > 1 + len(text) // 20:
        return "binary"
    for kind, sign in _UNREAD_FORMATS.items():
        if re.search(sign, text):
            raise _not_read(kind)
    if line := dump_starts_at(text):
        raise _not_read(f"a hex dump, from line {line}")

    characters = "".join(text.split())
    strays = len(_NOT_READMEMH.findall(characters))
    if characters == head:  # it has no space and no line end, as b"123456789" has none
        if not strays and len(head) > 1:
            note("the input is taken as binary; if it is one word in hexadecimal, give the format as readmemh")
        return "binary"
    if strays and _lists_bytes(head, is_whole=len(content) <= _HEAD_BYTES):
        raise _not_read("a hex dump or a listing of bytes")
    if not characters:
        return "binary"
    digits = len(re.findall("[0-9]", characters))
    if not strays or digits >= strays + len(_LETTER_OF_PROSE.findall(characters)):
        return "readmemh"
    if "\n" in head.strip() and head.isascii() and "".join(head.split()).isprintable():
        note("the input is text in no known format, so its own characters are encoded; the format binary says so")
    return "binary"


def head_as_text(content: bytes) -> str:
    """Return the start of the file as text, with plain line ends."""
    head = content[:_HEAD_BYTES].decode(encoding_of(content), "replace").lstrip("\ufeff").rstrip("\0\x1a")
    return head.replace("\r\n", "\n").replace("\r", "\n")


def _holds_records(head: str, record_start: str) -> bool:
    """Return whether the text starts with such a record, or over half of it is lines that do."""
    if re.match(rf"\s*{record_start}", head, re.IGNORECASE):
        return True
    lines = re.findall(rf"(?im)^[ \t]*{record_start}.*\n*", head)
    return 2 * sum(map(len, lines)) > len(head)


def _lists_bytes(head: str, *, is_whole: bool) -> bool:
    """Return whether the text is bytes in some notation that is not `$readmemh`'s, such as a C array."""
    if not is_whole:  # the last line is cut, and an array is left open
        is_open = head.count("{") > head.count("}")
        head = head.rpartition("\n")[0]
        if is_open:
            head += "}"
    try:
        messages = read_messages(head).messages
    except InputError:
        return False
    size = sum(len(message.digits) for message in messages) // 2
    return size >= _LEAST_LISTED and not all(message.is_bare for message in messages)


def _not_read(kind: str) -> InputError:
    return InputError(
        f"this looks like {kind}; convert it to binary, Intel HEX, S-records, ELF or $readmemh text,"
        " or give the format as binary to encode it as it is"
    )
