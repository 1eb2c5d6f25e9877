"""Flatten Yosys's modules into one state machine, and refuse what such a machine cannot stand for."""

from collections.abc import Mapping
from typing import NamedTuple

from ...golden import InputError
from .cells import OPERATORS, Operator, Word
from .graph import Circuit, Graph, Unknown
from .machine import Machine
from .rtlil import Bit, Cell, Module, constant
from .unrolling import Moment, Unrolling

_X = Unknown("an x or z value")
_MOST_LEVELS = 100
_OUTPUT_PINS = ("Y", "Q", "DATA", "RD_DATA")


class NotElaborated(Exception):
    """The modules need more work than the reader did. The message says what for."""


class _Register(NamedTuple):
    name: str
    clock: int
    following: int
    start: Bit
    clear: int  # at once, with no clock
    cleared: int


class _Floating(Graph):
    """Each reader of an x or of an undriven wire may see another value, so that two of them never cancel."""

    def _apart(self, literal: int) -> int:
        return self.unknown(self.unknowns[literal & ~1]) if literal & ~1 in self.unknowns else literal

    def both(self, a: int, b: int) -> int:
        return super().both(self._apart(a), self._apart(b))

    def xor(self, a: int, b: int) -> int:
        return next((self._apart(bit) for bit in (a, b) if bit & ~1 in self.unknowns), None) or super().xor(a, b)

    def select(self, choice: int, when_set: int, when_clear: int) -> int:
        return super().select(*map(self._apart, (choice, when_set, when_clear)))


class _Flat:
    """Every bit of every wire is a leaf of `graph`, and `drivers` says what it carries."""

    def __init__(self, modules: Mapping[str, Module]) -> None:
        self.modules, self.graph = modules, Graph()
        self.drivers: dict[int, int] = {}
        self.names: dict[int, str] = {}
        self.starts: dict[int, Bit] = {}
        self.registers: dict[int, _Register] = {}
        self.refusals: dict[int, str] = {}  # these matter only if an output needs them
        instances = (name for each in modules.values() for name, cell in each.cells.items() if cell.kind in modules)
        self._scopes = {name[1:].split(".")[-1] for name in (*modules, *instances)}

    def drive(self, wires: Word, values: Word) -> None:
        for wire, value in zip(wires, values, strict=False):
            if wire in self.drivers or wire not in self.names:
                raise InputError(f"the wire {self.names.get(wire, 'of a constant')} has two drivers")
            self.drivers[wire] = value

    def instance(self, name: str, path: tuple[str, ...]) -> dict[str, Word]:
        """Add the gates of a module, and return its wires."""
        module, wires = self.modules[name], {}
        if len(path) > _MOST_LEVELS:
            raise NotElaborated(f"the module {name[1:]} holds itself")
        for label, wire in module.wires.items():
            if label[0] == "\\" and "." in label and label[1:].split(".")[-2] in self._scopes:
                raise NotElaborated(f"{label[1:]} is a hierarchical name")
            wires[label] = self.graph.leaves(wire.width)
            self.names |= dict.fromkeys(wires[label], ".".join([*path, label[1:]]))
            self.starts.update(zip(wires[label], wire.start, strict=False))

        def word(bits: list[Bit]) -> Word:
            return [self._digit(bit) if isinstance(bit, str) else wires[bit[0]][bit[1]] for bit in bits]

        for left, right in module.assignments:
            self.drive(word(left), word(right))
        for label, cell in module.cells.items():
            pins = {pin: word(bits) for pin, bits in cell.pins.items()}
            if cell.kind in OPERATORS:
                self._keep_apart(pins)
                self.drive(pins["Y"], Operator(self.graph, cell, pins, lambda: self._digit("x")).result())
            elif cell.kind in self.modules or cell.kind.startswith(("\\", "$array")):
                self._submodule(cell, pins, (*path, label[1:]))
            else:
                self._storage(cell, pins)
        return wires

    def _keep_apart(self, pins: Mapping[str, Word]) -> None:
        """A wire that a cell reads twice must not cancel before it is known to have a driver."""
        read: set[int] = set()
        for bits in (pins.get("A", []), pins.get("B", [])):
            for place, bit in enumerate(bits):
                if bit in read and bit > 1:
                    bits[place] = self.graph.leaves(1)[0]
                    self.drivers[bits[place]] = bit
                read.add(bit)

    def _digit(self, digit: str) -> int:
        return int(digit) if digit in "01" else self.graph.unknown(_X)

    def _submodule(self, cell: Cell, pins: Mapping[str, Word], path: tuple[str, ...]) -> None:
        if cell.kind not in self.modules or cell.parameters:
            lack = "has parameters" if cell.kind in self.modules else f"is a {cell.kind[1:]}, which no file defines"
            raise NotElaborated(f"{'.'.join(path)} {'is an array of instances' if cell.kind[0] == '$' else lack}")
        module, inner = self.modules[cell.kind], self.instance(cell.kind, path)
        ports = {f"${place}": port for place, port in enumerate(module.ports, 1)} | {p[1:]: p for p in module.ports}
        for pin, outer in pins.items():
            if pin not in ports:
                raise InputError(f"the module {cell.kind[1:]} has no port {pin}")
            if (direction := module.wires[ports[pin]].direction) == "inout" and outer:
                raise InputError(f"a proof cannot follow the inout port {'.'.join(path)}.{ports[pin][1:]}")
            self.drive(*((inner[ports[pin]], outer) if direction == "input" else (outer, inner[ports[pin]])))

    def _storage(self, cell: Cell, pins: Mapping[str, Word]) -> None:
        graph = self.graph

        def level(pin: str) -> int:
            return pins[pin][0] ^ (not cell.is_set(f"{pin}_POLARITY")) if pin in pins else 0

        if cell.kind in ("$dff", "$adff", "$aldff"):
            clear, stored = level("ARST") or level("ALOAD"), graph.leaves(len(pins["Q"]))
            digits = constant(cell.parameters.get("ARST_VALUE", f"{len(stored)}'0"))
            values = pins.get("AD") or [self._digit(str(digit)) for digit in digits]
            for leaf, wire, source, value in zip(stored, pins["Q"], pins["D"], values, strict=True):
                following, start = graph.select(clear, value, source), self.starts.get(wire, "x")
                self.registers[leaf] = _Register(self.names.get(wire, ""), level("CLK"), following, start, clear, value)
                self.drive([wire], [graph.select(clear, value, leaf)])
        elif cell.kind == "$dlatch":
            for wire, source in zip(pins["Q"], pins["D"], strict=True):
                held = graph.unknown(Unknown(f"what the latch {self.names.get(wire)} holds"))
                self.drive([wire], [graph.select(level("EN"), source, held)])
        else:
            for wires in (pins[pin] for pin in _OUTPUT_PINS if pin in pins):
                self.drive(wires, leaves := graph.leaves(len(wires)))
                self.refusals |= dict.fromkeys(leaves, f"a proof cannot follow Yosys's {cell.kind} cell; use verify")


def flattened(modules: Mapping[str, Module], top: str) -> tuple[Machine, dict[str, int]]:
    """The machine of the logic that the outputs need, and the width of each port. It steps when `clk` rises."""
    if (module := modules.get(f"\\{top}")) is None:
        raise InputError(f"the Verilog has no module {top}; it has {', '.join(name[1:] for name in modules) or 'none'}")
    flat, graph = _Flat(modules), _Floating()
    wires, machine = flat.instance(f"\\{top}", ()), Machine(graph, {})
    made: dict[int, int] = {}
    for port in (port for port in module.ports if module.wires[port].direction == "input"):
        flat.drive(wires[port], leaves := flat.graph.leaves(len(wires[port])))
        machine.inputs[port[1:]] = graph.leaves(len(leaves))
        made.update(zip(leaves, machine.inputs[port[1:]], strict=True))
    clock, needed = machine.inputs.pop("clk", []), list[tuple[int, _Register]]()

    def leaf(literal: int, _: int) -> int | Moment:
        if literal in flat.drivers:
            return flat.drivers[literal], 0
        if literal in flat.refusals:
            raise InputError(flat.refusals[literal])
        if literal in flat.registers:
            needed.append((graph.leaves(1)[0], flat.registers[literal]))
            return needed[-1][0]
        if literal in made:
            return made[literal]
        if flat.starts.get(literal) in ("0", "1"):
            return int(flat.starts[literal] == "1")
        return graph.unknown(flat.graph.unknowns.get(literal) or Unknown(f"the undriven wire {flat.names[literal]}"))

    copy = Unrolling(flat.graph, graph, leaf)
    for port in (port for port in module.ports if module.wires[port].direction != "input"):
        machine.outputs[port[1:]] = [graph.xor(copy.at(wire), 0) for wire in wires[port]]
    clears = {}
    for stored, register in needed:  # the list grows on the way
        if [copy.at(register.clock)] != clock:
            raise InputError(f"a proof needs every register on the rising edge of clk, and {register.name} is not")
        machine.following[stored], machine.names[stored] = graph.xor(copy.at(register.following), 0), register.name
        if register.start in ("0", "1"):
            machine.power_up[stored] = int(register.start == "1")
        if clear := copy.at(register.clear):
            clears[clear, copy.at(register.cleared)] = register.name
    _check_clears(machine, clears)
    graph.unknowns |= dict.fromkeys(clock, Unknown("the level of clk"))
    return machine, {port[1:]: len(wires[port]) for port in module.ports}


def _check_clears(machine: Machine, clears: Mapping[tuple[int, int], str]) -> None:
    """Other logic could give a pulse between two clock edges, which a step of the machine would miss."""
    controls = {leaves[0] for leaves in machine.inputs.values() if len(leaves) == 1}
    for (clear, value), name in clears.items():
        plain = clear & ~1 in machine.following or controls.issuperset(Circuit(machine.graph, [clear]).leaves)
        if value > 1 or not plain:
            raise InputError(
                f"a proof needs the asynchronous reset of {name} to load a constant, and to come from one-bit"
                " inputs or straight from a register"
            )
