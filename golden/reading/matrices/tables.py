"""Read rows of cells, and check that they make a matrix.

    table = [header] row+
    row   = [label] [index] cell ([separator] cell)*

A cell is one entry, or several packed together as in 1000110. Refused are a cell that is not bits, an empty cell, rows
of unequal length, a header that does not fit the rows, and a row or a first column that may not belong to the matrix.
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
_ELLIPSIS = re.compile(r"\.{2,3}|[\u22ee-\u22f1]|\\[a-z]?dots")  # in any direction, or LaTeX's \cdots
_LABEL_START = re.compile(r"[^\W\d]|[\[(]\d")  # a letter, or R's [1,]
_NO_FRACTION = re.compile(r"^[^.]*$|^[1.]*$")  # no dot at all, or GAP's dots and ones
_TOTALS = re.compile("(?i)totals?|sums?|weights?")
# The head of a column of row numbers. pandas writes "Unnamed: 0", R writes "...1", and a corner may be "row\col".
_INDEX_HEAD = re.compile(r"(?i)|#|i|n[or]\.?|id|idx|index|rows?|line|unnamed.*|\.{3}1|.*[/\\].*")
_COLUMN_NAME = re.compile(r"[^\W\d]|\D{1,5}\d+\]?")  # a, d1, or R's [,1]
_COLUMN_NAME_OR_NUMBER = re.compile(r"\w|\D{1,6}\d+")  # a, 1 or bit1
_EMPTY = "a cell is empty; write 0 or 1 in each"


@dataclass
class Row:
    """One row of a table or of a matrix in brackets."""

    line: int
    cells: list[str]  # as `cells_of` gives them
    label: str = ""  # the words in its first cells

    @cached_property
    def entries(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))

    @cached_property
    def bits(self) -> str:
        """All the cells as one string, with a 0 for each of GAP's dots."""
        return "".join(self.cells).replace(".", "0")

    @property
    def margin(self) -> int:
        """How many empty cells the row starts with."""
        return self.cells.index(self.entries[0])


def as_array(rows: list[Row]) -> Bits:
    digits = np.frombuffer("".join(row.bits for row in rows).encode(), np.uint8)
    return (digits - ord("0")).reshape(len(rows), -1)


def cells_of(tokens: list[Token]) -> list[str]:
    """Return a line's cells: bits in plain digits, anything else as it is typed, and "" for an empty cell."""
    cells: list[str] = []
    is_tabbed = bool(tokens) and "\t" in tokens[-1].space + tokens[-1].text
    for piece in split(tokens, SEPARATORS):
        if not piece:
            cells.append("")
        for token in piece:
            if is_tabbed:  # one tab parts two cells, and each further tab stands for an empty one
                tabs = token.space.count("\t")
                empty_cells = tabs - 1 if cells else tabs
                cells += [""] * empty_cells
            if token.entries:
                cells += token.entries
            else:
                text = spelled([token]) if token.kind == "group" else token.text
                cells.append(text.strip('"'))
    return cells


def counts_up(cells: list[str]) -> bool:
    """Return whether the cells count from 0 or from 1, in any form such as `2`, `2.0`, `2.` or `[2,]`."""
    numbers = [cell.removesuffix(".0").strip(".[](),") for cell in cells]
    return any(numbers == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def are_column_numbers(cells: list[str]) -> bool:
    """Return whether three or more cells count up or down, perhaps after a word."""
    numbers = cells[1:] if cells and not cells[0][:1].isdecimal() else cells
    has_two = {"2", "2.0"} & {*numbers[:3], *numbers[-3:]}  # a quick test, which spares a long row of bits the others
    return len(numbers) > 2 and bool(has_two) and (counts_up(numbers) or counts_up(numbers[::-1]))


def _is_like_bits(cell: str) -> bool:
    """Return whether a cell is bits, or bits with a typo such as O for 0, which must not be passed over as a word."""
    if not cell.strip("01."):
        return True
    if len(cell) <= 4 or "." in cell or ("0" not in cell and "1" not in cell):
        return False
    lookalikes = sum(map(cell.count, "01OoIl"))
    return 3 * lookalikes > 2 * len(cell)


def row_in(tokens: list[Token], *, has_label: bool = False) -> Row | None:
    """Return the row on a line, if most of the line is bits. With `has_label`, its label has been taken off."""
    cells = cells_of(tokens)
    start = next((at for at, cell in enumerate(cells) if cell), 0)
    label = [] if has_label else _label_words(cells[start : start + 3])
    if label:
        cells = cells[start + len(label) :]
    row = Row(tokens[0].line if tokens else 0, cells, " ".join(label))
    if len(row.entries) == 1:
        return row if _is_packed_row(row, has_label=has_label or bool(label)) else None

    is_numbered = len(row.entries) == 2 and len(row.entries[1]) > 2 and not row.entries[1].strip("01")  # 3 1000110
    if is_numbered:
        return row
    counts = Counter(row.entries)
    if any(cell.isalpha() for cell in counts):
        del counts["."]  # among words it ends a sentence, and is not GAP's zero
    like_bits = sum(count for cell, count in counts.items() if _is_like_bits(cell))
    is_all_bits = like_bits == len(row.entries) > 0
    is_mostly_bits = 2 * like_bits > len(row.entries) + len(label)
    if (is_all_bits or is_mostly_bits) and not are_column_numbers(row.entries):
        return row
    return None


def _label_words(cells: list[str]) -> list[str]:
    """Return the words that the cells start with."""
    words = []
    for cell in cells:
        if _is_like_bits(cell) or not _LABEL_START.match(cell):
            break
        words.append(cell)
    return words


def _is_packed_row(row: Row, *, has_label: bool) -> bool:
    """Return whether a line's only entry is a row. Those of `k = 11` and `Version 1.0` are not."""
    (entry,) = row.entries
    shortest = 3 if has_label or entry == "." else 1
    if len(row.bits) < shortest or not _NO_FRACTION.search(entry):
        return False
    return _is_like_bits(entry) or bool(_ELLIPSIS.fullmatch(entry))


def why_not_bits(cell: str) -> str:
    """Return what to tell the user about a cell that should be bits, and is not."""
    if _ELLIPSIS.fullmatch(cell):
        return f"entries are left out at {quoted(cell)}; save the whole matrix, as numpy.savetxt does"
    return f"the entry {quoted(cell, 30)} is not 0 or 1"


def checked(rows: list[Row]) -> list[Row]:
    """Return the rows, and refuse them unless they hold nothing but bits, in cells that are laid out alike."""
    allowed = "01" if any("0" in "".join(row.cells) for row in rows) else "1."  # GAP writes a dot for each 0
    for row in rows:
        for cell in dict.fromkeys(row.entries):
            if cell.strip(allowed) or _ELLIPSIS.fullmatch(cell):
                raise refusal(row.line, why_not_bits(cell))
    usual_length = Counter(len(row.bits) for row in rows).most_common(1)[0][0]
    are_cut_alike = len(rows) > 1 and len({len(row.entries) for row in rows}) == 1
    for row in rows:
        entries, bits = len(row.entries), len(row.bits)
        # An entry such as 10 among single bits is a typo, unless every row has as many cells.
        has_stray_number = bits > entries > 2 and 2 * entries > bits + 2
        if has_stray_number and not are_cut_alike:
            raise refusal(row.line, why_not_bits(max(row.entries, key=len)))
        if _gaps(row) != _gaps(rows[0]):
            culprit = row if _gaps(row) else rows[0]
            raise refusal(culprit.line, _EMPTY)
        if bits != usual_length or not usual_length:
            raise refusal(row.line, f"the row has {bits} bits; other rows have {usual_length}")
    return rows


def _gaps(row: Row) -> list[int]:
    """Return where the empty cells between a row's entries are, counted from its first entry."""
    if len(row.entries) in (0, len(row.cells)):
        return []
    filled = [at for at, cell in enumerate(row.cells) if cell]
    return [at - filled[0] for at in range(filled[0], filled[-1]) if not row.cells[at]]


def table(rows: list[Row], header: list[Token]) -> list[Row]:
    """Return the matrix in some rows, which may have a header above them and a first column of names or numbers."""
    names = _column_names(header)
    has_index = _has_index(rows, names)
    has_labels = any(row.label for row in rows)
    _check_labels(rows, has_index=has_index)
    if has_index:
        rows = [replace(row, cells=row.cells[row.margin + 1 :]) for row in rows]
    margins = [row.margin for row in checked(rows)]
    if len(set(margins)) > 1 and not has_labels:
        raise refusal(rows[margins.index(max(margins))].line, _EMPTY)
    if _lists_messages(rows):
        raise refusal(rows[0].line, "the first column looks like messages or row numbers; remove it")
    header_line = header[0].line if header else 0
    _check_header(names, rows[0], header_line, has_first_column=has_index or has_labels)
    return rows


def _check_labels(rows: list[Row], *, has_index: bool) -> None:
    """Refuse labels unless each row has its own, or one row has the name of the matrix. Others may be typos."""
    labels = [row.label for row in rows if row.label]
    name_the_rows = len(labels) == len(rows) and (has_index or len(set(labels)) == len(rows) or len(labels[0]) > 2)
    names_the_matrix = len(labels) == 1 and role_of(labels[0])
    for row in rows:
        if row.label and not name_the_rows and not names_the_matrix:
            raise refusal(row.line, why_not_bits(row.label))
        if _TOTALS.fullmatch(row.label):
            raise refusal(row.line, f"{quoted(row.label)} may not be a row of the matrix; rename or remove it")


def _lists_messages(rows: list[Row]) -> bool:
    """Return whether each row is two packed cells, of which the first counts in binary or starts the second."""
    if len(rows) <= 2 or any(len(row.entries) != 2 for row in rows):
        return False
    messages = [str(int(row.bits[: min(60, len(row.entries[0]))], 2)) for row in rows]
    return counts_up(messages) or all(row.entries[1][:-1].startswith(row.entries[0]) for row in rows)


def _column_names(header: list[Token]) -> list[str]:
    """Return the names in a header. The first is empty if the line starts with an empty cell."""
    inner = header[1:] if header and header[0].text == "|" else header  # past the edge of a Markdown table
    cells = [spelled(cell).strip('"') for cell in split(inner, SEPARATORS)]
    if len(cells) <= 2:  # only spaces part the names
        return cells_of(header)
    return [cells[0], *filter(None, cells[1:])]


def _has_index(rows: list[Row], names: list[str]) -> bool:
    """Return whether the first cells number the rows."""
    firsts = [row.entries[0] for row in rows]
    is_announced = _announces_index(names, rows[0])
    if is_announced and len(set(firsts)) == len(rows) and "".join(firsts).strip("01"):
        return True
    if len(rows) < 2 or not counts_up(firsts):
        return False
    if len(rows) > 2:
        return True
    # Two rows that start with 0 and 1 need something else to show it.
    is_packed = all(len(row.entries) == 2 and len(row.entries[1]) > 2 for row in rows)
    shares_label = bool(rows[0].label) and rows[0].label == rows[-1].label  # check 0, check 1
    return is_announced or is_packed or shares_label or firsts[-1] == "2."


def _announces_index(names: list[str], row: Row) -> bool:
    """Return whether a header shows a column of row numbers, by a name for it or by having no name for it."""
    if len(names) < 2:
        return False
    if len(names) == len(row.entries) and not row.label:
        has_corner = are_column_numbers(names) and not names[0][:1].isdecimal()
        return has_corner or bool(_INDEX_HEAD.fullmatch(names[0]))
    return len(names) == len(row.entries) - 1 and (all(map(_COLUMN_NAME.fullmatch, names)) or counts_up(names))


def _check_header(names: list[str], row: Row, line: int, *, has_first_column: bool) -> None:
    """Refuse a header, on the given line, that does not fit the first row."""
    width = len(row.bits)
    if _gaps(row) and len(names) < 5 and {"G", "H"} <= set(map(role_of, names)):
        raise refusal(line, "G and H stand side by side; put one under the other")
    if are_column_numbers(names):
        numbers = [name for name in names if name.removesuffix(".0").isdecimal()]
        if len(numbers) != width:
            raise refusal(row.line, f"the row has {width} bits, and line {line} numbers {len(numbers)} columns")
        if not counts_up(numbers):
            note(f"line {line} numbers the columns from the right, but the leftmost is taken as bit 0")
        return
    columns = width + 1 if has_first_column else width
    if len(names) > columns and all(map(_COLUMN_NAME_OR_NUMBER.fullmatch, names)):
        raise refusal(row.line, _EMPTY)
