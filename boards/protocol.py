"""The UART protocol, as the host and the board both know it.

A frame is a flag byte, a payload, the payload's CRC, and another flag byte. A flag or an escape byte inside the frame
is escaped. A request's payload is a sequence number, an operation, an address of 2 bytes, and a word. A reply's payload
is the sequence number, an outcome, and a word. Numbers are little-endian, and all words of one design have one length.
"""

import enum
from collections.abc import Iterator
from typing import NamedTuple

from ..golden import Crc, LinearCode

VERSION = 1
BAUD = 1_000_000
FLAG, ESCAPE, ESCAPED_BIT = 0x7E, 0x7D, 0x20
CRC = Crc(16, 0x1021, 0xFFFF, True, True, 0xFFFF, "crc:CRC-16/IBM-SDLC")
REQUEST_HEADER, REPLY_HEADER, CRC_BYTES = 4, 2, 2
_LONGEST_FRAME = 1024


class Operation(enum.IntEnum):
    """What a request tells the board to do."""

    INFO = 0  # one byte of the identity; it needs no word, and runs even if its number was seen before
    SELF_TEST = 1
    ENCODE = 2
    DECODE = 3  # the reply's word is the data, with the syndrome above it
    READ = 4
    WRITE = 5
    READ_REGISTER = 6
    WRITE_REGISTER = 7


class Outcome(enum.IntFlag):
    """The status bits of a reply."""

    CORRECTED = 1
    UNCORRECTABLE = 2
    ERROR = 4
    REPLY = 0x80  # always set, so that an echo of a request is never taken for its reply


class Identity(NamedTuple):
    """What a board says about itself.

    The board stores the protocol's version, the length of a text, and the text: these fields, separated by spaces.
    """

    board: str
    fingerprint: str
    depth: int
    code: str

    def to_bytes(self) -> bytes:
        text = " ".join(map(str, self)).encode()[:250]
        return bytes([VERSION, len(text)]) + text

    @classmethod
    def from_text(cls, text: bytes) -> "Identity":
        name, fingerprint, depth, code = text.decode(errors="replace").split(" ", 3)
        return cls(name, fingerprint, int(depth), code)


def word_bytes(code: LinearCode) -> int:
    """Return the length of a word on the link. It must hold a register, a codeword, or data with its syndrome."""
    return -(-max(32, code.n, code.k + len(code.H)) // 8)


def framed(payload: bytes) -> bytes:
    """Return a payload with its CRC, escaped and between flags."""
    body = CRC.append(payload)
    for special in (ESCAPE, FLAG):
        body = body.replace(bytes([special]), bytes([ESCAPE, special ^ ESCAPED_BIT]))
    return bytes([FLAG]) + body + bytes([FLAG])


def request(sequence: int, operation: Operation, address: int, word: int, size: int) -> bytes:
    """Return the frame of a request, whose word has `size` bytes."""
    return framed(bytes([sequence, operation]) + address.to_bytes(2, "little") + word.to_bytes(size, "little"))


def reply(sequence: int, outcome: Outcome, word: int, size: int) -> bytes:
    """Return the frame of a reply, whose word has `size` bytes."""
    return framed(bytes([sequence, outcome | Outcome.REPLY]) + word.to_bytes(size, "little"))


class Deframer:
    """Finds the frames with a right CRC in a stream of bytes, and drops everything else."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, received: bytes) -> Iterator[bytes]:
        """Take some more bytes, and yield the payload of each frame that they complete."""
        *bodies, rest = (self._rest + received).split(bytes([FLAG]))
        self._rest = rest[-_LONGEST_FRAME:]
        for body in bodies:
            for special in (FLAG, ESCAPE):
                body = body.replace(bytes([ESCAPE, special ^ ESCAPED_BIT]), bytes([special]))
            if len(body) > CRC_BYTES and CRC.append(body[:-CRC_BYTES]) == body:
                yield body[:-CRC_BYTES]
