"""The self-test, which plays a script to the link in the host's place, and compares the replies."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from .script import PAUSE_CYCLES, Step

_DEBOUNCE_BITS = 4  # the button is sampled this many powers of two faster than the slow tick


class SelfTest(wiring.Component):
    """Runs the script `power_on` after reset, and the script `on_button` at each press while the host is quiet.

    Long times are counted in slow ticks, of 2^`tick_bits` cycles each.

    - `failed` is set by a wrong byte, or by a script that is still running after two slow ticks. It stays set.
    - `passed` is high while no script is running and none has failed.
    - `steady` is the same, but also stays low for a moment after the button's script, so that an LED blinks.
    """

    def __init__(self, power_on: list[int], on_button: list[int], tick_bits: int) -> None:
        self._power_on = power_on
        self._on_button = on_button
        self._tick_bits = tick_bits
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
        byte = port.data[:8]
        step = port.data[8:]

        clock = Signal(self._tick_bits)  # a free-running counter, whose carry is the slow tick
        tick = Signal()
        fetched = Signal()  # the ROM's output is that of the present address
        quiet = Signal(2)  # slow ticks since a script began or the host spoke, in unary
        m.d.sync += Cat(clock, tick).eq(clock + 1)
        m.d.sync += fetched.eq(1)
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
                m.d.sync += self.running.eq(0)
                m.d.sync += self.failed.eq(self.failed | quiet[1])  # a timeout is a failure

        blinking = Signal()
        m.d.comb += self.passed.eq(~self.running & ~self.failed)
        m.d.comb += self.steady.eq(self.passed & ~blinking)
        if not self._on_button:
            return m

        # A press is a rising edge between two slow samples of the button, which debounces it.
        level = Signal()
        held = Signal()  # the level at the previous sample
        m.submodules.synchroniser = cdc.FFSynchronizer(self.button, level, reset_less=False)
        with m.If(quiet[1]):
            m.d.sync += blinking.eq(0)
        with m.If(clock[:-_DEBOUNCE_BITS] == 0):
            m.d.sync += held.eq(level)
            with m.If(level & ~held & quiet[1] & ~self.running):
                m.d.sync += [port.addr.eq(len(self._power_on)), fetched.eq(0)]
                m.d.sync += [self.running.eq(1), quiet.eq(0)]
                m.d.sync += blinking.eq(1)
        return m
