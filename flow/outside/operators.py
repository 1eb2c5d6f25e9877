"""Verilog's operators as gates, for an expression to which slang has given its types."""

from collections.abc import Mapping
from typing import Any

from pyslang import ast

from .module import MAX_PORT_BITS, Bit, Gate, constant, inverted

_KIND, _UNARY, _BINARY = ast.ExpressionKind, ast.UnaryOperator, ast.BinaryOperator
_MAX_GATES = 1 << 19
_MAX_COMPARED_BITS = 128

_BITWISE = {_BINARY.BinaryAnd: "&", _BINARY.BinaryOr: "|", _BINARY.BinaryXor: "^", _BINARY.BinaryXnor: "^"}
_LOGICAL = {_BINARY.LogicalAnd: "&", _BINARY.LogicalOr: "|"}
_LEFT_SHIFTS = (_BINARY.LogicalShiftLeft, _BINARY.ArithmeticShiftLeft)
_SHIFTS = (*_LEFT_SHIFTS, _BINARY.LogicalShiftRight, _BINARY.ArithmeticShiftRight)
# For each reduction: its gate, and whether the result is inverted.
_REDUCTIONS = {
    _UNARY.BitwiseAnd: ("&", False),
    _UNARY.BitwiseOr: ("|", False),
    _UNARY.BitwiseXor: ("^", False),
    _UNARY.BitwiseNand: ("&", True),
    _UNARY.BitwiseNor: ("|", True),
    _UNARY.BitwiseXnor: ("^", True),
    _UNARY.LogicalNot: ("|", True),
}
# For each comparison, as `a < b`: whether the operands change places, and whether the result is inverted.
_ORDERINGS = {
    _BINARY.LessThan: (False, False),
    _BINARY.GreaterThan: (True, False),
    _BINARY.GreaterThanEqual: (False, True),
    _BINARY.LessThanEqual: (True, True),
}
_EQUAL, _UNEQUAL = (_BINARY.Equality, _BINARY.CaseEquality), (_BINARY.Inequality, _BINARY.CaseInequality)


class Unsupported(Exception):
    """The expression cannot be a port map. The message says why."""


def _gate(operator: str, bits: list[Bit]) -> Bit:
    """Constants are folded away, so that an output which one of them masks does not count as compared."""
    levels = [bit for bit in bits if isinstance(bit, bool)]
    rest = [bit for bit in bits if not isinstance(bit, bool)]
    if operator == "&" and not all(levels):
        return False
    if operator == "|" and any(levels):
        return True
    result = Gate(operator, tuple(rest)) if len(rest) > 1 else rest[0] if rest else operator == "&"
    return inverted(result) if operator == "^" and sum(levels) % 2 else result


def _less(left: list[Bit], right: list[Bit], signed: bool) -> Bit:
    """Some bit of `left` is 0 where that of `right` is 1, and all the bits above are equal."""
    if len(left) > _MAX_COMPARED_BITS:
        raise Unsupported(f"< and > compare at most {_MAX_COMPARED_BITS} bits")
    if signed:
        left, right = ([*bits[:-1], inverted(bits[-1])] for bits in (left, right))
    equal = [inverted(_gate("^", list(pair))) for pair in zip(left, right, strict=True)]
    return _gate("|", [_gate("&", [inverted(left[at]), right[at], *equal[at + 1 :]]) for at in range(len(left))])


def _size(bit: Bit, sizes: dict[int, int]) -> int:
    """How many gates the bit takes to print, since the wrapper shares none."""
    if not isinstance(bit, Gate):
        return 1
    if id(bit) not in sizes:
        sizes[id(bit)] = 1 + sum(_size(operand, sizes) for operand in bit.operands)
    return sizes[id(bit)]


class _Gates:
    def __init__(self, vectors: Mapping[str, list[Bit]], scope: Any) -> None:
        self._vectors, self._scope = vectors, scope

    def of(self, node: Any) -> list[Bit]:
        if not node.type.isIntegral or not 0 < node.type.bitWidth <= MAX_PORT_BITS:
            raise Unsupported(f"each part of it must have 1 to {MAX_PORT_BITS:,} bits")
        width: int = node.type.bitWidth
        if (value := self._constant(node)) is not None:
            return constant(value, width)
        if node.kind == _KIND.NamedValue:
            return self._vectors[node.symbol.name]
        if node.kind == _KIND.Conversion:
            bits = self.of(node.operand)
            # An operand takes the sign of the expression round it before it is widened. A cast keeps its own.
            typed = node if node.conversionKind == ast.ConversionKind.Propagated else node.operand
            return (bits + [bits[-1] if typed.type.isSigned else False] * width)[:width]
        if node.kind == _KIND.Concatenation:
            return [bit for operand in reversed(node.operands) for bit in self.of(operand)]
        if node.kind == _KIND.Replication:
            bits = self.of(node.concat)
            return bits * (width // len(bits))
        if node.kind == _KIND.ConditionalOp and len(node.conditions) == 1 and not node.conditions[0].pattern:
            choice = _gate("|", self.of(node.conditions[0].expr))
            pairs = zip(self.of(node.left), self.of(node.right), strict=True)
            return [_gate("|", [_gate("&", [choice, a]), _gate("&", [inverted(choice), b])]) for a, b in pairs]
        if node.kind == _KIND.Call and node.subroutineName in ("$signed", "$unsigned"):
            return self.of(node.arguments[0])
        if node.kind == _KIND.UnaryOp and node.op == _UNARY.BitwiseNot:
            return [inverted(bit) for bit in self.of(node.operand)]
        if node.kind == _KIND.UnaryOp and node.op in _REDUCTIONS:
            operator, is_inverted = _REDUCTIONS[node.op]
            return [_gate("^", [_gate(operator, self.of(node.operand)), is_inverted])]
        if node.kind == _KIND.BinaryOp and (bits := self._binary(node)):
            return bits
        raise Unsupported("a port map has logic, comparisons, constant shifts, ?: and {a,b}, but no arithmetic")

    def _constant(self, node: Any) -> int | None:
        value = node.eval(ast.EvalContext(self._scope))
        if not value:
            return None
        if value.hasUnknown():
            raise Unsupported("it has an x or a z")
        return int(value.value) % (1 << int(node.type.bitWidth))

    def _binary(self, node: Any) -> list[Bit]:
        """Empty if the operator is not one that we have."""
        left, right = self.of(node.left), self.of(node.right)
        if node.op in _BITWISE:
            sized = [natural_width(operand) for operand in (node.left, node.right) if not _is_unsized(operand)]
            if len(set(sized)) > 1:  # Verilog would fill the narrower with zeros, which is seldom meant
                raise Unsupported(f"its operands have {sized[0]} and {sized[1]} bits")
            inversion = [True] if node.op == _BINARY.BinaryXnor else []
            return [_gate(_BITWISE[node.op], [*pair, *inversion]) for pair in zip(left, right, strict=True)]
        if node.op in _LOGICAL:
            return [_gate(_LOGICAL[node.op], [_gate("|", left), _gate("|", right)])]
        if node.op in (*_EQUAL, *_UNEQUAL):
            differs = _gate("|", [_gate("^", list(pair)) for pair in zip(left, right, strict=True)])
            return [differs if node.op in _UNEQUAL else inverted(differs)]
        if node.op in _ORDERINGS:
            is_swapped, is_inverted = _ORDERINGS[node.op]
            first, second = (right, left) if is_swapped else (left, right)
            return [_gate("^", [_less(first, second, node.left.type.isSigned), is_inverted])]
        if node.op in _SHIFTS and (distance := self._constant(node.right)) is not None:
            distance = min(distance, len(left))
            if node.op in _LEFT_SHIFTS:
                return [*[False] * distance, *left][: len(left)]
            keeps_sign = node.op == _BINARY.ArithmeticShiftRight and node.type.isSigned
            return left[distance:] + [left[-1] if keeps_sign else False] * distance
        return []


def bits_of(expression: Any, vectors: Mapping[str, list[Bit]], scope: Any) -> list[Bit]:
    """Lowest first. `vectors` has the bits of each name, and constants are worked out in `scope`."""
    bits, sizes = _Gates(vectors, scope).of(expression), dict[int, int]()
    if sum(_size(bit, sizes) for bit in bits) > _MAX_GATES:
        raise Unsupported(f"it is past the limit of {_MAX_GATES:,} gates")
    return bits


def _as_written(node: Any) -> Any:
    while node.kind == _KIND.Conversion and node.isImplicit:
        node = node.operand
    return node


def _sizing_operands(node: Any) -> list[Any]:
    """The operands from which an operator takes its width."""
    if node.kind == _KIND.UnaryOp and node.op not in _REDUCTIONS:
        return [node.operand]
    if node.kind == _KIND.ConditionalOp or (node.kind == _KIND.BinaryOp and node.op in _BITWISE):
        return [node.left, node.right]
    return [node.left] if node.kind == _KIND.BinaryOp and node.op in _SHIFTS else []


def _is_unsized(node: Any) -> bool:
    operands = _sizing_operands(node := _as_written(node))
    return all(map(_is_unsized, operands)) if operands else bool(node.isUnsizedInteger)


def natural_width(node: Any) -> int:
    """The width that a reader sees. To Verilog, `err & 1` has 32 bits, and an assignment drops the upper ones."""
    node = _as_written(node)
    if operands := _sizing_operands(node):
        return max(map(natural_width, operands))
    if node.kind == _KIND.IntegerLiteral and node.isUnsizedInteger:
        return max(1, int(node.value.getActiveBits()))
    return 1 if node.isUnsizedInteger else int(node.type.bitWidth)
