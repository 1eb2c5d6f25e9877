"""Wishbone and AXI4-Lite in front of an ECC memory and its registers. Each serves one access at a time."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.errors import note
from ..enables import WithEnables
from ..wires import named
from . import ports
from .axi_lite import AxiLiteAccess, axi_lite
from .features import Features
from .register_map import AddressMap


class _Bus(wiring.Component):
    """The part that the buses share: it holds one access, and routes it to the memory or to a register."""

    PREFIX: str

    def __init__(self, features: Features) -> None:
        self._features, self._map = features, AddressMap(features)
        self.address_width = self._map.base.bit_length() - 1
        super().__init__(
            {
                "bus": In(self._bus_signature(self.address_width + 1, self._map.bus_width)),
                "req": Out(wiring.Signature(ports.request(features, self.address_width).members)),
                "rsp": Out(ports.response(features)),
                "reg": Out(ports.register_access(self._map.index_width)),
            }
        )

    def _bus_signature(self, address_width: int, width: int) -> wiring.Signature:
        raise NotImplementedError

    def _access(
        self, m: Module, idle: Value, start: Value, write: Value, address: Value, data: Value, select: Value
    ) -> tuple[Value, Value, Value]:
        """Take an access on `start`, which comes only when `idle`. Returns done, failed and the data read."""
        req, rsp, reg, lanes = self.req, self.rsp, self.reg, self._features.lanes
        depth = self._features.depth
        to_register = Signal()
        refused = Signal()
        ignored = Signal()
        local = Signal()
        local_done = Signal()
        is_register = address[-1]
        # A register takes all of its bytes or none, and so does a memory word without byte writes.
        whole = Mux(is_register, select[:4].all(), select[:lanes].all())
        chosen = named(m, "chosen", Mux(is_register, select[:4].any(), select[:lanes].any()))
        concerned = write & is_register if self._features.byte_writes else write
        partial, empty = named(m, "partial", concerned & chosen & ~whole), named(m, "empty", concerned & ~chosen)
        beyond = address[len(reg.addr) : -1].any() if len(reg.addr) < len(address) - 1 else 0
        past_end = empty & (address[:-1] >= depth) if depth < 1 << len(address) - 1 else 0
        outside = Mux(is_register, beyond, past_end)
        with m.If(idle):
            m.d.sync += [req.write.eq(write), req.addr.eq(address), req.data.eq(data), reg.wdata.eq(data)]
            m.d.sync += [to_register.eq(is_register), refused.eq(partial | outside), ignored.eq(empty)]
            if self._features.byte_writes:
                m.d.sync += req.mask.eq(select)
        stays = named(m, "stays", is_register | partial | empty)
        m.d.sync += [
            req.valid.eq(start & ~stays | req.valid & ~req.ready),
            local.eq(start & stays),
            local_done.eq(local),
        ]
        m.d.comb += [reg.addr.eq(req.addr), reg.write.eq(local & to_register & req.write & ~refused & ~ignored)]
        failed = named(m, "failed", Mux(local_done, refused | to_register & reg.error, rsp.error))
        return named(m, "done", local_done | rsp.valid), failed, Mux(to_register, reg.rdata, rsp.data)


class Wishbone(_Bus):
    """Wishbone B4 classic, addressed in words. A cycle that the master abandons gets no answer."""

    PREFIX = "wb"

    def _bus_signature(self, address_width: int, width: int) -> wiring.Signature:
        control = {
            "cyc": Out(1),
            "stb": Out(1),
            "we": Out(1),
            "adr": Out(address_width),
            "sel": Out(width // 8),
        }
        return WithEnables({**control, "dat_w": Out(width), "dat_r": In(width), "ack": In(1), "err": In(1)}, "sel")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        busy = Signal()
        wanted = Signal()
        asking = named(m, "asking", bus.cyc & bus.stb)
        done, failed, data = self._access(m, ~busy, asking & ~busy, bus.we, bus.adr, bus.dat_w, bus.sel)
        m.d.sync += [busy.eq(Mux(busy, ~done, asking)), wanted.eq(asking & (wanted | ~busy))]
        answer = named(m, "answer", done & wanted & asking)
        m.d.comb += [bus.ack.eq(answer & ~failed), bus.err.eq(answer & failed), bus.dat_r.eq(data)]
        return m


class AxiLite(_Bus):
    """AXI4-Lite, addressed in bytes."""

    PREFIX = "s_axil"

    def _bus_signature(self, address_width: int, width: int) -> wiring.Signature:
        if width not in (32, 64):
            note(f"this bus has {width} bits, and AXI4-Lite has 32 or 64: an interconnect may refuse it")
        return axi_lite(address_width, width)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        access = AxiLiteAccess(m, bus)
        access.finish(
            *self._access(m, access.start, access.start, access.writing, access.address, bus.wdata, bus.wstrb)
        )
        return m


BUSES: dict[str, type[_Bus]] = {"wishbone": Wishbone, "axi-lite": AxiLite}
