"""The conventions in which CRC engines differ, although they all compute the right CRC.

`crc/probing.py` finds the convention of somebody else's engine. The bench and the proof then hold the engine to it.
"""

import enum
from dataclasses import dataclass

from ...golden import Crc, polynomial


class Start(enum.Enum):
    """What `start` does in a cycle that has a word. Each value is the wording for the report."""

    BEGINS = "start begins a message with the word in its cycle"
    CLEARS = "start wins over valid, and the word in its cycle is dropped"
    IGNORED = "valid wins over start, which counts only in a cycle with no word"


@dataclass(frozen=True, kw_only=True)
class Convention:
    """How an engine treats its controls, and what its outputs show. The defaults are those of our own engine."""

    start_with_word: Start = Start.BEGINS
    start_alone: bool = True  # False if start counts only together with valid
    asynchronous: bool = False  # True if a reset, or a start that takes no word, may show in its own cycle
    lacks_xor: bool = False  # True if the `crc` port shows the value before the final XOR
    lacks_reflection: bool = False  # True if the `crc` port has its bits in the opposite order
    shows_empty: bool = True  # False if the outputs mean nothing until a message has its first word
    holds: bool = True  # False if the outputs mean something only in a cycle that has a word

    def shown(self, crc: Crc, checksum: int) -> int:
        """Return what the `crc` port shows for this checksum."""
        value = checksum ^ crc.xorout  # this undoes the final XOR
        if self.lacks_reflection:
            value = polynomial.reflect(value, crc.width)
        if not self.lacks_xor:
            value ^= crc.xorout
        return value
