"""A FIFO that its sender fills on credit."""

from amaranth import Module, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..text.vendors import ANY_READ_DURING_WRITE
from ..wires import named

_LUT_RAM_WIDTH = 4


class CreditFifo(wiring.Component):
    """A FIFO of at least `depth` entries. An entry reaches `pop` two cycles after its `push`.

    `push` is always ready, so the sender must not overfill it. `has_room` comes from a register, and says that `spare`
    more entries fit, counting from the cycle before. Amaranth's own FIFOs have a `ready` to wait for, and do not tell
    synthesis that no entry is read in the cycle in which it is written.

    The top `fast_width` bits of each entry are kept in narrow memories of their own, which synthesis makes of LUTs.
    That is for bits that steer logic, since the output of a block RAM comes late in the cycle.
    """

    def __init__(self, layout: data.StructLayout, depth: int, *, spare: int = 0, fast_width: int = 0) -> None:
        self._address_width = ceil_log2(depth)
        self._depth = 1 << self._address_width
        self.capacity: int = self._depth + 1  # with the entry at `pop`
        self._spare = spare
        self._memory_bits = {"entries": slice(0, layout.size - fast_width)}
        for index, start in enumerate(range(layout.size - fast_width, layout.size, _LUT_RAM_WIDTH)):
            self._memory_bits[f"fast_entries{index}"] = slice(start, start + _LUT_RAM_WIDTH)
        super().__init__(
            {
                "push": In(stream.Signature(layout, always_ready=True)),
                "pop": Out(stream.Signature(layout)),
                "empty": Out(1),
                "has_room": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        push, pop = self.push, self.pop
        # The pointers have one more bit than an address, which tells a full memory from an empty one.
        read_pointer = Signal(self._address_width + 1)
        write_pointer = Signal(self._address_width + 1)
        level = Signal(self._address_width + 1)
        m.d.comb += level.eq(write_pointer - read_pointer)
        m.d.sync += self.has_room.eq(level <= self._depth - self._spare)

        # The memory's output register is `pop`'s payload. It takes the next entry as soon as it is free.
        stored = named(m, "stored", read_pointer != write_pointer)
        load = named(m, "load", stored & (~pop.valid | pop.ready))
        m.d.sync += pop.valid.eq(stored | (pop.valid & ~pop.ready))
        m.d.comb += self.empty.eq(~stored & ~pop.valid)

        with m.If(push.valid):
            m.d.sync += write_pointer.eq(write_pointer + 1)
        with m.If(load):
            m.d.sync += read_pointer.eq(read_pointer + 1)

        for name, bits in self._memory_bits.items():
            entry = Value.cast(push.payload)[bits]
            attributes = {**ANY_READ_DURING_WRITE, "filled": 1}  # each entry is written before it is read
            storage = memory.Memory(shape=len(entry), depth=self._depth, init=[], attrs=attributes)
            m.submodules[name] = storage
            write = storage.write_port()
            m.d.comb += [
                write.en.eq(push.valid),
                write.addr.eq(write_pointer),
                write.data.eq(entry),
            ]
            read = storage.read_port()
            m.d.comb += [
                read.en.eq(load),
                read.addr.eq(read_pointer),
                Value.cast(pop.payload)[bits].eq(read.data),
            ]
        return m
