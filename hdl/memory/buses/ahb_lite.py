# amaranth: UnusedElaboratable=no
"""AHB-Lite in front of an ECC memory.

An address phase is stored when it ends, and the state says what its data phase waits for:

    a write of a whole word   START, where it ends as soon as the request buffer has room
    a write of some bytes     START -> MERGE
    a read                    READ, or START -> READ if the request buffer was in use
    a read of the next word   FOLLOW
    the same, with an error   FOLLOW -> START -> READ
    a register                START -> REGISTER -> REGISTER_DONE
    any that fails            ... -> ERROR -> ERROR_END

AHB shows only one address ahead, and a read takes several cycles. So while a read of a burst waits, the words after it
are read *speculatively*. The same is done if the next address phase asks for the next word. A read that goes on from
the one before it then takes the next speculative response, and these come at one a cycle. None of them is stored: the
manager takes each in the cycle in which it comes, or has stopped following.

This keeps these true:

- A speculative read is never stale. Any other transfer, and any IDLE or BUSY, ends the run, and the next run begins
  with a true read. The sequencer keeps their order, so what is left of the old run comes while nothing follows.
- A speculative read logs and repairs nothing. If it finds an error and its word is wanted, that is read again, truly.
- A write is posted only if it cannot fail. A read queues behind it, and a register access waits for it.
- No output depends on an input in the same cycle.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import Out

from ...wires import named, unused
from ..counters import count_up_and_down
from ..features import Features
from ..registers import Registers
from ..sequencer import Sequencer
from ..tracker import Kind
from . import ahb
from .adapter import Access, Adapter
from .bus import check_beat_width
from .skid import SkidBuffer

_BUFFERED_REQUESTS = 2  # in a `SkidBuffer`


class _State(enum.Enum, shape=4):  # type: ignore[call-arg]
    IDLE = 0  # the data phase is another subordinate's, or that of an IDLE or a BUSY
    START = 1  # send the request
    READ = 2  # wait for the response to a true read
    FOLLOW = 3  # wait for the next speculative response
    MERGE = 4  # wait for the response to a read-modify-write
    REGISTER = 5
    REGISTER_DONE = 6
    ERROR = 7  # the first of the two cycles of an ERROR response
    ERROR_END = 8


class _DataPhase:
    """What was stored of the address phase of the transfer that is now in its data phase."""

    def __init__(self, address_width: int, lanes: int) -> None:
        self.write = Signal(name="is_write", reset_less=True)
        self.address = Signal(address_width, name="word_address", reset_less=True)
        self.strobes = Signal(lanes, name="strobes", reset_less=True)
        self.to_register = Signal(name="to_register", reset_less=True)
        self.refused = Signal(name="refused", reset_less=True)  # it fails without any access
        self.ignored = Signal(name="ignored", reset_less=True)  # a write to none of the bytes that exist
        self.posted = Signal(name="posted", reset_less=True)  # a write to the memory that cannot fail
        self.wrap = Signal(2, name="wrap", reset_less=True)  # as `ahb.wrap_of` gives it
        self.next_address = Signal(address_width, name="next_address", reset_less=True)
        self.read_ahead = Signal(name="read_ahead", reset_less=True)  # the words after this one seem to be wanted


class AhbLite(Adapter):
    """Addressed in bytes."""

    PREFIX = "ahb"
    LATENCY = 1
    IS_PIPELINED = True
    SPECULATES = True

    def __init__(self, features: Features) -> None:
        super().__init__(features)
        self._state = Signal(_State, name="state")
        self._phase = _DataPhase(self.address_width, features.lanes)
        self._most_in_flight = 0  # requests; `attach` learns it from the sequencer

    def _bus_signature(self, address_width: int, data_width: int) -> wiring.Signature:
        check_beat_width("AHB-Lite", data_width)
        return ahb.signature(address_width + self._lane_width, data_width)

    def attach(self, m: Module, memory: wiring.Component, sequencer: Sequencer, registers: Registers) -> None:
        super().attach(m, memory, sequencer, registers)
        wiring.connect(m, self.speculation, sequencer.speculation)
        self._most_in_flight = sequencer.latency + 1 + _BUFFERED_REQUESTS

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, phase = self.bus, self._phase
        unused(bus.hprot, "every access is allowed")
        unused(bus.htrans, "SEQ is served as NONSEQ is, and BUSY as IDLE")
        unused(bus.hmastlock, "there is only one port, so every sequence is indivisible")

        request_members = dict(self.req.signature.members) | {"speculative": Out(1)}
        m.submodules.requests = requests = SkidBuffer(wiring.Signature(request_members))
        self._connect_sequencer(m, requests.sink)
        request = requests.source

        # A system's HREADY is low whenever ours is. A bench with one subordinate may tie it high instead.
        selected = named(m, "selected", bus.hsel & bus.htrans[1])  # NONSEQ or SEQ
        accepted = named(m, "accepted", selected & bus.hready & bus.hreadyout)
        reading = named(m, "reading", self._in_state(_State.READ, _State.FOLLOW))
        reads_memory, asks_for_next = self._store_address_phase(m, selected, reading)

        speculating = named(m, "speculating", reading & phase.read_ahead)
        starting = named(m, "starting", self._in_state(_State.START))
        # A read is sent from its address phase, which saves a cycle, unless the buffer is taken in that cycle.
        can_read_early = named(m, "can_read_early", request.ready & ~starting & ~speculating)
        self._send_request(m, request, starting, speculating, early_read=accepted & reads_memory)

        self._run_data_phase(m, request)
        with m.If(bus.hreadyout):
            with m.If(~accepted):
                m.d.sync += self._state.eq(_State.IDLE)
            with m.Elif(reads_memory & asks_for_next & speculating):
                m.d.sync += self._state.eq(_State.FOLLOW)
            with m.Elif(reads_memory & can_read_early):
                m.d.sync += self._state.eq(_State.READ)
            with m.Else():
                m.d.sync += self._state.eq(_State.START)

        m.d.comb += [
            bus.hresp.eq(self._in_state(_State.ERROR, _State.ERROR_END)),
            bus.hrdata.eq(Mux(phase.to_register, self.reg.rdata, self.rsp.data)),
        ]
        return m

    def _in_state(self, *states: object) -> Value:
        return Cat(self._state == state for state in states).any()

    def _responds_to(self, kind: object) -> Value:
        """Return whether the sequencer responds in this cycle, to a request of this kind."""
        return self.rsp.valid & (self.speculation.responds_to == kind)

    def _connect_sequencer(self, m: Module, request: wiring.PureInterface) -> None:
        for name in self.req.signature.members:
            if name != "ready":
                m.d.comb += getattr(self.req, name).eq(getattr(request, name))
        m.d.comb += self.speculation.speculative.eq(request.speculative)
        m.d.comb += request.ready.eq(self.req.ready)

    def _store_address_phase(self, m: Module, selected: Value, reading: Value) -> tuple[Value, Value]:
        """Decode the address phase. Return whether it reads a word, and whether it goes on from the data phase."""
        bus, phase, features = self.bus, self._phase, self._features
        address = named(m, "address", bus.haddr[self._lane_width :])
        word, is_register = address[:-1], address[-1]
        lanes, illegal = ahb.byte_lanes(m, bus)
        strobes = lanes[: features.lanes]

        access = Access(bus.hreadyout, selected, bus.hwrite, address, bus.hwdata, lanes)
        refused_write, _ = self._incomplete_writes(m, access)
        no_byte = named(m, "no_byte", ~Mux(is_register, lanes[0], strobes.any()))
        # The sequencer's check of the address would come too late for a posted write.
        unreachable = named(m, "unreachable", illegal | self._out_of_range(access, checks_memory=Const(1)))
        reads_memory = named(m, "reads_memory", ~bus.hwrite & ~is_register & ~unreachable)
        writes_memory = named(m, "writes_memory", bus.hwrite & ~is_register & ~unreachable)

        wrap = named(m, "burst_wrap", ahb.wrap_of(bus))
        # The words that are read ahead wrap as the burst does, so a burst that wraps otherwise cannot take them over.
        asks_for_next = named(m, "asks_for_next", (word == phase.next_address) & (wrap == phase.wrap))
        following = ahb.word_after(m, "following", word, wrap)
        in_run = asks_for_next & reading

        with m.If(bus.hreadyout):
            m.d.sync += [
                phase.write.eq(bus.hwrite),
                phase.address.eq(word),
                phase.strobes.eq(strobes),
                phase.to_register.eq(is_register),
                phase.refused.eq(unreachable | refused_write),
                phase.ignored.eq(bus.hwrite & no_byte),
                phase.posted.eq(writes_memory & (strobes.all() | no_byte)),
                phase.wrap.eq(wrap),
                phase.next_address.eq(following),
                phase.read_ahead.eq(ahb.is_burst_of_words(bus) | in_run),
            ]
        with m.Elif(selected & reads_memory & asks_for_next):
            m.d.sync += phase.read_ahead.eq(1)
        return reads_memory, asks_for_next

    def _send_request(
        self, m: Module, request: wiring.PureInterface, starting: Value, speculating: Value, *, early_read: Value
    ) -> None:
        """Offer the data phase's request, or else a speculative read, or else the address phase's read."""
        bus, phase = self.bus, self._phase
        last_sent = Signal(len(request.addr), reset_less=True)
        with m.If(request.valid & request.ready):
            m.d.sync += last_sent.eq(request.addr)

        ahead = ahb.word_after(m, "ahead", last_sent, phase.wrap)

        with m.If(starting):
            m.d.comb += request.valid.eq(~phase.to_register & ~phase.refused & ~phase.ignored)
            m.d.comb += request.write.eq(phase.write)
            m.d.comb += request.addr.eq(phase.address)
        with m.Elif(speculating):
            m.d.comb += request.valid.eq(1)
            m.d.comb += request.speculative.eq(1)
            m.d.comb += request.addr.eq(ahead)
        with m.Else():
            m.d.comb += request.valid.eq(early_read)
            m.d.comb += request.addr.eq(bus.haddr[self._lane_width :])

        m.d.comb += request.data.eq(bus.hwdata)
        if self._features.byte_writes:
            m.d.comb += request.mask.eq(phase.strobes)

    def _writes_in_flight(self, m: Module, request: wiring.PureInterface) -> Value:
        """Return whether the memory has yet to take a posted write."""
        count = Signal(range(self._most_in_flight + 1), name="posted_writes")
        sent = named(m, "write_posted", request.valid & request.ready & request.write & self._phase.posted)
        stored = named(m, "write_stored", self._responds_to(Kind.WRITE))
        count_up_and_down(m, count, up=sent, down=stored)
        return named(m, "writes_in_flight", count.any())

    def _run_data_phase(self, m: Module, request: wiring.PureInterface) -> None:
        """Drive `hreadyout`, and choose the next state for as long as that is low."""
        bus, rsp, reg = self.bus, self.rsp, self.reg
        state, phase = self._state, self._phase
        writes_in_flight = self._writes_in_flight(m, request)
        m.d.comb += reg.addr.eq(phase.address)
        m.d.comb += reg.wdata.eq(bus.hwdata)
        m.d.sync += reg.write.eq(0)

        with m.Switch(state):
            with m.Case(_State.START):
                m.d.comb += bus.hreadyout.eq(phase.posted & request.ready)
                with m.If(phase.refused):
                    m.d.sync += state.eq(_State.ERROR)
                with m.Elif(phase.to_register):
                    with m.If(~writes_in_flight):
                        m.d.sync += reg.write.eq(phase.write & ~phase.ignored)
                        m.d.sync += state.eq(_State.REGISTER)
                with m.Elif(request.ready):
                    m.d.sync += state.eq(Mux(phase.write, _State.MERGE, _State.READ))

            with m.Case(_State.READ):
                self._end_or_fail(m, self._responds_to(Kind.READ), failed=rsp.uncorrectable)

            with m.Case(_State.FOLLOW):
                arrived = self._responds_to(Kind.SPECULATIVE_READ)
                m.d.comb += bus.hreadyout.eq(arrived & ~rsp.corrected & ~rsp.uncorrectable)
                with m.If(arrived):  # with an error, which only a true read may log and repair
                    m.d.sync += state.eq(_State.START)

            with m.Case(_State.MERGE):
                self._end_or_fail(m, self._responds_to(Kind.PARTIAL_WRITE), failed=rsp.uncorrectable)

            with m.Case(_State.REGISTER):
                m.d.sync += state.eq(_State.REGISTER_DONE)

            with m.Case(_State.REGISTER_DONE):
                self._end_or_fail(m, Const(1), failed=reg.error)

            with m.Case(_State.ERROR):
                m.d.sync += state.eq(_State.ERROR_END)

            with m.Default():
                m.d.comb += bus.hreadyout.eq(1)

    def _end_or_fail(self, m: Module, done: Value, *, failed: Value) -> None:
        m.d.comb += self.bus.hreadyout.eq(done & ~failed)
        with m.If(done):  # if the data phase ends, the next address phase chooses the state instead
            m.d.sync += self._state.eq(_State.ERROR)
