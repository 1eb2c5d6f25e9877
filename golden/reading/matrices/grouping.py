"""Gather a file's statements into candidate matrices, where no brackets say which rows belong together.

    candidate = a whole matrix in brackets | row+

Rows belong together if they have no labels, one name between them, or labels of one series such as g0, g1 and g2. Other
text ends a candidate, though a comment need not. A row that may or may not belong to the one above it is refused.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile

from ...errors import quoted
from .labels import main_name, name_in_heading, names_a_word, names_in, role_of, series_of
from .statements import Statement
from .tables import Row, checked
from .tokens import refusal

SHORTEST_FLAT = 12  # a lone row with zeros in it is a useless code, and from this length a matrix without its shape
_VECTOR_NAMES = frozenset([*"ceghmruvwxy", "cw"])  # as textbooks name vectors

# The kinds of label that a row may have. Any other kind is that of a numbered series, as `series_of` gives it.
_NO_LABEL = ""
_MATRIX_NAME = "name"  # the name of the whole matrix, as in `G = 1 0 0`
_VECTOR_NAME = "vector"  # the name of a word that is no part of the matrix, as in `r = 1 0 0`
_ROW_NAME = "rows"  # a name of the row's own, as in `a: 1 0 0`

_ASSIGNS_A_CALL = re.compile(r"=.*\w\(.*\)")  # H = gen2par(G)
_LETTER = re.compile(r"[^\W\d]")
_TWO_SIZES = re.compile(r"[1-9]\d{0,3}[ ,][1-9]\d{1,3}")  # 10 101
_SUBSCRIPTED = re.compile(r"\w+[\[(]")  # the start of r[2]
_COLUMNS_HEADING = re.compile(r"Columns? (?P<first>\d{1,9})(?: (?:through|and) \d+)?:?")  # Columns 14 through 22


@dataclass
class Candidate:
    """A matrix or a vector, with the text around it."""

    statements: list[Statement]
    kind: str  # of its labels
    above: list[Statement]  # all the text since the last candidate
    below: Statement | None = None  # the first text after it that is no comment

    @property
    def first(self) -> Statement:
        return self.statements[0]

    @property
    def rows(self) -> list[Row]:
        return [row for statement in self.statements for row in statement.rows]

    @cached_property
    def heading(self) -> str:
        """The nearest of the five texts above that gives a name or a role, and is not a program's call."""
        for statement in reversed(self.above[-5:]):
            text = statement.text
            if not _ASSIGNS_A_CALL.search(text) and (name_in_heading(text) or role_of(text)):
                return text
        return ""

    @cached_property
    def label(self) -> str:
        """The first of its statements' labels that gives a name."""
        return next((statement.label for statement in self.statements if names_in(statement.label)), "")

    @cached_property
    def name(self) -> str:
        return main_name(self.label) if self.label else name_in_heading(self.heading)

    @cached_property
    def named_role(self) -> str:
        """The role that a call around it, its name or its label gives it."""
        if role := self.first.role or role_of(self.name):
            return role
        return role_of(self.label) if len(self.name) > 1 else ""

    @cached_property
    def role(self) -> str:
        """Its named role, or else any that its heading speaks of."""
        return self.named_role or role_of(self.heading)

    @cached_property
    def is_aside(self) -> bool:
        """Whether it is a vector, such as a received word, that is not meant as a matrix."""
        if self.first.error:
            entries = sum(token.weight for token in self.first.tokens)
            return entries < SHORTEST_FLAT and not self.named_role and self.first.tokens[0].kind != "group"
        if len(self.rows) > 1:
            return False
        if self.kind == _VECTOR_NAME or len(self.rows[0].bits) == 1:
            return True
        has_word_above = bool(self.above) and names_a_word(self.above[-1].text)
        return not self.named_role and (has_word_above or bool(self.label))


def candidates(statements: list[Statement]) -> list[Candidate]:
    """Return the matrices and the vectors among the statements."""
    code = [statement for statement in statements if not statement.is_comment]
    before = {second: first for first, second in pairwise(code)}
    after = dict(pairwise(code))
    gathered: list[Candidate] = []
    above: list[Statement] = []
    for at, statement in enumerate(statements):
        is_text = not statement.rows and not statement.error
        if is_text or _is_size(statement, after.get(statement)):
            above.append(statement)
            if gathered and not gathered[-1].below and not statement.is_comment:
                gathered[-1].below = statement
            continue
        kind = _label_kind(statement, before.get(statement), after.get(statement))
        candidate = Candidate([statement], kind, above)
        following = (statements[index] for index in range(at + 1, len(statements)))
        if gathered and _continues(gathered[-1], candidate, following):
            gathered[-1].statements.append(statement)
            gathered[-1].kind = gathered[-1].kind or kind
        else:
            gathered.append(candidate)
        above = []
    return _with_columns_joined(gathered)


def _is_bare(statement: Statement) -> bool:
    """Return whether a statement is a row with no name of its own."""
    return len(statement.rows) == 1 and not _LETTER.search(statement.label)


def _is_size(statement: Statement, after: Statement | None) -> bool:
    """Return whether a statement is a size such as `10 101`, which looks like bits, above rows that are much longer."""
    is_above_long_row = after is not None and _is_bare(after) and len(after.rows[0].bits) > 8
    return is_above_long_row and bool(_TWO_SIZES.fullmatch(statement.text))


def _label_kind(statement: Statement, before: Statement | None, after: Statement | None) -> str:
    """Return the kind of a statement's label, which can depend on the labels of the rows beside it."""
    if statement.is_closed:
        return _MATRIX_NAME
    label = statement.label
    neighbours = [other.label or other.rows[0].label for other in (before, after) if other and len(other.rows) == 1]
    if _is_bare(statement):
        is_lone_word = names_a_word(statement.rows[0].label) and not any(map(names_a_word, neighbours))
        return _VECTOR_NAME if is_lone_word else _NO_LABEL
    if any(other != label and series_of(other) == series_of(label) for other in neighbours):
        return series_of(label)

    heads_bare_rows = after and _is_bare(after) and len(after.rows[0].bits) == len(statement.rows[0].bits)
    if not heads_bare_rows and any(_are_successive_letters(label, other) for other in neighbours):
        return _ROW_NAME
    if heads_bare_rows and label in ("g", "h"):
        return _MATRIX_NAME
    if label in _VECTOR_NAMES or names_a_word(label) or _SUBSCRIPTED.match(label):
        return _VECTOR_NAME
    return _MATRIX_NAME if role_of(label) or heads_bare_rows else _ROW_NAME


def _are_successive_letters(one: str, other: str) -> bool:
    return len(one) == len(other) == 1 and abs(ord(one) - ord(other)) == 1


def _continues(matrix: Candidate, row: Candidate, following: Iterator[Statement]) -> bool:
    """Return whether a row belongs to the matrix above it, and refuse one that may or may not."""
    if matrix.first.is_closed or row.first.is_closed:
        return False
    # Only comments may stand between rows, and none that speaks of a word or of the other matrix.
    own_roles = ("", role_of(matrix.heading), role_of(matrix.first.label))
    for between in row.above:
        if not between.is_comment or names_a_word(between.text) or role_of(between.text) not in own_roles:
            return False

    if row.kind == _MATRIX_NAME:  # a typeset matrix has its name beside the middle row
        if matrix.kind != _NO_LABEL:
            return False
        rows_below = len(list(takewhile(_is_bare, following)))
        return abs(rows_below - len(matrix.statements)) < 2
    if matrix.kind == _MATRIX_NAME and row.kind == _NO_LABEL:
        return True
    if row.kind == matrix.kind and row.kind not in (_VECTOR_NAME, _ROW_NAME):  # no labels, or one series
        return True

    previous = matrix.statements[-1]
    kinds = {matrix.kind, row.kind}
    if len(previous.rows[0].bits) != len(row.rows[0].bits) and kinds != {_ROW_NAME}:
        return False
    are_rows_named = _ROW_NAME in kinds and kinds.isdisjoint((_NO_LABEL, _MATRIX_NAME, _VECTOR_NAME))
    if are_rows_named and not role_of(matrix.first.label):
        return True

    is_adjacent = row.first.place <= previous.place + 1
    follows_vector = row.kind == _NO_LABEL and previous.label in _VECTOR_NAMES
    if is_adjacent and (row.kind == _ROW_NAME or follows_vector):
        doubtful = previous if follows_vector else row.first
        cause = f"{quoted(doubtful.label)} may or may not be a row of the matrix; label all rows alike, or none"
        raise refusal(doubtful.line, cause)
    return False


def _with_columns_joined(parts: list[Candidate]) -> list[Candidate]:
    """Join the parts in which MATLAB prints a wide matrix, under headings such as `Columns 14 through 22`."""
    joined: list[Candidate] = []
    for part in parts:
        heading = _COLUMNS_HEADING.fullmatch(part.above[-1].text) if part.above else None
        if heading and joined and _goes_on_right(joined[-1], part, int(heading["first"])):
            for statement, more in zip(joined[-1].statements, checked(part.rows), strict=True):
                statement.rows = [Row(statement.line, statement.rows[0].cells + more.cells)]
            joined[-1].below = part.below
        elif heading and heading["first"] != "1":
            raise refusal(part.above[-1].line, "these columns do not go on from those above")
        else:
            joined.append(part)
    return joined


def _goes_on_right(left: Candidate, right: Candidate, first_column: int) -> bool:
    """Return whether the part that starts at this column, counted from 1, has the next columns of the left part."""
    if left.first.is_closed or len(left.statements) != len(right.rows):
        return False
    return first_column == len(left.first.rows[0].bits) + 1
