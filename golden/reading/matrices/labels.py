"""Tell what a file calls a matrix, from the label before it or the heading above it.

A matrix's *role* is "G" for a generator matrix, "H" for a parity-check matrix, and "" if the text does not say.
"""

import re
import unicodedata

_SUFFIX = r"(?:\d*|[tTsx]|[a-z]?(?:sys|std|mat|matrix|ext|tr|rows?))"  # of G2, Gt, Gsys or Hmat
# These are searched for in plain ASCII words, with a space wherever the text has a sign or starts a new word.
_SPEAKS_OF_G = re.compile(
    rf"""\bG{_SUFFIX}\b | ^g{_SUFFIX}\b
      | (?i:
            \bgenera (?: t(?:or|ri|ing) | dor ) (?! \w*[ ]poly )  # generator, in several languages; not a polynomial
          | ^gen (?:mat\w*)? \b
        )""",
    re.VERBOSE,
)
_SPEAKS_OF_H = re.compile(
    rf"""\bH{_SUFFIX}\b | ^h{_SUFFIX}\b
      | (?i:
            \bparity[ ]?check (?! s | [ ]bit | [ ]col | [ ]sym | [ ]eq )  # not its bits, columns or equations
          | check[ ]?mat | ^check$ | \bpcm\b
          | prue?fmat | kontrollmat | de[ ]controle?\b                    # German, French and Spanish
        )""",
    re.VERBOSE,
)
_COLUMN_NAMES = re.compile(r"(?:\w\w? ){4,}\w\w?")  # A B C D E F G, where G is only one more column
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")  # as in check_matrix and checkMatrix
_SPEAKS_OF_A_WORD = re.compile(
    r"""receiv | words?\b | messag | syndrom
      | \berror (?! .? (?:corr|det|cont) )  # but not error correction, detection or control
      | vector | poly | example | \btest | \bmsg | \b[rt]x\b""",
    re.IGNORECASE | re.VERBOSE,
)
_NAMING_PHRASE = re.compile(
    r"""  \b(?:where|with) [ ] ([A-Z]) (?: [ ]is\b[^=]* | [ ]?[=:] ) $  # ... where P is
        | ^name: [ ] (\w+) $                                            # name: G, as Octave saves a matrix
        | ^([A-Z]\w?) \W* $                                             # a name alone""",
    re.VERBOSE,
)
_OPEN_ASSIGNMENT = re.compile(r"(?P<target>.*?) ?(?::?=|<-)(?: ?[\[(].*\|.*)?")  # "G =" or "G = [I | P]"
_INNERMOST_BRACKETS = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}")
# A name, perhaps transposed or quoted, that comes before a sign of assignment, a colon or the end.
_ASSIGNED_NAME = re.compile(r"\b([^\W\d]\w*+)(?:\^T|\.T|['\"])? *+(?:[:=]|<-|$)")


def role_of(text: str) -> str:
    """Return G or H if the text speaks of just one of them, and otherwise an empty string."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    words = _WORD_BREAK.sub(" ", plain).strip()
    is_g = bool(_SPEAKS_OF_G.search(words))
    is_h = bool(_SPEAKS_OF_H.search(words))
    if is_g == is_h or _COLUMN_NAMES.fullmatch(words):
        return ""
    return "G" if is_g else "H"


def names_a_word(text: str) -> bool:
    """Return whether a label is that of a message, a received word or the like, and not of a matrix."""
    return bool(_SPEAKS_OF_A_WORD.search(text.replace("_", " "))) and not role_of(text)


def series_of(label: str) -> str:
    """Return what a label such as `g0`, `G[1]` or `row 2` shares with the others of its series: # for each number."""
    return re.sub(r"\d+", "#", label)


def name_in_heading(text: str) -> str:
    """Return the name in a line such as `G =`, `G = [I | P]` or `where P is`, or an empty string."""
    if phrase := _NAMING_PHRASE.search(text):
        return phrase[1] or phrase[2] or phrase[3]
    assignment = _OPEN_ASSIGNMENT.fullmatch(text)
    # MATLAB calls any result ans, and a CSV file may start with sep=
    if not assignment or assignment["target"] in ("ans", "sep"):
        return ""
    return main_name(assignment["target"])


def names_in(label: str) -> list[str]:
    """Return the names that `int G[4][7]`, `constant G : rows` or `A = B` gives to what follows, the main one last."""
    for _ in range(2):  # brackets may be two deep
        label = _INNERMOST_BRACKETS.sub(" ", label)
    names = _ASSIGNED_NAME.findall(label)
    if re.search("=|<-", label) or (names and role_of(names[-1])):
        return names
    return names[::-1]  # in `G : rows`, the name comes before its type


def main_name(label: str) -> str:
    """Return the main name that a label gives, or an empty string if it gives none."""
    names = names_in(label)
    return names[-1] if names else ""
