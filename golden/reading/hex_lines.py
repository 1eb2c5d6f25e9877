"""Read lines of hexadecimal data that have no offsets.

    line   = label* (literal | group+ [ASCII column] [mark crc]) remark* [comment]
    group  = digits, alone or as in 0x31, \\x31, $31, 31h and 8'h31
    mark   = "=" | "->" | "crc"
    remark = a count of bytes | "ok"

`hex_line_labels.py` reads the labels, and `hex_literals.py` the literals of C and Python. Any other token is refused
with its line, and so is a line that could hold several messages. What a line's numbers mean can depend on the other
lines, and is left to `hex_text.py`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError, quoted
from .hex_labels import is_title
from .hex_line_labels import skip_labels
from .hex_literals import DECLARATION, LENGTH, LITERAL_START, Literals
from .hex_message import Message
from .hex_record import COMMENT_START, Record
from .hex_rows import split_row

_PLAIN_BYTES = re.compile(r"\s*[0-9a-f]{2}(?: ?[0-9a-f]{2})*+\s*", re.IGNORECASE)  # 31 32 33, or 313233
_BLANK_LINES = re.compile(r"\s*\n")
_BLOCK_COMMENTS = re.compile(r"(?:/\*.*?\*/[ \t]*)++", re.DOTALL)
_INLINE_COMMENT = re.compile(r"/\*.{0,200}?\*/")

_HEX_ARRAY = re.compile(r"[{\[]\s*0x")  # {0x31
_OPEN_ARRAY = re.compile(r"[{\[]\s*0x[^\]}]*$")  # the same, if the line does not close it
_BARE_HEX_BYTE = re.compile(r"\b(0\d|\d?[a-f]\d?|[a-f]{2})\b")  # 07, 3f or ff, which no program has as a number
_SETTING_VALUE = re.compile("[1-9][0-9]{0,5}|0[0-9]")  # 9600 or 01
_DIRECTION = re.compile(r"(?i)\b[rt]x\b")

_CANDUMP_FRAME = re.compile(r"(?i)[0-9a-f]+##?[0-9a-f]{2,}\b")  # 123#DEADBEEF
_INNERMOST_BRACKETS = re.compile(r"[{\[(][^{}\[\]()]*+[}\])]")
_QUOTED_BYTES = re.compile(r"""["'][0-9a-fA-F ]{6,}["']""")  # "31 32 33"
_ECHO_IN_BITS = re.compile(r" : ((?:[01]{8} ){1,500}[01]{8})$")  # the end of "31 32 : 00110001 00110010"
_BRACKETED_COUNT = re.compile(r"(?<=[0-9a-fA-F\s])[(\[](\d{1,5})[)\]]")  # the end of "31 32 33 (3)"
_TOKEN = re.compile(
    r"""(?P<remark>
            [(\[]? (?P<count>\d{1,9}) [ ]? (?:bytes?|octets?)\b [)\]]?  # (12 bytes)
          | (?:crc[ :]*)? (?:ok|good|valid)\b                           # CRC OK
        )
      | (?P<mark>                                                       # what sets a CRC apart from its message:
            (?: [=-]?> | = | \u2192 )? \s*
            (?: crc (?: -?(?:8|16|32|64) (?=\s*[:=]) )? | fcs | checksum )\b \s* [:=]?  # a name, as in "-> crc16:"
          | [=-]> | ==? | \u2192                                        # or an arrow or an equals sign alone
        )
      | (?P<prefix> 0x | \\x | \$ | 8'h )?
        (?P<digits> [0-9a-f] (?: _? (?!0x) [0-9a-f] )*+ )               # the next group may touch it: 0x310x32
        (?P<suffix> h )?
        (?= 0x | \W | $ ) (?! \.\d )                                    # not part of a word or of a fraction
      | (?P<separator> \s+ | [,;:|"'`\[\]{}()<>\u2013\u2018-\u201d-] )""",
    re.IGNORECASE | re.VERBOSE,
)


class _Statement(NamedTuple):
    """What starts on one line, and where it ends. Only a literal can end on a later line."""

    items: list[Record | Message]
    end: int
    last_line: int


def records(text: str, *, titles: bool) -> Iterator[Record | Message]:
    """Yield a record for each line of data, and a message for each literal, whose meaning is in no doubt.

    With `titles`, lines of words may stand above the first data.
    """
    position = 0
    line = 1
    latest: Record | Message | None = None
    while position < len(text):
        end = _line_end(text, position)
        if skipped := _BLANK_LINES.match(text, position) or _leading_comment(text, position, end, line):
            position = skipped.end()
            line += skipped[0].count("\n")
            continue
        typed = text[position:end]
        items: list[Record | Message] = []
        if _PLAIN_BYTES.fullmatch(typed):
            groups = typed.lower().split()
            items = [Record(line, groups, bare=list(range(len(groups))))]
        elif length := LENGTH.fullmatch(typed.strip()):
            if not isinstance(latest, Message) or 2 * int(length[1]) != len(latest.digits):
                raise InputError(f"line {line}: the array above does not have {length[1]} bytes")
        else:
            may_be_title = titles and latest is None and is_title(typed)
            items, end, line = _statement(text, position, end, line, may_be_title=may_be_title)
        yield from items
        if items:
            latest = items[-1]
        position = end + 1
        line += 1


def _line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def _leading_comment(text: str, position: int, end: int, line: int) -> re.Match[str] | None:
    """Match the /* comments */ that a line starts with, if it does. They may run over several lines."""
    start = end - len(text[position:end].lstrip())
    if not text.startswith("/*", start):
        return None
    comment = _BLOCK_COMMENTS.match(text, start)
    if not comment:
        raise InputError(f"line {line}: a /* comment is never closed")
    return comment


def _statement(text: str, start: int, end: int, line: int, *, may_be_title: bool) -> _Statement:
    """Read what starts on the line from `start` to `end`: a declaration, or labels and then a literal or digits."""
    typed = text[start:end]
    record = Record(line)
    indent = len(typed) - len(typed.lstrip())
    declaration = DECLARATION.match(text, start + indent)
    if declaration and _is_program(declaration, text):
        literals = Literals(text, start + indent, line)
        return _finish_literal(literals.declared(declaration), literals, text, record)

    at = skip_labels(typed, record)
    if LITERAL_START.match(typed, at) or _OPEN_ARRAY.match(typed, at):
        literals = Literals(text, start + at, line)
        return _finish_literal(literals.literal(), literals, text, record)

    labels = typed[:at]
    nothing = _Statement([], end, line)
    try:
        _read_data(typed[at:], record)
    except InputError:
        if may_be_title:
            return nothing
        raise
    if may_be_title and _is_setting(labels, record):
        return nothing
    if record.groups:
        return _Statement([record], end, line)
    if record.crc is None and _is_heading(labels, record):
        return nothing
    raise InputError(f"line {line}: {quoted(typed.strip(), 30)} is not hexadecimal; write bytes as in 31 32 33")


def _finish_literal(messages: list[Message], literals: Literals, text: str, labels: Record) -> _Statement:
    """Read the rest of the line on which a literal ends. It may give the message's CRC, but no more data."""
    end = _line_end(text, literals.position)
    rest = Record(literals.line)
    _read_data(text[literals.position : end], rest)
    if rest.groups or (rest.crc and len(messages) > 1):
        raise InputError(f"line {rest.line}: there is more data after the literal; give each message its own line")
    if rest.crc:
        messages = [Message(labels.line, messages[0].digits + rest.crc, has_crc=True)]
    return _Statement([message._replace(label=labels.dropped_number) for message in messages], end, literals.line)


def _is_program(declaration: re.Match[str], text: str) -> bool:
    """Return whether `name = ...` is a line of C or Python, and not a label with its digits."""
    value = text[declaration.end() : _line_end(text, declaration.end())]
    is_list = value.startswith(("{", "[")) and "," in value and not _BARE_HEX_BYTE.search(value)
    return bool(declaration["sizes"] or LITERAL_START.match(value) or is_list or _HEX_ARRAY.match(value))


def _is_setting(labels: str, record: Record) -> bool:
    """Return whether a line above the data has at most a decimal number, as `Capture 2024` and `Baud: 9600` have."""
    if not record.groups:
        return True
    is_one_number = record.bare == [0] and bool(_SETTING_VALUE.fullmatch(" ".join(record.groups)))
    return is_one_number and record.crc is None and not _DIRECTION.search(labels)


def _is_heading(labels: str, record: Record) -> bool:
    """Return whether a line with no data is harmless: it has no label, or one such as `Request:` above its data."""
    return not record.has_label or (labels.rstrip().endswith(":") and is_title(labels))


def _read_data(typed: str, record: Record) -> None:
    """Read what follows a line's labels into `record`."""
    row = split_row(typed) if len(typed) < 2000 else None
    if row and row.confirmed:
        if "big" not in row.confirmed:
            raise InputError(f"line {record.line}: the ASCII column shows that the words' bytes are in reverse order")
        record.groups = [row.confirmed["big"].hex()]
        return
    if frame := _CANDUMP_FRAME.match(typed):
        raise InputError(f"line {record.line}: {quoted(frame[0], 30)} could hold a label or a comment; give only data")

    typed = _INLINE_COMMENT.sub(" ", typed)
    typed = COMMENT_START.split(typed, maxsplit=1)[0].strip()
    typed = _without_counts(typed, record)
    lists = [brackets for brackets in _INNERMOST_BRACKETS.findall(typed) if "," in brackets]
    if len(lists) > 1 or (lists and len(_QUOTED_BYTES.findall(lists[0])) > 1):
        raise InputError(f"line {record.line}: this could be one message or several; give each its own line")
    record.is_list = bool(lists)

    position = 0
    while position < len(typed):
        token = _TOKEN.match(typed, position)
        if not token or (token["mark"] and record.crc):
            stray = re.split(r"[\s,;]", typed[position : position + 40])[0]
            raise InputError(f"line {record.line}: {quoted(stray, 30)} is not hexadecimal; write bytes as in 31 32 33")
        _add_token(token, record)
        position = token.end()


def _without_counts(typed: str, record: Record) -> str:
    """Return the data without a length in brackets at its end, or the same bytes again as bits, as rtl_433 prints."""
    if echo := _ECHO_IN_BITS.search(typed):
        before = typed[: echo.start()]
        echoed = bytes(int(group, 2) for group in echo[1].split())
        if "".join(before.lower().split()) == echoed.hex():
            return before

    count = _BRACKETED_COUNT.search(typed)
    if not count:
        return typed
    before = typed[: count.start()]
    if "(" in before or "[" in before:  # the bytes are in brackets too
        return typed
    is_last = count.end() == len(typed)
    if is_last and int(count[1]) == len(re.findall("[0-9a-fA-F]{2}", before)):
        could_be_bytes = len(count[1]) % 2 == 0
        if could_be_bytes and not record.dropped_number:
            record.dropped_number = count[0]
        return before
    if not is_last or len(count[1]) == 1:
        raise InputError(f"line {record.line}: {quoted(count[0])} could be a count or data; leave out all but the data")
    return typed


def _add_token(token: re.Match[str], record: Record) -> None:
    if token["count"]:
        record.length = int(token["count"])
    elif token["mark"]:
        record.crc = ""
    elif token["digits"]:
        digits = token["digits"].lower().replace("_", "")
        is_marked = token["prefix"] or token["suffix"]
        if token["suffix"] and len(digits) == 3:  # an assembler's 0FFh
            digits = digits.removeprefix("0")
        if is_marked:
            digits = digits.zfill(2)
        if record.crc and len(digits) > 2:
            raise InputError(f"line {record.line}: there are two numbers where the CRC should be")
        if record.crc is not None:
            record.crc += digits
            return
        if not is_marked:
            record.bare.append(len(record.groups))
        record.groups.append(digits)
