"""Compare the logic that two tools see, where `ifdef or translate_off shows them different text.

Each assignment that an output needs gets a fingerprint: its expression and its conditions, with every name, type and
constant in them. Text that is shown to one tool alone is harmless if the fingerprints stay the same, as they do for
an assertion or a $display.
"""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from pyslang import ast

from .accesses import KIND, NAMES, Node, digits_of, nodes_of
from .processes import AT_TIME_ZERO, Assignment, Condition, Trigger
from .statements import STATEMENT
from .survey import Survey

_NAMED = (*NAMES, KIND.ArbitrarySymbol)
_LITERALS = (KIND.IntegerLiteral, KIND.UnbasedUnsizedIntegerLiteral, KIND.RealLiteral, KIND.StringLiteral)
_CONSTANTS = (ast.SymbolKind.Parameter, ast.SymbolKind.EnumValue, ast.SymbolKind.Specparam)


def _path(symbol: Node) -> str:
    """Return a symbol's path, without the numbers of unnamed blocks: one more in either text would move the others."""
    return re.sub(r"genblk\d+", "genblk", symbol.hierarchicalPath)


def _shape(data_type: Node) -> tuple[object, ...]:
    """Return what matters to the logic about a type."""
    ends = (data_type.fixedRange.left, data_type.fixedRange.right) if data_type.hasFixedRange else ()
    return data_type.selectableWidth, data_type.isSigned, data_type.isFourState, ends


def _detail(node: Node) -> object:
    """Return what tells an expression from others of its kind and type, apart from its operands."""
    if node.kind in _NAMED:
        return digits_of(node.symbol.value) if node.symbol.kind in _CONSTANTS else _path(node.symbol)
    if node.kind in _LITERALS:
        return digits_of(node.value)
    if node.kind in (KIND.UnaryOp, KIND.BinaryOp, KIND.Assignment):
        return node.op
    if node.kind == KIND.Call:
        return node.subroutineName if node.isSystemCall else _path(node.subroutine)
    if node.kind == KIND.RangeSelect:
        return node.selectionKind
    if node.kind == KIND.MemberAccess:
        return node.member.name, getattr(node.member, "bitOffset", None)
    return node.sliceSize if node.kind == KIND.Streaming else None


class _Fingerprints:
    """Hashes of assignments that can be compared between two elaborations."""

    def __init__(self) -> None:
        self._of_conditions: dict[int, int] = {}  # by id, since many assignments share a condition

    def of(self, assignment: Assignment) -> int:
        process = assignment.process
        target = (_path(assignment.target), _shape(assignment.target.type), assignment.bits)
        trigger = Trigger.STAR if process.trigger is Trigger.COMB else process.trigger
        timing = (trigger, assignment.is_nonblocking, assignment.hazard)
        expression = None if assignment.expression is None else self._expression(assignment.expression)
        sources = frozenset(map(_path, assignment.sources))
        conditions = tuple(map(self._condition, (*assignment.conditions, *process.jumps)))
        return hash((target, timing, expression, sources, conditions))

    def _expression(self, expression: Node) -> int:
        if expression.kind == KIND.Assignment:
            # Its delay is left out, since `<= #1` in a simulator's text is still the same register.
            return hash((expression.op, self._expression(expression.left), self._expression(expression.right)))
        return hash(tuple((node.kind, _shape(node.type), _detail(node)) for node in nodes_of(expression)))

    def _condition(self, condition: Condition) -> int:
        if id(condition) not in self._of_conditions:
            dimensions = condition.statement.loopDims if condition.statement.kind == STATEMENT.ForeachLoop else ()
            ranges = tuple(str(dimension.range) for dimension in dimensions)
            expressions = map(self._expression, condition.expressions)
            self._of_conditions[id(condition)] = hash((condition.label, ranges, *expressions))
        return self._of_conditions[id(condition)]


class Change(NamedTuple):
    """An assignment that differs between the two texts, as one of them has it."""

    assignment: Assignment
    is_for_synthesis: bool


def changes(synthesis: Survey, other: Survey) -> Iterator[Change]:
    """Yield each assignment that differs: as the other tool is shown it, or else as synthesis is."""
    ours = list(synthesis.needed_assignments())
    harmless = _harmless_initial_values(other, ours)
    needed = other.cone(other.outputs, skipping=harmless)
    theirs = [
        assignment
        for assignment in other.needed_assignments()
        if assignment.target in needed and assignment not in harmless
    ]
    pairs = _differing_pairs(ours, theirs)
    if not pairs:
        return
    # Logic that only a changed assignment needs is missing from the other side too, but it is not the cause.
    shared_paths = set(map(_path, synthesis.needed)) & set(map(_path, needed))

    def is_shared(assignment: Assignment | None) -> bool:
        return assignment is not None and _path(assignment.target) in shared_paths

    causes = [pair for pair in pairs if any(map(is_shared, pair))]
    for our_assignment, their_assignment in causes or pairs:
        if their_assignment and (is_shared(their_assignment) or not our_assignment):
            yield Change(their_assignment, is_for_synthesis=False)
        elif our_assignment:
            yield Change(our_assignment, is_for_synthesis=True)


def _harmless_initial_values(other: Survey, ours: list[Assignment]) -> set[Assignment]:
    """Return the initial values that the other tool alone is shown, and that a proof covers all the same.

    A proof lets a register with no initial value begin with any. That is not so if its type has no x, for then it
    starts at 0 for synthesis.
    """
    initialised = {_path(assignment.target) for assignment in ours if assignment.process.trigger in AT_TIME_ZERO}
    harmless = set()
    for assignment in other.assignments():
        is_initial_value = assignment.process.trigger in AT_TIME_ZERO and not assignment.hazard
        if is_initial_value and _path(assignment.target) not in initialised and assignment.target.type.isFourState:
            harmless.add(assignment)
    return harmless


def _differing_pairs(
    ours: list[Assignment], theirs: list[Assignment]
) -> list[tuple[Assignment | None, Assignment | None]]:
    """Line two lists up as `diff` would, and return the pairs that differ. None stands where a list has nothing."""
    fingerprints = _Fingerprints()
    our_prints = list(map(fingerprints.of, ours))
    their_prints = list(map(fingerprints.of, theirs))
    if our_prints == their_prints:
        return []
    pairs: list[tuple[Assignment | None, Assignment | None]] = []
    matcher = SequenceMatcher(None, our_prints, their_prints, autojunk=False)
    for operation, our_start, our_end, their_start, their_end in matcher.get_opcodes():
        if operation != "equal":
            pairs += zip_longest(ours[our_start:our_end], theirs[their_start:their_end])
    return pairs
