"""Where the codewords are kept: block RAM, or the user's own memory."""

from amaranth import ClockSignal, Const, Instance, Module, Signal
from amaranth.lib import fifo, memory, wiring
from amaranth.lib.wiring import In, Out

from ...golden import gf2
from ..text.rtlil import VERILOG_OUTPUT
from ..wires import named
from . import ports
from .features import Features

# Amaranth and Yosys both hold a start-up value for every bit, which past this size takes minutes and gigabytes.
# A larger memory goes through them as two words with no such value, and `verilog.py` gives it its real depth.
MAX_INITIALISED_BITS = 1 << 21


class BlockRam(wiring.Component):
    """Answers in one cycle. It powers up holding the codeword of zero; in Verilog, up to `MAX_INITIALISED_BITS`."""

    def __init__(self, features: Features) -> None:
        self._features = features
        super().__init__({"storage": In(ports.storage(features))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        storage, code = self.storage, self._features.code
        depth = max(2, self._features.depth)  # one word would have an address of no bits
        # With the two enables plainly exclusive, synthesis adds no logic for a collision.
        writing = named(m, "writing", storage.valid & storage.write)
        reading = storage.valid & storage.read & ~storage.write
        m.d.comb += storage.ready.eq(1)
        m.d.sync += [storage.done.eq(storage.valid & storage.answer), storage.loaded.eq(reading)]
        if depth * code.n <= MAX_INITIALISED_BITS or platform is not VERILOG_OUTPUT:
            m.submodules.cells = cells = memory.Memory(
                shape=code.n, depth=depth, init=[gf2.to_int(code.offset)] * depth
            )
            writer, reader = cells.write_port(), cells.read_port()
            m.d.comb += [writer.en.eq(writing), writer.addr.eq(storage.addr), writer.data.eq(storage.wdata)]
            m.d.comb += [reader.en.eq(reading), reader.addr.eq(storage.addr), storage.rdata.eq(reader.data)]
            return m
        zero, one, blank = Const(0, 1), Const(1, 1), Const(0, code.n)
        shape = {"MEMID": "\\cells", "SIZE": 2, "OFFSET": 0, "ABITS": len(storage.addr), "WIDTH": code.n}
        parameters = {**shape, "INIT": Const(0, 0), "RD_PORTS": 1, "WR_PORTS": 1}
        parameters |= {f"{side}_CLK_{what}": one for side in ("RD", "WR") for what in ("ENABLE", "POLARITY")}
        parameters |= {f"{side}_WIDE_CONTINUATION": zero for side in ("RD", "WR")}
        parameters |= dict.fromkeys(("RD_TRANSPARENCY_MASK", "RD_COLLISION_X_MASK", "RD_CE_OVER_SRST"), zero)
        parameters |= {"WR_PRIORITY_MASK": zero, **{f"RD_{what}_VALUE": blank for what in ("ARST", "SRST", "INIT")}}
        inputs = {"RD_CLK": ClockSignal(), "RD_EN": reading, "RD_ADDR": storage.addr, "RD_ARST": zero, "RD_SRST": zero}
        inputs |= {"WR_CLK": ClockSignal(), "WR_EN": writing.replicate(code.n), "WR_ADDR": storage.addr}
        m.submodules.cells = Instance(
            "$mem_v2",
            *(("p", name, value) for name, value in parameters.items()),
            *(("i", name, value) for name, value in inputs.items()),
            a_real_depth=str(depth),
            i_WR_DATA=storage.wdata,
            o_RD_DATA=storage.rdata,
        )
        return m


def external(features: Features) -> wiring.Signature:
    """The controller's port to a memory, which answers each read, in order, and no write."""
    width = features.code.n
    command = {"valid": Out(1), "ready": In(1), "write": Out(1), "addr": Out(features.address_width)}
    request = wiring.Signature({**command, "data": Out(width)})
    return wiring.Signature({"req": Out(request), "rsp": Out(wiring.Signature({"valid": In(1), "data": In(width)}))})


class ExternalMemory(wiring.Component):
    """Answers for the commands that the memory does not, in their turn. Read data waits behind those answers."""

    ADDED_LATENCY = 2

    def __init__(self, features: Features, outstanding: int) -> None:
        self._outstanding = outstanding
        super().__init__({"storage": In(ports.storage(features)), "mem": Out(external(features))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        storage, req, rsp = self.storage, self.mem.req, self.mem.rsp
        m.submodules.owed = owed = fifo.SyncFIFO(width=1, depth=self._outstanding)
        m.submodules.words = words = fifo.SyncFIFOBuffered(width=len(rsp.data), depth=self._outstanding)
        for_memory = Signal()
        m.d.comb += [
            for_memory.eq(storage.read | storage.write),
            req.valid.eq(storage.valid & for_memory),
            req.write.eq(storage.write),
            req.addr.eq(storage.addr),
            req.data.eq(storage.wdata),
            storage.ready.eq(req.ready | ~for_memory),
            owed.w_en.eq(storage.valid & storage.ready & storage.answer),
            owed.w_data.eq(storage.read),
            words.w_en.eq(rsp.valid),
            words.w_data.eq(rsp.data),
            storage.done.eq(owed.r_rdy & (~owed.r_data | words.r_rdy)),
            storage.rdata.eq(words.r_data),
            owed.r_en.eq(storage.done),
            storage.loaded.eq(storage.done & owed.r_data),
            words.r_en.eq(storage.loaded),
        ]
        return m
