"""The right side of a port map, which is a Verilog expression, as a list of bits.

slang parses the text, and gives each operator its width and its sign by Verilog's rules. Names and their selects are
resolved here, since a port may be VHDL's, and since a range against a port's direction reverses its bits. Each is
replaced by a plain vector before slang sees the types.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import pyslang
from pyslang import ast, syntax

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .module import MAX_PORT_BITS, Bit, Pin, Shape
from .operators import Unsupported, bits_of, natural_width
from .rtl import IDENTIFIER

Lookup = Callable[[str], tuple[str, Shape]]  # from a name to its wire and shape

_MAX_DEPTH = 32
_MAX_LENGTH = 100_000
_PIECE = re.compile(rf"[0-9_]*'[sS]?[bodhBODH]\s*\w+|[0-9]\w*|\$?{IDENTIFIER}|\S", re.ASCII)
_KIND = syntax.SyntaxKind
_NAMES = (_KIND.IdentifierName, _KIND.IdentifierSelectName, _KIND.ScopedName)


def number(text: str) -> tuple[int, int | None] | None:
    """The value and the width, if it has one, of 12, 0x0C, 0b1100 or 8'h0C."""
    found = re.fullmatch(r"(?:([0-9]{1,5})'([bodh])|0([xb]))?([0-9a-f]{1,4096})", text.lower().replace("_", ""))
    try:
        value = int(found[4], {"b": 2, "o": 8, "h": 16, "x": 16}.get(found[2] or found[3], 10)) if found else None
    except ValueError:
        return None
    if not found or value is None or (found[1] and (value >> int(found[1]) or not int(found[1]))):
        return None
    return value, int(found[1]) if found[1] else None


def _as_verilog(text: str) -> str:
    """Respell what we allow besides Verilog: 0x1F, VHDL's `word(7 downto 0)`, and a port whose name is a keyword."""
    closers: list[str] = []
    follows_a_name = False

    def respell(found: re.Match[str]) -> str:
        nonlocal follows_a_name
        piece = found[0]
        if piece in ("downto", "to") and closers[-1:] == ["]"]:
            piece = ":"
        elif re.fullmatch(IDENTIFIER, piece):
            piece = f"\\{piece} "
        elif re.match("0[xXbB]", piece) and (given := number(piece)):
            piece = f"'h{given[0]:x}"
        elif piece in "([{":
            piece = "[" if piece == "(" and follows_a_name else piece
            closers.append({"(": ")", "[": "]", "{": "}"}[piece])
        elif piece in ")]}" and closers:
            closer = closers.pop()
            piece = closer if (piece, closer) == (")", "]") else piece
        if len(closers) > _MAX_DEPTH:
            raise Unsupported(f"it is nested deeper than the limit of {_MAX_DEPTH}")
        follows_a_name = piece.startswith("\\") or piece == "]"
        return piece

    return _PIECE.sub(respell, text)


def _check(diagnostics: Any, manager: Any) -> None:
    for each in diagnostics:
        if each.isError() or each.code == pyslang.Diags.VectorLiteralOverflow:
            raise Unsupported(pyslang.DiagnosticEngine(manager).formatMessage(each))


class _Typed:
    """An expression with its types. slang's objects last only as long as their compilation, which this keeps."""

    def __init__(self, text: str, declarations: str = "") -> None:
        self._manager = pyslang.SourceManager()
        module = f"module m; {declarations} initial $display({text}); endmodule"
        self._compilation: Any = ast.Compilation()
        self._compilation.addSyntaxTree(syntax.SyntaxTree.fromText(module, self._manager))
        _check(self._compilation.getAllDiagnostics(), self._manager)
        *_, self.scope = self._compilation.getRoot().topInstances[0].body
        if self.scope.body.bad:
            raise Unsupported("it is no expression of ports and constants")
        self.expression = self.scope.body.expr.arguments[0]


def _integer(node: Any) -> int:
    if re.fullmatch(r"\s*[0-9]{1,9}", text := str(node)):
        return int(text)
    if "\\" in text:
        raise Unsupported("an index is a constant")
    typed = _Typed(text)
    bits = bits_of(typed.expression, {}, typed.scope)
    value = sum(bool(bit) << place for place, bit in enumerate(bits))
    return value - (1 << len(bits)) if typed.expression.type.isSigned and bits[-1] else value


def _steps(node: Any) -> Iterator[Any]:
    """The parts of a name such as `a.b[3]`: each identifier as text, and each select as syntax."""
    if node.kind == _KIND.ScopedName and node.separator.rawText == ".":
        yield from _steps(node.left)
        yield from _steps(node.right)
    elif node.kind in (_KIND.IdentifierName, _KIND.IdentifierSelectName):
        yield node.identifier.valueText
        if node.kind == _KIND.IdentifierSelectName:
            yield from (select.selector for select in node.selectors)
    else:
        raise Unsupported(f"{quoted(_shown(node))} is not the name of a port")


def _shown(node: Any) -> str:
    return re.sub(r"\\(\S+) ?", r"\1", str(node)).strip()


def _indices(selector: Any, shape: Shape) -> tuple[int, int]:
    """The left and the right end of a select."""
    if selector is None:
        raise Unsupported("an index is missing")
    if selector.kind == _KIND.BitSelect:
        return _integer(selector.expr), _integer(selector.expr)
    left, right = _integer(selector.left), _integer(selector.right)
    if selector.kind == _KIND.SimpleRangeSelect:
        return left, right
    if right < 1:
        raise Unsupported("a part has 1 bit or more")
    low = left if selector.kind == _KIND.AscendingRangeSelect else left - right + 1
    return (low + right - 1, low) if shape.indices.step > 0 else (low, low + right - 1)


class _Reader:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup

    def bits(self, node: Any) -> list[Bit]:
        vectors: dict[str, list[Bit]] = {}
        declarations: list[str] = []
        text = self._with_plain_vectors(node, vectors, declarations)
        typed = _Typed(text, " ".join(declarations))
        return bits_of(typed.expression, vectors, typed.scope)[: natural_width(typed.expression)]

    def _with_plain_vectors(self, node: Any, vectors: dict[str, list[Bit]], declarations: list[str]) -> str:
        if not isinstance(node, syntax.SyntaxNode):
            return "" if node is None else str(node)
        if node.kind in _NAMES:
            bits, signed = self._selection(node)
        elif node.kind == _KIND.StreamingConcatenationExpression:
            bits, signed = self._stream(node), False
        else:
            return "".join(self._with_plain_vectors(child, vectors, declarations) for child in node)
        name = f"v{len(vectors)}"
        vectors[name] = bits
        declarations.append(f"logic {'signed' if signed else ''} [{len(bits) - 1}:0] {name};")
        return f" {name} "

    def _stream(self, node: Any) -> list[Bit]:
        """`{<<{a}}` reverses the bits, and `{<<8{a}}` the bytes."""
        parts: list[Any] = [part for part in node.expressions if isinstance(part, syntax.SyntaxNode)]
        bits = [bit for part in reversed(parts) for bit in self.bits(part.expression)]
        size = 1 if node.sliceSize is None else _integer(node.sliceSize)
        if size < 1 or not 0 < len(bits) <= MAX_PORT_BITS:
            raise Unsupported(f"a stream has 1 to {MAX_PORT_BITS:,} bits, in slices of 1 bit or more")
        if node.operatorToken.rawText == ">>":
            return bits
        slices = [bits[start : start + size] for start in range(0, len(bits), size)]
        return [bit for each in reversed(slices) for bit in each]

    def _selection(self, node: Any) -> tuple[list[Bit], bool]:
        """The bits, and whether they are signed."""
        name, *steps = _steps(node)
        while steps and isinstance(steps[0], str) and not self._has(name):  # a VHDL record's field is a port by itself
            name += f".{steps.pop(0)}"
        (wire, shape), low = self._lookup(name), 0
        while steps:
            if isinstance(step := steps.pop(0), str):
                if step not in shape.fields:
                    raise Unsupported(f"{name} has no member {quoted(step)}{suggestion(step, shape.fields)}")
                offset, shape = shape.fields[step]
                low += offset
                continue
            indices, size = shape.indices, shape.width // len(shape.indices)
            left, right = _indices(step, shape)
            if left not in indices or right not in indices:
                raise Unsupported(f"an index is outside {name}[{indices[-1]}:{indices[0]}]")
            if step.kind == _KIND.BitSelect:
                low, shape = low + indices.index(left) * size, shape.element or Shape(1)
                continue
            if steps:
                raise Unsupported("nothing can be selected from a range")
            chosen = Shape.ranged(0, indices.index(left), indices.index(right)).indices
            return [Pin(wire, low + at * size + place) for at in chosen for place in range(size)], False
        return [Pin(wire, low + place) for place in range(shape.width)], shape.signed

    def _has(self, name: str) -> bool:
        try:
            self._lookup(name)
        except InputError:
            return False
        return True


def parse(text: str, lookup: Lookup) -> list[Bit]:
    """The bits, lowest first. A list such as `a,b` is a concatenation."""
    try:
        if len(text) > _MAX_LENGTH or not (text.isascii() and text.replace("\t", " ").replace("\n", " ").isprintable()):
            raise Unsupported(f"an expression is ASCII, of at most {_MAX_LENGTH:,} characters")
        if stray := re.search(r'[`"\\;]|//|/\*', text):
            raise Unsupported(f"{quoted(stray[0])} is not expected")
        manager = pyslang.SourceManager()
        module = f"module m; assign y = {{{_as_verilog(text)}}}; endmodule"
        tree: Any = syntax.SyntaxTree.fromText(module, manager)
        _check(tree.diagnostics, manager)
        (assignment, *more) = tree.root.members[0].assignments
        if more or assignment.right.kind != _KIND.ConcatenationExpression:
            raise Unsupported("write name, name[0], name[7:0], ~name, a|b, a&b or {a,b}")
        parts = [part for part in assignment.right.expressions if isinstance(part, syntax.SyntaxNode)]
        reader = _Reader(lookup)
        bits = [bit for part in reversed(parts) for bit in reader.bits(part)]
        if not 0 < len(bits) <= MAX_PORT_BITS:
            raise Unsupported(f"an expression has 1 to {MAX_PORT_BITS:,} bits")
        return bits
    except (Unsupported, RecursionError) as error:
        cause = "it is too long" if isinstance(error, RecursionError) else error
        raise InputError(f"cannot read {quoted(text)}: {cause}.") from None
