"""Empty a two-clock FIFO on a reset of either side, with no signal that changes on the other side's clock.

A Gray-coded pointer may cross between clocks because it changes one bit at a time. A pointer that jumps to zero changes
in many bits, so the other side must not be using it then. A side is *closed* while it neither takes nor offers words,
and a four-phase handshake closes both sides before either pointer is cleared:

    1. The writer closes, and raises `request`.
    2. The reader sees that, closes, clears its pointer and raises `acknowledge`.
    3. The writer sees that, clears its pointer, and lowers `request` once neither side is in reset.
    4. The reader lowers `acknowledge` and opens. The writer sees that, and opens.

Only the writer can begin the handshake. So the reader's own reset closes the reader at once, and asks the writer to
begin by raising `wanted`. A reset that comes while `acknowledge` is still high finds the FIFO empty, so only a longer
one begins another round.

This keeps two things true: a pointer is cleared only while both sides are closed, and a side opens only after it has
seen the other's cleared pointer.
"""

from amaranth import Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from .synchroniser import Synchroniser


class Flush(wiring.Component):
    """The handshake, between the domains `write` and `read`. A reset of one cycle is enough, and power-up is one."""

    def __init__(self) -> None:
        super().__init__({"write_closed": Out(1), "write_clear": Out(1), "read_closed": Out(1), "read_clear": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # No reset reaches these directly: one that cut a phase short would leave the sides out of step.
        wanted = Signal(reset_less=True)
        request = Signal(init=1, reset_less=True)
        acknowledge = Signal(reset_less=True)
        synced_wanted = Signal()
        synced_request = Signal()
        synced_acknowledge = Signal()
        m.submodules.cdc_wanted = Synchroniser(wanted, synced_wanted, "write")
        m.submodules.cdc_request = Synchroniser(request, synced_request, "read")
        m.submodules.cdc_acknowledge = Synchroniser(acknowledge, synced_acknowledge, "write")

        # The writer's side.
        resetting = Signal()
        m.d.comb += resetting.eq(ResetSignal("write", allow_reset_less=True) | synced_wanted)
        with m.If(resetting & ~synced_acknowledge):
            m.d.write += request.eq(1)
        with m.Elif(~resetting & synced_acknowledge):
            m.d.write += request.eq(0)
        m.d.comb += self.write_closed.eq(resetting | request | synced_acknowledge)
        m.d.comb += self.write_clear.eq(synced_acknowledge)

        # The reader's side.
        still_wanted = wanted & ~synced_request
        m.d.read += wanted.eq(ResetSignal("read", allow_reset_less=True) | still_wanted)
        m.d.read += acknowledge.eq(synced_request)
        # The writer's pointer may arrive a cycle after the fall of `request`, so the reader stays closed that long.
        m.d.comb += self.read_closed.eq(wanted | synced_request | acknowledge)
        m.d.comb += self.read_clear.eq(synced_request)
        return m
