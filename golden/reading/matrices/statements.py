"""Cut a file into statements. Each holds a row, holds a whole matrix, or is other text.

statement = [label ("=" | ":")] (row | value) | text
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from keyword import iskeyword

from ...errors import InputError
from . import calls
from .labels import names_in, role_of
from .literals import Grammar, Literal, expression
from .tables import Row, row_in
from .tokens import Token, refusal, spelled, split

MAX_LINES = 20_000
_WRAPPED_AFTER = 15
_UNPACKING = re.compile(r"(?![A-Z][a-z]+,)[\[(]?(?:\w+, ?)+\w*[\])]? ?=[^=]*$")  # `G, H = ...`, unlike `So, G = ...`
# After a matrix, these words start a sentence. Any other may be an operator.
_PROSE = re.compile(
    r"and|is|are|be|has|was|where|with|which|that|so|then|over|of|as|in|\\in|to|from|generates|gives|defines"
)


@dataclass(eq=False)
class Statement:
    tokens: list[Token]
    place: int  # counts lines, but not those inside brackets, so that neighbours differ by 1 at most
    owner: str = ""  # the name of the object or function that it stands in
    label: str = ""
    rows: list[Row] = field(default_factory=list)
    is_closed: bool = False  # whether it holds a whole matrix, to which the next lines cannot add
    role: str = ""  # G or H, if a call takes it as one
    error: InputError | None = None  # raised only if this is the matrix that is asked for

    @property
    def line(self) -> int:
        return self.tokens[0].line

    @property
    def is_comment(self) -> bool:
        return self.tokens[0].kind == "comment"

    @cached_property
    def text(self) -> str:
        return spelled(self.tokens).strip("#%/(*-) \n") if self.is_comment else spelled(self.tokens)


def statements_in(tokens: list[Token], grammar: Grammar, owner: str = "") -> Iterator[Statement]:
    place = 0
    for line in split(tokens, {"\n"}):
        if place > MAX_LINES and line:
            raise refusal(line[0].line, f"the file is past the limit of {MAX_LINES:,} lines")
        if len(line) == 1 and line[0].kind == "comment" and re.fullmatch(r"\W*[01][\W01]+", line[0].text):
            continue  # a row that is commented out leaves no gap
        place += 1
        follows_comment = len(line) > 1 and line[0].kind == "comment"
        for clause in _clauses(line[1:] if follows_comment else line):
            if scope := next(filter(_is_scope, clause), None):
                names = names_in(spelled(clause[: clause.index(scope)]))
                yield Statement([Token("mark", "{", scope.line) if each is scope else each for each in clause], place)
                yield from statements_in(scope.inner, grammar, owner or "".join(names[-1:]))
                continue
            statement = _read(Statement(clause, place, owner), grammar)
            if statement.rows or statement.error or re.search(r"\w", statement.text):  # a drawn rule is nothing
                yield statement


def _is_scope(token: Token) -> bool:
    """Whether brackets hold statements, as a JSON object and a function's body do."""
    if not token.holds_bits or token.text not in ("{", "["):
        return False
    inner = [each for each in token.inner if each.kind != "newline"]
    if token.text == "[":
        return inner[0].text == "{" and _is_scope(inner[0])
    return any(each.text in ("=", ":", ":=", "<-", "return") or _is_scope(each) for each in inner)


def _clauses(line: list[Token]) -> Iterator[list[Token]]:
    """A line's statements. One ends at a semicolon, before the next label, or where prose goes on after a matrix."""
    pieces = list(filter(None, split(line, {";"})))
    for piece in [line] if len(pieces) > 1 and _are_cells(pieces) else pieces:
        start, has_label, has_value = 0, False, False
        for at, token in enumerate(piece):
            before = piece[at - 1]
            is_label = at + 1 < len(piece) and _ends_label(piece[at + 1])
            follows_value = has_value and token.space and (before.kind == "group" or before.text in (*",.'2", "^T"))
            follows_value = follows_value or (at > 1 and before.text == "," and piece[at - 2].kind == "form")
            follows_comma = has_label and is_label and before.text == ","
            if (follows_value and (is_label or _is_prose(piece[at : at + 40], before))) or follows_comma:
                yield piece[start:at]
                start, has_label, has_value = at, False, False
            has_label |= _ends_label(token)
            has_value |= token.holds_bits
        yield piece[start:]


def _are_cells(pieces: list[list[Token]]) -> bool:
    """Whether the semicolons between the pieces are a spreadsheet's, in a row or in a header."""
    bits = [sum(len(entry) for token in piece for entry in token.entries) for piece in pieces]
    for piece, count in zip(pieces[1:], bits[1:], strict=True):
        if len(piece) == 1 and (count == 1 or ";" in piece[0].text):
            return True
    is_code = any(token.kind in ("group", "assign", "update", "member") for piece in pieces for token in piece)
    return not is_code and max(bits) < 3


def _is_prose(rest: list[Token], before: Token) -> bool:
    """Whether what follows a matrix is a sentence, and not an operator with its operand."""
    first = rest[0]
    if first.text == "(":
        return [each.kind for each in first.inner[:2]] == ["name", "name"]
    if before.text in ",." and not before.space and first.text.isalpha():
        is_one_word = len(rest) == 1 and bool(re.fullmatch("[A-Z][a-z]{2,}", first.text))
        return before.text == "," or is_one_word or _is_sentence(rest)  # unlike Mathematica's `{...}. P`
    has_operator = any(token.text in ("and", "or", "if") for token in rest)
    return bool(_PROSE.fullmatch(first.text)) and (not has_operator or _is_sentence(rest))


def _is_sentence(tokens: list[Token]) -> bool:
    """No expression has two plain words in a row, starts to assign, or ends in a full stop or an operator."""
    words = [token.kind == "name" and not iskeyword(token.text) for token in tokens]
    has_phrase = any(map(all, pairwise(words)))
    return has_phrase or tokens[-1].text in (".", "and") or any(token.text == "=" for token in tokens[:3])


def _ends_label(token: Token) -> bool:
    return token.kind == "assign" or token.text == ":"


def _read(statement: Statement, grammar: Grammar) -> Statement:
    tokens = statement.tokens
    first = next((at for at, token in enumerate(tokens) if token.holds_bits), len(tokens))
    ends = [at for at, token in enumerate(tokens[:first]) if token.kind == "assign"]
    ends = ends or [at for at, token in enumerate(tokens[:first]) if token.text == ":" or (at, token.text) == (1, ")")]
    start = ends[-1] + 1 if ends else 0
    statement.label = spelled(tokens[: max(0, start - 1)])
    if statement.is_comment:
        return statement
    if first == len(tokens):
        grammar.learn(statement.label, tokens[start:])
        row = row_in(tokens[start:], has_label=bool(ends))
        if row and sum(len(token.entries) for token in tokens[:start]) < 3:
            statement.rows = [row]
        return statement
    if not ends:  # words may lead to the value, as in `The matrix is [...]` and `return np.array(...)`
        start = next((at for at in range(first, 0, -1) if tokens[at].space or tokens[at].text == "{"), 0)
        if start and (not _introduces(tokens[:start]) or (start, tokens[start].text) == (1, "(")):
            start = 0  # so the grammar reads the words too
        statement.label = spelled(tokens[:start])
    try:
        literal = _as_declared(grammar.values(tokens[start:]), statement)
    except InputError as error:
        statement.error, statement.is_closed = error, True
        return statement
    widths = [len(row.entries) for row in literal.rows]
    # Magma and numpy wrap a long row. Lines that could be a ragged matrix are not taken for one.
    is_wrapped = literal.is_flat and min(widths[:-1], default=0) > max(_WRAPPED_AFTER, widths[-1] + 2)
    statement.rows = [literal.as_row()] if is_wrapped else literal.rows
    statement.is_closed, statement.role = len(statement.rows) > 1, literal.role
    return statement


def _introduces(words: list[Token]) -> bool:
    """Whether words only lead to a matrix. In `reverse [...]` they are a call with no brackets."""
    last = words[-1]
    if last.kind != "name":
        return last.kind not in ("mark", "update")
    is_name = bool(role_of(last.text)) or bool(re.fullmatch(r"[A-Z]\d*|\w+_\{.*", last.text))
    return is_name or last.text.lower() in calls.INTRODUCTIONS


def _as_declared(literal: Literal, statement: Statement) -> Literal:
    """With the size in `int G[4][7]`. A matrix that is assigned to `G(:, 5:7)` is only a part of G."""
    if _UNPACKING.match(statement.text):
        raise expression(statement.line, statement.label)
    if sizes := re.search(r"\w ?\[(\d{1,9})\] ?\[(\d{1,9})\]$", statement.label):
        return literal.shaped([int(sizes[1]), int(sizes[2])])
    is_subscripted = re.fullmatch(r"(?:(?:for|if)\b.*\W)?[\w.]+(?<!_)[\[({][^=]*[\])}]", statement.label)
    if is_subscripted and len(literal.rows) > 1 and not re.search(r"\(\d+ ?[,x] ?\d+\)$", statement.label):
        raise expression(statement.line, statement.label)
    return literal
