"""Repair and scrubbing, in the cycles that an SRAM's user leaves idle.

    read port --> decoder --> repair buffer --> an idle port that writes
        ^                          |
        +------- scrubber <--------+

Each read is followed until it is decoded. Any lanes that the decoder corrected go to the repair buffer, which holds one
word, and are written back when a port is idle. A scrubber only makes reads, in idle cycles; they take the same path.

Three things are kept true:

1. The user never waits. A port is used here only in a cycle in which the user does not use it.
2. A repair never overwrites newer data. From the cycle of the read to that of the repair, each of the user's writes to
   that word strikes its lanes off the repair.
3. A scrubber's pass misses nothing. Its repairs displace those that come from the user's reads, which may be dropped,
   and nothing displaces them. Where a port both reads and writes, repairs and scrubs take its idle cycles in turn.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..wires import delayed, named
from .scrubber import Scrubber
from .shapes import PortKind, Shape

SCRUB_OUTPUTS = ("scrub_pass", "scrub_corrected", "scrub_uncorrectable")


class _Result(NamedTuple):
    """A port's read, in the cycle in which it is decoded."""

    port: str
    address: Value
    lanes: Value  # those that were corrected, and have not been written since
    is_scrub: Value


class Repairs(wiring.Component):
    """Has a member for each port of the SRAM, under its name. Lane 0 is lowest in every signal."""

    def __init__(
        self, shape: Shape, *, depth: int, address_width: int, lanes: int, lane_bits: int, latency: int, scrub: bool
    ) -> None:
        self._shape = shape
        self._lanes = lanes
        self._latency = latency
        self._address_width = address_width
        self._scrubbers = {copy: Scrubber(depth, address_width) for copy in shape.copies} if scrub else {}
        members = {port.name: Out(self._port_signature(port, lanes * lane_bits)) for port in shape.ports}
        members["codewords"] = Out(lanes * lane_bits)  # what a repair writes
        if scrub:
            members |= {name: Out(1) for name in SCRUB_OUTPUTS}
        super().__init__(members)

    def _port_signature(self, port: PortKind, word_bits: int) -> wiring.Signature:
        members = {
            "busy": In(1),  # the user has the port in this cycle
            "user_address": In(self._address_width),
            "address": Out(self._address_width),  # for the arrays: the user's, or else that of a repair or a scrub
        }
        if port.writes:
            members |= {"user_writes": In(self._lanes), "repairs": Out(self._lanes)}
        if port.reads:
            members |= {"user_reads": In(1), "scrubs": Out(1)}
            members |= {"corrected": In(self._lanes), "uncorrectable": In(1), "repaired": In(word_bits)}
        return wiring.Signature(members)

    def port(self, name: str) -> wiring.PureInterface:
        return getattr(self, name)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for copy, scrubber in self._scrubbers.items():
            m.submodules["scrubber" if len(self._scrubbers) == 1 else f"{copy[0]}_scrubber"] = scrubber

        # The repair buffer. It is empty when no lanes are pending.
        pending = Signal(self._lanes)
        pending_address = Signal(self._address_width, reset_less=True)
        still_pending = named(m, "still_pending", pending & ~self._written(pending_address))

        repairing = self._share_idle_ports(m, pending.any(), pending_address, still_pending)
        free = named(m, "free", repairing | ~pending.any())
        m.d.sync += pending.eq(Mux(repairing, 0, still_pending))

        results = [self._follow_reads(m, port) for port in self._shape.ports if port.reads]
        taken = self._choose(m, results, free)
        pending_codewords = Signal.like(self.codewords, name="pending_codewords", reset_less=True)
        for result in results:
            with m.If(taken[result.port]):
                m.d.sync += pending.eq(result.lanes)
                m.d.sync += pending_address.eq(result.address)
                m.d.sync += pending_codewords.eq(self.port(result.port).repaired)
        m.d.comb += self.codewords.eq(pending_codewords)

        if self._scrubbers:
            self._answer_scrubbers(m, results, taken, free)
        return m

    def _written(self, address: Value, by: Sequence[str] | None = None) -> Value:
        """Return the lanes of a word that the user writes in this cycle, on any port or on those listed."""
        lanes: Value = Const(0, self._lanes)
        for name in self._shape.writers if by is None else by:
            port = self.port(name)
            lanes |= Mux(port.user_address == address, port.user_writes, 0)
        return lanes

    def _follow_reads(self, m: Module, kind: PortKind) -> _Result:
        """Carry each read's address through the decoder's stages, with the lanes that nobody has written since."""
        name = kind.name
        port = self.port(name)
        other_writers = [writer for writer in self._shape.writers if writer != name]
        written = self._written(port.address, other_writers)
        if kind.writes:
            written |= port.user_writes

        address = port.address
        unwritten = Mux(port.user_reads | port.scrubs, ~written, 0)
        for stage in range(1, self._latency + 1):
            stage_address = Signal(self._address_width, name=f"{name}_address{stage}", reset_less=True)
            stage_unwritten = Signal(self._lanes, name=f"{name}_unwritten{stage}")
            m.d.sync += stage_address.eq(address)
            m.d.sync += stage_unwritten.eq(unwritten)
            address = stage_address
            unwritten = stage_unwritten & ~self._written(stage_address)

        lanes = named(m, f"{name}_to_repair", unwritten & port.corrected)
        is_scrub = delayed(m, port.scrubs, self._latency, name=f"{name}_is_scrub", init=0) if self._scrubbers else 0
        return _Result(name, address, lanes, Value.cast(is_scrub))

    def _choose(self, m: Module, results: Sequence[_Result], free: Value) -> dict[str, Value]:
        """Return for each port whether the buffer takes its result. A scrub goes first, and then the earliest port."""
        holds_a_scrub = Cat(scrubber.repairing for scrubber in self._scrubbers.values()).any() & ~free
        scrub_needs_it = Cat(result.is_scrub & result.lanes.any() for result in results).any()
        taken: dict[str, Value] = {}
        for result in results:
            may_enter = Mux(result.is_scrub, ~holds_a_scrub, free & ~scrub_needs_it)
            earlier_entered = Cat(taken.values()).any()
            taken[result.port] = named(m, f"{result.port}_taken", result.lanes.any() & may_enter & ~earlier_entered)
        return taken

    def _first_idle(self, names: Sequence[str]) -> dict[str, Value]:
        """Return for each of these ports whether it is the first of them that is idle."""
        busy = [self.port(name).busy for name in names]
        return {name: ~busy[index] & Cat(busy[:index]).all() for index, name in enumerate(names)}

    def _share_idle_ports(self, m: Module, wants_repair: Value, address: Value, lanes: Value) -> Value:
        """Give an idle port to the pending repair and to each scrubber, and return whether the repair is written."""
        writers = self._first_idle(self._shape.writers)
        may_repair = wants_repair & Cat(writers.values()).any()
        shared_copy = next((copy for copy in self._scrubbers if copy[0] in writers), None)
        repairing = Signal()
        if shared_copy:
            # Without turns, a stuck bit that the user keeps reading would take every idle cycle from the scrubber.
            scrubber = self._scrubbers[shared_copy]
            scrubbers_turn = Signal()
            m.d.sync += scrubbers_turn.eq(repairing | (scrubbers_turn & ~scrubber.granted))
            may_repair &= ~(scrubbers_turn & scrubber.wants_read)
        m.d.comb += repairing.eq(may_repair)

        idle_addresses = dict.fromkeys(self._shape.writers, address)
        for name, is_first in writers.items():
            m.d.comb += self.port(name).repairs.eq(Mux(repairing & is_first, lanes, 0))
        for copy, scrubber in self._scrubbers.items():
            ports_are_shared = copy == shared_copy
            may_read = scrubber.wants_read & ~repairing if ports_are_shared else scrubber.wants_read
            for name, is_first in self._first_idle(copy).items():
                m.d.comb += self.port(name).scrubs.eq(may_read & is_first)
                idle_addresses[name] = (
                    Mux(repairing, address, scrubber.address) if ports_are_shared else scrubber.address
                )
            m.d.comb += scrubber.granted.eq(Cat(self.port(name).scrubs for name in copy).any())

        for kind in self._shape.ports:
            port = self.port(kind.name)
            idle_address = idle_addresses.get(kind.name, port.user_address)
            m.d.comb += port.address.eq(Mux(port.busy, port.user_address, idle_address))
        return repairing

    def _answer_scrubbers(self, m: Module, results: Sequence[_Result], taken: dict[str, Value], free: Value) -> None:
        """Tell each scrubber what came of its read, and report its findings and its passes."""
        for copy, scrubber in self._scrubbers.items():
            own = [result for result in results if result.port in copy]
            m.d.comb += [
                scrubber.answered.eq(Cat(result.is_scrub for result in own).any()),
                scrubber.needs_repair.eq(Cat(result.is_scrub & result.lanes.any() for result in own).any()),
                scrubber.taken.eq(Cat(result.is_scrub & taken[result.port] for result in own).any()),
                scrubber.free.eq(free),
            ]
        scrubbers = self._scrubbers.values()
        lost = Cat(result.is_scrub & self.port(result.port).uncorrectable for result in results)
        m.d.sync += self.scrub_corrected.eq(Cat(scrubber.taken for scrubber in scrubbers).any())
        m.d.sync += self.scrub_uncorrectable.eq(lost.any())

        # A pass is over when every copy of the words has had one.
        finished: Value = Cat(scrubber.finished for scrubber in scrubbers)
        if len(scrubbers) > 1:
            finished_before = Signal(len(scrubbers))
            finished = named(m, "finished", finished | finished_before)
            m.d.sync += finished_before.eq(Mux(finished.all(), 0, finished))
        m.d.sync += self.scrub_pass.eq(finished.all())
