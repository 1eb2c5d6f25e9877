"""A module as cells joined by single-bit nets.

One of our components is flattened into one netlist. Somebody's own RTL has a netlist for each instance, and only that
can have latches, tri-state drivers, black boxes and the signed operators, which only the Verilog printer knows.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from typing import NamedTuple

Net = int  # 0 and 1 are the constants
Nets = tuple[Net, ...]  # least significant first
Scope = tuple[str, ...]  # the submodules that lead to where a thing was written
Attributes = Mapping[str, int | str]

# An operator is unsigned unless its name says otherwise, and has operands of one width. The exceptions to the second
# rule are the select of a mux(select, when_set, when_clear), and the distance of a shift.
BITWISE = ("not", "and", "or", "xor", "mux")
ARITHMETIC = ("add", "sub", "mul")
SHIFTS = ("shl", "shr")
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
REDUCTIONS = ("any", "all", "parity")
# Only somebody's own RTL has these, and `signed_mul` and `signed_shr`.
DIVISIONS = ("div", "mod", "signed_div", "signed_mod")
# The lowest bits of such a result need only the lowest bits of its operands.
NARROWING = (*ARITHMETIC, "signed_mul")


class UnsupportedError(Exception):
    """The design has something that the printers do not know."""


def constant(value: int, width: int) -> Nets:
    return tuple(value >> bit & 1 for bit in range(width))


def value_of(nets: Nets) -> int | None:
    """None unless every net is a constant."""
    return None if max(nets, default=0) > 1 else sum(net << bit for bit, net in enumerate(nets))


@dataclass(eq=False)
class Cell:
    operator: str
    operands: tuple[Nets, ...]
    output: Nets
    scope: Scope

    def sliced(self, low: int, high: int) -> tuple[Nets, ...]:
        """The operands that give some bits of a bitwise operator's output, or the lowest bits of any other's."""
        if self.operator == "mux":
            return self.operands[0], *(operand[low:high] for operand in self.operands[1:])
        if self.operator == "shl":
            return self.operands[0][:high], self.operands[1]
        if self.operator in (*BITWISE, *NARROWING):
            return tuple(operand[low:high] for operand in self.operands)
        return self.operands


class Clock(NamedTuple):
    net: Net
    rising: bool


class Reset(NamedTuple):
    """An asynchronous one. While `net` is at the active level, the register has the `value`."""

    net: Net
    value: Nets
    is_active_low: bool = False


@dataclass(eq=False)
class Register:
    """A synchronous reset or an enable is part of `data`. A `start` that is open is given only to a simulator."""

    clock: Clock
    reset: Reset | None
    data: Nets
    output: Nets
    start: Nets
    scope: Scope
    start_is_open: bool = False
    is_kept: bool = False  # synthesis must not merge it with an equal one


@dataclass(eq=False)
class Latch:
    """One that `is_full_case` holds a value only in a simulator, as the source promises that it is always enabled."""

    enable: Net
    data: Nets
    output: Nets
    start: Nets
    start_is_open: bool
    is_full_case: bool


@dataclass(eq=False)
class Driver:
    """A tri-state driver of some shared nets."""

    enable: Net
    data: Nets
    target: Nets


@dataclass(eq=False)
class BlackBox:
    """An instance of a module that is defined elsewhere. Whatever it drives is a shared net.

    A parameter's value is Verilog. Parameters or pins that are given by their order have empty names.
    """

    name: str
    module_name: str
    parameters: Sequence[tuple[str, str]]
    attributes: Attributes
    pins: list[tuple[str, Nets]]


@dataclass(eq=False)
class WritePort:
    clock: Clock
    address: Nets
    data: Nets
    enables: Nets  # one for each bit
    process: int = 0  # of two ports in one process, the later wins


@dataclass(eq=False)
class ReadPort:
    clock: Clock | None
    address: Nets
    enable: Net
    output: Nets
    transparent: list[WritePort]  # whose writes it sees in the same cycle
    is_inline: bool = False  # it has no clock, and is written out where it is read, as the templates for a RAM have it


class Contents(NamedTuple):
    """A memory's start-up words. From `needed` on, each is written before it is read."""

    words: Sequence[int]
    needed: int


@dataclass(eq=False)
class Memory:
    name: str
    width: int
    contents: Contents
    attributes: Attributes
    scope: Scope
    writes: list[WritePort] = field(default_factory=list)
    reads: list[ReadPort] = field(default_factory=list)
    is_table: bool = False  # it is constant logic, such as a `case`, and not an array


@dataclass(eq=False)
class Instance:
    """A module inside another."""

    name: str
    module: "Netlist"
    inputs: dict[str, Nets]
    outputs: dict[str, Nets]
    scope: Scope
    inouts: dict[str, Nets] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)


@dataclass(eq=False)
class Name:
    """A signal of the source."""

    text: str
    nets: Nets
    attributes: Attributes
    scope: Scope
    is_stored: bool = False  # it is the register or the latch itself, and not another name for its output
    is_ours: bool = False  # it was added to somebody's RTL, and gives way to their names
    indices: range | None = None  # as declared, the lowest bit's first, unless they count up from 0
    is_signed: bool = False


@dataclass(eq=False)
class Netlist:
    """One that `is_verbatim` is somebody's own RTL. Its names are kept as they are, and so is each part with a name.

    `shared` nets have no one driver: they are joined to tri-state drivers, to black boxes or to inout ports.
    """

    name: str = ""  # if it has none, it is named after its instance
    is_kept: bool = True  # as an instance, synthesis must not merge its logic with that round it
    is_verbatim: bool = False
    order: list[str] = field(default_factory=list)  # of the ports
    inputs: dict[str, Nets] = field(default_factory=dict)
    outputs: dict[str, Nets] = field(default_factory=dict)
    cells: list[Cell] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    names: list[Name] = field(default_factory=list)
    inouts: dict[str, Nets] = field(default_factory=dict)
    shared: list[Net] = field(default_factory=list)
    latches: list[Latch] = field(default_factory=list)
    drivers: list[Driver] = field(default_factory=list)
    black_boxes: list[BlackBox] = field(default_factory=list)
    numbers: Iterator[Net] = field(
        default_factory=lambda: count(2)
    )  # the modules of a design may have one between them

    def fresh(self, width: int) -> Nets:
        return tuple(islice(self.numbers, width))

    def read_by_parts(self) -> Iterator[Nets]:
        """Yield the data and the addresses that are read by all but logic."""
        for register in self.registers:
            yield from (register.data, register.reset.value) if register.reset else (register.data,)
        yield from (nets for instance in self.instances for nets in instance.inputs.values())
        for memory in self.memories:
            yield from (nets for port in memory.writes for nets in (port.address, port.data, port.enables))
            yield from (nets for port in memory.reads for nets in (port.address, (port.enable,)))
        yield from self.outputs.values()
        gated: list[Latch | Driver] = [*self.latches, *self.drivers]
        yield from (nets for each in gated for nets in (each.data, (each.enable,)))
        yield from (nets for box in self.black_boxes for _, nets in box.pins)

    def add(self, scope: Scope, operator: str, *operands: Nets) -> Nets:
        """The output of a new cell."""
        width = 1 if operator in (*COMPARISONS, *REDUCTIONS) else len(operands[operator == "mux"])
        self.cells.append(cell := Cell(operator, operands, self.fresh(width), scope))
        return cell.output

    def rewire(self, replaced: Callable[[Nets], Nets]) -> None:
        """Replace the nets that anything reads or names."""

        def one(net: Net) -> Net:
            return replaced((net,))[0]

        def clock(old: Clock) -> Clock:
            return Clock(one(old.net), old.rising)

        for ports in (self.outputs, *(instance.inputs for instance in self.instances)):
            ports.update({name: replaced(nets) for name, nets in ports.items()})
        for cell in self.cells:
            cell.operands = tuple(map(replaced, cell.operands))
        for each in self.registers:
            each.clock, each.data = clock(each.clock), replaced(each.data)
            if each.reset:
                each.reset = each.reset._replace(net=one(each.reset.net), value=replaced(each.reset.value))
        gated: list[Latch | Driver] = [*self.latches, *self.drivers]
        for part in gated:
            part.enable, part.data = one(part.enable), replaced(part.data)
        for box in self.black_boxes:
            box.pins = [(pin, replaced(nets)) for pin, nets in box.pins]
        for memory in self.memories:
            for write in memory.writes:
                write.clock = clock(write.clock)
                write.address, write.data, write.enables = map(replaced, (write.address, write.data, write.enables))
            for read in memory.reads:
                read.clock = read.clock and clock(read.clock)
                read.address, read.enable = replaced(read.address), one(read.enable)
        for name in self.names:
            name.nets = replaced(name.nets)


class Aliases(dict[Net, Net]):
    """Nets that stand for other nets."""

    def __call__(self, nets: Nets) -> Nets:
        return tuple(self._root(net) if net in self else net for net in nets)

    def _root(self, net: Net) -> Net:
        while net in self:
            net = self[net]
        return net

    def join(self, nets: Nets, value: Nets) -> None:
        self.update(zip(nets, value, strict=True))
