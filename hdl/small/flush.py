"""One reset for both sides of a FIFO, from either side's."""

from amaranth import Cat, Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import Out


class Flush(wiring.Component):
    """A four-phase handshake between the domains `write` and `read`, begun by a reset of one cycle in either.

    Amaranth's AsyncFIFO has no read reset, and after a write reset of less than two read cycles it hands out
    old words again. `clearing`, which is for its reset, stays high until the read side has seen it for long enough.
    """

    clearing: Out(1, init=1)  # type: ignore[valid-type]
    write_busy: Out(1)  # type: ignore[valid-type]
    read_busy: Out(1)  # type: ignore[valid-type]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        w_rst, r_rst = (ResetSignal(domain, allow_reset_less=True) for domain in ("write", "read"))
        wanted = Signal(reset_less=True)  # by the reader
        asking = Signal(init=1, reset_less=True)  # by the writer
        waited = Signal(2, reset_less=True)
        wanted_seen, asking_seen, done_seen = (Signal(name=f"{name}_seen") for name in ("wanted", "asking", "done"))
        m.submodules.wanted_cdc = FFSynchronizer(wanted, wanted_seen, o_domain="write")
        m.submodules.asking_cdc = FFSynchronizer(asking, asking_seen, o_domain="read")
        m.submodules.done_cdc = FFSynchronizer(waited[-1], done_seen, o_domain="write")

        m.d.read += [wanted.eq(r_rst | wanted & ~asking_seen), waited.eq(Cat(asking_seen, waited))]
        m.d.comb += self.read_busy.eq(wanted | asking_seen)

        # While the last answer is still high the FIFO is empty, and a new reset has nothing to do.
        request = Signal()
        asks = Signal()
        clearing = Signal(init=1, reset_less=True)  # a copy of `asking`, as it is used without a clock
        m.d.comb += [request.eq(w_rst | wanted_seen), asks.eq(asking & request | ~done_seen & (asking | request))]
        m.d.write += [asking.eq(asks), clearing.eq(asks)]
        m.d.comb += [self.clearing.eq(clearing), self.write_busy.eq(asking | done_seen)]
        return m
