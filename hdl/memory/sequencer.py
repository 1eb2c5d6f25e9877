# amaranth: UnusedElaboratable=no
"""The heart of an ECC memory: it orders user requests, fills, scrubs and repairs."""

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
    SEEK = 2  # for a word to repair
    REREAD = 3
    WAIT = 4  # for the word of a repair or a byte write
    STORE = 5
    ANSWER = 6  # a byte write, once the memory has taken it


class Sequencer(wiring.Component):
    """Reads, whole-word writes and scrub reads stream through at one a cycle.

    A repair and a byte write both read, modify and write, with nothing issued in between. A repair reads its
    word afresh, so it can never bring back data that a later write has replaced.

        after reset   FILL -> RUN
        a repair      RUN -> SEEK -> REREAD -> WAIT -> STORE -> RUN
        a byte write  RUN -> WAIT -> STORE -> ANSWER -> RUN
    """

    def __init__(self, features: Features, *, address_width: int, memory_latency: int) -> None:
        self._features = features
        self._never_busy = memory_latency == 1  # block RAM, where no request waits behind a scrub
        self._encoder = Encoder(features.code, target=features.target)
        self._decoder = Decoder(features.code, stages=features.decoder_stages, target=features.target)
        self.latency: int = 2 + memory_latency + self._decoder.latency
        self._tracker = Tracker(self.latency + 1, features.address_width)
        self._state = Signal(_State, name="state", init=_State.FILL if features.fills else _State.RUN)
        # The command that the present state offers. It is taken if the command register is `free`.
        self._free, self._send, self._read, self._write, self._from_user = (
            Signal(name=name) for name in ("free", "send", "read", "write", "from_user")
        )
        super().__init__(
            {
                "req": In(ports.request(features, address_width)),
                "rsp": In(ports.response(features)),
                "storage": Out(ports.storage(features)),
                "events": Out(ports.supervision(features)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        features = self._features
        m.submodules.encoder, m.submodules.decoder, m.submodules.tracker = self._encoder, self._decoder, self._tracker
        mask = self.req.mask if features.byte_writes else Const((1 << features.lanes) - 1, features.lanes)
        merging = named(m, "merging", self._tracker.kind == Kind.MERGE) if features.byte_writes else Const(0)
        m.d.comb += self.events.filling.eq(self._state == _State.FILL if features.fills else 0)
        self._states(m, mask, merging)
        self._command(m, mask, merging)
        self._retire(m)
        return m

    def _states(self, m: Module, mask: Value, merging: Value) -> None:
        features, tracker, state, events = self._features, self._tracker, self._state, self.events
        free, send, read, write = self._free, self._send, self._read, self._write
        sweep = Sweep(m, features.depth, features.address_width, features.kept * features.fills)
        scrubbing = self._arbitrate(m) if features.scrub else Const(0)
        go = named(m, "go", free & tracker.room & ~tracker.any_dirty)
        m.d.comb += tracker.issue_addr.eq(tracker.addr)
        with m.Switch(state):
            if features.fills:
                with m.Case(_State.FILL):
                    m.d.comb += [send.eq(free), write.eq(1), sweep.step.eq(free), tracker.issue_addr.eq(sweep.addr)]
                    with m.If(free & sweep.at_end):
                        m.d.sync += state.eq(_State.RUN)

            with m.Case(_State.RUN):
                m.d.comb += [send.eq(tracker.issue), tracker.issue_addr.eq(Mux(scrubbing, sweep.addr, self.req.addr))]
                with m.If(scrubbing):
                    m.d.comb += [tracker.issue.eq(go), tracker.issue_kind.eq(Kind.SCRUB), read.eq(1)]
                    m.d.comb += [sweep.step.eq(go), events.scrubbed.eq(go)]
                with m.Else():
                    self._serve(m, go, mask)
                with m.If(tracker.any_dirty & tracker.idle):
                    m.d.sync += state.eq(_State.SEEK)

            with m.Case(_State.SEEK):
                m.d.comb += tracker.seek.eq(1)
                with m.If(tracker.found):
                    m.d.sync += state.eq(_State.REREAD)

            with m.Case(_State.REREAD):
                m.d.comb += [tracker.issue.eq(free), tracker.issue_kind.eq(Kind.REPAIR), send.eq(free), read.eq(1)]
                with m.If(free):
                    m.d.sync += state.eq(_State.WAIT)

            with m.Case(_State.WAIT):
                with m.If(tracker.retiring & (merging | (tracker.kind == Kind.REPAIR))):
                    m.d.sync += state.eq(_State.STORE)

            with m.Case(_State.STORE):
                m.d.comb += [send.eq(free), self._from_user.eq(merging), self.req.ready.eq(merging & free)]
                m.d.comb += write.eq(Mux(merging, ~self.rsp.uncorrectable, self.rsp.corrected))
                with m.If(free):
                    m.d.sync += state.eq(Mux(merging, _State.ANSWER, _State.RUN))

            with m.Case(_State.ANSWER):
                with m.If(free):
                    m.d.sync += state.eq(_State.RUN)

    def _arbitrate(self, m: Module) -> Value:
        """Whether the next command is a scrub."""
        m.submodules.arbiter = arbiter = ScrubArbiter()
        m.d.comb += [
            arbiter.due.eq(self.events.scrub_due),
            arbiter.user_waiting.eq(self.req.valid),
            arbiter.memory_idle.eq(1 if self._never_busy else self._tracker.idle),
            arbiter.scrub_issued.eq(self.events.scrubbed),
            arbiter.user_issued.eq(self.req.valid & self.req.ready),
        ]
        return arbiter.scrub_next

    def _serve(self, m: Module, go: Value, mask: Value) -> None:
        """Issue the user's request, as the kind of command that it needs."""
        req, tracker, depth = self.req, self._tracker, self._features.depth
        m.d.comb += [tracker.issue.eq(go & req.valid), req.ready.eq(go)]
        with m.If(req.addr >= depth if 1 << len(req.addr) > depth else 0):
            m.d.comb += tracker.issue_kind.eq(Kind.REFUSED)
        with m.Elif(~req.write):
            m.d.comb += [tracker.issue_kind.eq(Kind.READ), self._read.eq(1)]
        with m.Elif(mask.all()):
            m.d.comb += [tracker.issue_kind.eq(Kind.WRITE), self._write.eq(1), self._from_user.eq(1)]
        with m.Elif(~mask.any()):
            m.d.comb += tracker.issue_kind.eq(Kind.NOTHING)
        with m.Else():  # the request stays on the port until its word comes back
            m.d.comb += [tracker.issue_kind.eq(Kind.MERGE), self._read.eq(1), req.ready.eq(0)]
            with m.If(tracker.issue):
                m.d.sync += self._state.eq(_State.WAIT)

    def _command(self, m: Module, mask: Value, merging: Value) -> None:
        """The command register, and the word that it stores: the user's bytes over those that were last read."""
        storage, events, state, tracker = self.storage, self.events, self._state, self._tracker
        user_data = named(m, "user_data", (state == _State.RUN) | ((state == _State.STORE) & merging))
        new = named(m, "new_bits", per_bit(named(m, "new_bytes", Mux(user_data, mask, 0)), self._features.code.k))
        # The old word is zero until the first read, which is what the fill needs.
        m.d.comb += self._encoder.data.eq(self.req.data & new | self.rsp.data & ~new)
        codeword = self._encoder.codeword
        if self._features.inject:
            codeword ^= Mux(events.inject_armed & user_data, events.inject_mask, 0)
            m.d.comb += events.injected.eq(self._send & self._write & self._from_user)
        m.d.comb += self._free.eq(~storage.valid | storage.ready)
        with m.If(self._free):
            m.d.sync += [storage.valid.eq(self._send), storage.read.eq(self._read), storage.write.eq(self._write)]
            m.d.sync += [storage.answer.eq(tracker.issue), storage.addr.eq(tracker.issue_addr)]
            m.d.sync += storage.wdata.eq(codeword)

    def _retire(self, m: Module) -> None:
        """Decode what the memory returns, answer the user, and tell the log."""
        decoder, tracker, rsp, events = self._decoder, self._tracker, self.rsp, self.events
        m.d.comb += [
            decoder.codeword.eq(self.storage.rdata),
            decoder.in_valid.eq(self.storage.done),
            tracker.arrives.eq(decoder.out_valid),
        ]
        corrected = Signal()
        uncorrectable = Signal()
        syndrome = Signal.like(decoder.syndrome)
        # Only a read has a word to keep: the answer to a first write would otherwise carry X.
        with m.If(delayed(m, self.storage.loaded, decoder.latency, name="loaded", init=0)):
            m.d.sync += [rsp.data.eq(decoder.data), syndrome.eq(decoder.syndrome)]
            m.d.sync += [corrected.eq(decoder.corrected), uncorrectable.eq(decoder.uncorrectable)]

        def is_any(*kinds: object) -> Value:
            return Cat(tracker.kind == kind for kind in kinds).any()

        was_read = named(m, "was_read", ~is_any(Kind.WRITE, Kind.NOTHING, Kind.REFUSED))
        answered = (self._state == _State.ANSWER) & self._free
        m.d.comb += [
            rsp.valid.eq(tracker.retiring & is_any(Kind.READ, Kind.WRITE, Kind.NOTHING, Kind.REFUSED) | answered),
            rsp.corrected.eq(corrected & was_read),
            rsp.uncorrectable.eq(uncorrectable & was_read),
            rsp.error.eq(rsp.uncorrectable | is_any(Kind.REFUSED)),
            tracker.mark.eq(corrected & is_any(Kind.READ, Kind.SCRUB)),
            tracker.forget.eq(tracker.retiring & is_any(Kind.WRITE, Kind.MERGE)),
        ]
        # A corrected error is counted when it is first met: not by a second read before its repair, nor by that.
        first_met = is_any(Kind.READ, Kind.SCRUB, Kind.MERGE) & ~tracker.known
        m.d.sync += [
            events.corrected.eq(tracker.retiring & corrected & first_met),
            events.uncorrectable.eq(tracker.retiring & rsp.uncorrectable),
            events.pass_done.eq(tracker.retiring & is_any(Kind.SCRUB) & (tracker.addr == self._features.depth - 1)),
            events.addr.eq(tracker.addr),
            events.syndrome.eq(syndrome),
        ]
