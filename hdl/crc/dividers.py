# amaranth: UnusedElaboratable=no
"""Divide each frame of a stream by the CRC's generator, a beat a cycle and with no handshake.

A divider is a loop around one state register, with pipeline stages before and after it:

    data, keep -> front logic -> state -> back logic -> result
                   (`before`)     ^  |     (`after`)
                                  +--+

The state is never cleared. Outside a frame the feedback is masked instead, so one frame may follow another with no
idle cycle. Everything but the loop is a plain pipeline, which may hold rubbish between beats.

`PaddedDivider` is the usual one. It divides whole beats, with zeros in the empty lanes, and allows for those zeros
outside the loop. That needs a generator with a constant term. `EngineDivider` serves `append` for any other.
"""

from math import ceil

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..logic.lowering import lower
from ..options import Stages, Target, fan_in
from ..wires import delayed, named
from .algebra import companion, rows_of, untransformed
from .engine import CrcEngine, matrix_times
from .frame_logic import division_logic, padding_logic, verdict_logic
from .layout import Layout
from .logic import Logic
from .trailer import Unpadding, trailer_logic

_MASK_LEVELS = 1  # of logic before a divider's `data`, which put zeros in the empty lanes


def add_logic(
    m: Module,
    name: str,
    logic: Logic,
    inputs: Value,
    *,
    registers: int = 0,
    levels_before: int = 0,
    levels_after: int = 0,
) -> Value:
    """Add the logic to `m`, and return its outputs.

    The registers are spread evenly over the whole path, which has so many levels of other logic before and after.
    """
    depth = logic.depth
    levels_per_stage = ceil((levels_before + depth + levels_after) / (registers + 1))
    register_levels = []
    for register in range(1, registers + 1):
        level = levels_per_stage * register - levels_before
        register_levels.append(min(depth, max(0, level)))
    return Cat(lower(m, logic.network, inputs, logic.outputs, register_levels, prefix=f"{name}_"))


class Divider(wiring.Component):
    """The ports and the timing that both dividers have.

    `result` means something only for a frame's last beat, and comes 1 + `after` cycles after that beat's `take`. For
    `check` it says whether the frame is bad. For `append` it is the CRC as it is sent, rotated by the number of empty
    lanes, and inverted if the frame is bad.
    """

    before: int
    after: int

    def __init__(self, layout: Layout, result_width: int) -> None:
        self._layout = layout
        lanes = len(layout.lanes)
        super().__init__(
            {
                "data": In(8 * lanes),  # with zeros in its empty lanes
                "keep": In(lanes),
                # These describe the same beat, but come `before` cycles later.
                "take": In(1),  # the beat is valid
                "in_frame": In(1),  # it is not the first of its frame
                "filled": In(lanes),  # its `keep` with the gaps filled
                "frame_bad": In(1),  # it, or an earlier beat of its frame, had a gap or `user`
                "result": Out(result_width),
            }
        )


class PaddedDivider(Divider):
    """Divides whole beats. The generator must have a constant term, so that the padding loses nothing."""

    def __init__(self, layout: Layout, stages: Stages, target: Target, *, checking: bool) -> None:
        super().__init__(layout, 1 if checking else layout.crc.width)
        lut = fan_in(target)
        # With no stage before the loop, the front logic is inside it, and a change of basis would gain nothing.
        # A lone stage does more for the deep logic after the loop of `append` than for the loop.
        front_in_loop = stages == 0 or (stages == 1 and not checking)
        if front_in_loop:
            self._form = untransformed(layout.step_matrix, layout.data_matrix)
        else:
            self._form = companion(layout.step_matrix, layout.data_matrix)
        self._front = division_logic(layout, self._form, lut, checking=checking, with_feedback=front_in_loop)

        self._padding: Logic | None = None
        if checking:
            self._back = verdict_logic(layout, self._form, lut)
        else:
            self._back = trailer_logic(layout, self._form, lut)
            plan = Unpadding(layout)
            self._padding = padding_logic(len(layout.lanes), lut, plan.control_width, plan.controls)

        # The levels of logic between `result` and the next register.
        self._result_levels = 1 if checking or stages == "max" else 2
        if stages == "max":
            self.before = _MASK_LEVELS + self._front.depth
            self.after = self._back.depth
        else:
            self.before = 0 if front_in_loop else self._stages_before_loop(stages)
            self.after = stages - self.before

    def _stages_before_loop(self, stages: int) -> int:
        """Return how many of the stages go before the loop, so that the longest path is shortest."""
        front_levels = _MASK_LEVELS + self._front.depth
        back_levels = self._back.depth + self._result_levels

        def cost(before: int) -> tuple[int, int]:
            after = stages - before
            longest_path = max(ceil(front_levels / before), ceil(back_levels / (after + 1)))
            return longest_path, abs(front_levels - before)

        return min(range(1, stages + 1), key=cost)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        state = Signal(self._layout.crc.width, name="state", reset_less=True)
        next_state = named(m, "next_state", self._next_state(m, state))
        with m.If(self.take):
            m.d.sync += state.eq(next_state)

        # The back logic's other inputs wait a cycle, to arrive with the state.
        inputs = [state, delayed(m, self.frame_bad, 1, name="frame_bad")]
        if self._padding is not None:
            controls = add_logic(m, "lanes", self._padding, self.filled)
            inputs.append(delayed(m, controls, 1, name="padding"))
        result = add_logic(m, "back", self._back, Cat(inputs), registers=self.after, levels_after=self._result_levels)
        m.d.comb += self.result.eq(result)
        return m

    def _next_state(self, m: Module, state: Signal) -> Value:
        beat = Cat(self.data, self.keep)
        if not self.before:
            so_far = named(m, "so_far", state & self.in_frame.replicate(len(state)))
            return add_logic(m, "loop", self._front, Cat(beat, so_far))
        added = add_logic(m, "front", self._front, beat, registers=self.before - 1, levels_before=_MASK_LEVELS)
        feedback = named(m, "feedback", matrix_times(rows_of(self._form.feedback, len(state)), state))
        return delayed(m, added, 1, name="added") ^ Mux(self.in_frame, feedback, 0)


class EngineDivider(Divider):
    """Gives the CRC for any generator, from an engine with byte enables and a multiplexer that rotates its output."""

    def __init__(self, layout: Layout, stages: Stages, target: Target) -> None:
        super().__init__(layout, layout.crc.width)
        self._engine = CrcEngine(layout.crc, data_width=layout.data_width, keep=True, stages=stages, target=target)
        self.before = 0
        self.after = self._engine.latency - 1
        lanes = len(layout.lanes)
        crc_bytes = layout.crc.width // 8

        def one_hot_rotation(padding: int) -> int:
            return 1 << (padding % crc_bytes)

        self._rotations = min(crc_bytes, lanes + 1)
        self._rotation_logic = padding_logic(lanes, fan_in(target), self._rotations, one_hot_rotation)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.engine = engine = self._engine
        m.d.comb += [
            engine.data.eq(self.data),
            engine.keep.eq(self.filled),
            engine.valid.eq(self.take),
            engine.start.eq(~self.in_frame),
        ]
        rotation = add_logic(m, "lanes", self._rotation_logic, self.filled)
        rotation = delayed(m, rotation, engine.latency, name="rotation")
        frame_bad = delayed(m, self.frame_bad, engine.latency, name="frame_bad")

        crc = Cat(self._layout.reflected(list(engine.crc)))
        trailer: Value = Const(0)
        for lanes in range(self._rotations):
            trailer = named(m, f"rotated{lanes}", Mux(rotation[lanes], crc.rotate_left(8 * lanes), trailer))
        m.d.comb += self.result.eq(trailer ^ frame_bad.replicate(len(crc)))
        return m
