"""Messages of any length: cut into blocks, encoded, interleaved, and put together again."""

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
    """One stream that sends bit 0 of `depth` words, then their bit 1, and so on."""
    return words.reshape(-1, depth, words.shape[-1]).transpose(0, 2, 1).reshape(-1)


def deinterleave(stream: Bits, n: int, depth: int) -> Bits:
    return stream.reshape(-1, n, depth).transpose(0, 2, 1).reshape(-1, n)


def _blocks(code: LinearCode, bits: int, depth: int) -> int:
    return -(-bits // (code.k * depth)) * depth


def encode_message(code: LinearCode, message: bytes | ArrayLike, *, depth: int = 1) -> Bits:
    """The stream of bits for some bits or bytes (low bit first), padded with zeros to a multiple of `depth` blocks.

    With an interleaver of that depth, a burst of `depth` bits puts at most one error in any codeword.
    """
    check_block_code(code, "encode_message")
    depth = check_depth(depth)
    if isinstance(message, bytes | bytearray | memoryview | mmap) or getattr(message, "typecode", "") == "B":
        message = np.unpackbits(np.frombuffer(as_bytes(message, "the message"), np.uint8), bitorder="little")
    elif isinstance(message, str) and message.strip("01 \t\r\n"):
        raise InputError(f"the message {quoted(message)} is not bits; for text, give its .encode()")
    bits = gf2.as_row(message, "the message")
    padded = np.pad(bits, (0, _blocks(code, len(bits), depth) * code.k - len(bits)))
    return interleave(code.encode(padded.reshape(-1, code.k)), depth)


def decode_message(code: LinearCode, stream: ArrayLike, bits: int, *, depth: int = 1) -> Decoded:
    """`data` is the message of `bits` bits; `syndrome` and `status` have an entry for each block."""
    check_block_code(code, "decoding a message")
    bits, depth = check_range("the number of bits", bits, 0, _MAX_BITS), check_depth(depth)
    received = gf2.as_bits(stream, "the stream")
    are_codewords = depth == 1 and received.shape[1:] == (code.n,)
    received = received.reshape(-1) if are_codewords else gf2.as_row(received, "the stream")
    if len(received) != (expected := _blocks(code, bits, depth) * code.n):
        raise InputError(
            f"the stream has {len(received)} bits; a message of {bits} bits at depth {depth} makes {expected}"
        )
    blocks = code.decode(deinterleave(received, code.n, depth))
    return Decoded(blocks.data.reshape(-1)[:bits], blocks.syndrome, blocks.status)


def decode_bytes(code: LinearCode, stream: ArrayLike, size: int, *, depth: int = 1) -> bytes:
    """The `size` bytes that `encode_message` was given, as well as the code can repair them."""
    bits = 8 * check_range("the number of bytes", size, 0, _MAX_BITS // 8)
    return gf2.pack(decode_message(code, stream, bits, depth=depth).data).tobytes()
