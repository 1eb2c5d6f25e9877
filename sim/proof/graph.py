"""Boolean logic as a graph of AND, XOR and multiplexer gates, and the means to evaluate it.

The graph is like an and-inverter graph with two more kinds of gate. A signal is a literal: an integer that is twice the
index of its node, plus 1 if it is inverted. So `literal ^ 1` inverts a signal, `literal & ~1` is its node, and 0 and 1
are the constants. A node that is not a gate is a leaf: an input, a register or an unknown.

Gates are structurally hashed, so equal gates on equal operands are one node. A gate is made after its operands, so
ascending order is topological order.

A `Circuit` evaluates part of a graph in any `Logic`. The same gates thus serve for simulation (`Lanes`), for simulation
with unknowns (`Ternary`), for symbolic simulation (`Algebra`), and for making a copy in another `Graph`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

V = TypeVar("V")

AND, XOR, SELECT = range(3)
Gate = tuple[int, ...]  # its kind, and then its operands


class Unknown(NamedTuple):
    """A value that the ports do not set, such as an x or the contents of a register. `what` names it in a report.

    A proof lets it take any value. If it is `maybe_unreachable`, a real run may never give it some of those values, so
    a counterexample that depends on it may be spurious.
    """

    what: str
    maybe_unreachable: bool = False


class Logic(Protocol[V]):
    """A kind of value that gates can work on. The `constants` are its 0 and its 1, and `both` is its AND."""

    @property
    def constants(self) -> tuple[V, V]: ...
    def both(self, a: V, b: V, /) -> V: ...
    def xor(self, a: V, b: V, /) -> V: ...
    def select(self, choice: V, when_set: V, when_clear: V, /) -> V: ...


class Graph:
    """A growing set of gates. Each method that makes a gate simplifies it first, and returns its literal."""

    constants = (0, 1)

    def __init__(self) -> None:
        self.gates: list[Gate] = [()]  # indexed by `literal >> 1`; a leaf's entry is empty
        self.unknowns: dict[int, Unknown] = {}  # by leaf
        self._literals: dict[Gate, int] = {}

    def leaves(self, count: int) -> list[int]:
        """Add some leaves, and return their literals."""
        first = 2 * len(self.gates)
        self.gates += [()] * count
        return list(range(first, first + 2 * count, 2))

    def leaf(self) -> int:
        """Add one leaf, and return its literal."""
        return self.leaves(1)[0]

    def unknown(self, description: Unknown) -> int:
        """Add a leaf that may have any value, and return its literal."""
        leaf = self.leaf()
        self.unknowns[leaf] = description
        return leaf

    def _gate(self, *gate: int) -> int:
        """Return the literal of a gate, which is added unless the graph has it."""
        unused = 2 * len(self.gates)
        literal = self._literals.setdefault(gate, unused)
        if literal == unused:
            self.gates.append(gate)
        return literal

    def both(self, a: int, b: int) -> int:
        """Return `a & b`."""
        if a > b:
            a, b = b, a
        if a == 1 or a == b:
            return b
        if a == 0 or a == b ^ 1:
            return 0
        if a & b & 1:  # both are inverted
            multiplexer = self._as_multiplexer(self.gates[a >> 1], self.gates[b >> 1])
            if multiplexer is not None:
                return multiplexer ^ 1
        return self._gate(AND, a, b)

    def _as_multiplexer(self, left: Gate, right: Gate) -> int | None:
        """Return `left | right` as one gate if it has the shape `s & x | ~s & y`, as a spelled-out XOR has too."""
        if not (left and right and left[0] == right[0] == AND):
            return None
        for choice, when_set in ((left[1], left[2]), (left[2], left[1])):
            if right[1] == choice ^ 1:
                return self.select(choice, when_set, right[2])
            if right[2] == choice ^ 1:
                return self.select(choice, when_set, right[1])
        return None

    def either(self, a: int, b: int) -> int:
        """Return `a | b`."""
        return self.both(a ^ 1, b ^ 1) ^ 1

    def xor(self, a: int, b: int) -> int:
        """Return `a ^ b`."""
        if a < 2 or b < 2 or a ^ b < 2:  # a constant, or one node twice
            return a ^ b
        # Inversions move to the output, so that all four polarities share one gate.
        inversion = (a ^ b) & 1
        return self._gate(XOR, min(a, b) & ~1, max(a, b) & ~1) ^ inversion

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        """Return `choice ? when_set : when_clear`."""
        if choice & 1:
            choice ^= 1
            when_set, when_clear = when_clear, when_set
        if choice == 0 or when_set == when_clear:
            return when_clear
        if when_set == when_clear ^ 1:
            return self.xor(choice, when_clear)
        # With a constant 0 on one side this is an AND, and with a constant 1 it is an OR.
        if when_set < 2:
            return self.both(choice ^ 1, when_clear ^ when_set) ^ when_set
        if when_clear < 2:
            return self.both(choice, when_set ^ when_clear) ^ when_clear
        return self._gate(SELECT, choice, when_set, when_clear)


def fold(join: Callable[[int, int], int], bits: Iterable[int], empty: int) -> int:
    """Join the bits in a balanced tree. Return `empty` if there are none."""
    level = list(bits)
    if not level:
        return empty
    while len(level) > 1:
        joined = list(map(join, level[::2], level[1::2]))
        if len(level) % 2:
            joined.append(level[-1])
        level = joined
    return level[0]


def _fan_in_cone(graph: Graph, outputs: Sequence[int], cut: frozenset[int]) -> list[int]:
    """Return the nodes that the outputs depend on, in topological order, back to the leaves and the nodes in `cut`."""
    needed = {0}
    waiting = [literal & ~1 for literal in outputs]
    while waiting:
        node = waiting.pop()
        if node not in needed:
            needed.add(node)
            if node not in cut:
                waiting += [operand & ~1 for operand in graph.gates[node >> 1][1:]]
    return sorted(needed - {0})


class Circuit:
    """The fan-in cone of some literals, compiled into a list of steps. The nodes in `cut` count as leaves.

    Each value has a slot: the two constants first, then the leaves, and then the result of each step.
    """

    def __init__(self, graph: Graph, outputs: Sequence[int], cut: frozenset[int] = frozenset()) -> None:
        self.nodes = _fan_in_cone(graph, outputs, cut)
        self.leaves = [node for node in self.nodes if node in cut or not graph.gates[node >> 1]]
        self._steps: list[tuple[int, int, int, int]] = []  # a kind of gate, and the slots of three operands
        slots = {literal: slot for slot, literal in enumerate([0, 1, *self.leaves])}

        def slot_of(literal: int) -> int:
            if literal not in slots:  # an inverted node, which is an XOR with 1
                self._steps.append((XOR, slots[literal ^ 1], 1, 0))
                slots[literal] = len(slots)
            return slots[literal]

        for node in self.nodes:
            if node not in slots:
                gate = graph.gates[node >> 1]
                kind = gate[0]
                third = gate[3] if kind == SELECT else 0
                self._steps.append((kind, slot_of(gate[1]), slot_of(gate[2]), slot_of(third)))
                slots[node] = len(slots)
        self._outputs = [slot_of(literal) for literal in outputs]
        self.size = len(slots) + len(outputs)  # the cost of one run, for the limits on work

    def run(self, logic: Logic[V], leaf_value: Callable[[int], V]) -> list[V]:
        """Return the value of each output. `leaf_value` is called once for each leaf, in ascending order."""
        values = [*logic.constants, *map(leaf_value, self.leaves)]
        # This is the prover's innermost loop, so the methods are looked up once.
        append, both, xor, select = values.append, logic.both, logic.xor, logic.select
        for kind, a, b, c in self._steps:
            if kind == XOR:
                append(xor(values[a], values[b]))
            elif kind == AND:
                append(both(values[a], values[b]))
            else:
                append(select(values[a], values[b], values[c]))
        return [values[slot] for slot in self._outputs]


class PortCircuit(Circuit):
    """A circuit whose outputs are grouped into named ports."""

    def __init__(self, graph: Graph, ports: Mapping[str, Sequence[int]]) -> None:
        super().__init__(graph, [literal for bits in ports.values() for literal in bits])
        self.graph = graph
        self.ports = ports

    def run_ports(self, logic: Logic[V], leaf_value: Callable[[int], V]) -> dict[str, list[V]]:
        """Return the values of each port's bits."""
        values = iter(self.run(logic, leaf_value))
        return {name: [next(values) for _ in bits] for name, bits in self.ports.items()}


class Lanes:
    """The logic of bit-parallel simulation: each bit of an integer is a lane, which is a simulation of its own."""

    both = staticmethod(int.__and__)
    xor = staticmethod(int.__xor__)

    def __init__(self, count: int) -> None:
        self.constants = (0, (1 << count) - 1)

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        return when_clear ^ (choice & (when_set ^ when_clear))


def truth_table_inputs(count: int) -> list[int]:
    """Return values for `count` inputs, in 2^count lanes, such that lane n has the inputs spell the number n."""
    columns: list[int] = []
    for bit in range(count):
        # A new input doubles the table. It is 0 in the lower half and 1 in the upper, and the others repeat.
        half = 1 << bit
        columns = [column | (column << half) for column in columns]
        columns.append(((1 << half) - 1) << half)
    return columns


class Ternary(Generic[V]):
    """Another logic with one more value, None, about which nothing is known. It spreads like a simulator's x."""

    def __init__(self, inner: Logic[V]) -> None:
        self.inner = inner
        self.constants: tuple[V | None, V | None] = inner.constants

    def both(self, a: V | None, b: V | None) -> V | None:
        if a is None or b is None:
            zero = self.constants[0]
            return zero if zero in (a, b) else None
        return self.inner.both(a, b)

    def xor(self, a: V | None, b: V | None) -> V | None:
        if a is None or b is None:
            return None
        return self.inner.xor(a, b)

    def select(self, choice: V | None, when_set: V | None, when_clear: V | None) -> V | None:
        if choice in self.constants or when_set == when_clear:
            return when_set if choice == self.constants[1] else when_clear
        if choice is None or when_set is None or when_clear is None:
            return None
        return self.inner.select(choice, when_set, when_clear)
