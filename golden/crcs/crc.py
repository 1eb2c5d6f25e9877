"""Cyclic redundancy checks, by polynomial long division.

`Crc._divide` is the definition: a shift register that takes one bit at a time. Bytes take two quicker paths to the same
remainder. Whole blocks are divided by table, and a very long piece is first folded down to a short one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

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
_TABLE_STARTS = 256 * np.arange(_BLOCK)  # where the entries for each place in a block start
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
                hint = f"; leave out the x^{self.width} term" if key == "poly" and int(value) > 0 else ""
                raise InputError(f"{key}={value:#x} does not fit in {self.width} bits{hint}")
            object.__setattr__(self, key, int(value))  # numpy's integers would overflow
        for key in ("refin", "refout"):
            order = ", ".join(Parameters._fields)
            object.__setattr__(self, key, check_switch(key, getattr(self, key), f"; the order is {order}"))
        if not isinstance(self.name, str):
            raise InputError(f"a CRC's name is a string, not {quoted(self.name)}")
        if not self.name:
            parameters = Parameters(self.width, self.poly, self.init, self.refin, self.refout, self.xorout)
            if doubt := doubt_about(parameters):
                note(doubt)
            has_options = self.init or self.refin or self.refout or self.xorout
            object.__setattr__(self, "name", f"crc:{self.parameters}" if has_options else f"crc:{self.generator:b}")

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
        detected = ["every single-bit error", f"every burst of up to {self.burst_length} bits"]
        if self.generator.bit_count() % 2 == 0:  # x + 1 divides the generator
            detected.append("every odd number of flipped bits")
        # Two flips go undetected only if they lie a multiple of the generator's period apart.
        period = polynomial.period(polynomial.without_factor_x(self.generator))
        length = period + self.width - self.burst_length if period else polynomial.PERIOD_SEARCHED
        if length > self.width:
            reach = "up to" if period else "up to at least"
            detected.append(f"every two-bit error in frames of {reach} {length:,} bits, the CRC included")
        return detected

    def bits_of(self, data: Octets) -> Bits:
        """Return the bits of some bytes, in the order in which they are sent."""
        octets = np.frombuffer(as_bytes(data, "the message"), np.uint8)
        return np.unpackbits(octets, bitorder=self._bit_order)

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
        pieces = pieces_of(data, "the message")
        if word_bits != 8:
            pieces = whole_words(pieces, int(word_bits) // 8, swap=not self.refin)
        register = self.init
        for piece in pieces:
            register = self._divide_bytes(register, piece)
        return self._output(register)

    def append(self, data: Octets) -> bytes:
        """Return the bytes `data` followed by their CRC, as it is sent."""
        if self.width % 8:
            raise InputError(f"{self.name} has {self.width} bits; only a CRC of whole bytes can follow bytes")
        message = b"".join(pieces_of(data, "the message"))
        sequence = self._check_sequence(self.checksum(message))
        return message + np.packbits(sequence, bitorder=self._bit_order).tobytes()

    def encode(self, message: ArrayLike) -> Bits:
        """Return one message of bits followed by its frame check sequence."""
        bits = _one_word(message, "the message")
        return np.concatenate([bits, self._check_sequence(self.checksum_bits(bits))])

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

    @property
    def _bit_order(self) -> Literal["little", "big"]:
        """The order in which a byte's bits are sent, as numpy names it."""
        return "little" if self.refin else "big"

    def _divide(self, register: int, bits: Bits) -> int:
        """Return the register after it has taken these bits, one at a time."""
        width, generator = self.width, self.generator
        for bit in bits.tolist():
            register = (register << 1) ^ (bit << width)
            if register >> width:
                register ^= generator
        return register

    def _output(self, register: int) -> int:
        """Return the checksum that a register stands for."""
        if self.refout:
            register = polynomial.reflect(register, self.width)
        return register ^ self.xorout

    def _check_sequence(self, checksum: int) -> Bits:
        """Return the bits of a checksum, in the order in which they are sent."""
        bits = gf2.from_int(checksum, self.width)
        return bits if self.refout else bits[::-1]

    def _divide_bytes(self, register: int, data: bytes) -> int:
        """Return the register after it has taken these bytes.

        Division is linear. So a block leaves the XOR of one table entry for each of its own bytes, and of one for each
        byte of the register before it.
        """
        if len(data) >= 4 * _FOLDED_BYTES:
            data = self._folded(register, data)
            register = 0
        whole = (
            len(data) - len(data) % _BLOCK if len(data) >= 4 * _BLOCK else 0
        )  # a few blocks are not worth the tables
        blocks = np.frombuffer(data, np.uint8, whole).reshape(-1, _BLOCK)
        for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
            indices = blocks[start : start + _BLOCKS_AT_ONCE] + _TABLE_STARTS
            entries = self._block_table.take(indices, axis=1, mode="wrap")
            for limbs in np.bitwise_xor.reduce(entries, axis=2).T.tolist():
                before = register
                register = limbs[0] if len(limbs) == 1 else limbs[0] | limbs[1] << 64
                for table in self._register_tables:
                    register ^= table[before & 0xFF]
                    before >>= 8
        return self._divide(register, self.bits_of(data[whole:]))

    def _folded(self, register: int, data: bytes) -> bytes:
        """Return a short message that leaves, from a zero register, what `data` leaves from `register`.

        Squaring is linear over GF(2), so G(x) divides G(x^m) for any power of two m. Long division by that has
        rows of m bits for its digits, and needs only XOR.
        """
        row_bytes = _FOLDED_BYTES >> (self.width - 1).bit_length()
        padding = -len(data) % row_bytes
        message = np.concatenate([np.zeros(padding, np.uint8), np.frombuffer(data, np.uint8)])
        # Starting from a register is the same as adding it to the first bits of the message.
        start = np.packbits(gf2.from_int(register, self.width)[::-1], bitorder=self._bit_order)
        message[padding : padding + len(start)] ^= start
        rows = list(message.view(np.uint64).reshape(-1, row_bytes // 8))
        taps = [self.width - power for power in range(self.width) if self.poly >> power & 1]
        for index, row in enumerate(rows[: -self.width]):
            for tap in taps:
                rows[index + tap] ^= row
        return message[-self.width * row_bytes :].tobytes()

    @cached_property
    def _block_table(self) -> NDArray[Any]:
        """The remainder of each byte value at each place in a block. It has a row for each 64-bit limb of the CRC."""
        limb_bytes = 4 if self.width <= 32 else 8
        limbs = -(-self.width // (8 * limb_bytes))
        # The bit that is sent i places before the end of a block leaves x^(width + i).
        powers = polynomial.powers_of_x(self.generator, self.width + 8 * _BLOCK)[self.width :]
        raw = b"".join(power.to_bytes(limb_bytes * limbs, "little") for power in powers)
        by_bit = np.frombuffer(raw, f"<u{limb_bytes}").reshape(_BLOCK, 8, limbs)[::-1]
        if self.refin:
            by_bit = by_bit[:, ::-1]
        table = np.zeros((_BLOCK, 1, limbs), by_bit.dtype)
        for bit in range(8):  # each bit doubles the byte values that the table has
            table = np.concatenate([table, table ^ by_bit[:, bit, None]], axis=1)
        return np.ascontiguousarray(table.reshape(-1, limbs).T)

    @cached_property
    def _register_tables(self) -> list[list[int]]:
        """For each byte of the register, what each of its values has become after a block of zeros."""
        across_block = polynomial.reduced(1 << 8 * _BLOCK, self.generator)
        powers = polynomial.powers_of_x(self.generator, self.width + 8, across_block)
        tables = []
        for start in range(0, self.width, 8):
            table = [0]
            for power in powers[start : start + 8]:
                table += [entry ^ power for entry in table]
            tables.append(table)
        return tables


def named_by_parameters(parameters: Parameters) -> Crc:
    """Return the CRC with all its parameters as its name. Since it has a name, it gets no note on its polynomial."""
    crc = Crc(*parameters, name="unnamed")
    return replace(crc, name=f"crc:{crc.parameters}")


def _one_word(values: ArrayLike, what: str) -> Bits:
    if isinstance(values, bytes | bytearray | memoryview):
        raise InputError(f"{what} must be bits here; checksum and append take bytes")
    return gf2.as_row(values, what)
