"""A combinational network whose gates each fit one LUT. Plain data: nothing here needs Amaranth."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

Literal = tuple[int, int]  # a signal, and the value that it must have
Cube = tuple[Literal, ...]  # true when all of its literals hold

UNLIMITED = 1 << 20  # the fan-in of a target without LUTs


class Gate(NamedTuple):
    """XOR(terms) ^ OR(cubes) ^ invert."""

    terms: tuple[int, ...] = ()
    cubes: tuple[Cube, ...] = ()
    invert: int = 0

    @property
    def inputs(self) -> set[int]:
        return {*self.terms, *(signal for cube in self.cubes for signal, _ in cube)}


class Network:
    """Signals are numbers: the inputs first, then the gates. Asking twice for a gate makes it once."""

    def __init__(self, inputs: int, lut: int) -> None:
        self.lut = lut
        self.inputs = list(range(inputs))
        self.level = [0] * inputs
        self.gates: dict[int, Gate] = {}
        self.purpose: dict[int, str] = {}  # for each gate, one word for what it was first made for
        self.optional: set[int] = set()  # gates for a port that is often left open, which no fence may keep alive
        self._known: dict[Gate, int] = {}
        self._making = "logic"

    @contextmanager
    def making(self, purpose: str) -> Iterator[None]:
        """Gates that are made inside have this purpose, which names them in the HDL."""
        outer, self._making = self._making, purpose
        try:
            yield
        finally:
            self._making = outer

    def gate(self, terms: Iterable[int] = (), cubes: Iterable[Cube] = (), invert: int = 0) -> int:
        gate = Gate(tuple(sorted(terms)), tuple(cubes), invert)
        if not gate.terms and len(gate.cubes) == 1 and len(gate.cubes[0]) == 1:
            ((signal, value),) = gate.cubes[0]
            gate = Gate((signal,), (), invert ^ value ^ 1)
        if len(gate.terms) == 1 and not gate.cubes and not gate.invert:
            return gate.terms[0]
        if gate not in self._known:
            inputs = gate.inputs
            assert len(inputs) <= self.lut
            self._known[gate] = len(self.level)
            self.gates[len(self.level)] = gate
            self.purpose[len(self.level)] = self._making
            self.level.append(max((self.level[signal] + 1 for signal in inputs), default=0))
        return self._known[gate]

    def xor(self, terms: Iterable[int], invert: int = 0) -> int:
        """The shallowest tree with the fewest gates: Huffman's, with its one short gate at the bottom.

        Of terms on one level, those that are listed first go deepest.
        """
        waiting = sorted((self.level[term], place, term) for place, term in enumerate(terms))
        while len(waiting) > self.lut:
            size = (len(waiting) - 2) % (self.lut - 1) + 2
            made = self.gate([heapq.heappop(waiting)[2] for _ in range(size)])
            heapq.heappush(waiting, (self.level[made], UNLIMITED, made))
        return self.gate([term for *_, term in waiting], invert=invert)

    def narrow(self, cube: Cube, room: int) -> Cube:
        """The same condition in at most `room` literals. Neighbours are joined, so that like cubes share gates."""
        while len(cube) > room:
            joined: list[Literal] = []
            while len(cube) > 1 and (excess := len(joined) + len(cube) - room) > 0:
                size = min(self.lut, excess + 1)
                joined.append((self.gate(cubes=[cube[:size]]), 1))
                cube = cube[size:]
            cube = (*joined, *cube)
        return cube

    def any_of(self, cubes: Iterable[Cube], invert: int = 0) -> int:
        """The OR of some cubes."""

        def entry(cube: Cube) -> tuple[int, int, Cube]:
            return max(self.level[signal] for signal, _ in cube), -len(cube), cube

        waiting = sorted(entry(self.narrow(cube, self.lut)) for cube in cubes)
        while True:
            group: list[Cube] = []
            inputs: set[int] = set()
            while waiting:
                new = {signal for signal, _ in waiting[0][2]} - inputs
                if len(inputs) + len(new) > self.lut:
                    break
                inputs |= new
                group.append(heapq.heappop(waiting)[2])
            if not waiting:
                return self.gate(cubes=group, invert=invert)
            if len(inputs) == 1:  # the next cube fills a gate by itself
                group = [heapq.heapreplace(waiting, entry(group[0]))[2]]
            heapq.heappush(waiting, entry(((self.gate(cubes=group), 1),)))

    def table(self, signals: Sequence[int], ones: Iterable[int]) -> int:
        """One gate that is true where the signals, read as an integer, are in `ones`."""
        chosen, values = set(ones), range(1 << len(signals))
        for invert in (0, 1):
            if chosen == {value for value in values if value.bit_count() % 2 != invert}:
                return self.gate(signals, invert=invert)
        invert = int(2 * len(chosen) > len(values))
        listed = [value for value in values if (value in chosen) != invert]
        return self.gate(cubes=[equals(signals, value) for value in listed], invert=invert)

    def select(self, choice: int, when_set: int | None, when_clear: int | None, invert: int = 0) -> int:
        """A two-way multiplexer. None stands for a constant zero."""
        ways = ((1, when_set), (0, when_clear))
        return self.gate(cubes=[((choice, on), (way, 1)) for on, way in ways if way is not None], invert=invert)

    def needed(self, outputs: Iterable[int]) -> list[int]:
        """The gates that the outputs depend on, in order."""
        wanted = set(outputs)
        for signal in reversed(self.gates):
            if signal in wanted:
                wanted |= self.gates[signal].inputs
        return [signal for signal in self.gates if signal in wanted]

    def depth(self, outputs: Iterable[int]) -> int:
        return max(self.level[signal] for signal in outputs)


def equals(signals: Sequence[int], value: int) -> Cube:
    return tuple((signal, value >> bit & 1) for bit, signal in enumerate(signals))
