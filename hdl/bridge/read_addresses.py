"""Send the bursts of each run to be read on AR: its check line, and then its data.

The reader keeps the last check line, so a run that follows another in the same group need not read it again. That is
so for the two halves of a WRAP burst, and for short bursts in sequence. It saves a beat, and in a DRAM it may save two
changes of row. A run *shares* the line only if that gives the same check bits as reading it would:

- No write has been in flight since the line was requested.
- The memory still has a read to answer. So a line is never older than the reads in flight.
- None of the run's words has used the line already. So reading a word again reads its check bits again.
- The run is the user's, and has the same AxPROT.
"""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..memory import axi
from ..wires import below, named
from . import streams
from .geometry import MAX_READ_BEATS, Geometry


class ReadAddresses(wiring.Component):
    """Takes one of its `runs` in two cycles at most, while `may_start` is set. A rejected run has no bursts.

    `shares_line` goes with the run that is taken. `beat_arrives` must be set for each beat of each run.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "runs": In(streams.read_run(geometry)),
                "shares_line": Out(1),
                "bus": Out(axi.signature(geometry, ("ar",))),
                "may_start": In(1),
                "beat_arrives": In(1),
                "writes_idle": In(1),
            }
        )
        # The run that was taken last.
        self._taken = Signal(name="taken")  # in the cycle before
        self._address = Signal(geometry.beat_address_width, name="run_address", reset_less=True)
        self._len = Signal(geometry.offset_width, name="run_len", reset_less=True)
        self._prot = Signal(geometry.prot_width, name="run_prot")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, run = self._geometry, self.runs.payload
        takes_run = named(m, "takes_run", self.runs.valid & self.runs.ready)
        m.d.sync += self._taken.eq(takes_run)
        with m.If(takes_run):
            m.d.sync += [
                self._address.eq(run.beat_address),
                self._len.eq(geometry.len_of(run)),
                self._prot.eq(run.prot),
            ]

        in_flight = self._count_beats_in_flight(m)
        has_room = Signal()
        fits = below(in_flight, MAX_READ_BEATS - geometry.beats_per_group + 1)
        m.d.sync += has_room.eq(fits & self.may_start & ~takes_run)  # a run is counted in the cycle after it is taken

        self._send_ar(m, takes_run, has_room)
        if geometry.words_per_group > 1:
            self._share_line(m, takes_run, reads_idle=named(m, "reads_idle", in_flight == 0))
        return m

    def _count_beats_in_flight(self, m: Module) -> Value:
        """Return how many beats of the runs that were taken before this cycle have not yet arrived."""
        counted = Signal(range(MAX_READ_BEATS + 1))
        in_flight = Signal.like(counted, name="in_flight")
        m.d.comb += in_flight.eq(counted + Mux(self._taken, self._len + 1, 0))
        m.d.sync += counted.eq(in_flight - self.beat_arrives)
        return in_flight

    def _send_ar(self, m: Module, takes_run: Value, has_room: Value) -> None:
        geometry, bus, run = self._geometry, self.bus, self.runs.payload
        data_is_next = Signal()  # the line's address has been sent, or was not needed
        ar_free = named(m, "ar_free", ~bus.arvalid | bus.arready)
        m.d.comb += self.runs.ready.eq(has_room & ar_free & ~data_is_next)
        new_run = named(m, "new_run", takes_run & ~run.rejected)

        line_address = geometry.line_address(geometry.group_of(run.beat_address))
        with m.If(ar_free):
            m.d.sync += [
                bus.arvalid.eq((new_run & ~self.shares_line) | data_is_next),
                data_is_next.eq(new_run),
                bus.arlen.eq(Mux(data_is_next, self._len, geometry.beats_per_line - 1)),
                bus.araddr.eq(Mux(data_is_next, geometry.data_address(self._address), line_address)),
            ]
        m.d.comb += [
            bus.arprot.eq(self._prot),
            bus.arid.eq(0),
            bus.arsize.eq(geometry.lane_width),
            bus.arburst.eq(axi.INCR),
            bus.arlock.eq(0),
            bus.arcache.eq(axi.NORMAL_BUFFERABLE),
        ]

    def _share_line(self, m: Module, takes_run: Value, *, reads_idle: Value) -> None:
        geometry, run = self._geometry, self.runs.payload
        line_is_fresh = Signal()
        with m.If(takes_run):
            m.d.sync += line_is_fresh.eq(self.writes_idle & ~run.rejected)
        with m.Elif(~self.writes_idle | reads_idle):
            m.d.sync += line_is_fresh.eq(0)

        used_words = Signal(geometry.words_per_group, reset_less=True)
        with m.If(takes_run):
            m.d.sync += used_words.eq(run.words | Mux(self.shares_line, used_words, 0))

        same_line = named(m, "same_line", geometry.group_of(run.beat_address) == geometry.group_of(self._address))
        word_repeats = named(m, "word_repeats", (run.words & used_words).any())
        same_user = named(m, "same_user", (run.purpose == streams.Purpose.USER) & (run.prot == self._prot))
        m.d.comb += self.shares_line.eq(line_is_fresh & same_line & ~word_repeats & same_user)
