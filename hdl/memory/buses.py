"""Wishbone and AXI4-Lite in front of an ECC memory and its registers. Each serves one access at a time."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from . import ports
from .features import Features
from .register_map import AddressMap

_SLAVE_ERROR = 0b10


class _Bus(wiring.Component):
    """The part that the buses share: it holds one access, and routes it to the memory or to a register."""

    PREFIX: str

    def __init__(self, features: Features) -> None:
        self._features, self._map = features, AddressMap(features)
        self.address_width = self._map.base.bit_length() - 1
        super().__init__(
            {
                "bus": In(self._bus_signature(self.address_width + 1, self._map.bus_width)),
                "req": Out(ports.request(features, self.address_width)),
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
        to_register = Signal()
        refused = Signal()
        ignored = Signal()
        local = Signal()
        local_done = Signal()
        is_register = address[-1]
        # A register takes all of its bytes or none, and so does a memory word without byte writes.
        whole, bytewise = Mux(is_register, select[:4].all(), select[:lanes].all()), self._features.byte_writes
        chosen = Mux(is_register, select[:4].any(), select[:lanes].any())
        concerned = write & is_register if bytewise else write
        partial, empty = concerned & chosen & ~whole, concerned & ~chosen
        beyond = address[len(reg.addr) : -1].any() if len(reg.addr) < len(address) - 1 else 0
        outside = Mux(is_register, beyond, empty & (address[:-1] >= self._features.depth))
        with m.If(idle):
            m.d.sync += [req.write.eq(write), req.addr.eq(address), req.data.eq(data), reg.wdata.eq(data)]
            m.d.sync += [to_register.eq(is_register), refused.eq(partial | outside), ignored.eq(empty)]
            if self._features.byte_writes:
                m.d.sync += req.mask.eq(select)
        stays = is_register | partial | empty
        m.d.sync += [
            req.valid.eq(start & ~stays | req.valid & ~req.ready),
            local.eq(start & stays),
            local_done.eq(local),
        ]
        m.d.comb += [reg.addr.eq(req.addr), reg.write.eq(local & to_register & req.write & ~refused & ~ignored)]
        failed = Mux(local_done, refused | to_register & reg.error, rsp.error)
        return local_done | rsp.valid, failed, Mux(to_register, reg.rdata, rsp.data)


class Wishbone(_Bus):
    """Wishbone B4 classic, addressed in words. A cycle that the master abandons gets no answer."""

    PREFIX = "wb"

    def _bus_signature(self, address_width: int, width: int) -> wiring.Signature:
        control = {"cyc": Out(1), "stb": Out(1), "we": Out(1), "adr": Out(address_width), "sel": Out(width // 8)}
        return wiring.Signature({**control, "dat_w": Out(width), "dat_r": In(width), "ack": In(1), "err": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        busy = Signal()
        wanted = Signal()
        asking = bus.cyc & bus.stb
        done, failed, data = self._access(m, ~busy, asking & ~busy, bus.we, bus.adr, bus.dat_w, bus.sel)
        m.d.sync += [busy.eq(Mux(busy, ~done, asking)), wanted.eq(asking & (wanted | ~busy))]
        answer = done & wanted & asking
        m.d.comb += [bus.ack.eq(answer & ~failed), bus.err.eq(answer & failed), bus.dat_r.eq(data)]
        return m


class AxiLite(_Bus):
    """AXI4-Lite, addressed in bytes. Reads and writes that wait together take turns."""

    PREFIX = "s_axil"

    def _bus_signature(self, address_width: int, width: int) -> wiring.Signature:
        self._offset_bits = (width // 8 - 1).bit_length()
        address = {"addr": Out(address_width + self._offset_bits), "prot": Out(3), "valid": Out(1), "ready": In(1)}
        answer = {"resp": In(2), "valid": In(1), "ready": Out(1)}
        channels = {
            "aw": address,
            "w": {"data": Out(width), "strb": Out(width // 8), "valid": Out(1), "ready": In(1)},
            "b": answer,
            "ar": address,
            "r": {"data": In(width), **answer},
        }
        return wiring.Signature({name + key: each for name, group in channels.items() for key, each in group.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        busy = Signal()
        start = Signal()
        writing = Signal()
        address = Mux(writing, bus.awaddr, bus.araddr)[self._offset_bits :]
        done, failed, data = self._access(m, start, start, writing, address, bus.wdata, bus.wstrb)
        can_write = bus.awvalid & bus.wvalid
        m.d.sync += start.eq(0)
        with m.If(~busy & (can_write | bus.arvalid)):
            m.d.sync += [busy.eq(1), start.eq(1), writing.eq(can_write & ~(bus.arvalid & writing))]
        with m.If(done):
            m.d.sync += [bus.bvalid.eq(writing), bus.rvalid.eq(~writing), bus.rdata.eq(data)]
            m.d.sync += bus.rresp.eq(Mux(failed, _SLAVE_ERROR, 0))
        with m.If(bus.bvalid & bus.bready | bus.rvalid & bus.rready):
            m.d.sync += [busy.eq(0), bus.bvalid.eq(0), bus.rvalid.eq(0)]
        m.d.comb += [bus.awready.eq(start & writing), bus.wready.eq(bus.awready), bus.arready.eq(start & ~writing)]
        m.d.comb += bus.bresp.eq(bus.rresp)
        return m


BUSES: dict[str, type[_Bus]] = {"wishbone": Wishbone, "axi-lite": AxiLite}
