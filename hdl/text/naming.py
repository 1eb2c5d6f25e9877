"""Choose which nets become wires, and give each the name that it has in the source."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby

from .keywords import RESERVED
from .netlist import NARROWING, Attributes, Cell, Name, Net, Netlist, Nets, Scope
from .syntax import Wire

_OUR_ATTRIBUTES = re.compile(
    r"init|enum_.*|amaranth\..*|unused|purpose|contents|filled|image_words|reachable|dual_port"
)


def passed_on(attributes: Attributes) -> Attributes:
    """The attributes that are meant for synthesis."""
    return {name: value for name, value in attributes.items() if not _OUR_ATTRIBUTES.fullmatch(name)}


def _plain(text: str) -> str:
    """A name that both languages allow. Amaranth tells equal names apart by `$` and a number."""
    words = re.findall("[A-Za-z0-9]+", text.split("$")[0]) or ["signal"]
    return "_".join(["n", *words] if words[0][0].isdigit() else words)


class Namespace:
    """Hands out names that neither language reserves, and that differ in more than case."""

    def __init__(self, taken: Sequence[str]) -> None:
        self._taken = {name.lower() for name in taken}

    def new(self, text: str, scope: Scope = ()) -> str:
        """The name after that of its submodule; after those of the outer ones too, or numbered, where it must be."""
        lengths = range(min(1, len(scope)), len(scope) + 1)
        choices = [_plain("_".join(map(_plain, (*scope[len(scope) - length :], text)))) for length in lengths]
        name = next((choice for choice in choices if choice.lower() not in self._taken), choices[0])
        base, number = name, 1
        while name.lower() in self._taken or name.lower() in RESERVED:
            number += 1
            name = f"{base}_{number}"
        self._taken.add(name.lower())
        return name


class ExactNamespace(Namespace):
    """Case counts, and any character is allowed, since the Verilog printer escapes what it must."""

    def __init__(self, taken: Sequence[str]) -> None:
        self._taken = set(taken)

    def new(self, text: str, scope: Scope = ()) -> str:
        name, number = text, 1
        while name in self._taken:
            number += 1
            name = f"{text}_{number}"
        self._taken.add(name)
        return name


class Wires:
    """Each net has at most one wire. Logic whose output has none is written out where it is read."""

    def __init__(self, netlist: Netlist, live: set[Net]) -> None:
        self.names = self._namespace(netlist)
        self.nets: dict[Wire, Nets] = {}
        self.owner: dict[Net, tuple[Wire, int]] = {}
        self.source: dict[Wire, Name] = {}
        # An inline read is logic like any other. Its cell has the address as its operand.
        self.reads = {
            Cell("read", (read.address,), read.output, memory.scope): memory
            for memory in netlist.memories
            for read in memory.reads
            if read.is_inline
        }
        self.cells = {net: (cell, bit) for cell in (*netlist.cells, *self.reads) for bit, net in enumerate(cell.output)}
        self.ports = {
            name: Wire(name, len(nets), direction=direction)
            for direction, side in (("input", netlist.inputs), ("output", netlist.outputs), ("inout", netlist.inouts))
            for name, nets in side.items()
        }
        self._live = live
        self._beneath: dict[Cell, Wire] = {}
        self._outputs = {nets: self.ports[name] for name, nets in reversed(netlist.outputs.items())}
        # The outputs of everything but logic, each of which needs a wire.
        self._held = {each.output: each.scope for each in netlist.registers}
        for memory in netlist.memories:
            self._held |= {read.output: memory.scope for read in memory.reads if not read.is_inline}
        self._held |= {nets: each.scope for each in netlist.instances for nets in each.outputs.values()}
        self._held |= dict.fromkeys([*(latch.output for latch in netlist.latches), tuple(netlist.shared)], ())
        self._holder = self._holders(netlist)
        for name, nets in (netlist.inputs | netlist.inouts).items():
            self._add(self.ports[name], nets)
        for each in self._by_preference(netlist):
            self._claim(each)
        for nets, scope in self._held.items():
            self.cover(nets, scope)
        while self._split_a_loop():
            pass

    def _namespace(self, netlist: Netlist) -> Namespace:
        return Namespace(netlist.order)

    def _holders(self, netlist: Netlist) -> dict[Net, object]:
        """For each net that is not logic, something that it shares with those that may be in the same wire."""
        return {net: nets for nets in self._held for net in nets}

    def _by_preference(self, netlist: Netlist) -> list[Name]:
        """What a register or one cell drives comes before a bundle of several, and a port before an inner name."""
        scopes = {cell.output: cell.scope for cell in netlist.cells} | self._held
        twins = Counter((name.nets, _plain(name.text), name.scope[:-1]) for name in netlist.names if name.scope)

        def rank(name: Name) -> tuple[object, ...]:
            driver = next((self.cells[net][0].scope for net in name.nets if net in self.cells), None)
            driver = scopes.get(name.nets, driver)
            # A submodule's input has its own name in the module that drives it, too.
            handed_down = (name.nets, _plain(name.text), name.scope) in twins
            near = name.scope == driver or (name.scope[:-1] == driver and name.nets not in self._held)
            return (
                name.nets not in self._held,
                "purpose" not in name.attributes,
                name.nets not in scopes,
                not name.scope and name.text in self.ports,
                -len(name.nets),
                not near,
                handed_down,
                name.scope != driver,
                len(name.text) < 3,
                "port__" in name.text,
                len(_plain(name.text)),
            )

        return sorted(netlist.names, key=rank)

    def _free_runs(self, nets: Nets) -> Iterator[tuple[int, Nets]]:
        """The stretches that are needed, have no wire yet, and are all logic or all one register."""
        first = {net: bit for bit, net in reversed(list(enumerate(nets)))}

        def kind(bit: int) -> object:
            net = nets[bit]
            free = net > 1 and net in self._live and net not in self.owner and first[net] == bit
            return free and self._holder.get(net, True)

        runs = [list(bits) for free, bits in groupby(range(len(nets)), kind) if free]
        return ((bits[0], nets[bits[0] : bits[-1] + 1]) for bits in runs)

    def _claim(self, name: Name) -> None:
        runs = list(self._free_runs(name.nets))
        for low, nets in runs:
            if nets in self._outputs:
                wire = self._outputs[nets]
                wire.section = ".".join(name.scope)
            elif not name.scope and name.text in self.ports:
                continue
            else:
                text = _plain(name.text) + bits_suffix(low, len(nets)) * bool(low or len(runs) > 1)
                wire = Wire(self.names.new(text, name.scope), len(nets), ".".join(name.scope))
            wire.purpose, wire.attributes = str(name.attributes.get("purpose", "")), passed_on(name.attributes)
            wire.reachable = "reachable" in name.attributes
            self.source[wire] = name
            self._add(wire, nets)

    def _add(self, wire: Wire, nets: Nets) -> Wire:
        self.nets[wire] = nets
        self.owner.update((net, (wire, bit)) for bit, net in enumerate(nets))
        return wire

    def _nameless(self, width: int, scope: Scope) -> Wire:
        return Wire(self.names.new("term", scope), width, ".".join(scope))

    def cover(self, nets: Nets, scope: Scope) -> None:
        """Give a wire to those of the nets that have none."""
        for _, run in self._free_runs(nets):
            self._add(self._nameless(len(run), scope), run)

    def beneath(self, cell: Cell) -> Wire:
        """A wire for a sum or a shift of which some bits are wanted, since neither language slices an expression."""
        if cell not in self._beneath:
            needed = 1 + max(bit for bit, net in enumerate(cell.output) if net in self._live)
            nets = cell.output[: max(2, needed)] if cell.operator in (*NARROWING, "shl") else cell.output
            self._beneath[cell] = wire = self._nameless(len(nets), cell.scope)
            self.nets[wire] = nets
        return self._beneath[cell]

    def _reads(self, wire: Wire) -> dict[Wire, None]:
        """The wires that are named in a wire's logic."""
        found: dict[Wire, None] = {}
        seen: set[Cell] = set()
        waiting = [self.cells[net][0] for net in self.nets[wire] if net in self.cells]
        while waiting:
            if (cell := waiting.pop()) not in seen:
                seen.add(cell)
                for net in sum(cell.operands, ()):
                    if net in self.owner:
                        found[self.owner[net][0]] = None
                    elif net in self.cells:
                        waiting.append(self.cells[net][0])
        return found

    def _split_a_loop(self) -> bool:
        """A bundle that feeds some of its own bits looks like a loop to simulators, so it becomes several wires."""
        try:
            TopologicalSorter({wire: self._reads(wire) for wire in self.nets}).prepare()
        except CycleError as error:
            for wire in error.args[1]:
                pieces = [tuple(run) for _, run in groupby(self.nets[wire], lambda net: self.cells[net][0])]
                if len(pieces) > 1:
                    del self.nets[wire]  # a port is then assigned from its pieces
                    for nets in pieces:
                        name = self.names.new(wire.name + bits_suffix(self.owner[nets[0]][1], len(nets)))
                        self._add(Wire(name, len(nets), wire.section), nets)
                    return True
        return False


def bits_suffix(low: int, width: int) -> str:
    return f"_{low + width - 1}_{low}" if width > 1 else f"_{low}"
