"""An encoded image for `$readmemh`."""

from typing import IO

import numpy as np

from ..golden import Crc, InputError, LinearCode, gf2
from ..golden.errors import check_range, printable

MAX_WORDS = 1 << 24
MAX_INPUT_BYTES = 1 << 26
MAX_IMAGE_BYTES = 1 << 28
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_BATCH_BITS = 1 << 23


def read_input(file: IO[bytes]) -> bytes:
    if len(content := file.read(MAX_INPUT_BYTES + 1)) > MAX_INPUT_BYTES:
        raise InputError(f"the input is past the limit of {MAX_INPUT_BYTES >> 20} MiB")
    return content


def _most_words(code: LinearCode) -> int:
    return min(MAX_WORDS, MAX_IMAGE_BYTES // (-(-code.n // 4) + 1))


def memory_image(
    code: LinearCode | Crc, content: bytes, *, byte_order: str = "little", depth: int | None = None, pad: int = 0
) -> bytes:
    """One codeword a line, in hexadecimal. The last word, and any more up to `depth`, are filled with the byte `pad`.

    Little-endian, the file is one stream of bits, low bit first, cut into words; so K need not be whole bytes.
    """
    if isinstance(code, Crc):
        raise InputError(f"{code.name} is a CRC; a memory image needs a block code such as secded:32")
    if byte_order not in ("little", "big") or (byte_order == "big" and code.k % 8):
        raise InputError(f"the byte order is little, or big for whole bytes; {code.name} has {code.k} data bits")
    check_range("the padding byte", pad, 0, 255)
    k, needed = code.k, -(-8 * len(content) // code.k)
    words = needed if depth is None else depth
    if not content and depth is None:
        raise InputError("the input is empty; give --depth for an image of padding alone")
    check_range("the number of words in the image", words, 1, _most_words(code))
    if words < needed:
        raise InputError(f"the input needs {needed} words of {k} bits, and the depth is {depth}")
    order = "bits 7:0" if byte_order == "little" else "the top byte"
    parts = [
        f"// Code: {printable(code.name)}, ({code.n},{k}), fingerprint {code.fingerprint}\n"
        f"// Holds {len(content)} bytes in {words} words, {byte_order}-endian: the first byte is {order} of word 0\n"
        f"// Padding: bytes of 0x{pad:02X}, encoded like the rest\n".encode()
    ]
    batch = _BATCH_BITS // code.n // 8 * 8
    for start in range(0, words, batch):
        count = min(batch, words - start)
        size = -(-count * k // 8)
        raw = np.frombuffer(content[start * k // 8 : start * k // 8 + size].ljust(size, bytes([pad])), np.uint8)
        raw = raw.reshape(count, -1)[:, ::-1].ravel() if byte_order == "big" else raw
        packed = gf2.pack(code.encode(np.unpackbits(raw, count=count * k, bitorder="little").reshape(count, k)))
        nibbles = np.stack([packed & 15, packed >> 4], axis=2).reshape(count, -1)[:, -(-code.n // 4) - 1 :: -1]
        parts.append(np.column_stack([_DIGITS[nibbles], np.full(count, ord("\n"), np.uint8)]).tobytes())
    return b"".join(parts)
