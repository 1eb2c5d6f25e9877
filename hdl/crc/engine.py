"""The CRC engine: one word a cycle."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden import Crc
from ..component import BlockComponent
from ..enables import WithEnables
from ..logic.lowering import lower
from ..logic.pipeline import place_registers
from ..logic.sharing import members
from ..options import Stages, Target, check_stages, fan_in
from ..wires import delayed, named
from .layout import ByteOrder, Layout
from .logic import direct_logic, pipelined_logic


class CrcEngine(BlockComponent):
    """Compute a CRC over `data`, one word a cycle. `crc` is right `latency` = 1 + stages cycles after a word.

    Reset or `start` begins a message; `start` with `valid` begins it with that word. With `keep`, a message's
    last word may be partial. `match` says that a message followed by its own CRC has gone in.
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
    ) -> None:
        self._layout = Layout(code, data_width, keep, byte_order)
        data_width = self._layout.data_width
        check_stages(stages)
        if stages:
            self._pipelined = logic = pipelined_logic(self._layout, fan_in(target))
            self._depths = [network.depth(outputs) for network, outputs in (logic.front, logic.back)]
            stages = max(1, self._depths[0]) + self._depths[1] if stages == "max" else stages
        else:
            self._direct = direct_logic(self._layout, fan_in(target))
        self.latency: int = 1 + int(stages)
        inputs = {"start": In(1), "valid": In(1), "data": In(data_width)}
        outputs = {"crc": Out(code.width, init=self._layout.shown(code.init)), "match": Out(1)}
        if keep:
            super().__init__(signature := WithEnables({**inputs, "keep": In(data_width // 8), **outputs}, "keep"))
            signature.enable_all(self)
        else:
            super().__init__(inputs | outputs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self._layout
        word = Cat(self.data, self.keep) if layout.keep else self.data
        taken = named(m, "taken", self.valid & self.keep[layout.lanes[0]]) if layout.keep else self.valid
        (self._add_pipeline if self.latency > 1 else self._add_loop)(m, word, taken)
        m.d.comb += self.match.eq(self.crc == layout.matching)
        return m

    def _add_loop(self, m: Module, word: Value, taken: Value) -> None:
        layout, (network, outputs) = self._layout, self._direct
        so_far = Signal(len(self.crc), name="so_far")
        m.d.comb += so_far.eq(Mux(self.start, self.crc.init, self.crc))
        # Synthesis keeps two levels as they are without a fence, and can then fold `start` into them.
        fences = network.depth(outputs) > 2
        following = lower(m, network, Cat(*layout.turned(list(so_far)), word), outputs, fences=fences)
        next_crc = named(m, "next_crc", Cat(layout.turned(following)))
        with m.If(self.start & ~taken):
            m.d.sync += self.crc.eq(self.crc.init)
        with m.Elif(taken):
            m.d.sync += self.crc.eq(next_crc)

    def _add_pipeline(self, m: Module, word: Value, taken: Value) -> None:
        logic, stages = self._pipelined, self.latency - 1
        front_depth, back_depth = self._depths

        def longest(before: int) -> tuple[int, int]:
            spans = -(-front_depth // before), -(-back_depth // (stages - before + 1))
            return max(spans), abs(before - front_depth)

        before = min(range(1, stages + 1), key=longest)
        registers = [*place_registers(*logic.front, before - 1), front_depth]
        arrived = lower(m, logic.front[0], word, logic.front[1], registers, prefix="front_")
        # Reset travels down the pipeline as a `start` with no word, so the loop needs no reset of its own.
        # Zeros in the first rank mean that, as a register that starts at one costs inverters on iCE40.
        took, continuing = Signal(name="took"), Signal(name="continuing")
        m.d.sync += [took.eq(taken), continuing.eq(taken | ~self.start)]
        load = delayed(m, Mux(continuing, took, 1), before - 1, name="load", init=0)
        clear = delayed(m, ~continuing, before - 1, name="clear", init=0)
        restart = delayed(m, self.start, before, name="restart", init=0)

        state = Signal(len(arrived), name="state", reset_less=True)  # with the last word's padding above it
        carried = Cat(Cat(state[bit] for bit in members(row)).xor() if row else Cat(0) for row in logic.feedback)
        following = named(m, "next_state", Cat(arrived) ^ Mux(restart, 0, named(m, "carried", carried)))
        with m.If(load):
            m.d.sync += state.eq(Mux(clear, 0, following))

        registers = place_registers(*logic.back, stages - before)
        change = lower(m, logic.back[0], state, logic.back[1], registers, prefix="back_")
        m.d.comb += self.crc.eq(Cat(self._layout.turned(change)) ^ self.crc.init)
