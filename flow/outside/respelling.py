"""Respell, for Yosys, the few things that other synthesis tools take and that it refuses or builds too freely.

No edit changes the logic, or moves anything to another line.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pyslang import ast

from .differences.accesses import KIND, Node, is_system_task, may_write
from .parsing import Parsed
from .pragmas import pieces

# These would make an array a memory, whose address loses the bits that it has too many, or give a register a start
# value that only Yosys knows.
_ATTRIBUTE = re.compile(r"(?:syn_)?r[ao]m_?(?:style|block)|init")
_SUPPLIES = {"supply0": "'0", "supply1": "'1"}


class Edit(NamedTuple):
    start: int  # in bytes
    end: int
    text: str


def _by_tokens(file: Path) -> Iterator[Edit]:
    in_attribute, previous = False, ""
    is_concerned = re.search(rb"always_comb|\(\*(?!\))", file.read_bytes())
    for start, piece, _ in pieces(file) if is_concerned else ():
        if previous + piece in ("(*", "*)"):  # `@(*)` is both, so it opens nothing
            in_attribute = piece == "*"
        if piece == "always_comb":  # Yosys would make a loop of a variable that is not always assigned, not a latch
            yield Edit(start, start + len(piece), "always @*".ljust(len(piece)))
        elif in_attribute and _ATTRIBUTE.fullmatch(piece):
            yield Edit(start, start + 1, "_")
        previous = piece


class Respelling:
    """`as_nonblocking` are assignments with `=` that do the same with `<=`. Yosys takes one kind for a variable."""

    def __init__(self, parsed: Parsed, compilation: Any, as_nonblocking: Iterable[Node]) -> None:
        self._manager = parsed.manager
        self.edits: dict[Path, set[Edit]] = defaultdict(set)
        assignments: list[Node] = []
        handlers = {
            ast.StatementKind.ExpressionStatement: self._system_task,
            ast.StatementKind.ConcurrentAssertion: lambda _: ast.VisitAction.Skip,
            ast.StatementKind.ImmediateAssertion: lambda _: ast.VisitAction.Skip,
            ast.StatementKind.RepeatLoop: self._repeat,
            KIND.Assignment: assignments.append,
            KIND.Call: self._test_for_x,
            ast.SymbolKind.Net: self._supply,
        }
        compilation.getRoot().visit(lookup_table=handlers)
        self._make_nonblocking(set(as_nonblocking), assignments)

    def _place(self, token: Any) -> tuple[Path, int]:
        """Its file and offset. A token that comes from a macro lies in the macro's definition."""
        location = self._manager.getFullyOriginalLoc(token.location)
        return Path(self._manager.getFullPath(location.buffer)).resolve(), location.offset

    def _replace(self, token: Any, text: str) -> None:
        file, offset = self._place(token)
        self.edits[file].add(Edit(offset, offset + len(token.rawText), text))

    def _make_nonblocking(self, chosen: set[Node], assignments: list[Node]) -> None:
        """One `=` serves every instance of its module and every use of its macro, so all of them must allow it."""
        if not chosen:
            return
        others = (each.syntax for each in assignments if each not in chosen)
        kept = {self._place(other.operatorToken) for other in others if hasattr(other, "operatorToken")}
        for assignment in chosen:
            if self._place(assignment.syntax.operatorToken) not in kept:
                self._replace(assignment.syntax.operatorToken, "<=")

    def _system_task(self, statement: Node) -> None:
        """$error, $dumpvars and their like make no logic, so the branch that holds them can be a dead one.

        That is not so of $readmemh, nor of any task with an argument such as `n++`.
        """
        call = statement.expr
        if call.kind == KIND.Call and is_system_task(call) and not any(map(may_write, call.arguments)):
            first = call.syntax.getFirstToken()
            self._replace(first, f"if (1) ; else {first.rawText}")

    def _test_for_x(self, call: Node) -> None:
        """No signal of real hardware is unknown."""
        if call.isSystemCall and call.subroutineName == "$isunknown" and hasattr(call.syntax, "arguments"):
            self._replace(call.syntax.getFirstToken(), "(0 && |")
            self._replace(call.syntax.arguments.closeParen, "))")

    def _repeat(self, loop: Node) -> None:
        counter = f"eccforge_turn{self._manager.getFullyOriginalLoc(loop.sourceRange.start).offset}"
        self._replace(loop.syntax.repeatOrWhile, "for")
        self._replace(loop.syntax.openParen, f"(integer {counter} = (")
        self._replace(loop.syntax.closeParen, f"); {counter} > 0; {counter} = {counter} - 1)")

    def _supply(self, net: Node) -> None:
        keyword = getattr(net.syntax and net.syntax.parent, "netType", None)
        if net.netType.name in _SUPPLIES and keyword and net.initializer is None:
            self._replace(keyword, "wire")
            self._replace(net.syntax.name, f"{net.syntax.name.rawText} = {_SUPPLIES[net.netType.name]}")


def respelled(file: Path, edits: Iterable[Edit]) -> bytes:
    text = bytearray(file.read_bytes())
    for start, end, replacement in sorted({*edits, *_by_tokens(file)}, reverse=True):
        text[start:end] = replacement.encode()
    return bytes(text)
