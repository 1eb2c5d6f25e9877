"""Find the registers that synthesis would make a part of a block RAM.

In a netlist every read port is asynchronous. It becomes a block RAM's port if a register follows it, with nothing
between but an enable, a reset, or the bypass of the data that is being written. A decoder in that place would turn the
block RAM into logic. So such a register is made to hold the whole codeword, and the decoder goes after it.

The multiplexers before the register are kept as the source has them, as a `Tree`. Synthesis then finds in the
protected design whichever kind of port it found in the original.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ..text.netlist import Clock, Memory, Net, Nets, Register, WritePort
from .hierarchy import Hierarchy
from .write_lanes import Structures

_MOST_LEAVES = 64


class Leaf(Enum):
    HOLD = "the register's own value"
    READ = "the memory's word"
    VALUE = "a constant, or the data of a write port"


class Branch(NamedTuple):
    select: Net
    when_set: "Tree"
    when_clear: "Tree"


Tree = Leaf | Branch


class Timing(NamedTuple):
    """When a flip-flop changes. `reset` is its asynchronous one, or 0."""

    clock: Clock
    reset: Net
    reset_is_low: bool


class RegisterBit(NamedTuple):
    """One flip-flop behind one bit of a memory. `values` has its net at each `Leaf.VALUE`, from left to right."""

    register: Register
    place: int  # in the register
    values: Nets

    @property
    def output(self) -> Net:
        return self.register.output[self.place]


@dataclass(eq=False)
class ReadRegister:
    """Flip-flops that load bits of one word at the same times. Every net here is a source."""

    address: Nets
    timing: Timing
    tree: Tree
    bits: dict[int, RegisterBit] = field(default_factory=dict)  # by their places in the memory's word

    def within(self, lane: Collection[int]) -> "ReadRegister":
        bits = {place: bit for place, bit in self.bits.items() if place in lane}
        return ReadRegister(self.address, self.timing, self.tree, bits)

    def controls(self) -> Iterator[Net]:
        """Yield the nets that decide what it loads, and when."""
        yield from (*self.address, self.timing.clock.net, self.timing.reset)
        waiting = [self.tree]
        while waiting:
            if isinstance(tree := waiting.pop(), Branch):
                yield tree.select
                waiting += [tree.when_set, tree.when_clear]

    def values(self) -> list[dict[int, Net]]:
        """Return for each `Leaf.VALUE` the net of each bit."""
        by_leaf = zip(*(bit.values for bit in self.bits.values()), strict=True)
        return [dict(zip(self.bits, nets, strict=True)) for nets in by_leaf]


def timing_of(register: Register, hierarchy: Hierarchy) -> Timing:
    clock = Clock(hierarchy.source(register.clock.net), register.clock.rising)
    if not register.reset:
        return Timing(clock, 0, False)
    return Timing(clock, hierarchy.source(register.reset.net), register.reset.is_active_low)


def bypassed_port(value: dict[int, Net], ports: Sequence[WritePort], hierarchy: Hierarchy) -> WritePort | None:
    """Return the first write port whose data has these nets at these places."""
    for port in ports:
        if all(hierarchy.source(port.data[place]) == net for place, net in value.items()):
            return port
    return None


class _OtherLogic(Exception):
    """A flip-flop's input is more than a block RAM's port can do."""


class _Walk:
    """The multiplexers before one flip-flop, with the bits that it `reads` and the other `values` that it loads."""

    def __init__(
        self, hierarchy: Hierarchy, structures: Structures, output: Net, memory: Memory, written: Collection[Net]
    ) -> None:
        self._structures = structures
        self._hierarchy = hierarchy
        self._memory = memory
        self._output = output
        self._written = written
        self._steps = 0
        self.reads: set[tuple[Nets, int]] = set()
        self.values: list[Net] = []

    def tree(self, net: Net) -> Tree:
        hierarchy = self._hierarchy
        net = hierarchy.source(net)
        self._steps += 1
        if self._steps > 2 * _MOST_LEAVES:
            raise _OtherLogic
        if net == self._output:
            return Leaf.HOLD
        if net in hierarchy.reads and hierarchy.reads[net][0] is self._memory:
            _, port, place = hierarchy.reads[net]
            self.reads.add((hierarchy.sources(port.address), place))
            return Leaf.READ
        if net < 2 or net in self._written:
            self.values.append(net)
            return Leaf.VALUE
        if net not in hierarchy.cells or hierarchy.cells[net][0].operator != "mux":
            raise _OtherLogic
        cell, bit = hierarchy.cells[net]
        select, when_set, when_clear = (net for (net,) in cell.sliced(bit, bit + 1))
        select = self._structures.plainest(select)
        if select < 2:
            return self.tree(when_set if select else when_clear)
        return Branch(select, self.tree(when_set), self.tree(when_clear))


def _memories_before(net: Net, hierarchy: Hierarchy) -> Iterator[Memory]:
    """Yield each memory whose data can reach a net through a few multiplexers."""
    waiting = [net]
    for _ in range(2 * _MOST_LEAVES):
        if not waiting:
            return
        net = hierarchy.source(waiting.pop())
        if net in hierarchy.reads and hierarchy.reads[net][1].clock is None:
            yield hierarchy.reads[net][0]
        elif net in hierarchy.cells and hierarchy.cells[net][0].operator == "mux":
            cell, bit = hierarchy.cells[net]
            waiting += [way[bit] for way in cell.operands[1:]]


def read_registers(hierarchy: Hierarchy, barred: Collection[Net] = ()) -> dict[Memory, list[ReadRegister]]:
    """Return the read registers of each memory. No flip-flop that drives a `barred` net is one."""
    structures = Structures(hierarchy)
    written = {
        memory: {net for port in memory.writes for net in hierarchy.sources(port.data)}
        for level in hierarchy.levels
        for memory in level.netlist.memories
    }
    found: dict[Memory, list[ReadRegister]] = defaultdict(list)
    for output, (register, place) in hierarchy.registers.items():
        has_plain_reset = not register.reset or hierarchy.source(register.reset.value[place]) < 2
        if output in barred or not has_plain_reset:
            continue
        for memory in dict.fromkeys(_memories_before(register.data[place], hierarchy)):
            walk = _Walk(hierarchy, structures, output, memory, written[memory])
            try:
                tree = walk.tree(register.data[place])
            except _OtherLogic:
                continue
            if len(walk.reads) == 1:
                ((address, bit),) = walk.reads
                group = _filed(found[memory], ReadRegister(address, timing_of(register, hierarchy), tree), bit)
                group.bits[bit] = RegisterBit(register, place, tuple(walk.values))
                break
    return found


def _filed(known: list[ReadRegister], new: ReadRegister, bit: int) -> ReadRegister:
    """Return the known read register that is like the new one and lacks this bit. If none is, add the new one."""
    for each in known:
        if (each.address, each.timing, each.tree) == (new.address, new.timing, new.tree) and bit not in each.bits:
            return each
    known.append(new)
    return new


def address_clock(address: Nets, hierarchy: Hierarchy) -> Clock | None:
    """If an address comes straight from flip-flops that a block RAM could take in, return their clock."""
    varying = [net for net in address if net > 1]
    if not varying or not all(net in hierarchy.registers for net in varying):
        return None
    timings = {timing_of(hierarchy.registers[net][0], hierarchy) for net in varying}
    timing = timings.pop()
    return None if timings or timing.reset else timing.clock
