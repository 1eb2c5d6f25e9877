"""Pass over the labels at the start of a line of hexadecimal data.

    label = time | word | count | number with a colon | any of these in brackets | arrow

A label that could also be data is kept in the line's `Record`, so that the user can be told. One that is as likely to
be data as not, such as the 01 in `frame 01 02 03`, is refused.
"""

import re

from ..errors import InputError, quoted
from .hex_labels import CLOCK, COUNT, TIME, word_at
from .hex_literals import LITERAL_START
from .hex_record import COMMENT_START, Record

_BETWEEN_LABELS = re.compile(
    r"""  [\s,;:|=\\\u2190-\u2194\u2013\u2014-]+  # spaces, punctuation, arrows and dashes
        | [<>]+ (?! [0-9a-fA-F]{2}> )             # a direction, but not the start of a byte such as <31>
        | ["'] (?= [\s,;] )                       # a closing quote""",
    re.VERBOSE,
)
_BRACKETED = re.compile(
    r"""  \[ ([^\[\]]{1,80}) \]
        | \( ([^()]{1,80}) \)
        | \{ ([^{}]{1,80}) \}
        | <  ([^<>]{1,80}) >
        | "  ([^"]{1,80}) " """,
    re.VERBOSE,
)
_NUMBERED = re.compile(
    r"""  (?P<before_colon> \#?[0-9a-f]{1,20} ) \s?:\s (?! [0-9a-f]+:\s )  # "12: ", but not bytes as in "31: 32: 33"
        | (?P<list_item> \d{1,9} ) [.)]\s                                  # "12. " or "12) " """,
    re.IGNORECASE | re.VERBOSE,
)
_SET_APART = re.compile(
    r"""  \d{3,20}- (?= [0-9a-f]{2} [ ] [^-]*$ )  # a count before the line's only dash: 000123-31 32
        | \d\d?:[0-5]\d (?= \s [^:]*$ )           # minutes, with the line's only colon: 12:30 31 32""",
    re.IGNORECASE | re.VERBOSE,
)
_WHOLE_CLOCK = re.compile(CLOCK + r"(?=[\s,;\]])")
_BYTES_WITH_COLON = re.compile(r"(?i)[0-9a-f]{2}:[0-9a-f]{2}")
_TWO_BYTES = re.compile(r"(?i)\b[0-9a-f]{2}\W+[0-9a-f]{2}\b")
_NAME_WITH_COLON = re.compile(r"\s*[^\W\d]{2,}:")
_TAKES_A_NUMBER = re.compile(r"(?i)(?:frame|packet|pkt|msg|message|line|row|no|seq|len|length|size|dlc|time|ts|t)\b")
# What may follow such a word: " 12", " #12", "=12," or " 12:"
_NUMBER_AFTER_WORD = re.compile(r"\s*+(?P<mark>[#=:]?)\s*+(?P<number>\d{1,20})(?P<end>[:,)]?)(?=\s|$)")
_LONGEST_LABELS = 400  # characters


def skip_labels(typed: str, record: Record) -> int:
    """Return the position at which a line's labels end, and enter what they say in `record`."""
    position = 0
    while position < len(typed):
        if COMMENT_START.match(typed, position) or LITERAL_START.match(typed, position):
            break
        if between := _BETWEEN_LABELS.match(typed, position):
            position = between.end()
            if typed.startswith("\\x", position - 1):  # the backslash belongs to the first byte
                return position - 1
            continue
        end = _label_end(typed, position, record) if position < _LONGEST_LABELS else None
        if end is None:
            break
        position = end
        record.has_label = True
    return position


def _label_end(typed: str, position: int, record: Record) -> int | None:
    """Return the end of the label that starts at `position`, or None if no label starts there."""
    if time := TIME.match(typed, position):
        return time.end()
    if count := COUNT.match(typed, position):
        record.length = int(count[1])
        return count.end()
    if clock := _WHOLE_CLOCK.match(typed, position):
        rest = typed[clock.end() :]
        if _BYTES_WITH_COLON.search(rest) and not word_at(rest.lstrip(), 0):
            raise InputError(f"line {record.line}: {quoted(clock[0])} could be a time or data; put a time in brackets")
        return _doubtful_number_end(clock[0], clock.end(), typed, record)
    if bracketed := _BRACKETED.match(typed, position):
        return _bracketed_end(bracketed, typed, record)
    if numbered := _NUMBERED.match(typed, position):
        if numbered["list_item"] or len(numbered["before_colon"]) % 2:  # neither can be whole bytes
            return numbered.end()
        return _doubtful_number_end(numbered[0].strip(), numbered.end(), typed, record)
    if apart := _SET_APART.match(typed, position):
        return _doubtful_number_end(apart[0], apart.end(), typed, record)
    if word := word_at(typed, position):
        return _word_end(word, position + len(word), typed, record)
    return None


def _word_end(word: str, end: int, typed: str, record: Record) -> int:
    """Return the end of a word, or of the number after it if that belongs to it, as in `frame 7` and `len=12`."""
    number = _NUMBER_AFTER_WORD.match(typed, end)
    if not number:
        return end
    if number["mark"] == "#":
        return number.end()
    if not _TAKES_A_NUMBER.fullmatch(word):
        return end
    if _belongs_to_word(number, typed):
        return number.end()
    if not number["mark"] and len(number["number"]) == 2:
        raise InputError(
            f"line {record.line}: {quoted(number['number'])} could be data or belong to {quoted(word)};"
            " end the label with a colon"
        )
    return end


def _belongs_to_word(number: re.Match[str], typed: str) -> bool:
    """Return whether the number after a word such as `frame` or `len` is surely that word's, and not data."""
    if number["end"] == ":":
        return True
    if number["mark"] == "=":  # in `frame=3132`, with no digits after it, the number is the frame
        return bool(re.search("[0-9a-fA-F]", typed[number.end() :]))
    return len(number["number"]) % 2 == 1


def _doubtful_number_end(number: str, end: int, typed: str, record: Record) -> int | None:
    """Return `end` if a number that is set apart is a label, and None if it is data.

    It is a label if more digits follow it than it has. If fewer do, the two are a message and its CRC.
    """
    rest = COMMENT_START.split(typed[end:], maxsplit=1)[0].replace("0x", "")
    groups = re.findall(r"\w+", rest)
    digits = sum(map(str.isalnum, number))
    if len(groups) < 3 and len("".join(groups)) <= digits:
        record.kept_number = number if groups else ""
        return None
    record.dropped_number = f"{record.dropped_number} {number}".strip()
    return end


def _bracketed_end(bracketed: re.Match[str], typed: str, record: Record) -> int | None:
    """Return the end of some text in brackets or quotes if it is a label, and None if it is data."""
    opener = bracketed[0][0]
    inside = bracketed[bracketed.lastindex or 0].strip()
    end = bracketed.end()
    rest = typed[end:]
    if count := COUNT.fullmatch(inside):
        record.length = int(count[1])
        return end
    if re.fullmatch(CLOCK, inside) and rest.strip():
        return end
    words = TIME.sub("time", inside)
    if word_at(words, 0) and not _TWO_BYTES.search(words):
        return end

    # Some logs put every byte in brackets, as in [31][32][33], and a spreadsheet puts every cell in quotes.
    is_one_of_many = re.match(rf"[\s,;]*{re.escape(opener)}\w+.\s*(?:$|[,;]|[\[({{<])", rest)
    if opener == '"' or is_one_of_many or not re.fullmatch("#?[0-9]+", inside):
        return None
    if opener == "{":  # rtl_433 counts a message's bits so: {24} 313233
        has_data = re.match(r"\s*\w", rest)
        record.length_or_bits = int(inside.lstrip("#")) if has_data else None
        return end if has_data else None
    if len(inside) % 2 or _NAME_WITH_COLON.match(rest):
        return end
    return _doubtful_number_end(bracketed[0], end, typed, record)
