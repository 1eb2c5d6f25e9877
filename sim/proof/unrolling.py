"""Copy the part of a graph that some literals need, cycle by cycle, with something else in place of its leaves."""

from collections.abc import Callable

from ...golden import InputError
from .graph import AND, SELECT, Graph

Moment = tuple[int, int]  # a literal of the source, and a cycle


class Unrolling:
    """`leaf` gives a literal of the target, or another moment that the leaf stands for. It is asked only once."""

    def __init__(self, source: Graph, target: Graph, leaf: Callable[[int, int], int | Moment]) -> None:
        self._source, self._target, self._leaf = source, target, leaf
        self._done: dict[Moment, int] = {}
        self._meanings: dict[Moment, int | Moment] = {}

    def at(self, literal: int, cycle: int = 0) -> int:
        path = {(literal & ~1, cycle): None}
        while (value := self._value(literal, cycle)) is None:
            moment = next(reversed(path))
            if isinstance(made := self._make(*moment), int):
                self._done[moment] = made
                path.popitem()
            elif (needed := (made[0] & ~1, made[1])) in path:
                raise InputError("the logic has a loop with no register in it, which a proof cannot follow")
            else:
                path[needed] = None
        return value

    def _value(self, literal: int, cycle: int) -> int | None:
        if literal < 2:
            return literal
        value = self._done.get((literal & ~1, cycle))
        return None if value is None else value ^ literal & 1

    def _make(self, node: int, cycle: int) -> int | Moment:
        """The node's literal, or a moment that must be made first."""
        if not (gate := self._source.gates[node >> 1]):
            if (meaning := self._meanings.get((node, cycle))) is None:
                meaning = self._meanings[node, cycle] = self._leaf(node, cycle)
            return meaning if isinstance(meaning, int) or (value := self._value(*meaning)) is None else value
        kind, *operands = gate
        if kind == SELECT and (choice := self._value(operands[0], cycle)) in (0, 1):
            operands[1] = operands[2] = operands[1] if choice else operands[2]
        values = []
        for operand in operands:
            if (value := self._value(operand, cycle)) is None:
                return operand, cycle
            values.append(value)
        target = self._target
        return target.select(*values) if kind == SELECT else (target.both if kind == AND else target.xor)(*values)
