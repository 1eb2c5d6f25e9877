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


class Promise(NamedTuple):
    full: bool = False
    parallel: bool = False
    tests: int = 1  # in a chain of `if` and `else if`


def _comments_after_the_selector(case: Any) -> Iterator[str]:
    """Such comments lie in front of the first item, or of `inside`."""
    tokens = [case.matchesOrInside, *(item.getFirstToken() for item in list(case.items)[:1]), case.closeParen]
    for token in (token for token in tokens if token):
        yield from (trivia.getRawText() for trivia in token.trivia if trivia.kind in COMMENTS)


def _promise(statement: Any, compilation: Any) -> Promise:
    words = {attribute.name for attribute in compilation.getAttributes(statement)}
    tests, last = 1, statement
    if statement.kind == ast.StatementKind.Case:
        if statement.syntax is not None and statement.syntax.kind == syntax.SyntaxKind.CaseStatement:
            for comment in _comments_after_the_selector(statement.syntax):
                words.update(re.findall(r"\w+", pragma_of(comment).lower()))
    else:
        while last.ifFalse is not None and last.ifFalse.kind == ast.StatementKind.Conditional:
            if last.ifFalse.syntax.parent.kind != syntax.SyntaxKind.ElseClause:
                break
            tests, last = tests + 1, last.ifFalse
    return Promise(
        full="full_case" in words or statement.check in (_CHECK.Unique, _CHECK.Priority),
        parallel="parallel_case" in words or statement.check in (_CHECK.Unique, _CHECK.Unique0),
        tests=tests,
    )


def _promising(compilation: Any) -> Iterator[tuple[Any, Promise]]:
    for statement in nodes_of_kinds(compilation.getRoot(), ast.StatementKind.Case, ast.StatementKind.Conditional):
        promise = _promise(statement, compilation)
        if promise.full or promise.parallel:
            yield statement, promise


def start_of(source: str) -> str:
    """From a stretch of text as Yosys names it, `./source1/decoder.v:12.5-14.9`, to `source1/decoder.v:12.5`."""
    file, _, stretch = source.rpartition(":")
    return f"{'/'.join(Path(file).parts[-2:])}:{stretch.partition('-')[0]}"


def promises(parsed: Parsed, compilation: Any) -> dict[str, Promise]:
    """By the start of each statement."""
    found, manager = {}, parsed.manager
    for statement, promise in _promising(compilation):
        start = manager.getFullyExpandedLoc(statement.sourceRange.start)
        place = f"{manager.getFileName(start)}:{manager.getLineNumber(start)}.{manager.getColumnNumber(start)}"
        found[start_of(place)] = promise
    return found


def unplaced_promises(parsed: Parsed, compilation: Any) -> Iterator[Any]:
    """Yosys gives no place to a statement that begins or ends in a macro, and by itself marks only some promises."""
    for statement, _ in _promising(compilation):
        is_marked = statement.kind == ast.StatementKind.Case and statement.check in (
            _CHECK.Unique,
            _CHECK.Unique0,
            _CHECK.Priority,
        )
        ends = statement.sourceRange.start, statement.sourceRange.end
        if any(map(parsed.manager.isMacroLoc, ends)) and not is_marked:
            yield statement.sourceRange.start
