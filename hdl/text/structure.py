"""Arrange a netlist as a module: continuous assignments, clocked processes and submodules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from amaranth.lib import wiring

from .elaboration import netlist_of
from .inlining import Inliner, inverse, joined
from .naming import Wires, passed_on
from .netlist import Clock, Instance, Latch, Memory, Net, Netlist, Nets, Register, UnsupportedError, WritePort, value_of
from .passes import prune, simplify
from .reads import in_order, mark_reads
from .syntax import (
    Array,
    Assignment,
    BlackBoxInstance,
    Choice,
    Expression,
    Item,
    LatchProcess,
    Module,
    Operation,
    Process,
    Slice,
    Statement,
    Submodule,
    Wire,
    Word,
)
from .verbatim import VerbatimWires, wire_constant_edges


def module_of(component: wiring.Component, *, clocked: bool) -> Module:
    return arranged(netlist_of(component, clocked=clocked))


def arranged(netlist: Netlist) -> Module:
    """Return the top module of a design. The netlist is simplified on the way."""
    return _Builder(netlist, {}).module("")


def _stretches(keys: Sequence[object]) -> Iterator[slice]:
    """Where neighbouring keys are equal."""
    at = 0
    for _, equal in groupby(keys):
        yield slice(at, at := at + len(list(equal)))


def _choice(condition: Expression, then: Sequence[Statement], otherwise: Sequence[Statement] = ()) -> list[Statement]:
    if not then:
        return _choice(inverse(condition), otherwise) if otherwise else []
    if len(otherwise) == 1 and isinstance(otherwise[0], Choice):
        return [Choice([(condition, then), *otherwise[0].arms])]
    if not otherwise and len(then) == 1 and isinstance(then[0], Choice) and len(then[0].arms) == 1:
        ((inner, body),) = then[0].arms
        return _choice(joined("and", condition, inner) if inner else condition, body)
    return [Choice([(condition, then), (None, otherwise)] if otherwise else [(condition, then)])]


class _Builder:
    """`built` has the modules of the design so far, since several instances may have one netlist."""

    def __init__(self, netlist: Netlist, built: dict[Netlist, Module]) -> None:
        simplify(netlist)
        if netlist.is_verbatim:
            wire_constant_edges(netlist)
        self._netlist = netlist
        self._built = built
        self._wires = wires = (VerbatimWires if netlist.is_verbatim else Wires)(netlist, prune(netlist))
        for register in netlist.registers:
            wires.cover((register.clock.net, register.reset.net if register.reset else 0), register.scope)
        for memory in netlist.memories:
            wires.cover(tuple(port.clock.net for port in memory.writes), memory.scope)
        self._arrays: dict[Memory, Array] = {}
        self._inliner = Inliner(wires, netlist.read_by_parts(), self._arrays)
        self._arrays |= {memory: self._array(memory) for memory in netlist.memories}
        self._value = self._inliner.value

    def module(self, path: str) -> Module:
        netlist, wires = self._netlist, self._wires
        clocked: dict[str, list[Item]] = defaultdict(list)
        for memory in netlist.memories:
            clocked[".".join(memory.scope)] += self._memory(memory)
        for register in netlist.registers:
            clocked[".".join(register.scope)] += self._register(register)
        clocked[""] += self._unclocked_parts()
        submodules = {instance: self._instance(instance, path) for instance in netlist.instances}
        logic: dict[Wire, Item] = {}
        for instance, submodule in submodules.items():
            if netlist.is_verbatim:  # several instances may drive one wire
                clocked[".".join(instance.scope)].append(submodule)
            else:
                logic |= {wires.owner[nets[0]][0]: submodule for nets in instance.outputs.values()}
        outputs = [wires.ports[name] for name in netlist.outputs if wires.ports[name] not in wires.nets]
        last = [Assignment(port.whole, self._value(netlist.outputs[port.name])) for port in outputs]
        while waiting := [wire for wire, nets in wires.nets.items() if nets[0] in wires.cells and wire not in logic]:
            for wire in waiting:
                value = self._value(wires.nets[wire], defining=True)
                logic[wire] = Assignment(wire.whole, self._inliner.labelled(value, wire))
        sections: dict[str, list[Item]] = defaultdict(list)
        for wire in in_order(logic):
            sections[wire.section].append(logic[wire])
        for section, items in clocked.items():
            sections[section] += items
        sections[""] += last

        part_names: dict[object, str] = {memory: array.name for memory, array in self._arrays.items()}
        part_names.update((instance, submodule.name) for instance, submodule in submodules.items())
        module = Module(
            path=path,
            ports=[wires.ports[name] for name in netlist.order],
            wires=sorted(
                (wire for wire in wires.nets if not wire.direction), key=lambda wire: (wire.section, wire.name)
            ),
            arrays=list(self._arrays.values()),
            labels=sorted(self._inliner.labels.values(), key=lambda label: (label.label.split("_")[0], label.value)),
            sections={section: items for section, items in sorted(sections.items()) if items},
            is_kept=bool(path) and netlist.is_kept,
            is_verbatim=netlist.is_verbatim,
            places=wires.owner,
            part_names=part_names,
        )
        mark_reads(module, netlist)
        return module

    def _edge(self, clock: Clock) -> tuple[Slice, bool]:
        if not isinstance(wire := self._value((clock.net,)), Slice):
            raise UnsupportedError("a clock is constant, or is logic with no name")
        return wire, clock.rising

    def _slices(self, nets: Nets) -> Iterator[tuple[Slice, slice]]:
        """Yield each wire that has some of the nets, and where those are among them."""
        places = [self._wires.owner.get(net) for net in nets]
        for bits in _stretches([place and (place[0], place[1] - bit) for bit, place in enumerate(places)]):
            if place := places[bits.start]:
                yield Slice(place[0], place[1], bits.stop - bits.start), bits

    def _stored_parts(self, part: Register | Latch) -> Iterator[tuple[Slice, slice]]:
        """Yield the wires of a register or a latch, of which there are several if some bits are never read."""
        for target, bits in self._slices(part.output):
            wire = target.wire
            wire.start_is_open = part.start_is_open and (wire.start is None or wire.start_is_open)
            wire.start = (wire.start or 0) | (value_of(part.start[bits]) or 0) << target.low
            yield target, bits

    def _register(self, register: Register) -> Iterator[Process]:
        for target, bits in self._stored_parts(register):
            body = self._update(target, register.output[bits], register.data[bits]) or [Assignment(target, target)]
            process = Process(*self._edge(register.clock), body, writes=target.wire, is_kept=register.is_kept)
            if reset := register.reset:
                process = process._replace(
                    reset=self._edge(Clock(reset.net, True))[0],
                    on_reset=self._update(target, (), reset.value[bits]),
                    reset_is_low=reset.is_active_low,
                )
            yield process

    def _unclocked_parts(self) -> Iterator[Item]:
        for latch in self._netlist.latches:
            for target, bits in self._stored_parts(latch):
                assignment = Assignment(target, self._value(latch.data[bits]))
                yield LatchProcess(self._value((latch.enable,)), assignment, latch.is_full_case)
        for driver in self._netlist.drivers:
            for target, bits in self._slices(driver.target):
                value = self._value(driver.data[bits])
                floating = Operation("floating", (), value.width)
                if driver.enable > 1:
                    value = Operation("mux", (self._value((driver.enable,)), value, floating), value.width)
                yield Assignment(target, value if driver.enable else floating)
        for box in self._netlist.black_boxes:
            pins = [(pin, self._value(nets) if nets else None) for pin, nets in box.pins]
            yield BlackBoxInstance(box.name, box.module_name, box.parameters, box.attributes, pins)

    def _update(self, target: Slice, held: Nets, data: Nets) -> list[Statement]:
        """Multiplexers become conditions, and bits that keep their value are left out."""
        muxes = [self._inliner.hidden_mux(net) for net in data]
        kept = [net == old for net, old in zip(data, held or (None,) * len(data), strict=True)]
        statements: list[Statement] = []
        for bits in _stretches([(same, mux and mux[0]) for same, mux in zip(kept, muxes, strict=True)]):
            part = Slice(target.wire, target.low + bits.start, bits.stop - bits.start)
            if muxes[bits.start]:
                select, *ways = zip(*filter(None, muxes[bits]), strict=True)
                statements += _choice(self._value(select[:1]), *(self._update(part, held[bits], way) for way in ways))
            elif not kept[bits.start]:
                statements.append(Assignment(part, self._inliner.labelled(self._value(data[bits]), target.wire)))
        return statements

    def _enabled(self, enable: Net, statements: Sequence[Statement]) -> list[Statement]:
        return list(statements) * enable if enable < 2 else _choice(self._value((enable,)), statements)

    def _write(self, port: WritePort, target: Slice | Word) -> Iterator[Statement]:
        for bits in _stretches(port.enables):
            part = target._replace(low=bits.start, width=bits.stop - bits.start)
            yield from self._enabled(port.enables[bits.start], [Assignment(part, self._value(port.data[bits]))])

    def _array(self, memory: Memory) -> Array:
        name = self._wires.names.new(memory.name, memory.scope)
        reachable = "reachable" in memory.attributes and bool(memory.writes)
        section = ".".join(memory.scope)
        array = Array(name, memory.width, memory.contents, section, passed_on(memory.attributes), reachable)
        array.two_clocks = len({port.clock for port in memory.writes}) > 1
        array.is_table = memory.is_table
        return array

    def _memory(self, memory: Memory) -> Iterator[Item]:
        """Each port is a process, as vendors' templates have it.

        Ports that write on one clock share a process, so that the last wins. Those of a memory that is marked
        `dual_port` never write one word at once, and stay apart, as the templates for true dual-port RAM need.
        """
        array = self._arrays[memory]

        def word(address: Nets) -> Word:
            return Word(array, self._value(address), 0, memory.width)

        processes: dict[int, list[WritePort]] = defaultdict(list)
        for index, port in enumerate(memory.writes):
            processes[index if "dual_port" in memory.attributes else port.process].append(port)
        for ports in processes.values():
            if len({port.clock for port in ports}) > 1:
                raise UnsupportedError(f"the memory {array.name} is written on two clocks")
            if writes := [statement for port in ports for statement in self._write(port, word(port.address))]:
                yield Process(*self._edge(ports[0].clock), writes, writes=array)
        for read in memory.reads:
            if read.is_inline:
                continue
            wire = self._wires.owner[read.output[0]][0]
            body: list[Statement] = [first := Assignment(wire.whole, word(read.address))]
            if read.clock is None:
                yield first
                continue
            for port in read.transparent:
                bypass = list(self._write(port, wire.whole))
                if port.address != read.address:
                    same = Operation("eq", (self._value(port.address), self._value(read.address)), 1)
                    bypass = _choice(same, bypass)
                body += bypass
            wire.start, wire.start_is_open = 0, True
            body = self._enabled(read.enable, body) or [Assignment(wire.whole, wire.whole)]
            yield Process(*self._edge(read.clock), body)

    def _instance(self, instance: Instance, outer_path: str) -> Submodule:
        inner = instance.module
        name = instance.name if inner.is_verbatim else self._wires.names.new(instance.name, instance.scope)
        if inner not in self._built:
            path = inner.name or "_".join(filter(None, [outer_path, name]))
            self._built[inner] = _Builder(inner, self._built).module(path)
        pins = instance.inputs | instance.outputs | instance.inouts
        connections = {port: self._value(nets) for port, nets in pins.items()}
        if inner.is_verbatim:
            connections = {port: connections[port] for port in inner.order if port in connections}
        return Submodule(name, self._built[inner], connections, instance.attributes)
