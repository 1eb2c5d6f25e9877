"""Tables with a header, as logic analysers and spreadsheets export them: a message in each row, or a byte.

A column is known by its name. Where rows hold single bytes, messages end where the table says so, with a packet number
or a chip select; or else at the pauses, if those are plain to see.
"""

import csv
import re
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from ..errors import InputError, quoted
from .hex_message import Message, Reading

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
_BOUNDARIES = {"enable", "disable", "start", "stop"}
_COMMENT = re.compile(r"\s*(# |//|$)")
_MOST_TITLES = 10
_BYTE = re.compile(r"(?i)(?:.{0,12}\()?(0x)?([0-9a-f]{1,3})\)?")  # Saleae can write "'1' (0x31)"
_TIMED_BYTE = re.compile(r"\s*-?\d++\.\d+[\s,;]+0x[0-9a-fA-F]{2}[\s,;]*")  # a row whose header was not copied
_SHORT_GAP, _LONG_GAP = 2, 3  # in byte times: within a message, and between two


class Table(NamedTuple):
    names: list[str]
    roles: list[str]  # empty where the name is not known
    rows: list[tuple[int, list[str]]]

    def column(self, role: str) -> int | None:
        return self.roles.index(role) if role in self.roles else None


def table_in(text: str) -> Table | None:
    """None unless a header names a column of data and another that is none, or every row is a time and a byte."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line and not _COMMENT.match(line)]
    if len(lines) > 1 and all(_TIMED_BYTE.fullmatch(line) for _, line in lines):
        roles = ["time", "data"]
        return Table(roles, roles, [(number, re.split(r"[\s,;]+", line.strip())[:2]) for number, line in lines])
    for index, (_, header) in enumerate(lines[:_MOST_TITLES]):
        delimiter = max(",;\t|", key=header.count)
        names = _cells(header, delimiter) if len(header) < 2000 else []
        roles = [_role(name) for name in names]
        has_label = any(role not in ("", "data", "crc") and name for name, role in zip(names, roles, strict=True))
        if "data" in roles and (has_label or "crc" in roles or "#" in names) and not any(map(_is_number, names)):
            rows = [(number, _cells(line, delimiter)) for number, line in lines[index + 1 :] if line != header]
            rows = [(number, cells) for number, cells in rows if re.search(r"\w", "".join(cells))]
            return _checked(Table(names, roles, rows))
    return None


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)[\d.: -]+|(0x)?[0-9a-f ]{2,}", cell))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _role(name: str) -> str:
    words = " ".join(re.findall("[a-z0-9]+", name.lower()))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), "")


def _checked(table: Table) -> Table:
    errors = [index for index, role in enumerate(table.roles) if role == "error"]
    for line, cells in table.rows:
        if any(cells[len(table.names) :]):
            raise InputError(f"line {line}: the row has {len(cells)} cells, and the header has {len(table.names)}")
        cells += [""] * (len(table.names) - len(cells))
        if any(cells[index].lower() not in ("", "false", "0", "no", "none") for index in errors):
            raise InputError(f"line {line}: the analyser marks this byte with an error; leave out its message")
    return table


def data_columns(table: Table) -> list[int]:
    """Those that are not known to be something else, and are in use."""
    columns = [index for index, role in enumerate(table.roles) if role in ("", "data")]
    values = {index: {cells[index] for _, cells in table.rows} - {""} for index in columns}
    remarks = [index for index in columns if not table.roles[index] and not any(map(_is_number, values[index]))]
    used = [index for index in columns if values[index] and index not in remarks]
    if {table.names[index].lower() for index in used} == {"mosi", "miso"}:  # one of them may be idle
        used = [index for index in used if len(values[index]) > 1] or used
    has_crc = table.column("crc") is not None
    is_doubtful = any(not table.roles[index] for index in used) and set(table.roles) - {"", "data", "crc"}
    if len(used) > 1 and (is_doubtful or not has_crc):
        names = " and ".join(quoted(table.names[index], 20) for index in used[:4])
        raise InputError(f"line {table.rows[0][0]}: the columns {names} could each hold data; keep only one of them")
    return used


def doubtful_labels(table: Table) -> list[str]:
    """The columns that are left out for their names, and yet could be fields of a message."""
    return [
        table.names[index]
        for index, role in enumerate(table.roles)
        if role in ("length", "type", "label")
        and table.rows
        and all(re.fullmatch("(?i)(0x)?([0-9a-f]{2})+", cells[index]) for _, cells in table.rows)
    ]


def read_bytes_by_row(table: Table, column: int) -> Reading | None:
    """None unless each row has a single byte."""
    rows = [(line, cells) for line, cells in table.rows if cells[column]]
    found = [_BYTE.fullmatch(cells[column]) for _, cells in rows]
    if table.column("crc") is not None or 2 * sum(map(bool, found)) <= len(found):
        return None
    radix = _radix([each for each in found if each], rows[0][0])
    values = {}
    for (line, cells), byte in zip(rows, found, strict=True):
        value = int(byte[2], 16 if byte[1] else radix) if byte else 256
        if value > 255:
            raise InputError(f"line {line}: {quoted(cells[column], 30)} is not a byte; export the table in hexadecimal")
        values[line] = value
    keys, notes = _message_keys(table, list(values))
    runs = [list(run) for _, run in groupby(values, keys.get)]
    return Reading([Message(run[0], bytes(map(values.__getitem__, run)).hex()) for run in runs], notes)


def _radix(cells: list[re.Match[str]], line: int) -> int:
    bare = [cell[2] for cell in cells if not cell[1]]
    if not bare or (all(len(each) == 2 for each in bare) and any(not re.fullmatch("[1-9][0-9]", e) for e in bare)):
        return 16
    if all(map(str.isdecimal, bare)) and any(len(each) == 3 and each[0] != "0" for each in bare):
        return 10
    raise InputError(f"line {line}: the bytes could be decimal, hexadecimal or text; export them as in 0x31")


def _message_keys(table: Table, lines: list[int]) -> tuple[dict[int, object], list[str]]:
    """For each line, something that changes only where a new message starts."""
    packet, kind, time = table.column("packet"), table.column("type"), table.column("time")
    if packet is not None and len({cells[packet] for _, cells in table.rows}) > 1:
        return dict[int, object]((line, cells[packet]) for line, cells in table.rows), []
    if kind is not None and any(cells[kind].lower() in _BOUNDARIES for _, cells in table.rows):
        keys, count = dict[int, object](), 0
        for line, cells in table.rows:
            count += cells[kind].lower() in _BOUNDARIES
            keys[line] = count
        return keys, []
    if time is None or len(lines) < 3:
        return {}, []
    by_line = dict(table.rows)
    return _keys_by_pause({line: _seconds(by_line[line][time], line) for line in lines})


def _seconds(cell: str, line: int) -> float:
    if clock := re.search(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)", cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    if not re.fullmatch(r"(?i)[+-]?\d{0,20}[.,]?\d{1,20}(e[+-]?\d\d?)?", cell):
        raise InputError(f"line {line}: {quoted(cell, 30)} is not a time; export the times as plain numbers")
    return float(cell.replace(",", "."))


def _keys_by_pause(times: dict[int, float]) -> tuple[dict[int, object], list[str]]:
    gaps = {line: later - earlier for (_, earlier), (line, later) in pairwise(times.items())}
    usual = median(gaps.values())
    keys: dict[int, object] = dict.fromkeys(times, 0)
    count = 0
    for line, gap in gaps.items():
        if gap < 0 or usual <= 0 or _SHORT_GAP * usual < gap < _LONG_GAP * usual:
            raise InputError(f"line {line}: the times do not show whether a message ends here; add a column Packet ID")
        count += gap >= _LONG_GAP * usual
        keys[line] = count
    return keys, [f"the table's bytes are cut into {count + 1} messages at the pauses between them"] * bool(count)
