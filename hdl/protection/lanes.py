"""One write lane of a memory, as an array of codewords with its encoders and decoders.

As in the `sram` block, each lane is an array of its own with one write enable, from which every vendor's tool infers
block RAM.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...golden import LinearCode, gf2
from ..memory.contents import encoded
from ..text.netlist import Clock, Memory, Net, Netlist, Nets, ReadPort, Register, WritePort, value_of
from ..wires import padded_contents
from .codecs import Codecs
from .gates import Gates
from .hierarchy import Hierarchy, Level
from .relations import Codec, Lane, Relations
from .write_lanes import Structures


class Context(NamedTuple):
    """What every memory of a design is protected with. `control` gathers the new registers, which must be tripled."""

    hierarchy: Hierarchy
    structures: Structures
    codecs: Codecs
    relations: Relations
    control: list[tuple[Level, Register]]


@dataclass(eq=False)
class LaneWrite:
    clock: Clock
    address: Nets
    enable: Net
    codeword: Nets
    process: int


class CodedLane:
    """Some `bits` of each word of a memory. Its `writes` may be changed until `finish` is called."""

    def __init__(
        self,
        context: Context,
        gates: Gates,
        level: Level,
        memory: Memory,
        bits: tuple[int, ...],
        suffix: str,
        control_bits: dict[object, Net],
    ) -> None:
        self.control_bits = control_bits  # the flip-flops that the lanes of one memory share
        self.context = context
        self.gates = gates
        self.level = level
        self.memory = memory
        self.bits = bits
        self.suffix = suffix  # of every name in this lane
        self.name = memory.name + suffix
        self.depth = len(memory.contents.words)
        self.code: LinearCode = context.codecs.code(len(bits))
        self.array = self._array()
        self.relation = Lane(level, self.array, self.code, memory, bits)
        self.repairs = False  # its decoders give the corrected codeword too
        self.bypasses: dict[Nets, Nets] = {}  # for an encoder's codeword, what its port writes, if that is not the same
        self._codewords: dict[Nets, Nets] = {}
        self._decoders: dict[Nets, Codec] = {}
        self._words: dict[Nets, Nets] = {}
        self.writes = self._writes()

    def _array(self) -> Memory:
        words, needed = self.memory.contents
        used = max((address + 1 for address, word in enumerate(words) if word), default=0)
        data = gf2.from_ints(words[:used], self.memory.width)[:, self.bits] if used else np.zeros((0, 1), np.uint8)
        image = gf2.to_ints(encoded(self.code, data)) if used else []
        width, contents = padded_contents(self.code.n, self.depth, image=image, filled=needed < self.depth)
        return Memory(self.name, width, contents, dict(self.memory.attributes), self.memory.scope)

    def _writes(self) -> list[LaneWrite]:
        """Return the ports that write this lane. Statements in a row that write one address become one port."""
        gates = self.gates
        merged: list[tuple[Clock, Nets, int, Net, Nets]] = []
        for port in self.memory.writes:
            enable = port.enables[self.bits[0]]
            structure = self.context.structures.of(enable)
            if not structure:
                continue
            if structure > 0:  # a net that carries the same, with less logic before it
                (enable,) = self.brought((structure,), "write_enable")
            clock = Clock(self.brought((port.clock.net,), "write_clock")[0], port.clock.rising)
            place = clock, self.brought(port.address, "write_address"), port.process
            data = self.data_of(port)
            if merged and merged[-1][:3] == place:
                *_, earlier_enable, earlier_data = merged.pop()
                enable, data = gates.any_of([earlier_enable, enable]), gates.mux(enable, data, earlier_data)
            merged.append((*place, enable, data))
        return [
            LaneWrite(clock, address, enable, self.codeword(data), process)
            for clock, address, process, enable, data in merged
        ]

    def brought(self, nets: Nets, role: str) -> Nets:
        return self.context.hierarchy.brought(nets, self.level, f"{self.memory.name}_{role}")

    def data_of(self, port: WritePort) -> Nets:
        return self.brought(tuple(port.data[bit] for bit in self.bits), "write_data")

    def in_range(self, address: Nets) -> Net:
        return self.gates.below(address, self.depth)

    def codeword(self, data: Nets) -> Nets:
        """Return the codeword of some data, from an encoder unless it is constant."""
        if value_of(data) is not None:
            return tuple(encoded(self.code, np.array([data], np.uint8))[0].tolist())
        if data not in self._codewords:
            encoder = self._add_codec("encoder", self.context.codecs.encoder(self.code), {"data": data})
            self._codewords[data] = encoder.instance.outputs["codeword"]
        return self._codewords[data]

    def decoder(self, codeword: Nets) -> Codec:
        if codeword not in self._decoders:
            netlist = self.context.codecs.decoder(self.code, repairs=self.repairs)
            self._decoders[codeword] = self._add_codec("decoder", netlist, {"codeword": codeword})
        return self._decoders[codeword]

    def _add_codec(self, role: str, module: Netlist, inputs: dict[str, Nets]) -> Codec:
        instance = self.gates.instance(self.level.unused_name(f"{self.name}_{role}"), module, inputs)
        codec = Codec(self.level, instance, self.code)
        self.context.relations.codecs.append(codec)
        return codec

    def word_at(self, address: Nets) -> Nets:
        """Return the codeword that the array has at an address now."""
        if address not in self._words:
            output = self.level.netlist.fresh(self.array.width)
            self.array.reads.append(ReadPort(None, address, 1, output, [], is_inline=True))
            self._words[address] = output[: self.code.n]
        return self._words[address]

    def finish(self) -> None:
        width = self.array.width
        for write in self.writes:
            data = write.codeword + (0,) * (width - self.code.n)
            self.array.writes.append(
                WritePort(write.clock, write.address, data, (write.enable,) * width, write.process)
            )
        self.level.netlist.memories.append(self.array)
        self.context.relations.lanes.append(self.relation)
