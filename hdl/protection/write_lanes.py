"""Find a memory's write lanes: the groups of bits that are always written together.

A source often makes each bit's enable by itself, as with `word[8 * i +: 8] <= byte`. So the enables are compared by
the structure of their logic, one bit at a time. That can miss two enables that are equal, which gives more lanes than
are needed. It never joins two that differ.
"""

from collections import defaultdict

from ..text.netlist import BITWISE, SHIFTS, Cell, Memory, Net
from .hierarchy import Hierarchy, Level

_DEEPEST = 100  # gates behind a net that are looked at


class Structures:
    """Gives each net a number, which is 0 or 1 for a constant. Nets with the same number carry the same."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._of_net: dict[Net, int] = {0: 0, 1: 1}
        self._of_gate: dict[tuple[object, ...], int] = {}
        self._first_nets: dict[tuple[int, Level], Net] = {}

    def of(self, net: Net, depth: int = 0) -> int:
        net = self._hierarchy.source(net)
        if net not in self._of_net:
            self._of_net[net] = net
            if net in self._hierarchy.cells and depth < _DEEPEST:
                self._of_net[net] = self._of_cell(*self._hierarchy.cells[net], depth + 1)
        return self._of_net[net]

    def plainest(self, net: Net) -> Net:
        """Return the same net for all those of a module that have one structure."""
        structure = self.of(net)
        if structure >= 0:
            return structure
        net = self._hierarchy.source(net)
        return self._first_nets.setdefault((structure, self._hierarchy.home[net]), net)

    def _of_cell(self, cell: Cell, bit: int, depth: int) -> int:
        if cell.operator in SHIFTS:
            return self._of_shift(cell, bit, depth)
        if cell.operator not in BITWISE:
            return cell.output[bit]
        first, *others = (self.of(net, depth) for (net,) in cell.sliced(bit, bit + 1))
        match cell.operator:
            case "not":
                return self._mux(first, 0, 1)
            case "and":
                return self._mux(first, others[0], 0)
            case "or":
                return self._mux(first, 1, others[0])
            case "xor":
                return self._mux(first, self._mux(others[0], 0, 1), others[0])
        return self._mux(first, *others)

    def _of_shift(self, cell: Cell, bit: int, depth: int) -> int:
        """A barrel shifter, whose stages for constant bits of the distance fall away."""
        word, distance = ([self.of(net, depth) for net in operand] for operand in cell.operands)
        for place, select in enumerate(distance):
            if select:
                zeros = [0] * min(len(word), 1 << place)
                moved = (zeros + word)[: len(word)] if cell.operator == "shl" else word[len(zeros) :] + zeros
                word = [self._mux(select, *ways) for ways in zip(moved, word, strict=True)]
        self._of_net.update(zip(cell.output, word, strict=True))
        return word[bit]

    def _mux(self, select: int, when_set: int, when_clear: int) -> int:
        if select in (0, 1) or when_set == when_clear:
            return when_set if select else when_clear
        if (when_set, when_clear) == (1, 0):
            return select
        # A gate's number is negative, so that it is no net's.
        return self._of_gate.setdefault((select, when_set, when_clear), -1 - len(self._of_gate))


def write_lanes(memory: Memory, structures: Structures, widest: int) -> list[tuple[int, ...]]:
    """Return the bits of each lane, the lowest first. A lane past `widest` is split evenly."""
    by_enables = defaultdict(list)
    for bit in range(memory.width):
        by_enables[tuple(structures.of(port.enables[bit]) for port in memory.writes)].append(bit)
    lanes = []
    for bits in by_enables.values():
        count = -(-len(bits) // widest)
        width = -(-len(bits) // count)
        lanes += [tuple(bits[low : low + width]) for low in range(0, len(bits), width)]
    return sorted(lanes)
