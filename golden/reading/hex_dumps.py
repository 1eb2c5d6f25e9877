"""Read dumps whose rows start with an offset: those of xxd, od, hexdump, tcpdump, Wireshark and debuggers.

    dump = heading* (row | "*")+ [closing offset]
    row  = [log prefix] offset [":" | "|" | "-"] group+ [ASCII column]

The offsets are the check. Each must be the one before it plus that row's bytes, so a row that was lost, cut or misread
is refused. They also tell the radix, since od counts in octal and hexdump, in the same layout, in hexadecimal.

Also refused are other text within a dump, numbers that may not be hexadecimal, and words whose byte order nothing
shows. `hex_offsets.py` decides whether a text is a dump at all.
"""

import re
from collections.abc import Iterator

from ..errors import InputError, quoted
from .hex_labels import is_heading
from .hex_message import MAX_BYTES, Message, Reading
from .hex_offsets import BLANK_OR_COMMENT, DumpLine, dump_lines, is_dump, possible_radixes, refuse_doubtful_offsets
from .hex_rows import ORDERS, Row, bytes_of

# The column numbers that a hex editor puts above a dump: 00 01 02 ... 0B
_RULER = re.compile(r"(?i)(?:^|\s)0?0\s+0?1\s+0?2\s+0?3\s+0?4\s+0?5\s+0?6\s+0?7\s+0?8\s+0?9\s+0?a\s+0?b\s")
_OCTAL_BYTE_OR_WORD = re.compile("[0-3][0-7]{2}|[01][0-7]{5}")  # up to 377 or 177777
_FORMAT_LETTERS = {16: "x", 10: "d", 8: "o"}
_BYTES_INSTEAD = "dump single bytes, as `xxd -g1`, `hexdump -C` and `od -tx1` do"

RowBytes = dict[int, bytes]  # the bytes of each row, by the number of its line


class _OffsetError(InputError):
    """The offsets do not add up in the radix that was tried."""

    def __init__(self, line: DumpLine, cause: str) -> None:
        super().__init__(f"line {line.number}: {cause}")
        self.line = line.number


def dump_starts_at(text: str) -> int | None:
    """Return the line of the first offset if the text is a dump, even a damaged one, and otherwise None."""
    lines = dump_lines(text)
    if not is_dump(lines):
        return None
    return next(line.number for line in lines if line.offset)


def read_dumps(text: str) -> Reading | None:
    """Return a message for each dump in the text, or None if its first column does not hold offsets."""
    lines = dump_lines(text)
    if not is_dump(lines):
        refuse_doubtful_offsets(lines)
        return None
    lines = list(_without_headings(lines))
    rows, notes = _row_bytes(lines)
    results = []  # the messages, for each radix in which the offsets add up
    errors = []
    for radix in possible_radixes(lines):
        try:
            results.append(list(_messages(lines, rows, radix)))
        except _OffsetError as error:
            errors.append(error)
    if not results:
        raise max(errors, key=lambda error: error.line)  # the radix that got furthest is likely the right one
    if lines[0].is_od and any(other != results[0] for other in results):
        raise InputError(
            f"line {lines[0].number}: the offsets could be octal, decimal or hexadecimal, and so the length is in"
            " doubt; dump every row, as `od -v` and `hexdump -Cv` do"
        )
    return Reading(results[0], notes)


def _without_headings(lines: list[DumpLine]) -> Iterator[DumpLine]:
    """Yield the dumps' own lines. A prompt or a packet's summary may stand between dumps, but never within one."""
    first_row = next((line for line in lines if line.row), lines[-1])
    starts_like_a_row = re.compile(rf"\s*(0x)?[0-9a-f]{{{len(first_row.offset)}}}:?\s", re.IGNORECASE)
    heading = None  # the first heading since the last line of a dump
    has_started = False
    for line in lines:
        if line.row or line.is_closing or line.is_repeat:
            if heading and has_started and not _starts_again(line, first_row):
                raise _not_a_row(heading)
            heading = None
            has_started = True
            yield line
        elif _RULER.search(line.text) or (is_heading(line.text) and not starts_like_a_row.match(line.text)):
            heading = heading or line
        else:
            raise _not_a_row(line)


def _not_a_row(line: DumpLine) -> InputError:
    return InputError(f"line {line.number}: {quoted(line.text.strip(), 40)} is not a row of the dump; {_BYTES_INSTEAD}")


def _starts_again(line: DumpLine, first: DumpLine) -> bool:
    """Return whether the line starts another dump, at offset 0 or where the `first` line started."""
    return bool(line.row) and (line.offset == first.offset or not line.offset.strip("0"))


def _row_bytes(lines: list[DumpLine]) -> tuple[RowBytes, list[str]]:
    """Return the bytes of every row, all in one byte order, and a note if that order was assumed."""
    is_closed = any(line.is_closing for line in lines)
    by_order = {}  # for each row's line, its bytes in each order that the row allows
    orders = set(ORDERS)  # those that all the rows so far allow
    is_from_od = False
    for line in lines:
        if line.row is None:
            continue
        if line.row.rest and not BLANK_OR_COMMENT.match(line.row.rest):
            raise InputError(
                f"line {line.number}: {quoted(line.row.rest, 30)} is neither more of the row nor its bytes as ASCII"
            )
        by_order[line.number] = line.row.confirmed or _in_both_orders(line, line.row)
        orders &= by_order[line.number].keys() & _orders_by_layout(line, line.row)
        if not orders:
            raise InputError(f"line {line.number}: the row's bytes are in another order than those above it")
        if line.is_od and (is_closed or len(line.offset) == 7):
            is_from_od = True

    ambiguous = [line for line in lines if line.row and len({by_order[line.number][order] for order in orders}) > 1]
    order = "big" if "big" in orders else "little"
    notes = []
    if ambiguous and is_from_od:
        order = "little"
        notes.append("the dump's words are taken as little-endian, as od and hexdump print them on a PC")
    elif refused := [line for line in ambiguous if not _is_in_memory_order(line)]:
        raise InputError(f"line {refused[0].number}: the words could be big-endian or little-endian; {_BYTES_INSTEAD}")
    return {number: choices[order] for number, choices in by_order.items()}, notes


def _in_both_orders(line: DumpLine, row: Row) -> dict[str, bytes]:
    """Return the bytes of a row that has no ASCII column, in each byte order. Its numbers are hexadecimal or octal."""
    numbers = [group.digits for group in row.groups]
    width = len(numbers[0])
    is_octal = line.is_od and all(map(_OCTAL_BYTE_OR_WORD.fullmatch, numbers))
    could_be_decimal = is_octal and width == 3 and all(100 <= int(number) <= 255 for number in numbers)  # od -tu1
    if is_octal and not could_be_decimal and len(numbers[-1]) == width:
        return {order: bytes_of(row.groups, order, radix=8, size=width // 3) for order in ORDERS}

    # od lines decimal numbers up with spaces. Hexadecimal ones have one space before them, or four in `hexdump -x`.
    hexadecimal_gaps = (1, 4) if width == 4 else (1,)
    is_padded = line.is_od and "".join(numbers).isdecimal() and row.groups[0].gap not in hexadecimal_gaps
    if width % 2 or is_padded or (line.is_od and width not in (2, 4, 8, 16)):
        raise InputError(f"line {line.number}: {quoted(numbers[0], 30)} may not be hexadecimal; {_BYTES_INSTEAD}")
    return {order: bytes_of(row.groups, order) for order in ORDERS}


def _orders_by_layout(line: DumpLine, row: Row) -> set[str]:
    """Return the byte orders that a row's spacing allows.

    `xxd -e` moves a last group that is cut short to the right, and plain xxd leaves it on the left.
    """
    could_be_xxd = line.has_colon and row.confirmed and "  " in line.text
    if not could_be_xxd:
        return set(ORDERS)
    first, last = row.groups[0], row.groups[-1]
    if len(last.digits) < len(first.digits):
        is_moved_right = last.gap > row.groups[-2].gap or last.gap > 2
        return {"little"} if is_moved_right else {"big"}
    if first is last and len(line.offset) == 8 and first.gap > 2 and len(first.digits) > 2:
        return {"little"}
    return set(ORDERS)


def _is_in_memory_order(line: DumpLine) -> bool:
    """Return whether the groups are xxd's and tcpdump's pairs, or one run of digits, and not a processor's words."""
    assert line.row
    width = len(line.row.groups[0].digits)
    is_prefixed = line.text.lower().count("0x") > 1
    return line.has_colon and not is_prefixed and width not in (8, 16)


def _messages(lines: list[DumpLine], rows: RowBytes, radix: int) -> Iterator[Message]:
    """Yield a message for each dump. A dump ends at its closing offset, or where the offsets start again."""
    dump: list[DumpLine] = []
    room = MAX_BYTES
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        dump.append(line)
        if following is None or line.is_closing or _starts_again(following, dump[0]):
            data = _joined(dump, rows, radix, room)
            if data:
                yield Message(dump[0].number, data.hex())
            room -= len(data)
            dump = []


def _joined(dump: list[DumpLine], rows: RowBytes, radix: int, room: int) -> bytes:
    """Return the bytes of one dump, and check its offsets. Repeated rows may fill up to `room` bytes."""
    first, last = dump[0], dump[-1]
    is_empty_dump = len(dump) == 1 and not first.offset.strip("0") and not first.is_repeat
    if not first.row and not is_empty_dump:
        raise _OffsetError(first, f"{quoted(first.text.strip(), 30)} follows no row of a dump")
    if last.is_repeat:
        raise _OffsetError(last, "no offset follows the *, so the dump is cut short")

    data = bytearray()
    start = int(first.offset, radix)
    previous = first  # the last line that was not a *
    for line, above in zip(dump, [first, *dump], strict=False):
        if line.is_repeat:
            continue
        missing = int(line.offset, radix) - start - len(data)
        if above.is_repeat and missing > 0:
            if missing > room - len(data):
                raise _OffsetError(line, f"the dump is past the limit of {MAX_BYTES >> 20} MiB")
            repeated = rows[previous.number]
            copies, missing = divmod(missing, len(repeated))
            data += repeated * copies
        # od and hexdump fill their last word with zeros, and the closing offset says how many.
        is_padding = not line.row and -_word_bytes(previous) < missing < 0 and not any(data[missing:])
        if is_padding:
            del data[missing:]
        elif missing:
            expected = format(start + len(data), f"0{len(line.offset)}{_FORMAT_LETTERS[radix]}")
            raise _OffsetError(line, f"the offset is {line.offset}, and the rows above it end at {expected}")
        data += rows.get(line.number, b"")
        previous = line
    if last.is_od and last.row and not last.row.confirmed and _word_bytes(last) > 1 and data[-1] == 0:
        raise _OffsetError(last, "the dump lacks its closing offset, so its last zero could be data or padding")
    return bytes(data)


def _word_bytes(line: DumpLine) -> int:
    """Return how many bytes each group of a row holds. Groups of three or six digits are octal."""
    width = len(line.row.groups[0].digits) if line.row else 0
    return width // 3 if width in (3, 6) else width // 2
