"""One row of a hex dump, after its offset: groups of digits of one width, and perhaps the same bytes as ASCII.

An ASCII column can look like more data, as in `31 32 33 34  1234`. So it is known by what it says and not by its
place: a row is cut where the text on the right spells the bytes on the left. That also shows the order of a group's
bytes, which `xxd -g4` and `xxd -e` print alike.
"""

import re
from typing import NamedTuple

ORDERS = ("big", "little")
_MOST_BYTES = 256  # in a row with an ASCII column; it is xxd's own limit
_GROUP = re.compile(r"(\s*|-)(?:0x)?([0-9a-f]+)(?=[\s|]|-[0-9a-f]{2}\s|$)", re.I)
_AS_ASCII = bytes(byte if 32 <= byte < 127 else ord(".") for byte in range(256))
_FRAMED = re.compile(r"\|(.*)\||>(.*)<|[|;](.*)")


class Group(NamedTuple):
    gap: int  # the spaces before it
    digits: str
    end: int


class Row(NamedTuple):
    groups: list[Group]
    readings: dict[str, bytes]  # by byte order, those that the ASCII column bears out; none if there is no column
    rest: str  # what is neither


def split_row(text: str, *, bare_ascii: bool = True) -> Row:
    """Without `bare_ascii`, a column counts only between bars or angle brackets."""
    groups = _groups(text)
    text = text.rstrip()
    rest = text[groups[-1].end :].strip() if groups else text.strip()
    digits = 0
    for count, group in enumerate(groups, 1):
        digits += len(group.digits)
        column = text[group.end :].strip() if len(text) - group.end <= 5 * _MOST_BYTES else ""
        if not 0 < len(column) <= digits // 2 + 3 <= _MOST_BYTES + 3 and not _FRAMED.fullmatch(column):
            continue
        if not bare_ascii and not _FRAMED.fullmatch(column):
            continue
        # Where the rest could be data too, only a wider gap sets a column apart.
        is_apart = count == len(groups) or groups[count].gap > (groups[1].gap if count > 1 else 1)
        if (rest or is_apart) and (readings := _borne_out(groups[:count], column, exactly=not rest)):
            return Row(groups[:count], readings, "")
    return Row(groups, {}, rest)


def in_order(groups: list[Group], order: str, radix: int = 16, size: int | None = None) -> bytes:
    """The groups' bytes. Each has `size` of them, or else one for every two digits."""
    if radix == 16 and order == "big":
        return bytes.fromhex("".join(group.digits for group in groups))
    return b"".join(
        int(group.digits, radix).to_bytes(size or len(group.digits) // 2, "big" if order == "big" else "little")
        for group in groups
    )


def _groups(text: str) -> list[Group]:
    """As far as they have one width. The last may be cut short, by whole bytes."""
    groups: list[Group] = []
    position = 0
    while found := _GROUP.match(text, position):
        width = len(groups[0].digits) if groups else len(found[2])
        if len(found[2]) > width or (width - len(found[2])) % 2:
            break
        position = found.end()
        groups.append(Group(len(found[1]), found[2].lower(), position))
        if len(found[2]) < width:
            break
    return groups


def _borne_out(groups: list[Group], column: str, *, exactly: bool) -> dict[str, bytes]:
    if len(groups[0].digits) % 2:
        return {}
    columns = [column]
    if framed := _FRAMED.fullmatch(column):
        columns.append(framed[framed.lastindex or 0])
    readings = {order: in_order(groups, order) for order in ORDERS}
    found = {order: data for order, data in readings.items() if any(_spells(c, data, exactly) for c in columns)}
    if not found and all(re.fullmatch("[01]{8}", group.digits) for group in groups):  # xxd -b
        data = in_order(groups, "little", 2, 1)
        return dict.fromkeys(ORDERS, data) if _spells(column, data, exactly) else {}
    return found


def _spells(column: str, data: bytes, exactly: bool) -> bool:
    """Some tools print a space as a dot, put a space after the eighth byte, or have a sign of their own for a dot."""
    expected = data.translate(_AS_ASCII).decode()
    if exactly:
        return column == expected.strip()
    shown = re.sub("[^ -~]", ".", column).replace(" ", "")
    return shown in (expected.replace(" ", ""), expected.replace(" ", "."))
