# amaranth: UnusedElaboratable=no
"""The heart of an ECC memory: it orders user requests, fills, scrubs and repairs."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..codec.blocks import Decoder, Encoder
from ..wires import bundled, delayed, named, per_bit
from . import ports
from .features import Features
from .tracker import Kind, Tracker

PATIENCE = 15  # cycles for which a due scrub gives way to requests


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
    """

    def __init__(self, features: Features, *, address_width: int, memory_latency: int) -> None:
        self._features = features
        self._encoder = Encoder(features.code, target=features.target)
        stages = features.stages if features.stages == "max" else features.stages + 1
        self._decoder = Decoder(features.code, stages=stages, target=features.target)
        self.latency: int = 2 + memory_latency + self._decoder.latency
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
        m.submodules.encoder, m.submodules.decoder = self._encoder, self._decoder
        m.submodules.tracker = tracker = Tracker(self.latency + 1, self._features.address_width)
        state = Signal(_State, init=_State.FILL if self._features.fill else _State.RUN)
        m.d.comb += self.events.filling.eq(state == _State.FILL if self._features.fill else 0)
        self._issue(m, tracker, state)
        self._retire(m, tracker, state)
        return m

    def _issue(self, m: Module, tracker: Tracker, state: Value) -> None:
        features, req, storage, events = self._features, self.req, self.storage, self.events
        free = Signal()  # the command register can take a new command
        m.d.comb += free.eq(~storage.valid | storage.ready)
        send = Signal()
        read = Signal()
        write = Signal()
        from_user = Signal()
        sweep = Signal(features.address_width)  # the next word to fill or to scrub
        step = Signal()
        at_end = sweep == features.depth - 1
        with m.If(step):
            m.d.sync += sweep.eq(Mux(at_end, 0, sweep + 1))

        scrubbing = Const(0)
        if features.scrub:
            waited = Signal(range(PATIENCE + 1))
            scrubbing = events.scrub_due & (~req.valid | (waited == PATIENCE))
            with m.If(~events.scrub_due | events.scrubbed):
                m.d.sync += waited.eq(0)
            with m.Elif(waited != PATIENCE):
                m.d.sync += waited.eq(waited + 1)

        mask = req.mask if features.byte_writes else Const((1 << features.lanes) - 1, features.lanes)
        in_range = req.addr < features.depth if 1 << len(req.addr) > features.depth else Const(1)
        merging = tracker.kind == Kind.MERGE if features.byte_writes else Const(0)
        m.d.comb += tracker.issue_addr.eq(tracker.addr)
        with m.If(state == _State.RUN):
            go = free & tracker.room & ~tracker.any_dirty
            m.d.comb += [send.eq(tracker.issue), tracker.issue_addr.eq(Mux(scrubbing, sweep, req.addr))]
            with m.If(scrubbing):
                m.d.comb += [tracker.issue.eq(go), tracker.issue_kind.eq(Kind.SCRUB), read.eq(1)]
                m.d.comb += [step.eq(go), events.scrubbed.eq(go)]
            with m.Else():
                m.d.comb += [tracker.issue.eq(go & req.valid), req.ready.eq(go)]
                with m.If(~in_range):
                    m.d.comb += tracker.issue_kind.eq(Kind.REFUSED)
                with m.Elif(~req.write):
                    m.d.comb += [tracker.issue_kind.eq(Kind.READ), read.eq(1)]
                with m.Elif(mask.all()):
                    m.d.comb += [tracker.issue_kind.eq(Kind.WRITE), write.eq(1), from_user.eq(1)]
                with m.Elif(~mask.any()):
                    m.d.comb += tracker.issue_kind.eq(Kind.NOTHING)
                with m.Else():  # the request stays on the port until its word comes back
                    m.d.comb += [tracker.issue_kind.eq(Kind.MERGE), read.eq(1), req.ready.eq(0)]
                    with m.If(tracker.issue):
                        m.d.sync += state.eq(_State.WAIT)
            with m.If(tracker.any_dirty & tracker.idle):
                m.d.sync += state.eq(_State.SEEK)
        if features.fill:
            with m.If(state == _State.FILL):
                m.d.comb += [send.eq(free), write.eq(1), step.eq(free), tracker.issue_addr.eq(sweep)]
                with m.If(free & at_end):
                    m.d.sync += state.eq(_State.RUN)
        with m.If(state == _State.SEEK):
            m.d.comb += tracker.seek.eq(1)
            with m.If(tracker.found):
                m.d.sync += state.eq(_State.REREAD)
        with m.If(state == _State.REREAD):
            m.d.comb += [tracker.issue.eq(free), tracker.issue_kind.eq(Kind.REPAIR), send.eq(free), read.eq(1)]
            with m.If(free):
                m.d.sync += state.eq(_State.WAIT)
        with m.If((state == _State.WAIT) & tracker.retiring & (merging | (tracker.kind == Kind.REPAIR))):
            m.d.sync += state.eq(_State.STORE)
        with m.If(state == _State.STORE):
            m.d.comb += [send.eq(free), from_user.eq(merging), req.ready.eq(merging & free)]
            m.d.comb += write.eq(Mux(merging, ~self.rsp.uncorrectable, self.rsp.corrected))
            with m.If(free):
                m.d.sync += state.eq(Mux(merging, _State.ANSWER, _State.RUN))
        with m.If((state == _State.ANSWER) & free):
            m.d.sync += state.eq(_State.RUN)

        # The old word is zero until the first read, which is what the fill needs.
        user_data = Signal()
        m.d.comb += user_data.eq((state == _State.RUN) | ((state == _State.STORE) & merging))
        new = named(m, "new_bits", per_bit(named(m, "new_bytes", Mux(user_data, mask, 0)), features.code.k))
        m.d.comb += self._encoder.data.eq(req.data & new | self.rsp.data & ~new)
        codeword = self._encoder.codeword
        if features.inject:
            codeword ^= Mux(events.armed & user_data, events.spoil, 0)
            m.d.comb += events.injected.eq(send & write & from_user)
        with m.If(free):
            m.d.sync += [storage.valid.eq(send), storage.read.eq(read), storage.write.eq(write)]
            m.d.sync += [storage.answer.eq(tracker.issue), storage.addr.eq(tracker.issue_addr)]
            m.d.sync += storage.wdata.eq(codeword)

    def _retire(self, m: Module, tracker: Tracker, state: Value) -> None:
        decoder, rsp, events = self._decoder, self.rsp, self.events
        m.d.comb += [
            decoder.codeword.eq(bundled(self.storage.rdata)),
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

        was_read = ~is_any(Kind.WRITE, Kind.NOTHING, Kind.REFUSED)
        answered = (state == _State.ANSWER) & (~self.storage.valid | self.storage.ready)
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
