"""Read lines from the bridge as bursts, and keep the last two for a short time.

A fetch starts at the beat that the access needs and runs to the end of its line. Each beat can be used as soon as it
has arrived. There are two lines so that a CPU's instructions and its data do not evict each other.

The bridge fails a whole beat if any of its words is uncorrectable. Such a beat is marked as failed, and is never a hit.
Its lanes are read one at a time instead, each as a narrow beat that is not kept. So a word's neighbours still read
well, and each read of the bad word reaches the bridge, which logs it and raises the interrupt.

The lines have no ECC. Each is dropped LIFETIME cycles after its first beat came, however much it is used.
"""

from functools import reduce
from operator import or_
from typing import Any

from litex.soc.interconnect import axi
from migen import Array, If, Memory, Module, Mux, Signal, log2_int

from .access import Access

LIFETIME = 128


class _Line(Module):
    """The state of one buffered line. Its data is in the buffer's memory."""

    def __init__(self, access: Access) -> None:
        self.allocate = Signal()  # to the access's line, with no beat yet
        self.drop = Signal()
        self.arriving = Signal(access.beats_per_line)  # a bit for each beat
        self.arriving_okay = Signal()
        # About the access.
        self.matches = Signal()
        self.hit = Signal()
        self.failed = Signal()

        valid = Signal()
        tag = Signal.like(access.line)
        okay_beats = Signal(access.beats_per_line)
        failed_beats = Signal(access.beats_per_line)
        age = Signal(max=LIFETIME)
        self.comb += [
            self.matches.eq(valid & (tag == access.line)),
            self.hit.eq(self.matches & Array(okay_beats)[access.beat]),
            self.failed.eq(self.matches & Array(failed_beats)[access.beat]),
        ]
        self.sync += [
            If(self.arriving_okay, okay_beats.eq(okay_beats | self.arriving)),
            If(~self.arriving_okay, failed_beats.eq(failed_beats | self.arriving)),
            If(valid & ((okay_beats | failed_beats) != 0), age.eq(age + 1)),
            If(age == LIFETIME - 1, valid.eq(0)),
            If(self.allocate, valid.eq(1), tag.eq(access.line), okay_beats.eq(0), failed_beats.eq(0), age.eq(0)),
            If(self.drop, valid.eq(0)),
        ]


class ReadBuffer(Module):
    """Serves `access` from the channels AR and R of `bus`.

    In the cycle after `hit`, `data` is the access's data. A fetch may start only while `idle` is set. When `idle` has
    returned after `fetch_lane`, `error` is that read's result, and its `data` comes a cycle later.
    """

    def __init__(self, access: Access, bus: Any) -> None:
        self.fetch_line = Signal()
        self.fetch_lane = Signal()
        self.drop_line = Signal()  # the one that the access lies in
        self.drop_all = Signal()
        self.hit = Signal()
        self.failed = Signal()  # the access's beat has been fetched, and came with an error
        self.idle = Signal(reset=1)
        self.error = Signal()
        self.data = Signal(8 * access.lane_bytes)

        self._access = access
        self._bus = bus
        self._lines = [_Line(access), _Line(access)]
        self.submodules += self._lines
        self._start = Signal()
        self._slot = Signal()  # the line that the access matches, or else the one that it would replace
        self._fetch_slot = Signal()
        self._fetch_beat = Signal.like(access.beat)
        self.comb += self._start.eq(self.fetch_line | self.fetch_lane)
        self._look_up()
        self._fetch()
        self._store()

    def _look_up(self) -> None:
        lines = self._lines
        last_used = Signal()
        self.comb += [
            self.hit.eq(reduce(or_, (line.hit for line in lines))),
            self.failed.eq(reduce(or_, (line.failed for line in lines))),
            self._slot.eq(lines[1].matches | (~lines[0].matches & ~last_used)),
        ]
        self.sync += If(self._start | self.hit, last_used.eq(self._slot))

        keeping = Signal()
        self.sync += If(self._start, keeping.eq(self.fetch_line))

        for slot, line in enumerate(lines):
            chosen = self._slot == slot
            # A single lane passes through the memory too. It takes the place of its failed beat, or else of a line.
            overwritten = self.fetch_lane & chosen & ~line.failed
            arriving = self._bus.r.valid & keeping & (self._fetch_slot == slot)
            self.comb += [
                line.allocate.eq(self.fetch_line & chosen),
                line.drop.eq(self.drop_all | (self.drop_line & line.matches) | overwritten),
                line.arriving.eq(arriving << self._fetch_beat),
                line.arriving_okay.eq(self._bus.r.resp == axi.RESP_OKAY),
            ]

    def _fetch(self) -> None:
        access, ar, r = self._access, self._bus.ar, self._bus.r
        self.comb += [ar.burst.eq(axi.BURST_INCR), r.ready.eq(1)]
        self.sync += [
            If(ar.ready, ar.valid.eq(0)),
            If(
                r.valid,
                self._fetch_beat.eq(self._fetch_beat + 1),
                self.error.eq(r.resp != axi.RESP_OKAY),
                self.idle.eq(r.last),
            ),
            If(
                self._start,
                self.idle.eq(0),
                self._fetch_slot.eq(self._slot),
                self._fetch_beat.eq(access.beat),
                ar.valid.eq(1),
                ar.addr.eq(Mux(self.fetch_lane, access.address, access.beat_address(access.line, access.beat))),
                ar.size.eq(Mux(self.fetch_lane, log2_int(access.lane_bytes), log2_int(access.beat_bytes))),
                ar.len.eq(Mux(self.fetch_lane, 0, access.beats_per_line - 1 - access.beat)),
            ),
        ]

    def _store(self) -> None:
        access, r = self._access, self._bus.r
        memory = Memory(8 * access.beat_bytes, len(self._lines) * access.beats_per_line, name="ecc_lines")
        write_port = memory.get_port(write_capable=True)
        read_port = memory.get_port()
        self.specials += memory, write_port, read_port

        beat_bits = log2_int(access.beats_per_line)
        read_slot = Mux(self.hit, self._slot, self._fetch_slot)
        width = len(self.data)
        lanes = Array(read_port.dat_r[lane * width : (lane + 1) * width] for lane in range(access.lanes_per_beat))
        lane = Signal.like(access.lane)
        self.sync += lane.eq(access.lane)
        self.comb += [
            write_port.we.eq(r.valid),
            write_port.adr.eq((self._fetch_slot << beat_bits) | self._fetch_beat),
            write_port.dat_w.eq(r.data),
            read_port.adr.eq((read_slot << beat_bits) | access.beat),
            self.data.eq(lanes[lane]),
        ]
