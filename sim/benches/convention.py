"""The ways in which people write a CRC engine."""

import enum
from dataclasses import dataclass

from ...golden import Crc, polynomial


class Start(enum.Enum):
    """What `start` does in a cycle that has a word."""

    BEGINS = "start begins a message with the word in its cycle"
    CLEARS = "start wins over valid, and the word in its cycle is dropped"
    IGNORED = "valid wins over start, which counts only in a cycle with no word"


@dataclass(frozen=True, kw_only=True)
class Convention:
    """The defaults are those of our own engine."""

    start_with_word: Start = Start.BEGINS
    start_alone: bool = True  # False if start counts only together with valid
    asynchronous: bool = False  # a reset, or a start that takes no word, may show in its own cycle
    lacks_xor: bool = False
    lacks_reflection: bool = False
    shows_empty: bool = True  # False if the outputs mean nothing until a message has its first word
    holds: bool = True  # False if they mean something only in a cycle that has a word

    def shown(self, crc: Crc, checksum: int) -> int:
        """What the `crc` port shows for this checksum."""
        raw = checksum ^ crc.xorout
        raw = polynomial.reflect(raw, crc.width) if self.lacks_reflection else raw
        return raw if self.lacks_xor else raw ^ crc.xorout
