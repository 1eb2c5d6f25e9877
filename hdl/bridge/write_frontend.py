"""The user's AW, W and B channels.

Behind this frontend, the bridge knows only runs of whole beats. The narrow beats of a burst that lie in one beat of the
memory are put together first, so a word that the burst writes piece by piece need not be read. Each beat then goes
into a FIFO, and its run is sent out when the last of its beats is there.

So nothing behind the frontend waits for a user who stops in the middle of a burst. Nor does it wait for one who stalls
B, because a burst is taken only if its response has a place in a FIFO.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..memory import axi
from ..memory.bursts import Burst, BurstCounter
from ..memory.counters import count_up_and_down
from ..memory.fifo import CreditFifo
from ..wires import named, outside_reset
from . import streams
from .bursts import is_rejected, run_mask
from .geometry import Geometry

_MAX_OUTSTANDING_WRITES = 16  # bursts that have been taken and not yet answered; a power of two
_MIN_BUFFERED_BEATS = 32
_BUFFERED_GROUPS = 8  # enough to go on taking beats while an earlier run waits for a read
_SPARE = 2  # beats that may enter the FIFO after it last said that it had room


class WriteFrontend(wiring.Component):
    """Sends out the `runs` to be written, each when all of its `beats` are here, and returns each `response`."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "bus": In(axi.signature(geometry, axi.WRITE_CHANNELS)),
                "runs": Out(streams.write_run(geometry)),
                "beats": Out(streams.user_beat(geometry)),
                "response": In(streams.write_response(geometry)),
            }
        )
        # The beat of the memory's that is being put together.
        fields = {
            **self.beats.payload.shape().members,
            "beat_address": geometry.beat_address_width,
            "id": geometry.id_width,
            "prot": geometry.prot_width,
            "ends_run": 1,
            "last": 1,
            "rejected": 1,
        }
        self._beat = streams.field_signals(data.StructLayout(fields), "beat")
        self._beat_complete = Signal(name="beat_complete")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry = self._geometry
        m.submodules.beat_fifo = fifo = CreditFifo(
            self.beats.payload.shape(),
            max(_MIN_BUFFERED_BEATS, _BUFFERED_GROUPS * geometry.beats_per_group),
            spare=_SPARE,
            fast_width=geometry.bytes_per_beat,
        )
        wiring.connect(m, fifo.pop, wiring.flipped(self.beats))

        # The registers that sum up a run are also the payload of `runs`, so the next run waits until that is taken.
        beat_leaves = named(m, "beat_leaves", self._beat_complete & fifo.has_room & ~self.runs.valid)
        m.d.comb += fifo.push.valid.eq(beat_leaves & ~self._beat.rejected)
        streams.copy_fields(m, fifo.push.payload, self._beat)

        self._take_w(m, beat_leaves)
        self._gather_run(m, beat_leaves)
        self._send_b(m)
        return m

    def _take_aw(self, m: Module, w_transfer: Value) -> tuple[BurstCounter, Value]:
        """Return the registers that hold the address of the next beat on W, and its burst's AxPROT."""
        bus = self.bus
        outstanding = Signal(range(_MAX_OUTSTANDING_WRITES + 1))
        at_limit = outstanding[-1]
        aw_transfer = named(m, "aw_transfer", bus.awvalid & bus.awready)
        b_transfer = named(m, "b_transfer", bus.bvalid & bus.bready)
        count_up_and_down(m, outstanding, up=aw_transfer, down=b_transfer)

        burst = BurstCounter(self._geometry)
        offered = Burst(bus.awvalid & ~at_limit, bus.awid, bus.awaddr, bus.awlen, bus.awsize, bus.awburst)
        idle = ~burst.busy
        burst.count(m, offered, load=idle, advance=w_transfer, last=burst.beats_left == 0)
        m.d.comb += bus.awready.eq(outside_reset(idle & ~at_limit))
        prot = Signal(self._geometry.prot_width, reset_less=True)
        with m.If(idle):
            m.d.sync += prot.eq(bus.awprot)
        return burst, prot

    def _take_w(self, m: Module, beat_leaves: Value) -> None:
        """Add the bytes of each beat on W to the beat of the memory's in which they lie."""
        geometry, bus, beat = self._geometry, self.bus, self._beat
        w_transfer = Signal()
        burst, prot = self._take_aw(m, w_transfer)
        takes_w = named(m, "takes_w", burst.busy & (~self._beat_complete | beat_leaves))
        m.d.comb += bus.wready.eq(outside_reset(takes_w))
        m.d.comb += w_transfer.eq(takes_w & bus.wvalid)

        # An address bit is at its end if it is set, is inside the user's beat, or cannot change within the run.
        inside_run = run_mask(m, geometry, burst)
        at_end = named(m, "at_end", burst.address[: len(inside_run)] | burst.size_mask | ~inside_run)
        last = named(m, "last", burst.beats_left == 0)
        ends_beat = named(m, "ends_beat", last | at_end[: geometry.lane_width].all())

        beat_begun = Signal()  # the beat has some of its bytes, and more may come
        with m.If(beat_leaves):
            m.d.sync += self._beat_complete.eq(0)
        with m.If(w_transfer):
            m.d.sync += [
                self._beat_complete.eq(ends_beat),
                beat_begun.eq(~ends_beat),
                beat.strobes.eq(bus.wstrb | Mux(beat_begun, beat.strobes, 0)),
                beat.beat_address.eq(burst.address[geometry.lane_width :]),
                beat.id.eq(burst.id),
                beat.prot.eq(prot),
                beat.ends_run.eq(last | at_end.all()),
                beat.last.eq(last),
                beat.rejected.eq(is_rejected(m, geometry, burst)),
            ]
            for lane, strobe in enumerate(bus.wstrb):
                with m.If(strobe):
                    m.d.sync += beat.data.word_select(lane, 8).eq(bus.wdata.word_select(lane, 8))

    def _gather_run(self, m: Module, beat_leaves: Value) -> None:
        """Sum up a run as its beats pass: where it is, which words it writes, and which of them only in part."""
        geometry, beat = self._geometry, self._beat
        written = []
        partly_written = []
        for word in range(geometry.words_per_beat):
            strobes = beat.strobes.word_select(word, geometry.layout.word_bytes)
            written.append(~beat.rejected & strobes.any())
            partly_written.append(~beat.rejected & strobes.any() & ~strobes.all())
        words = named(m, "written", Cat(written))
        old_words = named(m, "partly_written", Cat(partly_written))

        offset = geometry.offset_of(beat.beat_address)
        run = streams.payload_signals(m, self.runs, "run")
        run_open = Signal()
        m.d.comb += run.from_user.eq(1)
        with m.If(self.runs.ready):
            m.d.sync += self.runs.valid.eq(0)
        with m.If(beat_leaves):
            m.d.sync += [
                self.runs.valid.eq(beat.ends_run),
                run_open.eq(~beat.ends_run),
                run.last_offset.eq(offset),
                run.words.eq(geometry.words_at(offset, words) | Mux(run_open, run.words, 0)),
                run.old_words.eq(geometry.words_at(offset, old_words) | Mux(run_open, run.old_words, 0)),
                run.needs_read.eq(old_words.any() | (run_open & run.needs_read)),
                run.id.eq(beat.id),
                run.prot.eq(beat.prot),
                run.last.eq(beat.last),
                run.rejected.eq(beat.rejected),
            ]
            with m.If(~run_open):
                m.d.sync += run.beat_address.eq(beat.beat_address)

    def _send_b(self, m: Module) -> None:
        bus = self.bus
        m.submodules.b_fifo = fifo = CreditFifo(self.response.payload.shape(), _MAX_OUTSTANDING_WRITES)
        wiring.connect(m, wiring.flipped(self.response), fifo.push)
        m.d.comb += [
            bus.bvalid.eq(fifo.pop.valid),
            bus.bid.eq(fifo.pop.payload.id),
            bus.bresp.eq(fifo.pop.payload.resp),
            fifo.pop.ready.eq(bus.bready),
        ]
