"""The types that the readers of hexadecimal text return."""

from typing import NamedTuple

MAX_BYTES = 16 << 20  # in all the messages of a text, with a dump's repeated rows written out


class Message(NamedTuple):
    """One message, and the line on which it starts."""

    line: int
    digits: str  # hexadecimal, in lower case; only a CRC at the end can make their number odd
    is_bare: bool = False  # whether it is a line of digits alone, which the next line may continue
    has_crc: bool = False  # whether the text marks its last digits as a CRC
    label: str = ""  # a number before it that was left out, and could have been data


class Reading(NamedTuple):
    """The messages in a text, and a note on whatever was taken one way but could have been meant another."""

    messages: list[Message]
    notes: list[str]
