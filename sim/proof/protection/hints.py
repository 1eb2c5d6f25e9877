"""Find in the text that was written each thing that the rewriting says it has made."""

from dataclasses import dataclass
from typing import NamedTuple

from ....flow.protect.arrays import Array
from ....flow.protect.bodies import Body
from ....flow.protect.design import Origin
from ....flow.protect.protecting import Protecting
from ....golden import LinearCode
from ....hdl.protection import relations
from ....hdl.protection.hierarchy import Level
from ....hdl.protection.relations import Signal
from ....hdl.text.netlist import Memory, Net
from ....hdl.text.syntax import Module
from .circuits import Unproved

Triple = tuple[Origin, ...]


@dataclass(eq=False)
class Lane:
    """An array of the protected design. It holds some `bits` of each word of the `original`, with a code or with none.

    A ROM that was logic in the source has no original.
    """

    body: Body
    array: Array
    code: LinearCode | None
    original: Array | None
    bits: tuple[int, ...]
    depth: int  # the array itself may have spare words


@dataclass(eq=False)
class CodewordRegister:
    nets: tuple[Origin, ...]
    code: LinearCode


class Copy(NamedTuple):
    """As in `hdl.protection.relations`."""

    condition: Origin
    when: int
    register: CodewordRegister
    lane: Lane
    address: tuple[Origin, ...]
    only_in_range: bool


class Flags(NamedTuple):
    decoder: Body
    gate: Origin


class Hints:
    """The keys of `constants`, `same`, `tripled` and `decoded` are stored or shared bits of the original.

    All else is in the protected design.
    """

    def __init__(self, protecting: Protecting, top: Body) -> None:
        self._protecting = protecting
        self._places: dict[Level, tuple[Module, Body]] = {protecting.hierarchy.top: (protecting.module, top)}
        design, given = protecting.design, protecting.rewriting.relations

        self._first_copies: dict[tuple[Level, Net], Origin] = {}
        self.triples: list[Triple] = []
        self.tripled: dict[Origin, Triple] = {}
        for voted, copies in given.tripled:
            for net, *own in zip(voted.nets, *copies, strict=True):
                self._add_triple(voted.level, net, own)
        self.constants = {design.origins[net]: value for net, value in protecting.constants.items()}
        self.same = {
            design.origins[net]: self._net(level, net)
            for level in protecting.hierarchy.levels
            for net in self._kept_nets(level)
            if net in design.origins and net not in protecting.constants and self._has_wire(level, net)
        }
        self.decoded = {
            design.origins[old]: self._net(data.level, new)
            for register, data in given.decoded
            for old, new in zip(register, data.nets, strict=True)
            if self._has_wire(data.level, new)
        }

        self.codecs = {body: codec.code for codec in given.codecs if (body := self._instance(codec))}
        self._lanes = {lane.array: self._lane(lane) for lane in given.lanes}
        self.lanes = [lane for lane in self._lanes.values() if lane] + self._plain_lanes()
        self._registers = {
            signal: CodewordRegister(self._nets(signal), code)
            for signal, code in given.codeword_registers
            if all(self._has_wire(signal.level, net) for net in signal.nets)
        }
        self.codeword_registers = list(self._registers.values())
        self.copies = [self._copy(copy) for copy in given.copies if copy.register in self._registers]
        self.flags = [[self._flags(each) for each in flags] for flags in given.flags.values()]

    def _place(self, level: Level) -> tuple[Module, Body]:
        if level not in self._places:
            assert level.parent
            module, body = self._place(level.parent)
            name = module.part_names[level.instance]
            (inner,) = (each.module for each in module.submodules if each.name == name)
            if name not in body.children:
                raise Unproved(f"the instance {body.path}{name} is missing")
            self._places[level] = inner, body.children[name]
        return self._places[level]

    def _has_wire(self, level: Level, net: Net) -> bool:
        """What nothing needs is not printed."""
        return net in self._place(level)[0].places

    def _net(self, level: Level, net: Net) -> Origin:
        module, body = self._place(level)
        if net < 2:
            return Origin(body, str(net))
        if (level, net) in self._first_copies:
            return self._first_copies[level, net]
        wire, place = module.places[net]
        bits = body.json["netnames"].get(wire.name, {}).get("bits", [])
        if len(bits) != wire.width:
            raise Unproved(f"{body.path}{wire.name} is missing, or has another width")
        return Origin(body, bits[place])

    def _nets(self, signal: Signal) -> tuple[Origin, ...]:
        return tuple(self._net(signal.level, net) for net in signal.nets)

    def _add_triple(self, level: Level, voted: Net, copies: list[Net]) -> None:
        if all(self._has_wire(level, net) for net in copies):
            triple = self._nets(Signal(level, tuple(copies)))
            self.triples.append(triple)
            self._first_copies[level, voted] = triple[0]
            # The repair logic numbers its nets by itself.
            if level.netlist.is_verbatim and voted in self._protecting.design.origins:
                self.tripled[self._protecting.design.origins[voted]] = triple

    @staticmethod
    def _kept_nets(level: Level) -> list[Net]:
        netlist = level.netlist
        stored = [*(register.output for register in netlist.registers), *(latch.output for latch in netlist.latches)]
        return [net for nets in (*stored, netlist.shared) for net in nets]

    def _instance(self, codec: relations.Codec) -> Body | None:
        module, body = self._place(codec.level)
        return body.children.get(module.part_names.get(codec.instance, ""))

    def _array(self, level: Level, memory: Memory) -> tuple[Body, Array] | None:
        module, body = self._place(level)
        name = module.part_names.get(memory)
        return next(((body, array) for array in body.arrays.values() if array.name == name), None)

    def _lane(self, lane: relations.Lane) -> Lane | None:
        found = self._array(lane.level, lane.array)
        original = self._protecting.design.arrays.get(lane.original)
        return found and Lane(*found, lane.code, original, lane.bits, len(lane.original.contents.words))

    def _plain_lanes(self) -> list[Lane]:
        """Return the memories that have no code."""
        lanes = []
        for level in self._protecting.hierarchy.levels:
            for memory in level.netlist.memories:
                original = self._protecting.design.arrays.get(memory)
                if original and not memory.is_table and (found := self._array(level, memory)):
                    lanes.append(Lane(*found, None, original, tuple(range(memory.width)), original.depth))
        return lanes

    def _copy(self, copy: relations.Copy) -> Copy:
        lane = self._lanes[copy.lane.array]
        if not lane:
            raise Unproved(f"the memory {copy.lane.level.path(copy.lane.array.name)} is missing")
        address = tuple(net for signal in copy.address for net in self._nets(signal))
        (condition,) = self._nets(copy.condition)
        return Copy(condition, copy.when, self._registers[copy.register], lane, address, copy.only_in_range)

    def _flags(self, flags: relations.Flags) -> Flags:
        level = flags.decoder.level
        decoder = self._instance(flags.decoder)
        if not decoder:
            raise Unproved(f"the decoder {level.path(flags.decoder.instance.name)} is missing")
        return Flags(decoder, self._net(level, flags.gate))
