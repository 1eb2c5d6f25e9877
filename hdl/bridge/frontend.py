"""The user's side of a bridge, which turns AXI bursts into streams of beats and sends the responses back.

Whatever the bridge has taken in can always finish, however long the user stalls R or B. Each response has a place in a
FIFO before its request goes to the memory, so one stalled direction never holds up the other, or the scrubber.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..memory import axi
from ..memory.axi_lite import SLAVE_ERROR
from ..memory.counters import count_up_and_down
from ..memory.fifo import CreditFifo
from ..wires import named, outside_reset
from . import streams
from .bursts import BurstSplitter
from .geometry import Geometry

_MAX_OUTSTANDING_WRITES = 16  # bursts that have been taken and not yet answered; a power of two
_R_FIFO_SLACK = 8  # beats that may wait for the user before `has_room` falls


class ReadFrontend(wiring.Component):
    """Serves AR and R: it sends out the `beats` to be read, and returns each `response` that is the user's.

    While `has_room` is set, `max_in_flight` more beats have a place in which to wait for the user.
    """

    def __init__(self, geometry: Geometry, max_in_flight: int) -> None:
        self._geometry = geometry
        self._max_in_flight = max_in_flight
        super().__init__(
            {
                "bus": In(axi.signature(geometry, axi.READ_CHANNELS)),
                "beats": Out(streams.burst_beat(geometry)),
                "response": In(streams.read_response(geometry)),
                "has_room": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._take_ar(m)
        self._send_r(m)
        return m

    def _take_ar(self, m: Module) -> None:
        bus = self.bus
        m.submodules.ar_splitter = splitter = BurstSplitter(self._geometry)
        burst = splitter.bursts.payload
        m.d.comb += [
            burst.id.eq(bus.arid),
            burst.addr.eq(bus.araddr),
            burst.len.eq(bus.arlen),
            burst.size.eq(bus.arsize),
            burst.burst.eq(bus.arburst),
            burst.prot.eq(bus.arprot),
            splitter.bursts.valid.eq(bus.arvalid),
            bus.arready.eq(outside_reset(splitter.bursts.ready)),
        ]
        wiring.connect(m, splitter.beats, wiring.flipped(self.beats))

    def _send_r(self, m: Module) -> None:
        geometry, bus = self._geometry, self.bus
        layout = data.StructLayout({"id": geometry.id_width, "data": geometry.data_width, "resp": 2, "last": 1})
        depth = self._max_in_flight + _R_FIFO_SLACK
        m.submodules.r_fifo = fifo = CreditFifo(layout, depth, spare=self._max_in_flight)
        m.d.comb += self.has_room.eq(fifo.has_room)

        response = self.response.payload
        entry = streams.payload_signals(m, fifo.push, "r")
        m.d.comb += [
            fifo.push.valid.eq(self.response.valid & (response.purpose == streams.Purpose.USER)),
            entry.resp.eq(Mux(response.uncorrectable.any(), SLAVE_ERROR, response.resp)),
            entry.id.eq(response.id),
            entry.data.eq(response.data),
            entry.last.eq(response.last),
        ]

        oldest = fifo.pop.payload
        m.d.comb += [
            bus.rvalid.eq(fifo.pop.valid),
            bus.rid.eq(oldest.id),
            bus.rdata.eq(oldest.data),
            bus.rresp.eq(oldest.resp),
            bus.rlast.eq(oldest.last),
            fifo.pop.ready.eq(bus.rready),
        ]


class WriteFrontend(wiring.Component):
    """Serves AW, W and B: it sends out each of the user's `beats` with its address, and returns each `response`."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "bus": In(axi.signature(geometry, axi.WRITE_CHANNELS)),
                "beats": Out(streams.user_write(geometry)),
                "response": In(streams.write_response(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        addresses = self._take_aw(m)
        self._take_w(m, addresses)
        self._send_b(m)
        return m

    def _take_aw(self, m: Module) -> stream.Interface:
        """Take a burst only if its response has a place in B's FIFO. Return the stream of its beats' addresses."""
        bus = self.bus
        outstanding = Signal(range(_MAX_OUTSTANDING_WRITES + 1))
        at_limit = outstanding[-1]
        aw_transfer = named(m, "aw_transfer", bus.awvalid & bus.awready)
        b_transfer = named(m, "b_transfer", bus.bvalid & bus.bready)
        count_up_and_down(m, outstanding, up=aw_transfer, down=b_transfer)

        m.submodules.aw_splitter = splitter = BurstSplitter(self._geometry)
        burst = splitter.bursts.payload
        m.d.comb += [
            burst.id.eq(bus.awid),
            burst.addr.eq(bus.awaddr),
            burst.len.eq(bus.awlen),
            burst.size.eq(bus.awsize),
            burst.burst.eq(bus.awburst),
            burst.prot.eq(bus.awprot),
            splitter.bursts.valid.eq(bus.awvalid & ~at_limit),
            bus.awready.eq(outside_reset(splitter.bursts.ready & ~at_limit)),
        ]
        return splitter.beats

    def _take_w(self, m: Module, addresses: stream.Interface) -> None:
        """Pair each beat of W with its address, and work out which words it writes, and which only in part."""
        geometry, bus = self._geometry, self.bus
        advance = named(m, "advance", ~self.beats.valid | self.beats.ready)
        m.d.comb += bus.wready.eq(outside_reset(advance & addresses.valid))
        m.d.comb += addresses.ready.eq(advance & bus.wvalid)

        address = addresses.payload
        paired = addresses.valid & bus.wvalid
        accepted = named(m, "accepted", paired & ~address.rejected)
        written = []
        partly_written = []
        for word in range(geometry.words_per_beat):
            strobes = bus.wstrb.word_select(word, geometry.layout.word_bytes)
            written.append(accepted & strobes.any())
            partly_written.append(accepted & strobes.any() & ~strobes.all())

        beat = streams.payload_signals(m, self.beats, "user")
        with m.If(advance):
            m.d.sync += [
                self.beats.valid.eq(paired),
                beat.data.eq(bus.wdata),
                beat.strobes.eq(bus.wstrb),
                beat.word_mask.eq(Cat(written)),
                beat.partial_mask.eq(Cat(partly_written)),
                beat.ends_run.eq(address.rejected | (address.left_in_run == 0)),
                beat.beat_address.eq(address.beat_address),
                beat.id.eq(address.id),
                beat.prot.eq(address.prot),
                beat.last.eq(address.last),
                beat.rejected.eq(address.rejected),
            ]

    def _send_b(self, m: Module) -> None:
        bus = self.bus
        m.submodules.b_fifo = fifo = CreditFifo(self.response.payload.shape(), _MAX_OUTSTANDING_WRITES)
        wiring.connect(m, wiring.flipped(self.response), fifo.push)
        m.d.comb += [
            bus.bvalid.eq(fifo.pop.valid),
            bus.bid.eq(fifo.pop.payload.id),
            bus.bresp.eq(fifo.pop.payload.resp),
            fifo.pop.ready.eq(bus.bready),
        ]
