"""A combinational network whose gates each fit one LUT. Plain data: nothing here needs Amaranth."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from .covers import cover

Literal = tuple[int, int]  # a signal, and the value that it must have
Cube = tuple[Literal, ...]  # true when all of its literals hold

UNLIMITED = 1 << 20  # the fan-in of plain logic, which is left for the synthesiser to shape
CELLS = 2  # the fan-in of standard cells: that of their XOR gates, while the others may have four inputs


class Masked(NamedTuple):
    """XOR(terms), or zero while the signal `mask` is set."""

    mask: int
    terms: tuple[int, ...]


class Gate(NamedTuple):
    """XOR(terms) ^ OR(cubes) ^ invert ^ masked."""

    terms: tuple[int, ...] = ()
    cubes: tuple[Cube, ...] = ()
    invert: int = 0
    masked: Masked | None = None

    @property
    def inputs(self) -> set[int]:
        inputs = {*self.terms, *(signal for cube in self.cubes for signal, _ in cube)}
        if self.masked:
            inputs |= {self.masked.mask, *self.masked.terms}
        return inputs


class Network:
    """Signals are numbers: the inputs first, then the gates. Asking twice for a gate makes it once."""

    def __init__(self, inputs: int, lut: int, *, registered: bool = False, fast: bool = False) -> None:
        self.lut = lut
        self.registered = registered  # after every level, so that the net with the most loads sets the clock
        self.has_luts = CELLS < lut < UNLIMITED
        self.fast = fast and self.has_luts  # LUTs may be spent on shorter wires
        self.width = lut if self.has_luts else 4  # how many inputs a table is given
        self._fan_in = max(lut, self.width)  # and the most that a gate may have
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

    def gate(
        self, terms: Iterable[int] = (), cubes: Iterable[Cube] = (), invert: int = 0, masked: Masked | None = None
    ) -> int:
        gate = Gate(tuple(sorted(terms)), tuple(cubes), invert, masked)
        if not gate.terms and len(gate.cubes) == 1 and len(gate.cubes[0]) == 1:
            ((signal, value),) = gate.cubes[0]
            gate = Gate((signal,), (), invert ^ value ^ 1, masked)
        if len(gate.terms) == 1 and not gate.cubes and not gate.invert and not masked:
            return gate.terms[0]
        if gate not in self._known:
            inputs = gate.inputs
            assert len(inputs) <= self._fan_in
            self._known[gate] = len(self.level)
            self.gates[len(self.level)] = gate
            self.purpose[len(self.level)] = self._making
            self.level.append(max((self.level[signal] + 1 for signal in inputs), default=0))
        return self._known[gate]

    def xor(self, terms: Iterable[int], invert: int = 0) -> int:
        """The shallowest tree with the fewest gates: Huffman's, with its one short gate at the bottom.

        Of terms on one level, those that are listed first go deepest.
        """
        return self.gate(self.joined(terms, self.lut, self.gate), invert=invert)

    def joined(self, terms: Iterable[int], fan_in: int, join: Callable[[list[int]], int]) -> list[int]:
        """The inputs of the last gate of such a tree, whose other gates `join` makes."""
        waiting = sorted((self.level[term], place, term) for place, term in enumerate(terms))
        while len(waiting) > fan_in:
            size = (len(waiting) - 2) % (fan_in - 1) + 2
            made = join([heapq.heappop(waiting)[2] for _ in range(size)])
            heapq.heappush(waiting, (self.level[made], UNLIMITED, made))
        return [term for *_, term in waiting]

    def inverse(self, signal: int) -> int:
        """NOT, folded into the gate that makes the signal, if one does."""
        terms, cubes, invert, masked = self.gates.get(signal, Gate((signal,)))
        return self.gate(terms, cubes, invert ^ 1, masked)

    def products(self, pairs: Sequence[tuple[int, int]]) -> list[int]:
        """Signals whose XOR is that of the ANDs of the pairs, with as many ANDs in each as a LUT holds."""
        made, step = [], self.lut // 2 if self.has_luts else 1
        for start in range(0, len(pairs), step):
            group = pairs[start : start + step]
            signals = sorted({signal for pair in group for signal in pair})
            masks = [1 << signals.index(a) | 1 << signals.index(b) for a, b in group]
            odd = (value for value in range(1 << len(signals)) if sum(value & mask == mask for mask in masks) % 2)
            made.append(self.table(signals, odd))
        return made

    def narrow(self, cube: Cube, room: int) -> Cube:
        """The same condition in at most `room` literals. Neighbours are joined, so that like cubes share gates."""
        while len(cube) > room:
            joined: list[Literal] = []
            while len(cube) > 1 and (excess := len(joined) + len(cube) - room) > 0:
                size = min(self._fan_in, excess + 1)
                joined.append((self.gate(cubes=[cube[:size]]), 1))
                cube = cube[size:]
            cube = (*joined, *cube)
        return cube

    def any_of(self, cubes: Iterable[Cube], invert: int = 0) -> int:
        """The OR of some cubes."""
        return self.gate(cubes=self.gathered(cubes, self._fan_in), invert=invert)

    def any_set(self, signals: Iterable[int]) -> int:
        return self.any_of(((signal, 1),) for signal in signals)

    def gathered(self, cubes: Iterable[Cube], room: int) -> list[Cube]:
        """The same OR in cubes that have at most `room` inputs in all. The earliest are joined first."""

        def entry(cube: Cube) -> tuple[int, int, Cube]:
            return max(self.level[signal] for signal, _ in cube), -len(cube), cube

        waiting = sorted(entry(self.narrow(cube, self._fan_in)) for cube in cubes)
        while not _within((cube for *_, cube in waiting), room):
            group: list[Cube] = []
            inputs: set[int] = set()
            while waiting:
                new = {signal for signal, _ in waiting[0][2]} - inputs
                if len(inputs) + len(new) > self._fan_in:
                    break
                inputs |= new
                group.append(heapq.heappop(waiting)[2])
            if waiting and len(inputs) == 1:  # the next cube fills a gate by itself
                group = [heapq.heapreplace(waiting, entry(group[0]))[2]]
            heapq.heappush(waiting, entry(((self.gate(cubes=group), 1),)))
        return [cube for *_, cube in sorted(waiting)]

    def table(self, signals: Sequence[int], ones: Iterable[int]) -> int:
        """One gate that is true where the signals, read as an integer, are in `ones`."""
        chosen, values = set(ones), range(1 << len(signals))
        for invert in (0, 1):
            if chosen == {value for value in values if value.bit_count() % 2 != invert}:
                return self.xor(signals, invert)
        if len(chosen) in (0, len(values)):
            return self.gate(invert=int(bool(chosen)))
        truth = sum(1 << value for value in chosen)
        covers = [cover(table, len(signals)) for table in (truth, truth ^ (1 << len(values)) - 1)]
        invert = int(sum(map(len, covers[1])) < sum(map(len, covers[0])))
        cubes = [tuple((signals[index], value) for index, value in product) for product in covers[invert]]
        return self.gate(cubes=cubes, invert=invert)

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


def _within(cubes: Iterable[Cube], room: int) -> bool:
    inputs: set[int] = set()
    for cube in cubes:
        inputs.update(signal for signal, _ in cube)
        if len(inputs) > room:
            return False
    return True


def equals(signals: Sequence[int], value: int) -> Cube:
    return tuple((signal, value >> bit & 1) for bit, signal in enumerate(signals))
