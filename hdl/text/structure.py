"""Arrange a netlist as a module: continuous assignments, clocked processes and submodules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from amaranth.lib import wiring

from .elaboration import netlist_of
from .inlining import Inliner, inverse, joined
from .naming import Wires, passed_on
from .netlist import Clock, Instance, Memory, Net, Netlist, Nets, Register, UnsupportedError, WritePort, value_of
from .passes import prune, simplify
from .reads import in_order, mark_reads
from .syntax import (
    Array,
    Assignment,
    Choice,
    Expression,
    Item,
    Module,
    Operation,
    Process,
    Slice,
    Statement,
    Submodule,
    Wire,
    Word,
)


def module_of(component: wiring.Component, *, clocked: bool) -> Module:
    return _Builder(netlist_of(component, clocked=clocked)).module("")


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


def _inputs(netlist: Netlist) -> Iterator[Nets]:
    """What is read by all but logic."""
    yield from (register.data for register in netlist.registers)
    yield from (nets for instance in netlist.instances for nets in instance.inputs.values())
    for memory in netlist.memories:
        yield from (nets for port in memory.writes for nets in (port.address, port.data, port.enables))
        yield from (nets for port in memory.reads for nets in (port.address, (port.enable,)))
    yield from netlist.outputs.values()


class _Builder:
    def __init__(self, netlist: Netlist) -> None:
        simplify(netlist)
        self._netlist, self._wires = netlist, Wires(netlist, prune(netlist))
        for register in netlist.registers:
            self._wires.cover((register.clock.net, register.reset), register.scope)
        self._inliner = Inliner(self._wires, _inputs(netlist))
        self._value = self._inliner.value

    def module(self, path: str) -> Module:
        netlist, wires = self._netlist, self._wires
        clocked: dict[str, list[Item]] = defaultdict(list)
        arrays = [self._memory(memory, clocked[".".join(memory.scope)]) for memory in netlist.memories]
        for register in netlist.registers:
            clocked[".".join(register.scope)] += self._register(register)
        logic = {wire: item for instance in netlist.instances for wire, item in self._instance(instance)}
        outputs = [wires.ports[name] for name in netlist.outputs if wires.ports[name] not in wires.nets]
        last = [Assignment(port.whole, self._value(netlist.outputs[port.name])) for port in outputs]
        while waiting := [wire for wire, nets in wires.nets.items() if nets[0] in wires.cells and wire not in logic]:
            for wire in waiting:
                value = self._value(wires.nets[wire], defining=True)
                logic[wire] = Assignment(wire.whole, self._inliner.labelled(value, wire))
        inner = sorted((wire for wire in wires.nets if not wire.direction), key=lambda wire: (wire.section, wire.name))
        labels = sorted(self._inliner.labels.values(), key=lambda label: (label.label.split("_")[0], label.value))
        module = Module(path, [wires.ports[name] for name in netlist.order], inner, arrays, labels, {})
        sections: dict[str, list[Item]] = defaultdict(list)
        for wire in in_order(logic):
            sections[wire.section].append(logic[wire])
        for section, items in clocked.items():
            sections[section] += items
        sections[""] += last
        module.sections = {section: items for section, items in sorted(sections.items()) if items}
        mark_reads(module, netlist)
        return module

    def _edge(self, clock: Clock) -> tuple[Slice, bool]:
        if not isinstance(wire := self._value((clock.net,)), Slice):
            raise UnsupportedError("a clock is constant, or is logic with no name")
        return wire, clock.rising

    def _register(self, register: Register) -> Iterator[Process]:
        """One process for each wire, of which there are several if bits in the middle are never read."""
        owners = [self._wires.owner.get(net, (None, 0))[0] for net in register.output]
        for bits in _stretches(owners):
            if wire := owners[bits.start]:
                wire.start = value_of(register.start[bits])
                body = self._update(wire.whole, register.output[bits], register.data[bits])
                reset = self._edge(Clock(register.reset, True))[0] if register.reset else None
                on_reset = self._update(wire.whole, (), register.start[bits]) if reset else []
                body = body or [Assignment(wire.whole, wire.whole)]
                yield Process(*self._edge(register.clock), body, reset, on_reset, writes=wire)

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

    def _memory(self, memory: Memory, items: list[Item]) -> Array:
        """Each port is a process, as vendors' templates have it.

        Ports that write on one clock share a process, so that the last wins. Those of a memory that is marked
        `dual_port` never write one word at once, and stay apart, as the templates for true dual-port RAM need.
        """
        name, section = self._wires.names.new(memory.name, memory.scope), ".".join(memory.scope)
        reachable = "reachable" in memory.attributes and bool(memory.writes)
        array = Array(name, memory.width, memory.contents, section, passed_on(memory.attributes), reachable)

        def word(address: Nets) -> Word:
            return Word(array, self._value(address), 0, memory.width)

        array.two_clocks = len({port.clock for port in memory.writes}) > 1
        stay_apart = "dual_port" in memory.attributes
        if array.two_clocks and not stay_apart:
            raise UnsupportedError(f"the memory {name} is written on two clocks")
        for ports in [[port] for port in memory.writes] if stay_apart else [memory.writes]:
            if writes := [statement for port in ports for statement in self._write(port, word(port.address))]:
                items.append(Process(*self._edge(ports[0].clock), writes, writes=array))
        for read in memory.reads:
            wire = self._wires.owner[read.output[0]][0]
            body: list[Statement] = [first := Assignment(wire.whole, word(read.address))]
            if read.clock is None:
                items.append(first)
                continue
            for port in read.transparent:
                bypass = list(self._write(port, wire.whole))
                if port.address != read.address:
                    same = Operation("eq", (self._value(port.address), self._value(read.address)), 1)
                    bypass = _choice(same, bypass)
                body += bypass
            wire.start, wire.from_memory = 0, True
            body = self._enabled(read.enable, body) or [Assignment(wire.whole, wire.whole)]
            items.append(Process(*self._edge(read.clock), body))
        return array

    def _instance(self, instance: Instance) -> Iterator[tuple[Wire, Item]]:
        name = self._wires.names.new(instance.name, instance.scope)
        connections = {port: self._value(nets) for port, nets in (instance.inputs | instance.outputs).items()}
        item = Submodule(name, _Builder(instance.module).module(name), connections)
        return ((self._wires.owner[nets[0]][0], item) for nets in instance.outputs.values())
