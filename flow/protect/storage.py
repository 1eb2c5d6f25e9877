"""Read a body's arrays and constant tables into its netlist, as memories or as registers."""

from ...golden.errors import printable
from ...hdl.text import netlist as parts
from ...hdl.text.netlist import Clock, Net, Nets, constant
from ...hdl.text.reading import extended
from .arrays import Array, Bits, Write
from .design import Origin, WordBit
from .operators import chosen
from .wires import Wires, their_attributes


class Storage:
    def __init__(self, wires: Wires) -> None:
        self._wires = wires
        self._body = wires.body
        self._netlist = wires.netlist
        self._design = wires.design
        self._gates = wires.gates

    def add_array(self, array: Array) -> None:
        if any(self._is_inside(array, read.address) != 1 for read in array.reads):
            self._design.may_read_outside.append(array.full_name)
        if array.is_flip_flops:
            words = [self._add_word(array, word) for word in range(array.depth)]
            words += [(0,) * array.width] * ((1 << array.address_width) - array.depth)
            data = [chosen(self._gates, words, self._index(array, read.address)) for read in array.reads]
        else:
            memory = self._add_memory(array)
            data = [self._add_read(memory, self._index(array, read.address)) for read in array.reads]
        self._wires.drive(array.cell, "RD_DATA", tuple(net for nets in data for net in nets))

    def add_table(self, bits: Nets, index: Nets) -> Nets:
        width = len(bits) >> len(index)
        words = [parts.value_of(bits[low : low + width]) or 0 for low in range(0, len(bits), width)]
        table = parts.Memory("lookup", width, parts.Contents(words, len(words)), {}, (), is_table=True)
        self._netlist.memories.append(table)
        return self._add_read(table, index)

    def _add_read(self, memory: parts.Memory, address: Nets) -> Nets:
        memory.reads.append(parts.ReadPort(None, address, 1, self._netlist.fresh(memory.width), [], is_inline=True))
        self._wires.driven.update(memory.reads[-1].output)
        return memory.reads[-1].output

    def _index(self, array: Array, address: Bits) -> Nets:
        index = extended(self._wires.nets(address), array.address_width)
        shift = constant(array.shift, array.address_width)
        return self._gates.cell("sub", index, shift) if any(shift) else index

    def _is_inside(self, array: Array, address: Bits) -> Net:
        gates, nets = self._gates, self._wires.nets(address)
        is_too_low = gates.below(nets, array.first) if array.first else 0
        return gates.all_of([gates.inverse(is_too_low), gates.below(nets, array.last + 1)])

    def _add_memory(self, array: Array) -> parts.Memory:
        contents = parts.Contents(array.words, array.depth)
        name, attributes = ("lookup", {}) if array.is_table else (array.name, their_attributes(array.cell))
        memory = parts.Memory(name, array.width, contents, attributes, (), is_table=array.is_table)
        for write in array.writes:
            is_inside = self._is_inside(array, write.address)
            if is_inside != 1:
                self._design.may_write_outside.append(array.full_name)
            enables = self._gates.mux(is_inside, self._wires.nets(write.enables), (0,) * array.width)
            address = self._index(array, write.address)
            memory.writes.append(
                parts.WritePort(self._clock(write), address, self._wires.nets(write.data), enables, write.process)
            )
        self._netlist.memories.append(memory)
        self._design.arrays[memory] = array
        return memory

    def _clock(self, write: Write) -> Clock:
        return Clock(self._wires.nets([write.clock])[0], write.rising)

    def _add_word(self, array: Array, word: int) -> Nets:
        """Add one word of an array that is flip-flops, as a register with a name such as `pipe[2]`."""
        start = tuple(array.contents[word].tolist())
        writes = array.writes_to(word)
        if not writes:
            return start
        name = f"{array.name}[{word + array.shift}]"
        if len({(write.clock, write.rising) for write in writes}) > 1:
            raise self._wires.refusal(array.cell, f"{printable(name)} is assigned on two clocks")
        output = data = self._netlist.fresh(array.width)
        for write in writes:
            data = self._gates.bitwise_mux(self._wires.nets(write.enables), self._wires.nets(write.data), data)
        is_open = array.has_open_words and not any(start)
        self._netlist.registers.append(parts.Register(self._clock(writes[0]), None, data, output, start, (), is_open))
        self._netlist.names.append(parts.Name(name, output, their_attributes(array.cell), (), is_stored=True))
        self._wires.driven.update(output)
        self._design.origins |= {net: Origin(self._body, WordBit(array, word, at)) for at, net in enumerate(output)}
        return output
