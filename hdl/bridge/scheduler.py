"""The heart of a bridge: it orders the user's beats, the fill, the scrubber's reads and the repairs."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..memory.axi_lite import SLAVE_ERROR
from ..memory.scrubbing import ScrubArbiter, Sweep
from ..wires import named, per_bit
from . import ports
from .geometry import Geometry
from .ports import Purpose
from .reporter import suspect_fields
from .turns import Turns


class _State(enum.Enum, shape=3):  # type: ignore[call-arg]
    RUN = 0
    FILL = 1
    DRAIN = 2  # until nothing is in flight
    FETCH = 3
    WAIT = 4
    STORE = 5
    SETTLE = 6  # until the memory has answered the write


class Scheduler(wiring.Component):
    """Reads, scrub reads and writes of whole words stream through.

    A repair and a write to part of a word both read, modify and write, with nothing else in flight. A repair reads
    its beat afresh, so it can never bring back data that a later write has replaced.

        after reset          FILL -> SETTLE -> RUN
        a repair or a merge  RUN -> DRAIN -> FETCH -> WAIT -> STORE -> SETTLE -> RUN
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._state = Signal(_State, name="state", init=_State.FILL if geometry.features.fill else _State.RUN)
        self._target = Signal(geometry.beat_width, name="target", reset_less=True)  # of a repair or a merge
        self._wanted = Signal(geometry.words, name="wanted", reset_less=True)  # the words of it that are read
        inputs = ("read_room", "return_room", "reads_idle", "write_room", "writes_idle", "write_waiting", "writes_done")
        super().__init__(
            {
                "step": In(ports.record(ports.step(geometry))),
                "offer": In(ports.record(ports.offer(geometry))),
                "suspect": In(ports.record(suspect_fields(geometry))),
                "found": In(ports.record(ports.found(geometry), ready=False)),
                "ask": Out(ports.record(ports.ask(geometry))),
                "store": Out(ports.record(ports.store(geometry), ready=False)),
                **{name: In(1) for name in (*inputs, "clear", "logging", "scrub_due")},
                **{name: Out(1) for name in ("may_write", "scrubbed", "repairing")},
                "filling": Out(1, init=geometry.features.fill),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.turns = turns = Turns()
        m.d.comb += [*ports.copied(turns, self, "write_waiting", "writes_done"), self.may_write.eq(turns.may_write)]
        sweep = Sweep(m, self._geometry.beats, self._geometry.beat_width)
        self._reads(m, turns, sweep)
        self._states(m, turns, sweep)
        return m

    def _reads(self, m: Module, turns: Turns, sweep: Sweep) -> None:
        """Ask for the user's next beat, unless it would begin a run and the scheduler has a beat of its own."""
        step, ask = self.step, self.ask
        running = named(m, "running", self._state == _State.RUN)
        fetching = named(m, "fetching", self._state == _State.FETCH)
        able = named(m, "able", running & self.clear & self.read_room)
        in_run = named(m, "in_run", step.valid & ~step.first)
        # Only the user's reads need room on their way to R, so a manager that stalls R does not stop the scrubber.
        user_read_waiting = named(m, "user_read_waiting", step.valid & self.return_room)
        may_begin = Signal()
        user_may_begin = Signal()
        m.d.sync += may_begin.eq(able & turns.may_read)
        m.d.sync += user_may_begin.eq(able & turns.may_read & self.return_room)
        scrub_next = self._arbitrate(m, user_read_waiting) if self._geometry.features.scrub else Const(0)
        m.d.comb += turns.read_waiting.eq(able & (user_read_waiting | scrub_next))
        m.d.comb += turns.reads_done.eq(self.reads_idle & ~may_begin & ~in_run)

        alone = [ask.first.eq(1), ask.more.eq(0), ask.refused.eq(0)]
        m.d.comb += ports.copied(ask, step, *ports.step(self._geometry))
        with m.If(fetching):
            m.d.comb += [ask.valid.eq(1), ask.beat.eq(self._target), ask.words.eq(self._wanted), *alone]
            m.d.comb += ask.purpose.eq(Mux(self.repairing, Purpose.REPAIR, Purpose.MERGE))
            m.d.comb += ask.prot.eq(Mux(self.repairing, 0, self.offer.prot))
        with m.Elif(scrub_next & ~in_run):
            m.d.comb += [ask.valid.eq(may_begin), ask.beat.eq(sweep.addr), ask.words.eq(-1), *alone]
            m.d.comb += [ask.purpose.eq(Purpose.SCRUB), ask.last.eq(sweep.at_end), ask.prot.eq(0)]
            m.d.comb += [self.scrubbed.eq(may_begin & ask.ready), sweep.step.eq(self.scrubbed)]
        with m.Else():
            m.d.comb += ask.valid.eq(in_run | step.valid & user_may_begin)
            m.d.comb += step.ready.eq(in_run | user_may_begin & ask.ready)

    def _arbitrate(self, m: Module, user_read_waiting: Value) -> Value:
        """Whether the next read is a scrub."""
        m.submodules.arbiter = arbiter = ScrubArbiter()
        # A write does not use up the turn of a waiting read, or the scrubber could take every turn of the reads.
        write_issued = self.may_write & self.write_waiting & ~user_read_waiting
        m.d.comb += [
            arbiter.due.eq(self.scrub_due),
            arbiter.user_waiting.eq(user_read_waiting | self.write_waiting),
            arbiter.memory_idle.eq(self.reads_idle),
            arbiter.scrub_issued.eq(self.scrubbed),
            arbiter.user_issued.eq(self.step.valid & self.step.ready | write_issued),
        ]
        scrub_next = Signal()
        m.d.sync += scrub_next.eq(arbiter.scrub_next & ~self.scrubbed)
        return scrub_next

    def _states(self, m: Module, turns: Turns, sweep: Sweep) -> None:
        state, offer, store, suspect, found = self._state, self.offer, self.store, self.suspect, self.found
        torn = named(m, "torn", offer.torn.any())
        run_open = Signal()  # the collector has a run that has not ended
        quiet = Signal()
        m.d.sync += quiet.eq(turns.reads_done & self.writes_idle & turns.may_read & ~self.logging & ~store.valid)
        with m.If(store.valid):
            m.d.sync += run_open.eq(~store.ends)
        m.d.comb += [store.beat.eq(offer.beat), store.id.eq(offer.id), store.ends.eq(1)]
        m.d.comb += store.prot.eq(Mux(store.from_user, offer.prot, 0))
        with m.Switch(state):
            if self._geometry.features.fill:
                with m.Case(_State.FILL):
                    m.d.comb += [store.valid.eq(self.write_room), sweep.step.eq(self.write_room), store.words.eq(-1)]
                    m.d.comb += [
                        store.beat.eq(sweep.addr),
                        store.ends.eq(sweep.addr[: self._geometry.place_width].all()),
                    ]
                    with m.If(self.write_room & sweep.at_end):
                        m.d.sync += state.eq(_State.SETTLE)

            with m.Case(_State.RUN):
                m.d.comb += [offer.ready.eq(self.write_room & ~torn), store.valid.eq(offer.valid & offer.ready)]
                m.d.comb += [store.from_user.eq(1), *ports.copied(store, offer, "words", "ends", "last", "refused")]
                m.d.comb += store.resp.eq(Mux(offer.refused, SLAVE_ERROR, 0))
                with m.If(torn | suspect.valid):
                    m.d.sync += [state.eq(_State.DRAIN), quiet.eq(0)]

            with m.Case(_State.DRAIN):  # a beat with no word ends the open run, whose rest may be long in coming
                m.d.comb += [store.valid.eq(run_open & self.write_room), store.from_user.eq(1)]
                with m.If(quiet & (suspect.valid | self.clear)):
                    m.d.sync += [state.eq(_State.FETCH), self.repairing.eq(suspect.valid)]
                m.d.sync += self._target.eq(Mux(suspect.valid, suspect.beat, offer.beat))
                m.d.sync += self._wanted.eq(Mux(suspect.valid, suspect.words, offer.torn))

            with m.Case(_State.FETCH):
                with m.If(self.ask.ready):
                    m.d.sync += state.eq(_State.WAIT)

            with m.Case(_State.WAIT):
                with m.If(found.valid):
                    m.d.sync += state.eq(_State.STORE)

            with m.Case(_State.STORE):
                self._store(m)
                m.d.sync += [state.eq(_State.SETTLE), quiet.eq(0)]

            with m.Case(_State.SETTLE):
                with m.If(quiet):
                    # After a repair a waiting merge goes before any read, which could find the next repair.
                    more = self.repairing & (torn | suspect.valid)
                    m.d.sync += [
                        state.eq(Mux(more, _State.DRAIN, _State.RUN)),
                        self.repairing.eq(0),
                        self.filling.eq(0),
                    ]
        self._merge(m, (state == _State.RUN) | (state == _State.STORE) & ~self.repairing)

    def _store(self, m: Module) -> None:
        """Write back what was corrected; or the user's beat, but for any word whose other bytes are not known."""
        offer, store, found = self.offer, self.store, self.found
        m.d.comb += store.beat.eq(self._target)
        with m.If(self.repairing):
            m.d.comb += [store.valid.eq(found.corrected.any()), store.words.eq(found.corrected)]
            m.d.comb += self.suspect.ready.eq(1)
        with m.Else():
            m.d.comb += [store.valid.eq(1), store.from_user.eq(1), store.last.eq(offer.last), offer.ready.eq(1)]
            m.d.comb += store.words.eq(offer.words & ~Mux(found.resp[1], offer.torn, found.lost))
            m.d.comb += store.resp.eq(Mux(found.lost.any(), SLAVE_ERROR, found.resp))

    def _merge(self, m: Module, from_user: Value) -> None:
        """The user's bytes over those that were last read. These are zero until the first read, as the fill needs."""
        new_bytes = named(m, "new_bytes", Mux(from_user, self.offer.strobes, 0))
        new = named(m, "new_bits", per_bit(new_bytes, self._geometry.width))
        m.d.comb += self.store.data.eq(self.offer.data & new | self.found.data & ~new)
