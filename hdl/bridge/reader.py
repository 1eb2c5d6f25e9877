# amaranth: UnusedElaboratable=no
"""Read runs from the memory, and decode them.

The first request of a run sends two bursts on AR: the check line, and then the data. The line comes first so that each
beat of data can be decoded as it arrives. Every request also leaves a tag in a FIFO. All bursts have one ID, so the
memory answers in order, and the oldest tag always says what the next beat on R is.

    request --+--> AR                                 R --+--> line register --+
              |                                           |                    v
              +--> tag FIFO --> (steers R)                +--> data ----> decoders --> response

A rejected request has a tag but no burst. It passes down the same pipeline, and so keeps its place in the order.
Nothing after R can stall, so the memory never waits for the user.
"""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..codec.blocks import Decoder
from ..memory import axi
from ..memory.axi_lite import SLAVE_ERROR
from ..memory.fifo import CreditFifo
from ..wires import delayed, named
from . import streams
from .geometry import Geometry

_TAG_DEPTH = 64  # beats that may be on their way from the memory
_ROOM_LAG = 4  # beats that may be requested between a look at the FIFO's level and the start of a run


class _RawBeat(NamedTuple):
    """The registers that hold a beat in the cycle after it came on R."""

    data: Signal
    checks: Signal
    resp: Signal  # the worse of the memory's responses to the data and to the check line


class MemoryReader(wiring.Component):
    """Gives one `response` to each `request`, in order. The response's payload then holds until the next one.

    A run may start only while `has_room` is set, and its beats must be requested in successive cycles. `latency` is the
    number of cycles from R to the response, and at most `max_in_flight` requests are ever unanswered.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        features = geometry.features
        self._decoders = [
            Decoder(features.code, stages=features.decoder_stages, target=features.target)
            for _ in range(geometry.words_per_beat)
        ]
        self.latency: int = 1 + self._decoders[0].latency + 1  # with a register before the decoders and one after
        self.max_in_flight: int = _TAG_DEPTH + self.latency + 2 * _ROOM_LAG
        super().__init__(
            {
                "request": In(streams.read_request(geometry)),
                "response": Out(streams.read_response(geometry)),
                "bus": Out(axi.signature(geometry, axi.READ_CHANNELS)),
                "has_room": Out(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tag_fifo = self._queue_tags(m)
        tags = tag_fifo.pop
        self._send_ar(m)

        stage_valid = Signal(self.latency)  # a bit for each register from R to the response
        m.d.sync += stage_valid.eq(Cat(tags.valid & tags.ready, stage_valid))
        raw = self._take_r(m, tags)
        self._feed_decoders(m, raw)
        self._respond(m, tags.payload, raw.resp, decoded=stage_valid[-2])
        m.d.comb += self.response.valid.eq(stage_valid[-1])

        m.d.comb += self.has_room.eq(tag_fifo.has_room)
        m.d.comb += self.idle.eq(tag_fifo.empty & ~stage_valid.any())
        return m

    def _queue_tags(self, m: Module) -> CreditFifo:
        """Return a FIFO that is given a tag for each request."""
        geometry = self._geometry
        for_response = {
            "beat_address": geometry.beat_address_width,
            "id": geometry.id_width,
            "last": 1,
            "purpose": streams.Purpose,
            "word_mask": geometry.words_per_beat,
        }
        for_steering_r = {"starts_run": 1, "rejected": 1, "offset": geometry.offset_width}
        m.submodules.tag_fifo = fifo = CreditFifo(
            data.StructLayout(for_response | for_steering_r),
            _TAG_DEPTH,
            spare=geometry.beats_per_group + _ROOM_LAG,
            fast_width=data.StructLayout(for_steering_r).size,
        )
        request = self.request.payload
        tag = fifo.push.payload
        m.d.comb += [
            fifo.push.valid.eq(self.request.valid & self.request.ready),
            tag.beat_address.eq(request.beat_address),
            tag.id.eq(request.id),
            tag.last.eq(request.last),
            tag.purpose.eq(request.purpose),
            tag.word_mask.eq(request.word_mask),
            tag.starts_run.eq(request.starts_run),
            tag.rejected.eq(request.rejected),
            tag.offset.eq(geometry.offset_of(request.beat_address)),
        ]
        return fifo

    def _send_ar(self, m: Module) -> None:
        """Send the burst of a run's check line, and then that of its data."""
        geometry, bus = self._geometry, self.bus
        request = self.request.payload
        data_is_next = Signal()  # the line's address has been sent
        run_address = Signal(geometry.beat_address_width, reset_less=True)
        run_len = Signal(geometry.offset_width, reset_less=True)
        run_prot = Signal(geometry.prot_width)
        ar_free = named(m, "ar_free", ~bus.arvalid | bus.arready)
        new_run = named(m, "new_run", self.request.valid & request.starts_run & ~request.rejected & ~data_is_next)

        # Only the first beat of a run needs AR, so the others never wait.
        m.d.comb += self.request.ready.eq(~request.starts_run | (ar_free & ~data_is_next))
        with m.If(~data_is_next):
            m.d.sync += run_address.eq(request.beat_address)
            m.d.sync += run_len.eq(request.left_in_run)

        line_address = geometry.line_address(geometry.group_of(request.beat_address))
        with m.If(ar_free):
            m.d.sync += [
                bus.arvalid.eq(new_run | data_is_next),
                data_is_next.eq(new_run),
                bus.arlen.eq(Mux(data_is_next, run_len, geometry.beats_per_line - 1)),
                bus.araddr.eq(Mux(data_is_next, geometry.data_address(run_address), line_address)),
            ]
            with m.If(~data_is_next):
                m.d.sync += run_prot.eq(request.prot)

        m.d.comb += [
            bus.arprot.eq(run_prot),
            bus.arid.eq(0),
            bus.arsize.eq(geometry.lane_width),
            bus.arburst.eq(axi.INCR),
            bus.arlock.eq(0),
            bus.arcache.eq(axi.NORMAL_BUFFERABLE),
        ]

    def _take_r(self, m: Module, tags: stream.Interface) -> _RawBeat:
        """Keep each run's check line. Pop a tag for each beat of data, and return that beat with its check bits."""
        geometry, bus = self._geometry, self.bus
        tag = tags.payload
        line = Signal(geometry.beats_per_line * geometry.data_width, reset_less=True)
        line_resp = Signal(2)
        line_beats_taken = Signal(range(geometry.beats_per_line + 1))
        r_is_line = named(m, "r_is_line", tag.starts_run & (line_beats_taken != geometry.beats_per_line))

        m.d.comb += bus.rready.eq(tags.valid & ~tag.rejected)
        m.d.comb += tags.ready.eq(tag.rejected | (bus.rvalid & ~r_is_line))
        with m.If(bus.rvalid & bus.rready):
            m.d.sync += line_beats_taken.eq(Mux(r_is_line, line_beats_taken + 1, 0))
            with m.If(r_is_line):
                earlier_resp = Mux(line_beats_taken == 0, 0, line_resp)
                m.d.sync += line.eq(Cat(line[geometry.data_width :], bus.rdata))
                m.d.sync += line_resp.eq(earlier_resp | bus.rresp)

        raw = _RawBeat(
            data=Signal(geometry.data_width, name="raw_data", reset_less=True),
            checks=Signal(geometry.words_per_beat * geometry.checks_per_word, name="raw_checks", reset_less=True),
            resp=Signal(2, name="raw_resp", reset_less=True),
        )
        m.d.sync += raw.data.eq(bus.rdata)
        m.d.sync += raw.resp.eq(Mux(tag.rejected, SLAVE_ERROR, line_resp | bus.rresp))
        last_offset = geometry.beats_per_group - 1
        with m.Switch(tag.offset):
            for offset in range(last_offset):
                with m.Case(offset):
                    m.d.sync += raw.checks.eq(self._checks_in(line, offset))
            with m.Default():
                m.d.sync += raw.checks.eq(self._checks_in(line, last_offset))
        return raw

    def _checks_in(self, line: Value, offset: int) -> Value:
        """Return the check bits of each word of the beat at `offset` in its group."""
        geometry = self._geometry
        starts = [geometry.slot_start(offset, word) for word in range(geometry.words_per_beat)]
        return Cat(line.bit_select(start, geometry.checks_per_word) for start in starts)

    def _feed_decoders(self, m: Module, raw: _RawBeat) -> None:
        """Put each word's data bits and check bits back in their places in the codeword."""
        geometry = self._geometry
        code = geometry.layout.code
        for word, decoder in enumerate(self._decoders):
            m.submodules[f"decoder{word}"] = decoder
            data_bits = raw.data.word_select(word, code.k)
            check_bits = raw.checks.word_select(word, geometry.checks_per_word)
            bit_at = dict(zip(code.data_positions, data_bits, strict=True))
            bit_at.update(zip(geometry.layout.check_positions, check_bits, strict=True))
            m.d.comb += decoder.codeword.eq(Cat(bit_at[position] for position in range(code.n)))

    def _respond(self, m: Module, tag: data.View, raw_resp: Value, decoded: Value) -> None:
        """Delay the tag to match the decoders, and register both as the response in each cycle of `decoded`."""
        decoders = self._decoders
        decoder_latency = decoders[0].latency
        tag_delay = 1 + decoder_latency
        beat_address = delayed(m, tag.beat_address, tag_delay, name="beat_address")
        burst_id = delayed(m, tag.id, tag_delay, name="id")
        last = delayed(m, tag.last, tag_delay, name="last")
        purpose = delayed(m, Value.cast(tag.purpose), tag_delay, name="purpose")
        word_mask = delayed(m, tag.word_mask, tag_delay, name="word_mask")
        rejected = delayed(m, tag.rejected, tag_delay, name="rejected")
        resp = delayed(m, raw_resp, decoder_latency, name="resp")

        # A decoder's flags mean nothing for a word that was not requested, or that the memory failed to read.
        checked_words = named(m, "checked_words", Mux(resp[axi.ERROR_BIT], 0, word_mask))
        decoded_data = Cat(decoder.data for decoder in decoders)
        syndromes = Cat(decoder.syndrome for decoder in decoders)
        corrected = Cat(decoder.corrected for decoder in decoders)
        uncorrectable = Cat(decoder.uncorrectable for decoder in decoders)

        response = streams.payload_signals(m, self.response, "response")
        with m.If(decoded):
            m.d.sync += [
                response.data.eq(Mux(rejected, 0, decoded_data)),
                response.syndromes.eq(syndromes),
                response.corrected.eq(checked_words & corrected),
                response.uncorrectable.eq(checked_words & uncorrectable),
                response.resp.eq(resp),
                response.purpose.eq(purpose),
                response.beat_address.eq(beat_address),
                response.id.eq(burst_id),
                response.last.eq(last),
            ]
