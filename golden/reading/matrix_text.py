"""Read a matrix from text: tables, bracketed forms (numpy, MATLAB, JSON) and LaTeX.

A title or a header is passed over, but only if it could not be a mistyped row.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, quoted
from ..gf2 import Bits

_QUOTES = "\"'\u2018\u2019\u201c\u201d"
_SEPARATORS = ",;|&[](){}$`\u2502\u23a1\u23a2\u23a3\u23a4\u23a5\u23a6" + _QUOTES
_TO_SPACES = str.maketrans(_SEPARATORS, " " * len(_SEPARATORS))
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_TRUTH = {"true": "1", "false": "0"}
_MAX_TEXT_LINES = 10_000

Piece = tuple[int, str]  # a line number, and the text of what may be one row


@dataclass
class _Row:
    line: int
    bits: str
    label: str | None = None  # a first entry that is not bits
    groups: tuple[int, ...] = ()  # the length of each entry, unless they are all single bits
    gaps: tuple[int, ...] = ()  # which cells are empty


def parse_matrix(text: str, *, max_rows: int, max_columns: int) -> tuple[Bits, list[int]]:
    """The matrix, and the line on which each of its rows starts."""
    rows: list[_Row] = []
    headings: list[Piece] = []
    footer: Piece | None = None
    for count, (line, piece) in enumerate(_pieces(_without_comments(text))):
        if len(piece) > 40 * max_columns or count > max_rows + _MAX_TEXT_LINES:
            raise InputError(f"line {line} is past the limit of {max_rows} rows of {max_columns} columns")
        row = _read_row(line, piece, first=not rows)
        if row is None:
            if re.search(r"[^\W_]", piece):
                footer = footer or ((line, piece) if rows else None)
                headings.append((line, piece))
            continue
        if footer:
            raise InputError(
                f"line {footer[0]}: {quoted(footer[1].strip())} stands between rows; keep one matrix a file"
            )
        if headings and not rows:
            _check_header(headings[-1][1], line, piece)
        rows.append(row)
        if len(rows) > max_rows:
            raise InputError(f"line {line}: the matrix is past the limit of {max_rows} rows")
        if len(row.bits) > max_columns:
            raise InputError(f"line {line}: the row has {len(row.bits)} bits; the limit is {max_columns}")
    if not rows:
        raise InputError("the file holds no row of 0 and 1")
    _drop_labels(rows)
    _check_shape(rows)
    for line, piece in headings:
        tokens = _tokens(piece)
        if len(tokens) == 1 and tokens[0][0] in "01":  # packed bits, perhaps, with many slips
            tokens = list(tokens[0])
        if len(tokens) == len(rows[0].bits) and ("0" in tokens or "1" in tokens) and not _counts_up(tokens):
            raise _stray(line, next(token for token in tokens if _bits(token) is None))
    digits = np.frombuffer("".join(row.bits for row in rows).encode(), np.uint8)
    return (digits - ord("0")).reshape(len(rows), -1), [row.line for row in rows]


def _without_comments(text: str) -> str:
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    if any(mark in text for mark in "#%/"):
        # A spreadsheet's error value (#N/A, #REF!) and a percentage are entries, not comments.
        text = re.sub(r"(?:#(?!N/A|[A-Z/0]+[!?])|%(?<![0-9]%)|//)[^\n]*", "", text)
    return text


def _pieces(text: str) -> Iterator[Piece]:
    if "\\begin" in text or ("&" in text and "\\\\" in text):
        return _latex_pieces(text)
    if re.search(r"[\[{(]", text) and (spans := _bracketed_rows(text)):
        return _bracket_pieces(text, spans)
    return _table_pieces(text)


def _split(text: str, line: int, separator: str) -> Iterator[Piece]:
    """The pieces between separators, each with the line of its first visible character."""
    start = 0
    for found in re.finditer(rf"(?:{separator})\s*|\Z", text):
        piece = text[start : found.start()]
        if visible := piece.lstrip():
            yield line + piece.count("\n", 0, len(piece) - len(visible)), piece
        line += text.count("\n", start, found.end())
        start = found.end()


def _latex_pieces(text: str) -> Iterator[Piece]:
    begin = r"\\begin\s*\{(?:\w*matrix\*?\}(?:\[\w\])?|(?:array|tabular)\}\s*\{(?:[^{}]|\{[^{}]*\})*\})"
    bodies = list(re.finditer(begin + r"(.*?)(\\end\b|\Z)", text, re.S))
    if len(bodies) > 1:
        second = text.count("\n", 0, bodies[1].start()) + 1
        raise InputError(f"line {second}: a second matrix starts here; keep one matrix a file")
    if bodies and not bodies[0][2]:
        raise InputError("the LaTeX matrix has no \\end; the file may be cut short")
    start, end = bodies[0].span(1) if bodies else (0, len(text))
    for line, piece in _split(text[start:end], text.count("\n", 0, start) + 1, r"\\\\(?:\[[^\]\n]*\])?|\\cr\b"):
        yield line, re.sub(r"\\(hline|(top|mid|bottom)rule|vline|(math|text)(bf|tt|rm)|[,;! ])", " ", piece)


def _bracketed_rows(text: str) -> list[tuple[int, int]]:
    """The innermost pairs of brackets that hold a row or more, unlike the (7,4) of a title."""
    spans = []
    for found in re.finditer(r"[\[{(]([^\[\]{}()]*+)[\]})]", text):
        sample = _tokens(found[1][:400])
        if sample and 2 * sum(_bits(token) is not None for token in sample) > len(sample) and len(found[1]) > 2:
            spans.append(found.span(1))
            if len(spans) > 2 * _MAX_TEXT_LINES:
                break
    if spans and sum(map(text.count, "[{(")) > sum(map(text.count, "]})")):
        raise InputError("a bracket is never closed; the file may be cut short")
    return spans


def _bracket_pieces(text: str, spans: list[tuple[int, int]]) -> Iterator[Piece]:
    line, done = 1, 0
    for start, end in [*spans, (len(text), len(text))]:
        # Around the brackets stands program text, which is passed over unless it looks like a row.
        for number, piece in _split(text[done:start], line, r"[\n\[\]{}()]"):
            tokens = _tokens(piece)
            if "..." in tokens:
                raise _stray(number, "...")
            like_a_row = len(tokens) > 2 and 2 * sum(_bits(token) is not None for token in tokens) >= len(tokens)
            between_rows = done and start < len(text) and any(map(str.isalpha, piece)) and "array" not in piece
            if like_a_row or between_rows:
                yield number, piece
        line += text.count("\n", done, start)
        body = text[start:end]
        if re.search(rf"[{_QUOTES}][01]{{2}}", body):
            yield from _split(body, line, "[,;\n]")
        elif len(spans) == 1 and not re.search(r"[\[{]\s*[\[{]$", text[max(0, start - 40) : start]):
            yield from _split(re.sub(r"\.\.\.[^\n]*\n", "\v", body), line, "[;\n]")
        elif body.strip():
            if ";" in body:
                raise InputError(f"line {line}: one of several matrices starts here; keep one matrix a file")
            yield line, body
        line, done = line + body.count("\n"), end


def _table_pieces(text: str) -> Iterator[Piece]:
    several_lines = "\n" in text.strip()
    for line, piece in _split(text, 1, "\n"):
        if "," in piece and (";" in piece or "\t" in piece) and (several_lines or ",00" in piece):
            cells = re.split("[;\t]", piece)
            if all(cell.count(",") <= 1 for cell in cells):
                piece = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", piece)  # decimal commas
        if ";" in piece and re.search(r"[01][ ,\t]+[01][^;]*;|^\s*[01]{3,}\s*;\s*[01]{3,}", piece[:100_000]):
            yield from _split(piece, line, ";")
        else:
            yield line, piece


def _tokens(piece: str) -> list[str]:
    return piece.translate(_TO_SPACES).split()


def _bits(token: str) -> str | None:
    if not token.strip("01_"):
        return token.replace("_", "") or None
    if _NUMBER.fullmatch(token) and float(token) in (0, 1):
        return str(int(float(token)))
    return _TRUTH.get(token.lower())


def _like_bits(token: str) -> bool:
    """Whether a token is bits, or bits with a slip such as O for 0."""
    strays = len(token) - sum(map(token.count, "01OoIl" if "0" in token or "1" in token else "01"))
    return _bits(token) is not None or (len(token) > 4 and 3 * strays < len(token) and not re.search("[-/:]", token))


def _counts_up(tokens: list[str]) -> bool:
    return len(tokens) > 2 and any(tokens == list(map(str, range(low, low + len(tokens)))) for low in (0, 1))


def _read_row(line: int, piece: str, *, first: bool) -> _Row | None:
    """The row in `piece`, or None if it is a title, a header or a rule."""
    plain = piece.strip()
    if len(plain) > 4 and plain[1] in " ,;\t" and plain[1::2].count(plain[1]) == len(plain) // 2:
        bits = plain[::2]
        if bits.count("0") + bits.count("1") == len(bits):  # the common case, which large files need quick
            return _Row(line, bits)
    assigned = re.match(r"\s*[^\W\d][\w']*\s*:?=", piece)
    tokens = _tokens(piece[assigned.end() :] if assigned else piece)
    values = {token: _bits(token) for token in set(tokens)}
    if not tokens or (first and _counts_up(tokens)):
        return None
    if None in values.values():
        if not any(_NUMBER.fullmatch(token) or _like_bits(token) for token in values):
            return None
        like_bits = sum(map(_like_bits, tokens))
        worded = any(character.isalpha() for token in values if not _NUMBER.fullmatch(token) for character in token)
        labelled = len(tokens) == 2 and len(tokens[1]) > 2 and _like_bits(tokens[1])
        is_size = first and not like_bits and len(tokens) == 2  # as in "4 7"
        if (worded or is_size) and 2 * like_bits <= len(tokens) and not labelled and (first or not like_bits):
            return None
    label = tokens.pop(0) if len(tokens) > 1 and values[tokens[0]] is None else None
    entries = [values[token] or "" for token in tokens]
    if "" in entries:
        raise _stray(line, tokens[entries.index("")])
    bits = "".join(entries)
    cells = re.split(r"[,;&\t]", plain.strip(",;&\t "))
    gaps = tuple(index for index, cell in enumerate(cells) if not cell.strip(" " + _QUOTES))
    return _Row(line, bits, label, tuple(map(len, entries)) if len(bits) > len(entries) else (), gaps)


def _check_header(header: str, line: int, first_row: str) -> None:
    """A column that has a name and no entries was lost, not left out."""
    names, cells = ([cell.strip(" " + _QUOTES) for cell in re.split("[,;\t]", text)] for text in (header, first_row))
    if len(names) == len(cells) and sum(map(bool, names)) > sum(map(bool, cells)) > 2:
        raise InputError(f"line {line}: a cell is empty; write 0 or 1 in each")


def _stray(line: int, token: str) -> InputError:
    if token == "...":
        return InputError(f"line {line}: numpy left entries out at '...'; save the matrix with numpy.savetxt")
    return InputError(f"line {line}: the entry {quoted(token, 30)} is not 0 or 1")


def _drop_labels(rows: list[_Row]) -> None:
    """A first column is passed over if it names every row, or numbers them."""
    names = [row.label or "" for row in rows]
    if all(name and not _NUMBER.fullmatch(name) and not _like_bits(name) for name in names) and len(set(names)) > 1:
        return
    widths = [0 if row.label else (row.groups or (1,))[0] for row in rows]
    if _counts_up([row.label or row.bits[:width] for row, width in zip(rows, widths, strict=True)]):
        for row, width in zip(rows, widths, strict=True):
            row.bits, row.groups = row.bits[width:], ()
        return
    for row in rows:
        if row.label:
            raise _stray(row.line, row.label)


def _check_shape(rows: list[_Row]) -> None:
    usual = Counter(len(row.bits) for row in rows).most_common(1)[0][0]
    layouts = Counter(row.groups for row in rows)
    for row in rows:
        if len(row.groups) > 2 and 2 * row.groups.count(1) > len(row.groups) and len(layouts) > 1:
            start = next(index for index, size in enumerate(row.groups) if size > 1)
            raise _stray(row.line, row.bits[start : start + row.groups[start]])
        if len(row.bits) != usual:
            raise InputError(f"line {row.line}: the row has {len(row.bits)} bits; other rows have {usual}")
        if row.gaps != rows[0].gaps:
            raise InputError(f"line {(row if row.gaps else rows[0]).line}: a cell is empty; write 0 or 1 in each")
