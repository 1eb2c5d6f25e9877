"""Rows of cells, and the checks that make them a matrix.

row   = [label] cell {[separator] cell}
table = [header] row {row}
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import note, quoted
from ...gf2 import Bits
from .labels import role_of
from .tokens import Token, refusal, spelled, split

SEPARATORS = frozenset(",;|&")
_LEFT_OUT = re.compile(r"\.{2,3}|[\u22ee-\u22f1]|\\[a-z]?dots")
_INDEX_HEADS = re.compile(r"(?i)|#|i|n[or]\.?|id|idx|index|rows?|line|unnamed.*|\.{3}1|.*[/\\].*")
_EMPTY = "a cell is empty; write 0 or 1 in each"


@dataclass
class Row:
    line: int
    cells: list[str]  # as cells_of gives them
    label: str = ""  # a first cell of words

    @cached_property
    def entries(self) -> list[str]:
        return list(filter(None, self.cells))

    @cached_property
    def bits(self) -> str:
        return "".join(self.cells).replace(".", "0")


def as_array(rows: list[Row]) -> Bits:
    digits = np.frombuffer("".join(row.bits for row in rows).encode(), np.uint8)
    return (digits - ord("0")).reshape(len(rows), -1)


def cells_of(tokens: list[Token]) -> list[str]:
    """Bits in plain digits, anything else as it is typed, and an empty string for an empty cell."""
    cells: list[str] = []
    is_tabbed = bool(tokens) and "\t" in tokens[-1].space + tokens[-1].text
    for piece in split(tokens, SEPARATORS):
        cells += [] if piece else [""]
        for token in piece:
            cells += [""] * (token.space.count("\t") - bool(cells)) if is_tabbed else []
            cells += token.entries or [spelled([token]).strip('"') if token.kind == "group" else token.text.strip('"')]
    return cells


def counts_up(cells: list[str]) -> bool:
    numbers = [cell.removesuffix(".0").strip(".[](),") for cell in cells]
    return any(numbers == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def numbers_columns(cells: list[str]) -> bool:
    """Whether the cells count up or down, perhaps after a word."""
    numbers = cells[1:] if cells and not cells[0][:1].isdecimal() else cells
    has_two = {"2", "2.0"} & {*numbers[:3], *numbers[-3:]}
    return len(numbers) > 2 and bool(has_two) and (counts_up(numbers) or counts_up(numbers[::-1]))


def _is_like_bits(cell: str) -> bool:
    """Bits, or bits with a slip such as O for 0, which must be refused and not passed over as a word."""
    has_slip = len(cell) > 4 and 3 * sum(map(cell.count, "01OoIl")) > 2 * len(cell) and "." not in cell
    return not cell.strip("01.") or (has_slip and ("0" in cell or "1" in cell))


def row_in(tokens: list[Token], *, has_label: bool = False) -> Row | None:
    """The row on a line, if most of the line is bits."""
    cells = cells_of(tokens)
    start = next((at for at, cell in enumerate(cells) if cell), 0)
    end = start
    for cell in [] if has_label else cells[start : start + 3]:  # a label of up to three words, or one such as R's [1,]
        if _is_like_bits(cell) or not re.match(r"[^\W\d]|[\[(]\d", cell):
            break
        end += 1
    row = Row(tokens[0].line if tokens else 0, cells[end:] if end > start else cells, " ".join(cells[start:end]))
    if len(row.entries) == 1:  # `k = 11` and `Version 1.0` are no rows
        shortest = 3 if has_label or row.label or "." in row.entries else 1
        is_row = len(row.bits) >= shortest and (_is_like_bits(row.entries[0]) or _LEFT_OUT.fullmatch(row.entries[0]))
        return row if is_row and re.search(r"^[^.]*$|^[1.]*$", row.entries[0]) else None
    counts = Counter(row.entries)
    if any(cell.isalpha() for cell in counts):
        del counts["."]  # which ends a sentence
    like = sum(count for cell, count in counts.items() if _is_like_bits(cell))
    is_numbered = len(row.entries) == 2 and len(row.entries[1]) > 2 and not row.entries[1].strip("01")
    is_mostly_bits = like == len(row.entries) > 0 or 2 * like > len(row.entries) + end - start
    return row if is_numbered or (is_mostly_bits and not numbers_columns(row.entries)) else None


def stray(cell: str) -> str:
    if _LEFT_OUT.fullmatch(cell):
        return f"entries are left out at {quoted(cell)}; save the whole matrix, as numpy.savetxt does"
    return f"the entry {quoted(cell, 30)} is not 0 or 1"


def checked(rows: list[Row]) -> list[Row]:
    """The rows, if they hold nothing but bits, in cells that are laid out alike."""
    allowed = "01" if any("0" in "".join(row.cells) for row in rows) else "1."  # GAP writes a dot for each 0
    for row in rows:
        for cell in dict.fromkeys(row.entries):
            if cell.strip(allowed) or _LEFT_OUT.fullmatch(cell):
                raise refusal(row.line, stray(cell))
    usual = Counter(len(row.bits) for row in rows).most_common(1)[0][0]
    is_even = len({len(row.entries) for row in rows}) == 1 < len(rows)
    for row in rows:
        if not is_even and len(row.bits) > len(row.entries) > 2 and 2 * len(row.entries) > len(row.bits) + 2:
            raise refusal(row.line, stray(max(row.entries, key=len)))  # 10 among single bits
        if _gaps(row) != _gaps(rows[0]):
            raise refusal((row if _gaps(row) else rows[0]).line, _EMPTY)
        if len(row.bits) != usual or not usual:
            raise refusal(row.line, f"the row has {len(row.bits)} bits; other rows have {usual}")
    return rows


def _gaps(row: Row) -> list[int]:
    """Where the empty cells between entries are."""
    if len(row.entries) in (0, len(row.cells)):
        return []
    filled = [at for at, cell in enumerate(row.cells) if cell]
    return [at - filled[0] for at in range(filled[0], filled[-1]) if not row.cells[at]]


def table(rows: list[Row], header: list[Token]) -> list[Row]:
    """The matrix in rows that may have a header above them, and a column of names or numbers."""
    names = _column_names(header)
    has_index = _has_index(rows, names)
    labels = [row.label for row in rows if row.label]
    is_named = len(labels) == len(rows) and (has_index or len(set(labels)) == len(rows) or len(labels[0]) > 2)
    for row in rows:
        if row.label and not (is_named or (len(labels) == 1 and role_of(row.label))):
            raise refusal(row.line, stray(row.label))
        if re.fullmatch("(?i)totals?|sums?|weights?", row.label):
            raise refusal(row.line, f"{quoted(row.label)} may not be a row of the matrix; rename or remove it")
    if has_index:
        rows = [replace(row, cells=row.cells[row.cells.index(row.entries[0]) + 1 :]) for row in rows]
    margins = [row.cells.index(row.entries[0]) for row in checked(rows)]
    if len(set(margins)) > 1 and not labels:
        raise refusal(rows[margins.index(max(margins))].line, _EMPTY)
    if len(rows) > 2 and all(len(row.entries) == 2 for row in rows):
        messages = [str(int(row.bits[: min(60, len(row.entries[0]))], 2)) for row in rows]
        if counts_up(messages) or all(row.entries[1][:-1].startswith(row.entries[0]) for row in rows):
            raise refusal(rows[0].line, "the first column looks like messages or row numbers; remove it")
    _check_header(names, rows[0], header[0].line if header else 0, has_first_column=has_index or bool(labels))
    return rows


def _column_names(header: list[Token]) -> list[str]:
    """With an empty name first, if the line starts with an empty cell."""
    inner = header[1:] if header and header[0].text == "|" else header  # past the edge of a Markdown table
    cells = [spelled(cell).strip('"') for cell in split(inner, SEPARATORS)]
    return cells[:1] + list(filter(None, cells[1:])) if len(cells) > 2 else cells_of(header)


def _has_index(rows: list[Row], names: list[str]) -> bool:
    """Whether the first cells number the rows. Two rows that start with 0 and 1 need something else to show it."""
    heads, count = [row.entries[0] for row in rows], len(rows[0].entries)
    if len(names) == count > 1 and not rows[0].label:
        is_announced = _INDEX_HEADS.fullmatch(names[0]) or (numbers_columns(names) and not names[0][:1].isdecimal())
    else:
        are_names = all(re.fullmatch(r"[^\W\d]|\D{1,5}\d+\]?", name) for name in names)
        is_announced = len(names) == count - 1 > 1 and (are_names or counts_up(names))
    if is_announced and len(set(heads)) == len(rows) and "".join(heads).strip("01"):
        return True
    is_packed = all(len(row.entries) == 2 < len(row.entries[1]) for row in rows)
    shares_label = bool(rows[0].label) and rows[0].label == rows[-1].label  # check 0, check 1
    is_plain = len(rows) > 2 or is_packed or shares_label or heads[-1] == "2."
    return len(rows) > 1 and counts_up(heads) and bool(is_announced or is_plain)


def _check_header(names: list[str], row: Row, line: int, *, has_first_column: bool) -> None:
    width, numbers = len(row.bits), [name for name in names if name.removesuffix(".0").isdecimal()]
    if _gaps(row) and len(names) < 5 and {"G", "H"} <= set(map(role_of, names)):
        raise refusal(line, "G and H stand side by side; put one under the other")
    if numbers_columns(names):
        if len(numbers) != width:
            raise refusal(row.line, f"the row has {width} bits, and line {line} numbers {len(numbers)} columns")
        if not counts_up(numbers):
            note(f"line {line} numbers the columns from the right, but the leftmost is taken as bit 0")
    elif len(names) > width + has_first_column and all(re.fullmatch(r"\w|\D{1,6}\d+", name) for name in names):
        raise refusal(row.line, _EMPTY)
