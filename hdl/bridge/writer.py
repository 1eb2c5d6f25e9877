"""Write runs to the memory, and turn the memory's responses into the user's.

Each run is two bursts: its data, and then its group's check line. The line's strobes are set only for the slots of the
words that were written, so the other words of the group keep their check bits, and the line need not be read first.

AW, W and B each work through the same runs in the same order, at their own pace. AW takes a run from a FIFO and starts
it. W counts the runs that have started, and gathers each one's check bits into the line while its data goes out. B
learns from another FIFO which run the next two responses belong to. A rejected run has no bursts, but passes through
B's FIFO to keep its place.
"""

from itertools import product
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..memory import axi
from ..memory.counters import count_up_and_down
from ..wires import named
from . import streams
from .geometry import MAX_WRITE_RUNS, Geometry


class _Line(NamedTuple):
    """A check line as it goes out on W."""

    data: Value
    strobes: Value


class MemoryWriter(wiring.Component):
    """Writes `runs`, whose data comes on `beats`. At most `MAX_WRITE_RUNS` may be unanswered.

    A run is `done` when the memory has answered for its data and for its check bits, and `repaired` says that it was a
    repair. A burst of the user's gets its `response` with the last of its runs.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "runs": In(streams.merged_run(geometry)),
                "beats": In(streams.encoded_beat(geometry)),
                "bus": Out(axi.signature(geometry, axi.WRITE_CHANNELS)),
                "response": Out(streams.write_response(geometry)),
                "done": Out(1),
                "repaired": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rejected = self.runs.payload.rejected
        for_aw = ("beat_address", "last_offset", "prot")
        for_b = ("id", "last", "rejected", "from_user", "is_repair", "resp")
        unstarted = streams.queued(m, "unstarted_runs", self.runs.valid & ~rejected, self.runs.payload, for_aw)
        unanswered = streams.queued(m, "unanswered_runs", self.runs.valid, self.runs.payload, for_b)

        new_run = self._send_aw(m, unstarted)
        self._send_w(m, new_run)
        self._take_b(m, unanswered)
        return m

    def _send_aw(self, m: Module, runs: stream.Interface) -> Value:
        """Send the address of a run's data, and then that of its check line. Return whether a run starts."""
        geometry, bus = self._geometry, self.bus
        run = runs.payload
        line_is_next = Signal()  # the data's address has been sent
        run_group = Signal(geometry.group_width, reset_less=True)
        run_prot = Signal(geometry.prot_width)
        aw_free = named(m, "aw_free", ~bus.awvalid | bus.awready)

        m.d.comb += runs.ready.eq(aw_free & ~line_is_next)
        new_run = named(m, "new_run", runs.valid & runs.ready)
        with m.If(~line_is_next):
            m.d.sync += run_group.eq(geometry.group_of(run.beat_address))

        line_address = geometry.line_address(run_group)
        with m.If(aw_free):
            m.d.sync += [
                bus.awvalid.eq(new_run | line_is_next),
                line_is_next.eq(new_run),
                bus.awaddr.eq(Mux(line_is_next, line_address, geometry.data_address(run.beat_address))),
                bus.awlen.eq(Mux(line_is_next, geometry.beats_per_line - 1, geometry.len_of(run))),
            ]
            with m.If(~line_is_next):
                m.d.sync += run_prot.eq(run.prot)

        m.d.comb += [
            bus.awprot.eq(run_prot),
            bus.awid.eq(0),
            bus.awsize.eq(geometry.lane_width),
            bus.awburst.eq(axi.INCR),
            bus.awlock.eq(0),
            bus.awcache.eq(axi.NORMAL_BUFFERABLE),
        ]
        return new_run

    def _send_w(self, m: Module, new_run: Value) -> None:
        """Send the data of each run that has started, and then its check line. W does not wait for AW's handshake."""
        geometry, bus = self._geometry, self.bus
        beat = self.beats.payload
        line_beat = Signal(geometry.beats_per_line)  # one-hot: the beat of the line that is on W, or 0 during data
        sending_line = named(m, "sending_line", line_beat.any())
        line_sent = named(m, "line_sent", line_beat[-1] & bus.wready)

        run_started = Signal()
        unsent_runs = Signal(range(MAX_WRITE_RUNS + 1))  # that have started, and whose line has not gone
        m.d.sync += run_started.eq(new_run)
        count_up_and_down(m, unsent_runs, up=run_started, down=line_sent)

        sending_data = named(m, "sending_data", unsent_runs.any() & ~sending_line)
        data_valid = self.beats.valid & sending_data
        m.d.comb += bus.wvalid.eq(sending_line | data_valid)
        m.d.comb += self.beats.ready.eq(bus.wready & sending_data)
        with m.If(bus.wready):
            m.d.sync += line_beat.eq(Cat(data_valid & beat.ends_run, line_beat))

        line = self._gather_line(m, gather=self.beats.valid & ~sending_line, clear=line_sent)
        data_strobes = Cat(written.replicate(geometry.layout.word_bytes) for written in beat.word_mask)
        m.d.comb += [
            bus.wdata.eq(beat.data),
            bus.wstrb.eq(data_strobes),
            bus.wlast.eq(beat.ends_run),
        ]
        for index in range(geometry.beats_per_line):
            with m.If(line_beat[index]):
                m.d.comb += [
                    bus.wdata.eq(line.data.word_select(index, geometry.data_width)),
                    bus.wstrb.eq(line.strobes.word_select(index, geometry.bytes_per_beat)),
                    bus.wlast.eq(index == geometry.beats_per_line - 1),
                ]

    def _gather_line(self, m: Module, *, gather: Value, clear: Value) -> _Line:
        """In each cycle of `gather`, put the check bits of the waiting beat's written words into their slots."""
        geometry = self._geometry
        beat = self.beats.payload
        width = geometry.checks_per_word
        slot_bytes = geometry.layout.slot_bytes
        slot_count = geometry.beats_per_group * geometry.words_per_beat
        slots = Signal(slot_count * width, reset_less=True)
        slots_filled = Signal(slot_count)
        slots_loading = Signal(slot_count)

        padded_slots = []
        words_of_group = product(range(geometry.beats_per_group), range(geometry.words_per_beat))
        for index, (offset, word) in enumerate(words_of_group):
            slot = slots.word_select(index, width)
            m.d.comb += slots_loading[index].eq(gather & (beat.offset == offset) & beat.word_mask[word])
            with m.If(slots_loading[index]):
                m.d.sync += slot.eq(beat.checks.word_select(word, width))
            padded_slots.append(Cat(slot, Const(0, 8 * slot_bytes - width)))
        m.d.sync += slots_filled.eq(Mux(clear, 0, slots_filled | slots_loading))

        strobes = Cat(filled.replicate(slot_bytes) for filled in slots_filled)
        return _Line(Cat(padded_slots), strobes)

    def _take_b(self, m: Module, pending: stream.Interface) -> None:
        """Take two responses for each run, and give the user the worst of those that belong to a burst."""
        bus = self.bus
        run = pending.payload
        b_is_line = Signal()  # the response to the run's data has come
        b_transfer = named(m, "b_transfer", bus.bvalid & bus.bready)
        m.d.comb += bus.bready.eq(pending.valid & ~run.rejected)
        m.d.comb += pending.ready.eq(run.rejected | (bus.bvalid & b_is_line))
        with m.If(b_transfer):
            m.d.sync += b_is_line.eq(~b_is_line)

        # The OR of two responses is the worse of them. A repair may come between the runs of a burst, and its
        # responses are not the user's.
        resp_so_far = Signal(2)
        worst_resp = named(m, "worst_resp", resp_so_far | run.resp | Mux(b_transfer, bus.bresp, 0))
        with m.If(pending.valid & run.from_user):
            m.d.sync += resp_so_far.eq(Mux(self.response.valid, 0, worst_resp))
        m.d.comb += [
            self.done.eq(pending.valid & pending.ready),
            self.repaired.eq(self.done & run.is_repair),
            self.response.valid.eq(self.done & run.last),
            self.response.payload.id.eq(run.id),
            self.response.payload.resp.eq(worst_resp),
        ]
