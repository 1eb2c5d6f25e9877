"""A line of hexadecimal data as it was written, before the other lines settle what its numbers mean."""

import re
from dataclasses import dataclass, field

COMMENT_START = re.compile(r"#|//|/\*|```")


@dataclass
class Record:
    """The groups of digits on one line, and what the text around them says of them."""

    line: int
    groups: list[str] = field(default_factory=list)
    bare: list[int] = field(default_factory=list)  # the indices of the groups with no mark, such as 0x, of their radix
    crc: str | None = None  # the digits after a mark such as `crc=`, if the line has such a mark
    is_list: bool = False  # whether it is in brackets and has commas, as a program prints numbers
    has_label: bool = False
    dropped_number: str = ""  # a number that was taken as a label, and could have been data
    kept_number: str = ""  # a number that was taken as data, and could have been a label
    length: int | None = None  # in bytes, if the line states it
    length_or_bits: int | None = None  # a stated length that could be in bytes or in bits
