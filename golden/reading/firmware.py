"""Read a firmware file, and lay it out as the words of a memory.

    file = binary | Intel HEX | S-records | ELF | text for $readmemh or $readmemb

`firmware_formats.py` tells which it is. Its reader gives *pieces*, each some bytes with an address, and they are joined
here into one image whose gaps are padded. Refused are data below the base address, two values for one address, and an
image that is larger than the memory.

A file may have an address for each word, and not for each byte. In its pieces each word takes whole bytes, and
addresses count those bytes. If such words are not whole bytes, their spare bits are taken out at the end.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from .. import gf2
from ..errors import InputError, check_range, note, quoted
from ..gf2 import Bits
from ..octets import Octets, as_bytes, checked_byte_order
from .firmware_formats import format_of, head_as_text, parse_format
from .firmware_records import Piece, addressed_bits, elf, intel_hex, s_records
from .firmware_words import WordFile, without_comments
from .hex_dumps import dump_starts_at
from .text import MAX_FILE_BYTES, decode, read_bytes

MAX_WORDS = 1 << 24
_MAX_IMAGE_BYTES = 4 * MAX_FILE_BYTES
_PAGE = 4096  # memories start at a multiple of this
_AT_BASE = -1  # the address of a piece that has none of its own


@dataclass(frozen=True)
class Firmware:
    """An image of `count` words of `k` bits, the first of which the file has at the address `base`."""

    content: bytes
    count: int
    base: int
    k: int
    byte_order: Literal["little", "big"]
    pad: int

    def words(self, start: int = 0, count: int | None = None) -> Bits:
        """Return a row of bits for each of `count` words from `start` on. Past the end they are padding."""
        if count is None:
            count = self.count - start
        first_byte, first_bit = divmod(start * self.k, 8)
        end_bit = first_bit + count * self.k
        size = -(-end_bit // 8)
        padded = self.content[first_byte : first_byte + size].ljust(size, bytes([self.pad]))
        raw = np.frombuffer(padded, np.uint8)
        if self.byte_order == "big":
            raw = raw.reshape(count, self.k // 8)[:, ::-1].ravel()
        return np.unpackbits(raw, bitorder="little")[first_bit:end_bit].reshape(count, self.k)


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
    """Read a file, given its path or its content, as words of `k` bits. Its content shows its format if none is given.

    Word 0 is at the address `base`, as the file counts them, or else at its lowest. Gaps hold the byte `pad`.
    In little-endian order the bytes are one stream of bits, low bit first, so `k` need not be whole bytes.
    """
    order = checked_byte_order(byte_order)
    if order == "big" and k % 8:
        raise InputError(f"the byte order big needs words of whole bytes, and these have {k} bits")
    pad = check_range("the padding byte", pad, 0, 255)
    if base is not None:
        base = check_range("the base address", base, 0, (1 << 64) - 1)
    name, width = parse_format(input_format)
    is_path = isinstance(source, str | os.PathLike)
    try:
        content = read_bytes(Path(str(source))) if is_path else as_bytes(source, "the firmware")
        if name in ("readmemh", "readmemb"):
            _note_if_dump(content)
        pieces, width = _pieces(content, name or format_of(content), width, k, order, pad)
        step = -(-width // 8)  # bytes to an address
        memory_bits = most_words * k
        room = memory_bits // width * step if width % 8 else memory_bits // 8
        memory = f"{most_words:,} words of {k} bits"
        image, start = _laid_out(pieces, base, step, pad, min(room, _MAX_IMAGE_BYTES), memory)
    except InputError as error:
        if is_path:
            raise InputError(f"{quoted(source, 200)}: {error}") from None
        raise error from None
    bits = 8 * len(image)
    if width % 8:
        image, bits = _without_spare_bits(image, width, pad)
    return Firmware(image, -(-bits // k), start, k, order, pad)


def _note_if_dump(content: bytes) -> None:
    if line := dump_starts_at(without_comments(head_as_text(content))):
        note(f"line {line} starts what looks like a hex dump, and its offsets are encoded as words too")


def _pieces(
    content: bytes, name: str, width: int | None, k: int, order: Literal["little", "big"], pad: int
) -> tuple[Iterable[Piece], int]:
    """Return the pieces of a file in the named format, and how many bits each of its addresses holds."""
    if name == "binary":
        return [(_AT_BASE, content)], 8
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
        file = WordFile.parse(decode(content), radix=16 if name == "readmemh" else 2)
        width = width or file.width(k)
    if width % 8 and order == "big":
        raise InputError(f"the byte order big needs words of whole bytes, and the file's have {width} bits")
    return file.pieces(width, order, pad), width


def _laid_out(
    pieces: Iterable[Piece], base: int | None, step: int, pad: int, room: int, memory: str
) -> tuple[bytes, int]:
    """Join the pieces into one image of at most `room` bytes. Return it, and its address as the file counts them.

    Each of the file's addresses has `step` bytes. `memory` describes the memory, for the error if it is too small.
    """
    placed: list[Piece] = []
    start = end = 0 if base is None else base * step
    for address, data in pieces:
        if not data:
            continue
        if address == _AT_BASE:
            address = start
        if base is None:
            start = min(start, address) if placed else address
        elif address < start:
            raise InputError(f"the file has data at {address // step:#x}, below the base address {base:#x}")
        end = max(end, address + len(data))
        placed.append((address, data))
        if end - start > room:
            has_gaps = sum(len(data) for _, data in placed) < end - start
            gaps = "; its gaps count too" if has_gaps else ""
            raise InputError(
                f"the input runs from {start // step:#x} to {end // step - 1:#x} or further,"
                f" which is past the limit of {memory}{gaps}"
            )

    image = bytearray()
    for address, data in sorted(placed):
        offset = address - start
        overlap = image[offset : offset + len(data)]
        if overlap != data[: len(overlap)]:
            raise InputError(f"the file gives two values for the addresses from {address // step:#x}")
        image += bytes([pad]) * (offset - len(image))
        image += data[len(overlap) :]
    if base is None and start % _PAGE:
        note(f"word 0 holds the file's lowest address, {start // step:#x}; give a base address if it should not")
    return bytes(image), start // step


def _without_spare_bits(image: bytes, width: int, pad: int) -> tuple[bytes, int]:
    """Pack words of `width` bits, which each take whole bytes, into one stream. Return it, and its length in bits."""
    words = np.frombuffer(image, np.uint8).reshape(-1, -(-width // 8))
    stream = gf2.unpack(words, width).ravel()
    bits = len(stream)
    if bits % 8:  # the last byte is filled from the padding byte
        stream = np.concatenate([stream, gf2.from_int(pad, 8)[bits % 8 :]])
    return gf2.pack(stream).tobytes(), bits
