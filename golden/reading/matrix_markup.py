"""Turn what languages write around a matrix into plain brackets, keeping each line where it is."""

import re

from ..errors import InputError, note
from .matrix_lines import MAX_LINES, Text, refusal
from .text import line_at

_COMMENT = re.compile(
    r"""(?=["/(%\#-]) (?: "[^"\n]{0,400}"
    | /\*(?P<c>.*?)(?:\*/|\Z)
    | \(\*(?!\))(?P<mathematica>(?:(?!\(\*).){0,4000}?)\*\)
    | ^%\{\s*\n(?P<matlab>.*?)(?:%\}|\Z)
    | (?: \#(?!N/A|[A-Z/0]+[!?]|[,;](?:[^\W\d]|(?:0.)?1.2))  # not a spreadsheet's error value, or a column's head
        | (?<![0-9\\])%(?!\ ?2\s*\))        # not a percentage, or (G % 2)
        | // | ^--(?=\s) | (?<=\s)--(?=\ *[^\W\d])
      ) (?P<line>[^\n]*) )""",
    re.S | re.M | re.X,
)
# Each has a sign that is quick to look for, a pattern, and what stands for it.
_SPELLINGS = (
    ("(", r"\b(?:(?:np|numpy|torch)\.)?(?:[uU]?[iI]nt\d*|float\d+|bool_?|tensor|\w+Mod2)\(([01]\.?0?)\)", r"\1"),
    ("GF(", r"\bGF\(2\)\(([01])\)|\bGF\(([01]), order=2\)", r"\1\2"),
    ("Z(2)", r"\b0 ?\* ?Z\(2\)(?:\^0)?", "0"),
    ("Z(2)", r"(?<![*\w])(?<!\* )Z\(2\)(?:\^0)?", "1"),
    ("np.", r"\bnp\.(True|False)_", r"\1"),
    ("0x", r"\b0x0?([01])\b", r"\1"),
    ("L", r"\b(\d+)U?L\b", r"\1"),
    ("u", r"\b([01])u(?:8|16|32)?\b", r"\1"),
    ("U", r"\b([01])U\b", r"\1"),
    ("**", r"(?<![\w)\]])\*\*(\w[^*\n]{0,80})\*\*", r"\1"),
    ("- ", r"(?m)^[ \t]*- +(?=\[|[\"']?[01]{3,}[\"']?$)", ""),
    ("* ", r"(?m)^[ \t]*\* (?=\[|[01]{3,}$)", ""),
    ("...", r"(?m)^\.{3,4}:? (?= *[\[(])", ""),
    ("...", r"(?<=[\d,;=\]\[])[ \t]*\.\.\.[ \t]*\n(?=\s*[01\[\]])", "\v"),
    ("\\\n", r"(?<!\\)\\\n(?=\s*[\[(])", "\v"),
)
_LITERAL = re.compile(r"\b(?:([1-9][0-9]{0,3})'[bB]|0b)([01][01_]*+)\b")
_BEGIN = r"\\begin\s*\{(?:\w*[mM]atrix\*?\}(?:\[\w\])?|(?:array|tabular)\}(?:\[\w\])?\s*\{(?:[^{}]|\{[^{}]*\})*\})"
_ROW_END = r"\\\\(?:\[[^\]\n]*\])?|\\cr\b"
_STYLE = r"(?:math|text)(?:bf|tt|rm|it|sf|bb|cal)?|bm|boldsymbol|emph|mbox"


def plain_text(text: str) -> tuple[str, list[Text]]:
    """The text, and the comments that had lines to themselves."""
    text, comments = _without_comments(text.replace("\v", "\n").replace("\f", " "))
    if "\\" in text and re.search(r"\\begin|\\cr\b|\\\\", text):
        text = _without_latex(text)
    if "  " in text and any(map(text.__contains__, "=(")):
        text = re.sub("  +", " ", text)
    for sign, pattern, replacement in _SPELLINGS:
        if sign in text:
            text = re.sub(pattern, replacement, text)
    if "'b" in text or "'B" in text or "0b" in text:
        if any(len(found[2]) > 1 for found in _LITERAL.finditer(text)):
            note("the file's binary numbers are read as rows are, so the leftmost digit is bit 0 of the codeword")
        text = _LITERAL.sub(_digits, text)
    return text, comments


def _digits(found: re.Match[str]) -> str:
    digits = found[2].replace("_", "")
    return found[0] if found[1] and len(digits) > int(found[1]) else digits.zfill(int(found[1] or 0))


def _without_comments(text: str) -> tuple[str, list[Text]]:
    if not any(mark in text for mark in ("#", "%", "/", "(*", "--")):
        return text, []
    kept: list[str] = []
    comments, done, line = [], 0, 1
    for found in _COMMENT.finditer(text):
        if found.lastgroup is None:  # a string
            continue
        before, body = text[done : found.start()], found[found.lastgroup]
        line += before.count("\n")
        if found.lastgroup in ("c", "matlab") and found.end(found.lastgroup) == len(text):
            raise refusal(line, "a comment is never closed; the file may be cut short")
        if len(kept) > 2 * MAX_LINES:
            raise refusal(line, f"the file is past the limit of {MAX_LINES:,} comments")
        if not before.rpartition("\n")[2].strip():
            comments.append(Text(line, body.strip("#%/*- \n"), is_comment=True))
        kept += [before, " " + "\n" * found[0].count("\n")]
        done, line = found.end(), line + found[0].count("\n")
    return "".join([*kept, text[done:]]), comments


def _without_latex(text: str) -> str:
    def body(found: re.Match[str]) -> str:
        if not found[2]:
            line = line_at(found.string, found.start())
            raise InputError(f"line {line}: the LaTeX matrix has no \\end; the file may be cut short")
        inner = re.sub(r"\\multicolumn\{\d+\}\{[^{}]*\}|[{}]", "", re.sub(_ROW_END, ";", found[1]))
        skipped = found.string.count("\n", found.start(), found.start(1))
        return " [" + "\v" * skipped + inner.replace("\n", "\v") + ";]"

    text = re.sub(rf"\\(?:{_STYLE}|(?:text)?color\{{\w+\}})\s*\{{([^{{}}]*)\}}", r"\1", text)
    text = re.sub(r"\^\s*\{?\s*(?:\\top|\\intercal|\\?[Tt])\b(?:\s*\})?", "^T", text)
    text = re.sub(r"(?<!\\)\\(?:[hv]line|hdashline|(?:top|mid|bottom)rule|cline\{[\d-]*\}|q?quad|[,;! ])", " ", text)
    text = re.sub(r"(?<!\\)\\(?:(?:left|right|[bB]igg?[lr]?)\b[.|]?|[\[\](){}]|in\b|bf\b|\w*matrix\b)|\$", " ", text)
    text, count = re.subn(_BEGIN + r"(.*?)(\\end\s*\{[\w*]*\}|\Z)", body, text, flags=re.S)
    text = re.sub(r"\\(?:begin|end|label|tag)\s*\{[^{}\n]*\}|&(?=\s*=)|(?<==)\s?&", " ", text)
    text = re.sub(r"_\{([^{}\n]*)\}", lambda found: "_" + re.sub(r"\W", "", found[1]), text)
    if count or "&" not in text:
        return re.sub(_ROW_END, lambda found: " " if count and found[0] != "\\cr" else ";", text)
    return re.sub(rf"(?:{_ROW_END})(?=[ \t]*\n)", "", re.sub(rf"(?:{_ROW_END})(?![ \t]*\n)", ";", text))
