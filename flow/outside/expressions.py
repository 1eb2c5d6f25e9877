"""The right side of a port map, which is a Verilog expression, as a list of bits.

slang parses the text, and gives each operator its width and its sign by Verilog's rules. Names and their selects are
resolved here, since a port may be VHDL's, and since a range against a port's direction reverses its bits. Each is
replaced by a plain vector before slang sees the types.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pyslang
from pyslang import ast, syntax

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from .literals import parse_number
from .module import MAX_PORT_BITS, Bit, Pin, Shape
from .operators import Unsupported, bits_of, natural_width
from .rtl import IDENTIFIER

Lookup = Callable[[str], tuple[str, Shape]]  # from a name to its wire and shape

_MAX_DEPTH = 32
_MAX_LENGTH = 100_000
_TOKEN = re.compile(rf"[0-9_]*'[sS]?[bodhBODH]\s*\w+|[0-9]\w*|\$?{IDENTIFIER}|\S", re.ASCII)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_KIND = syntax.SyntaxKind
_NAMES = (_KIND.IdentifierName, _KIND.IdentifierSelectName, _KIND.ScopedName)


class _Respeller:
    """A translator into Verilog of what a port map may have besides.

    That is 0x1F, VHDL's `word(7 downto 0)`, and a port whose name is a keyword, for which every name is escaped.
    """

    def __init__(self) -> None:
        self._closers: list[str] = []  # what closes each open bracket in Verilog
        self._follows_a_name = False

    def respelled(self, text: str) -> str:
        return _TOKEN.sub(self._next_token, text)

    def _next_token(self, match: re.Match[str]) -> str:
        token = self._as_verilog(match[0])
        if len(self._closers) > _MAX_DEPTH:
            raise Unsupported(f"it is nested deeper than the limit of {_MAX_DEPTH}")
        self._follows_a_name = token.startswith("\\") or token == "]"
        return token

    def _as_verilog(self, token: str) -> str:
        in_select = self._closers[-1:] == ["]"]
        if token in ("downto", "to") and in_select:
            return ":"
        if re.fullmatch(IDENTIFIER, token):
            return f"\\{token} "
        if re.match("0[xXbB]", token):
            number = parse_number(token)
            return f"'h{number.value:x}" if number else token
        if token in _CLOSERS:
            if token == "(" and self._follows_a_name:
                token = "["
            self._closers.append(_CLOSERS[token])
        elif token in _CLOSERS.values() and self._closers:
            self._closers.pop()
            if token == ")" and in_select:
                token = "]"
        return token


def _check(diagnostics: Any, manager: Any) -> None:
    for diagnostic in diagnostics:
        if diagnostic.isError() or diagnostic.code == pyslang.Diags.VectorLiteralOverflow:
            raise Unsupported(pyslang.DiagnosticEngine(manager).formatMessage(diagnostic))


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
    """Return the value of an index."""
    text = str(node)
    if re.fullmatch(r"\s*[0-9]{1,9}", text):
        return int(text)
    if "\\" in text:  # it has a name in it
        raise Unsupported("an index is a constant")
    typed = _Typed(text)
    bits = bits_of(typed.expression, {}, typed.scope)
    value = sum(bool(bit) << place for place, bit in enumerate(bits))
    is_negative = typed.expression.type.isSigned and bits[-1]
    return value - (1 << len(bits)) if is_negative else value


def _parts_of_name(node: Any) -> Iterator[Any]:
    """Yield the parts of a name such as `a.b[3]`: each identifier as text, and each select as syntax."""
    if node.kind == _KIND.ScopedName and node.separator.rawText == ".":
        yield from _parts_of_name(node.left)
        yield from _parts_of_name(node.right)
    elif node.kind in (_KIND.IdentifierName, _KIND.IdentifierSelectName):
        yield node.identifier.valueText
        if node.kind == _KIND.IdentifierSelectName:
            yield from (select.selector for select in node.selectors)
    else:
        unescaped = re.sub(r"\\(\S+) ?", r"\1", str(node)).strip()
        raise Unsupported(f"{quoted(unescaped)} is not the name of a port")


def _without_commas(items: Any) -> list[Any]:
    return [item for item in items if isinstance(item, syntax.SyntaxNode)]


def _indices(selector: Any, shape: Shape) -> tuple[int, int]:
    """Return the left and the right end of a select."""
    if selector is None:
        raise Unsupported("an index is missing")
    if selector.kind == _KIND.BitSelect:
        index = _integer(selector.expr)
        return index, index
    if selector.kind == _KIND.SimpleRangeSelect:
        return _integer(selector.left), _integer(selector.right)
    # It is [base +: count] or [base -: count], which runs the same way as the port.
    base = _integer(selector.left)
    count = _integer(selector.right)
    if count < 1:
        raise Unsupported("a part has 1 bit or more")
    low = base if selector.kind == _KIND.AscendingRangeSelect else base - count + 1
    high = low + count - 1
    return (high, low) if shape.indices.step > 0 else (low, high)


class _Vector(NamedTuple):
    bits: list[Bit]
    signed: bool = False


class _Reader:
    """A reader of expressions over the names that `lookup` knows."""

    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup

    def concatenation(self, parts: list[Any]) -> list[Bit]:
        """Return the bits of some expressions side by side, the lowest first."""
        return [bit for part in reversed(parts) for bit in self._bits(part)]

    def _bits(self, node: Any) -> list[Bit]:
        vectors: dict[str, _Vector] = {}
        text = self._with_plain_vectors(node, vectors)
        declarations = []
        for name, (bits, signed) in vectors.items():
            declarations.append(f"logic {'signed' if signed else ''} [{len(bits) - 1}:0] {name};")
        typed = _Typed(text, " ".join(declarations))
        result = bits_of(typed.expression, {name: vector.bits for name, vector in vectors.items()}, typed.scope)
        return result[: natural_width(typed.expression)]

    def _with_plain_vectors(self, node: Any, vectors: dict[str, _Vector]) -> str:
        """Return an expression's text with a new name for each selection and stream. Those are added to `vectors`."""
        if not isinstance(node, syntax.SyntaxNode):
            return "" if node is None else str(node)
        if node.kind in _NAMES:
            vector = self._selection(node)
        elif node.kind == _KIND.StreamingConcatenationExpression:
            vector = _Vector(self._stream(node))
        else:
            return "".join(self._with_plain_vectors(child, vectors) for child in node)
        name = f"v{len(vectors)}"
        vectors[name] = vector
        return f" {name} "

    def _stream(self, node: Any) -> list[Bit]:
        """Return the bits of a stream: `{<<{a}}` reverses the bits, and `{<<8{a}}` the bytes."""
        bits = self.concatenation([part.expression for part in _without_commas(node.expressions)])
        size = 1 if node.sliceSize is None else _integer(node.sliceSize)
        if size < 1 or not 0 < len(bits) <= MAX_PORT_BITS:
            raise Unsupported(f"a stream has 1 to {MAX_PORT_BITS:,} bits, in slices of 1 bit or more")
        if node.operatorToken.rawText == ">>":
            return bits
        starts = range(0, len(bits), size)
        return [bit for start in reversed(starts) for bit in bits[start : start + size]]

    def _selection(self, node: Any) -> _Vector:
        """Return the pins that a name selects. Each member and index narrows the shape, and moves its lowest bit."""
        name, *parts = _parts_of_name(node)
        while parts and isinstance(parts[0], str) and not self._has(name):  # a VHDL record's field is a port by itself
            name += f".{parts.pop(0)}"
        wire, shape = self._lookup(name)
        lowest = 0
        while parts:
            part = parts.pop(0)
            if isinstance(part, str):
                if part not in shape.fields:
                    raise Unsupported(f"{name} has no member {quoted(part)}{suggestion(part, shape.fields)}")
                offset, shape = shape.fields[part]
                lowest += offset
                continue
            indices = shape.indices
            element_width = shape.width // len(indices)
            left, right = _indices(part, shape)
            if left not in indices or right not in indices:
                raise Unsupported(f"an index is outside {name}[{indices[-1]}:{indices[0]}]")
            if part.kind == _KIND.BitSelect:
                lowest += indices.index(left) * element_width
                shape = shape.element or Shape(1)
                continue
            if parts:
                raise Unsupported("nothing can be selected from a range")
            elements = Shape.ranged(0, indices.index(left), indices.index(right)).indices
            starts = [lowest + element * element_width for element in elements]
            return _Vector([Pin(wire, start + place) for start in starts for place in range(element_width)])
        return _Vector([Pin(wire, lowest + place) for place in range(shape.width)], shape.signed)

    def _has(self, name: str) -> bool:
        try:
            self._lookup(name)
        except InputError:
            return False
        return True


def parse(text: str, lookup: Lookup) -> list[Bit]:
    """Return the bits of an expression, the lowest first. A list such as `a,b` is a concatenation."""
    try:
        _check_characters(text)
        manager = pyslang.SourceManager()
        module = f"module m; assign y = {{{_Respeller().respelled(text)}}}; endmodule"
        tree: Any = syntax.SyntaxTree.fromText(module, manager)
        _check(tree.diagnostics, manager)
        assignment, *more = tree.root.members[0].assignments
        if more or assignment.right.kind != _KIND.ConcatenationExpression:
            raise Unsupported("write name, name[0], name[7:0], ~name, a|b, a&b or {a,b}")
        bits = _Reader(lookup).concatenation(_without_commas(assignment.right.expressions))
        if not 0 < len(bits) <= MAX_PORT_BITS:
            raise Unsupported(f"an expression has 1 to {MAX_PORT_BITS:,} bits")
        return bits
    except (Unsupported, RecursionError) as error:
        cause = "it is too long" if isinstance(error, RecursionError) else error
        raise InputError(f"cannot read {quoted(text)}: {cause}.") from None


def _check_characters(text: str) -> None:
    """Refuse what could reach outside the one expression, in the module that is written round it."""
    is_plain_ascii = text.isascii() and text.replace("\t", " ").replace("\n", " ").isprintable()
    if len(text) > _MAX_LENGTH or not is_plain_ascii:
        raise Unsupported(f"an expression is ASCII, of at most {_MAX_LENGTH:,} characters")
    if stray := re.search(r'[`"\\;]|//|/\*', text):
        raise Unsupported(f"{quoted(stray[0])} is not expected")
