"""One line of a matrix file: a row, a row with a fault, or other text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..blocks.linear import MAX_CHECK_BITS, MAX_DATA_BITS
from ..errors import InputError, quoted

MAX_COLUMNS = MAX_DATA_BITS + MAX_CHECK_BITS
MAX_LINES = 20_000
QUOTES = "\"'\u2018\u2019\u201c\u201d"
_DRAWN = "".join(map(chr, (*range(0x2308, 0x230C), *range(0x239B, 0x23AF), *range(0x2500, 0x2580))))
_SEPARATORS = ",;|&[](){}$`" + QUOTES + _DRAWN
_TO_SPACES = str.maketrans(_SEPARATORS, " " * len(_SEPARATORS))
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3})?")
_TRUTH = {"true": "1", "false": "0", ".": "0"}
_LEFT_OUT = re.compile(r"\.{2,3}|[\u22ee-\u22f1]|\\[a-z]?dots")
_NUMBERED = re.compile(r"\s*(\[\d+,?\]|\(\d+\)|\d+\)|(?i:row) \d+(?=\s))(?=\s*[\s\[(|])")
_MARKED = re.compile(r"(.*[^\s:<=>-])\s*(:=|<-|<=|=>|->|=|:|\u2192)", re.S)


@dataclass
class Row:
    line: int
    bits: str
    label: str = ""
    mark: str = ""  # = or : after the label; none if the label is a cell
    first: str = ""  # the first entry as typed, which may turn out to number the row
    groups: tuple[int, ...] = ()  # the length of each entry, unless they are all single bits
    gaps: tuple[int, ...] = ()  # which cells are empty
    margin: tuple[int, int] = (0, 0)  # how many empty cells come first, and how many cells there are
    dotted: bool = False  # whether dots stand for zeros
    fault: str = ""
    more_lines: int = 0


@dataclass(frozen=True)
class Text:
    line: int
    text: str
    is_comment: bool = False


def tokens_of(text: str) -> list[str]:
    return text.translate(_TO_SPACES).split()


def cells_of(text: str) -> list[str]:
    """The cells of a spreadsheet's or a drawn table's line, empty ones included."""
    inner = text.strip(" ")
    inner = inner[1:-1] if inner[:1] == inner[-1:] == "|" else inner
    return [cell.strip(" " + QUOTES) for cell in re.split(r"[,;&|\t]", inner)]


def is_number(token: str) -> bool:
    return bool(_NUMBER.fullmatch(token))


def bits_of(token: str) -> str | None:
    if not token.strip("01_"):
        return token.replace("_", "") or None
    if is_number(token):
        return str(int(float(token))) if float(token) in (0, 1) and not re.match("[-+]?0[0-9]", token) else None
    if len(token) > 3 and not token.strip("1.") and token.count(".") > 1:
        return token.replace(".", "0")
    return _TRUTH.get(token.lower())


def like_bits(token: str) -> bool:
    """Whether a token is bits, or bits with a slip such as O for 0."""
    strays = len(token) - sum(map(token.count, "01OoIl" if "0" in token or "1" in token else "01"))
    slipped = len(token) > 4 and 3 * strays < len(token) and not re.search(r"[-/:]|\d\.\d+\.\d", token[:40])
    return slipped or bits_of(token) is not None


def counts_up(tokens: list[str]) -> bool:
    numbers = [token.removesuffix(".0").rstrip(".") for token in tokens]
    return any(numbers == list(map(str, range(low, low + len(tokens)))) for low in (0, 1))


def numbers_columns(tokens: list[str]) -> bool:
    """Whether the tokens count up or down, perhaps after a word."""
    numbers = tokens[bool(tokens and not is_number(tokens[0])) :]
    return len(numbers) > 2 and "2" in numbers[:3] + numbers[-3:] and (counts_up(numbers) or counts_up(numbers[::-1]))


def stray(token: str) -> str:
    if _LEFT_OUT.fullmatch(token):
        return f"entries are left out at {quoted(token)}; save the whole matrix, as numpy.savetxt does"
    return f"the entry {quoted(token, 30)} is not 0 or 1"


def refusal(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


def pieces(text: str, line: int, separator: str) -> Iterator[tuple[int, str]]:
    """The pieces between separators that are not blank, each with the line of its first visible character."""
    start = 0
    for count, found in enumerate(re.finditer(rf"{separator}(?:\s*\n)?|\Z", text)):
        piece = text[start : found.start()]
        if count > 2 * MAX_LINES:
            raise refusal(line, f"the file is past the limit of {MAX_LINES:,} lines")
        if visible := piece.lstrip():
            yield line + line_ends(piece[: len(piece) - len(visible)]), piece
        line += line_ends(text[start : found.end()])
        start = found.end()


def line_ends(text: str) -> int:
    """A vertical tab stands for a line end that does not end a row."""
    return text.count("\n") + text.count("\v")


def read_lines(line: int, text: str, *, alone: bool = False) -> Iterator[Row | Text]:
    """What one line holds. Its semicolons may part cells or rows, and its commas may be decimal."""
    if (
        "," in text
        and (";" in text or "\t" in text)
        and (not alone or ",00" in text)
        and all(cell.count(",") <= 1 for cell in re.split("[;\t]", text))
    ):
        text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
    parts_rows = ";" in text and re.search(r"[01][ ,\t]+[01][^;]{0,9};|[01]{3}\s*;\s*[01]{3}", text[:100_000])
    for number, piece in pieces(text, line, ";") if parts_rows else [(line, text)]:
        found = read_line(number, piece)
        if isinstance(found, Row) and not found.label and not parts_rows:
            empty = re.match(r"[ ,;|\t]*", piece[:4000])
            found.margin = (len(empty[0].replace(" ", "")) if empty else 0, sum(map(piece.count, ",;|\t")))
        if found:
            yield found


def read_line(line: int, text: str) -> Row | Text | None:
    """None for a rule, or a line of empty cells."""
    if row := _plain_row(line, text):
        return row
    label, mark, rest = _labelled(text)
    tokens = tokens_of(rest)
    if tokens and not label and all(map(_LEFT_OUT.fullmatch, tokens)):
        return Row(line, "", fault=stray(tokens[0]))
    if not re.search(r"[^\W_]", text) and tokens.count(".") < 2:
        return None
    like = {token: like_bits(token) for token in set(tokens)}
    like["."] = not any(len(token) > 2 and token.isalpha() for token in like)
    is_pair = len(tokens) == 2 and len(tokens[1]) > 2 and like[tokens[1]] and "." not in tokens[1]
    is_setting = label and len(tokens) == 1 and (len(tokens[0]) < 3 or "." in tokens[0][:2])  # such as k = 11
    is_mixed = mark and sum(map(like_bits, tokens_of(label))) > 2
    if is_setting or is_mixed or numbers_columns(tokens):
        return Text(line, text)
    if not (2 * sum(map(like.__getitem__, tokens)) > len(tokens) or is_pair):
        return Text(line, text)
    if not label and len(tokens) > 1 and bits_of(tokens[0]) is None:
        label, rest = tokens[0], rest.replace(tokens[0], "", 1)
    row = read_row(line, rest)
    row.label, row.mark = label, mark
    row.gaps = row.gaps if mark else _gaps(text)
    return row


def read_row(line: int, text: str) -> Row:
    """Text that can only be a row."""
    if row := _plain_row(line, text):
        return row
    tokens = tokens_of(text)
    values = {token: bits_of(token) or "" for token in set(tokens)}
    entries = list(map(values.__getitem__, tokens))
    bits = "".join(entries)
    return Row(
        line,
        bits,
        first=tokens[0] if tokens else "",
        groups=tuple(map(len, entries)) if len(bits) > len(entries) else (),
        gaps=_gaps(text),
        dotted=any("." in token and not is_number(token) for token in values),
        fault=stray(tokens[entries.index("")]) if "" in entries else "",
    )


def _plain_row(line: int, text: str) -> Row | None:
    """The common case, which large files need quick."""
    if len(text) > 40 * MAX_COLUMNS:
        raise refusal(line, f"the line is past the limit of {MAX_COLUMNS} columns")
    plain = text.strip().replace(", ", ",")
    if len(plain) > 4 and plain[1] in " ,;\t" and plain[1::2].count(plain[1]) == len(plain) // 2:
        bits = plain[::2]
        if bits.count("0") + bits.count("1") == len(bits):
            return Row(line, bits, first=bits[0])
    return None


def _labelled(text: str) -> tuple[str, str, str]:
    """The label, its mark, and the rest."""
    if found := _MARKED.match(text[:300]):
        return found[1].strip(), ":" if found[2] == ":" else "=", text[found.end() :]
    if found := _NUMBERED.match(text[:300]):
        return found[1].strip("[](),"), "", text[found.end() :]
    cell = re.match(r"\s*\|?([^,;&|\t]{1,80})(?=[,;&|\t])", text[:300])
    words = tokens_of(cell[1]) if cell else []
    if (
        cell
        and words
        and not like_bits(words[0])
        and re.search(r"[^\W\d_]", cell[1])
        and not is_number(words[0])
        and sum(map(like_bits, words)) < 2
        and (len(words) < 3 or not like_bits(words[-1]) or len(words[-1]) < 3)
    ):
        return " ".join(words), "", text[cell.end() :]
    return "", "", text


def _gaps(text: str) -> tuple[int, ...]:
    inner = text.strip(",;&| \t\n\v")
    if not re.search(rf"[,;&|\t][ {QUOTES}]*+[,;&|\t]", inner):
        return ()
    return tuple(index for index, cell in enumerate(cells_of(inner)) if not cell)
