"""A UART: eight data bits, no parity, one stop bit."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out


class Uart(wiring.Component):
    """A receiver and a transmitter, for which a bit lasts `divisor` cycles.

    `received` cannot be stalled. A byte that has no stop bit is dropped.
    """

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__(
            {
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "received": Out(stream.Signature(8, always_ready=True)),
                "to_send": In(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._receiver(m)
        self._transmitter(m)
        return m

    def _receiver(self, m: Module) -> None:
        """Wait for the start bit's falling edge, and then sample the line in the middle of each bit."""
        line = Signal(init=1)
        timer = Signal(range(self._divisor), name="rx_timer")
        left = Signal(range(11), name="rx_left")  # bits to go: 10 in the start bit, 1 in the stop bit, 0 when idle
        m.submodules.synchroniser = cdc.FFSynchronizer(self.rx, line, init=1, reset_less=False)
        m.d.sync += self.received.valid.eq(0)
        m.d.sync += timer.eq(timer - 1)
        with m.If(left == 0):
            m.d.sync += timer.eq(self._divisor // 2 - 1)
            with m.If(~line):
                m.d.sync += left.eq(10)
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divisor - 1), left.eq(left - 1)]
            with m.If(left == 1):
                m.d.sync += self.received.valid.eq(line)
            with m.Elif((left == 10) & line):  # a glitch, not a start bit
                m.d.sync += left.eq(0)
            with m.Else():
                m.d.sync += self.received.payload.eq(Cat(self.received.payload[1:], line))

    def _transmitter(self, m: Module) -> None:
        """Send a start bit as soon as a byte is taken, and then shift out the byte and a stop bit."""
        timer = Signal(range(self._divisor), name="tx_timer")
        waiting = Signal(9)  # the bits still to go, the stop bit last
        m.d.comb += self.to_send.ready.eq((waiting == 0) & (timer == 0))
        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(waiting != 0):
            m.d.sync += [self.tx.eq(waiting[0]), waiting.eq(waiting[1:]), timer.eq(self._divisor - 1)]
        with m.Elif(self.to_send.valid):
            m.d.sync += [self.tx.eq(0), waiting.eq(Cat(self.to_send.payload, 1)), timer.eq(self._divisor - 1)]
