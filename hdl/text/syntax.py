"""A module as wires, expressions and statements: what is left to the printers is the spelling."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from .netlist import Attributes, Contents, Net

_SHORTEST_LOOP = 16  # words


@dataclass(eq=False)
class Wire:
    name: str
    width: int
    section: str = ""  # the submodule that it comes from
    direction: str = ""  # of a port: "input", "output" or "inout"
    start: int | None = None  # of a register
    start_is_open: bool = False  # only a simulator is given it, as for a memory's own register
    purpose: str = ""  # of its logic
    attributes: Attributes = field(default_factory=dict)
    read: bool = False
    unread: str = ""  # which of its bits nothing reads, and why
    both_resets: bool = False  # it resets some registers at once, and others at a clock edge
    reachable: bool = False  # a register into which a bench needs a way
    indices: range | None = None  # as declared, the lowest bit's first, unless they count up from 0
    is_signed: bool = False

    @property
    def whole(self) -> "Slice":
        return Slice(self, 0, self.width)


@dataclass(eq=False)
class Array:
    """A memory. A bench needs a way into one that is `reachable`."""

    name: str
    width: int
    contents: Contents
    section: str
    attributes: Attributes
    reachable: bool
    two_clocks: bool = False  # it is written on two clocks
    is_table: bool = False  # it is printed as a function

    @property
    def depth(self) -> int:
        return len(self.contents.words)

    @property
    def address_width(self) -> int:
        return max(1, (self.depth - 1).bit_length())

    def runs(self, start: int, stop: int) -> Iterator[tuple[range, int | None]]:
        """Some start-up words as stretches: each with its one value, or with None if its words must be listed."""
        listed = at = start
        for word, equal in groupby(self.contents.words[start:stop]):
            at += (length := len(list(equal)))
            if length >= min(_SHORTEST_LOOP, stop - start):
                if listed < at - length:
                    yield range(listed, at - length), None
                yield range(at - length, at), word
                listed = at
        if listed < stop:
            yield range(listed, stop), None


class Constant(NamedTuple):
    value: int
    width: int
    label: str = ""


class Slice(NamedTuple):
    wire: Wire
    low: int
    width: int


class Word(NamedTuple):
    """Some bits of one word of a memory."""

    array: Array
    address: "Expression"
    low: int
    width: int


class Operation(NamedTuple):
    """An operator of the netlist; `concat`, with its most significant part first; or `repeat`, of one bit.

    `and`, `or` and `xor` may have more than two operands. `floating` has none, and is high impedance.
    """

    operator: str
    operands: tuple["Expression", ...]
    width: int


Expression = Constant | Slice | Word | Operation


def is_a(operator: str, expression: Expression) -> bool:
    return isinstance(expression, Operation) and expression.operator == operator


def operands_of(operator: str, expression: Expression) -> tuple[Expression, ...]:
    """The operands if the expression has this operator; else the expression alone."""
    return expression.operands if isinstance(expression, Operation) and is_a(operator, expression) else (expression,)


class Assignment(NamedTuple):
    target: Slice | Word
    value: Expression


class Choice(NamedTuple):
    """The statements of the first arm whose condition holds. A last arm with no condition always does."""

    arms: Sequence[tuple[Expression | None, Sequence["Statement"]]]


Statement = Assignment | Choice


class Process(NamedTuple):
    """What happens at a clock's edge. While `reset` is active, the statements `on_reset` hold instead."""

    clock: Slice
    rising: bool
    body: Sequence[Statement]
    reset: Slice | None = None
    on_reset: Sequence[Statement] = ()
    writes: Array | Wire | None = None  # the memory or the register
    reset_is_low: bool = False
    is_kept: bool = False


class LatchProcess(NamedTuple):
    enable: Expression
    assignment: Assignment
    is_full_case: bool


class Submodule(NamedTuple):
    name: str
    module: "Module"
    connections: dict[str, Expression]
    attributes: Attributes


class BlackBoxInstance(NamedTuple):
    """Parameters or pins that are given by their order have empty names."""

    name: str
    module_name: str
    parameters: Sequence[tuple[str, str]]
    attributes: Attributes
    pins: Sequence[tuple[str, Expression | None]]


Item = Assignment | Process | LatchProcess | Submodule | BlackBoxInstance


@dataclass(eq=False)
class Module:
    path: str  # empty for the top module
    ports: list[Wire]
    wires: list[Wire]
    arrays: list[Array]
    labels: list[Constant]
    sections: dict[str, list[Item]]
    is_kept: bool = False  # synthesis must not merge its logic with that round it
    is_verbatim: bool = False  # it is somebody's own RTL
    # What became of its netlist: the wire and the bit of each net, and the name of each memory and instance.
    places: Mapping[Net, tuple[Wire, int]] = field(default_factory=dict)
    part_names: Mapping[object, str] = field(default_factory=dict)

    @property
    def submodules(self) -> list[Submodule]:
        return [item for items in self.sections.values() for item in items if isinstance(item, Submodule)]

    def family(self) -> list["Module"]:
        """The modules inside this one, each once, and then itself."""
        inner = {each.path: each for submodule in self.submodules for each in submodule.module.family()}
        return [*inner.values(), self]


def by_bits(assignment: Assignment) -> list[Assignment]:
    """An assignment of several gates to one wire as one for each gate, the highest first. Any other stays whole."""
    target, value = assignment
    pieces = operands_of("concat", value)
    gates = sum(isinstance(piece, Operation) and piece.operator != "repeat" for piece in pieces)
    if not isinstance(target, Slice) or gates < 2:
        return [assignment]
    low, split = target.low + target.width, []
    for piece in pieces:
        low -= piece.width
        split.append(Assignment(Slice(target.wire, low, piece.width), piece))
    return split
