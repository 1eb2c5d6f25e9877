"""Encode firmware as a memory image, for `$readmemh`."""

import os
from typing import Any

import numpy as np

from ..golden import InputError, LinearCode, gf2
from ..golden.blocks.folding import address_columns, folded
from ..golden.blocks.inband import InbandLayout, bus_width, check_bus
from ..golden.blocks.linear import check_block_code
from ..golden.errors import check_range, check_switch, printable
from ..golden.octets import Octets, as_bytes
from ..golden.reading.firmware import MAX_WORDS, Firmware, read_firmware

Content = Octets | os.PathLike[str]
MAX_IMAGE_BYTES = 1 << 28
MAX_RAW_BYTES = 1 << 27
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_BATCH_BITS = 1 << 23


def memory_image(
    code: LinearCode,
    content: Content,
    *,
    byte_order: str = "little",
    depth: int | None = None,
    pad: int = 0,
    input_format: str | None = None,
    base: int | None = None,
    fold_address: bool = False,
    size: int | None = None,
    data_width: int | None = None,
) -> bytes:
    """Return an image with one codeword on each line, in hexadecimal.

    `content` is a file's bytes or its `Path`. It may be binary, Intel HEX, S-records, ELF or `$readmemh` text. The
    format is recognised from the content, unless `input_format` names one. Word 0 is at the address `base`, or else at
    the file's lowest address. The byte `pad` fills gaps, the rest of the last word, and any more words up to `depth`.

    In little-endian order, the bytes are one stream of bits, low bit first, that is cut into words. So a data word
    need not be a whole number of bytes.

    With `fold_address`, the check bits cover each word's address too. With `size`, the image is instead the whole raw
    memory behind a bridge, with `data_width` bits on each line.
    """
    check_block_code(code, "a memory image")
    check_switch("fold_address", fold_address)
    if size is not None or data_width is not None:
        if size is None or fold_address or depth is not None or byte_order != "little":
            raise InputError("a bridge's image needs --size, and takes no --depth, --fold-address or --byte-order big")
        return _bridge_image(code, content, size, data_width, pad=pad, input_format=input_format, base=base)
    line_bytes = _hex_digits(code.n) + 1
    most = min(MAX_WORDS, MAX_IMAGE_BYTES // line_bytes)
    if depth is not None:
        depth = check_range("the number of words in the image", depth, 1, most)
    firmware = _read(content, code.k, most, byte_order=byte_order, pad=pad, input_format=input_format, base=base)
    words = depth or firmware.count
    if not words:
        raise InputError("the input is empty; give --depth for an image of padding alone")
    if words < firmware.count:
        raise InputError(f"the input needs {firmware.count} words of {code.k} bits, and the depth is {depth}")
    order = "bits 7:0" if byte_order == "little" else "the top byte"
    holds = f"{len(firmware.content)} bytes in {words} words, {byte_order}-endian: the first byte is {order} of word 0"
    columns = address_columns(code, words) if fold_address else None
    facts = [f"Holds {holds}"]
    if fold_address:
        facts.append("The checks cover each word's address")
    parts = [_header(code, firmware, *facts)]
    batch = _BATCH_BITS // code.n
    for start in range(0, words, batch):
        stored = code.encode(firmware.words(start, min(batch, words - start)))
        if columns is not None:
            stored ^= folded(columns, np.arange(start, start + len(stored)))
        parts.append(_lines(gf2.pack(stored), code.n))
    return b"".join(parts)


def bridge_memory(code: LinearCode, content: Content, size: int, **reading: Any) -> tuple[bytes, Firmware]:
    """Return the bytes of the raw memory behind a bridge, and the firmware that they hold."""
    layout = InbandLayout(code, size)
    check_range("the size in bytes of an image", size, 1, MAX_RAW_BYTES)
    firmware = _read(content, code.k, layout.words, **reading)
    return layout.image(firmware.words(), firmware.pad), firmware


def _bridge_image(code: LinearCode, content: Content, size: int, data_width: int | None, **reading: Any) -> bytes:
    layout = InbandLayout(code, size)
    width = bus_width(code) if data_width is None else data_width
    check_bus(code, width)
    raw, firmware = bridge_memory(code, content, size, **reading)
    line = int(width) // 8
    holds = f"Holds {len(firmware.content)} bytes, {width} bits a line, little-endian: the first byte is bits 7:0"
    places = f"Raw memory of {size} bytes: {layout.usable} are data, and the checks start at {layout.check_base:#x}"
    beats = np.frombuffer(raw + bytes(-len(raw) % line), np.uint8).reshape(-1, line)
    return _header(code, firmware, holds, places) + _lines(beats, 8 * line)


def _read(content: Content, k: int, most_words: int, **reading: Any) -> Firmware:
    source = content if isinstance(content, os.PathLike) else as_bytes(content, "the content")
    return read_firmware(source, k, most_words=most_words, **reading)


def _header(code: LinearCode, firmware: Firmware, *facts: str) -> bytes:
    """Return the comment at the top of an image."""
    lines = [f"Code: {printable(code.name)}, ({code.n},{code.k}), fingerprint {code.fingerprint}", *facts]
    if firmware.base:
        lines.append(f"Word 0 is the input's address {firmware.base:#x}")
    lines.append(f"Padding: bytes of 0x{firmware.pad:02X}, encoded like the rest")
    return "".join(f"// {line}\n" for line in lines).encode()


def _hex_digits(bits: int) -> int:
    return (bits + 3) // 4


def _lines(packed: gf2.Bits, width: int) -> bytes:
    """Return a line of hexadecimal for each row of little-endian bytes, whose word has `width` bits."""
    low_first = np.stack([packed & 15, packed >> 4], axis=2).reshape(len(packed), -1)
    high_first = low_first[:, _hex_digits(width) - 1 :: -1]
    line_ends = np.full(len(packed), ord("\n"), np.uint8)
    return np.column_stack([_DIGITS[high_first], line_ends]).tobytes()
