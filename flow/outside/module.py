"""Somebody's module as the outside sees it, and the logic that joins it to our ports."""

import abc
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import ClassVar, NamedTuple

from ...hdl.text.ports import Port

TOP = "eccforge_wrapper"
MAX_PORT_BITS = 1 << 16


@dataclass(frozen=True)
class Shape:
    """A packed value. `indices` name its elements, lowest first; `fields` have the place of their lowest bit."""

    width: int
    indices: range = range(1)
    element: "Shape | None" = None
    fields: Mapping[str, tuple[int, "Shape"]] = field(default_factory=dict)
    signed: bool = False

    @classmethod
    def ranged(cls, width: int, left: int, right: int, element: "Shape | None" = None) -> "Shape":
        step = 1 if left >= right else -1
        return cls(width, range(right, left + step, step), element)


@dataclass(frozen=True, eq=False)
class ModulePort:
    name: str
    is_input: bool
    shape: Shape
    wire: str  # what the wrapper calls it
    has_default: bool = False

    @property
    def width(self) -> int:
        return self.shape.width

    def __str__(self) -> str:
        indices = self.shape.indices
        return f"{self.name}[{indices[-1]}:{indices[0]}]" if self.width > 1 else self.name


class Pin(NamedTuple):
    wire: str
    place: int


class Gate(NamedTuple):
    operator: str  # ~ & | ^
    operands: tuple["Bit", ...]


Bit = Pin | Gate | bool


def constant(value: int, width: int) -> list[Bit]:
    return [bool(value >> place & 1) for place in range(width)]


def inverted(bit: Bit) -> Bit:
    if isinstance(bit, bool):
        return not bit
    return bit.operands[0] if isinstance(bit, Gate) and bit.operator == "~" else Gate("~", (bit,))


def joined(operator: str, bits: Sequence[Bit]) -> Bit:
    return bits[0] if len(bits) == 1 else Gate(operator, tuple(bits))


def pins(bit: Bit) -> Iterator[Pin]:
    if isinstance(bit, Pin):
        yield bit
    elif isinstance(bit, Gate):
        for operand in bit.operands:
            yield from pins(operand)


def runs(bits: Sequence[Bit]) -> Iterator[tuple[int, int, Bit]]:
    """The lowest place, the length and the first bit of each stretch that is a slice of one wire, or else one bit."""

    def stretch(item: tuple[int, Bit]) -> object:
        place, bit = item
        return (bit.wire, bit.place - place) if isinstance(bit, Pin) else place

    for _, group in groupby(enumerate(bits), stretch):
        (place, first), *rest = group
        yield place, 1 + len(rest), first


@dataclass(frozen=True)
class Glue:
    """What stands between our ports and theirs. `drives` has the bits of each of our outputs and their inputs.

    `late` has the width of each input that an output reads; such a one is read as `late_<wire>`, `delay` cycles late.
    """

    ports: list[Port]
    drives: dict[str, list[Bit]]
    late: dict[str, int] = field(default_factory=dict)
    delay: int = 0


@dataclass
class Module(abc.ABC):
    """`problem` is the first error in the sources, if the ports could be read in spite of it."""

    SUFFIX: ClassVar[str]
    IGNORES_CASE: ClassVar[bool] = False

    name: str
    ports: list[ModulePort] = field(default_factory=list)
    open_inputs: list[str] = field(default_factory=list)
    open_outputs: list[str] = field(default_factory=list)  # with those that go both ways
    problem: str = ""

    def leave_open(self, port: str, *, is_input: bool) -> None:
        """Note a port that is not plain bits going one way, and so cannot be joined to ours."""
        (self.open_inputs if is_input else self.open_outputs).append(port)

    @property
    def unusable(self) -> list[str]:
        return self.open_inputs + self.open_outputs

    @abc.abstractmethod
    def wrapper(self, glue: Glue) -> str:
        """The text of a module called TOP that has our ports and holds this one."""
