"""Give a memory a code on each of its write lanes, with no change to what it does in any cycle.

    write data --> encoder --> array --> [read register] --> decoder --> read data, flags

Codewords are only ever moved whole. So each one that a decoder sees is as an encoder made it, but for upsets.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..text.netlist import Clock, Memory, Net, Nets
from ..text.vendors import ANY_READ_DURING_WRITE
from .codecs import FLAGS, WIDEST_LANE
from .gates import Gates
from .hierarchy import Hierarchy, Level, sent
from .lanes import CodedLane, Context
from .read_registers import ReadRegister, address_clock, bypassed_port
from .reads import AsynchronousRead, EarlyRead, LaneRead, RegisteredRead
from .relations import Decoded, Flags, Signal
from .scrubbing import NoRoom, Scrubbing
from .tripling import parts_of
from .write_lanes import write_lanes

# Yosys builds a memory of up to so many bits from flip-flops, even on an iCE40.
MOST_BITS_OF_LOGIC = 64
_NOT_BLOCK_RAM = {"distributed", "logic", "registers", "register", "mlab", "distributed_ram", "select_ram"}


def may_be_block_ram(memory: Memory) -> bool:
    styles = {str(value).lower() for name, value in memory.attributes.items() if "style" in name.lower()}
    return memory.width * len(memory.contents.words) > MOST_BITS_OF_LOGIC and styles.isdisjoint(_NOT_BLOCK_RAM)


def early_clock(memory: Memory, address: Nets, hierarchy: Hierarchy) -> Clock | None:
    """Return the clock on which a registered address can be read a cycle early: the one that also writes."""
    clock = address_clock(address, hierarchy)
    writing = {Clock(hierarchy.source(port.clock.net), port.clock.rising) for port in memory.writes}
    return clock if may_be_block_ram(memory) and writing <= {clock} else None


@dataclass(eq=False)
class Use:
    """How a memory is read. Each lane has the read `registers` that can hold its codewords."""

    level: Level
    memory: Memory
    lanes: list[tuple[int, ...]]
    registers: dict[tuple[int, ...], list[ReadRegister]]

    @classmethod
    def of(cls, context: Context, level: Level, memory: Memory, registers: Sequence[ReadRegister]) -> "Use":
        def is_of_one_word(value: dict[int, Net]) -> bool:
            return max(value.values()) < 2 or bool(bypassed_port(value, memory.writes, context.hierarchy))

        lanes = write_lanes(memory, context.structures, WIDEST_LANE)
        parts = {lane: [register.within(set(lane)) for register in registers] for lane in lanes}
        usable = {
            lane: [part for part in parts[lane] if part.bits and all(map(is_of_one_word, part.values()))]
            for lane in lanes
        }
        return cls(level, memory, lanes, usable)

    @property
    def flip_flops(self) -> list[Net]:
        """The outputs of the read registers."""
        return [bit.output for parts in self.registers.values() for part in parts for bit in part.bits.values()]


class Demand(NamedTuple):
    """What is done with the nets of a design, once no read register is left.

    A net that is `read` needs a driver. One that is also `observed` can change an output, so only such a one may raise
    a flag. The flip-flops that drive the `tripled` nets are about to get voters, and the `merged` were read registers.
    """

    read: Collection[Net]
    observed: Collection[Net]
    tripled: Collection[Net]
    merged: Collection[Net]


class ProtectedMemory:
    """Replaces a memory by its `lanes`. `flags` has the net of each of the decoder's flags, for all of them."""

    def __init__(self, context: Context, use: Use, demand: Demand, *, scrub: bool) -> None:
        self._context = context
        self._use = use
        self._demand = demand
        self.level, self.memory = level, memory = use.level, use.memory
        is_verbatim = level.netlist.is_verbatim
        self._gates = Gates(level.netlist, (memory.name,) if is_verbatim else memory.scope)
        level.netlist.memories.remove(memory)
        control_bits: dict[object, Net] = {}
        self.lanes = [
            CodedLane(context, self._gates, level, memory, bits, f"_lane{index}" * (len(use.lanes) > 1), control_bits)
            for index, bits in enumerate(use.lanes)
        ]

        # For each read, the nets that get the bits of its data.
        self._targets: dict[LaneRead, list[tuple[Net, int]]] = {}
        for lane in self.lanes:
            self._find_reads(lane)
        reads = list(self._targets)
        self.scrubbing = self._add_scrubbing(reads) if scrub else ""
        context.relations.flags[memory] = []
        for read in reads:
            self._add_read(read)
        for lane in self.lanes:
            if all(read.has_bypass_register for read in reads):
                lane.array.attributes = {**ANY_READ_DURING_WRITE, **lane.array.attributes}
            lane.finish()
        self.flags = {flag: self._gathered(flag) for flag in FLAGS if context.codecs.has_flags}

    def _find_reads(self, lane: CodedLane) -> None:
        hierarchy = self._context.hierarchy
        for register in self._use.registers[lane.bits]:
            targets = [(bit.output, lane.bits.index(place)) for place, bit in register.bits.items()]
            self._targets[RegisteredRead(lane, register, self._name_of(targets[0][0]))] = targets

        by_address: dict[Nets, list[tuple[Net, int]]] = defaultdict(list)
        for port in self.memory.reads:
            targets = [(port.output[place], index) for index, place in enumerate(lane.bits)]
            by_address[hierarchy.sources(port.address)] += [each for each in targets if each[0] in self._demand.read]
        for number, (address, targets) in enumerate(item for item in by_address.items() if item[1]):
            clock = early_clock(self.memory, address, hierarchy)
            stays_in_registers = not any(net in self._demand.merged for net in address)
            is_observed = any(net in self._demand.observed for net, _ in targets)
            if clock and is_observed and stays_in_registers and any(net in self._demand.tripled for net in address):
                self._targets[EarlyRead(lane, address, clock, f"{self.memory.name}_read{number}")] = targets
            else:
                self._targets[AsynchronousRead(lane, lane.brought(address, "read_address"))] = targets

    def _name_of(self, net: Net) -> str:
        names = [name for name in self._context.hierarchy.home[net].netlist.names if net in name.nets]
        return max(names, key=lambda name: name.is_stored).text if names else f"{self.memory.name}_read"

    def _add_scrubbing(self, reads: Sequence[LaneRead]) -> str:
        observed = [read for read in reads if any(net in self._demand.observed for net, _ in self._targets[read])]
        try:
            scrubbing = Scrubbing(self.lanes, observed)
        except NoRoom as reason:
            return f"no room, as {reason}"
        # A repair may write the word that is being read, which the design itself may have promised never to do.
        for lane in self.lanes:
            attributes = lane.array.attributes.items()
            lane.array.attributes = {name: value for name, value in attributes if "no_rw_check" not in (name, value)}
        return scrubbing.outcome

    def _add_read(self, read: LaneRead) -> None:
        hierarchy, relations = self._context.hierarchy, self._context.relations
        word = read.build()
        decoder = read.lane.decoder(word.codeword)
        targets = self._targets[read]
        data = {net: decoder.instance.outputs["data"][index] for net, index in targets}
        for level in dict.fromkeys(hierarchy.home[net] for net in data):
            nets = tuple(net for net in data if hierarchy.home[net] is level)
            port = f"{self.memory.name}{read.lane.suffix}_read_data"
            hierarchy.replace(nets, sent(tuple(data[net] for net in nets), self.level, level, port))
        if isinstance(read, RegisteredRead):
            relations.decoded.append(Decoded(tuple(data), Signal(self.level, tuple(data.values()))))
        if any(net in self._demand.observed for net in data):
            relations.flags[self.memory].append(Flags(decoder, word.gate))
        if read.is_scrubbed:
            relations.flags[self.memory].append(Flags(read.lane.decoder(read.stored), read.is_scrubbed))

    def _gathered(self, flag: str) -> Net:
        by_gate: dict[Net, list[Net]] = defaultdict(list)
        for decoder, gate in self._context.relations.flags[self.memory]:
            by_gate[gate] += decoder.instance.outputs[flag]
        gates = self._gates
        net = gates.any_of(gates.all_of([gate, gates.any_of(nets)]) for gate, nets in by_gate.items())
        return gates.named(f"{self.memory.name}_{flag}", (net,))[0]


def remove_flip_flops(level: Level, outputs: Collection[Net]) -> None:
    """Take read registers out of a module. Their names stay, for the decoded data."""
    netlist = level.netlist
    parts = [part for register in netlist.registers for part in parts_of(register, outputs)]
    netlist.registers = [register for register, is_removed in parts if not is_removed]
