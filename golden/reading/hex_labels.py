"""What stands around hexadecimal data and is none of it: times, names, directions, counts and titles."""

import re

_DATE = r"(?:(?:19|20)\d\d[-/.][01]\d[-/.][0-3]\d|[0-3]?\d[-/.][0-3]?\d[-/.](?:19|20)\d\d)(?=[\sT,;\]]|$)T?"
_ZONE = r"(?:Z|[+-]\d\d:?\d\d| ?[AP]M)?"
CLOCK = r"(?:[01]?\d|2[0-3]):[0-5]\d:[0-5]\d"
# None of these can be bytes. A time with no fraction can, as in 01:03:00, unless a date comes before it.
TIME = re.compile(
    rf"(?:{_DATE}(?:\s*{CLOCK}(?:[.,]\d{{3}}\b|\.\d+)?{_ZONE})?|{CLOCK}(?:\.\d+|[,:]\d{{3}}\b){_ZONE}"
    r"|\d\d?:\d\d\.\d+|[+-]?\d{1,20}\.\d+(?:e[+-]\d+)?(?: ?[mun\u03bc]?s)?|\d{1,20} ?[mun\u03bc]?s)(?![\w.])"
)
COUNT = re.compile(r"(?i)(\d{1,9}) ?(?:bytes?|octets?)\b")
_WORD = re.compile(r"[^\W\d]+(?:[-./][^\W\d]+)*(?:-\d(?=:)|\d{0,5})(?!\w)")
_LOG_FIELD = re.compile(r"\s*(?:\[[^\[\]]{0,60}[^\[\]0-9a-fA-F\s][^\[\]]{0,60}\]|\(\d{1,12}\))")
_COMMAND = re.compile(r"\s*(\S*\$|>>>)\s+[a-z]{2}")  # after its prompt
_LIKE_A_ROW = re.compile(r"(?i)(?<![\w.:])(?:(?:0x)?[0-9a-fol]{2,4}[ ,]+){3}[0-9a-fol]{2}\b|\b[0-9a-fol]{12}")
_LIKE_BYTES = re.compile(r"(?i)^\s*0[0-9a-f]{3}|\\x|(?:0x\w\w?\b\W+){2}|\b(?:\d\w|\w\d)[ ,]+(?:\d\w|\w\d|[a-f]{2})\b")


def word_at(text: str, position: int) -> str:
    """The word that starts here, unless it is hexadecimal or could be a slip for that, as O3 and x01 could."""
    found = _WORD.match(text, position)
    if not found or re.fullmatch(r"(?i)[0-9a-f_]+h?|x[0-9a-f]+|[a-z]\d|(?:[0-9a-fol]{2}[-./_]?)+", found[0]):
        return ""
    return found[0]


def without_log_prefix(line: str) -> str:
    """The line after its time and the names that follow that, as in `[  1.25] uart: 0000: 01 02`."""
    position = 0
    for _ in range(8):
        start = len(line) - len(line[position:].lstrip())
        if found := _LOG_FIELD.match(line, position) or TIME.match(line, start):
            position = found.end()
        elif word := word_at(line, start):
            position = start + len(word) + line.startswith(":", start + len(word))
        else:
            break
    is_prefix = re.match(r"\s*(0x)?[0-9a-fA-F]{4,16}:\s|\s*0x[0-9a-fA-F]{8}\s\s", line[position:])
    return line[position:] if is_prefix and re.search(r"[:\])]", line[:position]) else line


def is_heading(line: str) -> bool:
    """Whether the line is words, and could not be a damaged row of a dump. It may hold numbers, as a summary does."""
    line = re.sub(_DATE, "", line[:400])
    if _COMMAND.match(line):
        return True
    has_word = any(word_at(word, 0) for word in re.findall(r"[^\W\d]{2,}", line))
    return has_word and not _LIKE_A_ROW.search(line)


def is_title(line: str) -> bool:
    """Whether the line is words, and could not be even a short line of data with a slip in it."""
    line = re.sub(_DATE, "", line[:400])
    runs = re.findall(r"\w{6,}", line)
    is_run = any(re.fullmatch(r"(?i)(?=.*\d)(?=.*[a-z])[0-9a-f]*\w?[0-9a-f]*", run) for run in runs)
    return bool(_COMMAND.match(line)) or (is_heading(line) and not is_run and not _LIKE_BYTES.search(line))
