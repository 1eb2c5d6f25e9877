"""Where the codewords are kept: in block RAM, or in the user's own memory. Both serve `ports.storage`."""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from ...golden import gf2
from ..text.vendors import ANY_READ_DURING_WRITE
from ..wires import named, ram_cells
from . import ports
from .features import Features
from .folding import AddressFold


class BlockRam(wiring.Component):
    """Completes each command in one cycle. It powers up with the codewords of `image`, and that of zero after them."""

    def __init__(self, features: Features, fold: AddressFold, image: Sequence[int]) -> None:
        self._features = features
        self._fold = fold
        self._image = image
        super().__init__({"storage": In(ports.storage(features))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        storage = self.storage
        features = self._features
        fold = self._fold
        m.submodules.cells = cells = ram_cells(
            features.code.n,
            max(2, features.depth),  # one word would have an address of no bits
            blank=gf2.to_int(features.code.offset),
            image=self._image,
            filled=features.fill,
        )
        # A read never meets a write. Synthesis cannot always see that, and would then build a bypass.
        cells.attrs.update(ANY_READ_DURING_WRITE)
        writer = cells.write_port()
        reader = cells.read_port()
        # The two enables are also plainly exclusive, for a tool that does not know that attribute.
        writing = named(m, "writing", storage.valid & storage.write)
        reading = named(m, "reading", storage.valid & storage.read & ~storage.write)
        address_checks = named(m, "address_checks", fold.checks(storage.addr))
        read_checks = Signal(fold.width)

        m.d.sync += storage.done.eq(storage.valid & storage.tracked)
        m.d.sync += storage.rdata_valid.eq(reading)
        m.d.sync += read_checks.eq(address_checks)
        m.d.comb += storage.ready.eq(1)
        m.d.comb += [
            writer.en.eq(writing),
            writer.addr.eq(storage.addr),
            writer.data.eq(fold.applied(storage.wdata, address_checks)),
        ]
        m.d.comb += [
            reader.en.eq(reading),
            reader.addr.eq(storage.addr),
            storage.rdata.eq(fold.applied(reader.data, read_checks)),
        ]
        return m


def external(features: Features) -> wiring.Signature:
    """Return the controller's port to a memory. The memory responds to each read, in order, and to no write."""
    width = features.code.n
    request = wiring.Signature(
        {"valid": Out(1), "ready": In(1), "write": Out(1), "addr": Out(features.address_width), "data": Out(width)}
    )
    response = wiring.Signature({"valid": In(1), "data": In(width)})
    return wiring.Signature({"req": Out(request), "rsp": Out(response)})


class ExternalMemory(wiring.Component):
    """Adapts the user's memory, which responds only to reads, to a sequencer that needs a `done` for each command.

    The queue `pending` lists the tracked commands in order. The oldest is done at once unless it is a read, which
    waits for its word in the queue `read_data`. Neither queue overflows with up to `outstanding` commands in flight.
    """

    ADDED_LATENCY = 2

    def __init__(self, features: Features, fold: AddressFold, outstanding: int) -> None:
        self._fold = fold
        self._outstanding = outstanding
        super().__init__({"storage": In(ports.storage(features)), "mem": Out(external(features))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        storage = self.storage
        req = self.mem.req
        rsp = self.mem.rsp
        fold = self._fold
        m.submodules.pending = pending = fifo.SyncFIFO(width=1 + fold.width, depth=self._outstanding)
        m.submodules.read_data = read_data = fifo.SyncFIFOBuffered(width=len(rsp.data), depth=self._outstanding)
        address_checks = named(m, "address_checks", fold.checks(storage.addr))

        # A command that neither reads nor writes does not go to the memory, but keeps its place in `pending`.
        for_memory = named(m, "for_memory", storage.read | storage.write)
        m.d.comb += [
            req.valid.eq(storage.valid & for_memory),
            req.write.eq(storage.write),
            req.addr.eq(storage.addr),
            req.data.eq(fold.applied(storage.wdata, address_checks)),
            storage.ready.eq(req.ready | ~for_memory),
        ]
        m.d.comb += pending.w_en.eq(storage.valid & storage.ready & storage.tracked)
        m.d.comb += pending.w_data.eq(Cat(storage.read, address_checks))
        m.d.comb += read_data.w_en.eq(rsp.valid)
        m.d.comb += read_data.w_data.eq(rsp.data)

        oldest_is_read = pending.r_data[0]
        oldest_checks = pending.r_data[1:]
        m.d.comb += [
            storage.done.eq(pending.r_rdy & (~oldest_is_read | read_data.r_rdy)),
            storage.rdata.eq(fold.applied(read_data.r_data, oldest_checks)),
            pending.r_en.eq(storage.done),
            storage.rdata_valid.eq(storage.done & oldest_is_read),
            read_data.r_en.eq(storage.rdata_valid),
        ]
        return m
