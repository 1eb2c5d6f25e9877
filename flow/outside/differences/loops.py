"""What can be said of a loop without running it."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import pyslang
from pyslang import ast

from .accesses import Call, Evaluator, Node, nodes_of_kinds
from .statements import JUMPS, STATEMENT, loop_controls, waits
from .survey import Survey


class Loops:
    """The loops of one design."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._written: dict[Node, set[Node]] = {}

    def is_counted(self, loop: Node) -> bool:
        """Return whether the body has no say in how often it runs."""
        evaluator = Evaluator(self._survey.top)
        deciding = {variable for control in loop_controls(loop) for variable in evaluator.variables_in(control)}
        return deciding.isdisjoint(self._written_in(loop.body)) and not can_leave(loop)

    def changed_by(self, loop: Node) -> set[Node]:
        """Return every variable that an iteration may change, with the loop's counters."""
        changed = set()
        if loop.kind == STATEMENT.ForeachLoop:
            changed = {dimension.loopVar for dimension in loop.loopDims}
        for part in (loop.body, *loop_controls(loop)):
            changed |= self._written_in(part)
        return changed

    def _written_in(self, root: Node) -> set[Node]:
        """Return every variable that a statement or an expression may assign."""
        if root in self._written:
            return self._written[root]
        evaluator = Evaluator(self._survey.top)
        written: set[Node] = set()

        def visit(node: Node) -> Any:
            if not isinstance(node, ast.Expression):
                return ast.VisitAction.Advance
            for access in evaluator.accesses(node):
                if isinstance(access, Call):
                    function = self._survey.functions.get(access.node.subroutine)
                    if function:
                        written.update(assignment.target for assignment in function.assignments)
                elif access.is_write:
                    written.add(access.variable)
            return ast.VisitAction.Skip

        root.visit(visit)
        self._written[root] = written
        return written


def can_leave(loop: Node) -> bool:
    """Return whether the body has a jump out of it, or lets time pass."""
    jumps = nodes_of_kinds(loop.body, *JUMPS)
    return any(jump.kind != STATEMENT.Continue for jump in jumps) or waits(loop.body)


def foreach_indices(loop: Node) -> Iterator[dict[Node, Any]]:
    """Yield the values of the indices in each iteration of a `foreach` whose ranges are constant."""
    dimensions = [dimension for dimension in loop.loopDims if dimension.loopVar is not None]
    variables = [dimension.loopVar for dimension in dimensions]
    ranges = []
    for dimension in dimensions:
        left, right = dimension.range.left, dimension.range.right
        ranges.append(range(left, right + 1) if left <= right else range(left, right - 1, -1))
    for indices in product(*ranges):
        yield dict(zip(variables, map(_as_int, indices), strict=True))


def _as_int(number: int) -> Any:
    """Return a constant of SystemVerilog's type `int`."""
    return pyslang.ConstantValue(pyslang.SVInt(32, number % 2**32, True))
