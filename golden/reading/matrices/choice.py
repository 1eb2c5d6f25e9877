"""Choose the candidate that is asked for, and check that nothing around it casts doubt on its rows.

The chosen matrix is the one that the file calls G or H, or else its only one. Refused are a second matrix that could
equally be meant, a stated size that does not fit, rows that a blank line may part into two matrices, and text beside
the rows that could be a mistyped row.
"""

import re
from itertools import pairwise
from typing import NamedTuple

from ... import gf2
from ...errors import InputError, quoted
from .grouping import SHORTEST_FLAT, Candidate
from .labels import names_a_word, names_in
from .literals import Literal
from .statements import Statement
from .tables import Row, are_column_numbers, as_array, cells_of, checked, counts_up, table, why_not_bits
from .tokens import refusal

_OCTAVE_SIZE = re.compile(r"(?m)^(rows|columns): (\d{1,9})$")  # in the comments above a matrix that Octave saves
_SIZE_LINE = re.compile(r"(\d{1,5})[ ,]+(\d{1,5})(?:[ ,]+\d{1,5})?,*")  # "4 7", or "7,4,3" with the distance
_ROW_NUMBER = re.compile(r"\W*\d+\W*")  # 2 or (2)
_HAS_SUBSCRIPT = re.compile(r"\w[\[(]")
_ROW_SUBSCRIPT = re.compile(r"(?<![\])])[\[(](\d{1,9})(?:,:?)?[\])]$")  # the end of G[2], G[2,] or G(2,:)

_CALL = re.compile(r"[\w.]+\(")
_DATE = re.compile(r"\b\d{1,4}([-./])\d\d?\1\d\d")
_LIKE_PACKED_ROW = re.compile(r"^\d|[01]{3}")
_NUMBER = re.compile(r"[-\d.e+]+")
_NUMBER_OR_MISSING = re.compile(r"(?i)[-\d.e+]+|nan?|none|null|#.*")  # -1.5, NaN or #N/A
_RADIX_PREFIX = re.compile(r"\d'[bBhH]|\b0[bx]\w")  # 7'h46 or 0x46


class _Fit(NamedTuple):
    """How surely a candidate is the matrix that is asked for. The first field counts most."""

    by_name: bool  # it is called just G or H
    by_label: bool  # its name or label speaks of that role, and no call around it does
    by_role: bool  # anything gives it that role


def _fit(candidate: Candidate, wanted: str) -> _Fit:
    return _Fit(
        by_name=candidate.name == wanted,
        by_label=candidate.named_role == wanted and candidate.first.role != wanted,
        by_role=candidate.role == wanted,
    )


def choose(candidates: list[Candidate], wanted: str) -> tuple[Candidate, list[Candidate]]:
    """Return the matrix that the file calls `wanted`, or its only one; and all the candidates that give that matrix."""
    matrices = [candidate for candidate in candidates if not candidate.is_aside] or candidates
    fits = [_fit(candidate, wanted) for candidate in matrices]
    best = max(fits)
    chosen = matrices[fits.index(best)]
    bits = [row.bits for row in chosen.rows]
    copies = []
    for other, fit in zip(matrices, fits, strict=True):
        if other is chosen or (len(bits) > 1 and [row.bits for row in other.rows] == bits):
            copies.append(other)
        elif fit == best or not _is_something_else(other, chosen):
            first, second = sorted((chosen, other), key=lambda candidate: candidate.first.line)
            raise _two_matrices(first, second, wanted)
    return chosen, copies


def _is_something_else(other: Candidate, chosen: Candidate) -> bool:
    """Return whether another candidate is surely neither the matrix that is meant, nor more of its rows."""
    if other.name or other.role or (other.above and names_a_word(other.above[-1].text)):
        return True
    is_apart = other.first.is_closed or other.above or other.first.line < chosen.first.line
    return bool(chosen.first.is_closed and chosen.named_role and is_apart)


def _two_matrices(first: Candidate, second: Candidate, wanted: str) -> InputError:
    for candidate in (first, second):
        rows_of(candidate)  # a fault of its own says more
    between = [statement for statement in second.above if not statement.is_comment]
    if between and not (first.first.is_closed or second.first.is_closed or second.role):
        return refusal(between[0].line, f"{quoted(between[0].text)} stands between rows; keep one matrix a file")
    cause = f"a second matrix starts here, after that of line {first.first.line}; keep one, or call just one {wanted}"
    return refusal(second.first.line, cause)


def rows_of(candidate: Candidate) -> list[Row]:
    """Return a candidate's rows, and refuse them unless they make a matrix on which nothing around casts doubt."""
    if candidate.first.error:
        raise candidate.first.error
    rows = checked(candidate.rows) if candidate.first.is_closed else _table_rows(candidate)
    stated = dict(_OCTAVE_SIZE.findall("\n".join(statement.text for statement in candidate.above)))
    if len(stated) == 2:
        Literal(rows).shaped([int(stated["rows"]), int(stated["columns"])])  # which refuses a size that is wrong

    bits, entries = rows[0].bits, rows[0].entries
    if len(rows) == 1 and "0" in bits:
        lists_packed_rows = 1 < len(entries) < min(map(len, entries))  # as in 10110 01011
        if len(bits) >= SHORTEST_FLAT or lists_packed_rows:
            raise refusal(rows[0].line, f"all {len(bits)} entries are in one row; give each row a line of its own")
    if len(rows) > 1 and len(bits) > 1 and not any("0" in row.bits for row in rows):
        raise refusal(rows[0].line, "the rows hold no 0; if blanks stand for zeros, write them")
    return rows


def _table_rows(candidate: Candidate) -> list[Row]:
    """Return the rows of a matrix that has no brackets around it, so that the lines beside it matter too."""
    above = next((statement for statement in reversed(candidate.above) if not statement.is_comment), None)
    rows = table(_in_order(candidate.statements), above.tokens if above else [])
    if above:
        rows = _with_size(rows, above)
    _check_gaps(candidate.statements, rows)
    for neighbour in (above, candidate.below):
        if neighbour:
            adjoins = candidate.first.place - 1 <= neighbour.place <= candidate.statements[-1].place + 1
            _check_not_a_row(neighbour, len(rows[0].bits), adjoins=adjoins)
    return rows


def _in_order(statements: list[Statement]) -> list[Row]:
    """Return each statement's row. Rows that are assigned by subscript, such as G[2], go where that says."""
    labels = ["".join(statement.label.split()) for statement in statements]
    rows = [statement.rows[0] for statement in statements]
    are_numbered = all(map(_ROW_NUMBER.fullmatch, labels))
    if are_numbered and not counts_up([label.strip('"') for label in labels]):
        raise refusal(rows[0].line, "the numbers of the rows do not count up")

    share_one_name = len({tuple(names_in(statement.label)) for statement in statements}) == 1
    if len(rows) < 2 or not share_one_name or not _HAS_SUBSCRIPT.search(labels[0]):
        return rows
    numbers = [int(subscript[1]) if subscript else -1 for subscript in map(_ROW_SUBSCRIPT.search, labels)]
    if not counts_up(list(map(str, sorted(numbers)))):
        raise refusal(rows[0].line, f"the subscripts from {quoted(labels[0])} on do not give each row once")
    by_number = dict(zip(numbers, rows, strict=True))
    return [by_number[number] for number in sorted(numbers)]


def _with_size(rows: list[Row], above: Statement) -> list[Row]:
    """Check or shape the rows by a line such as `4 7` above them, which is their size in either order, or n and k."""
    size = _SIZE_LINE.fullmatch(above.text)
    if not size or are_column_numbers(cells_of(above.tokens)):
        return rows
    sizes = [int(size[1]), int(size[2])]
    height = len(rows)
    width = len(rows[0].bits)
    if height == 1 and sizes[0] * sizes[1] == width:  # all the entries are on one line
        flat = Literal([Row(rows[0].line, list(rows[0].bits))], is_flat=True)
        return flat.shaped([min(sizes)]).rows
    could_be_header = len(above.tokens) == width
    if sizes not in ([height, width], [width, height], [width, width - height]) and not could_be_header:
        raise refusal(above.line, f"the size is given as {above.text}, and there are {height} rows of {width} bits")
    return rows


def _check_gaps(statements: list[Statement], rows: list[Row]) -> None:
    """Refuse rows on both sides of a blank line, unless something shows that they are one matrix."""
    gaps = [at for at, (upper, lower) in enumerate(pairwise(statements), 1) if lower.place > upper.place + 1]
    is_evenly_spaced = len(gaps) in (0, len(statements) - 1)
    if is_evenly_spaced or statements[-1].label or statements[-1].rows[0].label:
        return
    block_sizes = [end - start for start, end in pairwise([0, *gaps, len(rows)])]
    is_regular = len(block_sizes) > 2 and len(set(block_sizes[:-1])) == 1 and 1 < block_sizes[-1] <= block_sizes[0]
    is_cyclic = all(lower.bits == upper.bits[-1] + upper.bits[:-1] for upper, lower in pairwise(rows))
    if not (is_regular or is_cyclic or _holds_identity(rows)):
        cause = "these rows may go on from those above, or be something else; close the gap, or label them G and H"
        raise refusal(statements[gaps[0]].line, cause)


def _holds_identity(rows: list[Row]) -> bool:
    """Return whether some columns make an identity matrix. An overall parity's row of ones would hide it."""
    others = [row for row in rows if "0" in row.bits]
    return bool(others) and gf2.unit_columns(as_array(others)) is not None


def _check_not_a_row(statement: Statement, width: int, *, adjoins: bool) -> None:
    """Refuse text beside rows of `width` bits that could be a mistyped row. It `adjoins` them if no line is blank."""
    text = statement.text
    cells = [cell for cell in cells_of(statement.tokens) if cell]
    if are_column_numbers(cells) or _CALL.match(text) or _DATE.search(text):
        return
    if " " not in text and abs(len(text) - width) < 2 and _LIKE_PACKED_ROW.search(text):
        cells = list(text)
    if _is_mistyped_row(cells, width, adjoins=adjoins):
        culprit = next((cell for cell in cells if cell.strip("01")), cells[0])
        raise refusal(statement.line, why_not_bits(culprit))
    if adjoins and (_has_row_inside(cells, width) or _RADIX_PREFIX.search(text[:40])) and not names_a_word(text):
        raise refusal(statement.line, f"{quoted(text)} may hold a row; put a blank line or # before it if not")


def _is_mistyped_row(cells: list[str], width: int, *, adjoins: bool) -> bool:
    """Return whether the cells are about as many as a row's, and nearly all look like entries."""
    count = len(cells)
    like_entries = sum(len(cell) < 3 or bool(_NUMBER_OR_MISSING.fullmatch(cell)) for cell in cells)
    is_off_by_one = adjoins and abs(count - width) == 1 and like_entries == count and count > 2
    fits = count == width or is_off_by_one
    if fits and like_entries > max(count // 2, count - 3) and ("0" in cells or "1" in cells):
        return True
    are_numbers = count > 3 and all(map(_NUMBER.fullmatch, cells))
    return are_numbers and (fits or adjoins)


def _has_row_inside(cells: list[str], width: int) -> bool:
    """Return whether the text after any label is mostly bits, or has a run of as many bits as a row."""
    after_label = "".join(cells).rpartition("=")[2].rpartition(":")[2]
    characters = re.sub(r"\W", "", after_label)
    bits = characters.count("0") + characters.count("1")
    if bits >= max(3, width - 2) and 3 * bits >= 2 * len(characters):
        return True
    runs = "".join(" " if cell.strip("01") else cell for cell in cells).split()
    return width > 2 and any(len(run) == width for run in runs)
