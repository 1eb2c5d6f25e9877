"""Plays a script to the link, in the host's place, and compares what comes back."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from .script import PAUSE_CYCLES, Step

_DEBOUNCE_BITS = 4  # the button is sampled this many powers of two faster than the slow tick


class SelfTest(wiring.Component):
    """Runs `power_on` after reset, and `on_button` at each press while the host is quiet.

    `failed` stays set after a wrong byte, or if a script is stuck for two slow ticks of 2^`tick_bits` cycles.
    `passed` is the opposite verdict, and `steady` is low during a script and for a moment after the button's.
    """

    def __init__(self, power_on: list[int], on_button: list[int], tick_bits: int) -> None:
        self._power_on, self._on_button, self._tick_bits = power_on, on_button, tick_bits
        super().__init__(
            {
                "requests": Out(stream.Signature(8, always_ready=True)),
                "replies": In(stream.Signature(8)),
                "button": In(1),
                "host_active": In(1),
                "running": Out(1, init=1),
                "passed": Out(1),
                "failed": Out(1),
                "steady": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        steps = self._power_on + self._on_button
        m.submodules.script = script = memory.Memory(shape=10, depth=len(steps), init=steps)
        port = script.read_port()
        byte, step = port.data[:8], port.data[8:]
        clock = Signal(self._tick_bits)
        tick = Signal()
        fetched = Signal()
        quiet = Signal(2)  # slow ticks since a script began or the host spoke, in unary
        m.d.sync += [Cat(clock, tick).eq(clock + 1), fetched.eq(1)]
        with m.If(tick):
            m.d.sync += quiet.eq(Cat(1, quiet))
        with m.If(self.host_active & ~self.running):
            m.d.sync += quiet.eq(0)

        def advance() -> None:
            m.d.sync += [port.addr.eq(port.addr + 1), fetched.eq(0)]

        m.d.comb += self.requests.payload.eq(byte)
        with m.If(self.running & fetched):
            with m.If(step == Step.SEND):
                m.d.comb += self.requests.valid.eq(1)
                advance()
            with m.If(step == Step.EXPECT):
                m.d.comb += self.replies.ready.eq(1)
                with m.If(self.replies.valid):
                    m.d.sync += self.failed.eq(self.failed | (self.replies.payload != byte))
                    advance()
            with m.If((step == Step.PAUSE) & (clock[: PAUSE_CYCLES.bit_length() - 1] == 0)):
                advance()
            with m.If((step == Step.END) | quiet[1]):
                m.d.sync += [self.running.eq(0), self.failed.eq(self.failed | quiet[1])]
        blinking = Signal()
        m.d.comb += [self.passed.eq(~self.running & ~self.failed), self.steady.eq(self.passed & ~blinking)]
        if not self._on_button:
            return m

        level = Signal()
        held = Signal()
        m.submodules.synchroniser = cdc.FFSynchronizer(self.button, level, reset_less=False)
        with m.If(quiet[1]):
            m.d.sync += blinking.eq(0)
        with m.If(clock[:-_DEBOUNCE_BITS] == 0):
            m.d.sync += held.eq(level)
            with m.If(level & ~held & quiet[1] & ~self.running):
                m.d.sync += [port.addr.eq(len(self._power_on)), fetched.eq(0), self.running.eq(1)]
                m.d.sync += [quiet.eq(0), blinking.eq(1)]
        return m
