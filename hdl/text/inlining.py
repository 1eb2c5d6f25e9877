"""Turn nets into expressions. Logic with no wire is written out where it is read."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from itertools import groupby

from .naming import Wires
from .netlist import BITWISE, COMPARISONS, NARROWING, Cell, Memory, Net, Nets, value_of
from .syntax import Array, Constant, Expression, Operation, Slice, Wire, Word, is_a, operands_of

_MOST_REPEATED = 8  # operators in an expression that is written out for each of several readers
_DEEPEST = 48
_LONGEST_CHAIN = 8  # of single bits that are joined one by one, in place of a reduction
_OPPOSITES = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}


def inverse(value: Expression) -> Expression:
    if isinstance(value, Constant):
        return Constant(~value.value % (1 << value.width), value.width)
    if isinstance(value, Operation) and value.operator in _OPPOSITES:
        return value._replace(operator=_OPPOSITES[value.operator])
    return operands_of("not", value)[0] if is_a("not", value) else Operation("not", (value,), value.width)


def joined(operator: str, first: Expression, *others: Expression) -> Expression:
    """`and`, `or` or `xor`. A tree of words keeps its shape, for that decides its depth in gates."""
    if first.width == 1 and operator != "xor":
        others = tuple(part for other in others for part in operands_of(operator, other))
    return Operation(operator, (*operands_of(operator, first), *others), first.width)


def _mux(select: Expression, when_set: Expression, when_clear: Expression) -> Expression:
    if when_set == when_clear:
        return when_set
    if when_set.width == 1:
        for chosen, way, other in ((select, when_set, when_clear), (inverse(select), when_clear, when_set)):
            if isinstance(way, Constant) and isinstance(other, Constant):
                return chosen if way.value else inverse(chosen)
            if isinstance(way, Constant):
                return joined("or", chosen, other) if way.value else joined("and", inverse(chosen), other)
    return Operation("mux", (select, when_set, when_clear), when_set.width)


class Inliner:
    def __init__(self, wires: Wires, read: Iterable[Nets], arrays: Mapping[Memory, Array]) -> None:
        """`read` has the inputs of all but logic."""
        self._wires = wires
        self._arrays = arrays
        self.labels: dict[tuple[object, ...], Constant] = {}
        cells = dict.fromkeys(cell for cell, _ in wires.cells.values())
        operands = [operand for cell in cells for operand in cell.operands]
        readers = Counter(net for nets in (*read, *operands) for net, _ in groupby(nets))
        inner = {cell: [each for nets in cell.operands for each in self._inlined(nets)] for cell in cells}
        size: dict[Cell, int] = {}
        depth: dict[Cell, int] = {}
        for cell in TopologicalSorter(inner).static_order():
            size[cell] = (cell.operator != "not") + sum(size[each] for each in inner[cell])
            depth[cell] = 1 + max((depth[each] for each in inner[cell]), default=0)
            shared = any(readers[net] > 1 and net not in wires.owner for net in cell.output)
            if (shared and size[cell] > _MOST_REPEATED) or depth[cell] > _DEEPEST:
                wires.cover(cell.output, cell.scope)
                size[cell] = depth[cell] = 0

    def _inlined(self, nets: Nets) -> Iterator[Cell]:
        cells, owner = self._wires.cells, self._wires.owner
        return (cell for cell, _ in groupby(cells[net][0] for net in nets if net in cells and net not in owner))

    def hidden_mux(self, net: Net) -> tuple[Net, ...] | None:
        """The select and the two ways of the multiplexer that drives a net with no wire."""
        cell, bit = self._wires.cells.get(net, (None, 0))
        if cell is None or cell.operator != "mux" or net in self._wires.owner:
            return None
        return sum(cell.sliced(bit, bit + 1), ())

    def value(self, nets: Nets, *, defining: bool = False) -> Expression:
        """The nets as one expression. When `defining` their own wire, the logic that drives them."""
        pieces: list[Expression] = []
        at = 0
        while at < len(nets):
            pieces.append(self._piece(nets, at, defining))
            at += pieces[-1].width
        return pieces[0] if len(pieces) == 1 else Operation("concat", tuple(reversed(pieces)), len(nets))

    def _piece(self, nets: Nets, at: int, defining: bool) -> Expression:
        """As many nets from `at` on as one constant, wire or cell gives."""
        wires, first, end = self._wires, nets[at], at + 1
        if first < 2:
            while end < len(nets) and nets[end] < 2:
                end += 1
            return Constant(value_of(nets[at:end]) or 0, end - at)
        while end < len(nets) and nets[end] == first:
            end += 1
        if end - at > 1:
            return Operation("repeat", (self.value((first,)),), end - at)
        if first in wires.owner and not defining:
            wire, low = wires.owner[first]
            while end < len(nets) and wires.owner.get(nets[end]) == (wire, low + end - at):
                end += 1
            return Slice(wire, low, end - at)
        cell, low = wires.cells[first]
        while end < len(nets) and wires.cells.get(nets[end]) == (cell, low + end - at):
            if nets[end] in wires.owner and not defining:
                break
            end += 1
        high = low + end - at
        if cell in wires.reads:
            array = self._arrays[wires.reads[cell]]
            if not array.is_table or high - low == array.width:
                return Word(array, self.value(cell.operands[0]), low, high - low)
        narrows = cell.operator in NARROWING or (cell.operator == "shl" and high > 1)
        if cell.operator in BITWISE or (low == 0 and (narrows or high == len(cell.output))):
            return self._operation(cell, low, high)
        return Slice(wires.beneath(cell), low, end - at)

    def _operation(self, cell: Cell, low: int, high: int) -> Expression:
        operator, width = cell.operator, high - low
        operands = [self.value(nets) for nets in cell.sliced(low, high)]
        if width == 1 and operator in NARROWING:
            operator = "xor" if operator in ("add", "sub") else "and"
        if operator == "not":
            return inverse(operands[0])
        if operator == "mux":
            return _mux(*operands)
        if operator in BITWISE:
            return joined(operator, *operands)
        bits = operands_of("concat", operands[0])
        if operator in ("any", "all") and len(bits) == operands[0].width <= _LONGEST_CHAIN:
            return joined("or" if operator == "any" else "and", *reversed(bits))
        if operator in COMPARISONS and isinstance(left := operands[0], Slice) and left == left.wire.whole:
            operands[1] = self.labelled(operands[1], left.wire)
        return Operation(operator, tuple(operands), width)

    def labelled(self, value: Expression, wire: Wire) -> Expression:
        """A value for a wire, with its constants named if the wire holds an enum."""
        source = self._wires.source.get(wire)
        if source is None or "enum_base_type" not in source.attributes or not 1 < value.width == len(source.nets):
            return value
        if isinstance(value, Operation) and value.operator == "mux":
            select, *ways = value.operands
            return value._replace(operands=(select, *(self.labelled(way, wire) for way in ways)))
        if isinstance(value, Constant) and (name := source.attributes.get(f"enum_value_{value.value:0{value.width}b}")):
            text = f"{str(source.attributes['enum_base_type']).split('.')[-1]}_{name}".upper()
            if (text, value) not in self.labels:
                self.labels[text, value] = value._replace(label=self._wires.names.new(text))
            return self.labels[text, value]
        return value
