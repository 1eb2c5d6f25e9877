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
    """Where a CRC of `width` bits lies in a frame."""

    width: int
    byte_order: ByteOrder
    place: str = "low"

    @property
    def size(self) -> int:
        return -(-self.width // 8)

    def sample(self, frame: Frame, refin: bool) -> Sample | None:
        """None if the frame cannot end in such a CRC."""
        digits, spare = frame.digits, -self.width % 8
        if len(digits) % 2:
            cut = len(digits) - 2 * self.size + 1
            if cut < 0 or (self.place, self.byte_order) != ("low", "big"):
                return None
            digits = f"{digits[:cut]}0{digits[cut:]}"
        data = bytes.fromhex(digits)
        if len(data) < self.size:
            return None
        if self.place == "packed":
            whole = in_sending_order(data, refin)
            sent = whole & (1 << self.width) - 1
            checksum = polynomial.reflect(sent, self.width) if refin else sent
            return Sample(whole >> self.width, 8 * len(data) - self.width, checksum)
        message, field = data[: -self.size], int.from_bytes(data[-self.size :], self.byte_order)
        checksum = field >> spare if self.place == "high" else field
        return None if checksum >> self.width else Sample(in_sending_order(message, refin), 8 * len(message), checksum)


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
