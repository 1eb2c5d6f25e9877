"""Read one row of a hex dump, after its offset.

    row   = group+ [ASCII column]
    group = digits, which are as many in each group but the last

An ASCII column can look like more data, as in `31 32 33 34  1234`. So it is known by what it says and not by its
place: a row is cut where the text on the right spells the bytes on the left. That also shows the order of a group's
bytes, which `xxd -g4` and `xxd -e` print alike. Nothing is refused here: any other text is handed back as the `rest`.
"""

import re
from typing import NamedTuple

ORDERS = ("big", "little")
_MOST_BYTES = 256  # in a row with an ASCII column; it is xxd's own limit
_GROUP = re.compile(
    r"""(?P<gap> \s* | - )                    # DOS's debug puts a dash in the middle of a row
        (?:0x)? (?P<digits> [0-9a-f]+ )
        (?= [\s|] | -[0-9a-f]{2}\s | $ )""",
    re.IGNORECASE | re.VERBOSE,
)
_FRAMED = re.compile(r"\|(.*)\||>(.*)<|[|;](.*)")  # an ASCII column as |text|, >text<, |text or ;text
_AS_ASCII = bytes(byte if 32 <= byte < 127 else ord(".") for byte in range(256))


class Group(NamedTuple):
    """A run of digits in a row."""

    gap: int  # how many spaces stand before it
    digits: str
    end: int  # the position just after it


class Row(NamedTuple):
    """A row, cut into its groups of digits and whatever follows them."""

    groups: list[Group]
    confirmed: dict[str, bytes]  # the bytes in each byte order that the ASCII column spells; empty with no column
    rest: str  # the text that is neither a group nor the ASCII column


def split_row(text: str, *, bare_ascii: bool = True) -> Row:
    """Cut a row into its parts. Without `bare_ascii`, an ASCII column counts only between bars or angle brackets."""
    groups = _groups(text)
    text = text.rstrip()
    rest = text[groups[-1].end :].strip() if groups else text.strip()
    digits = 0
    # Try what follows each group in turn as the ASCII column.
    for count, group in enumerate(groups, 1):
        digits += len(group.digits)
        if len(text) - group.end > 5 * _MOST_BYTES:
            continue
        column = text[group.end :].strip()
        size = digits // 2
        could_be_bare = bare_ascii and size <= _MOST_BYTES and 0 < len(column) <= size + 3
        if not could_be_bare and not _FRAMED.fullmatch(column):
            continue
        # Where the column could be data too, only a wider gap sets it apart.
        if not rest and not _is_set_apart(groups, count):
            continue
        if confirmed := _confirmed_by(column, groups[:count], exactly=not rest):
            return Row(groups[:count], confirmed, "")
    return Row(groups, {}, rest)


def bytes_of(groups: list[Group], order: str, radix: int = 16, size: int | None = None) -> bytes:
    """Return the bytes of the groups in this byte order. A group has `size` bytes, or else one for every two digits."""
    if radix == 16 and order == "big":
        return bytes.fromhex("".join(group.digits for group in groups))
    return b"".join(
        int(group.digits, radix).to_bytes(size or len(group.digits) // 2, "big" if order == "big" else "little")
        for group in groups
    )


def _groups(text: str) -> list[Group]:
    """Return the groups that the text starts with, as far as they have one width. The last may lack whole bytes."""
    groups: list[Group] = []
    position = 0
    while match := _GROUP.match(text, position):
        digits = match["digits"].lower()
        width = len(groups[0].digits) if groups else len(digits)
        missing = width - len(digits)
        if missing < 0 or missing % 2:
            break
        position = match.end()
        groups.append(Group(len(match["gap"]), digits, position))
        if missing:
            break
    return groups


def _is_set_apart(groups: list[Group], count: int) -> bool:
    """Return whether the gap after the first `count` groups is wider than the gap between them."""
    if count == len(groups):
        return True
    usual_gap = groups[1].gap if count > 1 else 1
    return groups[count].gap > usual_gap


def _confirmed_by(column: str, groups: list[Group], *, exactly: bool) -> dict[str, bytes]:
    """Return the groups' bytes in each byte order in which the column spells them."""
    if len(groups[0].digits) % 2:
        return {}
    texts = [column]
    if framed := _FRAMED.fullmatch(column):
        texts.append(framed[framed.lastindex or 0])
    confirmed = {}
    for order in ORDERS:
        data = bytes_of(groups, order)
        if any(_spells(text, data, exactly) for text in texts):
            confirmed[order] = data
    if not confirmed and all(re.fullmatch("[01]{8}", group.digits) for group in groups):  # as xxd -b prints bits
        data = bytes_of(groups, "little", radix=2, size=1)
        if _spells(column, data, exactly):
            return dict.fromkeys(ORDERS, data)
    return confirmed


def _spells(column: str, data: bytes, exactly: bool) -> bool:
    """Return whether the column shows the data as ASCII, with a dot for each byte that cannot be printed."""
    expected = data.translate(_AS_ASCII).decode()
    if exactly:
        return column == expected.strip()
    # Some tools print a space as a dot, put a space after the eighth byte, or have a sign of their own for a dot.
    shown = re.sub("[^ -~]", ".", column).replace(" ", "")
    return shown in (expected.replace(" ", ""), expected.replace(" ", "."))
