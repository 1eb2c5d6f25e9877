"""Find where in a frame a known CRC could have started.

Division can be run backwards: read from its last bit to its first, a frame is divided by the reversed polynomial. So
one pass from the CRC towards the front finds every byte before which the register would hold the start value.
"""

from collections.abc import Iterator

from ..polynomial import multiples_by_byte, reflect
from .crc import Crc
from .recovery import REVERSED_BITS
from .trailers import Frame, Trailer

MOST_HEAD = 64  # bytes that a CRC may leave out before its message
MOST_TAIL = 4  # bytes that may follow the CRC
LONGEST_FRAME = 4096  # bytes


def heads_that_fit(crc: Crc, trailer: Trailer, frame: Frame) -> Iterator[int]:
    """Yield each number of leading bytes that the CRC could leave out. It covers at least one byte."""
    parts = trailer.split(frame)
    if parts is None:
        return
    message, checksum = parts
    width = crc.width
    table = multiples_by_byte(reflect(crc.generator, width + 1))
    # Running backwards, the register and its start value are reflected, and so is the order of each byte's bits.
    register = checksum ^ crc.xorout
    if not crc.refout:
        register = reflect(register, width)
    start = reflect(crc.init, width)
    if not crc.refin:
        message = message.translate(REVERSED_BITS)
    head = len(message)
    for byte in reversed(message):
        register = register << 8 | byte
        register ^= table[register >> width]
        head -= 1
        if register == start and head <= MOST_HEAD:
            yield head
