"""Cut a file's tokens into statements. Each holds a row, holds a whole matrix, or is other text.

    statement = [label ("=" | ":")] (row | value) | text

A statement ends at a line end or a semicolon, before the next label, or where prose goes on after a matrix. Braces that
hold statements, as a JSON object and a function's body do, are read as if they were not there. A value that cannot be
read is not refused yet: its error is kept, in case it is the matrix that is asked for.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from keyword import iskeyword

from ...errors import InputError
from . import calls
from .labels import main_name, role_of
from .literals import Grammar, Literal, not_evaluated
from .tables import Row, row_in
from .tokens import Token, pieces_between, refusal, spelled, split, starts_as_prose

MAX_LINES = 20_000
_WRAPPED_AFTER = 15  # entries; no program wraps a row sooner
_VALUE_ENDINGS = (",", ".", "'", "2", "^T")  # what a matrix may end in, beside its brackets; the 2 is that of `% 2`

_COMMENTED_ROW = re.compile(r"\W*[01][\W01]+")
_UNPACKING = re.compile(r"(?![A-Z][a-z]+,)[\[(]?(?:\w+, ?)+\w*[\])]? ?=[^=]*$")  # `G, H = ...`, unlike `So, G = ...`
# After a matrix, these words start a sentence. Any other may be an operator.
_PROSE = re.compile(
    r"and|is|are|be|has|was|where|with|which|that|so|then|over|of|as|in|\\in|to|from|generates|gives|defines"
)
_CAPITALISED_WORD = re.compile("[A-Z][a-z]{2,}")
_MATRIX_NAME = re.compile(r"[A-Z]\d*|\w+_\{.*")  # P, A2 or G_{sys}
_DECLARED_SIZES = re.compile(r"\w ?\[(?P<rows>\d{1,9})\] ?\[(?P<columns>\d{1,9})\]$")  # the end of int G[4][7]
# G(:, 5:7) or G[1:], perhaps in a loop or under a condition
_SUBSCRIPTED = re.compile(r"(?:(?:for|if)\b.*\W)?[\w.]+(?<!_)[\[({][^=]*[\])}]")
_SIZE_IN_BRACKETS = re.compile(r"\(\d+ ?[,x] ?\d+\)$")  # the end of G(4x7) or Hamming(7,4)


@dataclass(eq=False)
class Statement:
    """A statement's tokens, and the label and the rows that were read from them."""

    tokens: list[Token]
    place: int  # its line, not counting line ends inside brackets, so that neighbours differ by 1 at most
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
        """The start of its text. That of a comment is without the signs that make it one."""
        text = spelled(self.tokens)
        return text.strip("#%/(*-) \n") if self.is_comment else text


def statements_in(tokens: list[Token], grammar: Grammar, owner: str = "") -> Iterator[Statement]:
    """Yield the statements in a file, or in the body of the object or function that is called `owner`."""
    place = 0
    for line in split(tokens, {"\n"}):
        if place > MAX_LINES and line:
            raise refusal(line[0].line, f"the file is past the limit of {MAX_LINES:,} lines")
        if len(line) == 1 and line[0].kind == "comment" and _COMMENTED_ROW.fullmatch(line[0].text):
            continue  # a row that is commented out leaves no gap
        place += 1
        if len(line) > 1 and line[0].kind == "comment":
            line = line[1:]
        for clause in _clauses(line):
            scope = next(filter(_is_scope, clause), None)
            if scope:
                header = [Token("mark", "{", scope.line) if token is scope else token for token in clause]
                yield Statement(header, place)
                name = main_name(spelled(clause[: clause.index(scope)]))
                yield from statements_in(scope.inner, grammar, owner or name)
                continue
            statement = Statement(clause, place, owner)
            _read(statement, grammar)
            if statement.rows or statement.error or re.search(r"\w", statement.text):  # a drawn rule is nothing
                yield statement


def _is_scope(token: Token) -> bool:
    """Return whether brackets hold statements, as a JSON object, a list of objects and a function's body do."""
    if not token.holds_bits or token.text not in ("{", "["):
        return False
    items = [item for item in token.inner if item.kind != "newline"]
    if token.text == "[":
        return items[0].text == "{" and _is_scope(items[0])
    return any(item.text in ("=", ":", ":=", "<-", "return") or _is_scope(item) for item in items)


def _clauses(line: list[Token]) -> Iterator[list[Token]]:
    """Yield the tokens of each statement on a line."""
    pieces = pieces_between(line, {";"})
    if len(pieces) > 1 and _are_cells(pieces):
        pieces = [line]
    for piece in pieces:
        start = 0
        has_label = has_value = False  # of the statement so far
        for at, token in enumerate(piece):
            if _starts_statement(piece, at, has_label=has_label, has_value=has_value):
                yield piece[start:at]
                start = at
                has_label = has_value = False
            has_label |= _ends_label(token)
            has_value |= token.holds_bits
        yield piece[start:]


def _starts_statement(tokens: list[Token], at: int, *, has_label: bool, has_value: bool) -> bool:
    """Return whether a new statement starts here, as at H in `G = [...], H = [...]`, or at the `is` of `[...] is G`."""
    before = tokens[at - 1]
    is_label = at + 1 < len(tokens) and _ends_label(tokens[at + 1])
    if has_label and is_label and before.text == ",":
        return True
    follows_value = has_value and tokens[at].space and (before.kind == "group" or before.text in _VALUE_ENDINGS)
    follows_form = at > 1 and before.text == "," and tokens[at - 2].kind == "form"  # as in `[I | P], where P = ...`
    if not follows_value and not follows_form:
        return False
    return is_label or _is_prose(tokens[at : at + 40], before)


def _are_cells(pieces: list[list[Token]]) -> bool:
    """Return whether the semicolons between the pieces are a spreadsheet's, in a row or in a header."""
    bit_counts = [sum(len(entry) for token in piece for entry in token.entries) for piece in pieces]
    for piece, count in zip(pieces[1:], bit_counts[1:], strict=True):
        if len(piece) == 1 and (count == 1 or ";" in piece[0].text):  # a single bit, or a run of such cells
            return True
    is_code = any(token.kind in ("group", "assign", "update", "member") for piece in pieces for token in piece)
    return not is_code and max(bit_counts) < 3


def _is_prose(rest: list[Token], before: Token) -> bool:
    """Return whether what follows a matrix is a sentence, and not an operator with its operand."""
    first = rest[0]
    if first.text == "(":
        return starts_as_prose(first.inner)
    if before.text in ",." and not before.space and first.text.isalpha():
        if before.text == ",":
            return True
        # A full stop could also be Mathematica's product, as in `{...}. P`.
        is_one_word = len(rest) == 1 and bool(_CAPITALISED_WORD.fullmatch(first.text))
        return is_one_word or _is_sentence(rest)
    has_operator = any(token.text in ("and", "or", "if") for token in rest)
    return bool(_PROSE.fullmatch(first.text)) and (not has_operator or _is_sentence(rest))


def _is_sentence(tokens: list[Token]) -> bool:
    """Return whether the tokens do what no expression does.

    That is to have two plain words in a row, to start an assignment, or to end in a full stop or an operator.
    """
    are_words = [token.kind == "name" and not iskeyword(token.text) for token in tokens]
    has_phrase = any(first and second for first, second in pairwise(are_words))
    return has_phrase or tokens[-1].text in (".", "and") or any(token.text == "=" for token in tokens[:3])


def _ends_label(token: Token) -> bool:
    return token.kind == "assign" or token.text == ":"


def _read(statement: Statement, grammar: Grammar) -> None:
    """Fill in a statement's label, and its rows or its error."""
    tokens = statement.tokens
    brackets_at = next((at for at, token in enumerate(tokens) if token.holds_bits), len(tokens))
    sign_at = _label_sign(tokens[:brackets_at])
    start = 0  # of the row or the value
    if sign_at is not None:
        statement.label = spelled(tokens[:sign_at])
        start = sign_at + 1
    if statement.is_comment:
        return
    if brackets_at == len(tokens):  # no brackets hold entries, so it is a plain row or other text
        grammar.learn(statement.label, tokens[start:])
        row = row_in(tokens[start:], has_label=sign_at is not None)
        entries_in_label = sum(len(token.entries) for token in tokens[:start])
        if row and entries_in_label < 3:
            statement.rows = [row]
        return

    if sign_at is None:
        start = _after_introduction(tokens, brackets_at)
        statement.label = spelled(tokens[:start])
    try:
        literal = _as_declared(grammar.values(tokens[start:]), statement)
    except InputError as error:
        statement.error = error
        statement.is_closed = True
        return
    statement.rows = [literal.as_row()] if _is_wrapped_row(literal) else literal.rows
    statement.is_closed = len(statement.rows) > 1
    statement.role = literal.role


def _label_sign(tokens: list[Token]) -> int | None:
    """Return the position of the sign that ends a label: the last assignment, or else a colon or the ) of `1)`."""
    signs = [at for at, token in enumerate(tokens) if token.kind == "assign"]
    if not signs:
        signs = [at for at, token in enumerate(tokens) if token.text == ":" or (at == 1 and token.text == ")")]
    return signs[-1] if signs else None


def _after_introduction(tokens: list[Token], brackets_at: int) -> int:
    """Return where a value starts after the words that lead to it, as in `The matrix is [...]` and `return array(...)`.

    If the words could do anything else, this is 0, so that the grammar reads them too.
    """
    start = next((at for at in range(brackets_at, 0, -1) if tokens[at].space or tokens[at].text == "{"), 0)
    is_call = start == 1 and tokens[start].text == "("
    if start == 0 or is_call or not _introduces(tokens[:start]):
        return 0
    return start


def _introduces(words: list[Token]) -> bool:
    """Return whether words only lead to a matrix. In `reverse [...]` they are a call with no brackets."""
    last = words[-1]
    if last.kind != "name":
        return last.kind not in ("mark", "update")
    is_name = bool(role_of(last.text) or _MATRIX_NAME.fullmatch(last.text))
    return is_name or last.text.lower() in calls.INTRODUCTIONS


def _is_wrapped_row(literal: Literal) -> bool:
    """Return whether the lines are one long row that Magma or numpy has wrapped, and could not be a ragged matrix."""
    *full_lines, last_line = [len(row.entries) for row in literal.rows]
    return literal.is_flat and min(full_lines, default=0) > max(_WRAPPED_AFTER, last_line + 2)


def _as_declared(literal: Literal, statement: Statement) -> Literal:
    """Give the literal the size in a label such as `int G[4][7]`, and refuse a label that takes it as only a part.

    `G, H = ...` takes a part of it for each name, and `G(:, 5:7) = ...` makes it a part of G.
    """
    label = statement.label
    if _UNPACKING.match(statement.text):
        raise not_evaluated(statement.line, label)
    if sizes := _DECLARED_SIZES.search(label):
        return literal.shaped([int(sizes["rows"]), int(sizes["columns"])])
    if len(literal.rows) > 1 and _SUBSCRIPTED.fullmatch(label) and not _SIZE_IN_BRACKETS.search(label):
        raise not_evaluated(statement.line, label)
    return literal
