# amaranth: UnusedElaboratable=no
"""Encode the beats to be written, inject errors into them, and hold them until the memory takes them."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..codec.blocks import Encoder
from ..memory.fifo import CreditFifo
from ..wires import named
from . import streams
from .geometry import Geometry

_MIN_DEPTH = 16
_BUFFERED_GROUPS = 8  # AW can be this far ahead of W, which gives a DRAM controller time to open rows
_ROOM_LAG = 4  # beats that may be on their way into the FIFO when it says that it has room


class BeatEncoder(wiring.Component):
    """Gives each of its `beats` out as `encoded`. While `has_room` is set, the beats of one more run may come.

    While `inject_armed` is set, the bits of `inject_mask` are flipped in the next word that the user writes, and
    `injected` says that there is such a word.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        features = geometry.features
        self._encoders = [Encoder(features.code, target=features.target) for _ in range(geometry.words_per_beat)]
        super().__init__(
            {
                "beats": In(streams.merged_beat(geometry)),
                "encoded": Out(streams.encoded_beat(geometry)),
                "inject_armed": In(1),
                "inject_mask": In(features.code.n),
                "injected": Out(1),
                "has_room": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, beat = self._geometry, self.beats.payload
        code = geometry.layout.code
        data_bits = []
        check_bits = []
        for word, encoder in enumerate(self._encoders):
            m.submodules[f"encoder{word}"] = encoder
            m.d.comb += encoder.data.eq(beat.data.word_select(word, code.k))
            codeword = encoder.codeword
            if geometry.features.inject:
                # The errors go into the lowest word that is written.
                lower_word_written = beat.word_mask[:word].any()
                inject = self.inject_armed & beat.from_user & ~lower_word_written
                codeword = named(m, f"codeword{word}", codeword ^ Mux(inject, self.inject_mask, 0))
            data_bits += [codeword[position] for position in code.data_positions]
            check_bits += [codeword[position] for position in geometry.layout.check_positions]
        m.d.comb += self.injected.eq(self.beats.valid & beat.from_user & beat.word_mask.any())

        m.submodules.fifo = fifo = CreditFifo(
            self.encoded.payload.shape(),
            max(_MIN_DEPTH, _BUFFERED_GROUPS * geometry.beats_per_group),
            spare=geometry.beats_per_group + _ROOM_LAG,
            fast_width=geometry.words_per_beat + geometry.offset_width + 1,  # the fields that follow the checks
        )
        entry = fifo.push.payload
        m.d.comb += [
            fifo.push.valid.eq(self.beats.valid),
            entry.data.eq(Cat(data_bits)),
            entry.checks.eq(Cat(check_bits)),
            entry.offset.eq(beat.offset),
            entry.word_mask.eq(beat.word_mask),
            entry.ends_run.eq(beat.ends_run),
        ]
        wiring.connect(m, fifo.pop, wiring.flipped(self.encoded))
        m.d.comb += self.has_room.eq(fifo.has_room)
        return m
