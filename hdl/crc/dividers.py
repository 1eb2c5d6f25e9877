# amaranth: UnusedElaboratable=no
"""Divide each frame of a stream by the generator, a beat a cycle and with no handshake."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..logic.lowering import lower
from ..logic.sharing import members
from ..options import Stages, Target, fan_in
from ..wires import delayed, named
from . import frame_logic
from .algebra import companion, rows_of, unchanged
from .engine import CrcEngine
from .layout import Layout
from .logic import Logic


def staged(m: Module, name: str, logic: Logic, inputs: Value, registers: int, *, lead: int = 0, tail: int = 0) -> Value:
    """The logic with its registers evenly spread, if `lead` levels of other logic come before it and `tail` after."""
    network, outputs = logic
    depth = network.depth(outputs)
    span = -(-(lead + depth + tail) // (registers + 1))
    levels = [min(depth, max(0, span * register - lead)) for register in range(1, registers + 1)]
    return Cat(lower(m, network, inputs, outputs, levels, prefix=f"{name}_"))


class Divider(wiring.Component):
    """`data`, with zeros in its empty lanes, and `keep` come first, and the other inputs `before` cycles later.

    `result` follows those by 1 + `after` cycles. For a last beat, it says whether the frame is bad, or it is the CRC
    as it is sent, turned by the padding and inverted if the frame is spoiled.
    """

    before: int
    after: int

    def __init__(self, layout: Layout, result: int) -> None:
        self._layout, lanes = layout, len(layout.lanes)
        later = {"take": In(1), "in_frame": In(1), "filled": In(lanes), "spoiled": In(1)}
        super().__init__({"data": In(8 * lanes), "keep": In(lanes), **later, "result": Out(result)})


class PaddedDivider(Divider):
    """Divides whole beats. The generator must have a constant term, so that the padding loses nothing."""

    def __init__(self, layout: Layout, stages: Stages, target: Target, *, checking: bool) -> None:
        width, lut = layout.crc.width, fan_in(target)
        super().__init__(layout, 1 if checking else width)
        # A lone stage does more for the deep logic after the loop of `append` than for the loop.
        closed = stages == 0 or (stages == 1 and not checking)
        matrices = layout.powers(layout.data_width, width), layout.powers(width, layout.data_width)
        self._form = form = (unchanged if closed else companion)(*matrices)
        self._front = frame_logic.division_logic(layout, form, lut, checking=checking, closed=closed)
        self._back = (frame_logic.verdict_logic if checking else frame_logic.trailer_logic)(layout, form, lut)
        self._padding = None
        if not checking:
            plan = frame_logic.Unpadding(layout)
            self._padding = frame_logic.padding_logic(len(layout.lanes), lut, plan.span + plan.steps, plan.controls)

        # The mask is a level before the front, and what uses the result is one or two after the back.
        front, back = (network.depth(outputs) for network, outputs in (self._front, self._back))
        self._tail = 1 if checking or stages == "max" else 2
        if stages == "max":
            self.before, self.after = front + 1, back
            return

        def longest(before: int) -> tuple[int, int]:
            return max(-(-(front + 1) // before), -(-(back + self._tail) // (stages - before + 1))), abs(
                front + 1 - before
            )

        self.before = 0 if closed else min(range(1, stages + 1), key=longest)
        self.after = stages - self.before

    def elaborate(self, platform: object) -> Module:
        m = Module()
        state = Signal(self._layout.crc.width, name="state", reset_less=True)
        beat = Cat(self.data, self.keep)
        if self.before:
            added = staged(m, "front", self._front, beat, self.before - 1, lead=1)
            rows = rows_of(self._form.feedback, len(state))
            carried = named(m, "carried", Cat(Cat(state[bit] for bit in members(row)).xor() for row in rows))
            following = delayed(m, added, 1, name="added") ^ Mux(self.in_frame, carried, 0)
        else:
            so_far = named(m, "so_far", state & self.in_frame.replicate(len(state)))
            following = staged(m, "loop", self._front, Cat(beat, so_far), 0)
        next_state = named(m, "next_state", following)
        with m.If(self.take):
            m.d.sync += state.eq(next_state)

        known = [state, delayed(m, self.spoiled, 1, name="spoiled")]
        if self._padding:
            known.append(delayed(m, staged(m, "lanes", self._padding, self.filled, 0), 1, name="padding"))
        m.d.comb += self.result.eq(staged(m, "back", self._back, Cat(known), self.after, tail=self._tail))
        return m


class EngineDivider(Divider):
    """Gives the CRC for any generator, from an engine with byte enables."""

    def __init__(self, layout: Layout, stages: Stages, target: Target) -> None:
        super().__init__(layout, layout.crc.width)
        self._engine = CrcEngine(layout.crc, data_width=layout.data_width, keep=True, stages=stages, target=target)
        self.before, self.after = 0, self._engine.latency - 1
        size = layout.crc.width // 8
        self._turns = min(size, len(layout.lanes) + 1)
        self._turning = frame_logic.padding_logic(
            len(layout.lanes), fan_in(target), self._turns, lambda padding: 1 << padding % size
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.engine = engine = self._engine
        m.d.comb += [
            engine.data.eq(self.data),
            engine.keep.eq(self.filled),
            engine.valid.eq(self.take),
            engine.start.eq(~self.in_frame),
        ]
        turn = delayed(m, staged(m, "lanes", self._turning, self.filled, 0), engine.latency, name="turn")
        spoiled = delayed(m, self.spoiled, engine.latency, name="spoiled")
        sent = Cat(self._layout.turned(list(engine.crc)))
        trailer: Value = Const(0)
        for lanes in range(self._turns):
            trailer = named(m, f"turned{lanes}", Mux(turn[lanes], sent.rotate_left(8 * lanes), trailer))
        m.d.comb += self.result.eq(trailer ^ spoiled.replicate(len(sent)))
        return m
