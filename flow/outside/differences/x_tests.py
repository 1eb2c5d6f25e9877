"""Tests for an x or a z: `a === 1'bx`, `$isunknown(a)`, and a `case` item with such a digit.

Hardware has no x, so there such a test never holds. In a simulator that is so only if its operand is never x.
"""

from collections.abc import Iterator, Mapping

from pyslang import ast

from .accesses import KIND, Call, Evaluator, Node, all_bits, digits_of, nodes_of
from .processes import Assignment, Condition, Process, Trigger
from .statements import STATEMENT
from .survey import Survey
from .walk import Order

_CASE_EQUALITY = (ast.BinaryOperator.CaseEquality, ast.BinaryOperator.CaseInequality)
_DIVISIONS = (ast.BinaryOperator.Divide, ast.BinaryOperator.Mod)
_NOT_WILD = {"Normal": "xz", "WildcardJustZ": "x"}  # in `case` and `casez`, the digits that match only themselves


class TestsForX:
    """The tests for an x or a z in one design."""

    def __init__(self, survey: Survey, orders: Mapping[Process, Order]) -> None:
        self._survey = survey
        self._orders = orders
        self._evaluator = Evaluator(survey.top)

    def operands_that_may_be_x(self, assignments: list[Assignment]) -> list[Node]:
        """Return each operand that some assignments or their conditions test for an x, and that may be one."""
        by_identity = {id(condition): condition for assignment in assignments for condition in assignment.conditions}
        conditions = by_identity.values()
        expressions = [assignment.expression for assignment in assignments if assignment.expression is not None]
        expressions += [expression for condition in conditions for expression in condition.expressions]
        tested: list[Node] = []
        for expression in dict.fromkeys(expressions):
            tested += self._tested_in_expression(expression)
        for condition in conditions:
            tested += self._tested_by_case(condition)
        return [operand for operand in tested if self._may_be_x(operand)]

    def _tested_in_expression(self, expression: Node) -> Iterator[Node]:
        for node in nodes_of(expression):
            if node.kind == KIND.BinaryOp and node.op in _CASE_EQUALITY:
                if self._has_digit(node.right, "xz"):
                    yield node.left
                if self._has_digit(node.left, "xz"):
                    yield node.right
            elif node.kind == KIND.Call and node.isSystemCall and node.subroutineName == "$isunknown":
                yield from node.arguments

    def _tested_by_case(self, condition: Condition) -> Iterator[Node]:
        if condition.statement.kind == STATEMENT.Case and condition.expressions:
            selector, *labels = condition.expressions
            digits = _NOT_WILD.get(condition.statement.condition.name, "")
            if any(self._has_digit(label, digits) for label in labels):
                yield selector

    def _has_digit(self, expression: Node, digits: str) -> bool:
        """Return whether some constant in the expression has one of the digits, which are x or z."""
        for node in nodes_of(expression):
            value = self._evaluator.value(node) if node.type.isIntegral else None
            if value is not None and value.hasUnknown() and set(digits) & set(digits_of(value)):
                return True
        return False

    def _may_be_x(self, expression: Node) -> bool:
        """Return False only if the expression's whole cone is plain wiring and logic from the inputs."""
        survey = self._survey
        expressions = [expression]
        for variable in survey.cone(self._evaluator.variables_in(expression)):
            if variable not in survey.inputs and self._always_driven_bits(variable) != all_bits(variable):
                return True
            writes = survey.writers.get(variable, ())
            expressions += [write.expression for write in writes if write.expression is not None]
        return any(self._can_make_x(expression) for expression in expressions)

    def _always_driven_bits(self, variable: Node) -> int:
        """Return the bits of a variable that have a value from time zero on."""
        driven = 0
        for write in self._survey.writers.get(variable, ()):
            process = write.process
            if process.trigger in (Trigger.STAR, Trigger.COMB, Trigger.LIST) and process in self._orders:
                driven |= self._orders[process].surely_assigned.get(variable, 0)
            elif process.trigger in (Trigger.CONTINUOUS, Trigger.DECLARATION):
                driven |= write.bits
        return driven

    def _can_make_x(self, expression: Node) -> bool:
        """Return whether an expression has an x or a z, a division, a call, or an index that may be out of range."""
        if self._has_digit(expression, "xz"):
            return True
        if any(node.kind == KIND.BinaryOp and node.op in _DIVISIONS for node in nodes_of(expression)):
            return True
        return any(isinstance(access, Call) or not access.is_exact for access in self._evaluator.accesses(expression))
