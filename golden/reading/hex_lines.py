"""The grammar of a line of hexadecimal data, with no offset.

    line  = label* (literal | group+ [ASCII column] [mark crc]) remark* [comment]
    label = time | word | count | number with a colon | anything of these in brackets | arrow
    group = digits, alone or as in 0x31, \\x31, $31, 31h and 8'h31
    mark  = "=" | "->" | "crc"

What a line's numbers mean can depend on the other lines, and is left to `hex_text.py`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import InputError, quoted
from .hex_labels import CLOCK, COUNT, TIME, is_title, word_at
from .hex_literals import DECLARATION, LENGTH, Literals
from .hex_message import Message
from .hex_rows import split_row

_PLAIN = re.compile(r"\s*[0-9a-f]{2}(?: ?[0-9a-f]{2})*+\s*", re.I)
_BLANK_LINES = re.compile(r"\s*\n")
_COMMENT = re.compile(r"#|//|/\*|```")
_BLOCK_COMMENTS = re.compile(r"(?:/\*.*?\*/[ \t]*)++", re.S)
_BETWEEN_LABELS = re.compile(r"[\s,;:|=\\\u2190-\u2194\u2013\u2014-]+|[<>]+(?![0-9a-fA-F]{2}>)|[\"'](?=[\s,;])")
_BRACKETED = re.compile(r"\[([^\[\]]{1,80})\]|\(([^()]{1,80})\)|\{([^{}]{1,80})\}|<([^<>]{1,80})>|\"([^\"]{1,80})\"")
_NUMBERED = re.compile(r"(?i)(#?[0-9a-f]{1,20})\s?:\s(?![0-9a-f]+:\s)|(\d{1,9})[.)]\s")
_SET_APART = re.compile(r"(?i)\d{3,20}-(?=[0-9a-f]{2} [^-]*$)|\d\d?:[0-5]\d(?=\s[^:]*$)")  # a count, or minutes
_COUNTED = re.compile(r"(?i)(?:frame|packet|pkt|msg|message|line|row|no|seq|len|length|size|dlc|time|ts|t)\b")
_ITS_NUMBER = re.compile(r"\s*+(?P<mark>[#=:]?)\s*+(?P<number>\d{1,20})(?P<end>[:,)]?)(?=\s|$)")
_LITERAL = re.compile(r"""b["']|bytes\(|bytearray\(|["']\\x|[{\[]\s*(?:[{\[]|b["']|bytes|bytearray|/\*|//|#|$)""")
_OPEN_ARRAY = re.compile(r"[{\[]\s*0x[^\]}]*$")
_TOKEN = re.compile(
    r"""(?P<remark>[(\[]?(?P<count>\d{1,9})\ ?(?:bytes?|octets?)\b[)\]]?|(?:crc[ :]*)?(?:ok|good|valid)\b)
    |(?P<mark>(?:[=-]?>|=|\u2192)?\s*(?:crc(?:-?(?:8|16|32|64)(?=\s*[:=]))?|fcs|checksum)\b\s*[:=]?|[=-]>|==?|\u2192)
    |(?P<prefix>0x|\\x|\$|8'h)?(?P<digits>[0-9a-f](?:_?(?!0x)[0-9a-f])*+)(?P<suffix>h)?(?=0x|\W|$)(?!\.\d)
    |(?P<separator>\s+|[,;:|"'`\[\]{}()<>\u2013\u2018-\u201d-])""",
    re.I | re.X,
)


@dataclass
class Record:
    """A line as it was written."""

    line: int
    groups: list[str] = field(default_factory=list)
    bare: list[int] = field(default_factory=list)  # which of them have nothing to say that they are hexadecimal
    crc: str | None = None
    is_list: bool = False  # in brackets and with commas, as a program prints numbers
    has_label: bool = False
    number: str = ""  # a label that could have been data
    kept_number: str = ""  # data that could have been a label
    length: int | None = None  # in bytes, if the line states it
    length_or_bits: int | None = None


def records(text: str, *, titles: bool) -> Iterator[Record | Message]:
    """Literals come as messages, since they are in no doubt. With `titles`, words may stand above the first data."""
    position, line, last = 0, 1, None
    while position < len(text):
        end = _line_end(text, position)
        typed = text[position:end]
        found: list[Record | Message] = []
        if blank := _BLANK_LINES.match(text, position) or _leading_comment(text, position, end, line):
            position, line = blank.end(), line + blank[0].count("\n")
            continue
        if _PLAIN.fullmatch(typed):
            found = [Record(line, groups := typed.lower().split(), list(range(len(groups))))]
        elif length := LENGTH.fullmatch(typed.strip()):
            if not isinstance(last, Message) or 2 * int(length[1]) != len(last.digits):
                raise InputError(f"line {line}: the array above does not have {length[1]} bytes")
        else:
            may_be_title = titles and last is None and is_title(typed)
            found, end, line = _statement(text, position, end, line, may_be_title=may_be_title)
        yield from found
        last = found[-1] if found else last
        position, line = end + 1, line + 1


def _line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def _leading_comment(text: str, position: int, end: int, line: int) -> re.Match[str] | None:
    start = end - len(text[position:end].lstrip())
    if not text.startswith("/*", start):
        return None
    if not (comment := _BLOCK_COMMENTS.match(text, start)):
        raise InputError(f"line {line}: a /* comment is never closed")
    return comment


def _statement(
    text: str, start: int, end: int, line: int, *, may_be_title: bool
) -> tuple[list[Record | Message], int, int]:
    """What starts on this line; and the position and line at which it ends."""
    typed, record = text[start:end], Record(line)
    indent = len(typed) - len(typed.lstrip())
    declaration = DECLARATION.match(text, start + indent)
    if declaration and not _is_program(declaration, text[declaration.end() : _line_end(text, declaration.end())]):
        declaration = None
    at = indent if declaration else _after_labels(typed, record)
    if declaration or _LITERAL.match(typed, at) or _OPEN_ARRAY.match(typed, at):
        literals = Literals(text, start + at, line)
        messages = literals.declared(declaration) if declaration else literals.literal()
        end = _line_end(text, literals.position)
        rest = Record(literals.line)
        _read_data(text[literals.position : end], rest)
        if rest.groups or (rest.crc and len(messages) > 1):
            raise InputError(f"line {rest.line}: there is more data after the literal; give each message its own line")
        if rest.crc:
            messages = [Message(line, messages[0].digits + rest.crc, has_crc=True)]
        return [message._replace(label=record.number) for message in messages], end, literals.line
    try:
        _read_data(typed[at:], record)
    except InputError:
        if not may_be_title:
            raise
        return [], end, line
    if may_be_title and _is_setting(typed[:at], record):
        return [], end, line
    if not record.groups and (record.crc is not None or not _is_heading(typed[:at], record)):
        raise InputError(f"line {line}: {quoted(typed.strip(), 30)} is not hexadecimal; write bytes as in 31 32 33")
    return [record] * bool(record.groups), end, line


def _is_program(declaration: re.Match[str], value: str) -> bool:
    """Whether `name = ...` is a line of C or Python, and not a label with its digits."""
    is_list = value.startswith(("{", "[")) and "," in value and not re.search(r"\b(0\d|\d?[a-f]\d?|[a-f]{2})\b", value)
    return bool(declaration["sizes"] or _LITERAL.match(value) or is_list or re.match(r"[{\[]\s*0x", value))


def _is_setting(labels: str, record: Record) -> bool:
    """Such as `Capture 2024` or `Baud: 9600`."""
    is_number = record.bare == [0] and bool(re.fullmatch("[1-9][0-9]{0,5}|0[0-9]", " ".join(record.groups)))
    return not record.groups or (is_number and record.crc is None and not re.search(r"(?i)\b[rt]x\b", labels))


def _is_heading(labels: str, record: Record) -> bool:
    """Such as `Request:`, above its data."""
    return not record.has_label or (labels.rstrip().endswith(":") and is_title(labels))


def _after_labels(typed: str, record: Record) -> int:
    position = 0
    while position < len(typed) and not _COMMENT.match(typed, position) and not _LITERAL.match(typed, position):
        if between := _BETWEEN_LABELS.match(typed, position):
            if typed.startswith("\\x", between.end() - 1):
                return between.end() - 1
            position = between.end()
        elif position < 400 and (end := _label_end(typed, position, record)):
            position, record.has_label = end, True
        else:
            break
    return position


def _label_end(typed: str, position: int, record: Record) -> int | None:
    if time := TIME.match(typed, position):
        return time.end()
    if count := COUNT.match(typed, position):
        record.length = int(count[1])
        return count.end()
    if clock := re.compile(CLOCK + r"(?=[\s,;\]])").match(typed, position):
        rest = typed[clock.end() :]
        if re.search(r"(?i)[0-9a-f]{2}:[0-9a-f]{2}", rest) and not word_at(rest.lstrip(), 0):
            raise InputError(f"line {record.line}: {quoted(clock[0])} could be a time or data; put a time in brackets")
        return _number_end(clock[0], clock.end(), typed, record)
    if bracketed := _BRACKETED.match(typed, position):
        return _bracketed_end(bracketed, typed, record)
    if numbered := _NUMBERED.match(typed, position):
        if numbered[2] or len(numbered[1]) % 2:
            return numbered.end()
        return _number_end(numbered[0].strip(), numbered.end(), typed, record)
    if apart := _SET_APART.match(typed, position):
        return _number_end(apart[0], apart.end(), typed, record)
    if word := word_at(typed, position):
        end = position + len(word)
        number = _ITS_NUMBER.match(typed, end)
        is_counted = _COUNTED.fullmatch(word)
        if number and (number["mark"] == "#" or (is_counted and _is_its_own(number, typed))):
            return number.end()
        if number and is_counted and not number["mark"] and len(number["number"]) == 2:
            raise InputError(
                f"line {record.line}: {quoted(number['number'])} could be data or belong to {quoted(word)};"
                " end the label with a colon"
            )
        return end
    return None


def _is_its_own(number: re.Match[str], typed: str) -> bool:
    """Whether the number after a word such as `frame` or `len` is that word's."""
    is_assigned = number["mark"] == "=" and re.search("[0-9a-fA-F]", typed[number.end() :])
    return bool(number["end"] == ":" or is_assigned or (len(number["number"]) % 2 and number["mark"] != "="))


def _number_end(number: str, end: int, typed: str, record: Record) -> int | None:
    """A number that is set apart is a label if more follows it; if less does, they are a message and its CRC."""
    rest = _COMMENT.split(typed[end:], maxsplit=1)[0].replace("0x", "")
    groups = re.findall(r"\w+", rest)
    if len(groups) < 3 and len("".join(groups)) <= sum(map(str.isalnum, number)):
        record.kept_number = number if groups else ""
        return None
    record.number = f"{record.number} {number}".strip()
    return end


def _bracketed_end(bracketed: re.Match[str], typed: str, record: Record) -> int | None:
    inside, rest = bracketed[bracketed.lastindex or 0].strip(), typed[bracketed.end() :]
    if count := COUNT.fullmatch(inside):
        record.length = int(count[1])
        return bracketed.end()
    words = TIME.sub("time", inside)
    if re.fullmatch(CLOCK, inside) and rest.strip():
        return bracketed.end()
    if word_at(words, 0) and not re.search(r"(?i)\b[0-9a-f]{2}\W+[0-9a-f]{2}\b", words):
        return bracketed.end()
    # Some logs put every byte in brackets, and a spreadsheet puts every cell in quotes.
    is_one_of_many = re.match(rf"[\s,;]*{re.escape(bracketed[0][0])}\w+.\s*(?:$|[,;]|[\[({{<])", rest)
    if bracketed[0][0] == '"' or is_one_of_many or not re.fullmatch("#?[0-9]+", inside):
        return None
    if bracketed[0][0] == "{":  # as rtl_433 counts bits
        record.length_or_bits = int(inside.lstrip("#")) if re.match(r"\s*\w", rest) else None
        return bracketed.end() if record.length_or_bits is not None else None
    if len(inside) % 2 or re.match(r"\s*[^\W\d]{2,}:", rest):
        return bracketed.end()
    return _number_end(bracketed[0], bracketed.end(), typed, record)


def _read_data(typed: str, record: Record) -> None:
    row = split_row(typed) if len(typed) < 2000 else None
    if row and row.readings:
        if "big" not in row.readings:
            raise InputError(f"line {record.line}: the ASCII column shows that the words' bytes are in reverse order")
        record.groups = [row.readings["big"].hex()]
        return
    if joined := re.match(r"(?i)[0-9a-f]+##?[0-9a-f]{2,}\b", typed):  # as candump logs a frame
        raise InputError(f"line {record.line}: {quoted(joined[0], 30)} could hold a label or a comment; give only data")
    typed = _COMMENT.split(re.sub(r"/\*.{0,200}?\*/", " ", typed), maxsplit=1)[0].strip()
    typed = _without_counts(typed, record)
    lists = re.findall(r"[{\[(][^{}\[\]()]*+[}\])]", typed)
    lists = [each for each in lists if "," in each]
    if len(lists) > 1 or (lists and len(re.findall(r"""["'][0-9a-fA-F ]{6,}["']""", lists[0])) > 1):
        raise InputError(f"line {record.line}: this could be one message or several; give each its own line")
    record.is_list = bool(lists)
    position = 0
    while position < len(typed):
        token = _TOKEN.match(typed, position)
        if not token or (token["mark"] and record.crc):
            stray = re.split(r"[\s,;]", typed[position : position + 40])[0]
            raise InputError(f"line {record.line}: {quoted(stray, 30)} is not hexadecimal; write bytes as in 31 32 33")
        _add(token, record)
        position = token.end()


def _without_counts(typed: str, record: Record) -> str:
    """Without a length in brackets at its end, or the same bytes again as bits, which rtl_433 prints."""
    if echo := re.search(r" : ((?:[01]{8} ){1,500}[01]{8})$", typed):
        data = bytes(int(group, 2) for group in echo[1].split())
        if "".join(typed[: echo.start()].lower().split()) == data.hex():
            return typed[: echo.start()]
    count = re.search(r"(?<=[0-9a-fA-F\s])[(\[](\d{1,5})[)\]]", typed)
    if not count or re.search(r"[(\[]", typed[: count.start()]):
        return typed
    before = re.findall("[0-9a-fA-F]{2}", typed[: count.start()])
    if count.end() == len(typed) and int(count[1]) == len(before):
        record.number = record.number or count[0] * (len(count[1]) % 2 == 0)
        return typed[: count.start()]
    if count.end() < len(typed) or len(count[1]) == 1:
        raise InputError(f"line {record.line}: {quoted(count[0])} could be a count or data; leave out all but the data")
    return typed


def _add(token: re.Match[str], record: Record) -> None:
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
        else:
            record.bare += [len(record.groups)] * (not is_marked)
            record.groups.append(digits)
