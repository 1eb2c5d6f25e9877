"""Cut text into rows, bracketed matrices and other text."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ..errors import InputError
from .matrix_brackets import Brackets, Parts, holders, split, text_of, tree
from .matrix_grouping import Candidate
from .matrix_labels import name_in, role_of
from .matrix_lines import MAX_LINES, Row, Text, read_lines, read_row, refusal, tokens_of
from .matrix_literals import Literal, expression, keeps_entries, literal_in

Item = Row | Text | Candidate
_WRAPPED_AFTER = 15
_TARGET = re.compile(r"(.*)(:=|<-|<=|=>|=|(?<!:):(?!:))", re.S)


def items_in(text: str) -> list[Item]:
    items: list[Item] = []
    lines = split(tree(text), 1, "\n")
    alone = "\n" not in text.strip()
    for count, (line, parts) in enumerate(lines):
        if count > MAX_LINES or len(items) > 2 * MAX_LINES:
            raise refusal(line, f"the file is past the limit of {MAX_LINES:,} lines")
        items += _statements(parts, line) if holders(parts) else read_lines(line, text_of(parts), alone=alone)
    return items


def _statements(parts: Parts, line: int) -> Iterator[Item]:
    for start, statement in split(parts, line, ";"):
        if not (places := holders(statement)):
            yield from read_lines(start, text_of(statement))
            continue
        items = [item for clause in _clauses(statement, places) for item in _statement(clause, start)]
        rows = [item for item in items if isinstance(item, Row)]
        if all(text_of(statement[left + 1 : right], 400).strip() for left, right in pairwise(places)):
            yield from items
        elif len(rows) == len(items):  # rows in a line; or blocks side by side, which more such lines will show
            yield Candidate(start, rows, rows[0].label, is_closed=True)
        else:
            label = next((item.label for item in items if not isinstance(item, Text)), "")
            yield Candidate(start, [], label, is_closed=True, error=expression(start, "this"))


def _clauses(statement: Parts, places: list[int]) -> Iterator[Parts]:
    """A clause for each literal. One ends at a comma or a word, or else where the next literal starts."""
    clause: Parts = []
    for index, part in enumerate(statement):
        is_whole = index <= places[-1] and holders(clause[-20:])
        if is_whole and isinstance(part, str) and (found := re.search(r",|\s(?=[^\W\d])", part)):
            yield [*clause, part[: found.start()]]
            clause = [part[found.end() :]]
        elif is_whole and holders([part]):
            yield clause
            clause = [part]
        else:
            clause.append(part)
    yield clause


def _statement(parts: Parts, line: int) -> Iterator[Item]:
    at = holders(parts)[0]
    brackets, head = parts[at], text_of(parts[:at])[-400:]
    assert isinstance(brackets, Brackets)
    if _is_scope(brackets, head):
        yield Text(brackets.line, head)
        for start, inner in split(brackets.parts, brackets.line, "[,\n]"):
            yield from _statements(inner, start) if holders(inner) else [Text(start, text_of(inner, 400))]
        return
    target = _TARGET.match(re.sub(r"\[[^\]]*\]|\([^)]*\)", lambda found: "_" * len(found[0]), head))
    label = head[: target.end(1)].strip(" \t\v\"'.").rstrip(":<") if target else ""
    if re.search("=|<-", label):
        yield Text(brackets.line, label)
    try:
        before, literal, after = literal_in(parts)
        lead = re.sub(r"LinearCode<.*\||[\s\"'`|,>$]+$|^[\s\"'`|,>$]+", "", before[target.end() if target else 0 :])
        if (target and re.search(r"\d\s*$|\|", lead)) or (len(tokens_of(after)) > 1 and read_row(line, after).bits[2:]):
            raise expression(brackets.line, "this line")
        if sizes := re.search(r"\w\s*\[(\d{1,9})\]\s*\[(\d{1,9})\]\s*$", label):
            literal = literal.shaped([int(sizes[1]), int(sizes[2])])
        mark = ":" if lead or (target and target[2] == ":") else "=" * bool(target)
        yield _item(literal, brackets, label or lead, mark if label or not lead.isdecimal() else "")
    except InputError as error:
        is_vector = (
            label and not role_of(label) and not holders(brackets.parts) and ";" not in text_of(brackets.parts, 4000)
        )
        if not brackets.more_lines and (is_vector or (not label and brackets.is_innermost)):
            cause = str(error).partition(": ")[2]
            yield Row(brackets.line, "", label or head.strip(), ":" * bool(label or head.strip()), fault=cause)
        else:
            yield Candidate(brackets.line, [], label, is_closed=True, error=error)


def _item(literal: Literal, brackets: Brackets, label: str, mark: str) -> Item:
    lines = [len(tokens_of(line)) for line in (literal.body or "").strip().split("\n")]
    # Magma and numpy wrap a long row. Lines that could be a ragged matrix are not taken for one.
    is_wrapped = min(lines[:-1], default=0) > _WRAPPED_AFTER and lines[-1] < lines[0] - 2
    if literal.body is None or (len(lines) > 1 and not is_wrapped):
        return Candidate(brackets.line, literal.as_rows(), label, is_closed=True)
    row = literal.as_row()
    row.line, row.more_lines = brackets.line, brackets.more_lines
    if label:
        row.label, row.mark = label, mark
    return row


def _is_scope(brackets: Brackets, head: str) -> bool:
    """Whether the brackets hold names with their values, as a JSON object or a function's body does."""
    texts = (text_of(parts[: holders(parts)[0]], 400) for _, parts in split(brackets.parts, 0, ",") if holders(parts))
    keys = [found[1] for text in texts if (found := re.search(r"([^\W\d][^=:]*)(?:=(?!>)|:(?!:))", text))]
    function = re.search(r"(\w+)$", head)
    is_known = brackets.opener != "{" and function and keeps_entries(function[1])
    return bool(keys) and (not is_known or any(role_of(name_in(key)) for key in keys))
