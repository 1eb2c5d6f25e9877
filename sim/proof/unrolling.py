"""Copy logic from one graph to another, cycle by cycle, with something else in place of its leaves.

This is the time-frame expansion of bounded model checking, done on demand: only the gates that a requested literal
depends on are copied. The caller says what each leaf stands for in each cycle. If a register stands for its next-state
logic in the cycle before, the copy is the unrolled design. If a leaf stands for a constant, the copy is the simplified
design, since the target graph folds constants as it goes.
"""

from collections.abc import Callable, Mapping, Sequence

from ...golden import InputError
from .graph import AND, SELECT, Graph

Moment = tuple[int, int]  # a literal of the source graph, and a cycle


class Unrolling:
    """A copy of `source` in `target`, which may be the same graph.

    `substitute(leaf, cycle)` returns a literal of the target, or another moment of the source that the leaf stands for.
    It is called at most once for each leaf and cycle, so it may make new leaves.
    """

    def __init__(self, source: Graph, target: Graph, substitute: Callable[[int, int], int | Moment]) -> None:
        self._source = source
        self._target = target
        self._substitute = substitute
        self._copies: dict[Moment, int] = {}
        self._substitutions: dict[Moment, int | Moment] = {}

    def at(self, literal: int, cycle: int = 0) -> int:
        """Return the target's literal for a literal of the source in a cycle."""
        # A depth-first search with a stack of its own, as logic can be deeper than Python's. The stack is a dict, which
        # keeps its order and shows a loop at once.
        stack = {(literal & ~1, cycle): None}
        while (copy := self._copied(literal, cycle)) is None:
            moment = next(reversed(stack))
            outcome = self._try_to_copy(*moment)
            if isinstance(outcome, int):
                self._copies[moment] = outcome
                stack.popitem()
                continue
            needed = (outcome[0] & ~1, outcome[1])
            if needed in stack:
                raise InputError("the logic has a loop with no register in it, which a proof cannot follow")
            stack[needed] = None
        return copy

    def word_at(self, literals: Sequence[int], cycle: int = 0) -> list[int]:
        """Return the target's literals for a word of the source in a cycle."""
        return [self.at(literal, cycle) for literal in literals]

    def ports_at(self, ports: Mapping[str, Sequence[int]], cycle: int = 0) -> dict[str, list[int]]:
        """Return the target's literals for some ports of the source in a cycle."""
        return {name: self.word_at(literals, cycle) for name, literals in ports.items()}

    def _copied(self, literal: int, cycle: int) -> int | None:
        """Return the target's literal, or None if it has not been made yet."""
        if literal < 2:
            return literal
        copy = self._copies.get((literal & ~1, cycle))
        return None if copy is None else copy ^ (literal & 1)

    def _try_to_copy(self, node: int, cycle: int) -> int | Moment:
        """Return the target's literal for a node, or else a moment that must be copied first."""
        gate = self._source.gates[node >> 1]
        if not gate:
            return self._try_to_copy_leaf(node, cycle)
        kind, *operands = gate
        if kind == SELECT:
            choice = self._copied(operands[0], cycle)
            if choice in (0, 1):  # the other side is then not copied at all
                chosen = operands[1] if choice else operands[2]
                operands = [operands[0], chosen, chosen]
        copies = []
        for operand in operands:
            copy = self._copied(operand, cycle)
            if copy is None:
                return operand, cycle
            copies.append(copy)
        if kind == SELECT:
            return self._target.select(*copies)
        if kind == AND:
            return self._target.both(*copies)
        return self._target.xor(*copies)

    def _try_to_copy_leaf(self, leaf: int, cycle: int) -> int | Moment:
        substitution = self._substitutions.get((leaf, cycle))
        if substitution is None:
            substitution = self._substitute(leaf, cycle)
            self._substitutions[leaf, cycle] = substitution
        if isinstance(substitution, int):
            return substitution
        copy = self._copied(*substitution)
        return substitution if copy is None else copy
