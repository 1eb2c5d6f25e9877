# amaranth: UnusedElaboratable=no
"""Append a CRC to each frame of an AXI4-Stream, or check and strip it."""

from typing import NamedTuple

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import Crc, InputError
from ..options import Stages, Target
from ..wires import named, per_bit
from .engine import CrcEngine
from .layout import ByteOrder, Layout


def _axi_stream(width: int, *, user: bool) -> wiring.Signature:
    members = {"tdata": Out(width), "tkeep": Out(width // 8), "tvalid": Out(1), "tready": In(1), "tlast": Out(1)}
    return wiring.Signature(members | {"tuser": Out(1)} if user else members)


class _Beat(NamedTuple):
    """Bytes in the order of sending."""

    valid: Signal
    data: Signal
    keep: Signal
    last: Signal
    bad: Signal

    @classmethod
    def named(cls, name: str, lanes: int) -> "_Beat":
        widths = (1, 8 * lanes, lanes, 1, 1)
        return cls(
            *(
                Signal(width, name=f"{name}_{field}", reset_less=field != "valid")
                for field, width in zip(cls._fields, widths, strict=True)
            )
        )


class _FrameBlock(wiring.Component):
    """Runs each beat past an engine, so that it arrives together with the CRC of its frame so far."""

    def __init__(
        self,
        code: Crc,
        *,
        data_width: int = 8,
        byte_order: ByteOrder = "little",
        stages: Stages = 0,
        target: Target = "lut4",
    ) -> None:
        self._layout = Layout(code, data_width, True, byte_order)
        if code.width % 8:
            raise InputError(f"{code.name} has {code.width} bits; append and check need a CRC of whole bytes")
        self._check(code)
        self._engine = CrcEngine(code, data_width=data_width, keep=True, stages=stages, target=target)
        self._lanes, self._crc_bytes = data_width // 8, code.width // 8
        source, sink = _axi_stream(data_width, user=False), _axi_stream(data_width, user=True)
        super().__init__({"s_axis": In(source), "m_axis": Out(sink)})

    def _check(self, code: Crc) -> None:
        """Refuse a CRC that this block cannot serve."""

    def _reordered(self, value: Value) -> Value:
        size = len(value) // self._lanes
        return Cat(value[size * lane : size * (lane + 1)] for lane in self._layout.lanes)

    def _receive(self, m: Module, advance: Value) -> _Beat:
        """The beat that the engine's outputs now describe. Everything moves on when `advance` is high."""
        m.submodules.engine = EnableInserter(advance)(self._engine)
        engine, source = self._engine, self.s_axis
        keep = named(m, "keep", self._reordered(source.tkeep))
        in_frame = Signal()
        taken = source.tvalid & (keep[0] | source.tlast)  # an empty beat inside a frame is dropped
        m.d.comb += [
            source.tready.eq(advance),
            engine.data.eq(self._reordered(source.tdata)),
            engine.keep.eq(keep),
            engine.valid.eq(taken),
            engine.start.eq(~in_frame),
        ]
        with m.If(advance & taken):
            m.d.sync += in_frame.eq(~source.tlast)
        values = (taken, engine.data, keep, source.tlast)
        for cycle in range(1, engine.latency + 1):
            beat = _Beat.named(f"input{cycle}", self._lanes)
            with m.If(advance):
                m.d.sync += [register.eq(value) for register, value in zip(beat, values, strict=False)]
            values = beat[:4]
        return beat

    def _send(self, m: Module, valid: Value, data: Value, keep: Value, last: Value) -> None:
        m.d.comb += [
            self.m_axis.tvalid.eq(valid),
            self.m_axis.tdata.eq(self._reordered(data)),
            self.m_axis.tkeep.eq(self._reordered(keep)),
            self.m_axis.tlast.eq(last),
        ]


class CrcAppend(_FrameBlock):
    """Append the CRC to each frame. Latency: 2 + stages; a beat a cycle, but for the beats that the CRC adds."""

    @property
    def latency(self) -> int:
        return self._engine.latency + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes, extra = self._lanes, self._crc_bytes
        outgoing = _Beat.named("outgoing", lanes + extra)
        spills = outgoing.keep[lanes]
        advance = Signal()
        m.d.comb += advance.eq(~outgoing.valid | (self.m_axis.tready & ~spills))
        beat = self._receive(m, advance)

        crc, code = self._engine.crc, self._layout.crc
        sequence = crc if code.refin == code.refout else crc[::-1]
        tail = sequence if code.refin else Cat(sequence.word_select(byte, 8) for byte in reversed(range(extra)))
        tail = named(m, "tail", tail)
        # The CRC starts in the first empty lane, which is after the last lane of a full beat.
        first_empty = named(m, "first_empty", Cat(1, beat.keep) & ~Cat(beat.keep, 0))
        placed = Cat(
            Cat(
                tail[8 * byte + bit] & first_empty[lane - byte] for byte in range(extra) if 0 <= lane - byte <= lanes
            ).any()
            for lane in range(lanes + extra)
            for bit in range(8)
        )
        with m.If(advance):
            m.d.sync += [
                outgoing.valid.eq(beat.valid),
                outgoing.data.eq(beat.data & per_bit(beat.keep, 8 * lanes) | placed),
                outgoing.keep.eq(Mux(beat.last, Cat(Const(-1, extra), beat.keep), beat.keep)),
                outgoing.last.eq(beat.last),
            ]
        with m.Elif(self.m_axis.tready):
            m.d.sync += [outgoing.data.eq(outgoing.data[8 * lanes :]), outgoing.keep.eq(outgoing.keep[lanes:])]
        self._send(m, outgoing.valid, outgoing.data[: 8 * lanes], outgoing.keep[:lanes], outgoing.last & ~spills)
        m.d.comb += self.m_axis.tuser.eq(0)
        return m


class CrcCheck(_FrameBlock):
    """Strip the CRC from each frame, and raise `tuser` on the last beat of a bad one. A beat a cycle.

    A frame with no room for a payload comes out as one byte, marked bad.
    """

    def _check(self, code: Crc) -> None:
        if not code.poly & 1:
            raise InputError(f"{code.name} has no constant term, so its residue misses some errors; check needs one")

    @property
    def _window(self) -> int:
        """With this many whole beats after it, a beat is sure to be payload, and not the last of it."""
        return self._crc_bytes // self._lanes + 1

    @property
    def latency(self) -> int:
        return self._engine.latency + self._window + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = self._lanes
        slots = [_Beat.named(f"held{index}", lanes) for index in range(self._window)]
        outgoing = _Beat.named("outgoing", lanes)
        advance = Signal()
        m.d.comb += advance.eq(~outgoing.valid | self.m_axis.tready)
        incoming = self._receive(m, advance)

        # Beats of an unfinished frame are open, and move only when pushed. The others drain by themselves.
        is_open = Signal(len(slots))
        ending = incoming.valid & incoming.last
        # Oldest byte first.
        present = named(m, "present", Cat(*(bit.replicate(lanes) for bit in is_open[::-1]), incoming.keep))
        payload = Signal(len(present) + 1)
        m.d.comb += payload.eq(present & present[self._crc_bytes :])
        runt = named(m, "runt", ~payload.any())

        sources, source_open = [incoming, *slots], [Const(1), *is_open]
        for index, (source, target) in enumerate(zip(sources, [*slots, outgoing], strict=True)):
            start = lanes * (len(slots) - index)
            kept = payload[start : start + lanes] | (runt if index == 0 else 0)
            final = ~payload[start + lanes]
            moves = incoming.valid | ~source_open[index]
            waits = is_open[index] & ~incoming.valid if index < len(slots) else Const(0)
            with m.If(advance & ~waits):
                m.d.sync += [target.valid.eq(source.valid & moves), target.data.eq(source.data)]
                m.d.sync += [target.keep.eq(source.keep), target.last.eq(source.last), target.bad.eq(source.bad)]
                with m.If(ending & source_open[index]):
                    m.d.sync += [target.valid.eq(kept[0]), target.keep.eq(kept), target.last.eq(final)]
                    m.d.sync += target.bad.eq(final & (runt | ~self._engine.match))
        with m.If(advance & incoming.valid):
            m.d.sync += is_open.eq(Mux(incoming.last, 0, Cat(1, is_open)))
        self._send(m, *outgoing[:4])
        m.d.comb += self.m_axis.tuser.eq(outgoing.bad)
        return m
