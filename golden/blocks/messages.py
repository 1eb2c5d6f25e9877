"""Messages of any length: cut into blocks, encoded, interleaved, and put together again."""

import numpy as np
from numpy.typing import ArrayLike

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits
from .linear import Decoded, LinearCode

MAX_DEPTH = 4096


def check_depth(depth: int) -> None:
    check_range("the interleaver's depth", depth, 1, MAX_DEPTH)


def interleave(words: Bits, depth: int) -> Bits:
    """One stream that sends bit 0 of `depth` words, then their bit 1, and so on."""
    return words.reshape(-1, depth, words.shape[-1]).transpose(0, 2, 1).reshape(-1)


def deinterleave(stream: Bits, n: int, depth: int) -> Bits:
    return stream.reshape(-1, n, depth).transpose(0, 2, 1).reshape(-1, n)


def _blocks(code: LinearCode, bits: int, depth: int) -> int:
    check_depth(depth)
    return -(-bits // (code.k * depth)) * depth


def encode_message(code: LinearCode, message: bytes | ArrayLike, *, depth: int = 1) -> Bits:
    """The stream of bits for some bits or bytes (low bit first), padded with zeros to a multiple of `depth` blocks.

    With an interleaver of that depth, a burst of `depth` bits puts at most one error in any codeword.
    """
    if isinstance(message, bytes | bytearray):
        message = np.unpackbits(np.frombuffer(message, np.uint8), bitorder="little")
    bits = gf2.as_bits(message, "the message").reshape(-1)
    padded = np.pad(bits, (0, _blocks(code, len(bits), depth) * code.k - len(bits)))
    return interleave(code.encode(padded.reshape(-1, code.k)), depth)


def decode_message(code: LinearCode, stream: ArrayLike, bits: int, *, depth: int = 1) -> Decoded:
    """`data` is the message of `bits` bits; `syndrome` and `status` have an entry for each block."""
    received = gf2.as_bits(stream, "the stream").reshape(-1)
    if bits < 0 or len(received) != (expected := _blocks(code, bits, depth) * code.n):
        needed = f"a message of {bits} bits at depth {depth} makes {expected if bits >= 0 else 'none'}"
        raise InputError(f"the stream has {len(received)} bits; {needed}")
    blocks = code.decode(deinterleave(received, code.n, depth))
    return Decoded(blocks.data.reshape(-1)[:bits], blocks.syndrome, blocks.status)


def decode_bytes(code: LinearCode, stream: ArrayLike, size: int, *, depth: int = 1) -> bytes:
    """The `size` bytes that `encode_message` was given, as well as the code can repair them."""
    return gf2.pack(decode_message(code, stream, 8 * size, depth=depth).data).tobytes()
