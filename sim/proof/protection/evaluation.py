"""The value of each net of a design, given what its registers and memories hold.

In the protected design a codeword has no value bit by bit. It can only be asked for whole, and the answer is its data.
That is sound because whatever is accepted as a codeword is one, but for at most one flipped bit: an encoder's output, a
decoder's repaired word, a constant codeword, a stored word, or a choice among those.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ....flow.protect.arrays import Array, Bit, Bits, Json, Write
from ....flow.protect.bodies import Body
from ....flow.protect.design import Origin, WordBit
from ....flow.protect.tristate import Drive, Output, Select
from ....golden import LinearCode, Status
from ....hdl.text.reading import number
from ..graph import Graph
from ..machine import bits_of
from ..unrolling import Moment, Unrolling
from .circuits import Circuit, ReadBit, Unproved
from .hints import CodewordRegister, Hints, Lane
from .words import Word, below, choose, difference, resized, table_word

_STORED = ("$dff", "$aldff", "$dlatch")


class State(Protocol):
    """What one design holds at one moment."""

    def bit(self, net: Origin) -> int:
        """Return the value of a flip-flop, a latch or a shared net."""

    def free(self, key: object) -> int:
        """Return a value about which nothing is known, such as an input's. The same key gives the same value."""

    def word(self, array: Array, index: Word) -> Word | None:
        """Return the data at an index of a memory, or None if it is a constant table that no hint names."""

    def data(self, register: CodewordRegister) -> Word:
        """Return the data of a register that holds a codeword."""


def data_of(code: LinearCode, bits: Sequence[int], place: str) -> Word:
    """Return the data of a constant, which must be a codeword."""
    decoded = code.decode(np.array([bits], np.uint8))
    if decoded.status[0] != Status.CLEAN:
        raise Unproved(f"{place} is given a constant that is no codeword of {code.name}")
    data: Word = decoded.data[0].tolist()
    return data


class Evaluation:
    """One circuit in one state. Only the protected design has `hints`."""

    def __init__(self, circuit: Circuit, graph: Graph, state: State, hints: Hints | None = None) -> None:
        self.circuit = circuit
        self.state = state
        self._graph = graph
        self._copy = Unrolling(circuit.graph, graph, self._substitute)
        self._inputs = {
            Origin(circuit.top, bit): (name, place)
            for name, port in circuit.top.json["ports"].items()
            if port["direction"] == "input"
            for place, bit in enumerate(port["bits"])
        }
        self._codecs = hints.codecs if hints else {}
        self._lanes = {lane.array: lane for lane in hints.lanes} if hints else {}
        self._registers = {net: each for each in hints.codeword_registers for net in each.nets} if hints else {}
        self._words: dict[object, Word] = {}

    def value(self, body: Body, bit: Bit) -> int:
        return self._copy.at(self.circuit.literal(body, bit))

    def values(self, body: Body, bits: Bits) -> Word:
        return [self.value(body, bit) for bit in bits]

    def _substitute(self, leaf: int, _: int) -> int | Moment:
        circuit = self.circuit
        net = circuit.source(circuit.nets[leaf])
        body, bit = net
        assert isinstance(bit, int | str)
        if net != circuit.nets[leaf]:
            return circuit.literal(body, bit), 0
        if net in self._inputs:
            return self.state.free(self._inputs[net])
        if bit in body.wiring.shared:
            return self.state.bit(net)
        output = circuit.driver(net)
        if not output:
            return 0
        if (literal := circuit.logic(body, output)) is not None:
            return literal, 0
        if output.cell["type"] in _STORED and net not in self._registers:
            return self.state.bit(net)
        if (read := circuit.read_bit(output)) and not self._has_code(read.array):
            return self._read(body, read)[read.place]
        codec = circuit.child(output)
        if codec and output.pin == "data":
            return self._decoded(codec)[output.place]
        if codec and output.pin in ("corrected", "uncorrectable"):
            return self.state.free((codec, output.pin))
        raise Unproved(f"{self._described(net, output)} is used with no decoder")

    def _described(self, net: Origin, output: Output | None) -> str:
        read = output and self.circuit.read_bit(output)
        assert isinstance(net.bit, int | str)
        return (
            net.body.path + read.array.name
            if read
            else net.body.name_of(net.bit) or f"a wire in {net.body.path or 'the top'}"
        )

    def _has_code(self, array: Array) -> bool:
        return array in self._lanes and self._lanes[array].code is not None

    def index(self, array: Array, address: Word) -> Word:
        width = array.address_width
        return difference(self._graph, resized(address, width), bits_of(array.shift, width))

    def _read(self, body: Body, read: ReadBit) -> Word:
        """Return the data of a read port. For a memory with no code, that is zeros past the end."""
        array, graph = read.array, self._graph
        if (array, read.port) not in self._words:
            address = self.values(body, array.reads[read.port].address)
            index = self.index(array, address)
            if self._has_code(array):
                word = self.lane_word(self._lanes[array], address)
            elif array.is_flip_flops and array not in self._lanes:
                word = table_word(graph, [self._flip_flops(body, array, at) for at in range(array.depth)], index)
            elif (stored := self.state.word(array, index)) is None:
                word = table_word(graph, array.contents.tolist(), index)
            else:
                word = choose(graph, below(graph, index, array.depth), stored, [0] * len(stored))
            self._words[array, read.port] = word
        return self._words[array, read.port]

    def lane_word(self, lane: Lane, address: Word) -> Word:
        """What a lane gives past the end of its memory may be anything."""
        word = self.state.word(lane.array, resized(address, (lane.depth - 1).bit_length()))
        assert word is not None
        anything = [self.state.free((lane, tuple(address), place)) for place in range(len(word))]
        return choose(self._graph, below(self._graph, address, lane.depth), word, anything)

    def _flip_flops(self, body: Body, array: Array, word: int) -> Word:
        if not array.writes_to(word):
            contents: Word = array.contents[word].tolist()
            return contents
        return [self.state.bit(Origin(body, WordBit(array, word, place))) for place in range(array.width)]

    def _decoded(self, decoder: Body) -> Word:
        return self.codeword(decoder, decoder.json["ports"]["codeword"]["bits"], self._codecs[decoder])

    def codeword(self, body: Body, bits: Bits, code: LinearCode) -> Word:
        """Return the data of the codeword on some nets."""
        nets = tuple(self.circuit.source(Origin(body, bit)) for bit in bits)
        if nets not in self._words:
            self._words[nets] = self._codeword(nets, code)
        return self._words[nets]

    def _codeword(self, nets: tuple[Origin, ...], code: LinearCode) -> Word:
        body = nets[0].body
        outputs = [self.circuit.driver(net) for net in nets]
        place = self._described(nets[0], outputs[0])
        if all(isinstance(net.bit, str) for net in nets):
            return data_of(code, [int(net.bit == "1") for net in nets], body.path or "the top module")
        register = self._registers.get(nets[0])
        if register and register.nets == nets and register.code is code:
            return self.state.data(register)
        driven = [output for output in outputs if output]
        if len(driven) == code.n == len(nets) and all(net.body is body for net in nets):
            first = driven[0]
            if all(_is_mux_like(output.cell, first.cell) for output in driven):
                ways = ([output.cell["connections"][pin][output.place] for output in driven] for pin in "BA")
                select = self.value(body, first.cell["connections"]["S"][0])
                return choose(self._graph, select, *(self.codeword(body, way, code) for way in ways))
            is_a_slice = all(
                output.cell is first.cell and (output.pin, output.place) == (first.pin, first.place + at)
                for at, output in enumerate(driven)
            )
            if is_a_slice and (data := self._whole_output(body, first, code)) is not None:
                return data
        raise Unproved(f"{place} is taken for a codeword of {code.name}, and is not a whole one")

    def _whole_output(self, body: Body, first: Output, code: LinearCode) -> Word | None:
        """Return the data if a cell's output is a codeword from the `first` bit on."""
        read = self.circuit.read_bit(first)
        if read and not read.place and read.array in self._lanes and self._lanes[read.array].code is code:
            return self._read(body, read)
        codec = self.circuit.child(first)
        if not codec or first.place or self._codecs[codec] is not code:
            return None
        if first.pin == "codeword":
            return self.values(codec, codec.json["ports"]["data"]["bits"])
        return self._decoded(codec) if first.pin == "repaired" else None

    def is_inside(self, array: Array, address: Word) -> int:
        graph = self._graph
        return graph.both(below(graph, address, array.first) ^ 1, below(graph, address, array.last + 1))

    def written_data(self, lane: Lane, write: Write) -> Word:
        if lane.code:
            return self.codeword(lane.body, write.data[: lane.code.n], lane.code)
        return self.values(lane.body, write.data)

    def level(self, body: Body, cell: Json, pin: str) -> int:
        """Return whether a flip-flop's or a latch's control is at its active level."""
        if pin not in cell["connections"]:
            return 0
        return self.value(body, cell["connections"][pin][0]) ^ (not number(cell, f"{pin}_POLARITY"))

    def drives(self, net: Origin) -> tuple[int, int]:
        """Return whether something in its own module drives a shared net high, and whether something drives it low."""
        body, graph = net.body, self._graph
        assert isinstance(net.bit, int)
        high = low = 0
        for output in body.wiring.drivers.get(net.bit, ()):
            drive = body.wiring.drive(output)
            if drive is None:
                value = self._plain_output(body, output)
                levels = value, value ^ 1
            else:
                levels = self._levels(body, drive)
            high, low = graph.either(high, levels[0]), graph.either(low, levels[1])
        return high, low

    def _levels(self, body: Body, drive: Drive) -> tuple[int, int]:
        if isinstance(drive, Select):
            ways = (list(self._levels(body, way)) for way in drive[1:])
            high, low = choose(self._graph, self.value(body, drive.select), *ways)
            return high, low
        return (0, 0) if drive == "z" else (self.value(body, drive), self.value(body, drive) ^ 1)

    def _plain_output(self, body: Body, output: Output) -> int:
        if child := self.circuit.child(output):
            return self.value(child, child.json["ports"][output.pin]["bits"][output.place])
        if (literal := self.circuit.logic(body, output)) is None:
            raise Unproved(f"a register or a memory in {body.path or 'the top module'} drives a shared wire itself")
        return self._copy.at(literal)


def _is_mux_like(cell: Json, first: Json) -> bool:
    return bool(cell["type"] == first["type"] == "$mux" and cell["connections"]["S"] == first["connections"]["S"])
