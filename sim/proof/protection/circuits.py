"""A design's bodies as one graph, in which each net is a leaf until somebody asks what drives it."""

from typing import NamedTuple

from ....flow.protect.arrays import Array, Bit, Bits, Json
from ....flow.protect.bodies import Body
from ....flow.protect.design import Origin
from ....flow.protect.tristate import Output
from ..cells import OPERATORS, Operator
from ..graph import Graph
from ..rtlil import Cell


class Unproved(Exception):
    """The design has something that the proof cannot follow. The message says what."""


class ReadBit(NamedTuple):
    """One bit of a memory's read port."""

    array: Array
    port: int
    place: int


class Circuit:
    """The logic at and below `top`. Nets are `Origin`s: a body, and one of its bits. An x, or an undriven net, is 0.

    The instances in `opaque` are not looked into.
    """

    def __init__(self, top: Body, opaque: frozenset[Body] = frozenset()) -> None:
        self.top = top
        self.graph = Graph()
        self.nets: dict[int, Origin] = {}  # by their leaves
        self._opaque = opaque
        self._leaves: dict[Origin, int] = {}
        self._results: dict[int, list[int]] = {}  # of the operators so far, by the identity of their cells
        self._children: dict[int, Body] = {}
        self._arrays: dict[int, Array] = {}
        self._outside: dict[Origin, Origin] = {}  # for each bit of an inner module's input
        for body in top.family():
            self._arrays |= {id(array.cell): array for array in body.arrays.values()}
            for name, child in body.children.items():
                self._children[id(body.cells[name])] = child
                self._join_inputs(body, body.cells[name], child)

    def _join_inputs(self, body: Body, cell: Json, child: Body) -> None:
        for name, port in child.json["ports"].items():
            if port["direction"] == "input":
                outer = cell["connections"].get(name) or ["0"] * len(port["bits"])
                pairs = zip(port["bits"], outer, strict=True)
                self._outside |= {Origin(child, inner): Origin(body, bit) for inner, bit in pairs}

    def literal(self, body: Body, bit: Bit) -> int:
        if isinstance(bit, str):
            return int(bit == "1")
        net = Origin(body, bit)
        if net not in self._leaves:
            self._leaves[net] = self.graph.leaf()
            self.nets[self._leaves[net]] = net
        return self._leaves[net]

    def literals(self, body: Body, bits: Bits) -> list[int]:
        return [self.literal(body, bit) for bit in bits]

    def driver(self, net: Origin) -> Output | None:
        """Return the cell that drives a net. A constant, an input, a shared net and an undriven one have none."""
        body, bit = net
        assert isinstance(bit, int | str)
        outputs = body.wiring.drivers.get(bit, ())
        if bit in body.wiring.shared or not outputs:
            return None
        if len(outputs) > 1:
            raise Unproved(f"{body.name_of(bit) or 'a wire'} has several drivers")
        return outputs[0]

    def source(self, net: Origin) -> Origin:
        """Return the net that drives this one, from behind any wires and ports."""
        seen = set()
        while net not in seen:
            seen.add(net)
            output = self.driver(net)
            if net in self._outside and net.bit not in net.body.wiring.shared:
                net = self._outside[net]
            elif output and output.cell["type"] == "$buf":
                net = Origin(net.body, output.cell["connections"]["A"][output.place])
            elif output and (child := self.child(output)) and child not in self._opaque:
                net = Origin(child, child.json["ports"][output.pin]["bits"][output.place])
            else:
                return net
        return Origin(net.body, "0")  # it is driven by nothing but itself

    def child(self, output: Output) -> Body | None:
        return self._children.get(id(output.cell))

    def read_bit(self, output: Output) -> ReadBit | None:
        array = self._arrays.get(id(output.cell))
        return ReadBit(array, *divmod(output.place, array.width)) if array else None

    def logic(self, body: Body, output: Output) -> int | None:
        """Return the literal of an operator's output, or None for any other cell."""
        cell = output.cell
        if cell["type"] not in OPERATORS:
            return None
        if id(cell) not in self._results:
            pins = {pin: self.literals(body, bits) for pin, bits in cell["connections"].items()}
            digits = {
                pin: [bit if isinstance(bit, str) else ("", bit) for bit in bits]
                for pin, bits in cell["connections"].items()
            }
            described = Cell(cell["type"], set(), "", cell["parameters"], digits)
            self._results[id(cell)] = Operator(self.graph, described, pins, undefined=lambda: 0).result()
        return self._results[id(cell)][output.place]
