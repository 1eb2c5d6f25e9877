"""The three ways in which a design reads a lane: into a register, from a registered address, and with no clock.

Each gives a whole codeword to a decoder. A read past the end of the memory gives the codeword of zero, since what a
RAM holds there need not be a codeword.
"""

import abc
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..text.netlist import Clock, Net, Nets, Register, Reset, constant, value_of
from .lanes import CodedLane
from .read_registers import Branch, Leaf, ReadRegister, Tree, bypassed_port
from .relations import Copy, Signal

_DEEPEST_LUT_RAM = 64


class Word(NamedTuple):
    """What a read gives to its decoder. Until the `gate` is high, it may be no codeword."""

    codeword: Nets
    gate: Net = 1


class LaneRead(abc.ABC):
    """One read port of one lane, as the design uses it.

    The port reads `address`, and the array's word is in `stored` after the edge of `clock`, or at once if there is
    none. `is_busy` is high when the design needs the port, and `reads_array` when it takes that word. A scrubber may
    change `address` and `scrubs` before `build` is called.
    """

    clock: Clock | None = None
    is_busy: Net = 1
    has_bypass = False  # the source itself passes written data round the array
    has_bypass_register = False  # we do, so the array may give anything for a read during a write
    can_be_followed = True  # `stored` changes only as said above

    def __init__(self, lane: CodedLane, address: Nets) -> None:
        self.lane = lane
        self.address = address
        self.in_range = lane.in_range(address)
        self.reads_array = self.in_range
        self.scrubs: Net = 0
        self.is_scrubbed: Net = 0  # `stored` has the scrubber's word
        self.stored: Nets = ()

    @abc.abstractmethod
    def build(self) -> Word:
        """Add the port."""

    def _add_codeword_register(
        self, name: str, output: Nets, data: Nets, start: Nets | None, reset: Reset | None = None
    ) -> None:
        assert self.clock
        lane = self.lane
        lane.gates.register(lane.level.unused_name(name), output, data, self.clock, start, reset)
        lane.context.relations.codeword_registers.append((Signal(lane.level, output), lane.code))

    def _control_bit(
        self, name: str, key: object, next_value: Callable[[Net], Net], start: Net, reset: Reset | None = None
    ) -> Net:
        """Return a flip-flop that will be tripled. Lanes whose `key` is the same share it."""
        assert self.clock
        lane = self.lane
        key = (key, self.clock, start, reset)
        if key not in lane.control_bits:
            output = lane.level.netlist.fresh(1)
            register = lane.gates.register(
                lane.level.unused_name(name), output, (next_value(output[0]),), self.clock, (start,), reset
            )
            lane.context.control.append((lane.level, register))
            lane.control_bits[key] = output[0]
        return lane.control_bits[key]


class AsynchronousRead(LaneRead):
    def __init__(self, lane: CodedLane, address: Nets) -> None:
        super().__init__(lane, address)
        self.stored = lane.word_at(address)

    def build(self) -> Word:
        return Word(self.lane.gates.mux(self.in_range, self.stored, (0,) * self.lane.code.n))


class RegisteredRead(LaneRead):
    """A read register, which now holds the codeword. It has the enable, the resets and the bypass that it had."""

    def __init__(self, lane: CodedLane, register: ReadRegister, name: str) -> None:
        super().__init__(lane, lane.brought(register.address, "read_address"))
        self._register = register
        self._name = name
        self._tree = self._with_local_selects(register.tree)
        timing = register.timing
        self.clock = Clock(lane.brought((timing.clock.net,), "read_clock")[0], timing.clock.rising)
        self.stored = lane.level.netlist.fresh(lane.code.n)
        self.is_busy = self._when(hold=0, read=1, value=1)
        self.reads_array = self._when(hold=0, read=self.in_range, value=0)
        self.has_bypass = any(max(value.values()) > 1 for value in register.values())
        self.can_be_followed = not timing.reset

    def _with_local_selects(self, tree: Tree) -> Tree:
        if isinstance(tree, Leaf):
            return tree
        (select,) = self.lane.brought((tree.select,), "read_control")
        return Branch(select, self._with_local_selects(tree.when_set), self._with_local_selects(tree.when_clear))

    def _selected(self, tree: Tree, hold: Nets, read: Nets, values: Iterator[Nets]) -> Nets:
        if isinstance(tree, Leaf):
            return {Leaf.HOLD: hold, Leaf.READ: read}.get(tree) or next(values)
        ways = [self._selected(way, hold, read, values) for way in (tree.when_set, tree.when_clear)]
        return self.lane.gates.mux(tree.select, *ways)

    def _when(self, *, hold: Net, read: Net, value: Net) -> Net:
        """Return one bit that goes through the same multiplexers as the word."""
        return self._selected(self._tree, (hold,), (read,), iter(lambda: (value,), None))[0]

    def _codeword_of(self, value: dict[int, Net]) -> Nets:
        """Return the codeword for a constant, or for the data of a write port. A bit with no flip-flop may be any."""
        lane = self.lane
        if max(value.values()) < 2:
            return lane.codeword(tuple(value.get(bit, 0) for bit in lane.bits))
        port = bypassed_port(value, lane.memory.writes, lane.context.hierarchy)
        assert port
        codeword = lane.codeword(lane.data_of(port))
        return lane.bypasses.get(codeword, codeword)

    def build(self) -> Word:
        lane, gates, bits = self.lane, self.lane.gates, self._register.bits
        start = reset = None
        if not all(bit.register.start_is_open for bit in bits.values()):
            start = self._codeword_of({place: bit.register.start[bit.place] for place, bit in bits.items()})
        if timing_reset := self._register.timing.reset:
            (net,) = lane.brought((timing_reset,), "read_reset")
            value = {place: _reset_value(bit.register, bit.place, lane) for place, bit in bits.items()}
            reset = Reset(net, self._codeword_of(value), self._register.timing.reset_is_low)

        word = lane.word_at(self.address)
        values = [self._codeword_of(value) for value in self._register.values()]
        if self.scrubs:
            data = gates.mux(gates.any_of([self.is_busy, self.scrubs]), self._word_or(values, word), self.stored)
        else:
            data = self._selected(self._tree, self.stored, word, iter(values))
        self._add_codeword_register(f"{self._name}{lane.suffix}_codeword", self.stored, data, start, reset)
        codeword = self._held_while_scrubbing() if self.scrubs else self.stored
        if start and self.in_range == 1:
            return Word(codeword)

        # Until its first read, a block RAM's output need not be a codeword.
        is_valid = self._control_bit(
            f"{self._name}_is_valid",
            (self._tree, self.in_range),
            lambda held: self._when(hold=held, read=self.in_range, value=1),
            int(bool(start)),
            reset and reset._replace(value=(1,)),
        )
        if self.in_range == 1:
            return Word(codeword, is_valid)
        return Word(gates.mux(is_valid, codeword, (0,) * lane.code.n))

    def _word_or(self, values: Sequence[Nets], word: Nets) -> Nets:
        """Return the array's word, unless the design loads one of the values.

        Synthesis finds a block RAM's port only if the word enters the multiplexers once, and the constants last. A
        bypass must serve the scrubber's reads too.
        """
        gates = self.lane.gates
        for chosen in sorted(dict.fromkeys(values), key=lambda value: value_of(value) is not None):
            (is_chosen,) = self._selected(self._tree, (0,), (0,), ((int(value == chosen),) for value in values))
            hits = [
                gates.all_of([self.scrubs, write.enable, gates.equal(write.address, self.address)])
                for write in self.lane.writes
                if write.codeword == chosen and value_of(chosen) is None
            ]
            word = gates.mux(gates.any_of([is_chosen, *hits]), chosen, word)
        return word

    def _held_while_scrubbing(self) -> Nets:
        """A scrubber's read takes the register, so a second one holds the design's word until it loads another."""
        lane, gates = self.lane, self.lane.gates
        is_idle = gates.inverse(self.is_busy)
        self.is_scrubbed = self._control_bit(
            f"{self._name}_is_scrubbed",
            (self.scrubs, is_idle),
            lambda held: gates.any_of([self.scrubs, gates.all_of([held, is_idle])]),
            0,
        )
        held = lane.level.netlist.fresh(lane.code.n)
        codeword = gates.mux(self.is_scrubbed, held, self.stored)
        self._add_codeword_register(f"{self._name}{lane.suffix}_held", held, codeword, None)
        return codeword


def _reset_value(register: Register, place: int, lane: CodedLane) -> Net:
    assert register.reset
    return lane.context.hierarchy.source(register.reset.value[place])


class EarlyRead(LaneRead):
    """A read whose address comes straight from flip-flops, which are about to be tripled.

    A block RAM takes such flip-flops in, but cannot take a voter. So the array is read a cycle early, at the address
    that the flip-flops are loading. A word that is written in that cycle passes round the array.

    In a deep memory it goes through a bypass register, so that the array's own is one that every block RAM has. A
    shallow one is LUT RAM on most chips, and there a multiplexer before the read register is faster.
    """

    def __init__(self, lane: CodedLane, address: Nets, clock: Clock, name: str) -> None:
        registers = lane.context.hierarchy.registers
        bits = [registers.get(net) for net in address]
        loading = tuple(bit[0].data[bit[1]] if bit else net for net, bit in zip(address, bits, strict=True))
        super().__init__(lane, lane.brought(loading, "read_address"))
        self._name = name
        self._registered_address = address
        self.has_bypass_register = lane.depth > _DEEPEST_LUT_RAM
        self._first_address = tuple(
            bit[0].start[bit[1]] if bit else net for net, bit in zip(address, bits, strict=True)
        )
        self.clock = Clock(lane.brought((clock.net,), "read_clock")[0], clock.rising)
        self.stored = lane.level.netlist.fresh(lane.code.n)

    def build(self) -> Word:
        lane, gates = self.lane, self.lane.gates
        name = self._name + lane.suffix
        zeros = (0,) * lane.code.n
        first_address = value_of(self._first_address) or 0
        start = constant(lane.array.contents.words[first_address] if first_address < lane.depth else 0, lane.code.n)
        hits = [gates.all_of([write.enable, gates.equal(write.address, self.address)]) for write in lane.writes]
        word = lane.word_at(self.address)
        if not self.has_bypass_register:
            for hit, write in zip(hits, lane.writes, strict=True):
                word = gates.mux(hit, write.codeword, word)
            self._add_codeword_register(f"{name}_codeword", self.stored, gates.mux(self.in_range, word, zeros), start)
            self._relate(1, 1, self.stored)
            return Word(self.stored)

        # The bypass serves at power-up too, as not every block RAM's output has a start value.
        self._add_codeword_register(f"{name}_codeword", self.stored, word, None)
        written = lane.writes[0].codeword if lane.writes else zeros
        for hit, write in list(zip(hits, lane.writes, strict=True))[1:]:
            written = gates.mux(hit, write.codeword, written)
        bypass = lane.level.netlist.fresh(lane.code.n)
        self._add_codeword_register(f"{name}_bypass", bypass, gates.mux(self.in_range, written, zeros), start)
        needs_bypass = gates.any_of([*hits, gates.inverse(self.in_range)])
        is_bypassed = self._control_bit(f"{name}_is_bypassed", needs_bypass, lambda _: needs_bypass, 1)
        self._relate(is_bypassed, 1, bypass)
        self._relate(is_bypassed, 0, self.stored)
        return Word(gates.mux(is_bypassed, bypass, self.stored))

    def _relate(self, condition: Net, when: int, register: Nets) -> None:
        lane = self.lane
        homes = lane.context.hierarchy.home
        address = tuple(Signal(homes.get(net, lane.level), (net,)) for net in self._registered_address)
        copy = Copy(Signal(lane.level, (condition,)), when, Signal(lane.level, register), lane.relation, address)
        lane.context.relations.copies.append(copy)
