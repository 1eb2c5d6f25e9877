"""Dumps, whose rows start with an offset: xxd, od, hexdump, tcpdump, Wireshark and debuggers.

    dump = heading* (row | "*")+ [closing offset]
    row  = [log prefix] offset [":" | "|" | "-"] group+ [ASCII column]

The offsets are the check. Each must be the one before it plus that row's bytes, so a row that was lost, cut or misread
is an error. They also tell the radix, since od counts in octal and hexdump, in the same layout, in hexadecimal.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ..errors import InputError, quoted
from .hex_labels import is_heading, is_title, without_log_prefix
from .hex_message import MAX_BYTES, Message, Reading
from .hex_rows import ORDERS, Row, in_order, split_row

_OFFSET = re.compile(r"\s*(?:0x)?([0-9a-f]{1,16})h?(?: <[^<>]{1,200}>)?(:|(?<=\w{4})\s{1,2}[|-]|)(?=\s|$)", re.I)
_COMMENT = re.compile(r"\s*(#|//|```|$)")
_RULER = re.compile(r"(?i)(?:^|\s)0?0\s+0?1\s+0?2\s+0?3\s+0?4\s+0?5\s+0?6\s+0?7\s+0?8\s+0?9\s+0?a\s+0?b\s")
_FULL_ROWS_OF_OD = {(3, 16), (5, 8), (6, 8)}  # the digits in each octal or decimal number, and how many there are
_BYTES_INSTEAD = "dump single bytes, as `xxd -g1`, `hexdump -C` and `od -tx1` do"


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    offset: str = ""
    has_colon: bool = False  # or another mark after the offset
    row: Row | None = None
    is_closing: bool = False  # an offset alone; one before anything but a row is neither

    @property
    def is_od(self) -> bool:
        """Whether the offset is written as od and hexdump write it."""
        return len(self.offset) in (6, 7) and not self.has_colon

    @property
    def is_repeat(self) -> bool:
        return self.text.strip() == "*"


def dump_starts_at(text: str) -> int | None:
    """The line of the first row, if the text is a dump, even a damaged one."""
    lines = _lines(text)
    return next(line.number for line in lines if line.offset) if _is_dump(lines) else None


def read_dumps(text: str) -> Reading | None:
    """A message for each dump; None if the first column of the text does not hold offsets."""
    lines = _lines(text)
    if not _is_dump(lines):
        _refuse_doubtful_offsets(lines)
        return None
    lines = list(_without_headings(lines))
    rows, notes = _row_bytes(lines)
    readings, errors = [], []
    for radix in _radixes(lines):
        try:
            readings.append(list(_dumps(lines, rows, radix)))
        except _Miscount as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.line)
    if lines[0].is_od and any(other != readings[0] for other in readings):
        raise InputError(
            f"line {lines[0].number}: the offsets could be octal, decimal or hexadecimal, and so the length is in"
            " doubt; dump every row, as `od -v` and `hexdump -Cv` do"
        )
    return Reading(readings[0], notes)


def _lines(text: str) -> list[_Line]:
    lines = enumerate(text.split("\n"), 1)
    return [_line(number, typed) for number, typed in lines if typed and not _COMMENT.match(typed)]


def _line(number: int, text: str) -> _Line:
    plain = without_log_prefix(text)
    found = _OFFSET.match(plain)
    if not found or not (found[2] or len(found[1]) >= 4):
        return _Line(number, text)
    offset, has_colon, body = found[1].lower(), bool(found[2]), plain[found.end() :]
    if not body.strip():
        return _Line(number, text, offset, has_colon, is_closing=True)
    row = split_row(body, bare_ascii=has_colon or len(offset) != 7)
    return _Line(number, text, offset, has_colon, row if row.groups else None)


def _is_dump(lines: list[_Line]) -> bool:
    """Whether the first column holds offsets. Any one sign is enough, and the reading then checks every row."""
    rows = [(line, line.row) for line in lines if line.row]
    numbered = [line for line in lines if line.offset]
    if _ends_as_od_does(numbered):
        return True
    if not rows:
        return False
    if any(row.readings for _, row in rows) or any(line.is_repeat for line in lines):
        return True
    first, first_row = rows[0]
    starts_at_zero = not int(first.offset, 16)
    if all(len(row.groups) == 1 and len(row.groups[0].digits) == len(line.offset) for line, row in rows):
        return first.has_colon and starts_at_zero  # else they are two words a line, or data and its CRC
    steps = [_follows(*pair) for pair in pairwise(numbered) if int(pair[1].offset, 16) and pair[0].row]
    if any(steps) and 2 * sum(steps) >= len(steps):
        return True
    # Rows that do not count are each a short dump, or a damaged one, if their offsets look the part.
    are_round = all(int(line.offset, 16) % 16 == 0 for line, _ in rows)
    if first.has_colon:
        could_be_crc = len(lines) > 1 and len(first_row.groups) == 1 and not starts_at_zero
        return are_round and not could_be_crc and (len(first.offset) >= 4 or first.offset == "00")
    has_seven_digits = len(first.offset) == 7 and len(first_row.groups[0].digits) != 7
    return starts_at_zero and (has_seven_digits or (are_round and _has_wide_gap(first_row)))


def _ends_as_od_does(numbered: list[_Line]) -> bool:
    """With an offset alone, a little past that of a last row, whatever that row holds."""
    if len(numbered) < 2:
        return False
    last, end = numbered[-2:]
    if last.is_closing or not (last.is_od and end.is_closing and len(last.offset) == len(end.offset)):
        return False
    step = int(end.offset, 16) - int(last.offset, 16)
    if last.row and len(last.row.groups[0].digits) == len(last.offset):  # words that count, or a row of `od -Ax`
        return len(numbered) == 2 and len(last.offset) == 6 and 2 * len(last.row.groups) - step in (0, 1)
    return 0 < step <= 0x40


def _has_wide_gap(row: Row) -> bool:
    return row.groups[0].gap > (row.groups[1].gap if len(row.groups) > 1 else 1)


def _follows(line: _Line, following: _Line) -> bool:
    """Whether the next offset is this one plus the row's bytes, in any radix."""
    if line.row is None or len(line.offset) != len(following.offset):
        return False
    width, count = len(line.row.groups[0].digits), len(line.row.groups)
    if (width, count) in _FULL_ROWS_OF_OD and line.is_od:
        size = 16
    elif width % 2:
        return False
    else:
        size = sum(len(group.digits) for group in line.row.groups) // 2
    return any(int(following.offset, radix) - int(line.offset, radix) == size for radix in _radixes([line, following]))


def _refuse_doubtful_offsets(lines: list[_Line]) -> None:
    """Such as `0000 01 02` on every line, which is a dump that has lost its spacing, or else data."""
    numbered = [line for line in lines if line.offset]
    for line in numbered:
        if line.row is None or line.has_colon or len(line.row.groups[0].digits) != 2 or int(line.offset, 16) % 16:
            return
        if int(line.offset, 16) and not _has_wide_gap(line.row) and int(numbered[0].offset, 16):
            return
    if numbered and all(line.offset or is_title(line.text) for line in lines):
        raise InputError(
            f"line {numbered[0].number}: {quoted(numbered[0].offset)} could be an offset or data;"
            " put a colon after an offset, or write data a byte at a time"
        )


def _without_headings(lines: list[_Line]) -> Iterator[_Line]:
    """Words may stand between dumps, as a prompt or a packet's summary does, but never within one."""
    model = next((line for line in lines if line.row), lines[-1])
    like_a_row = re.compile(rf"\s*(0x)?[0-9a-f]{{{len(model.offset)}}}:?\s", re.I)
    heading, has_started = None, False
    for line in lines:
        if line.row or line.is_closing or line.is_repeat:
            if heading and has_started and not _starts_again(line, model):
                raise _stray(heading)
            heading, has_started = None, True
            yield line
        elif _RULER.search(line.text) or (is_heading(line.text) and not like_a_row.match(line.text)):
            heading = heading or line
        else:
            raise _stray(line)


def _stray(line: _Line) -> InputError:
    return InputError(f"line {line.number}: {quoted(line.text.strip(), 40)} is not a row of the dump; {_BYTES_INSTEAD}")


def _row_bytes(lines: list[_Line]) -> tuple[dict[int, bytes], list[str]]:
    """The bytes of each row, by its line; and any note on their order."""
    is_closed = any(line.is_closing for line in lines)
    readings, orders, of_od = {}, set(ORDERS), None
    for line in lines:
        if line.row is None:
            continue
        if line.row.rest and not _COMMENT.match(line.row.rest):
            raise InputError(
                f"line {line.number}: {quoted(line.row.rest, 30)} is neither more of the row nor its bytes as ASCII"
            )
        readings[line.number] = line.row.readings or _readings(line, line.row)
        if not (orders := orders & readings[line.number].keys() & _orders_by_layout(line, line.row)):
            raise InputError(f"line {line.number}: the row's bytes are in another order than those above it")
        if line.is_od and (is_closed or len(line.offset) == 7):
            of_od = line
    in_doubt = [line for line in lines if line.row and len({readings[line.number][order] for order in orders}) > 1]
    order, notes = min(orders), []
    if in_doubt and of_od:
        order = "little"
        notes.append("the dump's words are taken as little-endian, as od and hexdump print them on a PC")
    elif refused := [line for line in in_doubt if not _is_in_order(line)]:
        raise InputError(f"line {refused[0].number}: the words could be big-endian or little-endian; {_BYTES_INSTEAD}")
    return {number: reading[order] for number, reading in readings.items()}, notes


def _readings(line: _Line, row: Row) -> dict[str, bytes]:
    """Of a row with no ASCII column."""
    groups = [group.digits for group in row.groups]
    width, is_decimal = len(groups[0]), "".join(groups).isdecimal()
    is_octal = line.is_od and all(re.fullmatch("[0-3][0-7]{2}|[01][0-7]{5}", each) for each in groups)
    could_be_decimal = is_octal and width == 3 and all(100 <= int(each) <= 255 for each in groups)  # od -tu1
    if is_octal and not could_be_decimal and len(groups[-1]) == width:
        return {order: in_order(row.groups, order, 8, width // 3) for order in ORDERS}
    # od lines decimal numbers up with spaces, and `hexdump -x` has four before each word.
    is_padded = line.is_od and is_decimal and row.groups[0].gap not in ((1, 4) if width == 4 else (1,))
    if width % 2 or is_padded or (line.is_od and width not in (2, 4, 8, 16)):
        raise InputError(f"line {line.number}: {quoted(groups[0], 30)} may not be hexadecimal; {_BYTES_INSTEAD}")
    return {order: in_order(row.groups, order) for order in ORDERS}


def _orders_by_layout(line: _Line, row: Row) -> set[str]:
    """`xxd -e` moves a last group that is cut short to the right, and plain xxd leaves it on the left."""
    first, last = row.groups[0], row.groups[-1]
    if not (line.has_colon and row.readings and "  " in line.text):
        return set(ORDERS)
    if len(last.digits) < len(first.digits):
        return {"little"} if last.gap > row.groups[-2].gap or last.gap > 2 else {"big"}
    if first is last and len(line.offset) == 8 and first.gap > 2 and len(first.digits) > 2:
        return {"little"}
    return set(ORDERS)


def _is_in_order(line: _Line) -> bool:
    """Whether the groups are xxd's and tcpdump's pairs, or one run of digits; and not the words of some processor."""
    assert line.row
    width = len(line.row.groups[0].digits)
    is_prefixed = line.text.lower().count("0x") > 1
    return line.has_colon and not is_prefixed and width not in (8, 16)


def _radixes(lines: list[_Line]) -> list[int]:
    """The likeliest first."""
    digits = set("".join(line.offset for line in lines))
    is_xxd = lines[0].has_colon and len(lines[0].offset) == 8
    is_od = lines[0].is_od and len(lines[0].offset) == 7
    return [16, *[8] * (is_od and digits <= set("01234567")), *[10] * ((is_od or is_xxd) and max(digits) <= "9")]


class _Miscount(InputError):
    def __init__(self, line: _Line, cause: str) -> None:
        super().__init__(f"line {line.number}: {cause}")
        self.line = line.number


def _dumps(lines: list[_Line], rows: dict[int, bytes], radix: int) -> Iterator[Message]:
    """A dump ends at its closing offset, or where the offsets start again."""
    run: list[_Line] = []
    room = MAX_BYTES
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        run.append(line)
        if following is None or line.is_closing or _starts_again(following, run[0]):
            if data := _joined(run, rows, radix, room):
                yield Message(run[0].number, data.hex())
            run, room = [], room - len(data)


def _starts_again(line: _Line, first: _Line) -> bool:
    return bool(line.row) and (line.offset == first.offset or not line.offset.strip("0"))


def _joined(run: list[_Line], rows: dict[int, bytes], radix: int, room: int) -> bytes:
    first, last = run[0], run[-1]
    if not first.row and (len(run) > 1 or first.offset.strip("0") or first.is_repeat):
        raise _Miscount(first, f"{quoted(first.text.strip(), 30)} follows no row of a dump")
    if last.is_repeat:
        raise _Miscount(last, "no offset follows the *, so the dump is cut short")
    data, start, previous = bytearray(), int(first.offset, radix), first
    for line, above in zip(run, [first, *run], strict=False):
        if line.is_repeat:
            continue
        missing = int(line.offset, radix) - start - len(data)
        if above.is_repeat and missing > 0:
            if missing > room - len(data):
                raise _Miscount(line, f"the dump is past the limit of {MAX_BYTES >> 20} MiB")
            data += rows[previous.number] * (missing // len(rows[previous.number]))
            missing %= len(rows[previous.number])
        # od and hexdump fill their last word with zeros, and the closing offset says how many.
        if not line.row and -_word_bytes(previous) < missing < 0 and not any(data[missing:]):
            del data[missing:]
        elif missing:
            expected = format(start + len(data), f"0{len(line.offset)}{ {16: 'x', 10: 'd', 8: 'o'}[radix] }")
            raise _Miscount(line, f"the offset is {line.offset}, and the rows above it end at {expected}")
        data += rows.get(line.number, b"")
        previous = line
    if last.is_od and last.row and not last.row.readings and _word_bytes(last) > 1 and not data[-1]:
        raise _Miscount(last, "the dump lacks its closing offset, so its last zero could be data or padding")
    return bytes(data)


def _word_bytes(line: _Line) -> int:
    width = len(line.row.groups[0].digits) if line.row else 0
    return width // 3 if width in (3, 6) else width // 2
