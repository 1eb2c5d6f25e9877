"""Make the beats of each run to be written: the user's bytes, over those that were read for it.

One rule serves every kind of write. A byte that the user has written is the user's. Any other byte is the old one if
the run was read first, and zero if not. So the fill is a run with neither, and a repair is one with only old bytes.

    runs ---------------> run FIFO ------------+
    read responses --+--> FIFO of results -----+--> merged runs
                     +--> FIFO of old beats ---+
    the user's beats --------------------------+--> merged beats

Runs leave in order, and the reads of many can be in flight. A run leaves only when all of its old beats are here. If it
began sooner, a memory that serves one burst at a time could wait for its data, and never serve the read.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..memory import axi
from ..memory.axi_lite import SLAVE_ERROR
from ..memory.fifo import CreditFifo
from ..wires import named, per_bit
from . import streams
from .geometry import MAX_WRITE_RUNS, Geometry
from .streams import Purpose


class Merger(wiring.Component):
    """Gives each of its `runs` out as one of the `merged_runs`, and then its `merged_beats` in successive cycles.

    A run starts only while `has_room` is set. The FIFOs have a place for all that `MAX_WRITE_RUNS` runs can need.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        write_run = streams.write_run(geometry).members["payload"].shape
        super().__init__(
            {
                "runs": In(stream.Signature(write_run, always_ready=True)),
                "user_beats": In(streams.user_beat(geometry)),
                "response": In(streams.read_response(geometry)),
                "merged_runs": Out(streams.merged_run(geometry)),
                "merged_beats": Out(streams.merged_beat(geometry)),
                "has_room": In(1),
            }
        )
        # The run whose beats are being made.
        fields = {
            "offset": geometry.offset_width,
            "last_offset": geometry.offset_width,
            "from_user": 1,
            "needs_read": 1,
        }
        self._current = streams.field_signals(data.StructLayout(fields), "current")
        self._busy = Signal(name="busy")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_rmw = ~streams.is_read_only(self.response.payload.purpose)
        old_beat_arrives = named(m, "old_beat_arrives", self.response.valid & is_rmw)
        self._start_runs(m, self._queue_results(m, old_beat_arrives))
        self._merge_beats(m, self._queue_old_beats(m, old_beat_arrives))
        return m

    def _queue_old_beats(self, m: Module, arrives: Value) -> stream.Interface:
        """Return the stream of the beats that were read, each with a mask of the words that may be written.

        A repair writes the words that its own read has corrected, if there still are any. A merge leaves out a word
        whose other bytes are not known, since new check bits would make its wrong bytes look right.
        """
        geometry, response = self._geometry, self.response.payload
        m.submodules.old_beats = fifo = CreditFifo(
            data.StructLayout({"data": geometry.data_width, "writable": geometry.words_per_beat}),
            MAX_WRITE_RUNS * geometry.beats_per_group,
        )
        read_failed = response.resp[axi.ERROR_BIT]
        unknown_words = named(m, "unknown_words", Mux(read_failed, response.wanted, response.uncorrectable))
        old_beat = streams.payload_signals(m, fifo.push, "old_beat")
        m.d.comb += [
            fifo.push.valid.eq(arrives),
            old_beat.data.eq(response.data),
            old_beat.writable.eq(Mux(response.purpose == Purpose.REPAIR, response.corrected, ~unknown_words)),
        ]
        return fifo.pop

    def _queue_results(self, m: Module, arrives: Value) -> stream.Interface:
        """Return a stream with one transfer for each run that has been read: the worst response of its wanted words."""
        response = self.response.payload
        m.submodules.results = fifo = CreditFifo(data.StructLayout({"resp": 2}), MAX_WRITE_RUNS)
        resp = Mux(response.uncorrectable.any(), SLAVE_ERROR, Mux(response.wanted.any(), response.resp, 0))
        resp_so_far = Signal(2)
        worst_resp = named(m, "worst_resp", resp_so_far | resp)
        with m.If(arrives):
            m.d.sync += resp_so_far.eq(Mux(response.ends_run, 0, worst_resp))
        m.d.comb += fifo.push.valid.eq(arrives & response.ends_run)
        m.d.comb += fifo.push.payload.resp.eq(worst_resp)
        return fifo.pop

    def _start_runs(self, m: Module, results: stream.Interface) -> None:
        """Hand the oldest run to the writer as soon as nothing can hold its beats up."""
        geometry, current = self._geometry, self._current
        fields = ("beat_address", "last_offset", "needs_read", "from_user", "id", "prot", "last", "rejected")
        waiting = streams.queued(m, "run_fifo", self.runs.valid, self.runs.payload, fields)
        oldest = waiting.payload
        has_data = named(m, "has_data", results.valid | ~oldest.needs_read)
        starts = named(m, "starts", waiting.valid & has_data & self.has_room & ~self._busy)
        run = streams.payload_signals(m, self.merged_runs, "run")
        m.d.comb += [
            self.merged_runs.valid.eq(starts),
            run.beat_address.eq(oldest.beat_address),
            run.last_offset.eq(oldest.last_offset),
            run.from_user.eq(oldest.from_user),
            run.is_repair.eq(oldest.needs_read & ~oldest.from_user),
            run.id.eq(oldest.id),
            run.prot.eq(oldest.prot),
            run.last.eq(oldest.last),
            run.rejected.eq(oldest.rejected),
            run.resp.eq(Mux(oldest.rejected, SLAVE_ERROR, Mux(oldest.needs_read, results.payload.resp, 0))),
        ]
        m.d.comb += waiting.ready.eq(starts)
        m.d.comb += results.ready.eq(starts & oldest.needs_read)

        with m.If(self._busy):
            m.d.sync += self._busy.eq(current.offset != current.last_offset)
            m.d.sync += current.offset.eq(current.offset + 1)
        with m.Else():
            m.d.sync += [
                self._busy.eq(starts & ~oldest.rejected),
                current.offset.eq(geometry.offset_of(oldest.beat_address)),
                current.last_offset.eq(oldest.last_offset),
                current.from_user.eq(oldest.from_user),
                current.needs_read.eq(oldest.needs_read),
            ]

    def _merge_beats(self, m: Module, old_beats: stream.Interface) -> None:
        geometry, current = self._geometry, self._current
        user_beat, old_beat = self.user_beats.payload, old_beats.payload
        m.d.comb += self.user_beats.ready.eq(self._busy & current.from_user)
        m.d.comb += old_beats.ready.eq(self._busy & current.needs_read)

        user_bytes = named(m, "user_bytes", Mux(current.from_user, user_beat.strobes, 0))
        old_bytes = named(m, "old_bytes", Mux(current.needs_read, ~user_bytes, 0))
        user_data = user_beat.data & per_bit(user_bytes, geometry.data_width)
        old_data = old_beat.data & per_bit(old_bytes, geometry.data_width)

        word_bytes = geometry.layout.word_bytes
        user_words = Cat(user_bytes.word_select(word, word_bytes).any() for word in range(geometry.words_per_beat))
        offered_words = user_words | (~current.from_user).replicate(geometry.words_per_beat)
        writable_words = old_beat.writable | (~current.needs_read).replicate(geometry.words_per_beat)

        beat = streams.payload_signals(m, self.merged_beats, "beat")
        m.d.sync += [
            self.merged_beats.valid.eq(self._busy),
            beat.data.eq(user_data | old_data),
            beat.word_mask.eq(offered_words & writable_words),
            beat.offset.eq(current.offset),
            beat.ends_run.eq(current.offset == current.last_offset),
            beat.from_user.eq(current.from_user),
        ]
