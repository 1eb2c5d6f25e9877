# amaranth: UnusedElaboratable=no
"""Append a CRC to each frame of an AXI4-Stream, or check and strip it.

The work is done by a pipeline with no handshake, in `pipelines.py`. The blocks here put the handshakes around it, in
one of two ways. With a number of stages, a stall stops the whole pipeline, through the enables of its registers. With
`max` it never stops, but runs on into a queue that closes the input in time, so `tready` comes from a register.
"""

from typing import NamedTuple

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import Crc, InputError
from ..component import BlockComponent
from ..enables import WithEnables
from ..options import Stages, Target, check_stages, check_switches
from ..wires import named, outside_reset
from .buffers import CreditQueue
from .layout import ByteOrder, Layout
from .pipelines import AppendPipeline, CheckPipeline, Pipeline


def _axi_stream(width: int, *, user: bool) -> wiring.Signature:
    members = {"tdata": Out(width), "tkeep": Out(width // 8), "tvalid": Out(1), "tready": In(1), "tlast": Out(1)}
    if user:
        members["tuser"] = Out(1)
    return WithEnables(members, "tkeep")


class _Beat(NamedTuple):
    """What a beat carries, with its lanes in the order of sending."""

    data: Value
    keep: Value
    last: Value
    user: Value


class _FrameBlock(BlockComponent):
    """The AXI4-Stream ports and handshakes around a pipeline."""

    def __init__(
        self,
        code: Crc,
        *,
        data_width: int = 8,
        byte_order: ByteOrder = "little",
        stages: Stages = 0,
        target: Target = "lut4",
        user: bool = False,
    ) -> None:
        self._layout = Layout(code, data_width, True, byte_order)
        check_stages(stages)
        if stages != "max":
            stages = int(stages)
        check_switches(user=user)
        if code.width % 8:
            raise InputError(f"{code.name} has {code.width} bits; append and check need a CRC of whole bytes")
        data_width = self._layout.data_width
        self._lanes = data_width // 8
        self._crc_bytes = code.width // 8
        self._has_user_input = user
        self._queued = stages == "max"
        # The byte order is only a matter of wiring at the ports, so the pipeline is always little-endian.
        self._pipeline = self._make_pipeline(Layout(code, data_width, True, "little"), stages, target)
        super().__init__(
            {"s_axis": In(_axi_stream(data_width, user=user)), "m_axis": Out(_axi_stream(data_width, user=True))}
        )

    def _make_pipeline(self, layout: Layout, stages: Stages, target: Target) -> Pipeline:
        raise NotImplementedError

    @property
    def _latency_before_queue(self) -> int:
        return self._pipeline.latency

    @property
    def latency(self) -> int:  # type: ignore[override]
        if self._queued:
            return self._latency_before_queue + CreditQueue.LATENCY
        return self._latency_before_queue

    def _in_order_of_sending(self, port: Value) -> Value:
        """Return the lanes of a `tdata` or a `tkeep`, with the one that is sent first lowest."""
        lane_width = len(port) // self._lanes
        return Cat(port[lane_width * lane : lane_width * (lane + 1)] for lane in self._layout.lanes)

    def _receive(self, m: Module, ready: Value) -> None:
        """Add the pipeline, and feed it from `s_axis` in the cycles when `ready` is high."""
        port = self.s_axis
        beat = self._pipeline.i
        if self._queued:
            m.submodules.pipeline = self._pipeline
            valid = port.tvalid & ready
        else:
            m.submodules.pipeline = EnableInserter(ready)(self._pipeline)
            valid = port.tvalid
        m.d.comb += [
            port.tready.eq(outside_reset(ready)),
            beat.valid.eq(valid),
            beat.data.eq(self._in_order_of_sending(port.tdata)),
            beat.keep.eq(self._in_order_of_sending(port.tkeep)),
            beat.last.eq(port.tlast),
            beat.user.eq(port.tuser if self._has_user_input else 0),
        ]

    def _send(self, m: Module, valid: Value, packed_beat: Value) -> None:
        """Drive `m_axis` from the fields of a `_Beat`, joined with `Cat`."""
        port = self.m_axis
        outputs = _Beat(
            data=self._in_order_of_sending(port.tdata),
            keep=self._in_order_of_sending(port.tkeep),
            last=port.tlast,
            user=port.tuser,
        )
        m.d.comb += port.tvalid.eq(valid)
        m.d.comb += Cat(outputs).eq(packed_beat)

    def _send_through_queue(self, m: Module, valid: Value, beat: _Beat, *, spare_places: int) -> CreditQueue:
        """Drive `m_axis` from a queue of these beats. The caller must drive the queue's `reserve`."""
        m.submodules.queue = queue = CreditQueue(
            len(Cat(beat)),
            pipeline_latency=self._latency_before_queue,
            spare_places=spare_places,
            lut=self._pipeline.lut,
        )
        m.d.comb += queue.push.eq(valid)
        m.d.comb += queue.beat.eq(Cat(beat))
        m.d.comb += queue.source.ready.eq(self.m_axis.tready)
        self._send(m, queue.source.valid, queue.source.payload)
        return queue


class CrcAppend(_FrameBlock):
    """Append the CRC to each frame. Latency: 2 + stages; a beat a cycle, but for the beats that the CRC adds.

    A frame with a gap in `tkeep`, or with `tuser` (if `user`), gets an inverted CRC and `tuser` on its last beat.
    """

    def _make_pipeline(self, layout: Layout, stages: Stages, target: Target) -> Pipeline:
        return AppendPipeline(layout, stages, target)

    @property
    def _latency_before_queue(self) -> int:
        return self._pipeline.latency + 1  # the output register

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = self._lanes
        wide = self._pipeline.o
        # The output register holds a wide beat: the outgoing one, and above it the CRC's bytes that spill out of that.
        # A reset would put one more LUT between a stall and the enables. The queue needs `spill` to start empty.
        data = Signal(8 * lanes, name="data", reset_less=True)
        spill = Signal(8 * self._crc_bytes, name="spill", reset_less=not self._queued)
        keep = Signal(len(wide.keep), name="keep")
        last = Signal(name="last")
        user = Signal(name="user")
        valid = keep[0]
        spilling = keep[lanes]
        outgoing = _Beat(
            data=data,
            keep=keep[:lanes],
            last=named(m, "outgoing_last", last & ~spilling),
            user=named(m, "outgoing_user", user & ~spilling),
        )

        # The register next takes a beat from the pipeline or, while it is spilling, its own upper lanes.
        registers = _Beat(Cat(data, spill), keep, last, user)
        from_pipeline = _Beat(wide.data, wide.keep, wide.last, wide.user)
        shifted_down = _Beat(registers.data[8 * lanes :], keep[lanes:], last=spilling, user=spilling & user)
        fields = list(zip(registers, from_pipeline, shifted_down, strict=True))
        if self._queued:
            self._add_queue_and_pauses(m, valid, outgoing)
            # The pauses see to it that one of the two is always zero.
            m.d.sync += [register.eq(new | shifted) for register, new, shifted in fields]
        else:
            output_free = named(m, "output_free", ~valid | self.m_axis.tready)
            self._receive(m, named(m, "advance", output_free & ~spilling))
            with m.If(output_free):
                m.d.sync += [register.eq(Mux(spilling, shifted, new)) for register, new, shifted in fields]
            self._send(m, valid, Cat(outgoing))
        return m

    def _add_queue_and_pauses(self, m: Module, valid: Value, outgoing: _Beat) -> None:
        """Add the queue, and close the input after each frame for as many cycles as its CRC will add beats."""
        lanes = self._lanes
        incoming = self._pipeline.i
        # Item i says that the CRC would add more than i beats after this one: it has a byte in `lane` or later.
        adds_beat = []
        for lane in range(lanes - self._crc_bytes, lanes, lanes):
            adds_beat.append(incoming.keep[lane:].any() if lane >= 0 else Const(1))
        most_added = len(adds_beat)
        queue = self._send_through_queue(m, valid, outgoing, spare_places=most_added)

        blocked = Signal(name="blocked")
        pauses = Signal(most_added, name="pauses")  # a one for this cycle, and for each later one, that is left empty
        frame_ends = incoming.valid & incoming.last
        next_pauses = named(m, "next_pauses", Cat(adds_beat) & frame_ends.replicate(most_added) | pauses[1:])
        m.d.sync += pauses.eq(next_pauses)
        m.d.sync += blocked.eq(next_pauses[0] | ~queue.has_room)
        # A pause becomes a beat, so it reserves a place even if the queue has no room. The spare places are for that.
        m.d.comb += queue.reserve.eq(~blocked | pauses[0])
        self._receive(m, ~blocked)


class CrcCheck(_FrameBlock):
    """Strip the CRC from each frame, and raise `tuser` on the last beat of a bad one. A beat a cycle.

    A frame with a gap in `tkeep`, or with `tuser` (if `user`), is bad. One with no room for a payload comes out as
    one byte, marked bad.
    """

    _pipeline: CheckPipeline

    def _make_pipeline(self, layout: Layout, stages: Stages, target: Target) -> Pipeline:
        if not layout.crc.poly & 1:
            name = layout.crc.name
            raise InputError(f"{name} has no constant term, so its residue misses some errors; check needs one")
        return CheckPipeline(layout, stages, target)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = self._pipeline.o
        outgoing = _Beat(beat.data, beat.keep, beat.last, beat.user)
        if self._queued:
            # Beats that wait in the pipeline's window outlast their reservations.
            queue = self._send_through_queue(m, beat.valid, outgoing, spare_places=self._pipeline.window)
            blocked = Signal(name="blocked")
            m.d.sync += blocked.eq(~queue.has_room)
            m.d.comb += queue.reserve.eq(~blocked)
            self._receive(m, ~blocked)
        else:
            self._receive(m, named(m, "advance", ~beat.valid | self.m_axis.tready))
            self._send(m, beat.valid, Cat(outgoing))
        return m
