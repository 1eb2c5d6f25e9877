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
        return list(range(self.data_width // 8))[:: 1 if self.byte_order == "little" else -1]

    @property
    def data_bits(self) -> list[int]:
        """Item e is the bit of `data` that carries x^e."""
        direction = 1 if self.crc.refin else -1
        if self.data_width % 8:
            return list(range(self.data_width))[::-direction]
        return [8 * lane + bit for lane in self.lanes for bit in range(8)[::direction]][::-1]

    def turned(self, bits: list[T]) -> list[T]:
        """From coefficients to the bits of `crc`, or back."""
        return bits[::-1] if self.crc.refout else bits

    def turned_value(self, value: int) -> int:
        return polynomial.reflect(value, self.crc.width) if self.crc.refout else value

    @property
    def inversion(self) -> int:
        """The coefficients that `crc` shows inverted."""
        return self.turned_value(self.crc.xorout)

    def shown(self, register: int) -> int:
        """The `crc` output for a remainder."""
        return self.turned_value(register) ^ self.crc.xorout

    @property
    def matching(self) -> int:
        """The `crc` output after any message and its own CRC."""
        return self.shown(polynomial.remainder(self.inversion << self.crc.width, self.crc.generator))

    def powers(self, first: int, count: int) -> list[int]:
        """x^first, x^(first+1), ... modulo the generator."""
        return polynomial.powers_of_x(self.crc.generator, first + count)[first:]
