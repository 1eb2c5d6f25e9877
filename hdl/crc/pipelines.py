# amaranth: UnusedElaboratable=no
"""The insides of the stream blocks: pipelines with no handshake, whose lanes are in the order of sending.

A beat takes three paths side by side. Its bytes go into the divider. A copy of them waits in a delay line. Its *shape*,
which is `valid`, `keep` and `last`, is tidied and delayed too. The shape comes out a cycle before the bytes and the
divider's result, so that what steers those wide signals can be worked out first and come from registers.

Whatever goes in, what comes out is well formed: only a frame's last beat is short, and no beat has a gap. A beat with
no bytes is dropped, unless it ends its frame. Any other gap is filled with zeros, and makes the frame bad.
"""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..options import Stages, Target, fan_in
from ..wires import delayed, named, per_bit
from .buffers import and_or_mux, delay_line
from .dividers import Divider, EngineDivider, PaddedDivider, add_logic
from .frame_logic import framing_logic
from .layout import Layout


def _beat_signature(lanes: int) -> wiring.Signature:
    """Return the signature of a beat with no `ready`. `user` marks the frame as bad."""
    return wiring.Signature(
        {"valid": Out(1), "data": Out(8 * lanes), "keep": Out(lanes), "last": Out(1), "user": Out(1)}
    )


class _Shape(NamedTuple):
    """A beat without its bytes."""

    valid: Value
    keep: Value
    last: Value


class _Divided(NamedTuple):
    """A beat that has passed the divider."""

    shape: _Shape  # its `last` is low between beats
    frame_bad: Value  # it, or an earlier beat of its frame, had a gap or `user`
    data: Value  # a cycle later than the others, with the divider's result


class Pipeline(wiring.Component):
    """What `append` and `check` have in common: the paths from the input `i` to the end of the divider."""

    latency: int

    def __init__(self, layout: Layout, divider: Divider, stages: Stages, target: Target, *, extra_lanes: int) -> None:
        self._layout = layout
        self._divider = divider
        self._lanes = len(layout.lanes)
        self._crc_bytes = layout.crc.width // 8
        self._stages = divider.before + divider.after
        self._max_stages = stages == "max"
        self._has_block_ram = target.startswith("lut")
        self.lut = fan_in(target)
        super().__init__({"i": In(_beat_signature(self._lanes)), "o": Out(_beat_signature(self._lanes + extra_lanes))})

    def _divide(self, m: Module) -> _Divided:
        m.submodules.divider = divider = self._divider
        masked = named(m, "masked", self.i.data & per_bit(self.i.keep, len(self.i.data)))
        m.d.comb += divider.data.eq(masked)
        m.d.comb += divider.keep.eq(self.i.keep)
        frame_ends = self._add_framing(m)

        shape = _Shape(
            valid=delayed(m, divider.take, divider.after, name="divided_valid", init=0),
            keep=self._delay_line(m, divider.filled, divider.after, "divided_keep"),
            last=delayed(m, frame_ends, divider.after, name="divided_last", init=0),
        )
        data = self._delay_line(m, masked, 1 + self._stages, "payload")
        frame_bad = delayed(m, divider.frame_bad, divider.after, name="divided_bad")
        return _Divided(shape, frame_bad, data)

    def _delay_line(self, m: Module, value: Value, cycles: int, name: str) -> Value:
        return delay_line(m, value, cycles, name=name, allow_ram=self._has_block_ram, register_ram=self._max_stages)

    def _add_framing(self, m: Module) -> Value:
        """Drive the divider's control inputs, and return whether the beat that its loop now takes ends a frame."""
        divider = self._divider
        # Of the stages before the divider's loop, the last comes after the framing logic, and the others are inside it.
        inner_stages = max(0, divider.before - 1)
        final_stage = min(1, divider.before)

        logic = framing_logic(self._lanes, self.lut)
        inputs = Cat(self.i.keep, self.i.last, self.i.user)
        *filled, occupied, bad = add_logic(m, "framing", logic, inputs, registers=inner_stages, levels_after=1)
        valid = delayed(m, self.i.valid, inner_stages, name="valid", init=0)
        take = delayed(m, named(m, "next_take", valid & occupied), final_stage, name="take", init=0)
        beat_bad = delayed(m, named(m, "next_beat_bad", valid & bad), final_stage, name="beat_bad", init=0)
        last = delayed(m, self.i.last, inner_stages, name="last")
        frame_ends = delayed(m, named(m, "next_frame_ends", valid & last), final_stage, name="frame_ends", init=0)

        in_frame = Signal(name="in_frame")
        earlier_beat_bad = Signal(name="earlier_beat_bad")
        m.d.sync += in_frame.eq((in_frame | take) & ~frame_ends)
        m.d.sync += earlier_beat_bad.eq(divider.frame_bad & ~frame_ends)
        m.d.comb += [
            divider.take.eq(take),
            divider.in_frame.eq(in_frame),
            divider.filled.eq(delayed(m, Cat(filled), final_stage, name="filled")),
            divider.frame_bad.eq(earlier_beat_bad | beat_bad),
        ]
        return frame_ends


class AppendPipeline(Pipeline):
    """Puts the CRC after the last byte, in a beat that is wider by the CRC. With `max`, `o` is zero between beats."""

    def __init__(self, layout: Layout, stages: Stages, target: Target) -> None:
        divider: Divider
        if layout.crc.poly & 1:  # the generator has a constant term
            divider = PaddedDivider(layout, stages, target, checking=False)
        else:
            divider = EngineDivider(layout, stages, target)
        super().__init__(layout, divider, stages, target, extra_lanes=layout.crc.width // 8)
        self.latency = self._stages + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = self._lanes
        crc_bytes = self._crc_bytes
        shape, frame_bad, payload = self._divide(m)

        payload_lanes = Signal(lanes, name="payload_lanes")
        trailer_lanes = Signal(lanes + crc_bytes, name="trailer_lanes")
        keep_with_crc = Cat(Const(-1, crc_bytes), shape.keep)
        keep_without_crc = Cat(shape.keep, Const(0, crc_bytes))
        m.d.sync += [
            payload_lanes.eq(shape.keep & shape.valid.replicate(lanes)),
            trailer_lanes.eq(keep_with_crc & ~keep_without_crc & shape.last.replicate(lanes + crc_bytes)),
            self.o.valid.eq(shape.valid),
            self.o.last.eq(shape.last),
            self.o.user.eq(shape.last & frame_bad),
        ]

        repeated = self._repeated_crc()
        trailer = named(m, "trailer", repeated & per_bit(trailer_lanes, len(repeated)))
        if self._max_stages:
            payload = named(m, "valid_payload", payload & per_bit(payload_lanes, len(payload)))
        m.d.comb += self.o.data.eq(payload | trailer)
        m.d.comb += self.o.keep.eq(payload_lanes | trailer_lanes)
        return m

    def _repeated_crc(self) -> Value:
        """Return the result repeated across the lanes. It is rotated to be right wherever the CRC begins."""
        repeated = []
        for lane in range(self._lanes + self._crc_bytes):
            byte = self._divider.result.word_select((self._lanes - 1 - lane) % self._crc_bytes, 8)
            repeated.append(byte[::-1] if self._layout.crc.refin else byte)
        return Cat(repeated)


class CheckPipeline(Pipeline):
    """Strips the CRC, and marks the last beat of a bad frame.

    Until a frame ends, any of its latest bytes may turn out to be the CRC. So its beats are held back in a window of
    slots, newest first. A slot is *open* while its frame is unfinished. An open beat moves on only when another beat
    pushes it, and one that is pushed out of the window is sure to be whole, and not the last.

    A frame's last beat *closes* its slots. Their shapes are then trimmed to the payload, they are given the frame's
    verdict, and they drain by themselves, a slot a cycle, ahead of the next frame.
    """

    def __init__(self, layout: Layout, stages: Stages, target: Target) -> None:
        divider = PaddedDivider(layout, stages, target, checking=True)
        super().__init__(layout, divider, stages, target, extra_lanes=0)
        # With this many whole beats after it, a beat is sure to be payload, and not the last of it.
        self.window = self._crc_bytes // self._lanes + 1
        self.latency = self._stages + self.window + 2

    def elaborate(self, platform: object) -> Module:
        m = Module()
        incoming, _, data = self._divide(m)
        is_open = Signal(self.window, name="is_open")
        open_after_push = Cat(1, is_open[:-1]) & ~incoming.last.replicate(self.window)
        m.d.sync += is_open.eq(and_or_mux(incoming.valid, open_after_push, is_open))
        # For each slot, and then the output: the beat that is moving into it belongs to a frame that ends now.
        closing = named(m, "closing", Cat(1, is_open) & incoming.last.replicate(self.window + 1))
        outgoing, runt = self._add_shape_slots(m, incoming, is_open, closing)

        # The bytes and the verdict come a cycle after the shapes, so registers steer them.
        moves = delayed(m, ~is_open | incoming.valid.replicate(self.window), 1, name="moves")
        closed = delayed(m, closing, 1, name="closed")
        verdict = named(m, "verdict", self._divider.result | delayed(m, runt, 1, name="runt"))
        bad = verdict
        for slot in range(self.window):
            held_data = Signal(len(data), name=f"held{slot}_data", reset_less=True)
            with m.If(moves[slot]):
                m.d.sync += held_data.eq(data)
            held_bad = Signal(name=f"held{slot}_bad", reset_less=True)
            m.d.sync += held_bad.eq(Mux(closed[slot], verdict, bad))
            data = held_data
            bad = held_bad

        marked = outgoing.last & Mux(closed[-1], verdict, bad)
        m.d.sync += self.o.valid.eq(outgoing.valid)
        m.d.comb += [
            self.o.data.eq(delayed(m, data, 1, name="outgoing_data")),
            self.o.keep.eq(delayed(m, outgoing.keep, 1, name="outgoing_keep")),
            self.o.last.eq(delayed(m, outgoing.last, 1, name="outgoing_last")),
            self.o.user.eq(delayed(m, marked, 1, name="outgoing_user")),
        ]
        return m

    def _add_shape_slots(self, m: Module, incoming: _Shape, is_open: Value, closing: Value) -> tuple[_Shape, Value]:
        """Return the shape that leaves the window, and whether a frame that ends now is a runt, with no payload.

        The shapes are a shift register that moves in every cycle. An open beat is not in it, and `closing` loads it.
        """
        lanes = self._lanes
        # These two have a bit for each byte of the window and of the incoming beat, oldest first.
        open_lanes = [slot_open.replicate(lanes) for slot_open in is_open[::-1]]
        present = named(m, "present", Cat(*open_lanes, incoming.keep))
        is_payload = Signal(len(present) + 1, name="is_payload")
        # If the frame ends now, a byte is payload if a whole CRC comes after it.
        m.d.comb += is_payload.eq(present & present[self._crc_bytes :])
        runt = named(m, "runt", ~is_payload[::lanes].any())

        # An empty slot has the `keep` and `last` of an open beat, so that one that is pushed out needs only `valid`.
        previous = _Shape(valid=Const(0), keep=Const(-1, lanes), last=Const(0))
        for slot in range(self.window + 1):
            start = lanes * (self.window - slot)
            forced_byte = runt if slot == 0 else 0  # a runt comes out as one byte, which carries its mark
            keep = is_payload[start : start + lanes] | forced_byte
            trimmed = _Shape(valid=keep[0], keep=keep, last=~is_payload[start + lanes])
            if slot == self.window:
                pushed_out = is_open[-1] & incoming.valid
                previous = previous._replace(valid=previous.valid | pushed_out)
            held = _Shape(
                valid=Signal(name=f"held{slot}_valid"),
                keep=Signal(lanes, name=f"held{slot}_keep", reset_less=True),
                last=Signal(name=f"held{slot}_last", reset_less=True),
            )
            for register, when_closing, otherwise in zip(held, trimmed, previous, strict=True):
                m.d.sync += register.eq(and_or_mux(closing[slot], when_closing, otherwise))
            previous = held
        return previous, runt
