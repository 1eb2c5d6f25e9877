"""Messages of any length, which are cut into blocks, encoded and interleaved, and later put together again."""

from mmap import mmap

import numpy as np
from numpy.typing import ArrayLike

from .. import gf2
from ..errors import InputError, check_range, quoted
from ..gf2 import Bits
from ..octets import as_bytes
from .linear import Decoded, LinearCode, check_block_code

MAX_DEPTH = 4096
_MAX_BITS = 1 << 48


def check_depth(depth: int) -> int:
    return check_range("the interleaver's depth", depth, 1, MAX_DEPTH)


def interleave(words: Bits, depth: int) -> Bits:
    """Return one stream that sends bit 0 of `depth` words, then their bit 1, and so on."""
    return words.reshape(-1, depth, words.shape[-1]).transpose(0, 2, 1).reshape(-1)


def deinterleave(stream: Bits, n: int, depth: int) -> Bits:
    """Return the words of `n` bits that `interleave` made the stream from."""
    return stream.reshape(-1, n, depth).transpose(0, 2, 1).reshape(-1, n)


def _block_count(code: LinearCode, bits: int, depth: int) -> int:
    """Return how many blocks a message of `bits` bits fills, rounded up to a multiple of `depth`."""
    groups = -(-bits // (code.k * depth))
    return groups * depth


def encode_message(code: LinearCode, message: bytes | ArrayLike, *, depth: int = 1) -> Bits:
    """Encode a message of any length, given as bits or as bytes, and return one stream of bits.

    Each byte goes low bit first. The message is padded with zeros to a multiple of `depth` blocks, and `depth`
    codewords are interleaved, so that a burst of `depth` bits puts at most one error in any codeword.
    """
    check_block_code(code, "encode_message")
    depth = check_depth(depth)
    is_byte_array = getattr(message, "typecode", "") == "B"  # as the standard library's array("B") is
    if isinstance(message, bytes | bytearray | memoryview | mmap) or is_byte_array:
        message = np.unpackbits(np.frombuffer(as_bytes(message, "the message"), np.uint8), bitorder="little")
    elif isinstance(message, str) and message.strip("01 \t\r\n"):
        raise InputError(f"the message {quoted(message)} is not bits; for text, give its .encode()")
    bits = gf2.as_row(message, "the message")
    padding = _block_count(code, len(bits), depth) * code.k - len(bits)
    blocks = np.pad(bits, (0, padding)).reshape(-1, code.k)
    return interleave(code.encode(blocks), depth)


def decode_message(code: LinearCode, stream: ArrayLike, bits: int, *, depth: int = 1) -> Decoded:
    """Decode a stream that `encode_message` made from a message of `bits` bits, at the same `depth`.

    In the result, `data` is the message, and `syndrome` and `status` have an entry for each block.
    """
    check_block_code(code, "decoding a message")
    bits = check_range("the number of bits", bits, 0, _MAX_BITS)
    depth = check_depth(depth)
    received = gf2.as_bits(stream, "the stream")
    is_row_per_codeword = depth == 1 and received.shape[1:] == (code.n,)
    received = received.reshape(-1) if is_row_per_codeword else gf2.as_row(received, "the stream")
    expected = _block_count(code, bits, depth) * code.n
    if len(received) != expected:
        raise InputError(
            f"the stream has {len(received)} bits; a message of {bits} bits at depth {depth} makes {expected}"
        )
    blocks = code.decode(deinterleave(received, code.n, depth))
    return Decoded(blocks.data.reshape(-1)[:bits], blocks.syndrome, blocks.status)


def decode_bytes(code: LinearCode, stream: ArrayLike, size: int, *, depth: int = 1) -> bytes:
    """Return the `size` bytes that `encode_message` was given, as well as the code can repair them.

    An uncorrectable block passes through as it was received. Use `decode_message` to see each block's status.
    """
    bits = 8 * check_range("the number of bytes", size, 0, _MAX_BITS // 8)
    decoded = decode_message(code, stream, bits, depth=depth)
    return gf2.pack(decoded.data).tobytes()
