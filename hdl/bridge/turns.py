"""Reads and writes take turns at the memory, so that no read can meet new data with old checks."""

from amaranth import Module, Signal
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

LONGEST_TURN = 64  # cycles, while the other side waits


class _Turn(enum.Enum, shape=2):  # type: ignore[call-arg]
    READ = 0
    END_READS = 1
    WRITE = 2
    END_WRITES = 3


class Turns(wiring.Component):
    """A side may begin runs in its turn, and the other's turn starts when those are done. At rest it is the reads'."""

    def __init__(self) -> None:
        inputs = dict.fromkeys(("read_waiting", "reads_done", "write_waiting", "writes_done"), In(1))
        super().__init__({**inputs, "may_read": Out(1), "may_write": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        turn = Signal(_Turn)
        waited = Signal(range(LONGEST_TURN + 1))
        overdue = waited[-1]
        m.d.comb += [self.may_read.eq(turn == _Turn.READ), self.may_write.eq(turn == _Turn.WRITE)]
        with m.If(self.may_read & self.write_waiting | self.may_write & self.read_waiting):
            m.d.sync += waited.eq(waited + 1)
        with m.Elif(~self.may_read & ~self.may_write):
            m.d.sync += waited.eq(0)
        with m.Switch(turn):
            with m.Case(_Turn.READ):
                with m.If(self.write_waiting & (~self.read_waiting | overdue)):
                    m.d.sync += turn.eq(_Turn.END_READS)
            with m.Case(_Turn.END_READS):
                with m.If(self.reads_done):
                    m.d.sync += turn.eq(_Turn.WRITE)
            with m.Case(_Turn.WRITE):
                with m.If(overdue | ~self.write_waiting & (self.read_waiting | self.writes_done)):
                    m.d.sync += turn.eq(_Turn.END_WRITES)
            with m.Case(_Turn.END_WRITES):
                with m.If(self.writes_done):
                    m.d.sync += turn.eq(_Turn.READ)
        return m
