"""A design as a tree of netlists, in which a net can be followed through the ports.

Synthesis flattens a design before it looks for block RAM, so a memory's read register or its write enable may be in
another module than the memory. The modules of a design share one numbering of their nets.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from ...golden import InputError
from ..text.naming import ExactNamespace
from ..text.netlist import Aliases, Cell, Instance, Memory, Net, Netlist, Nets, ReadPort, Register
from ..text.passes import FanIn, fan_in, sources

# The attributes by which a source tells synthesis to keep a signal that nothing reads.
_KEEPS = {"keep", "mark_debug", "noprune", "syn_keep", "syn_noprune"}


@dataclass(eq=False)
class Level:
    """The top module, or one instance below it."""

    netlist: Netlist
    parent: "Level | None" = None
    instance: Instance | None = None
    children: list["Level"] = field(default_factory=list)

    def path(self, name: str) -> str:
        """Return the full name of something in this module, such as `cpu.registers`."""
        return self.parent.path(f"{self.instance.name}.{name}") if self.parent and self.instance else name

    def lineage(self) -> list["Level"]:
        """Return the levels from the top down to this one."""
        return [*self.parent.lineage(), self] if self.parent else [self]

    def unused_name(self, text: str) -> str:
        netlist = self.netlist
        taken = [*netlist.order, *(name.text for name in netlist.names), *(each.name for each in netlist.memories)]
        taken += [each.name for each in netlist.instances] + [each.name for each in netlist.black_boxes]
        return ExactNamespace(taken).new(text)

    def add_output(self, text: str, nets: Nets) -> Nets:
        """Add an output to an inner module, and return its nets in the module round it."""
        assert self.instance
        name = self.unused_name(text)
        self.netlist.order.append(name)
        self.netlist.outputs[name] = nets
        self.instance.outputs[name] = self.netlist.fresh(len(nets))
        return self.instance.outputs[name]

    def add_input(self, text: str, outer_nets: Nets) -> Nets:
        """Add an input to an inner module, and return its nets there."""
        assert self.instance
        name = self.unused_name(text)
        self.netlist.order.append(name)
        self.instance.inputs[name] = outer_nets
        self.netlist.inputs[name] = self.netlist.fresh(len(outer_nets))
        return self.netlist.inputs[name]


def sent(nets: Nets, origin: Level, target: Level, name: str) -> Nets:
    """Add the ports that take some nets from one module to another, and return the nets there."""
    way_down = target.lineage()
    while origin not in way_down:
        assert origin.parent
        nets = origin.add_output(name, nets)
        origin = origin.parent
    for level in way_down[way_down.index(origin) + 1 :]:
        nets = level.add_input(name, nets)
    return nets


class Hierarchy:
    """The `levels` of a design, the top first, and what drives each net as the design was given."""

    def __init__(self, top: Netlist) -> None:
        self.top = Level(top)
        self.levels: list[Level] = []
        self.cells: dict[Net, tuple[Cell, int]] = {}
        self.registers: dict[Net, tuple[Register, int]] = {}
        self.reads: dict[Net, tuple[Memory, ReadPort, int]] = {}
        self.home: dict[Net, Level] = {}
        self._across_ports: dict[Net, Net] = {}
        self._local_nets: dict[Level, dict[Net, Net]] = {}  # those that a module has at its ports, by their sources
        self._replaced = Aliases()
        self._add_level(self.top)

    def _add_level(self, level: Level) -> None:
        netlist = level.netlist
        self.levels.append(level)
        self.cells |= {net: (cell, bit) for cell in netlist.cells for bit, net in enumerate(cell.output)}
        self.registers |= {net: (each, bit) for each in netlist.registers for bit, net in enumerate(each.output)}
        for memory in netlist.memories:
            self.reads |= {net: (memory, read, bit) for read in memory.reads for bit, net in enumerate(read.output)}
        self.home |= {net: level for output, _ in sources(netlist) for net in output}
        self.home |= {net: level for nets in (netlist.inputs | netlist.inouts).values() for net in nets}
        shared = dict.fromkeys(netlist.shared, level)
        self.home |= shared
        for instance in netlist.instances:
            inner = instance.module
            if not inner.is_verbatim:  # one of ours is plain logic, with a numbering of its own
                continue
            for port, nets in instance.inputs.items():
                self._across_ports.update(zip(inner.inputs[port], nets, strict=True))
            for port, nets in instance.outputs.items():
                pairs = zip(nets, inner.outputs[port], strict=True)
                self._across_ports.update((net, inside) for net, inside in pairs if net not in shared)
            level.children.append(Level(inner, level, instance))
            self._add_level(level.children[-1])

    def source(self, net: Net) -> Net:
        """Return the net that drives this one, from behind any number of ports."""
        for _ in range(len(self._across_ports) + 1):
            if net not in self._across_ports:
                return net
            net = self._across_ports[net]
        raise InputError("a wire of the design is driven by nothing but itself")

    def sources(self, nets: Nets) -> Nets:
        return tuple(map(self.source, nets))

    def brought(self, nets: Nets, level: Level, name: str) -> Nets:
        """Return nets of one module that carry the same as some from anywhere. Any new port gets the `name`."""
        if level not in self._local_nets:
            at_ports = [net for net in self._across_ports if self.home[net] is level]
            self._local_nets[level] = {self.source(net): net for net in reversed(at_ports)}
        local = self._local_nets[level]
        wanted = self.sources(nets)
        missing = [net for net in dict.fromkeys(wanted) if net > 1 and self.home[net] is not level and net not in local]
        for origin in dict.fromkeys(self.home[net] for net in missing):
            some = tuple(net for net in missing if self.home[net] is origin)
            local.update(zip(some, sent(some, origin, level, name), strict=True))
            self._across_ports.update((local[net], net) for net in some)
            self.home.update((local[net], level) for net in some)
        return tuple(net if net < 2 or self.home[net] is level else local[net] for net in wanted)

    def replace(self, nets: Nets, value: Nets) -> None:
        """Have all that reads some nets read others of the same module, once `rewire` is called."""
        self._replaced.join(nets, value)

    def rewire(self) -> None:
        for level in self.levels:
            level.netlist.rewire(self._replaced)

    def fan_in(self) -> FanIn:
        """Return what each net of the design depends on, through logic, registers and ports."""
        drivers = fan_in(part for level in self.levels for part in sources(level.netlist))
        for net, driver in self._across_ports.items():
            drivers[net] = [partial(tuple, [driver])]
        for level in self.levels[1:]:  # a shared net may be driven from inside an instance
            assert level.instance
            for port, nets in level.instance.outputs.items():
                for net, inside in zip(nets, level.netlist.outputs[port], strict=True):
                    if net not in self._across_ports:
                        drivers.setdefault(net, []).append(partial(tuple, [inside]))
        return drivers

    def fan_in_within_a_cycle(self) -> FanIn:
        """Return what each net depends on through logic alone. A memory's data depends on its address."""
        drivers = {net: each for net, each in self.fan_in().items() if net not in self.registers}
        return drivers | {net: [partial(tuple, port.address)] for net, (_, port, _) in self.reads.items()}

    def observed(self) -> Iterator[Net]:
        """Yield the nets that leave the design, and those that its source says to keep."""
        yield from (net for nets in self.top.netlist.outputs.values() for net in nets)
        for level in self.levels:
            netlist = level.netlist
            kept = [name.nets for name in netlist.names if _KEEPS & {*map(str.lower, name.attributes)}]
            pins = [nets for box in netlist.black_boxes for _, nets in box.pins]
            yield from (net for nets in (*netlist.inouts.values(), *pins, *kept) for net in nets)
