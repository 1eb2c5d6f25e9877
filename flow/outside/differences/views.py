"""Compare the logic that two tools see, where `ifdef or translate_off shows them different text.

Each assignment that an output needs gets a fingerprint: its expression and its conditions, with every name, type and
constant in them. Text that is shown to one tool alone is harmless if the fingerprints stay the same, as they do for
an assertion or a $display.
"""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest

from pyslang import ast

from .accesses import KIND, NAMES, Node, digits_of, nodes_of
from .survey import AT_THE_START, STATEMENT, Assignment, Condition, Survey, Trigger

_NAMED = (*NAMES, KIND.ArbitrarySymbol)
_LITERALS = (KIND.IntegerLiteral, KIND.UnbasedUnsizedIntegerLiteral, KIND.RealLiteral, KIND.StringLiteral)
_CONSTANTS = (ast.SymbolKind.Parameter, ast.SymbolKind.EnumValue, ast.SymbolKind.Specparam)


def _path(symbol: Node) -> str:
    """Blocks with no name are numbered, and one more in a simulator's text would move the others."""
    return re.sub(r"genblk\d+", "genblk", symbol.hierarchicalPath)


def _shape(kind: Node) -> tuple[object, ...]:
    span = (kind.fixedRange.left, kind.fixedRange.right) if kind.hasFixedRange else ()
    return kind.selectableWidth, kind.isSigned, kind.isFourState, span


def _detail(node: Node) -> object:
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
    def __init__(self) -> None:
        self._conditions: dict[int, int] = {}

    def _expression(self, expression: Node) -> int:
        """A delay is left out, since `<= #1` in a simulator's text is still the same register."""
        if expression.kind == KIND.Assignment:
            parts = [expression.left, expression.right]
            return hash((expression.op, *map(self._expression, parts)))
        return hash(tuple((node.kind, _shape(node.type), _detail(node)) for node in nodes_of(expression)))

    def _condition(self, condition: Condition) -> int:
        if id(condition) not in self._conditions:
            dimensions = condition.statement.loopDims if condition.statement.kind == STATEMENT.ForeachLoop else ()
            ranges = tuple(str(each.range) for each in dimensions)
            self._conditions[id(condition)] = hash(
                (condition.label, ranges, *map(self._expression, condition.expressions))
            )
        return self._conditions[id(condition)]

    def of(self, assignment: Assignment) -> int:
        process = assignment.process
        trigger = Trigger.STAR if process.trigger is Trigger.COMB else process.trigger
        return hash(
            (
                (_path(assignment.target), _shape(assignment.target.type), assignment.bits),
                (trigger, assignment.is_nonblocking, assignment.hazard),
                None if assignment.expression is None else self._expression(assignment.expression),
                frozenset(map(_path, assignment.sources)),
                tuple(map(self._condition, (*assignment.conditions, *process.jumps))),
            )
        )


def differing(built: Survey, other: Survey) -> Iterator[tuple[Assignment | None, Assignment | None]]:
    """Each assignment that differs: as `other` has it, or else as `built` has it. The other of the pair is None."""
    ours = list(built.needed_assignments())
    started = {_path(each.target) for each in ours if each.process.trigger in AT_THE_START}
    # A proof lets a register with no start value begin with any, so one that a simulator alone sets is covered.
    covered = {
        each
        for process in other.processes
        for each in process.assignments
        if process.trigger in AT_THE_START and not each.hazard and _path(each.target) not in started
    }
    covered = {each for each in covered if each.target.type.isFourState}  # any other starts at 0 for synthesis
    needed = other.cone(other.outputs, skipping=covered)
    theirs = [each for each in other.needed_assignments() if each.target in needed and each not in covered]
    fingerprints = _Fingerprints()
    left, right = list(map(fingerprints.of, ours)), list(map(fingerprints.of, theirs))
    if left == right:
        return
    changes: list[tuple[Assignment | None, Assignment | None]] = []
    for change, start, end, other_start, other_end in SequenceMatcher(None, left, right, autojunk=False).get_opcodes():
        if change != "equal":
            changes += zip_longest(ours[start:end], theirs[other_start:other_end])
    # Logic that only a changed assignment needs is missing from the other side too, but it is not the cause.
    shared = set(map(_path, built.needed)) & set(map(_path, needed))
    causes = [pair for pair in changes if any(each and _path(each.target) in shared for each in pair)]
    for ours_changed, theirs_changed in causes or changes:
        is_theirs = theirs_changed and (_path(theirs_changed.target) in shared or not ours_changed)
        yield (None, theirs_changed) if is_theirs else (ours_changed, None)
