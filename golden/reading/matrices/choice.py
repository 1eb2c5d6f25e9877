"""Choose the matrix that is asked for, and check that nothing around it casts doubt on its rows."""

import re
from itertools import pairwise

from ... import gf2
from ...errors import InputError, quoted
from .grouping import SHORTEST_FLAT, Candidate
from .labels import names_a_word, names_in
from .literals import Literal
from .statements import Statement
from .tables import Row, as_array, cells_of, checked, counts_up, numbers_columns, stray, table
from .tokens import refusal

_DATE = re.compile(r"\b\d{1,4}([-./])\d\d?\1\d\d")


def choose(found: list[Candidate], wanted: str) -> tuple[Candidate, list[Candidate]]:
    """The matrix that the file calls `wanted`, or its only one; and the places that repeat it."""
    real = [each for each in found if not each.is_aside] or found
    ranks = [(each.name == wanted, each.named_role == wanted != each.first.role, each.role == wanted) for each in real]
    best = max(ranks)
    chosen = real[ranks.index(best)]
    bits, repeats = [row.bits for row in chosen.rows], []
    for other, rank in zip(real, ranks, strict=True):
        if other is chosen or (len(bits) > 1 and [row.bits for row in other.rows] == bits):
            repeats.append(other)
            continue
        is_known = other.name or other.role or any(names_a_word(text.text) for text in other.above[-1:])
        is_apart = other.first.is_closed or other.above or other.first.line < chosen.first.line
        if rank == best or not (is_known or (chosen.first.is_closed and chosen.named_role and is_apart)):
            first, second = sorted((chosen, other), key=lambda each: each.first.line)
            raise _several(first, second, wanted)
    return chosen, repeats


def _several(first: Candidate, second: Candidate, wanted: str) -> InputError:
    for candidate in (first, second):
        rows_of(candidate)  # a fault of its own says more
    between = [text for text in second.above if not text.is_comment]
    if between and not (first.first.is_closed or second.first.is_closed or second.role):
        return refusal(between[0].line, f"{quoted(between[0].text)} stands between rows; keep one matrix a file")
    cause = f"a second matrix starts here, after that of line {first.first.line}; keep one, or call just one {wanted}"
    return refusal(second.first.line, cause)


def rows_of(candidate: Candidate) -> list[Row]:
    """The rows, if they make a matrix and nothing around them casts doubt on it."""
    if candidate.first.error:
        raise candidate.first.error
    above = [text for text in candidate.above if not text.is_comment][-1:]
    if candidate.first.is_closed:
        rows = checked(candidate.rows)
    else:
        rows = table(_in_order(candidate.statements), above[0].tokens if above else [])
        rows = _with_size(rows, above[0]) if above else rows
        _check_gaps(candidate.statements, rows)
        for text in filter(None, [*above, candidate.below]):
            adjoins = candidate.first.place - 1 <= text.place <= candidate.statements[-1].place + 1
            _check_not_a_row(text, len(rows[0].bits), adjoins=adjoins)
    stated = dict(re.findall(r"(?m)^(rows|columns): (\d{1,9})$", "\n".join(text.text for text in candidate.above)))
    if len(stated) == 2:  # as Octave saves a matrix
        Literal(rows).shaped([int(stated["rows"]), int(stated["columns"])])
    bits, entries = rows[0].bits, rows[0].entries
    if len(rows) == 1 and "0" in bits and (len(bits) >= SHORTEST_FLAT or 1 < len(entries) < min(map(len, entries))):
        raise refusal(rows[0].line, f"all {len(bits)} entries are in one row; give each row a line of its own")
    if len(rows) > 1 and len(bits) > 1 and not any("0" in row.bits for row in rows):
        raise refusal(rows[0].line, "the rows hold no 0; if blanks stand for zeros, write them")
    return rows


def _in_order(statements: list[Statement]) -> list[Row]:
    """Rows that are assigned by subscript, such as G[2], go where it says. Numbered rows must count."""
    labels = ["".join(statement.label.split()) for statement in statements]
    rows = [statement.rows[0] for statement in statements]
    if all(re.fullmatch(r"\W*\d+\W*", label) for label in labels) and not counts_up(
        [each.strip('"') for each in labels]
    ):
        raise refusal(rows[0].line, "the numbers of the rows do not count up")
    if (
        len(rows) < 2
        or len({tuple(names_in(each.label)) for each in statements}) > 1
        or not re.search(r"\w[\[(]", labels[0])
    ):
        return rows
    found = [re.search(r"(?<![\])])[\[(](\d{1,9})(?:,:?)?[\])]$", label) for label in labels]
    numbers = [int(each[1]) if each else -1 for each in found]
    if not counts_up(list(map(str, sorted(numbers)))):
        raise refusal(rows[0].line, f"the subscripts from {quoted(labels[0])} on do not give each row once")
    return [row for _, row in sorted(zip(numbers, rows, strict=True), key=lambda pair: pair[0])]


def _with_size(rows: list[Row], above: Statement) -> list[Row]:
    """A line such as `4 7` gives the size, in either order or as n and k."""
    found = re.fullmatch(r"(\d{1,5})[ ,]+(\d{1,5})(?:[ ,]+\d{1,5})?,*", above.text)
    if not found or numbers_columns(cells_of(above.tokens)):
        return rows
    sizes, width = [int(found[1]), int(found[2])], len(rows[0].bits)
    if len(rows) == 1 and sizes[0] * sizes[1] == width:
        return Literal([Row(rows[0].line, list(rows[0].bits))], is_flat=True).shaped([min(sizes)]).rows
    if sizes not in ([len(rows), width], [width, len(rows)], [width, width - len(rows)]) and len(above.tokens) != width:
        raise refusal(above.line, f"the size is given as {above.text}, and there are {len(rows)} rows of {width} bits")
    return rows


def _check_gaps(statements: list[Statement], rows: list[Row]) -> None:
    """Rows on both sides of a blank line are one matrix only if something shows it."""
    gaps = [at for at, (one, other) in enumerate(pairwise(statements), 1) if other.place > one.place + 1]
    if len(gaps) in (0, len(statements) - 1) or statements[-1].label or statements[-1].rows[0].label:
        return
    sizes = [end - start for start, end in pairwise([0, *gaps, len(rows)])]
    is_regular = len(sizes) > 2 and len(set(sizes[:-1])) == 1 and 1 < sizes[-1] <= sizes[0]
    is_cyclic = all(after.bits == row.bits[-1] + row.bits[:-1] for row, after in pairwise(rows))
    core = [row for row in rows if "0" in row.bits]  # an overall parity spoils the identity
    if not (is_regular or is_cyclic or (core and gf2.unit_columns(as_array(core)) is not None)):
        cause = "these rows may go on from those above, or be something else; close the gap, or label them G and H"
        raise refusal(statements[gaps[0]].line, cause)


def _check_not_a_row(text: Statement, width: int, *, adjoins: bool) -> None:
    """Text beside a table is passed over only if it could not be a mistyped row."""
    cells = list(filter(None, cells_of(text.tokens)))
    if numbers_columns(cells) or re.match(r"[\w.]+\(", text.text) or _DATE.search(text.text):
        return
    if " " not in text.text and abs(len(text.text) - width) < 2 and re.search(r"^\d|[01]{3}", text.text):
        cells = list(text.text)
    short = [cell for cell in cells if len(cell) < 3 or re.fullmatch(r"(?i)[-\d.e+]+|nan?|none|null|#.*", cell)]
    fits = len(cells) == width or (adjoins and abs(len(cells) - width) == 1 and len(short) == len(cells) > 2)
    is_numeric = len(cells) > 3 and all(re.fullmatch(r"[-\d.e+]+", cell) for cell in cells)
    if (fits and len(short) > max(len(cells) // 2, len(cells) - 3) and {"0", "1"} & set(cells)) or (
        is_numeric and (fits or adjoins)
    ):
        raise refusal(text.line, stray(next((cell for cell in cells if cell.strip("01")), cells[0])))
    value = re.sub(r"\W", "", "".join(cells).rpartition("=")[2].rpartition(":")[2])
    bits = value.count("0") + value.count("1")
    is_dense = bits >= max(3, width - 2) and 3 * bits >= 2 * len(value)
    runs = "".join(" " if cell.strip("01") else cell for cell in cells).split()
    has_row = is_dense or (width > 2 and width in map(len, runs)) or re.search(r"\d'[bBhH]|\b0[bx]\w", text.text[:40])
    if adjoins and has_row and not names_a_word(text.text):
        raise refusal(text.line, f"{quoted(text.text)} may hold a row; put a blank line or # before it if not")
