"""Tests for an x or a z: `a === 1'bx`, `$isunknown(a)`, and a `case` item with such a digit.

Hardware has no x, so there such a test never holds. In a simulator that is so only if its operand is never x.
"""

from collections.abc import Mapping

from pyslang import ast

from .accesses import KIND, Access, Evaluator, Node, all_bits, digits_of, nodes_of
from .order import Order
from .survey import STATEMENT, Assignment, Process, Survey, Trigger

_CASE_EQUALITY = (ast.BinaryOperator.CaseEquality, ast.BinaryOperator.CaseInequality)
_NOT_WILD = {"Normal": "xz", "WildcardJustZ": "x"}  # the digits of an item that match only themselves


class TestsForX:
    def __init__(self, survey: Survey, orders: Mapping[Process, Order]) -> None:
        self._survey, self._orders, self._evaluator = survey, orders, Evaluator(survey.top)

    def doubtful_operands(self, needed: list[Assignment]) -> list[Node]:
        conditions = {id(each): each for assignment in needed for each in assignment.conditions}.values()
        roots = [each.expression for each in needed if each.expression is not None]
        roots += [expression for condition in conditions for expression in condition.expressions]
        tested = []
        for node in (node for root in dict.fromkeys(roots) for node in nodes_of(root)):
            if node.kind == KIND.BinaryOp and node.op in _CASE_EQUALITY:
                sides = ((node.left, node.right), (node.right, node.left))
                tested += [operand for operand, other in sides if self._has_digit(other, "xz")]
            elif node.kind == KIND.Call and node.isSystemCall and node.subroutineName == "$isunknown":
                tested += node.arguments
        for condition in conditions:
            if condition.statement.kind == STATEMENT.Case and condition.expressions:
                selector, *labels = condition.expressions
                digits = _NOT_WILD.get(condition.statement.condition.name, "")
                tested += [selector] if any(self._has_digit(label, digits) for label in labels) else []
        return [operand for operand in tested if self._may_be_x(operand)]

    def _has_digit(self, expression: Node, digits: str) -> bool:
        """Whether some constant in the expression has one of the digits."""
        values = (self._evaluator.value(node) for node in nodes_of(expression) if node.type.isIntegral)
        return any(set(digits) & set(digits_of(value)) for value in values if value is not None and value.hasUnknown())

    def _may_be_x(self, expression: Node) -> bool:
        """False only for plain wiring and logic from the inputs."""
        survey, expressions = self._survey, [expression]
        accesses = self._evaluator.accesses(expression)
        for variable in survey.cone(access.variable for access in accesses if isinstance(access, Access)):
            driven = 0
            for write in survey.writers.get(variable, ()):
                order = self._orders.get(write.process)
                if write.process.trigger in (Trigger.STAR, Trigger.COMB, Trigger.LIST) and order:
                    driven |= order.assigned.get(variable, 0)
                elif write.process.trigger in (Trigger.CONTINUOUS, Trigger.DECLARATION):
                    driven |= write.bits
                expressions += [write.expression] if write.expression is not None else []
            if variable not in survey.inputs and driven != all_bits(variable):
                return True
        return any(self._has_digit(each, "xz") or self._can_give_x(each) for each in expressions)

    def _can_give_x(self, expression: Node) -> bool:
        accesses = self._evaluator.accesses(expression)
        dividing = (ast.BinaryOperator.Divide, ast.BinaryOperator.Mod)
        divides = any(node.kind == KIND.BinaryOp and node.op in dividing for node in nodes_of(expression))
        return divides or any(not isinstance(access, Access) or not access.exact for access in accesses)
