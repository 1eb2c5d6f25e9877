# amaranth: UnusedElaboratable=no
"""The sequencer of an ECC memory, which orders the user's requests, the fill, scrubs and repairs.

Everything reaches the memory through one command register, and comes back in order through the decoder. The tracker
remembers what each command in flight was for. In the state RUN, reads, whole-word writes and scrub reads are issued
at one a cycle. The other states each have the memory to themselves:

    the fill after reset   FILL -> RUN
    a repair               RUN -> SEEK -> REREAD -> WAIT -> WRITE_BACK -> RUN
    a partial write        RUN -> WAIT -> WRITE_BACK -> RESPOND -> RUN

This keeps five things true:

- Every request gets one response, in order. A request that needs no memory access still travels as a command.
- Repairs and partial writes are read-modify-writes, and nothing is issued between the read and the write.
- A repair reads its word again, so it can never bring back data that a later write has replaced.
- A partial write to an uncorrectable word writes nothing, because new check bits would make the bad bytes look good.
- A corrected error is counted once, however many reads meet it before it is repaired.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..codec.blocks import Decoder, Encoder
from ..wires import delayed, named, per_bit
from . import ports
from .features import Features
from .scrubbing import ScrubArbiter, Sweep
from .tracker import Kind, Tracker


class _State(enum.Enum, shape=3):  # type: ignore[call-arg]
    RUN = 0
    FILL = 1
    SEEK = 2  # find the next word to repair
    REREAD = 3  # read that word again
    WAIT = 4  # wait for the old word of a repair or a partial write
    WRITE_BACK = 5
    RESPOND = 6  # respond to a partial write, once the memory has taken it


class _Command:
    """The command that the present state offers. The command register takes it in a cycle when it is `free`."""

    def __init__(self) -> None:
        self.free = Signal(name="command_free")
        self.valid = Signal(name="command_valid")
        self.read = Signal(name="command_read")
        self.write = Signal(name="command_write")
        self.from_user = Signal(name="command_from_user")  # a write of the user's, into which errors may be injected


class Sequencer(wiring.Component):
    """Turn requests on `req` into commands on `storage`, respond on `rsp`, and report errors on `events`."""

    def __init__(
        self, features: Features, *, address_width: int, memory_latency: int, speculates: bool = False
    ) -> None:
        self._features = features
        self._speculates = speculates
        self._never_busy = memory_latency == 1  # block RAM, where no request waits behind a scrub
        self._encoder = Encoder(features.code, target=features.target)
        self._decoder = Decoder(features.code, stages=features.decoder_stages, target=features.target)
        # The command register and the response register each add a cycle.
        self.latency: int = 2 + memory_latency + self._decoder.latency
        self._tracker = Tracker(self.latency + 1, features.address_width)
        self._state = Signal(_State, name="state", init=_State.FILL if features.fills else _State.RUN)
        self._command = _Command()
        members = {
            "req": In(ports.request(features, address_width)),
            "rsp": In(ports.response(features)),
            "storage": Out(ports.storage(features)),
            "events": Out(ports.supervision(features)),
        }
        if speculates:
            members["speculation"] = In(ports.speculation())
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        features = self._features
        m.submodules.encoder = self._encoder
        m.submodules.decoder = self._decoder
        m.submodules.tracker = self._tracker
        if features.byte_writes:
            mask = self.req.mask
            # Nothing is issued behind a partial write, so the tracker shows its kind until it has had its response.
            partial_write = named(m, "partial_write", self._tracker.kind == Kind.PARTIAL_WRITE)
        else:
            mask = Const((1 << features.lanes) - 1, features.lanes)
            partial_write = Const(0)
        m.d.comb += self.events.filling.eq(self._state == _State.FILL if features.fills else 0)
        self._add_states(m, mask, partial_write)
        self._add_command_register(m, self._word_to_write(m, mask, partial_write))
        corrected, syndrome = self._add_response(m)
        self._add_error_handling(m, corrected, syndrome)
        return m

    def _add_states(self, m: Module, mask: Value, partial_write: Value) -> None:
        features = self._features
        tracker = self._tracker
        state = self._state
        command = self._command
        # The fill starts above the words of a firmware image, and leaves the sweep at 0 for the scrubber.
        sweep = Sweep(m, features.depth, features.address_width, features.kept if features.fills else 0)
        scrub_next = self._add_arbiter(m) if features.scrub else Const(0)
        can_issue = named(m, "can_issue", command.free & tracker.has_room & ~tracker.repair_pending)
        # Unless a state says otherwise, the address is the one that last retired, as a read-modify-write needs.
        m.d.comb += tracker.issue_addr.eq(tracker.addr)

        with m.Switch(state):
            if features.fills:
                with m.Case(_State.FILL):
                    self._fill(m, sweep)

            with m.Case(_State.RUN):
                m.d.comb += command.valid.eq(tracker.issue)
                m.d.comb += tracker.issue_addr.eq(Mux(scrub_next, sweep.addr, self.req.addr))
                with m.If(scrub_next):
                    self._issue_scrub(m, can_issue, sweep)
                with m.Else():
                    self._issue_request(m, can_issue, mask)
                with m.If(tracker.repair_pending & tracker.idle):
                    m.d.sync += state.eq(_State.SEEK)

            with m.Case(_State.SEEK):
                m.d.comb += tracker.seek.eq(1)
                with m.If(tracker.seek_done):
                    m.d.sync += state.eq(_State.REREAD)

            with m.Case(_State.REREAD):
                m.d.comb += tracker.issue.eq(command.free)
                m.d.comb += tracker.issue_kind.eq(Kind.REPAIR)
                m.d.comb += command.valid.eq(command.free)
                m.d.comb += command.read.eq(1)
                with m.If(command.free):
                    m.d.sync += state.eq(_State.WAIT)

            with m.Case(_State.WAIT):
                with m.If(tracker.retiring & (partial_write | (tracker.kind == Kind.REPAIR))):
                    m.d.sync += state.eq(_State.WRITE_BACK)

            with m.Case(_State.WRITE_BACK):
                self._write_back(m, partial_write)

            with m.Case(_State.RESPOND):
                with m.If(command.free):
                    m.d.sync += state.eq(_State.RUN)

    def _add_arbiter(self, m: Module) -> Value:
        """Return whether the next command is a scrub."""
        m.submodules.arbiter = arbiter = ScrubArbiter()
        m.d.comb += [
            arbiter.due.eq(self.events.scrub_due),
            arbiter.user_waiting.eq(self.req.valid),
            arbiter.memory_idle.eq(1 if self._never_busy else self._tracker.idle),
            arbiter.scrub_issued.eq(self.events.scrubbed),
            arbiter.user_issued.eq(self.req.valid & self.req.ready),
        ]
        return arbiter.scrub_next

    def _fill(self, m: Module, sweep: Sweep) -> None:
        """Write the codeword of zero to one address after another."""
        command = self._command
        m.d.comb += command.valid.eq(command.free)
        m.d.comb += command.write.eq(1)
        m.d.comb += sweep.step.eq(command.free)
        m.d.comb += self._tracker.issue_addr.eq(sweep.addr)
        with m.If(command.free & sweep.at_end):
            m.d.sync += self._state.eq(_State.RUN)

    def _issue_scrub(self, m: Module, can_issue: Value, sweep: Sweep) -> None:
        m.d.comb += self._tracker.issue.eq(can_issue)
        m.d.comb += self._tracker.issue_kind.eq(Kind.SCRUB)
        m.d.comb += self._command.read.eq(1)
        m.d.comb += sweep.step.eq(can_issue)
        m.d.comb += self.events.scrubbed.eq(can_issue)

    def _issue_request(self, m: Module, can_issue: Value, mask: Value) -> None:
        """Issue the user's request, as the kind of command that it needs."""
        req = self.req
        tracker = self._tracker
        command = self._command
        depth = self._features.depth
        past_the_end = req.addr >= depth if depth < 1 << len(req.addr) else 0

        m.d.comb += tracker.issue.eq(can_issue & req.valid)
        m.d.comb += req.ready.eq(can_issue)
        with m.If(past_the_end):
            m.d.comb += tracker.issue_kind.eq(Kind.BAD_ADDRESS)
        with m.Elif(~req.write):
            m.d.comb += tracker.issue_kind.eq(Kind.READ)
            m.d.comb += command.read.eq(1)
            if self._speculates:
                with m.If(self.speculation.speculative):
                    m.d.comb += tracker.issue_kind.eq(Kind.SPECULATIVE_READ)
        with m.Elif(mask.all()):
            m.d.comb += tracker.issue_kind.eq(Kind.WRITE)
            m.d.comb += command.write.eq(1)
            m.d.comb += command.from_user.eq(1)
        with m.Elif(~mask.any()):
            m.d.comb += tracker.issue_kind.eq(Kind.EMPTY_WRITE)
        with m.Else():
            m.d.comb += tracker.issue_kind.eq(Kind.PARTIAL_WRITE)
            m.d.comb += command.read.eq(1)
            # The request stays on the port until its old word comes back, so its data needs no register.
            m.d.comb += req.ready.eq(0)
            with m.If(tracker.issue):
                m.d.sync += self._state.eq(_State.WAIT)

    def _write_back(self, m: Module, partial_write: Value) -> None:
        """End a read-modify-write. The response register still holds the old word and its flags."""
        command = self._command
        m.d.comb += command.valid.eq(command.free)
        m.d.comb += command.from_user.eq(partial_write)
        m.d.comb += self.req.ready.eq(partial_write & command.free)
        # A partial write needs old bytes that can be trusted. A repair writes only if the error is still there.
        m.d.comb += command.write.eq(Mux(partial_write, ~self.rsp.uncorrectable, self.rsp.corrected))
        with m.If(command.free):
            m.d.sync += self._state.eq(Mux(partial_write, _State.RESPOND, _State.RUN))

    def _word_to_write(self, m: Module, mask: Value, partial_write: Value) -> Value:
        """Return the codeword for a write: the user's bytes over those last read, with any injected error."""
        state = self._state
        merging = (state == _State.WRITE_BACK) & partial_write
        takes_user_data = named(m, "takes_user_data", (state == _State.RUN) | merging)
        new_bytes = named(m, "new_bytes", Mux(takes_user_data, mask, 0))
        new_bits = named(m, "new_bits", per_bit(new_bytes, self._features.code.k))
        # The old word is zero until the first read, which is what the fill needs.
        m.d.comb += self._encoder.data.eq(self.req.data & new_bits | self.rsp.data & ~new_bits)
        if not self._features.inject:
            return self._encoder.codeword

        command = self._command
        m.d.comb += self.events.injected.eq(command.valid & command.write & command.from_user)
        flips = Mux(self.events.inject_armed & takes_user_data, self.events.inject_mask, 0)
        return self._encoder.codeword ^ flips

    def _add_command_register(self, m: Module, codeword: Value) -> None:
        storage = self.storage
        command = self._command
        m.d.comb += command.free.eq(~storage.valid | storage.ready)
        with m.If(command.free):
            m.d.sync += [
                storage.valid.eq(command.valid),
                storage.read.eq(command.read),
                storage.write.eq(command.write),
                storage.tracked.eq(self._tracker.issue),
                storage.addr.eq(self._tracker.issue_addr),
                storage.wdata.eq(codeword),
            ]

    def _kind_is(self, *kinds: object) -> Value:
        """Return whether the command that last retired is of one of these kinds."""
        return Cat(self._tracker.kind == kind for kind in kinds).any()

    def _add_response(self, m: Module) -> tuple[Signal, Signal]:
        """Decode what the memory returns, and respond. Return the `corrected` flag and syndrome of the last read."""
        decoder = self._decoder
        rsp = self.rsp
        m.d.comb += decoder.codeword.eq(self.storage.rdata)
        m.d.comb += decoder.in_valid.eq(self.storage.done)
        m.d.comb += self._tracker.complete.eq(decoder.out_valid)

        corrected = Signal()
        uncorrectable = Signal()
        syndrome = Signal.like(decoder.syndrome)
        # Only a read has a word to keep: the response to a first write would otherwise carry X.
        with m.If(delayed(m, self.storage.rdata_valid, decoder.latency, name="rdata_valid", init=0)):
            m.d.sync += [
                rsp.data.eq(decoder.data),
                syndrome.eq(decoder.syndrome),
                corrected.eq(decoder.corrected),
                uncorrectable.eq(decoder.uncorrectable),
            ]

        was_read = named(m, "was_read", ~self._kind_is(Kind.WRITE, Kind.EMPTY_WRITE, Kind.BAD_ADDRESS))
        responds_at_once = self._kind_is(Kind.READ, Kind.WRITE, Kind.EMPTY_WRITE, Kind.BAD_ADDRESS)
        if self._speculates:
            responds_at_once |= self._kind_is(Kind.SPECULATIVE_READ)
            m.d.comb += self.speculation.responds_to.eq(self._tracker.kind)
        partial_write_done = (self._state == _State.RESPOND) & self._command.free
        m.d.comb += [
            rsp.valid.eq(self._tracker.retiring & responds_at_once | partial_write_done),
            rsp.corrected.eq(corrected & was_read),
            rsp.uncorrectable.eq(uncorrectable & was_read),
            rsp.error.eq(rsp.uncorrectable | self._kind_is(Kind.BAD_ADDRESS)),
        ]
        return corrected, syndrome

    def _add_error_handling(self, m: Module, corrected: Value, syndrome: Value) -> None:
        """Queue or cancel the repair of the word that retires, and tell the error log about it."""
        tracker = self._tracker
        events = self.events
        m.d.comb += tracker.queue_repair.eq(corrected & self._kind_is(Kind.READ, Kind.SCRUB))
        m.d.comb += tracker.cancel_repair.eq(tracker.retiring & self._kind_is(Kind.WRITE, Kind.PARTIAL_WRITE))

        # A corrected error is counted when it is first met: not by another read before its repair, nor by the repair.
        first_met = self._kind_is(Kind.READ, Kind.SCRUB, Kind.PARTIAL_WRITE) & ~tracker.already_queued
        uncorrectable = self.rsp.uncorrectable
        if self._speculates:
            uncorrectable &= ~self._kind_is(Kind.SPECULATIVE_READ)
        at_last_word = tracker.addr == self._features.depth - 1
        m.d.sync += [
            events.corrected.eq(tracker.retiring & corrected & first_met),
            events.uncorrectable.eq(tracker.retiring & uncorrectable),
            events.pass_done.eq(tracker.retiring & self._kind_is(Kind.SCRUB) & at_last_word),
            events.addr.eq(tracker.addr),
            events.syndrome.eq(syndrome),
        ]
