# amaranth: UnusedElaboratable=no
"""Append a CRC to each frame of an AXI4-Stream, or check and strip it.

With a number of stages, a stall stops the whole pipeline. With `max` it runs on, into a queue.
"""

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import Crc, InputError
from ..component import BlockComponent
from ..enables import WithEnables
from ..options import Stages, Target, check_stages, check_switches
from ..wires import named, outside_reset
from .buffers import LandingQueue
from .layout import ByteOrder, Layout
from .pipelines import Appending, Checking, Pipeline


def _axi_stream(width: int, *, user: bool) -> wiring.Signature:
    members = {"tdata": Out(width), "tkeep": Out(width // 8), "tvalid": Out(1), "tready": In(1), "tlast": Out(1)}
    return WithEnables(members | {"tuser": Out(1)} if user else members, "tkeep")


class _FrameBlock(BlockComponent):
    """The handshakes around a pipeline."""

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
        data_width, stages = self._layout.data_width, stages if stages == "max" else int(stages)
        check_switches(user=user)
        if code.width % 8:
            raise InputError(f"{code.name} has {code.width} bits; append and check need a CRC of whole bytes")
        self._lanes, self._crc_bytes, self._user, self._queued = data_width // 8, code.width // 8, user, stages == "max"
        self._pipeline = self._make_pipeline(Layout(code, data_width, True, "little"), stages, target)
        source, sink = _axi_stream(data_width, user=user), _axi_stream(data_width, user=True)
        super().__init__({"s_axis": In(source), "m_axis": Out(sink)})

    def _make_pipeline(self, layout: Layout, stages: Stages, target: Target) -> Pipeline:
        raise NotImplementedError

    @property
    def _flight(self) -> int:
        """The cycles from taking a beat to `_send`."""
        return self._pipeline.latency

    @property
    def latency(self) -> int:  # type: ignore[override]
        return self._flight + LandingQueue.LATENCY * self._queued

    def _reordered(self, value: Value) -> Value:
        size = len(value) // self._lanes
        return Cat(value[size * lane : size * (lane + 1)] for lane in self._layout.lanes)

    def _receive(self, m: Module, ready: Value) -> None:
        source, beat = self.s_axis, self._pipeline.i
        m.submodules.pipeline = self._pipeline if self._queued else EnableInserter(ready)(self._pipeline)
        m.d.comb += [
            source.tready.eq(outside_reset(ready)),
            beat.valid.eq(source.tvalid & ready if self._queued else source.tvalid),
            beat.data.eq(self._reordered(source.tdata)),
            beat.keep.eq(self._reordered(source.tkeep)),
            beat.last.eq(source.tlast),
            beat.user.eq(source.tuser if self._user else 0),
        ]

    def _send(self, m: Module, valid: Value, data: Value, keep: Value, last: Value, user: Value) -> None:
        sink = self.m_axis
        ports = Cat(self._reordered(sink.tdata), self._reordered(sink.tkeep), sink.tlast, sink.tuser)
        m.d.comb += [sink.tvalid.eq(valid), ports.eq(Cat(data, keep, last, user))]

    def _send_through_queue(self, m: Module, valid: Value, *fields: Value, unbooked: int) -> LandingQueue:
        queue = LandingQueue(len(Cat(fields)), flight=self._flight, unbooked=unbooked, lut=self._pipeline.lut)
        m.submodules.queue = queue
        m.d.comb += [queue.landing.eq(valid), queue.beat.eq(Cat(fields)), queue.source.ready.eq(self.m_axis.tready)]
        beat, width = queue.source.payload, 8 * self._lanes
        self._send(m, queue.source.valid, beat[:width], beat[width:-2], beat[-2], beat[-1])
        return queue


class CrcAppend(_FrameBlock):
    """Append the CRC to each frame. Latency: 2 + stages; a beat a cycle, but for the beats that the CRC adds.

    A frame with a gap in `tkeep`, or with `tuser` (if `user`), gets an inverted CRC and `tuser` on its last beat.
    """

    def _make_pipeline(self, layout: Layout, stages: Stages, target: Target) -> Pipeline:
        return Appending(layout, stages, target)

    @property
    def _flight(self) -> int:
        return self._pipeline.latency + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes, beat = self._lanes, self._pipeline.o
        # The outgoing beat, and above it the bytes of the CRC that spill into later ones.
        # A reset would put one more LUT between a stall and their enables. The queue needs `spilt` to start empty.
        data = Signal(8 * lanes, name="data", reset_less=True)
        spilt = Signal(8 * self._crc_bytes, name="spilt", reset_less=not self._queued)
        keep, last, user = Signal(len(beat.keep), name="keep"), Signal(name="last"), Signal(name="user")
        valid, spills, wide = keep[0], keep[lanes], Cat(data, spilt)
        outgoing = (data, keep[:lanes], named(m, "ends", last & ~spills), named(m, "ends_bad", user & ~spills))
        registers = (wide, keep, last, user)
        fresh = (beat.data, beat.keep, beat.last, beat.user)
        rest = (wide[8 * lanes :], keep[lanes:], spills, spills & user)
        if self._queued:
            self._pause_for_spills(m, valid, *outgoing)
            m.d.sync += [register.eq(new | old) for register, new, old in zip(registers, fresh, rest, strict=True)]
            return m
        moves = named(m, "moves", ~valid | self.m_axis.tready)
        self._receive(m, named(m, "advance", moves & ~spills))
        with m.If(moves):
            m.d.sync += [each.eq(Mux(spills, old, new)) for each, new, old in zip(registers, fresh, rest, strict=True)]
        self._send(m, valid, *outgoing)
        return m

    def _pause_for_spills(self, m: Module, *outgoing: Value) -> None:
        """Leave an empty cycle behind a frame for each beat that its CRC will add."""
        lanes, size, beat = self._lanes, self._crc_bytes, self._pipeline.i
        added = [beat.keep[lane:].any() if lane >= 0 else Const(1) for lane in range(lanes - size, lanes, lanes)]
        queue = self._send_through_queue(m, *outgoing, unbooked=len(added))
        blocked, pauses = Signal(name="blocked"), Signal(len(added), name="pauses")
        owed = named(m, "owed", Cat(added) & (beat.valid & beat.last).replicate(len(added)) | pauses[1:])
        m.d.sync += [pauses.eq(owed), blocked.eq(owed[0] | ~queue.room)]
        m.d.comb += queue.granted.eq(~blocked | pauses[0])
        self._receive(m, ~blocked)


class CrcCheck(_FrameBlock):
    """Strip the CRC from each frame, and raise `tuser` on the last beat of a bad one. A beat a cycle.

    A frame with a gap in `tkeep`, or with `tuser` (if `user`), is bad. One with no room for a payload comes out as
    one byte, marked bad.
    """

    _pipeline: Checking

    def _make_pipeline(self, layout: Layout, stages: Stages, target: Target) -> Pipeline:
        if not layout.crc.poly & 1:
            name = layout.crc.name
            raise InputError(f"{name} has no constant term, so its residue misses some errors; check needs one")
        return Checking(layout, stages, target)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = self._pipeline.o
        outgoing = (beat.valid, beat.data, beat.keep, beat.last, beat.user)
        if self._queued:
            queue = self._send_through_queue(m, *outgoing, unbooked=self._pipeline.window)
            blocked = Signal(name="blocked")
            m.d.sync += blocked.eq(~queue.room)
            m.d.comb += queue.granted.eq(~blocked)
            self._receive(m, ~blocked)
        else:
            self._receive(m, named(m, "advance", ~beat.valid | self.m_axis.tready))
            self._send(m, *outgoing)
        return m
