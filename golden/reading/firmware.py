"""Firmware as people have it, laid out as the words of a memory."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from .. import gf2
from ..errors import InputError, check_range, note, quoted
from ..gf2 import Bits
from ..octets import Octets, as_bytes, checked_byte_order
from .firmware_records import Piece, addressed_bits, elf, intel_hex, s_records
from .firmware_words import WordFile, without_comments
from .hex_dumps import dump_starts_at
from .hex_text import read_messages
from .text import MAX_FILE_BYTES, decode, encoding_of, read_bytes

MAX_WORDS = 1 << 24
FORMATS = ("binary", "ihex", "srec", "elf", "readmemh", "readmemb")
_ALIASES = {"bin": "binary", "raw": "binary", "intelhex": "ihex", "srecord": "srec", "vmem": "readmemh"}
_PAGE = 4096  # memories start at a multiple of this
_SAMPLE = 1 << 16
_LEAST_LISTED = 4  # bytes; fewer could be a number in a line of words
_NOT_READ = {
    "a Xilinx COE file": r"(?i)memory_initialization_(radix|vector)",
    "an Altera MIF file": r"(?i)\bcontent\s+begin\b",
}


@dataclass(frozen=True)
class Firmware:
    """`count` words of `k` bits, the first of which the file has at the address `base`."""

    content: bytes
    count: int
    base: int
    k: int
    byte_order: Literal["little", "big"]
    pad: int

    def words(self, start: int = 0, count: int | None = None) -> Bits:
        """A row for each word. Past the end they are padding."""
        count = self.count - start if count is None else count
        first, skipped = divmod(start * self.k, 8)
        size = -(-(skipped + count * self.k) // 8)
        raw = np.frombuffer(self.content[first : first + size].ljust(size, bytes([self.pad])), np.uint8)
        raw = raw.reshape(count, self.k // 8)[:, ::-1].ravel() if self.byte_order == "big" else raw
        return np.unpackbits(raw, bitorder="little")[skipped : skipped + count * self.k].reshape(count, self.k)


def read_firmware(
    source: Octets | str | os.PathLike[str],
    k: int,
    *,
    input_format: str | None = None,
    base: int | None = None,
    byte_order: str = "little",
    pad: int = 0,
    most_words: int = MAX_WORDS,
) -> Firmware:
    """Read a file, given its path or its content. Its format is known by its content, unless one is given.

    Word 0 is at the address `base`, as the file counts them, or else at its lowest. Gaps hold the byte `pad`.
    Little-endian, the bytes are one stream of bits, low bit first, so `k` need not be whole bytes.
    """
    order = checked_byte_order(byte_order)
    if order == "big" and k % 8:
        raise InputError(f"the byte order big needs words of whole bytes, and these have {k} bits")
    check_range("the padding byte", pad, 0, 255)
    if base is not None:
        check_range("the base address", base, 0, (1 << 64) - 1)
    named, width = _format_named(input_format)
    is_path = isinstance(source, str | os.PathLike)
    try:
        content = read_bytes(Path(str(source))) if is_path else as_bytes(source, "the firmware")
        if named in ("readmemh", "readmemb") and (line := dump_starts_at(without_comments(_head(content)))):
            note(f"line {line} starts what looks like a hex dump, and its offsets are encoded as words too")
        pieces, width = _pieces(content, named or format_of(content), width, k, order, int(pad))
        step = -(-width // 8)  # bytes to an address
        room = min(most_words * k // width * step if width % 8 else most_words * k // 8, MAX_FILE_BYTES * 4)
        image, start = _laid_out(pieces, base, step, int(pad), room, f"{most_words:,} words of {k} bits")
    except InputError as error:
        raise InputError(f"{quoted(source, 200)}: {error}") if is_path else error from None
    bits = len(image) // step * width if width % 8 else 8 * len(image)
    if width % 8:
        stream = gf2.unpack(np.frombuffer(image, np.uint8).reshape(-1, step), width).ravel()
        image = gf2.pack(np.concatenate([stream, gf2.from_int(pad, 8)[bits % 8 or 8 :]])).tobytes()
    return Firmware(image, -(-bits // k), start, k, order, int(pad))


def format_of(content: bytes) -> str:
    """A file that is mostly in some format is taken to be in it, so that damage is refused and not encoded."""
    if content.startswith(b"\x7fELF"):
        return "elf"
    if content.startswith(b"UF2\nWQ]\x9e"):
        raise _not_read("a UF2 file")
    head = _head(content)
    for name, record in (("ihex", ":[0-9a-f]{8}"), ("srec", "S[0-9][0-9a-f]{6}")):
        starts = re.match(rf"\s*{record}", head, re.I)
        if starts or 2 * len("".join(re.findall(rf"(?im)^[ \t]*{record}.*\n*", head))) > len(head):
            return name
    text = re.sub(r"(?m)^#.*", "", without_comments(head))
    if 20 * len(re.findall(r"[^ -~\s]", text)) > len(text) + 20 or re.match("[^ -~\\s]", text):
        return "binary"
    for kind, sign in _NOT_READ.items():
        if re.search(sign, text):
            raise _not_read(kind)
    if line := dump_starts_at(text):
        raise _not_read(f"a hex dump, from line {line}")
    plain = "".join(text.split())
    strays, digits = len(re.findall("[^0-9a-fA-F@_]", plain)), len(re.findall("[0-9]", plain))
    if plain == head:  # such as b"123456789"
        if not strays and len(head) > 1:
            note("the input is taken as binary; if it is one word in hexadecimal, give the format as readmemh")
        return "binary"
    if strays and _lists_bytes(head, is_whole=len(content) <= _SAMPLE):
        raise _not_read("a hex dump or a listing of bytes")
    if plain and (not strays or digits >= strays + len(re.findall("[g-wG-W]", plain))):
        return "readmemh"
    if plain and "\n" in head.strip() and head.isascii() and "".join(head.split()).isprintable():
        note("the input is text in no known format, so its own characters are encoded; the format binary says so")
    return "binary"


def _head(content: bytes) -> str:
    """The start of the file, as text."""
    head = content[:_SAMPLE].decode(encoding_of(content), "replace").lstrip("\ufeff").rstrip("\0\x1a")
    return head.replace("\r\n", "\n").replace("\r", "\n")


def _lists_bytes(head: str, *, is_whole: bool) -> bool:
    """Whether the text is bytes in some notation that is not `$readmemh`'s, such as a C array."""
    if not is_whole:  # the last line is cut, and an array is left open
        head = head.rpartition("\n")[0] + "}" * (head.count("{") > head.count("}"))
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


def _format_named(typed: str | None) -> tuple[str | None, int | None]:
    if typed is None:
        return None, None
    name, colon, width = re.sub(r"[\s$_-]", "", str(typed).lower()).partition(":")
    name = _ALIASES.get(name, name)
    has_words = name in ("readmemh", "readmemb", "ihex")
    if name not in FORMATS or (colon and not (has_words and re.fullmatch("[0-9]{1,9}", width))):
        known = ", ".join(FORMATS)
        raise InputError(f"no format is called {quoted(typed)}; there are {known}, readmemh:BITS and ihex:BITS")
    if colon:
        check_range("the width of the file's words", int(width), 1, 4096)
    return name, int(width) if colon else None


def _pieces(
    content: bytes, name: str, width: int | None, k: int, order: Literal["little", "big"], pad: int
) -> tuple[Iterable[Piece], int]:
    """The file's pieces, and the bits at each of its addresses."""
    if name == "binary":
        return [(-1, content)], 8
    if name == "elf":
        pieces, own_order = elf(content)
        if own_order != order and k > 8:
            note(f"the ELF file is for a {own_order}-endian processor, and the words are filled {order}-endian")
        return pieces, 8
    if name == "srec":
        return s_records(decode(content)), 8
    if name == "ihex":
        records = list(intel_hex(decode(content)))
        width = width or addressed_bits(records, k)
        if width == 8:
            return (piece for record in records for piece in record.pieces(1)), 8
        file = WordFile.of_records(records, width)
    else:
        file = WordFile.parse(decode(content), 16 if name == "readmemh" else 2)
        width = width or file.width(k)
    if width % 8 and order == "big":
        raise InputError(f"the byte order big needs words of whole bytes, and the file's have {width} bits")
    return file.pieces(width, order, pad), width


def _laid_out(
    pieces: Iterable[Piece], base: int | None, step: int, pad: int, room: int, memory: str
) -> tuple[bytes, int]:
    """One run of bytes, and its address. A piece at -1 has no address of its own, and so starts at the base."""
    kept: list[Piece] = []
    low = high = None if base is None else int(base) * step
    for address, data in pieces:
        if not data:
            continue
        address = (low or 0) if address < 0 else address
        if base is not None and address < base * step:
            raise InputError(f"the file has data at {address // step:#x}, below the base address {base:#x}")
        low, high = address if low is None else min(low, address), max(high or 0, address + len(data))
        kept.append((address, data))
        if high - low > room:
            gaps = "; its gaps count too" * (sum(len(data) for _, data in kept) < high - low)
            raise InputError(
                f"the input runs from {low // step:#x} to {high // step - 1:#x} or further,"
                f" which is past the limit of {memory}{gaps}"
            )
    image, start = bytearray(), low or 0
    for address, data in sorted(kept):
        shared = image[address - start : address - start + len(data)]
        if shared != data[: len(shared)]:
            raise InputError(f"the file gives two values for the addresses from {address // step:#x}")
        image += bytes([pad]) * (address - start - len(image)) + data[len(shared) :]
    if base is None and start % _PAGE:
        note(f"word 0 holds the file's lowest address, {start // step:#x}; give a base address if it should not")
    return bytes(image), start // step
