# amaranth: UnusedElaboratable=no
"""Read runs from the memory, and decode them.

A run sends two bursts on AR (`read_addresses.py`): the check line, and then the data. The line comes first so that each
beat of data can be decoded as it arrives. The run also goes into a FIFO. All bursts have one ID, so the memory answers
in order, and the oldest run always says what the next beat on R is.

    runs --+--> AR                                 R --+--> line register --+
           |                                           |                    v
           +--> run FIFO --> (steers R)                +--> data ----> decoders --> response

A rejected run has no bursts. It passes down the same pipeline, and so keeps its place in the order.
Nothing after R can stall, so the memory never waits for the user.
"""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import gf2
from ..codec.blocks import Decoder
from ..memory import axi
from ..memory.axi_lite import SLAVE_ERROR
from ..memory.fifo import CreditFifo
from ..wires import delayed, named, selected
from . import streams
from .geometry import MAX_READ_BEATS, Geometry
from .read_addresses import ReadAddresses


class _RawBeat(NamedTuple):
    """The registers that hold a beat in the cycle after it came on R."""

    codewords: Signal
    resp: Signal  # the worse of the memory's responses to the data and to the check line


class _Position(NamedTuple):
    """Which beat of the oldest run is the next on R."""

    offset: Value
    starts_run: Value
    ends_run: Value


class MemoryReader(wiring.Component):
    """Gives one `response` for each beat of its `runs`, in order. A run starts only while `may_start` is set.

    `done` says that the memory has answered a run of the user's or of the scrubber's. `latency` is the number of cycles
    from R to the response, and at most `max_in_flight` beats are ever on their way from `runs` to `response`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        features = geometry.features
        self._decoders = [
            Decoder(features.code, stages=features.decoder_stages, target=features.target)
            for _ in range(geometry.words_per_beat)
        ]
        self.latency: int = 1 + self._decoders[0].latency  # with a register before the decoders
        self.max_in_flight: int = MAX_READ_BEATS + self.latency
        super().__init__(
            {
                "runs": In(streams.read_run(geometry)),
                "response": Out(streams.read_response(geometry)),
                "bus": Out(axi.signature(geometry, axi.READ_CHANNELS)),
                "may_start": In(1),
                "writes_idle": In(1),
                "done": Out(1),
                "decoding": Out(1),  # some beat has come on R, and has not been given as a response
            }
        )
        self._beat_arrives = Signal(name="beat_arrives")  # one of data, or one of a rejected run

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shares_line = self._send_ar(m)
        pending = self._queue_runs(m, shares_line)
        position = self._count_beats(m, pending)
        raw = self._take_r(m, pending, position)
        for word, decoder in enumerate(self._decoders):
            m.submodules[f"decoder{word}"] = decoder
            m.d.comb += decoder.codeword.eq(raw.codewords.word_select(word, len(decoder.codeword)))
        self._respond(m, pending.payload, position, raw.resp)
        return m

    def _send_ar(self, m: Module) -> Value:
        """Return whether the run that is offered would share the check line of the one before it."""
        m.submodules.addresses = addresses = ReadAddresses(self._geometry)
        wiring.connect(m, wiring.flipped(self.runs), addresses.runs)
        axi.connect_channels(m, self.bus, addresses.bus)
        m.d.comb += [
            addresses.may_start.eq(self.may_start),
            addresses.writes_idle.eq(self.writes_idle),
            addresses.beat_arrives.eq(self._beat_arrives),
        ]
        return addresses.shares_line

    def _queue_runs(self, m: Module, shares_line: Value) -> stream.Interface:
        """Return the stream of the runs that have started, and that the memory has not answered in full."""
        geometry = self._geometry
        run = self.runs.payload
        for_steering_r = {
            "first_offset": geometry.offset_width,
            "last_offset": geometry.offset_width,
            "rejected": 1,
            "shares_line": 1,
        }
        copied = ("words", "purpose", "id", "last", "first_lane", "last_lane", "size_mask")
        for_response = {"group": geometry.group_width} | {name: run.shape().members[name] for name in copied}
        m.submodules.run_fifo = fifo = CreditFifo(
            data.StructLayout(for_response | for_steering_r),
            MAX_READ_BEATS,
            fast_width=data.StructLayout(for_steering_r).size,
        )
        entry = fifo.push.payload
        m.d.comb += [
            fifo.push.valid.eq(self.runs.valid & self.runs.ready),
            entry.group.eq(geometry.group_of(run.beat_address)),
            entry.first_offset.eq(geometry.offset_of(run.beat_address)),
            entry.last_offset.eq(run.last_offset),
            entry.rejected.eq(run.rejected),
            entry.shares_line.eq(shares_line),
        ]
        m.d.comb += [entry[name].eq(run[name]) for name in copied]
        return fifo.pop

    def _count_beats(self, m: Module, pending: stream.Interface) -> _Position:
        """Follow the oldest run as its beats arrive, and remove it with the last."""
        run = pending.payload
        starts_run = Signal(init=1)
        next_offset = Signal(self._geometry.offset_width, reset_less=True)
        offset = named(m, "offset", Mux(starts_run, run.first_offset, next_offset))
        ends_run = named(m, "ends_run", offset == run.last_offset)
        with m.If(self._beat_arrives):
            m.d.sync += starts_run.eq(ends_run)
            m.d.sync += next_offset.eq(offset + 1)

        m.d.comb += pending.ready.eq(self._beat_arrives & ends_run)
        m.d.sync += self.done.eq(pending.ready & streams.is_read_only(run.purpose))
        return _Position(offset, starts_run, ends_run)

    def _take_r(self, m: Module, pending: stream.Interface, position: _Position) -> _RawBeat:
        """Keep each run's check line, and return each beat of data with its check bits."""
        geometry, bus = self._geometry, self.bus
        run = pending.payload
        line = Signal(geometry.beats_per_line * geometry.data_width, reset_less=True)
        line_resp = Signal(2)
        line_beats_taken = Signal(range(geometry.beats_per_line + 1))
        needs_line = position.starts_run & ~run.shares_line
        r_is_line = named(m, "r_is_line", needs_line & (line_beats_taken != geometry.beats_per_line))

        m.d.comb += bus.rready.eq(pending.valid & ~run.rejected)
        m.d.comb += self._beat_arrives.eq(pending.valid & (run.rejected | (bus.rvalid & ~r_is_line)))
        with m.If(bus.rvalid & bus.rready):
            m.d.sync += line_beats_taken.eq(Mux(r_is_line, line_beats_taken + 1, 0))
            with m.If(r_is_line):
                earlier_resp = Mux(line_beats_taken == 0, 0, line_resp)
                m.d.sync += line.eq(Cat(line[geometry.data_width :], bus.rdata))
                m.d.sync += line_resp.eq(earlier_resp | bus.rresp)

        code = geometry.layout.code
        raw = _RawBeat(
            codewords=Signal(geometry.words_per_beat * code.n, name="raw_codewords", reset_less=True),
            resp=Signal(2, name="raw_resp", reset_less=True),
        )
        m.d.sync += raw.resp.eq(Mux(run.rejected, SLAVE_ERROR, line_resp | bus.rresp))
        checks = [self._checks_in(line, offset) for offset in range(geometry.beats_per_group)]
        with m.If(run.rejected):
            # So that it reads as zero.
            zero_codeword = Const(gf2.to_int(code.offset), code.n)
            m.d.sync += raw.codewords.eq(zero_codeword.replicate(geometry.words_per_beat))
        with m.Else():
            m.d.sync += raw.codewords.eq(self._codewords(bus.rdata, selected(m, "checks", position.offset, checks)))
        return raw

    def _checks_in(self, line: Value, offset: int) -> Value:
        """Return the check bits of each word of the beat at `offset` in its group."""
        geometry = self._geometry
        starts = [geometry.slot_start(offset, word) for word in range(geometry.words_per_beat)]
        return Cat(line.bit_select(start, geometry.checks_per_word) for start in starts)

    def _codewords(self, beat: Value, checks: Value) -> Value:
        """Put each word's data bits and check bits back in their places in its codeword."""
        geometry = self._geometry
        code = geometry.layout.code
        bits: list[Value] = []
        for word in range(geometry.words_per_beat):
            data_bits = beat.word_select(word, code.k)
            check_bits = checks.word_select(word, geometry.checks_per_word)
            bit_at = dict(zip(code.data_positions, data_bits, strict=True))
            bit_at.update(zip(geometry.layout.check_positions, check_bits, strict=True))
            bits += [bit_at[position] for position in range(code.n)]
        return Cat(bits)

    def _respond(self, m: Module, run: data.View, position: _Position, raw_resp: Value) -> None:
        """Delay what is known of each beat to match the decoders, and give both as the response."""
        geometry, decoders = self._geometry, self._decoders
        described = {
            "beat_address": Cat(position.offset, run.group),
            "first_lane": Mux(position.starts_run, run.first_lane, 0),
            "last_lane": run.last_lane | (~position.ends_run).replicate(geometry.lane_width),
            "size_mask": run.size_mask,
            "purpose": Value.cast(run.purpose),
            "id": run.id,
            "ends_run": position.ends_run,
            "last": run.last & position.ends_run,
        }
        response = streams.payload_signals(m, self.response, "response")
        for name, value in described.items():
            m.d.comb += Value.cast(response[name]).eq(delayed(m, value, self.latency, name=name))
        # The words come from a block RAM, late in the cycle, so they are registered before one beat's are chosen.
        run_words = delayed(m, run.words, 1, name="run_words")
        beat_words = geometry.words_of(m, "beat_words", run_words, delayed(m, position.offset, 1, name="offset"))
        m.d.comb += response.wanted.eq(delayed(m, beat_words, self.latency - 1, name="wanted"))
        stage_valid = Signal(self.latency)  # a bit for each register from R to the response
        m.d.sync += stage_valid.eq(Cat(self._beat_arrives, stage_valid))
        m.d.comb += self.response.valid.eq(stage_valid[-1])
        m.d.comb += self.decoding.eq(stage_valid.any())
        m.d.comb += response.resp.eq(delayed(m, raw_resp, decoders[0].latency, name="resp"))

        # A decoder's flags mean nothing for a word that is not wanted, or that the memory failed to read.
        checked_words = named(m, "checked_words", Mux(response.resp[axi.ERROR_BIT], 0, response.wanted))
        m.d.comb += [
            response.data.eq(Cat(decoder.data for decoder in decoders)),
            response.syndromes.eq(Cat(decoder.syndrome for decoder in decoders)),
            response.corrected.eq(checked_words & Cat(decoder.corrected for decoder in decoders)),
            response.uncorrectable.eq(checked_words & Cat(decoder.uncorrectable for decoder in decoders)),
        ]
