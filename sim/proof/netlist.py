"""Flatten Yosys's modules into one state machine, and refuse what such a machine cannot stand for."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from ...flow.outside.promises import Promise
from ...golden import InputError
from .cells import OPERATORS, X_SPREADING_PINS, Operator, Word
from .four_state import FourStateGraph
from .graph import Circuit, Graph, Unknown, fold
from .machine import Machine
from .processes import Lowering
from .rtlil import Bit, Cell, Module, constant
from .unrolling import Moment, Unrolling

_X = "an x or z value"
_OUTPUT_PINS = ("Y", "Q", "DATA", "RD_DATA")


class _Register(NamedTuple):
    name: str
    clock: int
    next_state: int
    start: Bit
    clear: int  # at once, with no clock
    cleared: int


class _Flat:
    """Every bit of every wire is a leaf of `graph`, and `drivers` says what it carries."""

    def __init__(
        self, modules: Mapping[str, Module], promises: Mapping[str, Promise], line_of: Callable[[str], str]
    ) -> None:
        self.modules, self.graph = modules, Graph()
        self._promises, self._line_of = promises, line_of
        self.drivers: dict[int, int] = {}
        self.names: dict[int, str] = {}
        self.starts: dict[int, Bit] = {}
        self.registers: dict[int, _Register] = {}
        self.refusals: dict[int, str] = {}  # these matter only if an output needs them

    def drive(self, wires: Word, values: Word) -> None:
        """Two drivers are no fault by themselves: several blocks may count their loops with one `integer i`."""
        for wire, value in zip(wires, values, strict=False):
            if wire not in self.names:
                raise InputError("a constant has two drivers")
            if wire in self.drivers:
                self.refusals[wire] = f"the wire {self.names[wire]} has two drivers"
            self.drivers[wire] = value

    def instance(self, name: str, path: tuple[str, ...]) -> dict[str, Word]:
        """Add the gates of a module, and return its wires."""
        module, wires = self.modules[name], {}
        for label, wire in module.wires.items():
            wires[label] = self.graph.leaves(wire.width)
            self.names |= dict.fromkeys(wires[label], ".".join([*path, label[1:]]).removeprefix("theirs."))
            self.starts.update(zip(wires[label], wire.start, strict=False))

        def word(bits: list[Bit], source: str = "") -> Word:
            return [self._digit(bit, source) if isinstance(bit, str) else wires[bit[0]][bit[1]] for bit in bits]

        for left, right in module.assignments:
            self.drive(word(left), word(right))
        for process in module.processes:
            values = Lowering(self.graph, word, self._unknown, self._has_x, self._promises).of(process)
            self.drive(list(values), list(values.values()))
        for label, cell in module.cells.items():
            pins = {pin: word(bits, cell.source) for pin, bits in cell.pins.items()}
            if cell.kind in OPERATORS:
                self._keep_apart(pins)
                undefined = partial(self._unknown, _X, cell.source)
                operator = Operator(self.graph, cell, pins, undefined)
                result = operator.result()
                if has_x := self._has_x([bit for pin in X_SPREADING_PINS.get(cell.kind, "") for bit in pins[pin]]):
                    result = operator.choose(has_x, [undefined() for _ in result], result)
                self.drive(pins["Y"], result)
            elif cell.kind in self.modules:
                self._submodule(cell, pins, (*path, label[1:]))
            elif cell.kind.startswith("\\"):
                raise InputError(f"a proof cannot see into {cell.kind[1:]}, which is a black box")
            else:
                self._storage(cell, pins)
        return wires

    def _keep_apart(self, pins: Mapping[str, Word]) -> None:
        """A wire that a cell reads twice must not cancel before it is known to have a driver."""
        read: set[int] = set()
        for bits in (pins.get("A", []), pins.get("B", [])):
            for place, bit in enumerate(bits):
                if bit in read and bit > 1:
                    bits[place] = self._copy(bit)
                read.add(bit)

    def _copy(self, bit: int) -> int:
        (wire,) = self.graph.leaves(1)
        self.drivers[wire] = bit
        return wire

    def _has_x(self, bits: Word) -> int:
        """A gate that is x if one of the bits is, and that becomes a constant 0 where no x can reach them."""
        return fold(self.graph.either, (self.graph.xor(bit, self._copy(bit)) for bit in bits if bit > 1), 0)

    def _unknown(self, cause: str, source: str) -> int:
        line = self._line_of(source)
        return self.graph.unknown(Unknown(f"{cause} at {line}" if line else cause))

    def _digit(self, digit: str, source: str = "") -> int:
        return int(digit) if digit in "01" else self._unknown(_X, source)

    def _submodule(self, cell: Cell, pins: Mapping[str, Word], path: tuple[str, ...]) -> None:
        """slang flattens most of these. Where one is left, each port is joined to a signal of its own width."""
        module, inner = self.modules[cell.kind], self.instance(cell.kind, path)
        for pin, outer in pins.items():
            port = f"\\{pin}"
            if module.wires[port].direction == "inout" and outer:
                raise InputError(f"a proof cannot follow the inout port {'.'.join(path).removeprefix('theirs.')}.{pin}")
            self.drive(*((inner[port], outer) if module.wires[port].direction == "input" else (outer, inner[port])))

    def _storage(self, cell: Cell, pins: Mapping[str, Word]) -> None:
        graph = self.graph

        def level(pin: str) -> int:
            return pins[pin][0] ^ (not cell.is_set(f"{pin}_POLARITY")) if pin in pins else 0

        if cell.kind in ("$dff", "$dffe", "$adff", "$adffe", "$aldff", "$aldffe"):
            clear, stored = level("ARST") or level("ALOAD"), graph.leaves(len(pins["Q"]))
            digits = constant(cell.parameters.get("ARST_VALUE", f"{len(stored)}'0"))
            values = pins.get("AD") or [self._digit(str(digit)) for digit in digits]
            for leaf, wire, source, value in zip(stored, pins["Q"], pins["D"], values, strict=True):
                source = graph.select(level("EN"), source, leaf) if "EN" in pins else source
                next_state, start = graph.select(clear, value, source), self.starts.get(wire, "x")
                self.registers[leaf] = _Register(
                    self.names.get(wire, ""), level("CLK"), next_state, start, clear, value
                )
                self.drive([wire], [graph.select(clear, value, leaf)])
        elif cell.kind == "$dlatch":
            for wire, source in zip(pins["Q"], pins["D"], strict=True):
                held = self._unknown(f"what the latch {self.names.get(wire)} holds", cell.source)
                self.drive([wire], [graph.select(level("EN"), source, held)])
        else:
            for wires in (pins[pin] for pin in _OUTPUT_PINS if pin in pins):
                self.drive(wires, leaves := graph.leaves(len(wires)))
                self.refusals |= dict.fromkeys(leaves, f"a proof cannot follow Yosys's {cell.kind} cell; use verify")


def flattened(
    modules: Mapping[str, Module],
    top: str,
    promises: Mapping[str, Promise] | None = None,
    line_of: Callable[[str], str] = lambda _: "",
) -> tuple[Machine, dict[str, int]]:
    """The machine of the logic that the outputs need, and the width of each port. It steps when `clk` rises.

    `promises` are those of the source's `case` statements, and `line_of` names a place in the source.
    """
    module, flat, graph = modules[f"\\{top}"], _Flat(modules, promises or {}, line_of), FourStateGraph()
    wires, machine = flat.instance(f"\\{top}", ()), Machine(graph, {})
    made: dict[int, int] = {}
    for port in (port for port in module.ports if module.wires[port].direction == "input"):
        flat.drive(wires[port], leaves := flat.graph.leaves(len(wires[port])))
        machine.inputs[port[1:]] = graph.leaves(len(leaves))
        made.update(zip(leaves, machine.inputs[port[1:]], strict=True))
    clock, needed = machine.inputs.pop("clk", []), list[tuple[int, _Register]]()

    def leaf(literal: int, _: int) -> int | Moment:
        if literal in flat.refusals:
            raise InputError(flat.refusals[literal])
        if literal in flat.drivers:
            return flat.drivers[literal], 0
        if literal in flat.registers:
            needed.append((graph.leaf(), flat.registers[literal]))
            return needed[-1][0]
        if literal in made:
            return made[literal]
        if flat.starts.get(literal) in ("0", "1"):
            return int(flat.starts[literal] == "1")
        return graph.unknown(flat.graph.unknowns.get(literal) or Unknown(f"the undriven wire {flat.names[literal]}"))

    copy = Unrolling(flat.graph, graph, leaf)
    for port in (port for port in module.ports if module.wires[port].direction != "input"):
        machine.outputs[port[1:]] = [copy.at(wire) for wire in wires[port]]
    clears = {}
    for stored, register in needed:  # the list grows on the way
        if [copy.at(register.clock)] != clock:
            raise InputError(f"a proof needs every register on the rising edge of clk, and {register.name} is not")
        machine.next_state[stored], machine.names[stored] = copy.at(register.next_state), register.name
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
        plain = clear & ~1 in machine.next_state or controls.issuperset(Circuit(machine.graph, [clear]).leaves)
        if value > 1 or not plain:
            raise InputError(
                f"a proof needs the asynchronous reset of {name} to load a constant, and to come from one-bit"
                " inputs or straight from a register"
            )
