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
    """The layout of a packed value.

    `indices` are those of its elements, the least significant first. `element` is their shape if they are not plain
    bits. `fields` has each member of a struct, with the place of its lowest bit.
    """

    width: int
    indices: range = range(1)
    element: "Shape | None" = None
    fields: Mapping[str, tuple[int, "Shape"]] = field(default_factory=dict)
    signed: bool = False

    @classmethod
    def ranged(cls, width: int, left: int, right: int, element: "Shape | None" = None) -> "Shape":
        """Return the shape of something that is declared as `[left:right]`."""
        step = 1 if left >= right else -1
        return cls(width, range(right, left + step, step), element)


@dataclass(frozen=True, eq=False)
class ModulePort:
    """A port of their module."""

    name: str
    is_input: bool
    shape: Shape
    wire: str  # what the wrapper calls it
    has_default: bool = False

    @property
    def width(self) -> int:
        return self.shape.width

    @property
    def outer_name(self) -> str:
        return f"outer_{self.wire}"

    def __str__(self) -> str:
        indices = self.shape.indices
        return f"{self.name}[{indices[-1]}:{indices[0]}]" if self.width > 1 else self.name


class Pin(NamedTuple):
    """One bit of a wire in the wrapper."""

    wire: str
    place: int


class Gate(NamedTuple):
    operator: str  # ~ & | ^
    operands: tuple["Bit", ...]


Bit = Pin | Gate | bool


def constant(value: int, width: int) -> list[Bit]:
    """Return the bits of a number, the lowest first."""
    return [bool((value >> place) & 1) for place in range(width)]


def inverted(bit: Bit) -> Bit:
    if isinstance(bit, bool):
        return not bit
    if isinstance(bit, Gate) and bit.operator == "~":
        return bit.operands[0]
    return Gate("~", (bit,))


def joined(operator: str, bits: Sequence[Bit]) -> Bit:
    """Return one gate over some bits, or the bit itself if there is only one."""
    return bits[0] if len(bits) == 1 else Gate(operator, tuple(bits))


def pins(bit: Bit) -> Iterator[Pin]:
    """Yield each pin that a bit depends on."""
    if isinstance(bit, Pin):
        yield bit
    elif isinstance(bit, Gate):
        for operand in bit.operands:
            yield from pins(operand)


class Run(NamedTuple):
    """Neighbouring bits that are a slice of one wire, or else a single bit."""

    place: int  # of the lowest
    length: int
    first: Bit


def runs(bits: Sequence[Bit]) -> Iterator[Run]:
    """Group some bits into runs, so that a wrapper can assign slices."""

    def run_key(item: tuple[int, Bit]) -> object:
        # The bits of a slice have one wire and one offset. Any other bit gets a key of its own.
        place, bit = item
        return (bit.wire, bit.place - place) if isinstance(bit, Pin) else place

    for _, group in groupby(enumerate(bits), run_key):
        (place, first), *rest = group
        yield Run(place, 1 + len(rest), first)


@dataclass(frozen=True)
class Glue:
    """The logic between our `ports` and theirs. `drives` has the bits of each of our outputs and their inputs.

    `late` has the width of each input that an output reads; such a one is read as `late_<wire>`, `delay` cycles late.
    """

    ports: list[Port]
    drives: dict[str, list[Bit]]
    late: dict[str, int] = field(default_factory=dict)
    delay: int = 0


@dataclass
class Module(abc.ABC):
    """Somebody's module or entity.

    `problem` is the first error in the sources, if the ports could be read in spite of it.
    """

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

    def connected_ports(self, glue: Glue) -> list[ModulePort]:
        """Return the ports that the wrapper connects: every output, and each input that it drives."""
        return [port for port in self.ports if not port.is_input or port.wire in glue.drives]

    def plain_glue(self) -> Glue:
        """Return glue that gives the wrapper each port as it is, under its `outer_name`."""
        drives: dict[str, list[Bit]] = {}
        for port in self.ports:
            driven, driver = (port.wire, port.outer_name) if port.is_input else (port.outer_name, port.wire)
            drives[driven] = [Pin(driver, place) for place in range(port.width)]
        return Glue([Port(port.outer_name, port.is_input, port.width) for port in self.ports], drives)

    @abc.abstractmethod
    def wrapper(self, glue: Glue) -> str:
        """Return the text of a module called TOP that has our ports and holds this one."""
