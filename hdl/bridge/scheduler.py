"""The heart of a bridge: it orders the user's beats, the fill, the scrubber's reads and the repairs.

Reads and writes of whole words stream through, with many in flight. Two things need a read-modify-write (RMW): a
*merge*, which is a write of the user's to part of a word, and a *repair*, which writes back a corrected word. For those
the scheduler stops both streams, waits until nothing is in flight, and then reads and writes one beat. So no other
write can come between that read and that write. A repair reads its beat afresh, so it can never bring back data that a
later write has replaced.

    after reset          FILL -> SETTLE -> STREAM
    a merge or a repair  STREAM -> DRAIN -> READ -> WAIT_FOR_DATA -> WRITE -> SETTLE -> STREAM

Repairs go before a merge. If a repair ends and another RMW is waiting, SETTLE leads straight back to DRAIN.
"""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..memory import axi
from ..memory.axi_lite import SLAVE_ERROR
from ..memory.scrubbing import ScrubArbiter, Sweep
from ..wires import named, per_bit
from . import streams
from .geometry import Geometry
from .streams import Purpose
from .turns import TurnArbiter

_ALL_WORDS = -1


class _State(enum.Enum, shape=3):  # type: ignore[call-arg]
    STREAM = 0
    FILL = 1
    DRAIN = 2  # until nothing is in flight
    READ = 3
    WAIT_FOR_DATA = 4
    WRITE = 5
    SETTLE = 6  # until the memory has answered the write


class Scheduler(wiring.Component):
    """Chooses each `read_request` and each `write_request`, and says when the writer may start a run.

    A read request that would start a run may be withdrawn or replaced until the reader takes it.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        fill = geometry.features.fill
        self._state = Signal(_State, name="state", init=_State.FILL if fill else _State.STREAM)
        # The beat of a read-modify-write, and the words of it that are needed.
        self._rmw_address = Signal(geometry.beat_address_width, name="rmw_address", reset_less=True)
        self._rmw_word_mask = Signal(geometry.words_per_beat, name="rmw_word_mask", reset_less=True)
        self._partial_write = Signal(name="partial_write")  # the user's next beat needs a merge
        super().__init__(
            {
                "user_read": In(streams.burst_beat(geometry)),
                "user_write": In(streams.user_write(geometry)),
                "repair": In(streams.repair_request(geometry)),
                "read_response": In(streams.read_response(geometry)),
                "read_request": Out(streams.read_request(geometry)),
                "write_request": Out(streams.write_request(geometry)),
                # From the read path.
                "reader_has_room": In(1),
                "reader_idle": In(1),
                "r_fifo_has_room": In(1),
                "errors_pending": In(1),
                "logging": In(1),
                # From and to the write path.
                "write_buffer_has_room": In(1),
                "write_buffer_idle": In(1),
                "write_waiting": In(1),  # the write buffer has a complete run
                "writer_idle": In(1),
                "may_write": Out(1),
                # From and to the registers.
                "scrub_due": In(1),
                "scrubbed": Out(1),
                "repairing": Out(1),
                "filling": Out(1, init=fill),
            }
        )
        self._write = streams.field_signals(self.write_request.payload.shape(), "write")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.turns = turns = TurnArbiter()
        m.d.comb += [
            turns.write_waiting.eq(self.write_waiting),
            turns.writes_done.eq(self.writer_idle),
            self.may_write.eq(turns.may_write),
        ]
        m.d.comb += self._partial_write.eq(self.user_write.payload.partial_mask.any())
        # The fill and the scrubber share one address counter.
        sweep = Sweep(m, self._geometry.usable_beats, self._geometry.beat_address_width)
        self._choose_reads(m, turns, sweep)
        self._choose_writes(m, sweep)
        self._change_state(m, turns, sweep)
        return m

    def _choose_reads(self, m: Module, turns: TurnArbiter, sweep: Sweep) -> None:
        """Request the read of an RMW, or a scrub read, or the user's next beat. A run is never interrupted."""
        user_read, requests = self.user_read, self.read_request
        streaming = named(m, "streaming", self._state == _State.STREAM)
        rmw_reading = named(m, "rmw_reading", self._state == _State.READ)
        reads_enabled = named(m, "reads_enabled", streaming & ~self.errors_pending & self.reader_has_room)
        mid_run = named(m, "mid_run", user_read.valid & ~user_read.payload.starts_run)

        # Only the user's reads need room on their way to R, so a manager that stalls R does not stop the scrubber.
        user_read_waiting = named(m, "user_read_waiting", user_read.valid & self.r_fifo_has_room)
        read_may_start = Signal()
        user_read_may_start = Signal()
        m.d.sync += read_may_start.eq(reads_enabled & turns.may_read)
        m.d.sync += user_read_may_start.eq(reads_enabled & turns.may_read & self.r_fifo_has_room)

        scrub_next = self._arbitrate_scrub(m, user_read_waiting)
        m.d.comb += turns.read_waiting.eq(reads_enabled & (user_read_waiting | scrub_next))
        m.d.comb += turns.reads_done.eq(self.reader_idle & ~read_may_start & ~mid_run)

        # A request is the user's beat, but for the fields that a branch below replaces.
        request = streams.payload_signals(m, requests, "read")
        m.d.comb += request.eq(user_read.payload)
        m.d.comb += request.purpose.eq(Purpose.USER)
        run_of_one_beat = [request.starts_run.eq(1), request.left_in_run.eq(0), request.rejected.eq(0)]

        with m.If(rmw_reading):
            m.d.comb += run_of_one_beat
            m.d.comb += [
                requests.valid.eq(1),
                request.beat_address.eq(self._rmw_address),
                request.word_mask.eq(self._rmw_word_mask),
                request.purpose.eq(Mux(self.repairing, Purpose.REPAIR, Purpose.MERGE)),
                request.prot.eq(Mux(self.repairing, 0, self.user_write.payload.prot)),
            ]
        with m.Elif(scrub_next & ~mid_run):
            m.d.comb += run_of_one_beat
            m.d.comb += [
                requests.valid.eq(read_may_start),
                request.beat_address.eq(sweep.addr),
                request.word_mask.eq(_ALL_WORDS),
                request.purpose.eq(Purpose.SCRUB),
                request.last.eq(sweep.at_end),
                request.prot.eq(0),
            ]
            m.d.comb += self.scrubbed.eq(read_may_start & requests.ready)
            m.d.comb += sweep.step.eq(self.scrubbed)
        with m.Else():
            m.d.comb += requests.valid.eq(mid_run | (user_read.valid & user_read_may_start))
            m.d.comb += user_read.ready.eq(mid_run | (user_read_may_start & requests.ready))

    def _arbitrate_scrub(self, m: Module, user_read_waiting: Value) -> Value:
        """Return whether the next run to be read is the scrubber's."""
        if not self._geometry.features.scrub:
            return Const(0)
        m.submodules.arbiter = arbiter = ScrubArbiter()
        read_issued = self.user_read.valid & self.user_read.ready
        # A write does not use up the turn of a waiting read, or the scrubber could take every turn of the reads.
        write_issued = self.may_write & self.write_waiting & ~user_read_waiting
        m.d.comb += [
            arbiter.due.eq(self.scrub_due),
            arbiter.user_waiting.eq(user_read_waiting | self.write_waiting),
            arbiter.memory_idle.eq(self.reader_idle),
            arbiter.scrub_issued.eq(self.scrubbed),
            arbiter.user_issued.eq(read_issued | write_issued),
        ]
        scrub_next = Signal()
        m.d.sync += scrub_next.eq(arbiter.scrub_next & ~self.scrubbed)
        return scrub_next

    def _choose_writes(self, m: Module, sweep: Sweep) -> None:
        """Request the write that belongs to each state."""
        requests = self.write_request
        user_beat = self.user_write.payload
        request = self._write
        m.d.comb += requests.payload.eq(request)

        run_open = Signal()  # the write buffer has a run that has not ended
        with m.If(requests.valid):
            m.d.sync += run_open.eq(~request.ends_run)

        # These hold unless a state replaces them.
        m.d.comb += [
            request.beat_address.eq(user_beat.beat_address),
            request.id.eq(user_beat.id),
            request.ends_run.eq(1),
            request.prot.eq(Mux(request.from_user, user_beat.prot, 0)),
            request.data.eq(self._merge_bytes(m)),
        ]
        with m.Switch(self._state):
            if self._geometry.features.fill:
                with m.Case(_State.FILL):
                    self._write_fill(m, sweep)

            with m.Case(_State.STREAM):
                self._write_whole_words(m)

            with m.Case(_State.DRAIN):
                # The rest of an open run may be long in coming, so a beat that writes no word ends it.
                m.d.comb += requests.valid.eq(run_open & self.write_buffer_has_room)
                m.d.comb += request.from_user.eq(1)

            with m.Case(_State.WRITE):
                m.d.comb += request.beat_address.eq(self._rmw_address)
                with m.If(self.repairing):
                    self._write_repair(m)
                with m.Else():
                    self._write_merge(m)

    def _merge_bytes(self, m: Module) -> Value:
        """Return the data of every write: the user's bytes, if it is the user's, over those that were last read.

        The response's data is zero from reset until the first read, which is what the fill needs.
        """
        merging = (self._state == _State.WRITE) & ~self.repairing
        from_user = (self._state == _State.STREAM) | merging
        user_beat = self.user_write.payload
        user_bytes = named(m, "user_bytes", Mux(from_user, user_beat.strobes, 0))
        user_bits = named(m, "user_bits", per_bit(user_bytes, self._geometry.data_width))
        return (user_beat.data & user_bits) | (self.read_response.payload.data & ~user_bits)

    def _write_fill(self, m: Module, sweep: Sweep) -> None:
        """Write each beat of the memory in turn, in runs of a whole group."""
        request = self._write
        m.d.comb += sweep.step.eq(self.write_buffer_has_room)
        m.d.comb += [
            self.write_request.valid.eq(self.write_buffer_has_room),
            request.word_mask.eq(_ALL_WORDS),
            request.beat_address.eq(sweep.addr),
            request.ends_run.eq(self._geometry.offset_of(sweep.addr).all()),
        ]

    def _write_whole_words(self, m: Module) -> None:
        """Pass on the user's beat, unless it needs a merge."""
        request = self._write
        user_beat = self.user_write.payload
        m.d.comb += self.user_write.ready.eq(self.write_buffer_has_room & ~self._partial_write)
        m.d.comb += [
            self.write_request.valid.eq(self.user_write.valid & self.user_write.ready),
            request.from_user.eq(1),
            request.word_mask.eq(user_beat.word_mask),
            request.ends_run.eq(user_beat.ends_run),
            request.last.eq(user_beat.last),
            request.rejected.eq(user_beat.rejected),
            request.resp.eq(Mux(user_beat.rejected, SLAVE_ERROR, 0)),
        ]

    def _write_repair(self, m: Module) -> None:
        """Write back the words that the fresh read has corrected, if there still are any."""
        corrected = self.read_response.payload.corrected
        m.d.comb += self.repair.ready.eq(1)
        m.d.comb += [
            self.write_request.valid.eq(corrected.any()),
            self._write.word_mask.eq(corrected),
        ]

    def _write_merge(self, m: Module) -> None:
        """Write the user's beat, but for any word whose other bytes are not known.

        New check bits for such a word would make its wrong bytes look right.
        """
        request = self._write
        user_beat = self.user_write.payload
        response = self.read_response.payload
        read_failed = response.resp[axi.ERROR_BIT]
        unknown_words = Mux(read_failed, user_beat.partial_mask, response.uncorrectable)
        m.d.comb += self.user_write.ready.eq(1)
        m.d.comb += [
            self.write_request.valid.eq(1),
            request.from_user.eq(1),
            request.last.eq(user_beat.last),
            request.word_mask.eq(user_beat.word_mask & ~unknown_words),
            request.resp.eq(Mux(response.uncorrectable.any(), SLAVE_ERROR, response.resp)),
        ]

    def _change_state(self, m: Module, turns: TurnArbiter, sweep: Sweep) -> None:
        state, repair = self._state, self.repair
        user_beat = self.user_write.payload
        rmw_waiting = self._partial_write | repair.valid

        # Nothing is in flight, and it is the reads' turn. This is a cycle late, so it is cleared before each wait.
        drained = Signal()
        writes_idle = named(m, "writes_idle", self.write_buffer_idle & self.writer_idle)
        m.d.sync += drained.eq(
            turns.reads_done & writes_idle & turns.may_read & ~self.logging & ~self.write_request.valid
        )

        with m.Switch(state):
            if self._geometry.features.fill:
                with m.Case(_State.FILL):
                    with m.If(self.write_buffer_has_room & sweep.at_end):
                        m.d.sync += state.eq(_State.SETTLE)

            with m.Case(_State.STREAM):
                with m.If(rmw_waiting):
                    m.d.sync += drained.eq(0)
                    m.d.sync += state.eq(_State.DRAIN)

            with m.Case(_State.DRAIN):
                m.d.sync += [
                    self._rmw_address.eq(Mux(repair.valid, repair.payload.beat_address, user_beat.beat_address)),
                    self._rmw_word_mask.eq(Mux(repair.valid, repair.payload.word_mask, user_beat.partial_mask)),
                ]
                # A merge also waits for a repair that is queued, but has not yet reached the head of its queue.
                with m.If(drained & (repair.valid | ~self.errors_pending)):
                    m.d.sync += self.repairing.eq(repair.valid)
                    m.d.sync += state.eq(_State.READ)

            with m.Case(_State.READ):
                with m.If(self.read_request.ready):
                    m.d.sync += state.eq(_State.WAIT_FOR_DATA)

            with m.Case(_State.WAIT_FOR_DATA):
                with m.If(self.read_response.valid):
                    m.d.sync += state.eq(_State.WRITE)

            with m.Case(_State.WRITE):
                m.d.sync += drained.eq(0)
                m.d.sync += state.eq(_State.SETTLE)

            with m.Case(_State.SETTLE):
                with m.If(drained):
                    m.d.sync += self.repairing.eq(0)
                    m.d.sync += self.filling.eq(0)
                    # After a repair, a waiting merge goes before any read, which could find the next repair.
                    m.d.sync += state.eq(Mux(self.repairing & rmw_waiting, _State.DRAIN, _State.STREAM))
