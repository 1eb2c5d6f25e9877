"""Respell, for Yosys, the few things that other synthesis tools take and that it refuses or builds too freely.

No edit changes the logic, or moves anything to another line. Yosys sees only its own folder, so a `$readmemh` whose
file is named by a parameter is also pointed at a copy.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pyslang import ast

from .differences.accesses import KIND, Evaluator, Node, is_system_task, may_write
from .escapes import disguised
from .parsing import Parsed
from .pragmas import lexemes

# These would make an array a memory, whose address loses the bits that it has too many, or give a register a start
# value that only Yosys knows.
_ATTRIBUTE = re.compile(r"(?:syn_)?r[ao]m_?(?:style|block)|init")
_SUPPLIES = {"supply0": "'0", "supply1": "'1"}


class Edit(NamedTuple):
    """A stretch of a file, in bytes, and the text that takes its place."""

    start: int
    end: int
    text: str


def original_attribute(name: str) -> str:
    """Return the name that the source has for an attribute, which an edit may have hidden from Yosys."""
    candidates = (first + name[1:] for first in "rs" if name.startswith("_"))
    return next(filter(_ATTRIBUTE.fullmatch, candidates), name)


def _token_edits(file: Path) -> Iterator[Edit]:
    """Yield the edits that need no elaboration: those of `always_comb`, of attributes and of escaped names."""
    if not re.search(rb"\\|always_comb|\(\*(?!\))", file.read_bytes()):
        return
    in_attribute = False
    previous = ""
    for start, token, _ in lexemes(file):
        if previous + token in ("(*", "*)"):  # `@(*)` is both, so it opens nothing
            in_attribute = token == "*"
        if token == "always_comb":  # Yosys would make a loop of a variable that is not always assigned, not a latch
            yield Edit(start, start + len(token), "always @*".ljust(len(token)))
        elif in_attribute and _ATTRIBUTE.fullmatch(token):
            yield Edit(start, start + 1, "_")  # a name that Yosys does not know
        elif token.startswith("\\") and disguised(token) != token:
            yield Edit(start, start + len(token.encode()), disguised(token))
        previous = token


class Respelling:
    """The `edits` that an elaborated design needs, by file.

    Yosys takes only one kind of assignment for a variable, and only `=` in an initial block. So each assignment in
    `operators` is given that operator, with which it does the same. `memory_files` has the original of each copy that
    an edit names.
    """

    def __init__(self, parsed: Parsed, compilation: Any, operators: Mapping[Node, str]) -> None:
        self._parsed = parsed
        self._sources = parsed.sources
        self.edits: dict[Path, set[Edit]] = defaultdict(set)
        self.memory_files: dict[str, Path] = {}
        self._evaluator = Evaluator(compilation.getRoot())
        # For the opening bracket of each $readmemh, the text that picks a copy for each name that it is given.
        self._file_choices: dict[tuple[Path, int], dict[str, str]] = defaultdict(dict)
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
        self._change_operators(operators, assignments)
        for (file, offset), choices in self._file_choices.items():
            self.edits[file].add(Edit(offset, offset + 1, "(" + "".join(choices.values())))

    def _place(self, token: Any) -> tuple[Path, int]:
        return self._parsed.offset_of(token.location)

    def _replace(self, token: Any, text: str) -> None:
        file, offset = self._place(token)
        self.edits[file].add(Edit(offset, offset + len(token.rawText), text))

    def _change_operators(self, chosen: Mapping[Node, str], assignments: list[Node]) -> None:
        """Change `=` or `<=` where every instance of its module, and every use of its macro, allows that."""
        if not chosen:
            return
        others = (assignment.syntax for assignment in assignments if assignment not in chosen)
        kept = {self._place(other.operatorToken) for other in others if hasattr(other, "operatorToken")}
        for assignment, operator in chosen.items():
            if self._place(assignment.syntax.operatorToken) not in kept:
                self._replace(assignment.syntax.operatorToken, operator)

    def _system_task(self, statement: Node) -> None:
        """Put a task such as $error or $dumpvars in a dead branch, since it makes no logic.

        That is not so of $readmemh, nor of any task with an argument such as `n++`.
        """
        call = statement.expr
        if call.kind == KIND.Call and call.subroutineName in ("$readmemh", "$readmemb") and call.arguments:
            self._memory_file(call)
        if call.kind == KIND.Call and is_system_task(call) and not any(map(may_write, call.arguments)):
            first = call.syntax.getFirstToken()
            self._replace(first, f"if (1) ; else {first.rawText}")

    def _memory_file(self, call: Node) -> None:
        """Find the file of a `$readmemh`, unless that was done when the sources were copied. Yosys names a lost one."""
        argument = call.arguments[0]
        value = self._evaluator.value(argument)
        name = value.convertToStr().value if value is not None else ""
        if not name or name in self._sources.copies:
            return
        place = self._place(call.syntax.arguments.openParen)
        if name in self._file_choices[place]:
            return
        file = self._sources.search.memory_file(name, self._sources.original_of(place[0]).parent)
        if file:
            copy = f"memory{len(self.memory_files)}.hex"
            self.memory_files[copy] = file
            expression = " ".join(str(argument.syntax).split())
            literal = "".join(f"\\{byte:03o}" for byte in name.encode())
            self._file_choices[place][name] = f'({expression}) == "{literal}" ? "{copy}" : '

    def _test_for_x(self, call: Node) -> None:
        """Make `$isunknown` false, since no signal of real hardware is unknown."""
        if call.isSystemCall and call.subroutineName == "$isunknown" and hasattr(call.syntax, "arguments"):
            self._replace(call.syntax.getFirstToken(), "(0 && |")
            self._replace(call.syntax.arguments.closeParen, "))")

    def _repeat(self, loop: Node) -> None:
        """Turn `repeat` into a `for` with a counter of its own."""
        _, offset = self._parsed.offset_of(loop.sourceRange.start)
        counter = f"eccforge_turn{offset}"
        self._replace(loop.syntax.repeatOrWhile, "for")
        self._replace(loop.syntax.openParen, f"(integer {counter} = (")
        self._replace(loop.syntax.closeParen, f"); {counter} > 0; {counter} = {counter} - 1)")

    def _supply(self, net: Node) -> None:
        """Turn `supply0` and `supply1` into wires with constant values."""
        declaration = net.syntax.parent if net.syntax else None
        keyword = getattr(declaration, "netType", None)
        if net.netType.name in _SUPPLIES and keyword and net.initializer is None:
            self._replace(keyword, "wire")
            self._replace(net.syntax.name, f"{net.syntax.name.rawText} = {_SUPPLIES[net.netType.name]}")


def edited(text: bytes, edits: Iterable[Edit]) -> bytes:
    """Return a text with the edits made. The last is made first, so that the others keep their offsets."""
    result = bytearray(text)
    for start, end, replacement in sorted(set(edits), reverse=True):
        result[start:end] = replacement.encode()
    return bytes(result)


def respelled(file: Path, edits: Iterable[Edit]) -> bytes:
    """Return a file's text with these edits made, and those that need no elaboration."""
    return edited(file.read_bytes(), [*edits, *_token_edits(file)])
