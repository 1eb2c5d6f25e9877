"""Split AXI bursts into beats, and mark where each run of them starts.

The splitter holds one burst in a `BurstCounter`, which steps its address once for each beat.

A run ends with its burst, at the end of its group, and where the address wraps. So the beats of a run always have
consecutive addresses and share one check line. A narrow beat or a FIXED beat is a run by itself.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..memory.bursts import Burst, BurstCounter
from ..wires import named
from . import streams
from .geometry import Geometry


class BurstSplitter(wiring.Component):
    """Gives the beats of each burst in successive cycles, unless `beats` is stalled.

    A beat is rejected if it lies past the usable size, or if AXI does not allow its burst.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._burst = BurstCounter(geometry)
        self._prot = Signal(geometry.prot_width, name="prot", reset_less=True)

        super().__init__({"bursts": In(streams.burst(geometry)), "beats": Out(streams.burst_beat(geometry))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = named(m, "advance", ~self.beats.valid | self.beats.ready)
        last = named(m, "last", self._burst.beats_left == 0)
        self._step_through_burst(m, advance, last)
        self._send_beat(m, advance, last)
        return m

    def _step_through_burst(self, m: Module, advance: Value, last: Value) -> None:
        """Take a burst when there is none, and move on to its next beat in each cycle of `advance`."""
        burst = self.bursts.payload
        offered = Burst(self.bursts.valid, burst.id, burst.addr, burst.len, burst.size, burst.burst)
        idle = ~self._burst.busy
        self._burst.count(m, offered, load=idle, advance=advance, last=last)
        m.d.comb += self.bursts.ready.eq(idle)
        with m.If(idle):
            m.d.sync += self._prot.eq(burst.prot)

    def _send_beat(self, m: Module, advance: Value, last: Value) -> None:
        """Register the current beat at the output, with its place in its run."""
        geometry = self._geometry
        beat_address = self._burst.address[geometry.lane_width :]
        out_of_range = named(m, "out_of_range", beat_address >= geometry.usable_beats)

        # The clear bits of the offset count the beats up to the end of the group. Of those, only the bits that may
        # change count the beats up to a wrap.
        offset = geometry.offset_of(beat_address)
        offset_mask = geometry.offset_of(self._burst.step_mask[geometry.lane_width :])
        full_width = self._burst.size_mask[-1]
        beats_to_boundary = named(m, "beats_to_boundary", Mux(full_width, ~offset & offset_mask, 0))
        left_in_run = Mux(self._burst.beats_left < beats_to_boundary, self._burst.beats_left, beats_to_boundary)

        word_mask = self._addressed_words(m)
        run_ended = Signal(init=1)
        beat = streams.payload_signals(m, self.beats, "out")
        with m.If(advance):
            m.d.sync += [
                self.beats.valid.eq(self._burst.busy),
                beat.starts_run.eq(run_ended),
                beat.last.eq(last),
                beat.id.eq(self._burst.id),
                beat.beat_address.eq(beat_address),
                beat.rejected.eq(self._burst.illegal | out_of_range),
                beat.left_in_run.eq(left_in_run),
                beat.prot.eq(self._prot),
                beat.word_mask.eq(word_mask),
            ]
            with m.If(self._burst.busy):
                m.d.sync += run_ended.eq(last | (beats_to_boundary == 0))

    def _addressed_words(self, m: Module) -> Value:
        """Return a mask of the words in which the current beat has a byte."""
        count = self._geometry.words_per_beat
        if count == 1:
            return Const(1)
        lane_width = self._geometry.lane_width
        word_bits = slice(lane_width - ceil_log2(count), lane_width)  # of an address
        first_word = self._burst.address[word_bits]
        last_word = named(m, "last_word", first_word | self._burst.size_mask[word_bits])

        # A comparison that is always true is left out, since linters warn of it.
        addressed = []
        for word in range(count):
            from_first = first_word <= word if word < count - 1 else Const(1)
            up_to_last = last_word >= word if word > 0 else Const(1)
            addressed.append(from_first & up_to_last)
        return Cat(addressed)
