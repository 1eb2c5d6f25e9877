"""The hazard checks: a run waits for the earlier ones that use the same words, and for no others.

A word's data and its check bits are written by two bursts and read by two bursts, and AXI keeps no order between reads
and writes. So a read that overlapped a write of the same word could find new data with old check bits.

Each run therefore *claims* its words before it goes to the memory, and holds the claim until the memory has answered.
As it claims, it notes which of the claims that are held overlap its own. It goes on when those have been released:

    the new run           waits for earlier     or else
    a read                writes                it could find a word half written
    a write               reads                 the same
    a read-modify-write   reads and writes      it could also merge with old data, and so undo a write

A write of whole words does not wait for earlier writes, because the memory keeps writes with one ID in order. A
read-modify-write is a write whose claim also covers its read, so nothing can come between the two.

A run waits only for earlier claims, and makes later ones wait for it. So no run starves, and none wait in a circle.

Reads have one waiting place and writes have another. Both use one port of the tables, so they never claim in the same
cycle, in which neither would see the other. A read claims in its first cycle here, and a write in any other.
"""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..wires import named
from . import streams
from .claims import ClaimTable
from .geometry import MAX_WRITE_RUNS, Geometry
from .streams import Purpose


class Interlock(wiring.Component):
    """Passes each of the `new_reads` and `new_writes` on when it is safe, each kind in order, one in two cycles.

    `reads` also has the read of each write that needs one, just as that write goes to `writes`. A read may be withdrawn
    or replaced until it is taken. `read_done` and `write_done` say that the memory has answered the oldest run of that
    kind. The read of a read-modify-write has no `read_done`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        read_run = streams.read_run(geometry)
        write_run = streams.write_run(geometry)
        super().__init__(
            {
                "new_reads": In(read_run),
                "new_writes": In(write_run),
                "reads": Out(read_run),
                "writes": Out(stream.Signature(write_run.members["payload"].shape, always_ready=True)),
                "read_done": In(1),
                "write_done": In(1),
                "reads_idle": Out(1),
                "writes_idle": Out(1),
            }
        )
        # The two waiting places.
        self._read = streams.field_signals(self.new_reads.payload.shape(), "read")
        self._write = streams.field_signals(self.new_writes.payload.shape(), "write")
        self._read_claims_now = Signal(name="read_claims_now")
        self._write_claims_now = Signal(name="write_claims_now")
        self._rmw_has_turn = Signal(name="rmw_has_turn")  # `reads` is the waiting write's

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry = self._geometry
        m.submodules.read_claims = read_claims = ClaimTable(geometry, geometry.max_read_runs)
        m.submodules.write_claims = write_claims = ClaimTable(geometry, MAX_WRITE_RUNS)
        read, write = self._read, self._write
        beat_address = named(m, "beat_address", Mux(self._read_claims_now, read.beat_address, write.beat_address))
        words = named(m, "words", Mux(self._read_claims_now, read.words, write.words))
        for table in (read_claims, write_claims):
            m.d.comb += table.group.eq(geometry.group_of(beat_address))
            m.d.comb += table.words.eq(words)
        m.d.comb += [
            read_claims.add.eq(self._read_claims_now),
            read_claims.release.eq(self.read_done),
            write_claims.add.eq(self._write_claims_now),
            write_claims.release.eq(self.write_done),
        ]

        read_is_safe = self._hold_read(m, read_claims, write_claims)
        rmw_is_safe = self._hold_write(m, read_claims, write_claims)
        self._send_reads(m, read_is_safe, rmw_is_safe)
        return m

    @staticmethod
    def _hazard(m: Module, name: str, table: ClaimTable, claims_now: Value) -> Value:
        """Return whether any claim of the table that the waiting run overlapped, when it claimed, is still held."""
        blockers = Signal(len(table.held), name=f"{name}_blockers")
        m.d.sync += blockers.eq(Mux(claims_now, table.overlaps, blockers) & table.held)
        return named(m, name, blockers.any())

    def _hold_read(self, m: Module, read_claims: ClaimTable, write_claims: ClaimTable) -> Value:
        """Take a read when the place is free. Return whether the read may go to the memory."""
        claims_now = self._read_claims_now
        claimed = Signal(name="read_claimed")
        after_write = self._hazard(m, "read_after_write", write_claims, claims_now)
        is_safe = named(m, "read_is_safe", claimed & ~after_write)
        leaves = named(m, "read_leaves", is_safe & ~self._rmw_has_turn & self.reads.ready)

        free = named(m, "read_place_free", leaves | ~(claims_now | claimed))
        m.d.comb += self.new_reads.ready.eq(free & ~read_claims.full)
        m.d.sync += claims_now.eq(self.new_reads.valid & self.new_reads.ready)
        m.d.sync += claimed.eq(claims_now | (claimed & ~leaves))
        with m.If(free):
            m.d.sync += self._read.eq(self.new_reads.payload)
        m.d.comb += self.reads_idle.eq(read_claims.empty & ~claims_now)
        return is_safe

    def _hold_write(self, m: Module, read_claims: ClaimTable, write_claims: ClaimTable) -> Value:
        """Take a write when the place is free, and pass it on when it is safe and its read, if any, has gone.

        Return whether it has a read that may go to the memory.
        """
        write = self._write
        claims_now = self._write_claims_now
        unclaimed = Signal(name="write_unclaimed")
        claimed = Signal(name="write_claimed")
        m.d.comb += claims_now.eq(unclaimed & ~self._read_claims_now)
        after_read = self._hazard(m, "write_after_read", read_claims, claims_now)
        after_write = self._hazard(m, "rmw_after_write", write_claims, claims_now)
        is_safe = named(m, "write_is_safe", claimed & ~after_read)

        rmw_read_taken = self._rmw_has_turn & self.reads.ready
        leaves = named(m, "write_leaves", Mux(write.needs_read, rmw_read_taken, is_safe))
        m.d.comb += self.writes.valid.eq(leaves)
        m.d.comb += self.writes.payload.eq(write)

        free = named(m, "write_place_free", leaves | ~(unclaimed | claimed))
        m.d.comb += self.new_writes.ready.eq(free & ~write_claims.full)
        m.d.sync += unclaimed.eq((self.new_writes.valid & self.new_writes.ready) | (unclaimed & ~claims_now))
        m.d.sync += claimed.eq(claims_now | (claimed & ~leaves))
        with m.If(free):
            m.d.sync += write.eq(self.new_writes.payload)
        m.d.comb += self.writes_idle.eq(write_claims.empty & ~unclaimed)
        return named(m, "rmw_is_safe", is_safe & write.needs_read & ~after_write)

    def _send_reads(self, m: Module, read_is_safe: Value, rmw_is_safe: Value) -> None:
        """Offer the waiting read, or that of the waiting write. If there are both, they alternate."""
        rmw_went_last = Signal()
        with m.If(self.reads.valid & self.reads.ready):
            m.d.sync += rmw_went_last.eq(self._rmw_has_turn)
        with m.If(self._rmw_has_turn):
            m.d.sync += self._rmw_has_turn.eq(~self.reads.ready)
        with m.Else():
            m.d.sync += self._rmw_has_turn.eq(rmw_is_safe & ~(rmw_went_last & read_is_safe))

        write = self._write
        run = streams.payload_signals(m, self.reads, "out")
        m.d.comb += self.reads.valid.eq(read_is_safe | self._rmw_has_turn)
        m.d.comb += run.eq(self._read)
        with m.If(self._rmw_has_turn):
            m.d.comb += [
                run.beat_address.eq(write.beat_address),
                run.last_offset.eq(write.last_offset),
                run.words.eq(write.old_words),
                run.purpose.eq(Mux(write.from_user, Purpose.MERGE, Purpose.REPAIR)),
                run.prot.eq(write.prot),
                run.rejected.eq(0),
            ]
