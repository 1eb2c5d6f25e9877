"""Verilog's operators as gates, for an expression to which slang has given its types."""

from collections.abc import Mapping
from typing import Any

from pyslang import ast

from .module import MAX_PORT_BITS, Bit, Gate, constant, inverted, joined

_KIND = ast.ExpressionKind
_UNARY = ast.UnaryOperator
_BINARY = ast.BinaryOperator
_MAX_GATES = 1 << 19
_MAX_COMPARED_BITS = 128
_NO_SUCH_OPERATOR = "a port map has logic, comparisons, constant shifts, ?: and {a,b}, but no arithmetic"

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
_EQUAL = (_BINARY.Equality, _BINARY.CaseEquality)
_UNEQUAL = (_BINARY.Inequality, _BINARY.CaseInequality)


class Unsupported(Exception):
    """The expression cannot be a port map. The message says why."""


def _gate(operator: str, bits: list[Bit]) -> Bit:
    """Return a gate with its constants folded away, so that an output which one masks does not count as compared."""
    constants = [bit for bit in bits if isinstance(bit, bool)]
    signals = [bit for bit in bits if not isinstance(bit, bool)]
    if operator == "&" and not all(constants):
        return False
    if operator == "|" and any(constants):
        return True
    # An AND of nothing is 1, and an OR or an XOR of nothing is 0.
    result = joined(operator, signals) if signals else operator == "&"
    if operator == "^" and sum(constants) % 2:
        return inverted(result)
    return result


def _bitwise(operator: str, left: list[Bit], right: list[Bit]) -> list[Bit]:
    return [_gate(operator, [a, b]) for a, b in zip(left, right, strict=True)]


def _less(left: list[Bit], right: list[Bit], signed: bool) -> Bit:
    """Return `left < right`: some bit of `left` is 0 where that of `right` is 1, and all the bits above are equal."""
    if len(left) > _MAX_COMPARED_BITS:
        raise Unsupported(f"< and > compare at most {_MAX_COMPARED_BITS} bits")
    if signed:  # with their signs inverted, they compare as unsigned numbers
        left = [*left[:-1], inverted(left[-1])]
        right = [*right[:-1], inverted(right[-1])]
    equal = [inverted(bit) for bit in _bitwise("^", left, right)]
    decides = [_gate("&", [inverted(left[place]), right[place], *equal[place + 1 :]]) for place in range(len(left))]
    return _gate("|", decides)


def _shifted(node: Any, bits: list[Bit], distance: int) -> list[Bit]:
    distance = min(distance, len(bits))
    if node.op in _LEFT_SHIFTS:
        return constant(0, distance) + bits[: len(bits) - distance]
    keeps_sign = node.op == _BINARY.ArithmeticShiftRight and node.type.isSigned
    fill = bits[-1] if keeps_sign else False
    return bits[distance:] + [fill] * distance


def _size(bit: Bit, sizes: dict[int, int]) -> int:
    """Return how many gates the bit takes to print, since the wrapper shares none. `sizes` is a cache."""
    if not isinstance(bit, Gate):
        return 1
    if id(bit) not in sizes:
        sizes[id(bit)] = 1 + sum(_size(operand, sizes) for operand in bit.operands)
    return sizes[id(bit)]


class _Gates:
    def __init__(self, vectors: Mapping[str, list[Bit]], scope: Any) -> None:
        self._vectors = vectors
        self._scope = scope

    def of(self, node: Any) -> list[Bit]:
        """Return the bits of an expression, the lowest first."""
        if not node.type.isIntegral or not 0 < node.type.bitWidth <= MAX_PORT_BITS:
            raise Unsupported(f"each part of it must have 1 to {MAX_PORT_BITS:,} bits")
        width: int = node.type.bitWidth
        value = self._constant(node)
        if value is not None:
            return constant(value, width)
        if node.kind == _KIND.NamedValue:
            return self._vectors[node.symbol.name]
        if node.kind == _KIND.Conversion:
            bits = self.of(node.operand)
            # An operand takes the sign of the expression round it before it is widened. A cast keeps its own.
            typed = node if node.conversionKind == ast.ConversionKind.Propagated else node.operand
            fill = bits[-1] if typed.type.isSigned else False
            return (bits + [fill] * width)[:width]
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
        if node.kind == _KIND.BinaryOp:
            return self._binary(node)
        raise Unsupported(_NO_SUCH_OPERATOR)

    def _constant(self, node: Any) -> int | None:
        value = node.eval(ast.EvalContext(self._scope))
        if not value:
            return None
        if value.hasUnknown():
            raise Unsupported("it has an x or a z")
        return int(value.value) % (1 << int(node.type.bitWidth))

    def _binary(self, node: Any) -> list[Bit]:
        left = self.of(node.left)
        right = self.of(node.right)
        if node.op in _BITWISE:
            sized = [natural_width(operand) for operand in (node.left, node.right) if not _is_unsized(operand)]
            if len(set(sized)) > 1:  # Verilog would fill the narrower with zeros, which is seldom meant
                raise Unsupported(f"its operands have {sized[0]} and {sized[1]} bits")
            bits = _bitwise(_BITWISE[node.op], left, right)
            return [inverted(bit) for bit in bits] if node.op == _BINARY.BinaryXnor else bits
        if node.op in _LOGICAL:
            return [_gate(_LOGICAL[node.op], [_gate("|", left), _gate("|", right)])]
        if node.op in (*_EQUAL, *_UNEQUAL):
            differs = _gate("|", _bitwise("^", left, right))
            return [differs if node.op in _UNEQUAL else inverted(differs)]
        if node.op in _ORDERINGS:
            is_swapped, is_inverted = _ORDERINGS[node.op]
            first, second = (right, left) if is_swapped else (left, right)
            return [_gate("^", [_less(first, second, node.left.type.isSigned), is_inverted])]
        if node.op in _SHIFTS:
            distance = self._constant(node.right)
            if distance is not None:
                return _shifted(node, left, distance)
        raise Unsupported(_NO_SUCH_OPERATOR)


def bits_of(expression: Any, vectors: Mapping[str, list[Bit]], scope: Any) -> list[Bit]:
    """Return an expression's bits, the lowest first. `vectors` has those of each name, and `scope` is slang's."""
    bits = _Gates(vectors, scope).of(expression)
    sizes: dict[int, int] = {}
    if sum(_size(bit, sizes) for bit in bits) > _MAX_GATES:
        raise Unsupported(f"it is past the limit of {_MAX_GATES:,} gates")
    return bits


def _as_written(node: Any) -> Any:
    """Return an expression without the conversions that slang has put round it."""
    while node.kind == _KIND.Conversion and node.isImplicit:
        node = node.operand
    return node


def _sizing_operands(node: Any) -> list[Any]:
    """Return the operands from which an operator takes its width."""
    if node.kind == _KIND.UnaryOp and node.op not in _REDUCTIONS:
        return [node.operand]
    if node.kind == _KIND.ConditionalOp or (node.kind == _KIND.BinaryOp and node.op in _BITWISE):
        return [node.left, node.right]
    return [node.left] if node.kind == _KIND.BinaryOp and node.op in _SHIFTS else []


def _is_unsized(node: Any) -> bool:
    """Return whether an expression has its width only from numbers that were written with none."""
    node = _as_written(node)
    operands = _sizing_operands(node)
    return all(map(_is_unsized, operands)) if operands else bool(node.isUnsizedInteger)


def natural_width(node: Any) -> int:
    """Return the width that a reader sees. To Verilog, `err & 1` has 32 bits, and an assignment drops the rest."""
    node = _as_written(node)
    if operands := _sizing_operands(node):
        return max(map(natural_width, operands))
    if node.kind == _KIND.IntegerLiteral and node.isUnsizedInteger:
        return max(1, int(node.value.getActiveBits()))
    return 1 if node.isUnsizedInteger else int(node.type.bitWidth)
