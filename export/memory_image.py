"""An encoded image for `$readmemh`."""

import os

import numpy as np

from ..golden import InputError, LinearCode, gf2
from ..golden.errors import check_range, printable, quoted
from ..golden.octets import Octets, as_bytes
from ..golden.reading.firmware import MAX_WORDS, read_firmware

MAX_IMAGE_BYTES = 1 << 28
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_BATCH_BITS = 1 << 23


def memory_image(
    code: LinearCode,
    content: Octets | os.PathLike[str],
    *,
    byte_order: str = "little",
    depth: int | None = None,
    pad: int = 0,
    input_format: str | None = None,
    base: int | None = None,
) -> bytes:
    """One codeword a line, in hexadecimal. Gaps, the last word, and any more up to `depth` hold the byte `pad`.

    `content` is a file's bytes or its `Path`: binary, Intel HEX, S-records, ELF or `$readmemh` text, known by its
    content unless `input_format` names one. Word 0 is at the address `base`, or else at the file's lowest.
    Little-endian, the bytes are one stream of bits, low bit first, cut into words; so K need not be whole bytes.
    """
    if not isinstance(code, LinearCode):
        given = quoted(getattr(code, "name", code))
        raise InputError(f"a memory image needs a block code, such as code('secded:32') gives, not {given}")
    most = min(MAX_WORDS, MAX_IMAGE_BYTES // (-(-code.n // 4) + 1))
    if depth is not None:
        check_range("the number of words in the image", depth, 1, most)
    source = content if isinstance(content, os.PathLike) else as_bytes(content, "the content")
    firmware = read_firmware(
        source, code.k, input_format=input_format, base=base, byte_order=byte_order, pad=pad, most_words=most
    )
    words = firmware.count if depth is None else int(depth)
    if not words:
        raise InputError("the input is empty; give --depth for an image of padding alone")
    if words < firmware.count:
        raise InputError(f"the input needs {firmware.count} words of {code.k} bits, and the depth is {depth}")
    order = "bits 7:0" if byte_order == "little" else "the top byte"
    header = [
        f"Code: {printable(code.name)}, ({code.n},{code.k}), fingerprint {code.fingerprint}",
        f"Holds {len(firmware.content)} bytes in {words} words, {byte_order}-endian:"
        f" the first byte is {order} of word 0",
        *[f"Word 0 is the input's address {firmware.base:#x}"] * bool(firmware.base),
        f"Padding: bytes of 0x{pad:02X}, encoded like the rest",
    ]
    parts = ["".join(f"// {line}\n" for line in header).encode()]
    batch = _BATCH_BITS // code.n
    for start in range(0, words, batch):
        parts.append(_lines(code.encode(firmware.words(start, min(batch, words - start)))))
    return b"".join(parts)


def _lines(words: gf2.Bits) -> bytes:
    count, width = words.shape
    packed = gf2.pack(words)
    nibbles = np.stack([packed & 15, packed >> 4], axis=2).reshape(count, -1)[:, -(-width // 4) - 1 :: -1]
    return np.column_stack([_DIGITS[nibbles], np.full(count, ord("\n"), np.uint8)]).tobytes()
