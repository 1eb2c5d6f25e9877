"""How a CRC's polynomial coefficients lie on an engine's ports."""

from dataclasses import dataclass
from typing import Literal, TypeVar

from ...golden import Crc, InputError, polynomial
from ...golden.errors import check_range, quoted
from ..options import check_code, check_switches

ByteOrder = Literal["little", "big"]
T = TypeVar("T")

MAX_DATA_WIDTH = 1024


@dataclass(frozen=True)
class Layout:
    """A CRC with the width, byte enables and byte order of the port that feeds it."""

    crc: Crc
    data_width: int
    keep: bool
    byte_order: ByteOrder

    def __post_init__(self) -> None:
        check_code(self.crc, Crc, "a CRC block")
        check_range("the data width", self.data_width, 1, MAX_DATA_WIDTH)
        object.__setattr__(self, "data_width", int(self.data_width))  # it may be numpy's
        check_switches(keep=self.keep)
        if self.byte_order not in ("little", "big"):
            raise InputError(f"the byte order is {quoted(self.byte_order)}; it must be little or big")
        if self.data_width % 8 and (self.keep or self.byte_order == "big"):
            raise InputError(
                f"byte enables, byte order and streams need a data width that is a multiple of 8, not {self.data_width}"
            )

    @property
    def lanes(self) -> list[int]:
        """The byte lanes, in the order of sending."""
        lanes = list(range(self.data_width // 8))
        return lanes if self.byte_order == "little" else lanes[::-1]

    @property
    def has_partial_words(self) -> bool:
        return self.keep and len(self.lanes) > 1

    @property
    def data_bits(self) -> list[int]:
        """The bits of `data` by their power of x: item e carries x^e, so the bit that is sent first comes last."""

        def in_order_of_sending(width: int) -> range:
            return range(width) if self.crc.refin else range(width - 1, -1, -1)

        if self.data_width % 8:
            sent = list(in_order_of_sending(self.data_width))
        else:
            sent = [8 * lane + bit for lane in self.lanes for bit in in_order_of_sending(8)]
        return sent[::-1]

    def reflected(self, bits: list[T]) -> list[T]:
        """Return the bits reversed if the CRC has `refout`. That turns coefficients into the port `crc`, and back."""
        return bits[::-1] if self.crc.refout else bits

    def reflected_value(self, value: int) -> int:
        """Return what `reflected` would, for the bits of an integer."""
        return polynomial.reflect(value, self.crc.width) if self.crc.refout else value

    @property
    def inversion(self) -> int:
        """The coefficients that the port `crc` shows inverted."""
        return self.reflected_value(self.crc.xorout)

    def output_for(self, remainder: int) -> int:
        """Return what the port `crc` shows for a remainder."""
        return self.reflected_value(remainder) ^ self.crc.xorout

    @property
    def residue_output(self) -> int:
        """What the port `crc` shows after any message that is followed by its own CRC."""
        return self.output_for(polynomial.remainder(self.inversion << self.crc.width, self.crc.generator))

    def powers(self, first: int, count: int) -> list[int]:
        """Return `count` powers of x modulo the generator: x^first, x^(first+1), and so on."""
        return polynomial.powers_of_x(self.crc.generator, first + count)[first:]

    @property
    def step_matrix(self) -> list[int]:
        """The matrix A of the step s' = A s + B d, which takes the remainder s past one whole word d."""
        return self.powers(self.data_width, self.crc.width)

    @property
    def data_matrix(self) -> list[int]:
        """The matrix B of that step, with its columns in the order of `data_bits`."""
        return self.powers(self.crc.width, self.data_width)
