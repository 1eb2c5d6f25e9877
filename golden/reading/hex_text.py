"""Hexadecimal text as people paste it. Every token is data, is known to be harmless, or is an error with its line.

A text is a table (`hex_tables.py`), dumps with offsets (`hex_dumps.py`), or lines (`hex_lines.py`), which may hold C
and Python literals (`hex_literals.py`). This file chooses among them, and settles what no single line can: whether
numbers are decimal, binary or hexadecimal, and whether the first of each line only counts the lines.
"""

import re
from itertools import pairwise

from ..errors import InputError, note, quoted
from .hex_dumps import read_dumps
from .hex_lines import Record, records
from .hex_message import Message, Reading
from .hex_tables import Table, data_columns, doubtful_labels, read_bytes_by_row, table_in
from .text import plain_text

_COLOURS = re.compile(r"\x1b\[[0-9;]{0,20}m")  # as xxd writes them on a terminal
_LONGEST_USUAL_CRC = 8  # digits
_LEAST_BITS = 16  # a shorter line of zeros and ones is likely to be hexadecimal


def read_messages(text: str, *, are_frames: bool = True) -> Reading:
    """Frames end in a CRC, and so are never all zeros and ones by chance; and they may have titles above them."""
    text = _COLOURS.sub("", plain_text(text))
    if "\0" in text:
        raise InputError("this is not text; write the bytes in hexadecimal")
    if table := table_in(text):
        return _from_table(table, are_frames)
    return read_dumps(text) or _from_lines(list(records(text, titles=are_frames)), are_frames)


def parse_bytes(text: str, word_bits: int = 8) -> bytes:
    """One message. Where its bytes are to be little-endian words, `0x00000001` could be a word or four bytes."""
    number = re.search(r"0x((?:[0-9a-f]{2}){2,}+)(?![0-9a-f:])", text.lower().replace("_", ""))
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
    columns, crc = data_columns(table), table.column("crc")
    if len(columns) == 1 and (reading := read_bytes_by_row(table, columns[0])):
        return reading
    found: list[Record | Message] = []
    for line, cells in table.rows:
        typed = " ".join(cells[column] for column in columns) + (f" = {cells[crc]}" if crc is not None else "")
        try:
            found += [_on_line(each, line) for each in records(typed, titles=False)]
        except InputError as error:
            raise InputError(re.sub(r"^line \d+", f"line {line}", str(error))) from None
    messages, notes = _from_lines(found, are_frames)
    notes += [f"the column {quoted(name)} is taken as a label, and left out" for name in doubtful_labels(table)]
    return Reading([message._replace(is_bare=False) for message in messages], notes)


def _on_line(found: Record | Message, line: int) -> Record | Message:
    if isinstance(found, Message):
        return found._replace(line=line)
    found.line = line
    return found


def _from_lines(found: list[Record | Message], are_frames: bool) -> Reading:
    lines = [each for each in found if isinstance(each, Record)]
    _convert_decimal_lists(lines)
    notes = _convert_bits(lines, are_frames)
    _refuse_offsets(lines)
    kept = next((line for line in lines if line.kept_number), None)
    if kept and any(line.number for line in lines):
        raise InputError(f"line {kept.line}: {quoted(kept.kept_number)} could be data, or a label as on other lines")
    notes += _drop_line_numbers(lines, are_frames)
    if lines and all(len(line.crc or "") > max(_LONGEST_USUAL_CRC, len("".join(line.groups))) for line in lines):
        raise InputError(f"line {lines[0].line}: either side could be the data; write it first, and then its CRC")
    # A CRC that is printed as a number loses its leading zeros.
    crc_digits = max((len(line.crc or "") for line in lines), default=0)
    messages = [_message(each, crc_digits, are_frames) if isinstance(each, Record) else each for each in found]
    if labelled := next((message for message in messages if message.label), None):
        notes.append(f"line {labelled.line}: {quoted(labelled.label)} is taken as a label, and left out of the data")
    return Reading(messages, notes)


def _refuse_offsets(lines: list[Record]) -> None:
    """A first column that counts bytes, in a layout that is not known as a dump's."""
    rows = []
    for line in lines:
        fields: list[str] = re.findall("[0-9a-f]+", line.number)[:1] + line.groups
        rows.append((fields[0], len("".join(fields[1:])) // 2))
    if not rows or not all(size and len(first) <= 16 for first, size in rows):
        return
    steps = [(int(after, 16) - int(at, 16), size) for (at, size), (after, _) in pairwise(rows) if int(after, 16)]
    counts = bool(steps) and all(step == size and size % 4 == 0 for step, size in steps)
    first, groups = rows[0][0], lines[0].groups
    is_own_column = not lines[0].number and len(first) >= 4 and len(groups[1]) != len(first)
    are_zeros = is_own_column and not any(int(each, 16) for each, _ in rows)
    is_address = is_own_column and len(first) >= 8 and lines[0].bare[:1] == [1] and len(groups) > 2
    if (counts and (len(steps) > 1 or not int(first, 16))) or are_zeros or is_address:
        raise InputError(
            f"line {lines[0].line}: {quoted(first)} could be an offset or data;"
            " put a colon and a space after an offset, or write the data with no spaces"
        )


def _drop_line_numbers(lines: list[Record], are_frames: bool) -> list[str]:
    """A first column of decimal numbers that rise holds line numbers or times, if they are not all whole bytes."""
    firsts = [line.groups[0] for line in lines if line.groups[1:] and 0 in line.bare[:1] and not line.is_list]
    if len(firsts) < max(2, len(lines)) or not all(re.fullmatch("[0-9]{1,19}", first) for first in firsts):
        return []
    if not all(int(a) < int(b) for a, b in pairwise(firsts)):
        return []
    if any(len(first) % 2 for first in firsts):
        for line in lines:
            line.number, line.has_label = line.groups.pop(0), True
            line.bare = [index - 1 for index in line.bare[1:]]
        return []
    # The search for a frame's CRC finds out whether it covers these.
    if all(len(line.groups[0]) not in map(len, line.groups[1:]) for line in lines):
        doubt = f"line {lines[0].line}: {quoted(firsts[0])} could be a time or a count"
        if not are_frames:
            raise InputError(f"{doubt}; give only data, with no spaces if this is data too")
        return [f"{doubt}, and is taken as data; put a colon and a space after a label"]
    return []


def _convert_decimal_lists(lines: list[Record]) -> None:
    """Python prints `[49, 50, 200]`, and people write `[31, 32, c8]`. Some number must show which of them it is."""
    lists = [line for line in lines if line.bare and (line.is_list or len(line.groups) - len(line.bare) > 1)]
    numbers = [line.groups[index] for line in lists for index in line.bare]
    if not numbers or not all(re.fullmatch("0|[1-9][0-9]{0,2}", number) for number in numbers):
        return
    is_decimal = any(len(number) == 3 for number in numbers) or all(len(number) == 1 for number in numbers)
    if not is_decimal or not all(line.is_list for line in lists) or max(map(int, numbers)) > 255:
        raise InputError(
            f"line {lists[0].line}: numbers such as {max(numbers, key=len)} could be decimal or hexadecimal;"
            " write 0x before each, or bytes([...]) around decimal ones"
        )
    for line in lists:
        for index in line.bare:
            line.groups[index] = f"{int(line.groups[index]):02x}"


def _convert_bits(lines: list[Record], are_frames: bool) -> list[str]:
    """Digits that are all 0 and 1, and are not grouped as hexadecimal bytes are, may be bits."""
    groups = [group for line in lines for group in line.groups]
    if not any("1" in group for group in groups) or any(len(line.bare) < len(line.groups) for line in lines):
        return []
    is_marked = len(groups) > 1 and all(re.fullmatch("0b[01]{8}", group) for group in groups)
    if not is_marked and not all(re.fullmatch("(0b)?[01]+", group) for group in groups):
        return []
    bits = {line.line: "".join(group.removeprefix("0b") for group in line.groups) for line in lines}
    if not is_marked and (max(map(len, groups)) == 2 or min(map(len, bits.values())) < _LEAST_BITS):
        is_byte = all(re.fullmatch("(0b)?[01]{8}", group) for group in groups)
        return ["the digits are taken as hexadecimal; `eccforge encode` takes bits"] * is_byte
    if not is_marked and not are_frames:
        if all(group.count("1") < 2 for group in groups):  # words such as 00000001 are usual in tests
            return ["the digits are taken as hexadecimal; for bytes in binary, write 0b before each"]
        raise InputError(f"line {lines[0].line}: the digits could be binary or hexadecimal; write 0b or 0x before each")
    for line in lines:
        line.groups = [_from_bits(bits[line.line], line.line)]
        if line.crc and re.fullmatch("(?:(?:0b)?[01]{8})+", line.crc):
            line.crc = _from_bits(line.crc.replace("0b", ""), line.line)
    return ["the digits are taken as bits, eight to a byte, with the top bit first"] * (not is_marked)


def _from_bits(bits: str, line: int) -> str:
    if len(bits) % 8:
        raise InputError(f"line {line}: the digits look binary, and {len(bits)} bits are not whole bytes")
    return f"{int(bits, 2):0{len(bits) // 4}x}"


def _message(line: Record, crc_digits: int, are_frames: bool) -> Message:
    # Only a CRC, at the end, may have an odd number of digits.
    whole = line.groups[:-1] if are_frames and line.crc is None else line.groups
    if odd := next((group for group in whole if len(group) % 2), None):
        raise InputError(f"line {line.line}: {quoted(odd, 30)} is not whole bytes; write two digits for each")
    if line.crc == "":
        raise InputError(f"line {line.line}: the CRC is missing from the end of the line")
    data = "".join(line.groups)
    digits = data + (line.crc.zfill(crc_digits) if line.crc else "")
    sizes = (len(data) / 2, len(digits) / 2)
    if line.length is not None and line.length not in sizes:
        raise InputError(f"line {line.line}: the line says that it has {line.length} bytes, and has {sizes[1]:g}")
    if line.length_or_bits is not None and line.length_or_bits not in (*sizes, 4 * len(digits)):
        raise InputError(f"line {line.line}: the line counts {line.length_or_bits} bits, and has {4 * len(digits)}")
    return Message(line.line, digits, not line.has_label, line.crc is not None, line.number)
