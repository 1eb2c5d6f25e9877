"""Gather the writes to one line, and send them to the bridge as one burst.

The burst runs from the lowest beat that was written to the highest. Its strobes are set only for the bytes that were
written, so nothing else is ever stored.

The line has no ECC. It is sent when no write has joined it for PATIENCE cycles, or when it is LIFETIME cycles
old, as soon as the bridge can take it.
"""

from typing import Any

from litex.soc.interconnect import axi
from migen import Array, Cat, If, Module, Signal, log2_int

from .access import LINE_BYTES, Access

PATIENCE = 32
LIFETIME = 128
_MAX_UNANSWERED = 3  # bursts


class WriteBuffer(Module):
    """Takes the write on `access` in each cycle of `push`, and drives the channels AW, W and B of `bus`.

    `push` may be set only while `ready` is, and not together with `flush`, which sends the line without delay.
    """

    def __init__(self, access: Access, bus: Any) -> None:
        self.push = Signal()
        self.flush = Signal()
        self.ready = Signal()
        self.gathering = Signal()  # a line has writes that are not sent yet
        self.same_line = Signal()  # and the access lies in that line
        self.answered = Signal()  # the bridge has answered every burst that was sent
        self.empty = Signal()  # and no line is being gathered
        self.error = Signal()  # of the last burst to be answered

        self._access = access
        self._bus = bus
        self._line = Signal.like(access.line)
        self._first_beat = Signal.like(access.beat)
        self._last_beat = Signal.like(access.beat)
        self._bytes = [Signal(8, reset_less=True) for _ in range(LINE_BYTES)]
        self._strobes = Signal(LINE_BYTES)

        overdue = self._keep_time()
        sending = bus.aw.valid | bus.w.valid
        self.comb += [
            self.same_line.eq(self.gathering & (self._line == access.line)),
            self.ready.eq(~sending & (~self.gathering | (self.same_line & ~overdue))),
            self.empty.eq(self.answered & ~self.gathering),
        ]
        self._gather()
        self._send(self.gathering & (self.flush | overdue))

    def _keep_time(self) -> Any:
        """Return a signal that is set once the line has waited long enough."""
        age = Signal(max=LIFETIME)
        quiet = Signal(max=PATIENCE)
        overdue = Signal()
        self.sync += [
            age.eq(age + 1),
            quiet.eq(quiet + 1),
            If((age == LIFETIME - 1) | (quiet == PATIENCE - 1), overdue.eq(1)),
            If(self.push, quiet.eq(0)),
            If(~self.gathering, age.eq(0), quiet.eq(0), overdue.eq(0)),
        ]
        return overdue

    def _gather(self) -> None:
        access = self._access
        opening = ~self.gathering
        self.sync += If(
            self.push,
            self.gathering.eq(1),
            self._line.eq(access.line),
            If(opening | (access.beat < self._first_beat), self._first_beat.eq(access.beat)),
            If(opening | (access.beat > self._last_beat), self._last_beat.eq(access.beat)),
            If(opening, self._strobes.eq(0)),
        )
        for offset, byte in enumerate(self._bytes):
            beat, in_beat = divmod(offset, access.beat_bytes)
            lane, in_lane = divmod(in_beat, access.lane_bytes)
            selected = (access.beat == beat) & (access.lane == lane) & access.bus.sel[in_lane]
            self.sync += If(
                self.push & selected,
                byte.eq(access.bus.dat_w[8 * in_lane : 8 * (in_lane + 1)]),
                self._strobes[offset].eq(1),
            )

    def _send(self, wanted: Any) -> None:
        access, aw, w, b = self._access, self._bus.aw, self._bus.w, self._bus.b
        unanswered = Signal(max=_MAX_UNANSWERED + 1)
        start = Signal()
        beat = Signal.like(access.beat)
        spans = [slice(at, at + access.beat_bytes) for at in range(0, LINE_BYTES, access.beat_bytes)]
        self.comb += [
            start.eq(wanted & (unanswered != _MAX_UNANSWERED)),
            self.answered.eq(unanswered == 0),
            aw.addr.eq(access.beat_address(self._line, self._first_beat)),
            aw.len.eq(self._last_beat - self._first_beat),
            aw.size.eq(log2_int(access.beat_bytes)),
            aw.burst.eq(axi.BURST_INCR),
            w.data.eq(Array(Cat(self._bytes[span]) for span in spans)[beat]),
            w.strb.eq(Array(self._strobes[span] for span in spans)[beat]),
            w.last.eq(beat == self._last_beat),
            b.ready.eq(1),
        ]
        self.sync += [
            If(aw.ready, aw.valid.eq(0)),
            If(w.valid & w.ready, beat.eq(beat + 1), w.valid.eq(~w.last)),
            If(start, self.gathering.eq(0), aw.valid.eq(1), w.valid.eq(1), beat.eq(self._first_beat)),
            unanswered.eq(unanswered + start - b.valid),
            If(b.valid, self.error.eq(b.resp != axi.RESP_OKAY)),
        ]
