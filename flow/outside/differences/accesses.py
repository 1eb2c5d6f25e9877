"""What an expression reads and writes, to the bit, in the order in which it does so."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyslang
from pyslang import ast

Node = Any  # an expression, a statement or a symbol of slang's tree
Bits = dict[Node, int]  # for each variable, a mask of some of its bits

KIND = ast.ExpressionKind
_SYMBOL = ast.SymbolKind
_VARIABLES = (_SYMBOL.Variable, _SYMBOL.Net, _SYMBOL.FormalArgument, _SYMBOL.Iterator)
NAMES = (KIND.NamedValue, KIND.HierarchicalValue)
SELECTS = (KIND.ElementSelect, KIND.RangeSelect, KIND.MemberAccess)
_UNARY = ast.UnaryOperator
_COUNTING = (_UNARY.Preincrement, _UNARY.Predecrement, _UNARY.Postincrement, _UNARY.Postdecrement)


class Access(NamedTuple):
    """Where an index is not constant, `bits` are all that it could reach, and the access is not `exact`."""

    variable: Node
    bits: int
    exact: bool
    node: Node  # the expression; for a write, the whole assignment
    writes: bool = False


class Call(NamedTuple):
    """Of a function or a task of the design's own. It comes after its inputs are read."""

    node: Node


def all_bits(variable: Node) -> int:
    return (1 << max(1, int(variable.type.selectableWidth))) - 1


def add(bits: Bits, variable: Node, mask: int) -> None:
    bits[variable] = bits.get(variable, 0) | mask


def digits_of(value: Any) -> str:
    """A constant as text that no other has. slang shortens a long number unless it is asked for the bits."""
    inner = value.value if isinstance(value, pyslang.ConstantValue) else value
    if isinstance(inner, list):
        return ",".join(map(digits_of, inner))
    return str(inner.toString(pyslang.LiteralBase.Binary, False) if isinstance(inner, pyslang.SVInt) else inner)


def is_nonblocking(write: Access) -> bool:
    return bool(write.node.kind == KIND.Assignment and write.node.isNonBlocking)


def is_system_task(call: Node) -> bool:
    return bool(call.isSystemCall and call.type.isVoid)


def is_automatic(variable: Node) -> bool:
    """Such a variable is made anew each time, and so remembers nothing."""
    if variable.kind == _SYMBOL.Iterator:
        return True
    return bool(variable.kind != _SYMBOL.Net and variable.lifetime == ast.VariableLifetime.Automatic)


def variable_of(symbol: Node) -> Node | None:
    """None for a parameter, or anything else that cannot change."""
    if symbol is not None and symbol.kind == _SYMBOL.ModportPort:
        return variable_of(symbol.internalSymbol)
    return symbol if symbol is not None and symbol.kind in _VARIABLES else None


class Evaluator:
    """Works out what is constant, given the variables whose values are `known`, such as those that count loops."""

    def __init__(self, scope: Node) -> None:
        self.known: dict[Node, Any] = {}
        self._context: Any = ast.EvalContext(scope, ast.EvalFlags.IsScript)
        self._context.pushEmptyFrame()

    def learn(self, variable: Node, value: Any) -> None:
        self.forget(variable)
        if value is not None and not value.hasUnknown():
            self.known[variable] = value
            self._context.createLocal(variable, value)

    def forget(self, variable: Node) -> None:
        if self.known.pop(variable, None) is not None:
            self._context.deleteLocal(variable)

    def restore(self, known: dict[Node, Any]) -> None:
        for variable in [each for each in self.known if each not in known]:
            self.forget(variable)
        for variable, value in known.items():
            if self.known.get(variable) is not value:
                self.learn(variable, value)

    def value(self, expression: Node) -> Any:
        """None if it is not constant."""
        return expression.eval(self._context) or None

    def truth(self, expression: Node) -> bool | None:
        value = self.value(expression)
        return None if value is None or value.hasUnknown() else bool(value.isTrue())

    def integer(self, expression: Node) -> int | None:
        value = self.value(expression) if expression.type.isIntegral else None
        return None if value is None or value.hasUnknown() else int(value.value)

    def follow(self, write: Access) -> None:
        """Carry out an assignment to a whole variable, if its value is constant."""
        variable, node = write.variable, write.node
        is_whole = write.exact and write.bits == all_bits(variable) and variable.type.isIntegral
        target = node.left if node.kind == KIND.Assignment else node.operand
        if not is_whole or is_nonblocking(write) or target.kind not in NAMES:
            self.forget(variable)
        elif node.kind == KIND.Assignment and not node.isCompound:
            self.learn(variable, self.value(node.right))
        else:  # as in `i++`, which slang does in place
            is_constant = variable in self.known and self.value(node) is not None
            self.learn(variable, self.value(target) if is_constant else None)

    def accesses(self, expression: Node) -> list[Access | Call]:
        found: list[Access | Call] = []

        def visit(node: Node) -> Any:
            parts = self._parts(node, found) if isinstance(node, ast.Expression) else None
            if parts is None:
                return ast.VisitAction.Advance
            for part in parts:
                part.visit(visit)
            return ast.VisitAction.Skip

        expression.visit(visit)
        return found

    def _parts(self, node: Node, found: list[Access | Call]) -> Iterator[Node] | None:
        """The operands to visit, while what the node itself does is added to `found`. None for a plain operator."""
        kind = node.kind
        if kind in NAMES or kind in SELECTS:
            return self._selection(node, node, found, writes=False)
        if _assigns(node):
            return self._assignment(node, found)
        if kind == KIND.Call and not node.isSystemCall:
            return self._call(node, found)
        if kind == KIND.Call and is_system_task(node):  # $display changes no logic
            return (argument for argument in node.arguments if may_write(argument))
        if kind == KIND.Call and self.value(node) is not None:  # $bits does not read its argument
            return iter(())
        if kind == KIND.ConditionalOp and (truth := self.truth(node.conditions[0].expr)) is not None:
            return iter([node.conditions[0].expr, node.left if truth else node.right])
        return None

    def _call(self, node: Node, found: list[Access | Call]) -> Iterator[Node]:
        outputs = []
        for formal, argument in zip(node.subroutine.arguments, node.arguments, strict=False):
            if formal.direction == ast.ArgumentDirection.In:
                yield argument
                continue
            outputs.append(argument)
            if formal.direction != ast.ArgumentDirection.Out:
                yield argument.left if argument.kind == KIND.Assignment else argument
        found.append(Call(node))
        yield from outputs

    def _assignment(self, node: Node, found: list[Access | Call]) -> Iterator[Node]:
        is_plain = node.kind == KIND.Assignment
        target = node.left if is_plain else node.operand
        if is_plain:
            yield node.right
        if not is_plain or node.isCompound:
            yield target
        for part in _targets(target):
            yield from self._selection(part, node, found, writes=True)

    def _selection(self, node: Node, whole: Node, found: list[Access | Call], *, writes: bool) -> Iterator[Node]:
        selects = []
        while node.kind in SELECTS:
            selects.append(node)
            node = node.value
        offset, width, exact = 0, max(1, node.type.selectableWidth), True
        for select in reversed(selects):
            if select.kind != KIND.MemberAccess:
                yield from [select.selector] if select.kind == KIND.ElementSelect else [select.left, select.right]
            if exact and (start := self._offset(select)) is not None:
                offset, width = offset + start, max(1, select.type.selectableWidth)
            else:
                exact = False
        if node.kind not in NAMES:
            yield node
        elif (variable := variable_of(node.symbol)) is not None:
            size = all_bits(variable).bit_length()
            low, high = (min(size, max(0, end)) for end in (offset, offset + width))
            found.append(Access(variable, (1 << high) - (1 << low), exact, whole, writes))

    def _offset(self, select: Node) -> int | None:
        """The place of a select's lowest bit in what it selects from; None if that is not constant."""
        if select.kind == KIND.MemberAccess:
            return int(select.member.bitOffset) if select.member.kind == _SYMBOL.Field else None
        if not select.value.type.hasFixedRange:
            return None
        ends = [select.selector] * 2 if select.kind == KIND.ElementSelect else [select.left, select.right]
        first, last = map(self.integer, ends)
        if first is None or last is None:
            return None
        if select.kind == KIND.RangeSelect and select.selectionKind != ast.RangeSelectionKind.Simple:
            last = first + last - 1 if select.selectionKind == ast.RangeSelectionKind.IndexedUp else first - last + 1
        span = select.value.type.fixedRange
        element = select.value.type.selectableWidth // span.width
        lowest = min(first, last) - span.right if span.left >= span.right else span.right - max(first, last)
        return int(lowest * element)


def _targets(node: Node) -> Iterator[Node]:
    """The names and selects that a left side such as `{carry, sum}` is made of."""
    if node.kind == KIND.Concatenation:
        parts = node.operands
    elif node.kind == KIND.Streaming:
        parts = [stream.operand for stream in node.streams]
    elif node.kind == KIND.SimpleAssignmentPattern:
        parts = [part.left if part.kind == KIND.Assignment else part for part in node.elements]
    elif node.kind == KIND.Conversion:
        parts = [node.operand]
    else:
        yield node
        return
    for part in parts:
        yield from _targets(part)


def nodes_of(root: Node) -> list[Node]:
    """Every expression below a node."""
    nodes: list[Node] = []
    root.visit(nodes.append)
    return [node for node in nodes if isinstance(node, ast.Expression)]


def nodes_of_kinds(root: Node, *kinds: object) -> list[Node]:
    nodes: list[Node] = []
    root.visit(lookup_table=dict.fromkeys(kinds, nodes.append))
    return nodes


def _assigns(node: Node) -> bool:
    return bool(node.kind == KIND.Assignment or (node.kind == KIND.UnaryOp and node.op in _COUNTING))


def may_write(expression: Node) -> bool:
    return any(_assigns(node) or (node.kind == KIND.Call and not node.isSystemCall) for node in nodes_of(expression))
