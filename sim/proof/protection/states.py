"""What both designs hold: at power-up, in any state that the invariant allows, and one step after such a state."""

import abc
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ....flow.protect.arrays import Array, Json, Write
from ....flow.protect.bodies import Body
from ....flow.protect.design import Origin, WordBit
from ....golden import Status
from ..graph import fold
from .circuits import Circuit, Unproved
from .evaluation import Evaluation, data_of
from .hints import CodewordRegister, Copy, Hints, Lane, Triple
from .voting import VotingGraph
from .words import Word, below, choose, differs, resized, table_word


class Pair:
    """The two designs, and the one graph in which all is said of them."""

    def __init__(self, original: Body, protected: Body, hints: Hints) -> None:
        self.graph = VotingGraph()
        self.original = Circuit(original)
        self.protected = Circuit(protected, frozenset(hints.codecs))
        self.hints = hints
        self.triples = {net: triple for triple in hints.triples for net in triple}
        self.lanes = {lane.array: lane for lane in hints.lanes}
        self.lanes_of: dict[Array, list[Lane]] = defaultdict(list)
        for lane in hints.lanes:
            if lane.original:
                self.lanes_of[lane.original].append(lane)

    def start_data(self, lane: Lane) -> list[Word]:
        """Return the data that a lane starts with. Each of its words must be a codeword."""
        stored = lane.array.contents[: lane.depth]
        if lane.code:
            decoded = lane.code.decode(stored[:, : lane.code.n])
            if (decoded.status != Status.CLEAN).any():
                raise Unproved(f"{lane.body.path}{lane.array.name} starts with a word that is no codeword")
            stored = decoded.data
        words: list[Word] = stored.tolist()
        return words


def start_of(net: Origin) -> int:
    """A start value that the source leaves open counts as 0."""
    if isinstance(net.bit, WordBit):
        return int(net.bit.array.contents[net.bit.word, net.bit.place])
    return net.body.starts.get(net.bit, 0)


class ProtectedState(abc.ABC):
    """A state of the protected design. `nets` has the value of everything else in it."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self.graph = pair.graph
        self.nets = Evaluation(pair.protected, pair.graph, self, pair.hints)
        self._free: dict[object, int] = {}

    def free(self, key: object) -> int:
        if key not in self._free:
            self._free[key] = self.graph.leaf()
        return self._free[key]

    @abc.abstractmethod
    def bit(self, net: Origin) -> int: ...

    @abc.abstractmethod
    def data(self, register: CodewordRegister) -> Word: ...

    @abc.abstractmethod
    def lane_data(self, lane: Lane, index: Word) -> Word: ...

    def word(self, array: Array, index: Word) -> Word | None:
        if array in self.pair.lanes:
            return self.lane_data(self.pair.lanes[array], index)
        if array.writes:
            raise Unproved(f"the memory {array.name} is none of the original's")
        return None

    def voted(self, net: Origin) -> int:
        """Return a flip-flop's value, or that of most of its copies."""
        if isinstance(net.bit, str):
            return int(net.bit)
        if net not in self.pair.triples:
            return self.bit(net)
        first, second, third = map(self.bit, self.pair.triples[net])
        return self.graph.select(self.graph.xor(first, second), third, first)

    def promised(self, copy: Copy) -> tuple[int, Word]:
        """Return whether a register is said to hold a word of its lane now, and that word's data."""
        graph = self.graph
        address = list(map(self.voted, copy.address))
        applies = self.voted(copy.condition) ^ copy.when ^ 1
        in_range = below(graph, address, copy.lane.depth)
        word = self.lane_data(copy.lane, address)
        if copy.only_in_range:
            return graph.both(applies, in_range), word
        return applies, choose(graph, in_range, word, [0] * len(word))

    def breaks(self, copy: Copy) -> int:
        applies, word = self.promised(copy)
        return self.graph.both(applies, differs(self.graph, word, self.data(copy.register)))


class PowerUp(ProtectedState):
    def bit(self, net: Origin) -> int:
        return start_of(net)

    def data(self, register: CodewordRegister) -> Word:
        return data_of(register.code, list(map(start_of, register.nets)), f"the start of {name_of(register.nets[0])}")

    def lane_data(self, lane: Lane, index: Word) -> Word:
        return table_word(self.graph, self.pair.start_data(lane), index)


class AnyState(ProtectedState):
    """Every state that the invariant allows, as variables. `original` has the nets of the original in that state."""

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        self._triples: dict[Triple, tuple[int, Word]] = {}
        self._data: dict[CodewordRegister, Word] = {}
        self._reads: dict[Array, list[tuple[Word, Word, Word]]] = defaultdict(list)
        self.original = Evaluation(pair.original, pair.graph, _OriginalState(self))

    def value_and_upsets(self, triple: Triple) -> tuple[int, Word]:
        """Return what three copies stand for, and whether each is flipped. Two variables choose one, or none."""
        if triple not in self._triples:
            graph = self.graph
            value, a, b = graph.voting_group()
            self._triples[triple] = value, [graph.both(a, b), graph.both(a, b ^ 1), graph.both(a ^ 1, b)]
        return self._triples[triple]

    def bit(self, net: Origin) -> int:
        if triple := self.pair.triples.get(net):
            value, upsets = self.value_and_upsets(triple)
            return self.graph.xor(value, upsets[triple.index(net)])
        return self.free(net)

    def data(self, register: CodewordRegister) -> Word:
        if register not in self._data:
            word = [self.free((register, place)) for place in range(register.code.k)]
            # The last one here goes first. That must be what the design's outputs rely on, and not a repair.
            for copy in sorted(self.pair.hints.copies, key=lambda copy: not copy.only_in_range):
                if copy.register is register:
                    word = choose(self.graph, *self.promised(copy), word)
            self._data[register] = word
        return self._data[register]

    def lane_data(self, lane: Lane, index: Word) -> Word:
        if not lane.original:
            return table_word(self.graph, self.pair.start_data(lane), index)
        word = self.original_word(lane.original, index)
        return [word[place] for place in lane.bits]

    def original_word(self, array: Array, index: Word) -> Word:
        """A memory may hold anything. So each read gives new variables, unless an earlier one had the same index."""
        index = resized(index, array.address_width)
        reads = self._reads[array]
        known = next((word for earlier, _, word in reads if earlier == index), None)
        if known is None:
            known = own = self.graph.leaves(array.width)
            for earlier, variables, _ in reversed(reads):
                known = choose(self.graph, differs(self.graph, earlier, index), known, variables)
            reads.append((index, own, known))
        return known


class _OriginalState:
    """The state of the original for which a state of the protected design stands."""

    def __init__(self, protected: AnyState) -> None:
        self._protected = protected
        self._hints = protected.pair.hints
        self.free = protected.free

    def bit(self, net: Origin) -> int:
        if net in self._hints.constants:
            return self._hints.constants[net]
        if net in self._hints.tripled:
            return self._protected.value_and_upsets(self._hints.tripled[net])[0]
        if net in self._hints.decoded:
            body, bit = self._hints.decoded[net]
            assert isinstance(bit, int)
            return self._protected.nets.value(body, bit)
        return self._protected.bit(self._hints.same[net]) if net in self._hints.same else self.free(net)

    def word(self, array: Array, index: Word) -> Word | None:
        is_a_table = not array.writes and array not in self._protected.pair.lanes_of
        return None if is_a_table else self._protected.original_word(array, index)

    def data(self, register: CodewordRegister) -> Word:
        raise AssertionError("the original has no codewords")


class Hit(NamedTuple):
    """Whether a write port is clocked at one index."""

    write: Write
    is_hit: int


class Stepping:
    """What one design stores in a step from the state `now`.

    In a step, any of the clocks may have an edge. To allow that, a clock is taken to go from its value in one arbitrary
    state to that in another. Two clocks then have the same edges only if they are the same logic.
    """

    def __init__(self, graph: VotingGraph, now: Evaluation, before: Evaluation, after: Evaluation) -> None:
        self._graph = graph
        self.now = now
        self._before = before
        self._after = after

    def _edge(self, body: Body, clock: int | str, rising: bool) -> int:
        before, after = (each.value(body, clock) ^ (not rising) for each in (self._before, self._after))
        return self._graph.both(before ^ 1, after)

    def cell_of(self, net: Origin) -> tuple[Json, int]:
        output = self.now.circuit.driver(net)
        if not output or output.pin != "Q":
            raise Unproved(f"{name_of(net)} is no flip-flop")
        return output.cell, output.place

    def controls(self, body: Body, cell: Json) -> tuple[int, int]:
        """Return whether a flip-flop or a latch loads its data in this step, and whether it is reset."""
        if cell["type"] == "$dlatch":
            return self.now.level(body, cell, "EN"), 0
        rising = "1" in cell["parameters"]["CLK_POLARITY"]
        return self._edge(body, cell["connections"]["CLK"][0], rising), self.now.level(body, cell, "ALOAD")

    def changes(self, net: Origin) -> int:
        """Return whether a flip-flop is clocked or reset."""
        if isinstance(net.bit, WordBit):
            write = net.bit.array.writes_to(net.bit.word)[0]
            return self._edge(net.body, write.clock, write.rising)
        return self._graph.either(*self.controls(net.body, self.cell_of(net)[0]))

    def next_bit(self, net: Origin) -> int:
        graph, now, body = self._graph, self.now, net.body
        value = now.state.bit(net)
        if isinstance(net.bit, WordBit):
            array, word, place = net.bit
            for write in array.writes_to(word):
                loads = graph.both(self._edge(body, write.clock, write.rising), now.value(body, write.enables[place]))
                value = graph.select(loads, now.value(body, write.data[place]), value)
            return value
        cell, place = self.cell_of(net)
        loads, is_reset = self.controls(body, cell)
        value = graph.select(loads, now.value(body, cell["connections"]["D"][place]), value)
        return graph.select(is_reset, now.value(body, cell["connections"]["AD"][place]), value) if is_reset else value

    def hits(self, body: Body, array: Array, index: Word) -> Iterator[Hit]:
        graph, now = self._graph, self.now
        for write in array.writes:
            address = now.values(body, write.address)
            is_there = differs(graph, now.index(array, address), resized(index, array.address_width)) ^ 1
            conditions = [self._edge(body, write.clock, write.rising), now.is_inside(array, address), is_there]
            yield Hit(write, fold(graph.both, conditions, 1))


class NextState(ProtectedState):
    """The protected design's state one step after `now`. `original` and `protected` say how each design gets there."""

    def __init__(self, now: AnyState) -> None:
        super().__init__(now.pair)
        self._now = now
        self._clock_states = AnyState(now.pair), AnyState(now.pair)

    @cached_property
    def original(self) -> Stepping:
        return Stepping(self.graph, self._now.original, *(state.original for state in self._clock_states))

    @cached_property
    def protected(self) -> Stepping:
        return Stepping(self.graph, self._now.nets, *(state.nets for state in self._clock_states))

    def bit(self, net: Origin) -> int:
        return self.free(net) if net.bit in net.body.wiring.shared else self.protected.next_bit(net)

    def data(self, register: CodewordRegister) -> Word:
        body, now = register.nets[0].body, self._now.nets
        cells = [self.protected.cell_of(net) for net in register.nets]
        (loads, is_reset), *others = {self.protected.controls(body, cell) for cell, _ in cells}
        if others:
            raise Unproved(f"the bits of {name_of(register.nets[0])} have different clocks or resets")
        word = self._now.data(register)
        for pin, condition in (("D", loads), ("AD", is_reset)):
            if condition:
                loaded = now.codeword(body, [cell["connections"][pin][place] for cell, place in cells], register.code)
                word = choose(self.graph, condition, loaded, word)
        return word

    def lane_data(self, lane: Lane, index: Word) -> Word:
        """A codeword is written whole, if at all. `Claims` sees to it that all its bits have one enable."""
        graph, now = self.graph, self._now.nets
        word = self._now.lane_data(lane, index)
        for write, is_hit in self.protected.hits(lane.body, lane.array, index):
            enables = now.values(lane.body, write.enables[:1] * len(word) if lane.code else write.enables)
            bits = zip(enables, now.written_data(lane, write), word, strict=True)
            word = [graph.select(graph.both(is_hit, enable), new, old) for enable, new, old in bits]
        return word


def name_of(net: Origin) -> str:
    if isinstance(net.bit, WordBit):
        return f"{net.body.path}{net.bit.array.name}[{net.bit.word + net.bit.array.shift}]"
    return net.body.name_of(net.bit) or f"a wire in {net.body.path.rstrip('.') or 'the top module'}"
