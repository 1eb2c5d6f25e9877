"""Wishbone B4 classic in front of an ECC memory."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...enables import WithEnables
from ...wires import named
from .adapter import Access, Adapter


class Wishbone(Adapter):
    """Addressed in words. A cycle that the master abandons is carried out, but gets no `ack` or `err`."""

    PREFIX = "wb"
    LATENCY = 1

    def _bus_signature(self, address_width: int, data_width: int) -> wiring.Signature:
        members = {
            "cyc": Out(1),
            "stb": Out(1),
            "we": Out(1),
            "adr": Out(address_width),
            "sel": Out(data_width // 8),
            "dat_w": Out(data_width),
            "dat_r": In(data_width),
            "ack": In(1),
            "err": In(1),
        }
        return WithEnables(members, "sel")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        busy = Signal()
        master_waiting = Signal()  # the master has held its request since the access began
        request = named(m, "request", bus.cyc & bus.stb)
        access = Access(
            idle=~busy, start=request & ~busy, write=bus.we, address=bus.adr, data=bus.dat_w, byte_enables=bus.sel
        )
        result = self._serve(m, access)
        m.d.sync += busy.eq(Mux(busy, ~result.done, request))
        m.d.sync += master_waiting.eq(request & (master_waiting | ~busy))

        respond = named(m, "respond", result.done & master_waiting & request)
        m.d.comb += [
            bus.ack.eq(respond & ~result.failed),
            bus.err.eq(respond & result.failed),
            bus.dat_r.eq(result.data),
        ]
        return m
