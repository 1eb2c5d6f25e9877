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
    """A read or a write. If an index is not constant, it is not exact, and `bits` are all that it could reach."""

    variable: Node
    bits: int
    is_exact: bool
    node: Node  # the expression; for a write, the whole assignment
    is_write: bool = False


class Call(NamedTuple):
    """A call of one of the design's own functions or tasks. It comes after the reads of its inputs."""

    node: Node


def all_bits(variable: Node) -> int:
    """Return the mask of a whole variable."""
    return (1 << max(1, int(variable.type.selectableWidth))) - 1


def add_bits(bits: Bits, variable: Node, mask: int) -> None:
    bits[variable] = bits.get(variable, 0) | mask


def digits_of(value: Any) -> str:
    """Return a constant as text that no other has. slang shortens a long number unless it is asked for the bits."""
    inner = value.value if isinstance(value, pyslang.ConstantValue) else value
    if isinstance(inner, list):
        return ",".join(map(digits_of, inner))
    if isinstance(inner, pyslang.SVInt):
        return str(inner.toString(pyslang.LiteralBase.Binary, False))
    return str(inner)


def is_nonblocking(write: Access) -> bool:
    return bool(write.node.kind == KIND.Assignment and write.node.isNonBlocking)


def is_system_task(call: Node) -> bool:
    return bool(call.isSystemCall and call.type.isVoid)


def is_automatic(variable: Node) -> bool:
    """Return whether a variable is made anew each time, and so keeps nothing from before."""
    if variable.kind == _SYMBOL.Iterator:
        return True
    return bool(variable.kind != _SYMBOL.Net and variable.lifetime == ast.VariableLifetime.Automatic)


def variable_of(symbol: Node) -> Node | None:
    """Return the variable behind a name, or None for a parameter or anything else that cannot change."""
    if symbol is None:
        return None
    if symbol.kind == _SYMBOL.ModportPort:
        return variable_of(symbol.internalSymbol)
    return symbol if symbol.kind in _VARIABLES else None


class Evaluator:
    """An evaluator of expressions, given some variables whose values are `known`, such as the counters of loops."""

    def __init__(self, scope: Node) -> None:
        self.known: dict[Node, Any] = {}
        self._context: Any = ast.EvalContext(scope, ast.EvalFlags.IsScript)
        self._context.pushEmptyFrame()

    def learn(self, variable: Node, value: Any) -> None:
        """Set a variable's value. None, or a value with an x, makes it unknown."""
        self.forget(variable)
        if value is not None and not value.hasUnknown():
            self.known[variable] = value
            self._context.createLocal(variable, value)

    def forget(self, variable: Node) -> None:
        if self.known.pop(variable, None) is not None:
            self._context.deleteLocal(variable)

    def restore(self, known: dict[Node, Any]) -> None:
        """Make these the only known values."""
        for variable in list(self.known):
            if variable not in known:
                self.forget(variable)
        for variable, value in known.items():
            if self.known.get(variable) is not value:
                self.learn(variable, value)

    def value(self, expression: Node) -> Any:
        """Return the value of an expression, or None if it is not constant."""
        return expression.eval(self._context) or None

    def truth(self, expression: Node) -> bool | None:
        value = self.value(expression)
        return None if value is None or value.hasUnknown() else bool(value.isTrue())

    def integer(self, expression: Node) -> int | None:
        value = self.value(expression) if expression.type.isIntegral else None
        return None if value is None or value.hasUnknown() else int(value.value)

    def carry_out(self, write: Access) -> None:
        """Learn the value that a blocking assignment gives to a whole variable. After any other, forget it."""
        variable = write.variable
        node = write.node
        is_whole = write.is_exact and write.bits == all_bits(variable) and variable.type.isIntegral
        target = node.left if node.kind == KIND.Assignment else node.operand
        if not is_whole or is_nonblocking(write) or target.kind not in NAMES:
            self.forget(variable)
        elif node.kind == KIND.Assignment and not node.isCompound:
            self.learn(variable, self.value(node.right))
        else:  # as in `i++`, which slang does in place when it evaluates it
            is_constant = variable in self.known and self.value(node) is not None
            self.learn(variable, self.value(target) if is_constant else None)

    def accesses(self, expression: Node) -> list[Access | Call]:
        """Return what an expression reads, writes and calls, in order."""
        accesses: list[Access | Call] = []

        def visit(node: Node) -> Any:
            operands = self._operands(node, accesses) if isinstance(node, ast.Expression) else None
            if operands is None:
                return ast.VisitAction.Advance
            for operand in operands:
                operand.visit(visit)
            return ast.VisitAction.Skip

        expression.visit(visit)
        return accesses

    def variable_accesses(self, expression: Node) -> list[Access]:
        """Return an expression's reads and writes, without its calls."""
        return [access for access in self.accesses(expression) if isinstance(access, Access)]

    def variables_in(self, expression: Node) -> list[Node]:
        """Return the variables that an expression reads or writes."""
        return [access.variable for access in self.variable_accesses(expression)]

    def _operands(self, node: Node, accesses: list[Access | Call]) -> Iterator[Node] | None:
        """Return the operands to visit, or None for a plain operator, whose operands slang visits by itself.

        Each operand is visited as soon as it is yielded. So a generator that adds the node's own access between two of
        them puts that in its right place in `accesses`.
        """
        kind = node.kind
        if kind in NAMES or kind in SELECTS:
            return self._selection(node, node, accesses, is_write=False)
        if _assigns(node):
            return self._assignment(node, accesses)
        if kind == KIND.Call and not node.isSystemCall:
            return self._call(node, accesses)
        if kind == KIND.Call and is_system_task(node):  # $display changes no logic
            return (argument for argument in node.arguments if may_write(argument))
        if kind == KIND.Call and self.value(node) is not None:  # $bits does not read its argument
            return iter(())
        if kind == KIND.ConditionalOp:
            condition = node.conditions[0].expr
            truth = self.truth(condition)
            if truth is not None:
                return iter([condition, node.left if truth else node.right])
        return None

    def _call(self, call: Node, accesses: list[Access | Call]) -> Iterator[Node]:
        outputs = []
        for formal, argument in zip(call.subroutine.arguments, call.arguments, strict=False):
            if formal.direction == ast.ArgumentDirection.In:
                yield argument
                continue
            outputs.append(argument)
            if formal.direction != ast.ArgumentDirection.Out:  # an inout is read as well
                yield argument.left if argument.kind == KIND.Assignment else argument
        accesses.append(Call(call))
        yield from outputs

    def _assignment(self, node: Node, accesses: list[Access | Call]) -> Iterator[Node]:
        if node.kind == KIND.Assignment:
            target = node.left
            yield node.right
            if node.isCompound:
                yield target
        else:  # as in `i++`
            target = node.operand
            yield target
        for part in _targets(target):
            yield from self._selection(part, node, accesses, is_write=True)

    def _selection(self, node: Node, whole: Node, accesses: list[Access | Call], *, is_write: bool) -> Iterator[Node]:
        """Yield the indices in a name such as `a[i].b[3:0]`, and add its access, which stands in `whole`."""
        selects = []
        while node.kind in SELECTS:
            selects.append(node)
            node = node.value
        # Each constant select narrows the bits down, until one is not constant.
        offset = 0
        width = max(1, node.type.selectableWidth)
        is_exact = True
        for select in reversed(selects):
            if select.kind == KIND.ElementSelect:
                yield select.selector
            elif select.kind == KIND.RangeSelect:
                yield select.left
                yield select.right
            start = self._offset(select) if is_exact else None
            if start is None:
                is_exact = False
            else:
                offset += start
                width = max(1, select.type.selectableWidth)
        if node.kind not in NAMES:
            yield node
            return
        variable = variable_of(node.symbol)
        if variable is not None:
            size = all_bits(variable).bit_length()
            low = min(size, max(0, offset))
            high = min(size, max(0, offset + width))
            accesses.append(Access(variable, (1 << high) - (1 << low), is_exact, whole, is_write))

    def _offset(self, select: Node) -> int | None:
        """Return the place of a select's lowest bit in what it selects from, or None if that is not constant."""
        if select.kind == KIND.MemberAccess:
            return int(select.member.bitOffset) if select.member.kind == _SYMBOL.Field else None
        if not select.value.type.hasFixedRange:
            return None
        ends = [select.selector] * 2 if select.kind == KIND.ElementSelect else [select.left, select.right]
        first, last = map(self.integer, ends)
        if first is None or last is None:
            return None
        if select.kind == KIND.RangeSelect and select.selectionKind != ast.RangeSelectionKind.Simple:
            count = last  # as in [first +: count]
            is_upwards = select.selectionKind == ast.RangeSelectionKind.IndexedUp
            last = first + count - 1 if is_upwards else first - count + 1
        declared = select.value.type.fixedRange
        is_descending = declared.left >= declared.right
        lowest_element = min(first, last) - declared.right if is_descending else declared.right - max(first, last)
        element_width = select.value.type.selectableWidth // declared.width
        return int(lowest_element * element_width)


def _targets(node: Node) -> Iterator[Node]:
    """Yield the names and selects that a left side such as `{carry, sum}` is made of."""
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
    """Return every expression at or below a node."""
    nodes: list[Node] = []
    root.visit(nodes.append)
    return [node for node in nodes if isinstance(node, ast.Expression)]


def nodes_of_kinds(root: Node, *kinds: object) -> list[Node]:
    """Return every node of some kinds at or below a node."""
    nodes: list[Node] = []
    root.visit(lookup_table=dict.fromkeys(kinds, nodes.append))
    return nodes


def _assigns(node: Node) -> bool:
    return bool(node.kind == KIND.Assignment or (node.kind == KIND.UnaryOp and node.op in _COUNTING))


def may_write(expression: Node) -> bool:
    """Return whether an expression has an assignment, or a call that could make one."""
    return any(_assigns(node) or (node.kind == KIND.Call and not node.isSystemCall) for node in nodes_of(expression))
