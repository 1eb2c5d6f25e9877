# amaranth: UnusedElaboratable=no
"""Encode the beats to be written, and hold them until their run is complete.

Each request is registered and encoded, and goes into the FIFO of beats. When the last beat of a run has come, one entry
that describes the whole run goes into the FIFO of runs. The writer starts a burst only for such an entry, so it has all
of the burst's data at hand, and a user who stops in the middle of a burst never keeps the memory waiting.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..codec.blocks import Encoder
from ..memory.fifo import CreditFifo
from ..wires import named
from . import streams
from .geometry import Geometry

_MIN_DEPTH = 16  # of either FIFO
_BUFFERED_GROUPS = 4
_SPARE = 4  # entries that may be on their way into a FIFO when it says that it has room


class WriteBuffer(wiring.Component):
    """Gives out each of its `runs` only when all of that run's `beats` are here. Send a `request` only if `has_room`.

    A rejected beat is a run by itself, with no data. While `inject_armed` is set, the bits of `inject_mask` are flipped
    in the next word that the user writes, and `injected` says that there is such a word.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        features = geometry.features
        self._encoders = [Encoder(features.code, target=features.target) for _ in range(geometry.words_per_beat)]
        super().__init__(
            {
                "request": In(streams.write_request(geometry)),
                "runs": Out(streams.write_run(geometry)),
                "beats": Out(streams.encoded_beat(geometry)),
                "inject_armed": In(1),
                "inject_mask": In(features.code.n),
                "injected": Out(1),
                "has_room": Out(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat_depth = max(_MIN_DEPTH, _BUFFERED_GROUPS * self._geometry.beats_per_group)
        m.submodules.run_fifo = run_fifo = CreditFifo(self.runs.payload.shape(), _MIN_DEPTH, spare=_SPARE)
        m.submodules.beat_fifo = beat_fifo = CreditFifo(self.beats.payload.shape(), beat_depth, spare=_SPARE)
        wiring.connect(m, run_fifo.pop, wiring.flipped(self.runs))
        wiring.connect(m, beat_fifo.pop, wiring.flipped(self.beats))

        held_valid = Signal()
        held = streams.field_signals(self.request.payload.shape(), "held")
        m.d.sync += held_valid.eq(self.request.valid)
        m.d.sync += held.eq(self.request.payload)

        self._encode(m, held_valid, held, beat_fifo.push)
        run_open = self._gather_run(m, held_valid, held, run_fifo.push)
        m.d.comb += self.has_room.eq(run_fifo.has_room & beat_fifo.has_room)
        m.d.comb += self.idle.eq(~held_valid & ~run_open & ~run_fifo.push.valid & run_fifo.empty)
        return m

    def _encode(self, m: Module, held_valid: Value, held: data.View, beats: stream.Interface) -> None:
        """Encode each word of the held request, and send the result to `beats`."""
        geometry = self._geometry
        code = geometry.layout.code
        data_bits = []
        check_bits = []
        for word, encoder in enumerate(self._encoders):
            m.submodules[f"encoder{word}"] = encoder
            m.d.comb += encoder.data.eq(held.data.word_select(word, code.k))
            codeword = encoder.codeword
            if geometry.features.inject:
                # The errors go into the lowest word that is written.
                lower_word_written = held.word_mask[:word].any()
                inject = self.inject_armed & held.from_user & ~lower_word_written
                codeword = named(m, f"codeword{word}", codeword ^ Mux(inject, self.inject_mask, 0))
            data_bits += [codeword[position] for position in code.data_positions]
            check_bits += [codeword[position] for position in geometry.layout.check_positions]
        m.d.comb += self.injected.eq(held_valid & held.from_user & held.word_mask.any())

        beat = beats.payload
        m.d.comb += [
            beats.valid.eq(held_valid & ~held.rejected),
            beat.data.eq(Cat(data_bits)),
            beat.checks.eq(Cat(check_bits)),
            beat.offset.eq(geometry.offset_of(held.beat_address)),
            beat.word_mask.eq(held.word_mask),
            beat.ends_run.eq(held.ends_run),
        ]

    def _gather_run(self, m: Module, held_valid: Value, held: data.View, runs: stream.Interface) -> Value:
        """Sum up a run as its beats pass, and send it to `runs` after the last. Return whether one is unfinished."""
        run_open = Signal()
        run = streams.payload_signals(m, runs, "run")
        m.d.sync += runs.valid.eq(held_valid & held.ends_run)
        with m.If(held_valid):
            m.d.sync += run_open.eq(~held.ends_run)
            m.d.sync += [
                run.id.eq(held.id),
                run.last.eq(held.last),
                run.rejected.eq(held.rejected),
                run.from_user.eq(held.from_user),
            ]
            with m.If(run_open):
                m.d.sync += [
                    run.len.eq(run.len + 1),
                    run.resp.eq(run.resp | held.resp),
                ]
            with m.Else():
                m.d.sync += [
                    run.len.eq(0),
                    run.resp.eq(held.resp),
                    run.beat_address.eq(held.beat_address),
                    run.prot.eq(held.prot),
                ]
        return run_open
