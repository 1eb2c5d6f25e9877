"""AXI4-Lite in front of an ECC memory."""

from amaranth import Module
from amaranth.lib import wiring

from ....golden.errors import note
from ..axi_lite import AxiLiteAccess, axi_lite
from .adapter import Access, Adapter


class AxiLite(Adapter):
    """Addressed in bytes."""

    PREFIX = "s_axil"
    LATENCY = 3

    def _bus_signature(self, address_width: int, data_width: int) -> wiring.Signature:
        if data_width not in (32, 64):
            note(f"this bus has {data_width} bits, and AXI4-Lite has 32 or 64: an interconnect may refuse it")
        return axi_lite(address_width, data_width)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        handshake = AxiLiteAccess(m, self.bus)
        access = Access(
            idle=handshake.start,
            start=handshake.start,
            write=handshake.writing,
            address=handshake.address,
            data=self.bus.wdata,
            byte_enables=self.bus.wstrb,
        )
        result = self._serve(m, access)
        handshake.finish(result.done, result.failed, result.data)
        return m
