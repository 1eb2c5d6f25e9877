"""Recognise the text that stands around hexadecimal data: times, names, directions, counts and titles.

Whatever is recognised here is left out of the data. So a pattern must never match bytes, even bytes with a typing
mistake such as the letter O for a zero. Those must reach the reader, which refuses them.
"""

import re

# 2024-03-15 or 15.3.2024, with the T that may join it to a time
_DATE = r"(?:(?:19|20)\d\d[-/.][01]\d[-/.][0-3]\d|[0-3]?\d[-/.][0-3]?\d[-/.](?:19|20)\d\d)(?=[\sT,;\]]|$)T?"
_ZONE = r"(?:Z|[+-]\d\d:?\d\d|[ ]?[AP]M)?"  # Z, +01:00, PM or nothing
_SECONDS = r"[ ]?[mun\u03bc]?s"  # s, ms, us or ns
CLOCK = r"(?:[01]?\d|2[0-3]):[0-5]\d:[0-5]\d"  # 14:03:59
# None of these times can be bytes. A time with no fraction can, as in 01:03:00, unless a date comes before it.
TIME = re.compile(
    rf"""(?:
        {_DATE} (?: \s* {CLOCK} (?: [.,]\d{{3}}\b | \.\d+ )? {_ZONE} )?  # 2024-03-15 14:03:59
      | {CLOCK} (?: \.\d+ | [,:]\d{{3}}\b ) {_ZONE}                      # 14:03:59.250
      | \d\d?:\d\d\.\d+                                                  # 03:59.250
      | [+-]?\d{{1,20}}\.\d+ (?: e[+-]\d+ )? (?: {_SECONDS} )?           # 1.25 or 1.25e-3 s
      | \d{{1,20}} {_SECONDS}                                            # 125 ms
    ) (?![\w.])""",
    re.VERBOSE,
)
COUNT = re.compile(r"(?i)(\d{1,9}) ?(?:bytes?|octets?)\b")  # 12 bytes

_WORD = re.compile(
    r"""[^\W\d]+ (?: [-./] [^\W\d]+ )*  # letters, perhaps in parts, as in usb-serial
        (?: -\d(?=:) | \d{0,5} )        # a number, as in i2c-1: or COM3
        (?!\w)""",
    re.VERBOSE,
)
_HEX_OR_TYPO = re.compile(
    r"""  [0-9a-f_]+h?                   # hexadecimal, such as face or FFh
        | x[0-9a-f]+                     # x01, which has lost its 0
        | [a-z]\d                        # O3
        | (?: [0-9a-fol]{2} [-./_]? )+   # bytes with the letters O and l for 0 and 1""",
    re.IGNORECASE | re.VERBOSE,
)
_LOG_FIELD = re.compile(
    r"""\s* (?:
        \[ [^\[\]]{0,60} [^\[\]0-9a-fA-F\s] [^\[\]]{0,60} \]  # brackets with more than hexadecimal in them: [INFO]
      | \( \d{1,12} \)                                        # a count of ticks: (1234)
    )""",
    re.VERBOSE,
)
_ROW_START = re.compile(r"\s*(0x)?[0-9a-fA-F]{4,16}:\s|\s*0x[0-9a-fA-F]{8}\s\s")  # "0010: " or "0x20000010  "
_COMMAND = re.compile(r"\s*(\S*\$|>>>)\s+[a-z]{2}")  # a prompt and a command: $ xxd
_LIKE_A_ROW = re.compile(
    r"""  (?<![\w.:]) (?: (?:0x)? [0-9a-fol]{2,4} [ ,]+ ){3} [0-9a-fol]{2}\b  # four groups of digits
        | \b [0-9a-fol]{12}                                                   # six bytes with no spaces""",
    re.IGNORECASE | re.VERBOSE,
)
_LIKE_BYTES = re.compile(
    r"""  ^\s* 0[0-9a-f]{3}                                           # an offset
        | \\x                                                         # an escape
        | (?: 0x\w\w?\b \W+ ){2}                                      # 0x31, 0x3Z,
        | \b (?: \d\w | \w\d ) [ ,]+ (?: \d\w | \w\d | [a-f]{2} ) \b  # 31 3Z""",
    re.IGNORECASE | re.VERBOSE,
)
# Digits and letters that are all hexadecimal but for one at most, as in 3132z3.
_RUN_WITH_TYPO = re.compile(r"(?i)(?=.*\d)(?=.*[a-z])[0-9a-f]*\w?[0-9a-f]*")
_MOST_PREFIX_FIELDS = 8
_EXAMINED = 400  # characters of a line that may be a heading


def word_at(text: str, position: int) -> str:
    """Return the word that starts at `position`; or nothing if it is hexadecimal, or could be mistyped hexadecimal."""
    word = _WORD.match(text, position)
    if not word or _HEX_OR_TYPO.fullmatch(word[0]):
        return ""
    return word[0]


def without_log_prefix(line: str) -> str:
    """Return a dump's row without the time and the names that a log put before it, as in `[1.25] uart: 0000: 01 02`."""
    position = 0
    for _ in range(_MOST_PREFIX_FIELDS):
        start = len(line) - len(line[position:].lstrip())
        if field := _LOG_FIELD.match(line, position) or TIME.match(line, start):
            position = field.end()
        elif word := word_at(line, start):
            position = start + len(word)
            if line.startswith(":", position):
                position += 1
        else:
            break
    prefix, rest = line[:position], line[position:]
    # A log's prefix has a colon or a bracket in it, which a few plain words have not.
    if _ROW_START.match(rest) and re.search(r"[:\])]", prefix):
        return rest
    return line


def is_heading(line: str) -> bool:
    """Return whether the line is words, and could not be a damaged row of a dump. It may hold numbers too."""
    line = re.sub(_DATE, "", line[:_EXAMINED])
    if _COMMAND.match(line):
        return True
    has_word = any(word_at(letters, 0) for letters in re.findall(r"[^\W\d]{2,}", line))
    return has_word and not _LIKE_A_ROW.search(line)


def is_title(line: str) -> bool:
    """Return whether the line is words, and could not be even a short line of mistyped data."""
    line = re.sub(_DATE, "", line[:_EXAMINED])
    if _COMMAND.match(line):
        return True
    has_mistyped_run = any(_RUN_WITH_TYPO.fullmatch(run) for run in re.findall(r"\w{6,}", line))
    return is_heading(line) and not has_mistyped_run and not _LIKE_BYTES.search(line)
