"""Read hexadecimal text as people paste it. Every token is data, is known to be harmless, or is an error with its line.

    text = table | dump+ | line+

`hex_tables.py` reads a table, `hex_dumps.py` dumps with offsets, and `hex_lines.py` lines, which may hold literals of C
and Python. This file chooses among them, and settles what no single line can: whether numbers are decimal, binary or
hexadecimal, and whether the first of each line only counts the lines. Where the text does not show which, it is
refused, or is read the likelier way with a note.
"""

import re
from itertools import pairwise

from ..errors import InputError, note, quoted
from .hex_dumps import read_dumps
from .hex_lines import records
from .hex_message import Message, Reading
from .hex_record import Record
from .hex_tables import Table, data_columns, doubtful_labels, read_bytes_by_row, table_in
from .text import plain_text

_COLOURS = re.compile(r"\x1b\[[0-9;]{0,20}m")  # as xxd writes them on a terminal
_WIDE_NUMBER = re.compile(r"0x((?:[0-9a-f]{2}){2,}+)(?![0-9a-f:])")  # two bytes or more, and not an offset: 0x3132
_SMALL_DECIMAL = re.compile("0|[1-9][0-9]{0,2}")
_BITS = re.compile("(0b)?[01]+")
_BYTE_IN_BITS = re.compile("(0b)?[01]{8}")
_MARKED_BYTE_IN_BITS = re.compile("0b[01]{8}")
_BYTES_IN_BITS = re.compile("(?:(?:0b)?[01]{8})+")
_LONGEST_USUAL_CRC = 8  # digits
_LEAST_BITS = 16  # a shorter line of zeros and ones is likely to be hexadecimal


def read_messages(text: str, *, are_frames: bool = True) -> Reading:
    """Return the messages in a text.

    `are_frames` says that each ends in a CRC. Frames are then never all zeros and ones by chance, and titles may stand
    above them.
    """
    text = _COLOURS.sub("", plain_text(text))
    if "\0" in text:
        raise InputError("this is not text; write the bytes in hexadecimal")
    if table := table_in(text):
        return _from_table(table, are_frames)
    return read_dumps(text) or _from_lines(list(records(text, titles=are_frames)), are_frames)


def parse_bytes(text: str, word_bits: int = 8) -> bytes:
    """Return the bytes of the one message in a text.

    If they are to be little-endian words of `word_bits`, `0x00000001` could be a word or four bytes, and is refused.
    """
    number = _WIDE_NUMBER.search(text.lower().replace("_", ""))
    if word_bits > 8 and number:
        swapped = bytes.fromhex(number[1])[::-1].hex(" ")
        raise InputError(f"give a word's bytes as they lie in memory: {quoted(number[0])} is {quoted(swapped)}")
    messages, notes = read_messages(text, are_frames=False)
    for message in messages:
        if message.has_crc:
            raise InputError(f"line {message.line}: the line has a CRC of its own; give only the bytes that it covers")
        if message.label:
            raise InputError(f"line {message.line}: {quoted(message.label)} could be a label or data; give only data")
        if len(message.digits) % 2:
            raise InputError(f"line {message.line}: the digits are not whole bytes; write two digits for each")
    if len(messages) > 1 and not all(message.is_bare for message in messages):
        raise InputError(f"line {messages[1].line}: a second message starts here; give one at a time")
    for remark in notes:
        note(remark)
    return bytes.fromhex("".join(message.digits for message in messages))


def _from_table(table: Table, are_frames: bool) -> Reading:
    columns = data_columns(table)
    if len(columns) == 1 and (reading := read_bytes_by_row(table, columns[0])):
        return reading
    # Each row holds a whole message, and is read as if it were a line of text.
    crc_column = table.column("crc")
    items: list[Record | Message] = []
    for line, cells in table.rows:
        typed = " ".join(cells[column] for column in columns)
        if crc_column is not None:
            typed += f" = {cells[crc_column]}"
        try:
            items += [_on_line(item, line) for item in records(typed, titles=False)]
        except InputError as error:
            raise InputError(re.sub(r"^line \d+", f"line {line}", str(error))) from None
    messages, notes = _from_lines(items, are_frames)
    notes += [f"the column {quoted(name)} is taken as a label, and left out" for name in doubtful_labels(table)]
    return Reading([message._replace(is_bare=False) for message in messages], notes)


def _on_line(item: Record | Message, line: int) -> Record | Message:
    if isinstance(item, Message):
        return item._replace(line=line)
    item.line = line
    return item


def _from_lines(items: list[Record | Message], are_frames: bool) -> Reading:
    """Settle what the records' numbers mean, by looking at all of them together, and turn them into messages."""
    lines = [item for item in items if isinstance(item, Record)]
    _convert_decimal_lists(lines)
    notes = _convert_bits(lines, are_frames)
    _refuse_offsets(lines)
    kept = next((line for line in lines if line.kept_number), None)
    if kept and any(line.dropped_number for line in lines):
        raise InputError(f"line {kept.line}: {quoted(kept.kept_number)} could be data, or a label as on other lines")
    notes += _drop_line_numbers(lines, are_frames)
    if lines and all(map(_has_overlong_crc, lines)):
        raise InputError(f"line {lines[0].line}: either side could be the data; write it first, and then its CRC")
    # A CRC that is printed as a number loses its leading zeros.
    crc_digits = max((len(line.crc or "") for line in lines), default=0)
    messages = [_message(item, crc_digits, are_frames) if isinstance(item, Record) else item for item in items]
    labelled = next((message for message in messages if message.label), None)
    if labelled:
        notes.append(f"line {labelled.line}: {quoted(labelled.label)} is taken as a label, and left out of the data")
    return Reading(messages, notes)


def _has_overlong_crc(line: Record) -> bool:
    """Return whether what is marked as the CRC is longer than the data, and than CRCs usually are."""
    return len(line.crc or "") > max(_LONGEST_USUAL_CRC, len("".join(line.groups)))


def _refuse_offsets(lines: list[Record]) -> None:
    """Refuse a first column that may hold offsets, in a layout that is not known as a dump's."""
    if not lines:
        return
    offsets = []  # the first number of each line, be it a label or data
    sizes = []  # the bytes after it
    for line in lines:
        offset, *data = re.findall("[0-9a-f]+", line.dropped_number)[:1] + line.groups
        offsets.append(offset)
        sizes.append(len("".join(data)) // 2)
    if not all(sizes) or any(len(offset) > 16 for offset in offsets):
        return

    values = [int(offset, 16) for offset in offsets]
    # An offset of 0 would start another dump, and so is no step.
    steps = [(after - at, size) for at, after, size in zip(values, values[1:], sizes, strict=False) if after != 0]
    is_enough = len(steps) > 1 or (len(steps) == 1 and values[0] == 0)
    counts_bytes = is_enough and all(step == size and size % 4 == 0 for step, size in steps)

    first, offset = lines[0], offsets[0]
    is_own_column = not first.dropped_number and len(offset) >= 4 and len(first.groups[1]) != len(offset)
    are_zeros = is_own_column and not any(values)
    # As in `0x20000010 31 32`, where only the first number has its 0x.
    is_address = is_own_column and len(offset) >= 8 and first.bare[:1] == [1] and len(first.groups) > 2
    if counts_bytes or are_zeros or is_address:
        raise InputError(
            f"line {first.line}: {quoted(offset)} could be an offset or data;"
            " put a colon and a space after an offset, or write the data with no spaces"
        )


def _drop_line_numbers(lines: list[Record], are_frames: bool) -> list[str]:
    """Drop a first column of rising decimal numbers, if they are not all whole bytes. Return any note on it.

    Such a column holds line numbers or times.
    """
    if len(lines) < 2 or not all(map(_starts_with_decimal, lines)):
        return []
    firsts = [line.groups[0] for line in lines]
    if not all(int(earlier) < int(later) for earlier, later in pairwise(firsts)):
        return []
    if any(len(first) % 2 for first in firsts):
        for line in lines:
            line.dropped_number = line.groups.pop(0)
            line.has_label = True
            line.bare = [index - 1 for index in line.bare[1:]]
        return []
    stands_out = all(len(line.groups[0]) not in map(len, line.groups[1:]) for line in lines)
    if not stands_out:
        return []
    doubt = f"line {lines[0].line}: {quoted(firsts[0])} could be a time or a count"
    if not are_frames:
        raise InputError(f"{doubt}; give only data, with no spaces if this is data too")
    # The search for a frame's CRC finds out whether it covers these.
    return [f"{doubt}, and is taken as data; put a colon and a space after a label"]


def _starts_with_decimal(line: Record) -> bool:
    """Return whether the first of a line's several groups could be a decimal number, and is not in a list."""
    if len(line.groups) < 2 or line.is_list or line.bare[:1] != [0]:
        return False
    return bool(re.fullmatch("[0-9]{1,19}", line.groups[0]))


def _convert_decimal_lists(lines: list[Record]) -> None:
    """Rewrite lists of decimal numbers in hexadecimal.

    Python prints `[49, 50, 200]`, and people write `[31, 32, c8]`. Some number must show which of them it is. A number
    with no 0x among several that have it is in doubt too.
    """
    doubtful = [line for line in lines if line.bare and (line.is_list or len(line.groups) - len(line.bare) > 1)]
    numbers = [line.groups[index] for line in doubtful for index in line.bare]
    if not numbers or not all(map(_SMALL_DECIMAL.fullmatch, numbers)):
        return
    # A byte in hexadecimal never has three digits, and one of a single digit is the same in both.
    is_decimal = any(len(number) == 3 for number in numbers) or all(len(number) == 1 for number in numbers)
    if not is_decimal or not all(line.is_list for line in doubtful) or max(map(int, numbers)) > 255:
        raise InputError(
            f"line {doubtful[0].line}: numbers such as {max(numbers, key=len)} could be decimal or hexadecimal;"
            " write 0x before each, or bytes([...]) around decimal ones"
        )
    for line in doubtful:
        for index in line.bare:
            line.groups[index] = f"{int(line.groups[index]):02x}"


def _convert_bits(lines: list[Record], are_frames: bool) -> list[str]:
    """Rewrite lines of bits in hexadecimal, and return any note on it.

    Digits that are all 0 and 1, and are not grouped as hexadecimal bytes are, may be bits.
    """
    groups = [group for line in lines for group in line.groups]
    has_hexadecimal_mark = any(len(line.bare) < len(line.groups) for line in lines)
    if has_hexadecimal_mark or not any("1" in group for group in groups) or not all(map(_BITS.fullmatch, groups)):
        return []
    bits = {line.line: "".join(group.removeprefix("0b") for group in line.groups) for line in lines}
    notes = []
    are_marked = len(groups) > 1 and all(map(_MARKED_BYTE_IN_BITS.fullmatch, groups))
    if not are_marked:
        if max(map(len, groups)) == 2 or min(map(len, bits.values())) < _LEAST_BITS:
            if all(map(_BYTE_IN_BITS.fullmatch, groups)):
                return ["the digits are taken as hexadecimal; `eccforge encode` takes bits"]
            return []
        if not are_frames:
            if all(group.count("1") < 2 for group in groups):  # words such as 00000001 are usual in tests
                return ["the digits are taken as hexadecimal; for bytes in binary, write 0b before each"]
            raise InputError(
                f"line {lines[0].line}: the digits could be binary or hexadecimal; write 0b or 0x before each"
            )
        notes.append("the digits are taken as bits, eight to a byte, with the top bit first")
    for line in lines:
        line.groups = [_bits_as_hexadecimal(bits[line.line], line.line)]
        if line.crc and _BYTES_IN_BITS.fullmatch(line.crc):
            line.crc = _bits_as_hexadecimal(line.crc.replace("0b", ""), line.line)
    return notes


def _bits_as_hexadecimal(bits: str, line: int) -> str:
    if len(bits) % 8:
        raise InputError(f"line {line}: the digits look binary, and {len(bits)} bits are not whole bytes")
    return f"{int(bits, 2):0{len(bits) // 4}x}"


def _message(line: Record, crc_digits: int, are_frames: bool) -> Message:
    """Join a record's groups and its CRC, and check them against any length that the line states."""
    # Only a CRC, at the end, may have an odd number of digits.
    whole = line.groups[:-1] if are_frames and line.crc is None else line.groups
    for group in whole:
        if len(group) % 2:
            raise InputError(f"line {line.line}: {quoted(group, 30)} is not whole bytes; write two digits for each")
    if line.crc == "":
        raise InputError(f"line {line.line}: the CRC is missing from the end of the line")
    data = "".join(line.groups)
    digits = data + line.crc.zfill(crc_digits) if line.crc else data

    # A stated length may or may not count the CRC.
    without_crc = len(data) / 2
    with_crc = len(digits) / 2
    bits = 4 * len(digits)
    if line.length not in (None, without_crc, with_crc):
        raise InputError(f"line {line.line}: the line says that it has {line.length} bytes, and has {with_crc:g}")
    if line.length_or_bits not in (None, without_crc, with_crc, bits):
        raise InputError(f"line {line.line}: the line counts {line.length_or_bits} bits, and has {bits}")
    has_crc = line.crc is not None
    return Message(line.line, digits, is_bare=not line.has_label, has_crc=has_crc, label=line.dropped_number)
