"""A design as cells joined by single-bit nets, with its hierarchy flattened."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from typing import NamedTuple

Net = int  # 0 and 1 are the constants
Nets = tuple[Net, ...]  # least significant first
Scope = tuple[str, ...]  # the submodules that lead to where a thing was written
Attributes = Mapping[str, int | str]

# Every operator is unsigned, and has operands of one width. The exceptions to the second rule are the select of
# a mux(select, when_set, when_clear), and the distance of a shift.
BITWISE = ("not", "and", "or", "xor", "mux")
ARITHMETIC = ("add", "sub", "mul")
SHIFTS = ("shl", "shr")
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
REDUCTIONS = ("any", "all", "parity")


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
        if self.operator in (*BITWISE, *ARITHMETIC):
            return tuple(operand[low:high] for operand in self.operands)
        return self.operands


class Clock(NamedTuple):
    net: Net
    rising: bool


@dataclass(eq=False)
class Register:
    """`reset` is asynchronous, and gives the `start` value. A synchronous one is part of `data`."""

    clock: Clock
    reset: Net
    data: Nets
    output: Nets
    start: Nets
    scope: Scope


@dataclass(eq=False)
class WritePort:
    clock: Clock
    address: Nets
    data: Nets
    enables: Nets  # one for each bit


@dataclass(eq=False)
class ReadPort:
    clock: Clock | None
    address: Nets
    enable: Net
    output: Nets
    transparent: list[WritePort]  # whose writes it sees in the same cycle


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


@dataclass(eq=False)
class Instance:
    """A module that synthesis must keep apart."""

    name: str
    module: "Netlist"
    inputs: dict[str, Nets]
    outputs: dict[str, Nets]
    scope: Scope


@dataclass(eq=False)
class Name:
    """A signal of the source."""

    text: str
    nets: Nets
    attributes: Attributes
    scope: Scope


@dataclass(eq=False)
class Netlist:
    order: list[str] = field(default_factory=list)  # of the ports
    inputs: dict[str, Nets] = field(default_factory=dict)
    outputs: dict[str, Nets] = field(default_factory=dict)
    cells: list[Cell] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    names: list[Name] = field(default_factory=list)
    _numbers: Iterator[Net] = field(default_factory=lambda: count(2))

    def fresh(self, width: int) -> Nets:
        return tuple(islice(self._numbers, width))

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
            each.clock, each.reset, each.data = clock(each.clock), one(each.reset), replaced(each.data)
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
