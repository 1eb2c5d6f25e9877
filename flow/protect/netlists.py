"""Turn each body of a design into one of our netlists. An x, and a wire that nothing drives, become 0."""

from collections.abc import Collection
from itertools import groupby

from ...golden import InputError
from ...golden.errors import printable
from ...hdl.protection.hierarchy import Hierarchy
from ...hdl.protection.write_lanes import Structures
from ...hdl.text import netlist as parts
from ...hdl.text.netlist import Aliases, Clock, Net, Netlist, Nets
from ...hdl.text.passes import prune, simplify
from ...hdl.text.reading import extended, number
from .arrays import Json
from .bodies import Body, Elaboration
from .design import Design, Origin
from .instances import spelled
from .operators import Operator
from .storage import Storage
from .wires import Wires, their_attributes

_SMALLEST_TABLE = 3  # bits of the index


def design_of(elaboration: Elaboration, blocking_variables: Collection[str]) -> Design:
    """No `<=` assigns the `blocking_variables`, so such a one is a register only if its stored value is needed."""
    design = Design()
    design.top = _Reader(elaboration, elaboration.top, design, set(blocking_variables)).netlist
    return design


def _indices(wire: Json) -> range | None:
    width, low = len(wire["bits"]), wire.get("offset", 0)
    if wire.get("upto"):
        return range(low + width - 1, low - 1, -1)
    return range(low, low + width) if low or "single_bit_vector" in wire["attributes"] else None


class _Reader:
    def __init__(self, elaboration: Elaboration, body: Body, design: Design, blocking: Collection[str]) -> None:
        self._elaboration = elaboration
        self._body = body
        self._design = design
        self._blocking = blocking
        is_kept = "keep_hierarchy" in body.json["attributes"]
        self.netlist = netlist = Netlist(body.facts.module_name, is_kept, is_verbatim=True, numbers=design.numbers)
        design.bodies[netlist] = body
        self._wires = Wires(body, netlist, design, elaboration.text)
        self._gates = self._wires.gates
        self._storage = Storage(self._wires)
        self._negated: dict[Nets, Nets] = {}

        self._add_ports()
        for name, cell in body.cells.items():
            self._add_cell(name, cell)
        self._add_names()
        self._tidy()

    def _add_ports(self) -> None:
        netlist, order = self.netlist, self._body.facts.ports
        sides = {"input": netlist.inputs, "output": netlist.outputs, "inout": netlist.inouts}
        ports = self._body.json["ports"]

        def place(name: str) -> int:
            declared = name if name in order else name.partition(".")[0].partition("[")[0]  # of an interface
            return order.index(declared) if declared in order else len(order)

        for name in sorted(ports, key=place):
            if ports[name]["bits"]:
                netlist.order.append(name)
                sides[ports[name]["direction"]][name] = self._wires.nets(ports[name]["bits"])
        self._wires.driven.update(net for nets in netlist.inputs.values() for net in nets)

    def _add_cell(self, name: str, cell: Json) -> None:
        body, kind = self._body, cell["type"]
        if name in body.boxes:
            self._add_black_box(name, cell)
        elif name in body.children:
            self._add_instance(name, cell)
        elif name in body.arrays:
            self._storage.add_array(body.arrays[name])
        elif kind in ("$dff", "$aldff", "$dlatch"):
            self._add_stored(name, cell)
        elif kind in ("$tribuf", "$_TBUF_"):
            self._wires.drive(cell, "Y", self._wires.nets(cell["connections"]["A"]))
        else:
            self._add_logic(cell)

    def _add_logic(self, cell: Json) -> None:
        pins = {pin: self._wires.nets(bits) for pin, bits in cell["connections"].items() if pin != "Y"}
        if cell["type"] == "$bmux" and len(pins["S"]) >= _SMALLEST_TABLE and max(pins["A"]) < 2:
            value: Nets | None = self._storage.add_table(pins["A"], pins["S"])
        else:
            try:
                value = Operator(self._gates, cell, pins, self._negated).output()
            except InputError as error:
                raise self._wires.refusal(cell, str(error)) from None
        if value is None:
            raise self._wires.refusal(
                cell, f"Yosys makes a cell {printable(cell['type'])} of this, which cannot be protected"
            )
        if cell["type"] == "$neg":
            self._negated[value] = extended(pins["A"], len(value), bool(number(cell, "A_SIGNED")))
        self._wires.drive(cell, "Y", value)

    def _add_stored(self, name: str, cell: Json) -> None:
        body, connections = self._body, cell["connections"]
        pins = {pin: self._wires.nets(bits) for pin, bits in connections.items() if pin != "Q"}
        output = self._wires.fresh_outputs(cell, "Q")
        self._design.origins |= {net: Origin(body, bit) for net, bit in zip(output, connections["Q"], strict=True)}
        start = tuple(body.starts.get(bit, 0) for bit in connections["Q"])
        is_open = body.starts.keys().isdisjoint(connections["Q"])
        if cell["type"] == "$dlatch":
            enable = pins["EN"][0] if number(cell, "EN_POLARITY") else self._gates.inverse(pins["EN"][0])
            latch = parts.Latch(enable, pins["D"], output, start, is_open, name in body.full_case_latches)
            self.netlist.latches.append(latch)
            return
        clock = Clock(pins["CLK"][0], bool(number(cell, "CLK_POLARITY")))
        reset = parts.Reset(pins["ALOAD"][0], pins["AD"], not number(cell, "ALOAD_POLARITY")) if "AD" in pins else None
        self.netlist.registers.append(parts.Register(clock, reset, pins["D"], output, start, (), is_open))

    def _add_instance(self, name: str, cell: Json) -> None:
        inner = _Reader(self._elaboration, self._body.children[name], self._design, self._blocking).netlist
        connections = cell["connections"]
        instance = parts.Instance(name, inner, {}, {}, (), attributes=their_attributes(cell))
        for port, nets in inner.inputs.items():
            instance.inputs[port] = extended(self._wires.nets(connections.get(port, [])), len(nets))
        for port, nets in inner.outputs.items():
            is_joined = len(connections.get(port, ())) == len(nets)
            instance.outputs[port] = (
                self._wires.instance_outputs(cell, port) if is_joined else self.netlist.fresh(len(nets))
            )
        for port in inner.inouts:
            if joined := [bit for bit in connections.get(port, ()) if isinstance(bit, int)]:
                instance.inouts[port] = self._wires.nets(list(joined))
        self.netlist.instances.append(instance)

    def _add_black_box(self, name: str, cell: Json) -> None:
        box = self._body.boxes[name]
        pins = [(spelled(pin), self._wires.nets(bits)) for pin, bits in self._body.box_pins(name).items()]
        parameters = [(spelled(parameter), value) for parameter, value in box.parameters]
        self.netlist.black_boxes.append(parts.BlackBox(name, box.module_name, parameters, their_attributes(cell), pins))

    def _add_names(self) -> None:
        body = self._body
        stored = {
            bit
            for cell in body.cells.values()
            if cell["type"].startswith("$")
            for bit in cell["connections"].get("Q", ())
        }
        self._stored_if_needed = []
        for text, wire in body.json["netnames"].items():
            if wire["hide_name"] or not wire["bits"]:
                continue
            name = parts.Name(text, self._wires.nets(wire["bits"]), their_attributes(wire), (), indices=_indices(wire))
            name.is_signed = text in body.facts.signed_ports and len(name.nets) > 1
            self.netlist.names.append(name)
            if not stored.isdisjoint(wire["bits"]):
                name.is_stored = body.path + text not in self._blocking
                self._stored_if_needed.append(name)

    def _tidy(self) -> None:
        """Drop what nothing needs, such as a loop's counter. What is then left with no driver, or with two, matters."""
        netlist, body = self.netlist, self._body
        netlist.rewire(self._wires.aliases)
        simplify(netlist)
        live = prune(netlist)
        self._wires.driven.update(net for cell in netlist.cells for net in cell.output)
        self._wires.driven.update(
            net for instance in netlist.instances for nets in instance.outputs.values() for net in nets
        )
        loose = {net: bit for bit, net in self._wires.known.items() if net in live and net not in self._wires.driven}
        for bit in loose.values():
            if len(body.wiring.drivers.get(bit, ())) > 1:
                raise InputError(f"{printable(body.name_of(bit)) or 'a wire'} has several drivers")
        self._design.undriven += dict.fromkeys(filter(None, map(body.name_of, loose.values())))
        netlist.rewire(Aliases(dict.fromkeys(loose, 0)))
        simplify(netlist)
        for name in self._stored_if_needed:
            name.is_stored = not live.isdisjoint(name.nets)
        netlist.names = [name for name in netlist.names if name.text in netlist.order or not live.isdisjoint(name.nets)]
        for name in netlist.names:
            name.nets = tuple(net if net in live or name.text in netlist.order else 0 for net in name.nets)


def join_equal_enables(hierarchy: Hierarchy) -> None:
    """Yosys makes a latch, and a write enable, for each bit by itself. Give one enable to those that have the same."""
    structures = Structures(hierarchy)
    for level in hierarchy.levels:
        first: dict[int, Net] = {0: 0, 1: 1}

        def shared(net: Net, first: dict[int, Net] = first) -> Net:
            return first.setdefault(structures.of(net), net)

        for memory in level.netlist.memories:
            for port in memory.writes:
                port.enables = tuple(map(shared, port.enables))
        latches = []
        for _, group in groupby(
            level.netlist.latches, lambda each: (shared(each.enable), each.start_is_open, each.is_full_case)
        ):
            joined, *others = group
            for other in others:
                joined.data += other.data
                joined.output += other.output
                joined.start += other.start
            latches.append(joined)
        level.netlist.latches = latches
