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
    line: int
    digits: str  # hexadecimal; an odd number of them leaves out the top half of the CRC's first byte


@dataclass(frozen=True)
class Trailer:
    """Where a CRC of `width` bits lies in a frame, and what it covers."""

    width: int
    byte_order: ByteOrder
    place: str = "low"
    head: int = 0  # bytes at the start of the frame that it does not cover
    tail: int = 0  # bytes after it

    @property
    def size(self) -> int:
        return -(-self.width // 8)

    def sample(self, frame: Frame, refin: bool) -> Sample | None:
        """None if the frame cannot hold such a CRC."""
        if self.place != "packed":
            parts = self.split(frame)
            return parts and Sample(in_sending_order(parts[0], refin), 8 * len(parts[0]), parts[1])
        if (data := self._covered(frame)) is None:
            return None
        whole = in_sending_order(data, refin)
        sent = whole & (1 << self.width) - 1
        checksum = polynomial.reflect(sent, self.width) if refin else sent
        return Sample(whole >> self.width, 8 * len(data) - self.width, checksum)

    def split(self, frame: Frame) -> tuple[bytes, int] | None:
        """The message and its checksum, for a CRC that has bytes of its own."""
        if (data := self._covered(frame)) is None:
            return None
        message, field = data[: -self.size], int.from_bytes(data[-self.size :], self.byte_order)
        checksum = field >> -self.width % 8 if self.place == "high" else field
        return None if checksum >> self.width else (message, checksum)

    def _covered(self, frame: Frame) -> bytes | None:
        """The message and the CRC."""
        digits = frame.digits
        if len(digits) % 2:
            cut = len(digits) - 2 * self.size + 1
            if cut < 0 or self.tail or (self.place, self.byte_order) != ("low", "big"):
                return None
            digits = f"{digits[:cut]}0{digits[cut:]}"
        if len(digits) // 2 < self.head + self.size + self.tail:
            return None
        return bytes.fromhex(digits[2 * self.head : len(digits) - 2 * self.tail])


def usual_order(refout: bool) -> ByteOrder:
    """That in which the CRC's bits follow on from the message's."""
    return "little" if refout else "big"


def trailers_of(crc: Crc) -> list[Trailer]:
    """The usual one first."""
    orders = [usual_order(crc.refout), usual_order(not crc.refout)] if crc.width > 8 else [usual_order(False)]
    trailers = [Trailer(crc.width, order) for order in orders]
    if crc.width % 8:
        trailers += [Trailer(crc.width, order, "high") for order in orders]
        trailers += [Trailer(crc.width, usual_order(crc.refin), "packed")] * (crc.refin == crc.refout)
    return trailers
