"""The walk over an SRAM's words."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..wires import named


class Scrubber(wiring.Component):
    """Checks one word at a time, and moves on only when that word is clean, has been repaired, or cannot be.

    It asks for a read of `address` with `wants_read`, until that is `granted`. The result comes with `answered`. If
    the word `needs_repair` and the repair buffer has `taken` it, the scrubber waits until the buffer is `free` again.
    If the buffer could not take it, the scrubber reads the word once more.

    `finished` is high for one cycle as it leaves the last word, and it then starts again.
    """

    def __init__(self, depth: int, address_width: int) -> None:
        self._depth = depth
        super().__init__(
            {
                "address": Out(address_width),
                "wants_read": Out(1),
                "granted": In(1),
                "answered": In(1),
                "needs_repair": In(1),
                "taken": In(1),
                "repairing": Out(1),
                "free": In(1),
                "finished": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word_done = Signal()
        with m.FSM():
            with m.State("WAIT_FOR_PORT"):
                m.d.comb += self.wants_read.eq(1)
                with m.If(self.granted):
                    m.next = "READ"

            with m.State("READ"):
                with m.If(self.answered & self.taken):
                    m.next = "REPAIR"
                with m.Elif(self.answered):
                    m.d.comb += word_done.eq(~self.needs_repair)
                    m.next = "WAIT_FOR_PORT"

            with m.State("REPAIR"):
                m.d.comb += self.repairing.eq(1)
                with m.If(self.free):
                    m.d.comb += word_done.eq(1)
                    m.next = "WAIT_FOR_PORT"

        at_end = named(m, "at_end", self.address == self._depth - 1)
        m.d.comb += self.finished.eq(word_done & at_end)
        with m.If(word_done):
            m.d.sync += self.address.eq(Mux(at_end, 0, self.address + 1))
        return m
