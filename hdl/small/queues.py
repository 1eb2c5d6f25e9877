# amaranth: UnusedElaboratable=no
"""The plain queues inside the FIFO: one for one clock, and one for two. Both have the ports of Amaranth's FIFOs."""

from amaranth import Elaboratable, Module, Signal, Value
from amaranth.lib import fifo
from amaranth.lib.memory import Memory

from ..amaranth_internals import fifo_storage
from ..text.vendors import ANY_READ_DURING_WRITE
from ..wires import named
from .flush import Flush
from .synchroniser import Synchroniser

# A queue never uses a word that it read while writing it, or before writing it. Benches reach into this memory.
_STORAGE = {**ANY_READ_DURING_WRITE, "filled": 1, "reachable": 1}


class OneClockQueue(fifo.SyncFIFOBuffered):
    """Amaranth's FIFO, with our attributes on its memory."""

    def elaborate(self, platform: object) -> Module:
        m: Module = super().elaborate(platform)
        fifo_storage(m).attrs.update(_STORAGE)
        return m


class _Pointer:
    """Counts words, with one bit more than an address, in binary and in Gray code."""

    def __init__(self, m: Module, domain: str, address_width: int, step: Value, clear: Value) -> None:
        self.binary = Signal(address_width + 1, name=f"{domain}_count", reset_less=True)
        self.gray = Signal(address_width + 1, name=f"{domain}_gray", reset_less=True)
        self.next_binary = named(m, f"next_{domain}_count", (self.binary + step)[: address_width + 1])
        with m.If(clear):
            m.d[domain] += self.binary.eq(0)
            m.d[domain] += self.gray.eq(0)
        with m.Else():
            m.d[domain] += self.binary.eq(self.next_binary)
            m.d[domain] += self.gray.eq(self.next_binary ^ self.next_binary[1:])


class TwoClockQueue(Elaboratable, fifo.FIFOInterface):
    """A FIFO with Gray-coded pointers between the domains `write` and `read`. A reset of either empties it.

    Amaranth's AsyncFIFO has an asynchronous reset, which lets the writer's clock change the reader's outputs.
    Here nothing crosses but the words of the memory, and registers that go straight into a synchroniser.
    `r_closed` is high while the read side is being emptied.
    """

    def __init__(self, *, width: int, depth: int) -> None:
        self._address_width = (depth - 1).bit_length()
        super().__init__(width=width, depth=1 << self._address_width)
        self.r_closed = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self._address_width
        m.submodules.flush = flush = Flush()
        writing = named(m, "writing", self.w_en & self.w_rdy)
        reading = named(m, "reading", self.r_en & self.r_rdy)
        write_pointer = _Pointer(m, "write", bits, writing, flush.write_clear)
        read_pointer = _Pointer(m, "read", bits, reading, flush.read_clear)

        synced_write_gray = Signal(bits + 1)
        synced_read_gray = Signal(bits + 1)
        m.submodules.cdc_write_gray = Synchroniser(write_pointer.gray, synced_write_gray, "read")
        m.submodules.cdc_read_gray = Synchroniser(read_pointer.gray, synced_read_gray, "write")
        # In Gray code, pointers that are a whole memory apart differ in their top two bits alone.
        top_two_bits = 0b11 << (bits - 1)
        full = named(m, "full", (write_pointer.gray ^ synced_read_gray) == top_two_bits)
        empty = named(m, "empty", read_pointer.gray == synced_write_gray)
        m.d.comb += self.w_rdy.eq(~full & ~flush.write_closed)
        m.d.comb += self.r_rdy.eq(~empty & ~flush.read_closed)
        m.d.comb += self.r_closed.eq(flush.read_closed)

        # The oldest word is read anew in every cycle. The read that counts is the one in which its pointer reaches
        # the synchroniser's second stage, by when the word has stood still for a cycle.
        m.submodules.storage = storage = Memory(shape=self.width, depth=self.depth, init=[], attrs=_STORAGE)
        writer = storage.write_port(domain="write")
        reader = storage.read_port(domain="read")
        m.d.comb += [writer.en.eq(writing), writer.addr.eq(write_pointer.binary), writer.data.eq(self.w_data)]
        m.d.comb += reader.addr.eq(read_pointer.next_binary)
        m.d.comb += self.r_data.eq(reader.data)
        return m
