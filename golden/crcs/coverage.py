"""Where in a frame a known CRC could have started.

Division can be run backwards: read from its last bit to its first, a frame is divided by the reversed polynomial. So
one pass from the CRC towards the front finds every byte before which the register would hold the start value.
"""

from collections.abc import Iterator

from ..polynomial import multiples_by_byte, reflect
from .crc import Crc
from .recovery import REVERSED_BITS
from .trailers import Frame, Trailer

MOST_HEAD, MOST_TAIL = 64, 4  # bytes that a CRC may leave out, before its message and after itself
LONGEST_FRAME = 4096  # bytes


def heads_that_fit(crc: Crc, trailer: Trailer, frame: Frame) -> Iterator[int]:
    """The numbers of leading bytes that the CRC could leave out. It covers at least one byte."""
    parts = trailer.split(frame)
    if parts is None:
        return
    message, checksum = parts
    width, table = crc.width, multiples_by_byte(reflect(crc.generator, crc.width + 1))
    register = checksum ^ crc.xorout if crc.refout else reflect(checksum ^ crc.xorout, width)
    start, head = reflect(crc.init, width), len(message)
    for byte in reversed(message if crc.refin else message.translate(REVERSED_BITS)):
        register = register << 8 | byte
        register ^= table[register >> width]
        head -= 1
        if register == start and head <= MOST_HEAD:
            yield head
