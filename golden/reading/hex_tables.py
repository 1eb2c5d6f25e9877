"""Read tables as logic analysers and spreadsheets export them, with a message or a single byte in each row.

    table = title* header row* | (time byte)+

A column is known by its name in the header. Where rows hold single bytes, messages end where the table says so, with a
packet number or a chip select; or else at the pauses, if those are plain to see. Refused are two columns that could
each be the data, bytes whose radix is in doubt, a byte that the analyser marks as bad, and a pause of doubtful length.
"""

import csv
import re
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from ..errors import InputError, quoted
from .hex_message import Message, Reading

# The names that a column of each role may have, in lower case and with one space between words.
_ROLES = {
    "time": r"(start |abs |absolute |relative )?(time|timestamp|t)( ?(stamp|[mun]?s|sec|seconds))?",
    "packet": r"(packet|frame|transaction|message) ?(id|no|number|index)",
    "type": "type",
    "error": r"((parity|framing) )?error",
    "crc": r"(crc|fcs|checksum) ?\d*( hex)?",
    "label": r"|no|nr|n|num|number|index|idx|row|line|sample|name|analyzer( name)?|date|(end|stop|delta) time"
    r"|duration|dir|direction|channel|port|source|destination|protocol|comment|note|notes|description|info|status"
    r"|ack|ack nak|read|read write",
    "length": r"len|length|size|count",
    "data": r"((raw|hex|rx|tx) )?(data|value|bytes?|hex|frame|packet|message|payload|mosi|miso|rx|tx)( hex| bytes)?",
}
_UNKNOWN = ""  # the role of a column whose name is none of those
_FRAME_ROLES = (_UNKNOWN, "data", "crc")  # the columns that may hold a part of a frame
_BOUNDARIES = {"enable", "disable", "start", "stop"}  # the types of row that part one message from the next
_NO_ERROR = ("", "false", "0", "no", "none")

_BLANK_OR_COMMENT = re.compile(r"\s*(# |//|$)")
_NUMBER = re.compile(r"(?i)[\d.: -]+|(0x)?[0-9a-f ]{2,}")  # a time, a date or hexadecimal digits
_WHOLE_BYTES = re.compile("(?i)(0x)?([0-9a-f]{2})+")
# 0x31, 31 or 049; Saleae can also write '1' (0x31)
_BYTE = re.compile(r"(?i)(?:.{0,12}\()?(?P<prefix>0x)?(?P<digits>[0-9a-f]{1,3})\)?")
_TIMED_BYTE = re.compile(r"\s*-?\d++\.\d+[\s,;]+0x[0-9a-fA-F]{2}[\s,;]*")  # 0.00125, 0x31
_CLOCK = re.compile(r"(?P<hours>\d\d?):(?P<minutes>\d\d):(?P<seconds>\d\d(?:\.\d+)?)")
_SECONDS = re.compile(r"(?i)[+-]?\d{0,20}[.,]?\d{1,20}(e[+-]?\d\d?)?")  # 1.25, 1,25 or 1.25e-3

_MOST_TITLES = 10  # the header is among this many first lines
# In times that one byte takes: the longest gap within a message, and the shortest between two.
_SHORT_GAP = 2
_LONG_GAP = 3

MessageKeys = dict[int, object]  # for the line of each byte, a value that changes only where a new message starts


class TableRow(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    """The name and the role of each column, and the rows below the header."""

    names: list[str]
    roles: list[str]
    rows: list[TableRow]

    def column(self, role: str) -> int | None:
        """Return the index of the first column that has this role, if any has."""
        return self.roles.index(role) if role in self.roles else None


def table_in(text: str) -> Table | None:
    """Return the table that the text holds, or None if it has no header and its rows are not times and bytes."""
    numbered = enumerate(text.split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line and not _BLANK_OR_COMMENT.match(line)]
    if len(lines) > 1 and all(_TIMED_BYTE.fullmatch(line) for _, line in lines):  # the header was not copied
        roles = ["time", "data"]
        rows = [TableRow(number, re.split(r"[\s,;]+", line.strip())[:2]) for number, line in lines]
        return Table(roles, roles, rows)
    for index, (_, header) in enumerate(lines[:_MOST_TITLES]):
        delimiter = max(",;\t|", key=header.count)
        names = _cells(header, delimiter) if len(header) < 2000 else []
        roles = [_role(name) for name in names]
        if _is_header(names, roles):
            # A header that is repeated and a rule that is drawn are no rows.
            rows = [TableRow(number, _cells(line, delimiter)) for number, line in lines[index + 1 :] if line != header]
            rows = [row for row in rows if re.search(r"\w", "".join(row.cells))]
            return _checked(Table(names, roles, rows))
    return None


def _is_header(names: list[str], roles: list[str]) -> bool:
    """Return whether the cells name a column of data and a column of something else."""
    has_label = any(name and role not in _FRAME_ROLES for name, role in zip(names, roles, strict=True))
    has_other_column = has_label or "crc" in roles or "#" in names
    return "data" in roles and has_other_column and not any(map(_NUMBER.fullmatch, names))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _role(name: str) -> str:
    words = " ".join(re.findall("[a-z0-9]+", name.lower()))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), _UNKNOWN)


def _checked(table: Table) -> Table:
    """Fill short rows with empty cells. Refuse a long row, and a row that is marked with an error."""
    error_columns = [index for index, role in enumerate(table.roles) if role == "error"]
    for line, cells in table.rows:
        if any(cells[len(table.names) :]):
            raise InputError(f"line {line}: the row has {len(cells)} cells, and the header has {len(table.names)}")
        cells += [""] * (len(table.names) - len(cells))
        if any(cells[index].lower() not in _NO_ERROR for index in error_columns):
            raise InputError(f"line {line}: the analyser marks this byte with an error; leave out its message")
    return table


def data_columns(table: Table) -> list[int]:
    """Return the columns that hold the data: those in use that are not known to hold something else."""
    values = {}  # the distinct cells of each such column
    for index, role in enumerate(table.roles):
        if role not in (_UNKNOWN, "data"):
            continue
        cells = {row.cells[index] for row in table.rows} - {""}
        holds_remarks = role == _UNKNOWN and not any(map(_NUMBER.fullmatch, cells))
        if cells and not holds_remarks:
            values[index] = cells
    used = list(values)
    if {table.names[index].lower() for index in used} == {"mosi", "miso"}:
        active = [index for index in used if len(values[index]) > 1]  # an idle line always gives the same byte
        used = active or used

    # Beside a CRC, several columns can be the fields of one message. But where some columns are labels, one whose
    # name is unknown could be another label.
    has_labels = any(role not in _FRAME_ROLES for role in table.roles)
    could_be_label = has_labels and any(table.roles[index] == _UNKNOWN for index in used)
    if len(used) > 1 and (could_be_label or table.column("crc") is None):
        names = " and ".join(quoted(table.names[index], 20) for index in used[:4])
        raise InputError(f"line {table.rows[0].line}: the columns {names} could each hold data; keep only one of them")
    return used


def doubtful_labels(table: Table) -> list[str]:
    """Return the names of the columns that are left out for their names, and yet could be fields of a message."""
    return [
        table.names[index]
        for index, role in enumerate(table.roles)
        if role in ("length", "type", "label")
        and table.rows
        and all(_WHOLE_BYTES.fullmatch(row.cells[index]) for row in table.rows)
    ]


def read_bytes_by_row(table: Table, column: int) -> Reading | None:
    """Return the messages of a table that has a single byte in each row, or None if it is no such table."""
    rows = [row for row in table.rows if row.cells[column]]
    matches = [_BYTE.fullmatch(row.cells[column]) for row in rows]
    single_bytes = [match for match in matches if match]
    if table.column("crc") is not None or 2 * len(single_bytes) <= len(rows):
        return None
    radix = _radix(single_bytes, rows[0].line)
    values = {}  # by line
    for (line, cells), match in zip(rows, matches, strict=True):
        value = None
        if match:
            value = int(match["digits"], 16 if match["prefix"] else radix)
        if value is None or value > 255:
            raise InputError(f"line {line}: {quoted(cells[column], 30)} is not a byte; export the table in hexadecimal")
        values[line] = value
    keys, notes = _message_keys(table, list(values))
    messages = []
    for _, run in groupby(values, keys.get):
        lines = list(run)
        messages.append(Message(lines[0], bytes(values[line] for line in lines).hex()))
    return Reading(messages, notes)


def _radix(cells: list[re.Match[str]], line: int) -> int:
    """Return the radix of the bytes that have no 0x. Some byte must show it, as 07 and 3f do, or as 200 does."""
    bare = [cell["digits"] for cell in cells if not cell["prefix"]]
    if not bare:
        return 16
    if all(len(digits) == 2 for digits in bare) and not all(re.fullmatch("[1-9][0-9]", digits) for digits in bare):
        return 16
    if all(map(str.isdecimal, bare)) and any(len(digits) == 3 and digits[0] != "0" for digits in bare):
        return 10
    raise InputError(f"line {line}: the bytes could be decimal, hexadecimal or text; export them as in 0x31")


def _message_keys(table: Table, lines: list[int]) -> tuple[MessageKeys, list[str]]:
    """Find where messages start, by packet number, by chip select or by time. Return any note on it too."""
    keys: MessageKeys = {}
    packet = table.column("packet")
    if packet is not None and len({cells[packet] for _, cells in table.rows}) > 1:
        keys = {line: cells[packet] for line, cells in table.rows}
        return keys, []

    kind = table.column("type")
    if kind is not None and any(cells[kind].lower() in _BOUNDARIES for _, cells in table.rows):
        boundaries = 0
        for line, cells in table.rows:
            if cells[kind].lower() in _BOUNDARIES:
                boundaries += 1
            keys[line] = boundaries
        return keys, []

    time = table.column("time")
    if time is None or len(lines) < 3:
        return {}, []  # it is all one message
    by_line = dict(table.rows)
    return _keys_by_pause({line: _seconds(by_line[line][time], line) for line in lines})


def _seconds(cell: str, line: int) -> float:
    if clock := _CLOCK.search(cell):
        return 3600 * int(clock["hours"]) + 60 * int(clock["minutes"]) + float(clock["seconds"])
    if not _SECONDS.fullmatch(cell):
        raise InputError(f"line {line}: {quoted(cell, 30)} is not a time; export the times as plain numbers")
    return float(cell.replace(",", "."))


def _keys_by_pause(times: dict[int, float]) -> tuple[MessageKeys, list[str]]:
    """Start a message after each long pause, given the time of the byte on each line."""
    gaps = {line: later - earlier for (_, earlier), (line, later) in pairwise(times.items())}
    byte_time = median(gaps.values())
    keys: MessageKeys = dict.fromkeys(times, 0)
    pauses = 0
    for line, gap in gaps.items():
        if gap < 0 or byte_time <= 0 or _SHORT_GAP * byte_time < gap < _LONG_GAP * byte_time:
            raise InputError(f"line {line}: the times do not show whether a message ends here; add a column Packet ID")
        if gap >= _LONG_GAP * byte_time:
            pauses += 1
        keys[line] = pauses
    if not pauses:
        return keys, []
    return keys, [f"the table's bytes are cut into {pauses + 1} messages at the pauses between them"]
