"""The signals and handshakes of an AXI4-Lite subordinate, whatever stands behind them."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..enables import WithEnables
from ..wires import delayed, named, outside_reset, unused

OKAY = 0b00
SLAVE_ERROR = 0b10


def flat(channels: dict[str, dict[str, wiring.Member]]) -> wiring.Signature:
    """Return one signature with AXI's names, in which each member follows its channel's letters: `awaddr`."""
    members = {}
    for channel, channel_members in channels.items():
        for name, member in channel_members.items():
            members[channel + name] = member
    return WithEnables(members, "wstrb") if "w" in channels else wiring.Signature(members)


def _offset_bits(data_width: int) -> int:
    """Return how many bits of a byte address choose a byte within a word."""
    return (data_width // 8 - 1).bit_length()


def axi_lite(word_address_width: int, data_width: int) -> wiring.Signature:
    """Return the bus as its manager sees it."""
    byte_address_width = word_address_width + _offset_bits(data_width)
    address = {"addr": Out(byte_address_width), "prot": Out(3), "valid": Out(1), "ready": In(1)}
    write_data = {"data": Out(data_width), "strb": Out(data_width // 8), "valid": Out(1), "ready": In(1)}
    response = {"resp": In(2), "valid": In(1), "ready": Out(1)}
    read_data = {"data": In(data_width), **response}
    return flat({"aw": address, "w": write_data, "b": response, "ar": address, "r": read_data})


class AxiLiteAccess:
    """Takes one access at a time from the bus. If reads and writes wait together, they alternate.

    In the cycle of `start`, the access is described by `writing`, the word's `address` and the bus's write data.
    No access begins while `hold` is high.
    """

    def __init__(self, m: Module, bus: wiring.PureInterface, hold: Value | None = None) -> None:
        self._m = m
        self._bus = bus
        busy = Signal(name="busy")
        self.start = Signal(name="start")
        self.writing = Signal(name="writing")
        offset = _offset_bits(len(bus.wdata))
        self.address = named(m, "address", Mux(self.writing, bus.awaddr[offset:], bus.araddr[offset:]))

        write_waiting = named(m, "write_waiting", bus.awvalid & bus.wvalid)
        blocked = busy if hold is None else busy | hold
        m.d.sync += self.start.eq(0)
        with m.If(~blocked & (write_waiting | bus.arvalid)):
            read_goes_first = bus.arvalid & self.writing  # since the access before was a write
            m.d.sync += [
                busy.eq(1),
                self.start.eq(1),
                self.writing.eq(write_waiting & ~read_goes_first),
            ]

        self._response_taken = named(m, "response_taken", (bus.bvalid & bus.bready) | (bus.rvalid & bus.rready))
        with m.If(self._response_taken):
            m.d.sync += busy.eq(0)

        m.d.comb += bus.awready.eq(outside_reset(self.start & self.writing))
        m.d.comb += bus.arready.eq(outside_reset(self.start & ~self.writing))
        m.d.comb += bus.wready.eq(bus.awready)
        m.d.comb += bus.bresp.eq(bus.rresp)  # one register serves both channels
        for port in (bus.awprot, bus.arprot):
            unused(port, "every access is allowed")

    def finish(self, done: Value, failed: Value, data: Value) -> None:
        """Give the access its response, from the cycle of `done` until the manager takes it."""
        m, bus = self._m, self._bus
        with m.If(done):
            m.d.sync += [
                bus.bvalid.eq(self.writing),
                bus.rvalid.eq(~self.writing),
                bus.rdata.eq(data),
                bus.rresp.eq(Mux(failed, SLAVE_ERROR, OKAY)),
            ]
        with m.If(self._response_taken):
            m.d.sync += bus.bvalid.eq(0)
            m.d.sync += bus.rvalid.eq(0)


def serve_registers(
    m: Module, bus: wiring.PureInterface, reg: wiring.PureInterface, *, hold: Value | None = None
) -> None:
    """Serve a bus of 32 bits that has only the registers on it. An access waits during `hold`."""
    access = AxiLiteAccess(m, bus, hold)
    partial_write = Signal()  # a register can only be written whole
    with m.If(access.start):
        m.d.sync += [
            reg.addr.eq(access.address),
            reg.wdata.eq(bus.wdata),
            partial_write.eq(access.writing & bus.wstrb.any() & ~bus.wstrb.all()),
        ]
    m.d.sync += reg.write.eq(access.start & access.writing & bus.wstrb.all())
    done = delayed(m, access.start, 2, name="accessed", init=0)
    failed = partial_write | reg.error
    access.finish(done, failed, reg.rdata)
