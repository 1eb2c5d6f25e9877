"""APB4 in front of an ECC memory."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.errors import note
from ...enables import WithEnables
from ...wires import outside_reset, unused
from .adapter import Access, Adapter


class Apb(Adapter):
    """Addressed in bytes. An access starts in its setup phase, in which APB already gives all of its signals."""

    PREFIX = "apb"
    LATENCY = 1

    def _bus_signature(self, address_width: int, data_width: int) -> wiring.Signature:
        if data_width > 32:
            note(f"this bus has {data_width} bits, and APB has at most 32: an interconnect may refuse it")
        members = {
            "psel": Out(1),
            "penable": Out(1),
            "pwrite": Out(1),
            "paddr": Out(address_width + self._lane_width),
            "pprot": Out(3),
            "pwdata": Out(data_width),
            "pstrb": Out(data_width // 8),
            "prdata": In(data_width),
            "pready": In(1),
            "pslverr": In(1),
        }
        return WithEnables(members, "pstrb")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        unused(bus.pprot, "every access is allowed")
        unused(bus.penable, "an access starts with psel, and its setup phase is over before it can end")

        busy = Signal()
        access = Access(
            idle=~busy,
            start=bus.psel & ~busy,
            write=bus.pwrite,
            address=bus.paddr[self._lane_width :],
            data=bus.pwdata,
            byte_enables=bus.pstrb,
        )
        result = self._serve(m, access)
        m.d.sync += busy.eq(Mux(busy, ~result.done, bus.psel))
        m.d.comb += [
            bus.pready.eq(outside_reset(result.done)),
            bus.pslverr.eq(result.done & result.failed),
            bus.prdata.eq(result.data),
        ]
        return m
