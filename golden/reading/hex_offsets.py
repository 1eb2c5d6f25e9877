"""Find the offsets at the start of a text's lines, and decide whether the text is a hex dump.

    line = [log prefix] offset [":" | "|" | "-"] [row] | "*" | other text

A first column of digits can also be plain data. It is taken as offsets on any one good sign, such as an ASCII column or
offsets that count the bytes, and `hex_dumps.py` then checks every row. A column that could be either is refused.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

from ..errors import InputError, quoted
from .hex_labels import is_title, without_log_prefix
from .hex_rows import Row, split_row

BLANK_OR_COMMENT = re.compile(r"\s*(#|//|```|$)")
_OFFSET = re.compile(
    r"""\s* (?:0x)? (?P<digits> [0-9a-f]{1,16} ) h?
        (?: [ ] <[^<>]{1,200}> )?                  # a symbol, as gdb prints it: <buffer+8>
        (?P<mark> : | (?<=\w{4}) \s{1,2} [|-] | )  # a colon; a bar or a dash after four digits; or nothing
        (?= \s | $ )""",
    re.IGNORECASE | re.VERBOSE,
)
# In a full row of od's octal or decimal numbers: how many digits each has, and how many numbers there are.
_FULL_ROWS_OF_OD = {(3, 16), (5, 8), (6, 8)}


@dataclass(frozen=True)
class DumpLine:
    """A line that is neither blank nor a comment, with its offset and its row of data if it has them."""

    number: int
    text: str
    offset: str = ""
    has_colon: bool = False  # or another mark after the offset
    row: Row | None = None
    is_closing: bool = False  # whether it is an offset alone; an offset before other text is no row and does not close

    @property
    def is_od(self) -> bool:
        """Whether the offset is written as od and hexdump write it."""
        return len(self.offset) in (6, 7) and not self.has_colon

    @property
    def is_repeat(self) -> bool:
        """Whether it is the * that stands for more rows like the one above."""
        return self.text.strip() == "*"


def dump_lines(text: str) -> list[DumpLine]:
    """Return the lines that are neither blank nor comments."""
    lines = enumerate(text.split("\n"), 1)
    return [_parse_line(number, typed) for number, typed in lines if typed and not BLANK_OR_COMMENT.match(typed)]


def _parse_line(number: int, text: str) -> DumpLine:
    plain = without_log_prefix(text)
    match = _OFFSET.match(plain)
    if not match or (not match["mark"] and len(match["digits"]) < 4):
        return DumpLine(number, text)
    offset = match["digits"].lower()
    has_colon = bool(match["mark"])
    body = plain[match.end() :]
    if not body.strip():
        return DumpLine(number, text, offset, has_colon, is_closing=True)
    # od, whose offsets have seven digits, always frames its ASCII column.
    row = split_row(body, bare_ascii=has_colon or len(offset) != 7)
    return DumpLine(number, text, offset, has_colon, row if row.groups else None)


def possible_radixes(lines: list[DumpLine]) -> list[int]:
    """Return the radixes that the offsets could be in, the likeliest first."""
    first = lines[0]
    digits = set("".join(line.offset for line in lines))
    is_xxd = first.has_colon and len(first.offset) == 8
    is_od = first.is_od and len(first.offset) == 7
    radixes = [16]
    if is_od and digits <= set("01234567"):
        radixes.append(8)
    if (is_od or is_xxd) and digits <= set("0123456789"):
        radixes.append(10)
    return radixes


def is_dump(lines: list[DumpLine]) -> bool:
    """Return whether the first column holds offsets."""
    rows = [(line, line.row) for line in lines if line.row]
    numbered = [line for line in lines if line.offset]
    if _ends_as_od_does(numbered):
        return True
    if not rows:
        return False
    if any(row.confirmed for _, row in rows) or any(line.is_repeat for line in lines):
        return True

    first, first_row = rows[0]
    starts_at_zero = int(first.offset, 16) == 0
    if all(len(row.groups) == 1 and len(row.groups[0].digits) == len(line.offset) for line, row in rows):
        # Two numbers of one width could also be two words, or data and its CRC.
        return first.has_colon and starts_at_zero
    if _most_offsets_count_bytes(numbered):
        return True

    # Rows that do not count are each a short dump, or a damaged one, if their offsets look the part.
    are_round = all(int(line.offset, 16) % 16 == 0 for line, _ in rows)
    if first.has_colon:
        could_be_crc = len(lines) > 1 and len(first_row.groups) == 1 and not starts_at_zero
        return are_round and not could_be_crc and (len(first.offset) >= 4 or first.offset == "00")
    has_seven_digits = len(first.offset) == 7 and len(first_row.groups[0].digits) != 7
    return starts_at_zero and (has_seven_digits or (are_round and _starts_with_wide_gap(first_row)))


def _ends_as_od_does(numbered: list[DumpLine]) -> bool:
    """Return whether the last line is an offset alone, a little past that of the line above, whatever that holds."""
    if len(numbered) < 2:
        return False
    last, end = numbered[-2:]
    if last.is_closing or not last.is_od or not end.is_closing or len(last.offset) != len(end.offset):
        return False
    step = int(end.offset, 16) - int(last.offset, 16)
    if last.row and len(last.row.groups[0].digits) == len(last.offset):
        # These are words that happen to count up, unless they are one row of `od -Ax` with two bytes to a word.
        padding = 2 * len(last.row.groups) - step
        return len(numbered) == 2 and len(last.offset) == 6 and padding in (0, 1)
    return 0 < step <= 0x40


def _starts_with_wide_gap(row: Row) -> bool:
    """Return whether the gap after the offset is wider than the gap between groups."""
    usual_gap = row.groups[1].gap if len(row.groups) > 1 else 1
    return row.groups[0].gap > usual_gap


def _most_offsets_count_bytes(numbered: list[DumpLine]) -> bool:
    """Return whether half or more of the offsets follow from the row above. An offset of 0 starts another dump."""
    verdicts = [
        _counts_bytes(line, following)
        for line, following in pairwise(numbered)
        if line.row and int(following.offset, 16) != 0
    ]
    return any(verdicts) and 2 * sum(verdicts) >= len(verdicts)


def _counts_bytes(line: DumpLine, following: DumpLine) -> bool:
    """Return whether the following offset is this line's offset plus its bytes, in any radix."""
    if line.row is None or len(line.offset) != len(following.offset):
        return False
    groups = line.row.groups
    width = len(groups[0].digits)
    if line.is_od and (width, len(groups)) in _FULL_ROWS_OF_OD:
        size = 16
    elif width % 2:
        return False
    else:
        size = sum(len(group.digits) for group in groups) // 2
    radixes = possible_radixes([line, following])
    return any(int(following.offset, radix) - int(line.offset, radix) == size for radix in radixes)


def refuse_doubtful_offsets(lines: list[DumpLine]) -> None:
    """Refuse a text with the like of `0000 01 02` on every line. It is a dump that has lost its spacing, or data."""
    numbered = [line for line in lines if line.offset]
    if not numbered:
        return
    first = numbered[0]
    are_doubtful = all(_could_be_offset(line, first) for line in numbered)
    if are_doubtful and all(line.offset or is_title(line.text) for line in lines):
        raise InputError(
            f"line {first.number}: {quoted(first.offset)} could be an offset or data;"
            " put a colon after an offset, or write data a byte at a time"
        )


def _could_be_offset(line: DumpLine, first: DumpLine) -> bool:
    """Return whether a line starts with a round number that has no colon, and goes on with single bytes."""
    offset = int(line.offset, 16)
    if line.row is None or line.has_colon or len(line.row.groups[0].digits) != 2 or offset % 16:
        return False
    return offset == 0 or int(first.offset, 16) == 0 or _starts_with_wide_gap(line.row)
