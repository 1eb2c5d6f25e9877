"""Settle each x of a source, and keep each z.

An x that the source assigns becomes 0, which is what a simulator with two states shows. Yosys makes x's of its own, for
a branch's temporary values in all other branches. Nothing reads those, so the multiplexers for them are left out.

Yosys's slang front end makes an x of a z, unless that is one whole side of an assignment's outermost `?:`. So the
variables that may be given a z are noted here. In the multiplexers before one of those, an x is then a z.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import pyslang
from pyslang import ast

from ...golden import InputError
from ..outside.differences.accesses import KIND, NAMES, SELECTS, Node, digits_of, nodes_of_kinds
from ..outside.parsing import Parsed
from ..outside.promises import full_by_comment
from ..outside.respelling import Edit, edited
from .arrays import Json

_WEAK = ("pullup", "pulldown", "tri0", "tri1", "trireg")
_LITERALS = (KIND.IntegerLiteral, KIND.UnbasedUnsizedIntegerLiteral)


def _parts(value: Node) -> Iterator[Node]:
    """Yield the expressions that are a part of a value as they are. In a comparison, an x or a z is no value."""
    if value.kind == KIND.Conversion:
        yield from _parts(value.operand)
    elif value.kind == KIND.Replication:
        yield from _parts(value.concat)
    elif value.kind in (KIND.Concatenation, KIND.ConditionalOp):
        for part in value.operands if value.kind == KIND.Concatenation else (value.left, value.right):
            yield from _parts(part)
    elif value.kind in SELECTS:
        yield from _parts(value.value)
    elif value.kind in (KIND.SimpleAssignmentPattern, KIND.StructuredAssignmentPattern):
        for part in value.elements:
            yield from _parts(part)
    else:
        yield value


def _has_z(value: Node) -> bool:
    literals = [part.value for part in _parts(value) if part.kind in _LITERALS]
    named = [part.symbol for part in _parts(value) if part.kind in NAMES]
    constants = [symbol.value.value for symbol in named if symbol.kind == ast.SymbolKind.Parameter]
    return any(
        isinstance(each, pyslang.SVInt) and each.hasUnknown and "z" in digits_of(each) for each in literals + constants
    )


def released_variables(parsed: Parsed, top: Node) -> dict[str, str]:
    """Return the line at which each variable may be given a z, by its path."""
    found: dict[str, str] = {}
    for assignment in nodes_of_kinds(top, KIND.Assignment):
        if _has_z(assignment.right):
            line = parsed.line_of(assignment.sourceRange.start)
            found |= {part.symbol.hierarchicalPath: line for part in _parts(assignment.left) if part.kind in NAMES}
    for variable in nodes_of_kinds(top, ast.SymbolKind.Net, ast.SymbolKind.Variable):
        if variable.initializer is not None and _has_z(variable.initializer):
            found[variable.hierarchicalPath] = parsed.line_of(variable.location)
    for function in nodes_of_kinds(top, ast.SymbolKind.Subroutine):
        results = [each.expr for each in nodes_of_kinds(function, ast.StatementKind.Return) if each.expr is not None]
        if any(map(_has_z, results)) or any(path.startswith(f"{function.hierarchicalPath}.") for path in found):
            raise InputError(
                f"{parsed.line_of(function.location)}: a function or a task that gives z cannot be protected"
            )
    return found


def refuse_weak_drivers(parsed: Parsed, top: Node) -> None:
    """Yosys knows no strengths, so it would drop a pull-up without a word."""
    kinds = ast.SymbolKind
    for part in nodes_of_kinds(top, kinds.PrimitiveInstance, kinds.Net, kinds.ContinuousAssign):
        name = (
            part.netType.name if part.kind == kinds.Net else getattr(getattr(part, "primitiveType", None), "name", "")
        )
        has_strength = part.syntax and getattr(part.syntax.parent, "strength", None)
        if name in _WEAK or has_strength:
            what = name if name in _WEAK else "a drive strength"
            raise InputError(
                f"{parsed.line_of(part.location)}: {what} cannot be protected. Put it in a wrapper, or a constraint"
            )


def settle_in_the_text(parsed: Parsed, top: Node) -> list[str]:
    """Edit the files that were parsed, and return the lines that assigned an x.

    Each such x becomes 0. A `full_case` that is a comment becomes an attribute too, so that Yosys sees it.
    """
    lines = []
    changes = [(keyword, f"(* full_case *) {keyword.rawText}") for keyword in full_by_comment(top)]
    for assignment in nodes_of_kinds(top, KIND.Assignment):
        for literal in (part for part in _parts(assignment.right) if part.kind in _LITERALS):
            token = literal.syntax and _digits_of(literal.syntax)
            if token and re.search("[xX]", token.rawText):
                lines.append(parsed.line_of(token.location))
                changes.append((token, re.sub("[xX]", "0", token.rawText)))

    _replace_tokens(parsed, changes)
    return list(dict.fromkeys(lines))


def _replace_tokens(parsed: Parsed, changes: Iterable[tuple[Node, str]]) -> None:
    """Write a new text in each token's place, unless a macro has pasted the token together."""
    read = cache(Path.read_bytes)
    edits: dict[Path, dict[int, Edit]] = defaultdict(dict)
    for token, new in changes:
        file, start = parsed.offset_of(token.location)
        old = token.rawText.encode()
        if read(file).startswith(old, start):
            edits[file][start] = Edit(start, start + len(old), new)
    for file, by_start in edits.items():
        file.write_bytes(edited(read(file), by_start.values()))


def _digits_of(literal: Node) -> Node:
    while hasattr(literal, "expression"):  # it is in brackets
        literal = literal.expression
    return literal.getLastToken()


def drop_unread_branches(module: Json) -> None:
    """Take out of each multiplexer of a process the ways that are all x."""
    for name, cell in module["cells"].items():
        if not name.startswith("$procmux") or cell["type"] not in ("$mux", "$pmux"):
            continue
        pins = cell["connections"]
        width = len(pins["Y"])
        ways = [(select, pins["B"][way * width : (way + 1) * width]) for way, select in enumerate(pins["S"])]
        ways = [(select, bits) for select, bits in ways if set(bits) != {"x"}]
        if set(pins["A"]) == {"x"} and ways:
            _, pins["A"] = ways.pop(0)
        pins["S"] = [select for select, _ in ways]
        pins["B"] = [bit for _, bits in ways for bit in bits]
        if not ways:
            cell["type"] = "$buf"
            del pins["S"], pins["B"]
