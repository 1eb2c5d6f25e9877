# amaranth: UnusedElaboratable=no
"""The insides of the stream blocks: pipelines with no handshake, whose lanes are in the order of sending."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..options import Stages, Target, fan_in
from ..wires import delayed, named, per_bit
from .buffers import delay_line, gated
from .dividers import Divider, EngineDivider, PaddedDivider, staged
from .frame_logic import framing_logic
from .layout import Layout


def beat(lanes: int) -> wiring.Signature:
    """`user` marks the frame as bad."""
    return wiring.Signature(
        {"valid": Out(1), "data": Out(8 * lanes), "keep": Out(lanes), "last": Out(1), "user": Out(1)}
    )


class _Shape(NamedTuple):
    """A beat without its bytes. `last` is low between beats."""

    valid: Value
    keep: Value
    last: Value


class Pipeline(wiring.Component):
    """Runs each beat past a divider. A beat with no bytes is dropped, unless it ends its frame.

    Any other gap in a frame is filled with zeros and spoils the frame, so what comes out is always well formed.
    """

    latency: int

    def __init__(self, layout: Layout, divider: Divider, stages: Stages, target: Target, *, wider_by: int) -> None:
        self._layout, self._divider, self.lut = layout, divider, fan_in(target)
        self._lanes, self._crc_bytes = len(layout.lanes), layout.crc.width // 8
        self._stages, self._fastest = divider.before + divider.after, stages == "max"
        self._ram = target.startswith("lut")
        super().__init__({"i": In(beat(self._lanes)), "o": Out(beat(self._lanes + wider_by))})

    def _divide(self, m: Module) -> tuple[_Shape, Value, Value]:
        """A beat's shape and whether its frame is spoiled; and a cycle later, with the divider's result, its bytes."""
        m.submodules.divider = divider = self._divider
        masked = named(m, "masked", self.i.data & per_bit(self.i.keep, len(self.i.data)))
        early, late = max(0, divider.before - 1), min(1, divider.before)
        inputs = Cat(self.i.keep, self.i.last, self.i.user)
        *filled, counts, flaw = staged(m, "framing", framing_logic(self._lanes, self.lut), inputs, early, tail=1)
        offered = delayed(m, self.i.valid, early, name="offered", init=0)
        take = delayed(m, named(m, "counted", offered & counts), late, name="take", init=0)
        flawed = delayed(m, named(m, "flaw", offered & flaw), late, name="flawed", init=0)
        last = delayed(m, self.i.last, early, name="last")
        ends = delayed(m, named(m, "ending", offered & last), late, name="ends", init=0)

        in_frame, was_spoiled = Signal(name="in_frame"), Signal(name="was_spoiled")
        m.d.sync += in_frame.eq((in_frame | take) & ~ends)
        m.d.sync += was_spoiled.eq(divider.spoiled & ~ends)
        m.d.comb += [
            divider.data.eq(masked),
            divider.keep.eq(self.i.keep),
            divider.take.eq(take),
            divider.in_frame.eq(in_frame),
            divider.filled.eq(delayed(m, Cat(filled), late, name="filled")),
            divider.spoiled.eq(was_spoiled | flawed),
        ]
        shape = _Shape(
            delayed(m, take, divider.after, name="divided_valid", init=0),
            delay_line(m, divider.filled, divider.after, name="divided_keep", ram=self._ram, margins=self._fastest),
            delayed(m, ends, divider.after, name="divided_last", init=0),
        )
        payload = delay_line(m, masked, 1 + self._stages, name="payload", ram=self._ram, margins=self._fastest)
        return shape, delayed(m, divider.spoiled, divider.after, name="divided_spoiled"), payload


class Appending(Pipeline):
    """Puts the CRC after the last byte, in a beat that is wider by the CRC. With `max`, `o` is zero between beats."""

    def __init__(self, layout: Layout, stages: Stages, target: Target) -> None:
        invertible = layout.crc.poly & 1
        divider = (
            PaddedDivider(layout, stages, target, checking=False)
            if invertible
            else EngineDivider(layout, stages, target)
        )
        super().__init__(layout, divider, stages, target, wider_by=layout.crc.width // 8)
        self.latency = self._stages + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes, size, out = self._lanes, self._crc_bytes, self.o
        shape, spoiled, payload = self._divide(m)
        in_payload, in_trailer = Signal(lanes, name="in_payload"), Signal(lanes + size, name="in_trailer")
        m.d.sync += [
            in_payload.eq(shape.keep & shape.valid.replicate(lanes)),
            in_trailer.eq(
                Cat(Const(-1, size), shape.keep) & ~Cat(shape.keep, Const(0, size)) & shape.last.replicate(lanes + size)
            ),
            out.valid.eq(shape.valid),
            out.last.eq(shape.last),
            out.user.eq(shape.last & spoiled),
        ]
        # The result is turned so that, repeated across the lanes, it lies right wherever the CRC begins.
        turned = [self._divider.result.word_select((lanes - 1 - lane) % size, 8) for lane in range(lanes + size)]
        repeated = Cat(byte[::-1] if self._layout.crc.refin else byte for byte in turned)
        trailer = named(m, "trailer", repeated & per_bit(in_trailer, len(repeated)))
        if self._fastest:
            payload = named(m, "kept", payload & per_bit(in_payload, len(payload)))
        m.d.comb += [out.data.eq(payload | trailer), out.keep.eq(in_payload | in_trailer)]
        return m


class Checking(Pipeline):
    """Strips the CRC. A beat is held back until so many bytes have followed it that it must be payload.

    Held beats of an unfinished frame are open, and move only when pushed. The others drain by themselves.
    """

    def __init__(self, layout: Layout, stages: Stages, target: Target) -> None:
        super().__init__(layout, PaddedDivider(layout, stages, target, checking=True), stages, target, wider_by=0)
        # With this many whole beats after it, a beat is sure to be payload, and not the last of it.
        self.window = self._crc_bytes // self._lanes + 1
        self.latency = self._stages + self.window + 2

    def elaborate(self, platform: object) -> Module:
        m = Module()
        incoming, _, data = self._divide(m)
        is_open = Signal(self.window, name="is_open")  # newest first
        pushed = Cat(1, is_open[:-1]) & ~incoming.last.replicate(self.window)
        m.d.sync += is_open.eq(gated(incoming.valid, pushed, is_open))
        closing = named(m, "closing", Cat(1, is_open) & incoming.last.replicate(self.window + 1))
        leaving, runt = self._trim(m, incoming, is_open, closing)

        # The bytes and the verdict come a cycle after the shapes, so registers steer them.
        moves = delayed(m, ~is_open | incoming.valid.replicate(self.window), 1, name="moves")
        closed = delayed(m, closing, 1, name="closed")
        bad = verdict = named(m, "verdict", self._divider.result | delayed(m, runt, 1, name="runt"))
        for slot in range(self.window):
            held = Signal(len(data), name=f"held{slot}_data", reset_less=True)
            with m.If(moves[slot]):
                m.d.sync += held.eq(data)
            held_bad = Signal(name=f"held{slot}_bad", reset_less=True)
            m.d.sync += held_bad.eq(Mux(closed[slot], verdict, bad))
            data, bad = held, held_bad
        m.d.sync += self.o.valid.eq(leaving.valid)
        marked = leaving.last & Mux(closed[-1], verdict, bad)
        for name, value in {"data": data, "keep": leaving.keep, "last": leaving.last, "user": marked}.items():
            m.d.comb += getattr(self.o, name).eq(delayed(m, value, 1, name=f"outgoing_{name}"))
        return m

    def _trim(self, m: Module, incoming: _Shape, is_open: Value, closing: Value) -> tuple[_Shape, Value]:
        """The shape that leaves the window; and whether a frame that ends now has no payload, and gets one byte."""
        lanes = self._lanes
        present = named(m, "present", Cat(*(bit.replicate(lanes) for bit in is_open[::-1]), incoming.keep))
        is_payload = Signal(len(present) + 1, name="is_payload")  # oldest byte first
        m.d.comb += is_payload.eq(present & present[self._crc_bytes :])
        runt = named(m, "runt", ~is_payload[::lanes].any())
        shape = _Shape(Const(0), Const(-1, lanes), Const(0))  # of an open beat
        for slot in range(self.window + 1):
            start = lanes * (self.window - slot)
            kept = is_payload[start : start + lanes] | (runt if slot == 0 else 0)
            if slot == self.window:
                shape = shape._replace(valid=shape.valid | (is_open[-1] & incoming.valid))
            held = _Shape(
                Signal(name=f"held{slot}_valid"),
                Signal(lanes, name=f"held{slot}_keep", reset_less=True),
                Signal(name=f"held{slot}_last", reset_less=True),
            )
            for register, trimmed, same in zip(held, (kept[0], kept, ~is_payload[start + lanes]), shape, strict=True):
                m.d.sync += register.eq(gated(closing[slot], trimmed, same))
            shape = held
        return shape, runt
