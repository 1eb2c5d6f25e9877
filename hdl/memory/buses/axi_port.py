"""Turn AXI4 bursts into the sequencer's requests, at a beat a cycle, and its responses into R and B.

    AR --> read beats ----------------+
                                      +--> request buffer --> sequencer --+--> R FIFO --> R
    AW --> write beats --> buffer ----+                                   |
     W -------------------------------+--> tags --------------------------+--> B FIFO --> B

Each beat is one request. The sequencer responds in order, so a FIFO of tags says whose each response is. A beat that
must not reach the memory is sent to an address past the end, where it fails in its turn.

This keeps these true:

- No output depends on an input in the same cycle, apart from the reset.
- A beat is sent only when its response has a place to wait, since the sequencer's responses cannot be stalled.
- Reads and writes take turns, a burst at a time. A burst that is stalled, on W, R or B, gives up its turn.
- B comes after the last beat has been stored, so a read that follows it sees the whole burst.
"""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ...wires import named, outside_reset
from .. import axi, ports
from ..axi_lite import OKAY, SLAVE_ERROR
from ..bursts import Burst, BurstCounter
from ..counters import count_up_and_down
from ..features import Features
from ..fifo import CreditFifo
from .skid import SkidBuffer

# The cycles for which a beat holds its place in the R or B FIFO, on top of the sequencer's latency.
_ROUND_TRIP = 4


@dataclass(frozen=True)
class PortWidths:
    """An `axi.Widths` for a bus that has one word in each beat."""

    id_width: int
    word_address_width: int
    data_width: int

    @property
    def lane_width(self) -> int:
        """The low bits of a byte address, which choose a byte lane."""
        return int(exact_log2(self.data_width // 8))

    @property
    def address_width(self) -> int:
        return self.word_address_width + self.lane_width


def _beats(widths: PortWidths) -> wiring.Signature:
    """Return a stream of beats. One is `rejected` if AXI forbids its burst, or if that has run off the top."""
    return wiring.Signature(
        {
            "valid": Out(1),
            "ready": In(1),
            "addr": Out(widths.word_address_width),
            "rejected": Out(1),
            "id": Out(widths.id_width),
            "last": Out(1),
        }
    )


class _BeatSource(wiring.Component):
    """Gives the beats of the bursts on AR or AW, with no gap between one burst and the next."""

    def __init__(self, widths: PortWidths, offered: Burst) -> None:
        self._widths = widths
        self._offered = offered
        super().__init__({"takes_burst": Out(1), "beats": Out(_beats(widths))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        widths, beats = self._widths, self.beats
        burst = BurstCounter(widths)

        # This is a register, since it decides whether every other one loads.
        last = Signal(reset_less=True)
        with m.If(self.takes_burst):
            m.d.sync += last.eq(self._offered.len == 0)
        with m.Elif(beats.ready):
            m.d.sync += last.eq(burst.beats_left == 1)

        m.d.comb += self.takes_burst.eq(~burst.busy | (last & beats.ready))
        burst.count(m, self._offered, load=self.takes_burst, advance=beats.ready, last=last)
        m.d.comb += [
            beats.valid.eq(burst.busy),
            beats.addr.eq(burst.address[widths.lane_width : widths.address_width]),
            beats.rejected.eq(burst.illegal | burst.address[widths.address_width :].any()),
            beats.id.eq(burst.id),
            beats.last.eq(last),
        ]
        return m


class AxiPort(wiring.Component):
    """An AXI4 subordinate on `bus`, for a sequencer that responds after `latency` cycles at best."""

    def __init__(self, features: Features, widths: PortWidths, latency: int) -> None:
        self._features = features
        self._widths = widths
        self._fifo_depth = 1 << ceil_log2(latency + _ROUND_TRIP)
        self._request = wiring.Signature(ports.request(features, widths.word_address_width + 1).members)
        super().__init__(
            {"bus": In(axi.signature(widths)), "req": Out(self._request), "rsp": Out(ports.response(features))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.requests = requests = SkidBuffer(self._request)
        wiring.connect(m, requests.sink, wiring.flipped(self.req))

        # The request buffer and the sequencer together hold at most latency + 3 beats, so this cannot overflow.
        tag = data.StructLayout({"id": self._widths.id_width, "last": 1, "write": 1, "skipped": 1})
        m.submodules.tags = tags = CreditFifo(tag, self._fifo_depth)
        m.d.comb += tags.pop.ready.eq(self.rsp.valid)

        read_beat, write_beat = self._take_bursts(m)
        write_turn = self._take_turns(m, read_beat, write_beat, requests.source)
        self._send_beat(m, read_beat, write_beat, write_turn, requests.source, tags)
        self._send_r(m, tags.pop.payload)
        self._send_b(m, tags.pop.payload)
        return m

    def _take_bursts(self, m: Module) -> tuple[wiring.PureInterface, wiring.PureInterface]:
        """Serve AR and AW, and return the streams of their beats."""
        bus, widths = self.bus, self._widths
        read_burst = Burst(bus.arvalid, bus.arid, bus.araddr, bus.arlen, bus.arsize, bus.arburst)
        m.submodules.ar = reads = _BeatSource(widths, read_burst)
        m.d.comb += bus.arready.eq(outside_reset(reads.takes_burst))

        write_burst = Burst(bus.awvalid, bus.awid, bus.awaddr, bus.awlen, bus.awsize, bus.awburst)
        m.submodules.aw = writes = _BeatSource(widths, write_burst)
        m.d.comb += bus.awready.eq(outside_reset(writes.takes_burst))

        # A write's beat waits for wvalid. Without this buffer, awready would depend on that.
        m.submodules.write_beats = write_beats = SkidBuffer(_beats(widths))
        wiring.connect(m, writes.beats, write_beats.source)
        return reads.beats, write_beats.sink

    def _has_room(self, m: Module, name: str, *, reserved: Value, freed: Value) -> Value:
        """Count the places that are reserved in the R or the B FIFO, and return whether one is left."""
        places = Signal(range(self._fifo_depth + 1), name=f"{name}_places")
        up = named(m, f"{name}_reserved", reserved)
        down = named(m, f"{name}_freed", freed)
        count_up_and_down(m, places, up=up, down=down)
        return named(m, f"{name}_has_room", ~places[-1])

    def _take_turns(
        self, m: Module, read: wiring.PureInterface, write: wiring.PureInterface, request: wiring.PureInterface
    ) -> Value:
        """Make the handshakes of the two streams of beats, of W and of the request. Return whose turn it is."""
        bus = self.bus
        read_sent = named(m, "read_sent", read.valid & read.ready)
        write_sent = named(m, "write_sent", write.valid & write.ready)
        r_has_room = self._has_room(m, "r", reserved=read_sent, freed=bus.rvalid & bus.rready)
        b_has_room = self._has_room(m, "b", reserved=write_sent & write.last, freed=bus.bvalid & bus.bready)

        write_turn = Signal()
        read_waiting = named(m, "read_waiting", read.valid & r_has_room)
        write_waiting = named(m, "write_waiting", write.valid & b_has_room & bus.wvalid)
        may_write = named(m, "may_write", write_turn & b_has_room & request.ready)
        m.d.comb += [
            request.valid.eq(Mux(write_turn, write_waiting, read_waiting)),
            read.ready.eq(~write_turn & r_has_room & request.ready),
            write.ready.eq(may_write & bus.wvalid),
            bus.wready.eq(outside_reset(may_write & write.valid)),
        ]

        with m.If(write_turn):
            write_yields = ~write_waiting | (write_sent & write.last)
            # With no write in hand the turn goes back, so that a lone read always has the same latency.
            with m.If((read_waiting & write_yields) | ~write.valid):
                m.d.sync += write_turn.eq(0)
        with m.Else():
            read_yields = ~read_waiting | (read_sent & read.last)
            with m.If(write_waiting & read_yields):
                m.d.sync += write_turn.eq(1)
        return write_turn

    def _send_beat(
        self,
        m: Module,
        read: wiring.PureInterface,
        write: wiring.PureInterface,
        write_turn: Value,
        request: wiring.PureInterface,
        tags: CreditFifo,
    ) -> None:
        """Fill in the request and the tag of the beat whose turn it is."""
        features = self._features
        strobes = self.bus.wstrb[: features.lanes]
        if features.byte_writes:
            m.d.comb += request.mask.eq(strobes)
            write_withheld = write.rejected
            skipped = Const(0)
        else:
            # The sequencer can write only whole words. Any other beat fails, unless it has no strobe at all.
            write_withheld = write.rejected | ~strobes.all()
            in_range = write.addr < features.depth if features.depth < 1 << len(write.addr) else 1
            skipped = ~strobes.any() & ~write.rejected & in_range

        withheld = named(m, "withheld", Mux(write_turn, write_withheld, read.rejected))
        m.d.comb += [
            request.write.eq(write_turn),
            request.addr.eq(Cat(Mux(write_turn, write.addr, read.addr), withheld)),
            request.data.eq(self.bus.wdata),
        ]
        tag = tags.push.payload
        m.d.comb += [
            tags.push.valid.eq(request.valid & request.ready),
            tag.id.eq(Mux(write_turn, write.id, read.id)),
            tag.last.eq(Mux(write_turn, write.last, read.last)),
            tag.write.eq(write_turn),
            tag.skipped.eq(skipped),
        ]

    def _send_r(self, m: Module, tag: data.View) -> None:
        bus, rsp = self.bus, self.rsp
        layout = data.StructLayout({"data": len(rsp.data), "id": len(bus.rid), "last": 1, "failed": 1})
        m.submodules.r_fifo = fifo = CreditFifo(layout, self._fifo_depth)
        entry, oldest = fifo.push.payload, fifo.pop.payload
        m.d.comb += [
            fifo.push.valid.eq(rsp.valid & ~tag.write),
            entry.data.eq(rsp.data),
            entry.id.eq(tag.id),
            entry.last.eq(tag.last),
            entry.failed.eq(rsp.error),
        ]
        m.d.comb += [
            bus.rvalid.eq(fifo.pop.valid),
            bus.rdata.eq(oldest.data),
            bus.rid.eq(oldest.id),
            bus.rlast.eq(oldest.last),
            bus.rresp.eq(Mux(oldest.failed, SLAVE_ERROR, OKAY)),
            fifo.pop.ready.eq(bus.rready),
        ]

    def _send_b(self, m: Module, tag: data.View) -> None:
        """Answer a burst after its last beat. It fails if any of its beats has."""
        bus, rsp = self.bus, self.rsp
        beat_written = named(m, "beat_written", rsp.valid & tag.write)
        earlier_beat_failed = Signal()
        burst_failed = named(m, "burst_failed", earlier_beat_failed | (rsp.error & ~tag.skipped))
        with m.If(beat_written):
            m.d.sync += earlier_beat_failed.eq(burst_failed & ~tag.last)

        layout = data.StructLayout({"id": len(bus.bid), "failed": 1})
        m.submodules.b_fifo = fifo = CreditFifo(layout, self._fifo_depth)
        entry, oldest = fifo.push.payload, fifo.pop.payload
        m.d.comb += [
            fifo.push.valid.eq(beat_written & tag.last),
            entry.id.eq(tag.id),
            entry.failed.eq(burst_failed),
        ]
        m.d.comb += [
            bus.bvalid.eq(fifo.pop.valid),
            bus.bid.eq(oldest.id),
            bus.bresp.eq(Mux(oldest.failed, SLAVE_ERROR, OKAY)),
            fifo.pop.ready.eq(bus.bready),
        ]
