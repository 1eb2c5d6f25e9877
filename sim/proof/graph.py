"""Boolean logic as a graph of AND, XOR and multiplexer gates, in which equal gates are one.

A literal is an integer: 0 and 1 are the constants, and its lowest bit inverts any other.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

V = TypeVar("V")

AND, XOR, SELECT = range(3)
Gate = tuple[int, ...]  # its kind, and then its operands


class Unknown(NamedTuple):
    """A value that the ports do not set. One that is `assumed` free may never take some values in a real run."""

    what: str
    assumed: bool = False


class Logic(Protocol[V]):
    """Some kind of value that gates can work on."""

    @property
    def constants(self) -> tuple[V, V]: ...
    def both(self, a: V, b: V, /) -> V: ...
    def xor(self, a: V, b: V, /) -> V: ...
    def select(self, choice: V, when_set: V, when_clear: V, /) -> V: ...


class Graph:
    constants = (0, 1)

    def __init__(self) -> None:
        self.gates: list[Gate] = [()]  # by half the literal; a leaf is empty
        self.unknowns: dict[int, Unknown] = {}
        self._known: dict[Gate, int] = {}

    def leaves(self, count: int) -> list[int]:
        self.gates += [()] * count
        return list(range(2 * (len(self.gates) - count), 2 * len(self.gates), 2))

    def unknown(self, about: Unknown) -> int:
        self.unknowns[leaf := self.leaves(1)[0]] = about
        return leaf

    def _gate(self, *gate: int) -> int:
        if (literal := self._known.setdefault(gate, 2 * len(self.gates))) == 2 * len(self.gates):
            self.gates.append(gate)
        return literal

    def both(self, a: int, b: int) -> int:
        a, b = (a, b) if a < b else (b, a)
        if a < 2 or a ^ b < 2:
            return b if a in (1, b) else 0
        if a & b & 1 and (left := self.gates[a >> 1])[:1] == (right := self.gates[b >> 1])[:1] == (AND,):
            for choice, when_set in (left[1:], left[:0:-1]):  # a multiplexer, or an XOR, that is spelled out
                if choice ^ 1 in right[1:]:
                    return self.select(choice, when_set, right[1] ^ right[2] ^ choice ^ 1) ^ 1
        return self._gate(AND, a, b)

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def xor(self, a: int, b: int) -> int:
        if a < 2 or b < 2 or a ^ b < 2:
            return a ^ b
        return self._gate(XOR, min(a, b) & ~1, max(a, b) & ~1) ^ (a ^ b) & 1

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        if choice & 1:
            choice, when_set, when_clear = choice ^ 1, when_clear, when_set
        if not choice or when_set == when_clear:
            return when_clear
        if when_set ^ when_clear == 1:
            return self.xor(choice, when_clear)
        if when_set < 2:
            return self.both(choice ^ 1, when_clear ^ when_set) ^ when_set
        if when_clear < 2:
            return self.both(choice, when_set ^ when_clear) ^ when_clear
        return self._gate(SELECT, choice, when_set, when_clear)


def fold(join: Callable[[int, int], int], bits: Iterable[int], empty: int) -> int:
    """Join the bits in a balanced tree."""
    level = list(bits) or [empty]
    while len(level) > 1:
        level = [*map(join, level[::2], level[1::2]), *level[len(level) & ~1 :]]
    return level[0]


class Circuit:
    """The gates that some literals of a graph need, in order. They stop at the leaves, and at `cut`."""

    def __init__(self, graph: Graph, outputs: Sequence[int], cut: frozenset[int] = frozenset()) -> None:
        needed, waiting = {0}, [literal & ~1 for literal in outputs]
        while waiting:
            if (node := waiting.pop()) not in needed:
                needed.add(node)
                if node not in cut:
                    waiting += [operand & ~1 for operand in graph.gates[node >> 1][1:]]
        self.nodes = sorted(needed - {0})
        self.leaves = [node for node in self.nodes if node in cut or not graph.gates[node >> 1]]
        self._steps: list[tuple[int, int, int, int]] = []
        slots = {literal: slot for slot, literal in enumerate([0, 1, *self.leaves])}

        def slot_of(literal: int) -> int:
            if literal not in slots:
                self._steps.append((XOR, slots[literal ^ 1], 1, 0))
                slots[literal] = len(slots)
            return slots[literal]

        for node in self.nodes:
            if node not in slots:
                kind, a, b, c = (*graph.gates[node >> 1], 0)[:4]
                self._steps.append((kind, slot_of(a), slot_of(b), slot_of(c)))
                slots[node] = len(slots)
        self._outputs = [slot_of(literal) for literal in outputs]
        self.size = len(slots) + len(outputs)

    def run(self, logic: Logic[V], leaf: Callable[[int], V]) -> list[V]:
        values = [*logic.constants, *map(leaf, self.leaves)]
        add, both, xor, select = values.append, logic.both, logic.xor, logic.select
        for kind, a, b, c in self._steps:
            if kind == XOR:
                add(xor(values[a], values[b]))
            elif kind == AND:
                add(both(values[a], values[b]))
            else:
                add(select(values[a], values[b], values[c]))
        return [values[slot] for slot in self._outputs]


class Ports(Circuit):
    """A circuit whose outputs are words with names."""

    def __init__(self, graph: Graph, ports: Mapping[str, Sequence[int]]) -> None:
        super().__init__(graph, [literal for bits in ports.values() for literal in bits])
        self.graph, self.ports = graph, ports

    def words(self, logic: Logic[V], leaf: Callable[[int], V]) -> dict[str, list[V]]:
        values = iter(self.run(logic, leaf))
        return {name: [next(values) for _ in bits] for name, bits in self.ports.items()}


class Lanes:
    """Plain bits, in many lanes of one integer."""

    both, xor = staticmethod(int.__and__), staticmethod(int.__xor__)

    def __init__(self, count: int) -> None:
        self.constants = (0, (1 << count) - 1)

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        return when_clear ^ choice & (when_set ^ when_clear)


def counting(bits: int) -> list[int]:
    """For each bit, the lanes in whose number it is set, of 2^bits lanes."""
    columns: list[int] = []
    for bit in range(bits):
        lanes = 1 << bit
        columns = [*(column | column << lanes for column in columns), (1 << lanes) - 1 << lanes]
    return columns


class Ternary(Generic[V]):
    """Another logic, with None for a value about which nothing is known."""

    def __init__(self, inner: Logic[V]) -> None:
        self.inner = inner
        self.constants: tuple[V | None, V | None] = inner.constants

    def both(self, a: V | None, b: V | None) -> V | None:
        if a is None or b is None:
            return zero if (zero := self.constants[0]) in (a, b) else None
        return self.inner.both(a, b)

    def xor(self, a: V | None, b: V | None) -> V | None:
        return None if a is None or b is None else self.inner.xor(a, b)

    def select(self, choice: V | None, when_set: V | None, when_clear: V | None) -> V | None:
        if choice in self.constants or when_set == when_clear:
            return when_set if choice == self.constants[1] else when_clear
        if choice is None or when_set is None or when_clear is None:
            return None
        return self.inner.select(choice, when_set, when_clear)
