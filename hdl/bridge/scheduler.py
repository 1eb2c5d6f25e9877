"""Choose the next run to be read, and the next to be written.

Reads are the user's or the scrubber's. Writes are the user's, repairs, or the fill's. The two choices do not depend on
each other: `interlock.py` sees to it that any order is safe.
"""

from amaranth import Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..memory.scrubbing import ScrubArbiter, Sweep
from ..wires import named
from . import streams
from .geometry import Geometry
from .streams import Purpose

_ALL_WORDS = -1


class Scheduler(wiring.Component):
    """Gives `reads` and `writes`. Either may be withdrawn or replaced until it is taken.

    While `filling`, there is nothing but the fill. During a `pause`, there is nothing but repairs.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "user_reads": In(streams.read_run(geometry)),
                "user_writes": In(streams.write_run(geometry)),
                "repairs": In(streams.repair_run(geometry)),
                "reads": Out(streams.read_run(geometry)),
                "writes": Out(streams.write_run(geometry)),
                "reads_idle": In(1),
                "writes_idle": In(1),
                "repairs_have_room": In(1),  # for what every read in flight, and one more, may find
                "pause": In(1),
                # From and to the registers.
                "scrub_due": In(1),
                "scrubbed": Out(1),
                "filling": Out(1, init=geometry.features.fill),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The fill and the scrubber share one address counter.
        sweep = Sweep(m, self._geometry.usable_beats, self._geometry.beat_address_width)
        enabled = Signal()  # the user and the scrubber may have turns
        m.d.sync += enabled.eq(~self.filling & ~self.pause)

        self._choose_reads(m, sweep, enabled)
        write = streams.payload_signals(m, self.writes, "write")
        self._choose_writes(m, write, enabled)
        if self._geometry.features.fill:
            self._fill(m, write, sweep)
        return m

    def _choose_reads(self, m: Module, sweep: Sweep, enabled: Value) -> None:
        geometry, reads = self._geometry, self.reads
        reads_enabled = named(m, "reads_enabled", enabled & self.repairs_have_room)

        run = streams.payload_signals(m, reads, "read")
        m.d.comb += run.eq(self.user_reads.payload)
        with m.If(self._arbitrate_scrub(m)):
            offset = geometry.offset_of(sweep.addr)
            m.d.comb += [
                reads.valid.eq(reads_enabled),
                run.beat_address.eq(sweep.addr),
                run.last_offset.eq(offset),
                run.words.eq(geometry.words_at(offset, Const(1).replicate(geometry.words_per_beat))),
                run.purpose.eq(Purpose.SCRUB),
                run.prot.eq(0),
                run.last.eq(sweep.at_end),
                run.rejected.eq(0),
            ]
            m.d.comb += self.scrubbed.eq(reads_enabled & reads.ready)
            m.d.comb += sweep.step.eq(self.scrubbed)
        with m.Else():
            m.d.comb += reads.valid.eq(reads_enabled & self.user_reads.valid)
            m.d.comb += self.user_reads.ready.eq(reads_enabled & reads.ready)

    def _arbitrate_scrub(self, m: Module) -> Value:
        """Return whether the next run to be read is the scrubber's."""
        if not self._geometry.features.scrub:
            return Const(0)
        m.submodules.arbiter = arbiter = ScrubArbiter()
        user_reads, user_writes = self.user_reads, self.user_writes
        read_issued = user_reads.valid & user_reads.ready
        # A write does not use up the turn of a waiting read, or the scrubber could take every turn of the reads.
        write_issued = user_writes.valid & user_writes.ready & ~user_reads.valid
        m.d.comb += [
            arbiter.due.eq(self.scrub_due),
            arbiter.user_waiting.eq(user_reads.valid | user_writes.valid),
            arbiter.memory_idle.eq(self.reads_idle & self.writes_idle),
            arbiter.scrub_issued.eq(self.scrubbed),
            arbiter.user_issued.eq(read_issued | write_issued),
        ]
        scrub_next = Signal()
        m.d.sync += scrub_next.eq(arbiter.scrub_next & ~self.scrubbed)
        return scrub_next

    def _choose_writes(self, m: Module, run: data.View, enabled: Value) -> None:
        """A repair goes first, but never twice while the user waits: a stuck bit can make repairs without end."""
        writes, repairs, user_writes = self.writes, self.repairs, self.user_writes
        user_waiting = named(m, "user_write_waiting", user_writes.valid & enabled)

        after_repair = Signal()
        repair_next = named(m, "repair_next", repairs.valid & ~(after_repair & user_waiting))
        with m.If(writes.valid & writes.ready):
            m.d.sync += after_repair.eq(repair_next)

        m.d.comb += writes.valid.eq(repairs.valid | user_waiting)
        with m.If(repair_next):
            repair = repairs.payload
            m.d.comb += [
                repairs.ready.eq(writes.ready),
                run.beat_address.eq(repair.beat_address),
                run.last_offset.eq(repair.last_offset),
                run.words.eq(repair.words),
                run.old_words.eq(repair.words),
                run.needs_read.eq(1),
            ]
        with m.Else():
            m.d.comb += user_writes.ready.eq(writes.ready & enabled)
            m.d.comb += run.eq(user_writes.payload)

    def _fill(self, m: Module, run: data.View, sweep: Sweep) -> None:
        """Write each group as the counter reaches its last beat. The fill is over when the memory has answered."""
        geometry, writes = self._geometry, self.writes
        sweeping = Signal(init=1)
        with m.If(sweeping):
            offset = geometry.offset_of(sweep.addr)
            m.d.comb += writes.valid.eq(offset.all())
            m.d.comb += sweep.step.eq(~writes.valid | writes.ready)
            m.d.comb += run.eq(0)
            m.d.comb += [
                run.beat_address.eq(geometry.group_of(sweep.addr).shift_left(geometry.offset_width)),
                run.last_offset.eq(geometry.beats_per_group - 1),
                run.words.eq(_ALL_WORDS),
            ]
            with m.If(sweep.step & sweep.at_end):
                m.d.sync += sweeping.eq(0)
        with m.Elif(self.writes_idle):
            m.d.sync += self.filling.eq(0)
