"""Rows as a table: its header, its labels and its shape."""

import re
from collections import Counter
from dataclasses import replace

from ..errors import note, quoted
from .matrix_labels import names_a_word, role_of
from .matrix_lines import (
    Row,
    Text,
    bits_of,
    cells_of,
    counts_up,
    is_number,
    like_bits,
    numbers_columns,
    refusal,
    stray,
    tokens_of,
)

_INDEX_HEADS = r"(?i)|#|i|n[or]\.?|id|idx|index|rows?|line|unnamed.*|\.{3}1|.*[/\\].*"
_NO_VALUE = r"(?i)nan?|none|null|#.*"
_EMPTY = "a cell is empty; write 0 or 1 in each"


def table_rows(items: list[Row | Text], line: int) -> list[Row]:
    """The rows of a table that is known to be one matrix, as it is in brackets. Only a header may be text."""
    rows = [item for item in items if isinstance(item, Row)]
    if not rows:
        raise refusal(line, "the brackets hold no row of 0 and 1")
    above = [item for item in items[: items.index(rows[0])] if isinstance(item, Text)]
    for item in items[len(above) :]:
        if isinstance(item, Text):
            raise refusal(item.line, _first_stray(item))
    if not above and any(row.label and not row.mark and is_number(row.label) for row in rows):  # a slip, not an index
        rows = [replace(row, fault=row.fault or stray(row.label)) if is_number(row.label) else row for row in rows]
    rows = checked_rows(rows, above[-1] if above else None)
    for text in above:
        check_not_a_row(text, rows, adjoins=True)
    return rows


def checked_rows(rows: list[Row], header: Text | None = None) -> list[Row]:
    """The rows without their labels, if they make a matrix."""
    for row in rows:
        if row.fault:
            raise refusal(row.line, row.fault)
    rows = _without_labels(rows, header)
    usual = Counter(len(row.bits) for row in rows).most_common(1)[0][0]
    layouts, has_zeros = {row.groups for row in rows}, any("0" in row.bits and not row.dotted for row in rows)
    for row in rows:
        if len(row.groups) > 2 and 2 * row.groups.count(1) > len(row.groups) and (len(layouts) > 1 or len(rows) == 1):
            start = next(index for index, size in enumerate(row.groups) if size > 1)
            raise refusal(row.line, stray(row.bits[start : start + row.groups[start]]))
        if row.dotted and has_zeros:
            raise refusal(row.line, stray("."))
        if row.gaps != rows[0].gaps:
            raise refusal((row if row.gaps else rows[0]).line, _EMPTY)
        if len(row.bits) != usual or not usual:
            raise refusal(row.line, f"the row has {len(row.bits)} bits; other rows have {usual}")
    margins = {row.margin for row in rows if not row.label}
    if len(margins) > 1 == len({cells for _, cells in margins}) and rows[0].margin[1] > usual:
        raise refusal(max(rows, key=lambda row: row.margin).line, _EMPTY)
    if len(rows) > 1 and len(layouts) == 1 and len(rows[0].groups) == 2:
        _check_not_a_list(rows)
    if header:
        _check_header(header, rows)
    return [Row(row.line, row.bits, first=row.first, groups=row.groups) for row in rows]


def _without_labels(rows: list[Row], header: Text | None) -> list[Row]:
    """A first column is passed over if it names every row, or numbers them."""
    labels = [row.label for row in rows]
    named = [label for label in labels if re.search(r"[^\W\d_]", label) and not _is_slip(label)]
    if len(named) == len(rows) and (len(set(named)) == len(rows) > 1 or min(map(len, named)) > 2 or rows[0].mark):
        if total := next((row for row in rows if re.fullmatch("(?i)totals?|sums?|weights?", row.label)), None):
            raise refusal(total.line, f"{quoted(total.label)} may not be a row of the matrix; rename or remove it")
        return _in_order(rows)
    if len(named) == 1 == sum(map(bool, labels)) and (role_of(named[0]) or any(row.mark for row in rows)):
        return rows
    heads = [row.label.strip("[]() \"'") or row.first for row in rows]
    announced = _announces_index(header, rows)
    stands_out = all(row.label or (len(row.groups) == 2 < row.groups[1]) for row in rows)
    is_plain = stands_out or (any(labels) and (len(rows) > 2 or labels[-1].endswith(".")))
    if (counts_up(heads) and (is_plain or announced)) or (announced and any(labels) and len(set(heads)) == len(rows)):
        return [row if row.label else _without_first(row) for row in rows]
    for row in rows:
        if row.label:
            raise refusal(row.line, stray(row.label))
    return rows


def _check_not_a_list(rows: list[Row]) -> None:
    """Each row has two packed entries, which may be a message and its codeword."""
    pairs = [(row.bits[: row.groups[0]], row.bits[row.groups[0] :]) for row in rows]
    is_counted = len(rows) > 2 and counts_up([str(int(left[:60], 2)) for left, _ in pairs])
    if is_counted or (len(rows) > 2 and all(right.startswith(left) and right != left for left, right in pairs)):
        raise refusal(rows[0].line, "the first column looks like messages or row numbers; remove it, or close the gap")


def _is_slip(label: str) -> bool:
    tokens = tokens_of(label)
    return is_number(label) or (len(tokens) == 1 and like_bits(label)) or sum(map(like_bits, tokens)) > 2


def _without_first(row: Row) -> Row:
    return replace(row, bits=row.bits[len(bits_of(row.first) or "") :], groups=())


def _in_order(rows: list[Row]) -> list[Row]:
    """Rows that are assigned by subscript, such as G[2], go where it says."""
    found = [re.search(r"\w[\[(](:?,? ?)(\d{1,9})(?:, ?:?)?[\])]$", "".join(row.label.split())) for row in rows]
    if not all(found) or rows[0].mark != "=":
        return rows
    numbers = [-1 if each[1] else int(each[2]) for each in found if each]
    if not counts_up(list(map(str, sorted(numbers)))):
        raise refusal(rows[0].line, f"the subscripts from {quoted(rows[0].label)} on do not give each row once")
    return [rows[numbers.index(number)] for number in sorted(numbers)]


def _column_names(header: Text) -> list[str]:
    """With an empty name first, if the line starts with an empty cell. Prose has none."""
    cells = cells_of(header.text)
    if len(cells) < 3 or any(len(cell.split()) > 2 for cell in cells) or "[," in header.text:
        cells = tokens_of(header.text)
        return cells if len(cells) > 2 and all(re.fullmatch(r"\w|\D{0,5}\d+", cell) for cell in cells[1:]) else []
    while cells and not cells[-1]:
        cells.pop()
    return cells[:1] + [cell for cell in cells[1:] if cell]


def _announces_index(header: Text | None, rows: list[Row]) -> bool:
    names, entries = _column_names(header) if header else [], len(rows[0].groups or rows[0].bits) + bool(rows[0].label)
    if len(names) == entries:
        return bool(re.fullmatch(_INDEX_HEADS, names[0])) or (numbers_columns(names) and not is_number(names[0]))
    return len(names) == entries - 1 > 1 and bool(names[0])


def _check_header(header: Text, rows: list[Row]) -> None:
    names, width = _column_names(header), len(rows[0].bits)
    numbers, words = [name for name in names if is_number(name)], tokens_of(header.text)
    if rows[0].gaps and len(words) < 5 and {"G", "H"} <= set(map(role_of, words)):
        raise refusal(header.line, "G and H stand side by side; put one under the other")
    if numbers_columns(names):
        if len(numbers) != width:
            raise refusal(
                rows[0].line, f"the row has {width} bits, and line {header.line} numbers {len(numbers)} columns"
            )
        if not counts_up(numbers):
            note(f"line {header.line} numbers the columns from the right, but the leftmost is taken as bit 0")
    elif (
        len(cells_of(header.text)) >= len(names) > width + bool(rows[0].label or rows[0].first != rows[0].bits[0])
        and all(re.fullmatch(r"\w|\D{1,6}\d+", name) for name in names)
        and not rows[0].groups
        and (len(names) > width + 1 or not re.fullmatch(_INDEX_HEADS, names[0]))
    ):
        raise refusal(rows[0].line, _EMPTY)


def check_not_a_row(text: Text, rows: list[Row], *, adjoins: bool) -> None:
    """Text near a table is passed over only if it could not be a mistyped row, and agrees with any size it gives."""
    tokens, width = tokens_of(text.text), len(rows[0].bits)
    if text.is_comment or numbers_columns(tokens) or not tokens or re.match(r"\s*[a-zA-Z][\w.]+\(", text.text):
        return
    if len(tokens) in (2, 3) and all(token.isdecimal() and len(token) < 6 for token in tokens):
        if tuple(map(int, tokens[:2])) in ((len(rows), width), (width, len(rows)), (width, width - len(rows))):
            return
        if adjoins and text.line < rows[0].line and len(tokens) != width:
            cause = f"the size is given as {' '.join(tokens)}, and there are {len(rows)} rows of {width} bits"
            raise refusal(text.line, cause)
    numeric = all(map(is_number, tokens))
    if len(tokens) == 1 and (numeric or tokens[0][0] in "01" or tokens[0][-1] in "01"):  # packed, with many slips
        tokens = list(tokens[0]) if abs(len(tokens[0]) - width) <= (tokens[0][0] in "01") else tokens
    short = sum(len(token) < 3 or is_number(token) or bool(re.fullmatch(_NO_VALUE, token)) for token in tokens)
    has_bits = "0" in tokens or "1" in tokens or "1.0" in tokens or "0.0" in tokens
    fits = len(tokens) == width or (
        adjoins and len(tokens) > 2 and abs(len(tokens) - width) == 1 and short == len(tokens)
    )
    if (fits and 2 * short > len(tokens) and (has_bits or numeric)) or (numeric and adjoins and len(tokens) > 3):
        raise refusal(text.line, stray(next((token for token in tokens if bits_of(token) is None), tokens[0])))
    runs = "".join(bits_of(token) or " " for token in tokens).split()
    plain = re.sub(r"\d+([-./])\d+\1\d+|^[^=:]*[=:]|\s\.(?!\S)", lambda found: "0" * (found[0][-1] == "."), text.text)
    digits = plain.count("0") + plain.count("1")
    is_dense = digits >= max(3, width - 1) and 3 * digits >= 2 * sum(map(str.isalnum, plain))
    is_dense |= bool(re.search(r"\d'[bBhH]\w|\b0[bx]\w", plain[:40]))
    if adjoins and (is_dense or (width > 2 and width in map(len, runs))) and not names_a_word(text.text):
        raise refusal(text.line, f"{quoted(text.text.strip())} may hold a row; put a blank line or # before it if not")


def _first_stray(text: Text) -> str:
    tokens = tokens_of(text.text)
    return stray(next((token for token in tokens if bits_of(token) is None), text.text.strip()))
