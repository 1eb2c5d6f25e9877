# amaranth: UnusedElaboratable=no
"""Join the `sram` block's repair logic to a memory whose ports belong to somebody's design.

That logic uses a port only in a cycle in which the design does not, so the design never waits. It writes back each word
that a read has found to be wrong. Where a read port has an enable, it also walks through all the words.

No port is added to the memory, so what was block RAM stays block RAM.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..sram.repairs import Repairs
from ..sram.shapes import PortKind, Shape
from ..text.elaboration import netlist_of
from ..text.netlist import Aliases, Clock, Net, Netlist, Nets, value_of
from ..text.passes import cone
from .codecs import as_submodule
from .hierarchy import Level
from .lanes import CodedLane, LaneWrite
from .reads import LaneRead
from .relations import Copy, Signal
from .tripling import triple

_WALKS = "walks through every word in idle cycles, and repairs what it or the design reads"
_REPAIRS = "repairs only the words that the design reads, since no read port has an idle cycle to walk in"
_REPAIRS_WITH_NO_CLOCK = (
    "repairs only the words that the design reads, and needs the read address to be on the write clock"
)


class NoRoom(Exception):
    """The design leaves no way to repair a memory. The message says why."""


class _Reader(NamedTuple):
    """The reads of one address. The repair logic follows one of them in each lane."""

    reads: list[LaneRead]
    followed: dict[CodedLane, LaneRead]
    is_busy: Net


class Scrubbing:
    """Changes the addresses of the `reads`, and the writes of the `lanes`. It raises `NoRoom` before it changes any."""

    def __init__(self, lanes: Sequence[CodedLane], reads: Sequence[LaneRead]) -> None:
        self._lanes = lanes
        self._gates = gates = lanes[0].gates
        writes = [write for lane in lanes for write in lane.writes]
        if not writes:
            raise NoRoom("it is a ROM")
        clocks = {write.clock for write in writes} | {read.clock for read in reads if read.clock}
        if len(clocks) > 1:
            raise NoRoom("its ports have several clocks, so a repair could meet another port's access")
        (self._clock,) = clocks
        self._readers = self._find_readers(reads)
        self._latency = int(any(read.clock for reader in self._readers.values() for read in reader.reads))

        if not self._latency:
            self._check_addresses_are_on_the_clock()

        # A repair waits until no port writes, because synthesis may have merged the write ports into one. It also waits
        # for any read that has a bypass in the source, since that bypass does not know of repairs.
        bypassing = [read.is_busy for read in reads if read.has_bypass]
        is_written = gates.any_of(write.enable for write in writes)
        self._cannot_repair = gates.any_of([is_written, *bypassing])
        if is_written == 1:
            raise NoRoom("it is written in every cycle")
        if self._cannot_repair == 1:
            raise NoRoom("it is read in every cycle by a port with a bypass, which would not cover a repair")
        self._writers = self._find_writers(writes)
        self._shared = self._shared_reader()
        self.outcome = _WALKS if self._walking_ports() else _REPAIRS if self._latency else _REPAIRS_WITH_NO_CLOCK
        self._build()

    def _find_readers(self, reads: Sequence[LaneRead]) -> dict[Nets, _Reader]:
        """Return the readers by their addresses: those with a clock, or else those with none."""
        by_address = defaultdict(list)
        for read in [read for read in reads if read.clock] or reads:
            by_address[read.address].append(read)
        readers = {}
        for address, same in by_address.items():
            followed = {read.lane: read for read in reversed(same) if read.can_be_followed}
            if followed:
                readers[address] = _Reader(same, followed, self._gates.any_of(read.is_busy for read in same))
        if not readers:
            raise NoRoom("its read registers have an asynchronous reset, so what they hold may be no word of it")
        return readers

    def _check_addresses_are_on_the_clock(self) -> None:
        """A repair takes a read's address at a clock edge, which is not safe if another clock can change that."""
        hierarchy = self._lanes[0].context.hierarchy
        behind = cone(hierarchy.fan_in_within_a_cycle(), (net for address in self._readers for net in address))
        clocks = {net: hierarchy.source(register.clock.net) for net, (register, _) in hierarchy.registers.items()}
        has_an_input = any(net in behind for nets in hierarchy.top.netlist.inputs.values() for net in nets)
        possible = {clock for net, clock in clocks.items() if has_an_input or net in behind}
        if possible - {hierarchy.source(self._clock.net)}:
            raise NoRoom("it is read with no clock, at an address that may belong to another clock than its writes")

    def _has_idle_reader(self, address: Nets) -> bool:
        return address in self._readers and self._readers[address].is_busy != 1

    def _find_writers(self, writes: Sequence[LaneWrite]) -> list[Nets]:
        """Return the addresses that are written. Repairs go through the first."""
        addresses = dict.fromkeys(write.address for write in writes)
        return sorted(
            addresses, key=lambda address: (not self._has_idle_reader(address), value_of(address) is not None)
        )

    def _shared_reader(self) -> _Reader | None:
        """Return the reader that is one port with the first writer, and must stay so."""
        address = self._writers[0]
        if self._has_idle_reader(address):
            return self._readers[address]
        if address in self._readers and self._latency and len(self._writers) > 1:
            raise NoRoom("each port that writes it also reads in every cycle")
        return None

    def _walking_ports(self) -> list[Nets]:
        """A reader that is one port with another writer keeps that writer's address, so it cannot walk."""
        return [
            address for address in self._readers if self._has_idle_reader(address) and address not in self._writers[1:]
        ]

    def _build(self) -> None:
        lanes, gates = self._lanes, self._gates
        writers = {address: f"writer{number}" for number, address in enumerate(self._writers)}
        readers = {address: f"reader{number}" for number, address in enumerate(self._readers)}
        if self._shared:
            writers[self._writers[0]] = readers[self._writers[0]] = "shared"
        kinds = [PortKind(name, name in readers.values(), True) for name in writers.values()]
        kinds += [PortKind(name, True, False) for name in readers.values() if name != "shared"]
        walking = self._walking_ports()
        self._lane_bits = max(lane.code.n for lane in lanes)
        for lane in lanes:
            lane.repairs = True

        repairer = writers[self._writers[0]]
        is_busy = gates.any_of([self._cannot_repair, self._shared.is_busy if self._shared else 0])
        inputs: dict[str, Nets] = {"clk": (self._clock.net,)}
        for address, name in readers.items():
            inputs |= self._reader_inputs(name, address)
        for address, name in writers.items():
            enables = [[write.enable for write in lane.writes if write.address == address] for lane in lanes]
            inputs |= {f"{name}_busy": (is_busy,), f"{name}_user_address": address}
            inputs[f"{name}_user_writes"] = tuple(map(gates.any_of, enables))
        wanted = ["codewords", f"{repairer}_address", f"{repairer}_repairs"]
        wanted += [f"{readers[address]}_{output}" for address in walking for output in ("address", "scrubs")]
        shape = Shape(tuple(kinds), tuple((readers[address],) for address in walking))
        level = self._add_instance(self._netlist(shape, wanted), inputs)
        assert level.instance
        outputs = level.instance.outputs

        for address in walking:
            reader = self._readers[address]
            for read in reader.reads:
                read.address = outputs[f"{readers[address]}_address"]
            for read in reader.followed.values():
                (read.scrubs,) = outputs[f"{readers[address]}_scrubs"]
        for index, lane in enumerate(lanes):
            codeword = self._part(outputs["codewords"], index)
            self._add_repair(
                lane, is_busy, outputs[f"{repairer}_address"], outputs[f"{repairer}_repairs"][index], codeword
            )
        self._relate(level, readers)

    def _part(self, codewords: Nets, index: int) -> Nets:
        """Return one lane's codeword. The repair logic has the same room for each."""
        low = index * self._lane_bits
        return codewords[low : low + self._lanes[index].code.n]

    def _reader_inputs(self, name: str, address: Nets) -> dict[str, Nets]:
        reader, gates = self._readers[address], self._gates
        corrected: Nets = ()
        repaired: Nets = ()
        for lane in self._lanes:
            outputs: dict[str, Nets] = {}
            if lane in reader.followed:
                outputs = lane.decoder(reader.followed[lane].stored).instance.outputs
            corrected += outputs.get("corrected", (0,))
            repaired += (outputs.get("repaired", ()) + (0,) * self._lane_bits)[: self._lane_bits]
        return {
            f"{name}_busy": (reader.is_busy,),
            f"{name}_user_address": address,
            f"{name}_user_reads": (gates.all_of(read.reads_array for read in reader.followed.values()),),
            f"{name}_corrected": corrected,
            f"{name}_uncorrectable": (0,),  # the memory's own flags report that
            f"{name}_repaired": repaired,
        }

    def _netlist(self, shape: Shape, outputs: Sequence[str]) -> Netlist:
        """Return the repair logic. It has no reset, as the design's need not be one for it: it starts at power-up."""
        first = self._lanes[0]
        repairs = Repairs(
            shape,
            depth=first.depth,
            address_width=len(self._writers[0]),
            lanes=len(self._lanes),
            lane_bits=self._lane_bits,
            latency=self._latency,
            scrub=bool(shape.copies),
        )
        netlist = netlist_of(repairs, clocked=True)
        netlist.rewire(Aliases(dict.fromkeys(netlist.inputs.pop("rst"), 0)))
        for register in netlist.registers:
            register.clock = Clock(register.clock.net, self._clock.rising)
        return as_submodule(netlist, "repairs", outputs)

    def _add_instance(self, module: Netlist, inputs: dict[str, Nets]) -> Level:
        outer = self._lanes[0].level
        name = outer.unused_name(f"{self._lanes[0].memory.name}_repairs")
        instance = self._gates.instance(name, module, {port: inputs[port] for port in module.inputs})
        return Level(module, outer, instance)

    def _add_repair(self, lane: CodedLane, is_busy: Net, address: Nets, enable: Net, codeword: Nets) -> None:
        gates = self._gates
        enable = gates.all_of([enable, lane.in_range(address)])
        own = [write for write in lane.writes if write.address == self._writers[0]]
        for write in own:
            write.address = address
        if not own:
            process = next(write.process for each in self._lanes for write in each.writes)
            lane.writes.append(LaneWrite(self._clock, address, enable, codeword, process))
            return
        either = gates.mux(is_busy, own[0].codeword, codeword)
        # Synthesis knows a bypass only if it carries the very data of the write port.
        lane.bypasses[own[0].codeword] = either
        own[0].enable, own[0].codeword = gates.any_of([own[0].enable, enable]), either

    def _relate(self, level: Level, readers: dict[Nets, str]) -> None:
        """Triple the repair logic's registers, since an upset there could repair the wrong word. Say what they hold."""
        relations = self._lanes[0].context.relations
        stored = {name.text: name.nets for name in level.netlist.names if name.is_stored and not name.scope}

        def bit(name: str, index: int) -> Signal:
            return Signal(level, stored[name][index : index + 1])

        def bits(name: str) -> tuple[Signal, ...]:
            return tuple(bit(name, index) for index in range(len(stored[name])))

        for index, lane in enumerate(self._lanes):
            pending = Signal(level, self._part(stored["pending_codewords"], index))
            relations.codeword_registers.append((pending, lane.code))
            relations.copies.append(
                Copy(bit("pending", index), 1, pending, lane.relation, bits("pending_address"), True)
            )
            for address, name in readers.items() if self._latency else ():
                if read := self._readers[address].followed.get(lane):
                    condition, word = bit(f"{name}_unwritten1", index), Signal(lane.level, read.stored)
                    relations.copies.append(Copy(condition, 1, word, lane.relation, bits(f"{name}_address1"), True))
        outputs = {net for register in level.netlist.registers for net in register.output}
        relations.tripled += triple(level, outputs - set(stored["pending_codewords"]))
