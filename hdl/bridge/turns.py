"""Reads and writes take turns at the memory, so that no read can meet new data with old checks.

A word's data and its check bits are written by two bursts and read by two bursts, and AXI keeps no order between reads
and writes. So the memory is never given both at once: one side stops starting runs, and the other side's turn begins
when the memory has answered all of them.

    READ -> END_READS -> WRITE -> END_WRITES -> READ
"""

from amaranth import Module, Signal
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

LONGEST_TURN = 64  # cycles, while the other side waits; a power of two


class _Turn(enum.Enum, shape=2):  # type: ignore[call-arg]
    READ = 0
    END_READS = 1
    WRITE = 2
    END_WRITES = 3


class TurnArbiter(wiring.Component):
    """Says which side may start runs. When neither side is waiting, it is the reads' turn."""

    def __init__(self) -> None:
        super().__init__(
            {
                "read_waiting": In(1),
                "reads_done": In(1),
                "write_waiting": In(1),
                "writes_done": In(1),
                "may_read": Out(1),
                "may_write": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        turn = Signal(_Turn)
        m.d.comb += self.may_read.eq(turn == _Turn.READ)
        m.d.comb += self.may_write.eq(turn == _Turn.WRITE)

        waited = Signal(range(LONGEST_TURN + 1))
        timed_out = waited[-1]
        other_side_waiting = (self.may_read & self.write_waiting) | (self.may_write & self.read_waiting)
        with m.If(other_side_waiting):
            m.d.sync += waited.eq(waited + 1)
        with m.Elif(~self.may_read & ~self.may_write):
            m.d.sync += waited.eq(0)

        with m.Switch(turn):
            with m.Case(_Turn.READ):
                with m.If(self.write_waiting & (~self.read_waiting | timed_out)):
                    m.d.sync += turn.eq(_Turn.END_READS)

            with m.Case(_Turn.END_READS):
                with m.If(self.reads_done):
                    m.d.sync += turn.eq(_Turn.WRITE)

            with m.Case(_Turn.WRITE):
                # Unless a read is waiting, the turn outlasts a gap between writes while the memory has some to answer.
                no_longer_needed = ~self.write_waiting & (self.read_waiting | self.writes_done)
                with m.If(timed_out | no_longer_needed):
                    m.d.sync += turn.eq(_Turn.END_WRITES)

            with m.Case(_Turn.END_WRITES):
                with m.If(self.writes_done):
                    m.d.sync += turn.eq(_Turn.READ)
        return m
