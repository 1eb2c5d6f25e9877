"""Which rows of a file belong together, where no brackets say so."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile

from ...errors import quoted
from .labels import name_in_heading, names_a_word, names_in, role_of, series_of
from .statements import Statement
from .tables import Row, checked
from .tokens import refusal

_VECTORS = frozenset([*"ceghmruvwxy", "cw"])  # as textbooks name them
SHORTEST_FLAT = 12  # a lone row with zeros in it is a useless code, and from this length a matrix without its shape


@dataclass
class Candidate:
    """A matrix or a vector, with the text around it."""

    statements: list[Statement]
    kind: str  # of its labels, as _kind gives it
    above: list[Statement]
    below: Statement | None = None

    @property
    def first(self) -> Statement:
        return self.statements[0]

    @property
    def rows(self) -> list[Row]:
        return [row for statement in self.statements for row in statement.rows]

    @cached_property
    def heading(self) -> str:
        """The nearest text above that gives a name or a role, and is not a program's call."""
        texts = (each.text for each in self.above[:-6:-1] if not re.search(r"=.*\w\(.*\)", each.text))
        return next((text for text in texts if name_in_heading(text) or role_of(text)), "")

    @cached_property
    def label(self) -> str:
        return next((each.label for each in self.statements if names_in(each.label)), "")

    @cached_property
    def name(self) -> str:
        return names_in(self.label)[-1] if self.label else name_in_heading(self.heading)

    @cached_property
    def named_role(self) -> str:
        return self.first.role or role_of(self.name) or (role_of(self.label) if len(self.name) > 1 else "")

    @cached_property
    def role(self) -> str:
        return self.named_role or role_of(self.heading)

    @cached_property
    def is_aside(self) -> bool:
        """Whether it is a vector, such as a received word, that is not meant as a matrix."""
        if self.first.error:
            weight = sum(token.weight for token in self.first.tokens)
            return weight < SHORTEST_FLAT and not self.named_role and self.first.tokens[0].kind != "group"
        if len(self.rows) > 1:
            return False
        has_word_above = bool(self.above) and names_a_word(self.above[-1].text)
        is_vector = self.kind == "vector" or len(self.rows[0].bits) == 1
        return is_vector or (not self.named_role and (has_word_above or bool(self.label)))


def _is_bare(statement: Statement) -> bool:
    """Whether it is a row with no name of its own."""
    return len(statement.rows) == 1 and not re.search(r"[^\W\d]", statement.label)


def _is_size(statement: Statement, after: Statement | None) -> bool:
    """Whether it is a line such as `10 101`, which looks like bits, above rows that are much longer."""
    is_above_long_row = after is not None and _is_bare(after) and len(after.rows[0].bits) > 8
    return is_above_long_row and bool(re.fullmatch(r"[1-9]\d{0,3}[ ,][1-9]\d{1,3}", statement.text))


def _kind(statement: Statement, before: Statement | None, after: Statement | None) -> str:
    """What a row's label is: none, the `name` of a matrix, that of a `vector`, or one of a series of `rows`."""
    label = statement.label
    others = [each.label or each.rows[0].label for each in (before, after) if each and len(each.rows) == 1]
    if statement.is_closed:
        return "name"
    if _is_bare(statement):
        return "vector" if names_a_word(statement.rows[0].label) and not any(map(names_a_word, others)) else ""
    if any(other != label and series_of(other) == series_of(label) for other in others):
        return series_of(label)
    heads_rows = after and _is_bare(after) and len(after.rows[0].bits) == len(statement.rows[0].bits)
    if any(len(label) == len(other) == 1 == abs(ord(label) - ord(other)) for other in others) and not heads_rows:
        return "rows"
    if label in ("g", "h") and heads_rows:
        return "name"
    if label in _VECTORS or names_a_word(label) or re.match(r"\w+[\[(]", label):
        return "vector"
    return "name" if role_of(label) or heads_rows else "rows"


def candidates(statements: list[Statement]) -> list[Candidate]:
    found: list[Candidate] = []
    above: list[Statement] = []
    code = [statement for statement in statements if not statement.is_comment]
    before, after = dict(zip(code[1:], code, strict=False)), dict(pairwise(code))
    for at, statement in enumerate(statements):
        if not (statement.rows or statement.error) or _is_size(statement, after.get(statement)):
            above.append(statement)
            if found and not found[-1].below and not statement.is_comment:
                found[-1].below = statement
            continue
        kind = _kind(statement, before.get(statement), after.get(statement))
        following = (statements[index] for index in range(at + 1, len(statements)))
        if found and _goes_on(found[-1], Candidate([statement], kind, above), following):
            found[-1].statements.append(statement)
            found[-1].kind = found[-1].kind or kind
        else:
            found.append(Candidate([statement], kind, above))
        above = []
    return _with_columns_joined(found)


def _goes_on(last: Candidate, row: Candidate, following: Iterator[Statement]) -> bool:
    """Whether a row belongs to the matrix above it. One that may or may not is refused."""
    if last.first.is_closed or row.first.is_closed:
        return False
    roles = ("", role_of(last.heading), role_of(last.first.label))
    if any(not each.is_comment or names_a_word(each.text) or role_of(each.text) not in roles for each in row.above):
        return False
    if row.kind == "name":  # it may stand beside the middle row
        return not last.kind and abs(len(list(takewhile(_is_bare, following))) - len(last.statements)) < 2
    if (last.kind, row.kind) == ("name", "") or row.kind == last.kind not in ("vector", "rows"):
        return True
    previous = last.statements[-1]
    if len(previous.rows[0].bits) != len(row.rows[0].bits) and (last.kind, row.kind) != ("rows", "rows"):
        return False
    if (
        "rows" in (last.kind, row.kind)
        and not {last.kind, row.kind} & {"", "name", "vector"}
        and not role_of(last.first.label)
    ):
        return True
    if row.first.place <= previous.place + 1 and (row.kind == "rows" or (previous.label in _VECTORS and not row.kind)):
        doubted = row.first if row.kind else previous
        cause = f"{quoted(doubted.label)} may or may not be a row of the matrix; label all rows alike, or none"
        raise refusal(doubted.line, cause)
    return False


def _with_columns_joined(found: list[Candidate]) -> list[Candidate]:
    """MATLAB prints a wide matrix in parts, under headings such as `Columns 14 through 22`."""
    joined: list[Candidate] = []
    for part in found:
        heading = part.above[-1].text if part.above else ""
        start = re.fullmatch(r"Columns? (\d{1,9})(?: (?:through|and) \d+)?:?", heading)
        left = joined[-1].statements if joined and start and not joined[-1].first.is_closed else []
        if start and len(left) == len(part.rows) > 0 and int(start[1]) == len(left[0].rows[0].bits) + 1:
            for statement, more in zip(left, checked(part.rows), strict=True):
                statement.rows = [Row(statement.line, statement.rows[0].cells + more.cells)]
            joined[-1].below = part.below
        elif start and start[1] != "1":
            raise refusal(part.above[-1].line, "these columns do not go on from those above")
        else:
            joined.append(part)
    return joined
