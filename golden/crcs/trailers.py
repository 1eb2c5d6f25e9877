"""The ways in which a frame ends in its CRC."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .. import polynomial
from .crc import Crc
from .recovery import Sample, in_sending_order

ByteOrder = Literal["little", "big"]
PLACES = {
    "low": "in the low bits of whole bytes",
    "high": "in the high bits of whole bytes",
    "packed": "straight after the message's last bit",
}


class Frame(NamedTuple):
    """A message followed by its CRC, and the line of the file that it came from."""

    line: int
    digits: str  # hexadecimal; an odd number of them leaves out the top half of the CRC's first byte

    @property
    def size(self) -> int:
        """Its length in bytes."""
        return (len(self.digits) + 1) // 2


@dataclass(frozen=True)
class Trailer:
    """Where a CRC of `width` bits lies in a frame, and what it covers.

    A frame is `head` bytes that the CRC does not cover, the message, the CRC, and `tail` more bytes.
    """

    width: int
    byte_order: ByteOrder
    place: str = "low"  # a key of PLACES
    head: int = 0
    tail: int = 0

    @property
    def size(self) -> int:
        """The bytes that the CRC takes."""
        return -(-self.width // 8)

    @property
    def covers_all(self) -> bool:
        """Whether the frame is just the message and its CRC."""
        return not self.head and not self.tail

    def sample(self, frame: Frame, refin: bool) -> Sample | None:
        """Return the frame's message and checksum as a sample, or None if it cannot hold such a CRC."""
        if self.place != "packed":
            parts = self.split(frame)
            if parts is None:
                return None
            message, checksum = parts
            return Sample(in_sending_order(message, refin), 8 * len(message), checksum)
        data = self._covered(frame)
        if data is None:
            return None
        whole = in_sending_order(data, refin)
        last_bits = whole & ((1 << self.width) - 1)
        checksum = polynomial.reflect(last_bits, self.width) if refin else last_bits
        return Sample(whole >> self.width, 8 * len(data) - self.width, checksum)

    def split(self, frame: Frame) -> tuple[bytes, int] | None:
        """Return the message and the checksum, for a CRC that has bytes of its own; or None if they cannot be so."""
        data = self._covered(frame)
        if data is None:
            return None
        checksum = int.from_bytes(data[-self.size :], self.byte_order)
        if self.place == "high":
            checksum >>= -self.width % 8
        if checksum >> self.width:
            return None
        return data[: -self.size], checksum

    def _covered(self, frame: Frame) -> bytes | None:
        """Return the bytes of the message and the CRC, or None if the frame cannot hold them."""
        digits = frame.digits
        if len(digits) % 2:  # the CRC was printed as a number, so put back the 0 that it has lost
            crc_start = len(digits) - 2 * self.size + 1
            if crc_start < 0 or self.tail or (self.place, self.byte_order) != ("low", "big"):
                return None
            digits = f"{digits[:crc_start]}0{digits[crc_start:]}"
        if len(digits) // 2 < self.head + self.size + self.tail:
            return None
        return bytes.fromhex(digits[2 * self.head : len(digits) - 2 * self.tail])


def usual_order(refout: bool) -> ByteOrder:
    """Return the byte order in which the CRC's bits follow on from the message's."""
    return "little" if refout else "big"


def trailers_of(crc: Crc) -> list[Trailer]:
    """Return the ways in which a frame can end in this CRC, the usual one first."""
    orders: list[ByteOrder] = ["big"]
    if crc.width > 8:
        orders = [usual_order(crc.refout), usual_order(not crc.refout)]
    trailers = [Trailer(crc.width, order) for order in orders]
    if crc.width % 8:
        trailers += [Trailer(crc.width, order, "high") for order in orders]
        if crc.refin == crc.refout:
            trailers.append(Trailer(crc.width, usual_order(crc.refin), "packed"))
    return trailers
