"""The user's AR and R channels.

Behind this frontend, the bridge knows only runs of whole beats. A burst on AR is cut into such runs, one in a cycle.
Each beat that comes back waits in a FIFO, and is given on R once for each of the user's beats that lie in it. So a
burst of narrow beats reads each word of the memory once.

A run starts only if its beats have a place in that FIFO. So a user who stalls R holds up neither the memory, nor the
writes, nor the scrubber.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..memory import axi
from ..memory.axi_lite import SLAVE_ERROR
from ..memory.bursts import LEN_WIDTH, Burst, BurstAddress
from ..memory.fifo import CreditFifo
from ..wires import named, outside_reset
from . import streams
from .bursts import is_rejected, run_mask, words_from, words_up_to
from .geometry import Geometry

_R_FIFO_SLACK = 8  # beats that may wait for the user before no more runs start


class ReadFrontend(wiring.Component):
    """Sends out the `runs` to be read, and returns each `response` that is the user's.

    At most `max_in_flight` beats may be on their way from `runs` to `response`.
    """

    def __init__(self, geometry: Geometry, max_in_flight: int) -> None:
        self._geometry = geometry
        self._max_in_flight = max_in_flight
        super().__init__(
            {
                "bus": In(axi.signature(geometry, axi.READ_CHANNELS)),
                "runs": Out(streams.read_run(geometry)),
                "response": In(streams.read_response(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fifo = self._queue_responses(m)
        self._split_bursts(m, fifo.has_room)
        self._send_r(m, fifo)
        return m

    def _split_bursts(self, m: Module, has_room: Value) -> None:
        geometry, bus = self._geometry, self.bus
        lane_width = geometry.lane_width
        burst = BurstAddress(geometry)
        offered = Burst(bus.arvalid, bus.arid, bus.araddr, bus.arlen, bus.arsize, bus.arburst)
        inside_run = run_mask(m, geometry, burst)

        # Both counts start at the user's current beat, and are one less than a number of bytes.
        first_byte = burst.address[: len(inside_run)]
        bytes_left = Signal(lane_width + LEN_WIDTH, reset_less=True)
        bytes_to_boundary = named(m, "bytes_to_boundary", (~first_byte & inside_run) | burst.size_mask)
        last = named(m, "last", bytes_left <= bytes_to_boundary)

        idle = ~burst.busy
        advance = named(m, "advance", self.runs.valid & self.runs.ready)
        burst.step(m, offered, load=idle, advance=advance, last=last, block_mask=inside_run)
        m.d.comb += bus.arready.eq(outside_reset(idle))
        prot = Signal(geometry.prot_width, reset_less=True)
        with m.If(idle):
            m.d.sync += prot.eq(bus.arprot)
            m.d.sync += bytes_left.eq(self._bytes_in(m, offered))
        with m.Elif(advance):
            m.d.sync += bytes_left.eq(
                bytes_left + ~Cat(bytes_to_boundary, Const(0, LEN_WIDTH))
            )  # less one more than that

        end_of_burst = Signal.like(inside_run, name="end_of_burst")
        aligned = Cat(first_byte[:lane_width] & ~burst.size_mask, first_byte[lane_width:])
        m.d.comb += end_of_burst.eq(aligned + bytes_left)
        last_byte = named(m, "last_byte", Mux(last, end_of_burst, first_byte | inside_run))

        run = streams.payload_signals(m, self.runs, "run")
        m.d.comb += [
            self.runs.valid.eq(burst.busy & has_room),
            run.beat_address.eq(burst.address[lane_width:]),
            run.last_offset.eq(last_byte[lane_width:]),
            run.first_lane.eq(first_byte),
            run.last_lane.eq(last_byte),
            run.size_mask.eq(burst.size_mask),
            run.words.eq(words_from(geometry.word_of(first_byte)) & words_up_to(geometry.word_of(last_byte))),
            run.purpose.eq(streams.Purpose.USER),
            run.id.eq(burst.id),
            run.prot.eq(prot),
            run.last.eq(last),
            run.rejected.eq(is_rejected(m, geometry, burst)),
        ]

    def _bytes_in(self, m: Module, offered: Burst) -> Value:
        """Return one less than the bytes of a burst's beats. A size that is past the bus's counts as the bus's."""
        lane_width = self._geometry.lane_width
        burst_bytes = Signal(lane_width + LEN_WIDTH)

        def count_beats_of(size: int) -> None:
            m.d.comb += burst_bytes.eq(offered.len.shift_left(size) | ((1 << size) - 1))

        with m.Switch(offered.size):
            for size in range(lane_width):
                with m.Case(size):
                    count_beats_of(size)
            with m.Default():
                count_beats_of(lane_width)
        return burst_bytes

    def _queue_responses(self, m: Module) -> CreditFifo:
        geometry = self._geometry
        for_r = {"id": geometry.id_width, "data": geometry.data_width, "resp": 2}
        for_logic = {
            "last": 1,
            "uncorrectable": geometry.words_per_beat,
            **dict.fromkeys(("first_lane", "last_lane", "size_mask"), geometry.lane_width),
        }
        m.submodules.r_fifo = fifo = CreditFifo(
            data.StructLayout(for_r | for_logic),
            self._max_in_flight + _R_FIFO_SLACK,
            spare=self._max_in_flight,
            fast_width=data.StructLayout(for_logic).size,
        )
        response = self.response.payload
        m.d.comb += fifo.push.valid.eq(self.response.valid & (response.purpose == streams.Purpose.USER))
        streams.copy_fields(m, fifo.push.payload, response)
        return fifo

    def _send_r(self, m: Module, fifo: CreditFifo) -> None:
        """Give the oldest beat on R, until the user's beats have reached its last lane."""
        geometry, bus = self._geometry, self.bus
        oldest = fifo.pop.payload
        repeating = Signal()  # the user has had this beat of the memory's before
        next_lane = Signal(geometry.lane_width, reset_less=True)
        first_lane = named(m, "first_lane", Mux(repeating, next_lane, oldest.first_lane))
        last_lane = named(m, "last_lane", first_lane | oldest.size_mask)
        used_up = named(m, "used_up", last_lane == oldest.last_lane)
        with m.If(bus.rvalid & bus.rready):
            m.d.sync += repeating.eq(~used_up)
            m.d.sync += next_lane.eq(last_lane + 1)

        addressed_words = words_from(geometry.word_of(first_lane)) & words_up_to(geometry.word_of(last_lane))
        failed = (oldest.uncorrectable & addressed_words).any()
        m.d.comb += [
            bus.rvalid.eq(fifo.pop.valid),
            bus.rid.eq(oldest.id),
            bus.rdata.eq(oldest.data),
            bus.rresp.eq(Mux(failed, SLAVE_ERROR, oldest.resp)),
            bus.rlast.eq(oldest.last & used_up),
            fifo.pop.ready.eq(bus.rready & used_up),
        ]
