# amaranth: UnusedElaboratable=no
"""The whole gateware, between a UART, two LEDs and a button."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import InputError, LinearCode
from ...golden.errors import printable
from ..protocol import Identity, word_bytes
from .executor import Executor
from .framer import Framer
from .script import button_script, power_on_script
from .self_test import SelfTest
from .uart import Uart

MAX_BITS = 320


class Gateware(wiring.Component):
    """The UART, the framer, the executor and the self-test, joined together.

    While the self-test runs a script, it takes the UART's place. A slow tick, of 2^`tick_bits` cycles, is about 0.3 s.
    """

    def __init__(
        self, code: LinearCode, *, board: str, depth: int, divisor: int, tick_bits: int, has_button: bool
    ) -> None:
        if not code.corrects:
            raise InputError(f"{code.name} corrects nothing; the gateware needs a code such as secded:32")
        if code.n > MAX_BITS:
            raise InputError(f"{code.name} has {code.n} bits; the limit on a board is {MAX_BITS}, as in secded:256")
        self._uart = Uart(divisor)
        self._framer = Framer(word_bytes(code))
        self._executor = Executor(code, Identity(board, code.fingerprint, depth, printable(code.name)))
        on_button = button_script(code, depth) if has_button else []
        self._self_test = SelfTest(power_on_script(code, depth), on_button, tick_bits)
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "button": In(1), "led_pass": Out(1), "led_fail": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart = uart = self._uart
        m.submodules.framer = framer = self._framer
        m.submodules.executor = executor = self._executor
        m.submodules.self_test = test = self._self_test
        wiring.connect(m, framer.command, executor.command)
        m.d.comb += [uart.rx.eq(self.rx), self.tx.eq(uart.tx)]

        # The framer talks to the self-test while that is running, and otherwise to the UART.
        m.d.comb += [
            framer.received.valid.eq(Mux(test.running, test.requests.valid, uart.received.valid)),
            framer.received.payload.eq(Mux(test.running, test.requests.payload, uart.received.payload)),
            framer.to_send.ready.eq(Mux(test.running, test.replies.ready, uart.to_send.ready)),
            uart.to_send.valid.eq(framer.to_send.valid & ~test.running),
            uart.to_send.payload.eq(framer.to_send.payload),
            test.replies.valid.eq(framer.to_send.valid),
            test.replies.payload.eq(framer.to_send.payload),
        ]

        m.d.comb += test.button.eq(self.button)
        m.d.comb += test.host_active.eq(uart.received.valid)
        m.d.comb += executor.self_test_passed.eq(test.passed)
        m.d.comb += [self.led_pass.eq(test.steady), self.led_fail.eq(test.failed)]
        return m
