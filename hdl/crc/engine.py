"""The CRC engine, which takes one word a cycle. Its gates are in `logic.py` and `fast_logic.py`."""

from collections.abc import Sequence
from math import ceil

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden import Crc
from ..component import BlockComponent
from ..enables import WithEnables
from ..logic.lowering import lower
from ..logic.pipeline import place_registers
from ..logic.sharing import members
from ..options import Prefer, Stages, Target, check_stages, fan_in, prefers_speed
from ..wires import delayed, named
from . import fast_logic
from .layout import ByteOrder, Layout
from .logic import direct_logic, pipelined_logic


class CrcEngine(BlockComponent):
    """Compute a CRC over `data`, one word a cycle. `crc` is right `latency` = 1 + stages cycles after a word.

    Reset or `start` begins a message; `start` with `valid` begins it with that word. With `keep`, a message's
    last word may be partial. `match` says that a message followed by its own CRC has gone in.
    `prefer="speed"` lets an engine with no stages spend area to be faster.
    """

    def __init__(
        self,
        code: Crc,
        *,
        data_width: int = 8,
        keep: bool = False,
        byte_order: ByteOrder = "little",
        stages: Stages = 0,
        target: Target = "lut4",
        prefer: Prefer = "size",
    ) -> None:
        self._layout = Layout(code, data_width, keep, byte_order)
        check_stages(stages)
        self._is_fast = prefers_speed(prefer) and fast_logic.suits(self._layout, fan_in(target))
        if stages:
            self._pipelined = pipelined_logic(self._layout, fan_in(target))
            if stages == "max":
                stages = max(1, self._pipelined.front.depth) + self._pipelined.back.depth
        elif self._is_fast:
            self._direct = fast_logic.fast_logic(self._layout, fan_in(target))
        else:
            self._direct = direct_logic(self._layout, fan_in(target))
        self.latency: int = 1 + int(stages)

        inputs = {"start": In(1), "valid": In(1), "data": In(self._layout.data_width)}
        outputs = {"crc": Out(code.width, init=self._layout.output_for(code.init)), "match": Out(1)}
        if keep:
            signature = WithEnables({**inputs, "keep": In(len(self._layout.lanes)), **outputs}, "keep")
            super().__init__(signature)
            signature.enable_all(self)
        else:
            super().__init__(inputs | outputs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self._layout
        if layout.keep:
            word = Cat(self.data, self.keep)
            taken = named(m, "taken", self.valid & self.keep[layout.lanes[0]])  # a word with no bytes is ignored
        else:
            word = self.data
            taken = self.valid
        if self.latency > 1:
            self._add_pipeline(m, word, taken)
        elif self._is_fast:
            self._add_fast_loop(m, word, taken)
        else:
            self._add_direct_loop(m, word, taken)
        m.d.comb += self.match.eq(self.crc == layout.residue_output)
        return m

    def _add_direct_loop(self, m: Module, word: Value, taken: Value) -> None:
        """Add the engine with no stages, whose only register is the port `crc`."""
        layout = self._layout
        logic = self._direct
        so_far = named(m, "so_far", Mux(self.start, self.crc.init, self.crc))
        inputs = Cat(*layout.reflected(list(so_far)), word)
        # Synthesis keeps two levels as they are without a fence, and can then fold `start` into them.
        coefficients = lower(m, logic.network, inputs, logic.outputs, fences=logic.depth > 2)
        next_crc = named(m, "next_crc", Cat(layout.reflected(coefficients)))
        with m.If(self.start & ~taken):
            m.d.sync += self.crc.eq(self.crc.init)
        with m.Elif(taken):
            m.d.sync += self.crc.eq(next_crc)

    def _add_fast_loop(self, m: Module, word: Value, taken: Value) -> None:
        """Add the engine with no stages, whose only register holds how `crc` differs from an empty message's."""
        logic = self._direct
        reflected = self._layout.reflected
        state = Signal(len(self.crc), name="state")
        so_far = named(m, "so_far", Mux(self.start, 0, state))
        inputs = Cat(*reflected(list(state)), word, self.start, taken, *reflected(list(so_far)))
        next_state = Cat(reflected(lower(m, logic.network, inputs, logic.outputs)))
        if logic.network.has_luts:  # an FPGA's flip-flops have an enable and a reset, which take no level
            with m.If(self.start & ~taken):
                m.d.sync += state.eq(0)
            with m.Elif(taken):
                m.d.sync += state.eq(next_state)
        else:
            m.d.sync += state.eq(next_state)
        m.d.comb += self.crc.eq(state ^ self.crc.init)

    def _stages_before_loop(self) -> int:
        """Return how many of the stages go before the loop, so that the longest path is shortest."""
        stages = self.latency - 1
        front_depth = self._pipelined.front.depth
        back_depth = self._pipelined.back.depth

        def cost(before: int) -> tuple[int, int]:
            after = stages - before
            longest_path = max(ceil(front_depth / before), ceil(back_depth / (after + 1)))
            return longest_path, abs(before - front_depth)

        return min(range(1, stages + 1), key=cost)

    def _add_pipeline(self, m: Module, word: Value, taken: Value) -> None:
        """Add the front logic with its registers, the loop, and the back logic with its registers."""
        front = self._pipelined.front
        back = self._pipelined.back
        before = self._stages_before_loop()
        after = self.latency - 1 - before

        # The last of the front's registers is at its output, so that the loop has a whole cycle.
        registers = [*place_registers(front.network, front.outputs, before - 1), front.depth]
        added = Cat(lower(m, front.network, word, front.outputs, registers, prefix="front_"))

        # Reset travels down the pipeline as a `start` with no word, so the loop needs no reset of its own.
        # Zeros in the first rank mean that, because a register that starts at one costs inverters on iCE40.
        was_taken = Signal(name="was_taken")
        continuing = Signal(name="continuing")
        m.d.sync += was_taken.eq(taken)
        m.d.sync += continuing.eq(taken | ~self.start)
        load = delayed(m, Mux(continuing, was_taken, 1), before - 1, name="load", init=0)
        clear = delayed(m, ~continuing, before - 1, name="clear", init=0)
        restart = delayed(m, self.start, before, name="restart", init=0)

        # Above the state, the register holds the number of empty lanes in the last word, which has no feedback.
        state = Signal(len(added), name="state", reset_less=True)
        feedback = named(m, "feedback", matrix_times(self._pipelined.feedback, state))
        next_state = named(m, "next_state", added ^ Mux(restart, 0, feedback))
        with m.If(load):
            m.d.sync += state.eq(Mux(clear, 0, next_state))

        registers = place_registers(back.network, back.outputs, after)
        difference = lower(m, back.network, state, back.outputs, registers, prefix="back_")
        m.d.comb += self.crc.eq(Cat(self._layout.reflected(difference)) ^ self.crc.init)


def matrix_times(rows: Sequence[int], vector: Value) -> Value:
    """Return a matrix times a vector as plain XORs, for a matrix that is too sparse to need the optimiser."""
    bits = []
    for row in rows:
        terms = Cat(vector[bit] for bit in members(row))
        bits.append(terms.xor() if row else Const(0))
    return Cat(bits)
