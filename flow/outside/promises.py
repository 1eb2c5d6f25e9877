"""What a `case` or an `if` promises a synthesis tool: that some branch is always taken, or never two.

A tool may build anything for a cycle in which the promise is broken, while a simulator takes the first branch or none.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pyslang import ast, syntax

from .differences.accesses import nodes_of_kinds
from .parsing import Parsed
from .pragmas import COMMENTS, pragma_of

_CHECK = ast.UniquePriorityCheck
_KEYWORDS = (_CHECK.Unique, _CHECK.Unique0, _CHECK.Priority)


class Promise(NamedTuple):
    full: bool = False  # some branch is always taken
    parallel: bool = False  # two never match at once
    tests: int = 1  # how many conditions it covers, in a chain of `if` and `else if`


def _pragma_words(case: Any) -> set[str]:
    """Return the words of the pragmas after a selector, as in `case (a) // synopsys full_case`."""
    if case is None or case.kind != syntax.SyntaxKind.CaseStatement:
        return set()
    # A comment belongs to the token after it, which is `inside` or the first of the first item.
    tokens = [case.matchesOrInside, case.closeParen]
    items = list(case.items)
    if items:
        tokens.append(items[0].getFirstToken())
    words = set()
    for token in filter(None, tokens):
        for trivia in token.trivia:
            if trivia.kind in COMMENTS:
                words.update(re.findall(r"\w+", pragma_of(trivia.getRawText()).lower()))
    return words


def _chain_length(conditional: Any) -> int:
    """Return how many conditions an `if` has, with its `else if`s."""
    length = 1
    otherwise = conditional.ifFalse
    while otherwise is not None and otherwise.kind == ast.StatementKind.Conditional:
        if otherwise.syntax.parent.kind != syntax.SyntaxKind.ElseClause:  # `else begin if` starts a new chain
            break
        length += 1
        otherwise = otherwise.ifFalse
    return length


def _promise_of(statement: Any, compilation: Any) -> Promise:
    """Return what a statement promises, by a keyword, an attribute or a comment."""
    words = {attribute.name for attribute in compilation.getAttributes(statement)}
    is_case = statement.kind == ast.StatementKind.Case
    if is_case:
        words |= _pragma_words(statement.syntax)
    return Promise(
        full="full_case" in words or statement.check in (_CHECK.Unique, _CHECK.Priority),
        parallel="parallel_case" in words or statement.check in (_CHECK.Unique, _CHECK.Unique0),
        tests=1 if is_case else _chain_length(statement),
    )


def _statements_with_promises(compilation: Any) -> Iterator[tuple[Any, Promise]]:
    for statement in nodes_of_kinds(compilation.getRoot(), ast.StatementKind.Case, ast.StatementKind.Conditional):
        promise = _promise_of(statement, compilation)
        if promise.full or promise.parallel:
            yield statement, promise


def full_by_comment(root: Any) -> Iterator[Any]:
    """Yield the keyword of each `case` that a comment calls a `full_case`, which Yosys does not see."""
    for statement in nodes_of_kinds(root, ast.StatementKind.Case):
        if "full_case" in _pragma_words(statement.syntax) and statement.check not in _KEYWORDS:
            yield statement.syntax.caseKeyword


def start_of(source: str) -> str:
    """Turn a stretch of text as Yosys names it, `./source1/decoder.v:12.5-14.9`, into `source1/decoder.v:12.5`."""
    file, _, stretch = source.rpartition(":")
    folder_and_name = "/".join(Path(file).parts[-2:])
    start, _, _ = stretch.partition("-")
    return f"{folder_and_name}:{start}"


def promises(parsed: Parsed, compilation: Any) -> dict[str, Promise]:
    """Return the design's promises, by the start of each statement as `start_of` gives it."""
    manager = parsed.manager
    by_start = {}
    for statement, promise in _statements_with_promises(compilation):
        start = manager.getFullyExpandedLoc(statement.sourceRange.start)
        place = f"{manager.getFileName(start)}:{manager.getLineNumber(start)}.{manager.getColumnNumber(start)}"
        by_start[start_of(place)] = promise
    return by_start


def unplaced_promises(parsed: Parsed, compilation: Any) -> Iterator[Any]:
    """Yield the location of each promise that cannot be found again in the netlist.

    Yosys gives no place to a statement that begins or ends in a macro. By itself it marks only a `case` with a keyword.
    """
    for statement, _ in _statements_with_promises(compilation):
        is_marked = statement.kind == ast.StatementKind.Case and statement.check in _KEYWORDS
        ends = statement.sourceRange.start, statement.sourceRange.end
        if any(map(parsed.manager.isMacroLoc, ends)) and not is_marked:
            yield statement.sourceRange.start
