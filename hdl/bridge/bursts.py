"""Split AXI bursts into beats, and mark where each run of them starts.

The splitter holds one burst, and steps its address once for each beat. The three types of burst differ only in which
bits of the address may change: all of them for INCR, those below the wrap boundary for WRAP, and none for FIXED. So
the type is decoded once into a mask, and the next address takes the masked bits from an incrementer and keeps the rest.

A run ends with its burst, at the end of its group, and where the address wraps. So the beats of a run always have
consecutive addresses and share one check line. A narrow beat or a FIXED beat is a run by itself.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..wires import named
from . import axi, streams
from .geometry import Geometry

_LEN_WIDTH = 8
_WRAP_WIDTH = 4  # a WRAP burst has up to 16 beats
_WRAP_LENS = (0, 1, 3, 7, 15)


class BurstSplitter(wiring.Component):
    """Gives the beats of each burst in successive cycles, unless `beats` is stalled.

    A beat is rejected if it lies past the usable size, or if AXI does not allow its burst.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        # The address has bits to spare, so that no burst runs off the top of the memory and into address 0.
        address_width = max(geometry.address_width, geometry.lane_width + _LEN_WIDTH) + 1

        # These registers describe the burst that is being split.
        self._busy = Signal(name="busy")
        self._address = Signal(address_width, name="address", reset_less=True)
        self._beats_left = Signal(_LEN_WIDTH, name="beats_left", reset_less=True)  # after this one
        # The address bits that lie inside one beat of the burst's size.
        self._size_mask = Signal(geometry.lane_width, name="size_mask", reset_less=True)
        # The low address bits that may change. The higher ones change only if the burst is INCR.
        self._step_mask = Signal(geometry.lane_width + _WRAP_WIDTH, name="step_mask", reset_less=True)
        self._is_incr = Signal(name="is_incr", reset_less=True)
        self._illegal = Signal(name="illegal", reset_less=True)
        self._id = Signal(geometry.id_width, name="id", reset_less=True)
        self._prot = Signal(geometry.prot_width, name="prot", reset_less=True)

        super().__init__({"bursts": In(streams.burst(geometry)), "beats": Out(streams.burst_beat(geometry))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = named(m, "advance", ~self.beats.valid | self.beats.ready)
        last = named(m, "last", self._beats_left == 0)
        self._step_through_burst(m, advance, last)
        self._send_beat(m, advance, last)
        return m

    def _step_through_burst(self, m: Module, advance: Value, last: Value) -> None:
        """Take a burst when there is none, and move on to its next beat in each cycle of `advance`."""
        burst = self.bursts.payload
        address = self._address
        step_mask = self._decode_step_mask(m)
        size_mask = Cat(burst.size > bit for bit in range(self._geometry.lane_width))

        # Setting the bits inside the beat first also aligns an address that started unaligned.
        incremented = Signal(len(address))
        m.d.comb += incremented.eq((address | self._size_mask) + 1)
        high_bits = self._is_incr.replicate(len(address) - len(self._step_mask))
        changing = named(m, "changing", Cat(self._step_mask, high_bits))

        m.d.comb += self.bursts.ready.eq(~self._busy)
        with m.If(~self._busy):
            m.d.sync += [
                self._busy.eq(self.bursts.valid),
                address.eq(burst.addr),
                self._beats_left.eq(burst.len),
                self._id.eq(burst.id),
                self._size_mask.eq(size_mask),
                self._illegal.eq(self._is_illegal()),
                self._step_mask.eq(step_mask),
                self._is_incr.eq(burst.burst == axi.INCR),
                self._prot.eq(burst.prot),
            ]
        with m.Elif(advance):
            m.d.sync += [
                self._busy.eq(~last),
                self._beats_left.eq(self._beats_left - 1),
                address.eq((address & ~changing) | (incremented & changing)),
            ]

    def _decode_step_mask(self, m: Module) -> Value:
        """Return the low address bits that may change during the incoming burst."""
        burst = self.bursts.payload
        next_step_mask = Signal(len(self._step_mask))
        with m.If(burst.burst == axi.INCR):
            m.d.comb += next_step_mask.eq((1 << len(next_step_mask)) - 1)
        with m.Elif(burst.burst == axi.WRAP), m.Switch(burst.size):
            for size in range(self._geometry.lane_width + 1):
                with m.Case(size):
                    inside_beat = (1 << size) - 1
                    m.d.comb += next_step_mask.eq(burst.len[:_WRAP_WIDTH].shift_left(size) | inside_beat)
        return next_step_mask

    def _is_illegal(self) -> Value:
        """Return whether AXI forbids the incoming burst."""
        burst = self.bursts.payload
        wider_than_bus = burst.size > self._geometry.lane_width
        reserved_type = burst.burst > axi.WRAP
        cannot_wrap = (burst.burst == axi.WRAP) & ~burst.len.matches(*_WRAP_LENS)
        return wider_than_bus | reserved_type | cannot_wrap

    def _send_beat(self, m: Module, advance: Value, last: Value) -> None:
        """Register the current beat at the output, with its place in its run."""
        geometry = self._geometry
        beat_address = self._address[geometry.lane_width :]
        out_of_range = named(m, "out_of_range", beat_address >= geometry.usable_beats)

        # The clear bits of the offset count the beats up to the end of the group. Of those, only the bits that may
        # change count the beats up to a wrap.
        offset = geometry.offset_of(beat_address)
        offset_mask = geometry.offset_of(self._step_mask[geometry.lane_width :])
        full_width = self._size_mask[-1]
        beats_to_boundary = named(m, "beats_to_boundary", Mux(full_width, ~offset & offset_mask, 0))
        left_in_run = Mux(self._beats_left < beats_to_boundary, self._beats_left, beats_to_boundary)

        word_mask = self._addressed_words(m)
        run_ended = Signal(init=1)
        beat = streams.payload_signals(m, self.beats, "out")
        with m.If(advance):
            m.d.sync += [
                self.beats.valid.eq(self._busy),
                beat.starts_run.eq(run_ended),
                beat.last.eq(last),
                beat.id.eq(self._id),
                beat.beat_address.eq(beat_address),
                beat.rejected.eq(self._illegal | out_of_range),
                beat.left_in_run.eq(left_in_run),
                beat.prot.eq(self._prot),
                beat.word_mask.eq(word_mask),
            ]
            with m.If(self._busy):
                m.d.sync += run_ended.eq(last | (beats_to_boundary == 0))

    def _addressed_words(self, m: Module) -> Value:
        """Return a mask of the words in which the current beat has a byte."""
        count = self._geometry.words_per_beat
        if count == 1:
            return Const(1)
        lane_width = self._geometry.lane_width
        word_bits = slice(lane_width - ceil_log2(count), lane_width)  # of an address
        first_word = self._address[word_bits]
        last_word = named(m, "last_word", first_word | self._size_mask[word_bits])

        # A comparison that is always true is left out, since linters warn of it.
        addressed = []
        for word in range(count):
            from_first = first_word <= word if word < count - 1 else Const(1)
            up_to_last = last_word >= word if word > 0 else Const(1)
            addressed.append(from_first & up_to_last)
        return Cat(addressed)
