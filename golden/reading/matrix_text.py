"""Find the matrices in text, and choose the one that is asked for.

What is understood is read, and the rest is refused with its line: text is passed over only if it could not be a row.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..errors import InputError, quoted
from ..gf2 import Bits
from .matrix_grouping import Candidate, as_array, candidates
from .matrix_labels import names_a_word, role_of, says_transposed
from .matrix_lines import Row, Text, refusal, tokens_of
from .matrix_literals import Literal, expression, keeps_entries
from .matrix_markup import plain_text
from .matrix_statements import items_in
from .matrix_tables import check_not_a_row, checked_rows

_ASSIGNMENT = re.compile(
    r"(?<![\w.*@'^])(?<![*@] )(\w+)(\[[^\]=]*\]|\([^)=]*\))? ?(?:[-+*^:.]?=(?!=)|<-) ?((?:[^;\[]|\[[^\]]*\]?)+)"
)
_SHORTEST_FLAT = 12  # a lone row with zeros in it is a useless code, and from this length a matrix without its shape


@dataclass(frozen=True)
class Matrix:
    bits: Bits
    lines: list[int]  # where each row starts, if the format has rows
    role: str = ""  # G or H, if the file says which it is
    is_transposed: bool = False  # by what the file says


def parse_matrix(text: str, wanted: str) -> Matrix:
    """The matrix that the text calls `wanted`, G or H; or its only one."""
    plain, comments = plain_text(text)
    items = sorted([*comments, *items_in(plain)], key=lambda item: item.line)
    found = _with_columns_joined(candidates(items))
    texts = [item for item in items if isinstance(item, Text)]
    if not found:
        for line, name, _, _ in _assignments(texts):
            if role_of(name) == wanted:
                raise expression(line, name)
        raise InputError("the file holds no row of 0 and 1")
    chosen = _chosen(found, wanted)
    rows = _rows_of(chosen)
    _check_expressions(chosen, wanted, texts)
    labels = [chosen.label, *(text.text for text in chosen.above[-2:] if not chosen.label)]
    return Matrix(as_array(rows), [row.line for row in rows], chosen.role, any(map(says_transposed, labels)))


def _rows_of(candidate: Candidate) -> list[Row]:
    if candidate.error:
        raise candidate.error
    above = [text for text in candidate.above if not text.is_comment]
    rows = checked_rows(candidate.rows, None if candidate.is_closed or not above else above[-1])
    if len(rows) == 1:
        rows = _lone_row(rows[0], above)
    elif not any("0" in row.bits for row in rows) and len(rows[0].bits) > 1:
        raise refusal(rows[0].line, "the rows hold no 0; if blanks stand for zeros, write them")
    if not candidate.is_closed:
        last = max(row.line for row in rows)
        for text in candidate.above + candidate.below:
            check_not_a_row(text, rows, adjoins=candidate.line - 1 <= text.line <= last + 1)
    stated = dict(re.findall(r"(?m)^(rows|columns): (\d{1,9})$", "\n".join(text.text for text in candidate.above)))
    if len(stated) == 2:
        Literal(candidate.line, rows).shaped([int(stated["rows"]), int(stated["columns"])])
    return rows


def _lone_row(row: Row, above: list[Text]) -> list[Row]:
    """It may be a matrix that has lost its line ends."""
    sizes = tokens_of(above[-1].text) if above else []
    if (
        len(sizes) == 2
        and all(size.isdecimal() and len(size) < 6 for size in sizes)
        and int(sizes[0]) * int(sizes[1]) == len(row.bits)
    ):
        return Literal(row.line, body=row.bits).shaped([min(map(int, sizes))]).rows
    is_packed = len(row.groups) > 1 and len(set(row.groups)) == 1 and row.groups[0] > len(row.groups)
    if "0" in row.bits and (is_packed or len(row.bits) >= _SHORTEST_FLAT):
        raise refusal(row.line, f"all {len(row.bits)} entries are in one row; give each row a line of its own")
    return [row]


def _with_columns_joined(found: list[Candidate]) -> list[Candidate]:
    """MATLAB prints a wide matrix in parts, under headings such as `Columns 14 through 22`."""
    joined: list[Candidate] = []
    for part in found:
        start = (
            re.fullmatch(r"\s*Columns? (\d{1,9})(?: (?:through|and) \d+)?:?\s*", part.above[-1].text)
            if part.above
            else None
        )
        left = joined[-1] if joined else None
        if start and left and len(left.rows) == len(part.rows) and int(start[1]) == len(left.rows[0].bits) + 1:
            pairs = zip(checked_rows(left.rows), checked_rows(part.rows), strict=True)
            left.rows, left.below = [replace(row, bits=row.bits + more.bits) for row, more in pairs], []
        else:
            joined.append(part)
    return joined


def _is_aside(candidate: Candidate) -> bool:
    if candidate.is_aside or candidate.named_role:
        return candidate.is_aside
    if len(candidate.rows) != 1:
        return False
    heading = candidate.above[-1].text if candidate.above else ""
    return names_a_word(heading) or bool((candidate.name or candidate.rows[0].mark) and not candidate.role)


def _chosen(found: list[Candidate], wanted: str) -> Candidate:
    real = [each for each in found if not _is_aside(each)] or found
    ranks = [(each.name == wanted, each.named_role == wanted, each.role == wanted) for each in real]
    chosen = real[ranks.index(best := max(ranks))]
    bits = [row.bits for row in chosen.rows]
    for other, rank in zip(real, ranks, strict=True):
        if other is chosen or (len(bits) > 1 and not other.error and [row.bits for row in other.rows] == bits):
            continue
        is_known = other.name or other.role or any(names_a_word(text.text) for text in other.above[-1:])
        stands_apart = chosen.is_closed and best[1] and (other.is_closed or other.above or other.line < chosen.line)
        runs_on = len(other.rows) > 1 and not (other.role or other.is_closed) and other.rows[-1].line + 1 == chosen.line
        if rank == best or not any(best) or not (is_known or stands_apart) or (runs_on and not chosen.is_closed):
            first, second = sorted((chosen, other), key=lambda each: each.line)
            raise _several(first, second, wanted)
    return chosen


def _several(first: Candidate, second: Candidate, wanted: str) -> InputError:
    for candidate in (first, second):
        if not candidate.is_closed or candidate.error:
            _rows_of(candidate)
    between = [text for text in second.above if not text.is_comment]
    if between and not (first.is_closed or second.is_closed or second.role):
        return refusal(
            between[0].line, f"{quoted(between[0].text.strip())} stands between rows; keep one matrix a file"
        )
    return refusal(
        second.line,
        f"a second matrix starts here, after that of line {first.line}; keep one, or call just one {wanted}",
    )


def _assignments(texts: list[Text]) -> Iterator[tuple[int, str, str, str]]:
    """The line, name, subscript and value of each assignment that is no literal."""
    for text in texts:
        for found in _ASSIGNMENT.finditer(text.text[:400]):
            if (not text.is_comment and found[3].strip(" .\\\"'=")) or re.match(r"[\[(].*[^\W\d]", found[3]):
                yield -text.line if text.is_comment else text.line, found[1], found[2] or "", found[3]


def _check_expressions(chosen: Candidate, wanted: str, texts: list[Text]) -> None:
    """Refuse a literal that is only a part of the matrix, or that the file goes on to change."""
    labels = [row.label for row in chosen.rows if row.label.isidentifier()]
    own, role = labels if len(labels) > 1 else [chosen.name], chosen.named_role
    for line, name, subscript, value in _assignments(texts):
        bare = re.sub(r"dtype ?= ?[\w.]+|\b(?:np|numpy|sympy|galois)\.|% ?2|\b2\b|[()\[\],;.]", " ", value).split()
        names = re.findall(r"\w+", value)
        if [word for word in bare if word in own or not (word == "astype" or _only_holds(word, value))] == own:
            continue
        uses = any(each in names for each in own)
        if name == chosen.name:
            matters = line > chosen.line and bool(uses or subscript or re.search(r"\w\(", value))
        elif role == wanted:
            matters = line > 0 and name == wanted and uses
        else:
            is_other = line > 0 and role_of(name) == wanted and len(name) < 3 and bool(chosen.name)
            matters = is_other or (not role and uses and bool(role_of(name)))
        if matters:
            raise expression(abs(line), name)


def _only_holds(word: str, value: str) -> bool:
    """Whether a word of an expression is a type, or a call that leaves the matrix as it is."""
    return (
        len(word) > 1
        and keeps_entries(word)
        and not re.match("(?i)transpose|reshape", word)
        and (len(word) > 2 or f"{word}(" in value)
    )
