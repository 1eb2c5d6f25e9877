"""Cyclic redundancy checks: long division on bits, and a quick path for bytes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import gf2, polynomial
from ..blocks.linear import Decoded, Status
from ..errors import InputError, check_range, check_switch, note, quoted
from ..gf2 import Bits
from ..octets import Octets, as_bytes, pieces_of, whole_words
from .catalogue import Parameters, doubt_about

MAX_WIDTH = 128
_BLOCK = 1024  # bytes whose tables are kept: 1 MiB of tables for a 32-bit CRC
_BLOCKS_AT_ONCE = 64
_FOLDED_BYTES = 1 << 19  # what folding leaves of a long piece; it stays in the processor's cache


@dataclass(frozen=True)
class Crc:
    """A cyclic redundancy check is defined by the six parameters of the RevEng catalogue's model.

    `width` is the degree of the generator polynomial, and `poly` is that polynomial without its highest power. The
    register starts at `init`. At the end it is reflected if `refout` is true, and then XORed with `xorout`.

    Bit arrays are in the order of sending: the first bit is the highest power. Bytes are sent most significant bit
    first, or least significant bit first with `refin`.
    """

    width: int
    poly: int
    init: int = 0
    refin: bool = False
    refout: bool = False
    xorout: int = 0
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", check_range("the CRC's width", self.width, 1, MAX_WIDTH))
        for key in ("poly", "init", "xorout"):
            value = getattr(self, key)
            if not isinstance(value, int | np.integer):
                raise InputError(f"{key} must be a whole number such as 0x1021, not {quoted(value)}")
            if int(value) >> self.width:
                hint = f"; leave out the x^{self.width} term" * (key == "poly" and int(value) > 0)
                raise InputError(f"{key}={value:#x} does not fit in {self.width} bits{hint}")
            object.__setattr__(self, key, int(value))  # numpy's integers would overflow
        for key in ("refin", "refout"):
            order = ", ".join(Parameters._fields)
            object.__setattr__(self, key, check_switch(key, getattr(self, key), f"; the order is {order}"))
        if not isinstance(self.name, str):
            raise InputError(f"a CRC's name is a string, not {quoted(self.name)}")
        if not self.name:
            if doubt := doubt_about(Parameters(self.width, self.poly, self.init, self.refin, self.refout, self.xorout)):
                note(doubt)
            plain = not (self.init or self.refin or self.refout or self.xorout)
            object.__setattr__(self, "name", f"crc:{self.generator:b}" if plain else f"crc:{self.parameters}")

    @property
    def generator(self) -> int:
        """The generator polynomial is `poly` with its highest power, x^width, put back."""
        return 1 << self.width | self.poly

    @property
    def parameters(self) -> str:
        """This is the text of the six parameters, in the form that may follow `crc:` in a code's name."""
        return (
            f"width={self.width},poly={self.poly:#x},init={self.init:#x},"
            f"refin={self.refin},refout={self.refout},xorout={self.xorout:#x}"
        ).lower()

    @property
    def check(self) -> int:
        """The check value is the checksum of the ASCII text 123456789."""
        return self.checksum(b"123456789")

    @property
    def residue(self) -> int:
        """The residue is what any message followed by its own CRC leaves: their checksum is `residue ^ xorout`."""
        return self.checksum_bits(self.encode([])) ^ self.xorout

    @property
    def burst_length(self) -> int:
        """Every burst of up to this many bits is detected."""
        return polynomial.without_factor_x(self.generator).bit_length() - 1

    def guarantees(self) -> list[str]:
        """Return a phrase for each class of errors that this CRC is sure to detect."""
        if not self.burst_length:
            return ["only errors that touch the CRC itself: the polynomial has a single term"]
        found = ["every single-bit error", f"every burst of up to {self.burst_length} bits"]
        if self.generator.bit_count() % 2 == 0:
            found.append("every odd number of flipped bits")
        period = polynomial.period(polynomial.without_factor_x(self.generator))
        length = period + self.width - self.burst_length if period else polynomial.PERIOD_SEARCHED
        if length > self.width:
            reach = "up to" if period else "up to at least"
            found.append(f"every two-bit error in frames of {reach} {length:,} bits, the CRC included")
        return found

    def bits_of(self, data: Octets) -> Bits:
        """Return the bits of some bytes, in the order in which they are sent."""
        octets = np.frombuffer(as_bytes(data, "the message"), np.uint8)
        return np.unpackbits(octets, bitorder="little" if self.refin else "big")

    def checksum_bits(self, message: ArrayLike) -> int:
        """Return the checksum of one message of any number of bits."""
        return self._output(self._divide(self.init, _one_word(message, "the message")))

    def running_checksums(self, words: Iterable[Bits]) -> Iterator[int]:
        """Yield the checksum of the message so far, after each of its words of bits."""
        register = self.init
        for word in words:
            register = self._divide(register, _one_word(word, "a word"))
            yield self._output(register)

    def checksum(self, data: Octets | Iterable[Octets] | Iterable[int], *, word_bits: int = 8) -> int:
        """Return the checksum of some bytes, or of an iterable of pieces, which takes constant memory.

        With `word_bits`, the bytes are little-endian words that go in whole, as they do in an STM32's CRC unit:
        from the top bit down, or with `refin` from bit 0 up.
        """
        check_range("the number of bits in a word", word_bits, 8, 1024)
        if word_bits % 8:
            raise InputError(f"a word of {word_bits} bits is not whole bytes; the usual sizes are 16 and 32 bits")
        register, pieces = self.init, pieces_of(data, "the message")
        for piece in pieces if word_bits == 8 else whole_words(pieces, int(word_bits) // 8, swap=not self.refin):
            register = self._absorb(register, piece)
        return self._output(register)

    def append(self, data: Octets) -> bytes:
        """Return the bytes `data` followed by their CRC, as it is sent."""
        if self.width % 8:
            raise InputError(f"{self.name} has {self.width} bits; only a CRC of whole bytes can follow bytes")
        message = b"".join(pieces_of(data, "the message"))
        sequence = self._sequence(self.checksum(message))
        return message + np.packbits(sequence, bitorder="little" if self.refin else "big").tobytes()

    def encode(self, message: ArrayLike) -> Bits:
        """Return one message of bits followed by its frame check sequence."""
        bits = _one_word(message, "the message")
        return np.concatenate([bits, self._sequence(self.checksum_bits(bits))])

    def decode(self, frame: ArrayLike) -> Decoded:
        """Check one frame of bits, and return its message with the status clean or uncorrectable.

        The result's `syndrome` is the receiver's remainder, highest power first.
        """
        bits = _one_word(frame, "the frame")
        if len(bits) < self.width:
            raise InputError(f"the frame has {len(bits)} bits; it needs at least the {self.width} of the CRC")
        message = bits[: -self.width].copy()
        remainder = (self.encode(message) ^ bits)[-self.width :]
        return Decoded(message, remainder, Status.UNCORRECTABLE if remainder.any() else Status.CLEAN)

    def _divide(self, register: int, bits: Bits) -> int:
        top, generator = self.width, self.generator
        for bit in bits.tolist():
            register = register << 1 ^ bit << top
            if register >> top:
                register ^= generator
        return register

    def _output(self, register: int) -> int:
        return (polynomial.reflect(register, self.width) if self.refout else register) ^ self.xorout

    def _sequence(self, checksum: int) -> Bits:
        bits = gf2.from_int(checksum, self.width)
        return bits if self.refout else bits[::-1]

    def _absorb(self, register: int, data: bytes) -> int:
        """Division is linear: a block's remainder is the XOR of one table entry for each of its bytes."""
        if len(data) >= 4 * _FOLDED_BYTES:
            register, data = 0, self._folded(register, data)
        whole = len(data) - len(data) % _BLOCK if len(data) >= 4 * _BLOCK else 0
        blocks = np.frombuffer(data, np.uint8, whole).reshape(-1, _BLOCK)
        for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
            by_position, offsets, across_block = self._tables
            entries = by_position.take(blocks[start : start + _BLOCKS_AT_ONCE] + offsets, axis=1, mode="wrap")
            for parts in np.bitwise_xor.reduce(entries, axis=2).T.tolist():
                carried, register = register, parts[0] if len(parts) == 1 else parts[0] | parts[1] << 64
                for table in across_block:
                    register ^= table[carried & 255]
                    carried >>= 8
        return self._divide(register, self.bits_of(data[whole:]))

    def _folded(self, register: int, data: bytes) -> bytes:
        """A short message that leaves, from a zero register, what `data` leaves from `register`.

        Squaring is linear over GF(2), so G(x) divides G(x^m) for any power of two m. Long division by that has
        rows of m bits for its digits, and needs only XOR.
        """
        size = _FOLDED_BYTES >> (self.width - 1).bit_length()
        padding = -len(data) % size
        message = np.concatenate([np.zeros(padding, np.uint8), np.frombuffer(data, np.uint8)])
        start = np.packbits(gf2.from_int(register, self.width)[::-1], bitorder="little" if self.refin else "big")
        message[padding : padding + len(start)] ^= start
        rows = list(message.view(np.uint64).reshape(-1, size // 8))
        taps = [self.width - power for power in range(self.width) if self.poly >> power & 1]
        for index, row in enumerate(rows[: -self.width]):
            for tap in taps:
                rows[index + tap] ^= row
        return message[-self.width * size :].tobytes()

    @cached_property
    def _tables(self) -> tuple[NDArray[Any], NDArray[np.intp], list[list[int]]]:
        """The remainder of each byte value at each place in a block, and of each register byte across a block."""
        powers = polynomial.powers_of_x(self.generator, 8 * _BLOCK + self.width + 8)
        item = 4 if self.width <= 32 else 8
        parts = -(-self.width // (8 * item))
        raw = b"".join(power.to_bytes(item * parts, "little") for power in powers[self.width : -8])
        by_bit = np.frombuffer(raw, f"<u{item}").reshape(_BLOCK, 8, parts)[::-1, :: -1 if self.refin else 1]
        table = np.zeros((_BLOCK, 1, parts), by_bit.dtype)
        for bit in range(8):
            table = np.concatenate([table, table ^ by_bit[:, bit, None]], axis=1)
        across_block = []
        for start in range(8 * _BLOCK, 8 * _BLOCK + self.width, 8):
            entries = [0]
            for power in powers[start : start + 8]:
                entries += [entry ^ power for entry in entries]
            across_block.append(entries)
        return np.ascontiguousarray(table.reshape(-1, parts).T), 256 * np.arange(_BLOCK), across_block


def _one_word(values: ArrayLike, what: str) -> Bits:
    if isinstance(values, bytes | bytearray | memoryview):
        raise InputError(f"{what} must be bits here; checksum and append take bytes")
    return gf2.as_row(values, what)
