"""A design as single bits: gates of up to three inputs, flip-flops, latches and memories."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ...flow.outside.dimensions import Dimensions

Net = int
LOW, HIGH = 0, 1  # the nets that are constant


class Gate(NamedTuple):
    """A lookup table. The first input is the lowest bit of the index into `table`."""

    inputs: tuple[Net, ...]
    table: int


class Control(NamedTuple):
    """A clock, an asynchronous reset or a latch's enable. An inverted one acts on a falling edge, or while low."""

    net: Net
    is_inverted: bool


class Flop(NamedTuple):
    """One stored bit. A latch has no clock, and a flip-flop has a `load` only if it has an asynchronous reset."""

    clock: Control | None
    next_value: Net
    load: Control | None
    load_value: Net
    starts_high: bool

    @property
    def inputs(self) -> list[Net]:
        controls = [control.net for control in (self.clock, self.load) if control]
        return [self.next_value, self.load_value, *controls]


@dataclass(frozen=True, eq=False)
class Read:
    """A read port, which has no clock: the register behind a block RAM's is a flip-flop like any other."""

    memory: int  # its place among the circuit's memories
    address: tuple[Net, ...]
    data: tuple[Net, ...]

    @property
    def inputs(self) -> tuple[Net, ...]:
        return self.address


class Write(NamedTuple):
    memory: int
    clock: Control
    address: tuple[Net, ...]
    data: tuple[Net, ...]
    enables: tuple[Net, ...]  # one for each bit

    @property
    def inputs(self) -> list[Net]:
        return [self.clock.net, *self.address, *self.data, *self.enables]


class Memory(NamedTuple):
    name: str
    width: int
    depth: int
    first_address: int
    contents: bytes  # each word starts on a byte, with its lowest bit


class Register(NamedTuple):
    """A variable of the source. `flops` has those of its bits that are stored, by their place from the right."""

    name: str
    width: int
    flops: dict[int, Net]


@dataclass
class Circuit:
    """Each gate, read port and flip-flop is listed under the nets that it drives. A net with no driver is low."""

    inputs: dict[str, list[Net]] = field(default_factory=dict)
    outputs: dict[str, list[Net]] = field(default_factory=dict)
    logic: dict[Net, Gate | Read] = field(default_factory=dict)
    flops: dict[Net, Flop] = field(default_factory=dict)
    registers: list[Register] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)  # where two meet, the later one wins
    dimensions: dict[str, Dimensions] = field(default_factory=dict)  # as declared, by a register's or memory's name
    undriven: list[str] = field(default_factory=list)  # the names of wires that are read, and have no driver

    @cached_property
    def input_nets(self) -> list[Net]:
        return [net for nets in self.inputs.values() for net in nets]

    @property
    def output_nets(self) -> list[Net]:
        return [net for nets in self.outputs.values() for net in nets]

    @cached_property
    def clocks(self) -> list[Control]:
        of_flops = [flop.clock for flop in self.flops.values() if flop.clock]
        return list(dict.fromkeys([*of_flops, *(write.clock for write in self.writes)]))

    @property
    def control_nets(self) -> list[Net]:
        """The nets that act with no clock edge: the clocks themselves, and what is loaded asynchronously, and when."""
        nets = [clock.net for clock in self.clocks]
        for flop in self.flops.values():
            if flop.load:
                nets += [flop.load.net, flop.load_value]
        return list(dict.fromkeys(nets))

    @cached_property
    def control_reads_state(self) -> bool:
        """Whether any of the control nets depends on something stored, so that one event can set off another."""
        cone = self.cone(self.control_nets)
        return any(net in self.flops or isinstance(self.logic.get(net), Read) for net in cone)

    def cone(self, nets: Iterable[Net]) -> set[Net]:
        """Return some nets, with all that they depend on within one moment."""
        reached: set[Net] = set()
        waiting = list(nets)
        while waiting:
            net = waiting.pop()
            if net not in reached:
                reached.add(net)
                if net in self.logic:
                    waiting += self.logic[net].inputs
        return reached

    def in_order(self, nets: Iterable[Net]) -> Iterator[Net]:
        """Yield the logic's nets in a cone, each after its own inputs. A loop raises `CombinationalLoop`."""
        done: set[Net] = set()
        for root in nets:
            # The way from the root to the net at hand, with the inputs of each that are still to be visited.
            path: dict[Net, Iterator[Net]] = {LOW: iter([root])}
            while path:
                net = next(path[next(reversed(path))], None)
                if net is None:
                    finished, _ = path.popitem()
                    if path:
                        done.add(finished)
                        yield finished
                elif net in self.logic and net not in done:
                    if net in path:
                        way = list(path)
                        raise CombinationalLoop(way[way.index(net) :])
                    path[net] = iter(self.logic[net].inputs)


class CombinationalLoop(Exception):
    def __init__(self, nets: list[Net]) -> None:
        super().__init__("logic feeds itself")
        self.nets = nets
