"""A queue of records that its sender fills on credit."""

from amaranth import Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..wires import named
from .geometry import log2
from .ports import Fields, packed, record


class Queue(wiring.Component):
    """Holds at least `depth` records; one reaches `pop` two cycles after its `push`.

    `room` comes from a register, and says that `spare` more records fit, counting from the cycle before. Unlike
    Amaranth's FIFOs it has no `ready` to wait for, and tells synthesis that no word is read as it is written.
    """

    def __init__(self, fields: Fields, depth: int, *, spare: int = 0) -> None:
        self._fields, self._bits, self._spare = fields, log2(depth), spare
        ports = {"push": In(record(fields, ready=False)), "pop": Out(record(fields))}
        super().__init__({**ports, "empty": Out(1), "room": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, entry = self._bits, packed(self.push, self._fields)
        attrs = {"no_rw_check": 1, "filled": 1}
        m.submodules.entries = entries = memory.Memory(shape=len(entry), depth=1 << bits, init=[], attrs=attrs)
        writer, reader = entries.write_port(), entries.read_port()
        head = Signal(bits + 1)
        tail = Signal(bits + 1)
        level = Signal(bits + 1)
        stored = named(m, "stored", head != tail)
        m.d.comb += [writer.en.eq(self.push.valid), writer.addr.eq(tail), writer.data.eq(entry)]
        m.d.comb += [reader.en.eq(stored & (~self.pop.valid | self.pop.ready)), reader.addr.eq(head)]
        m.d.comb += [packed(self.pop, self._fields).eq(reader.data), level.eq(tail - head)]
        m.d.comb += self.empty.eq(~stored & ~self.pop.valid)
        with m.If(writer.en):
            m.d.sync += tail.eq(tail + 1)
        with m.If(reader.en):
            m.d.sync += head.eq(head + 1)
        m.d.sync += self.pop.valid.eq(stored | self.pop.valid & ~self.pop.ready)
        m.d.sync += self.room.eq(level <= (1 << bits) - self._spare)
        return m
