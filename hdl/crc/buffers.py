# amaranth: UnusedElaboratable=no
"""Where a stream's payload waits: a delay line, and a queue that lets a pipeline run with no stall.

Both are cut into banks with their own pointers, so that no signal has to reach every bit of a wide beat.
"""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory, ReadPort, WritePort
from amaranth.lib.wiring import In, Out

from ..wires import delayed, named

_BANK = 80  # bits: five of iCE40's block RAMs
_LEAST_CYCLES, _LEAST_BITS = 4, 256  # below either, flip-flops cost less than a RAM

# A pointer is a shift register that visits every address but the last: one LUT, where a counter needs a carry chain.
_TAPS = {4: (3, 2), 5: (4, 2), 6: (5, 4), 7: (6, 5), 8: (7, 5, 4, 3), 9: (8, 4)}


def _pointer_bits(places: int) -> int:
    return max(min(_TAPS), places.bit_length())


def _stepped(pointer: Signal) -> Value:
    return Cat(~Cat(pointer[tap] for tap in _TAPS[len(pointer)]).xor(), pointer[:-1])


def _address(bits: int, steps: int) -> int:
    """Where a pointer is, so many steps after zero."""
    address = 0
    for _ in range(steps):
        address = (address << 1 | ~sum(address >> tap for tap in _TAPS[bits]) & 1) % (1 << bits)
    return address


def _ram(m: Module, name: str, data: Value, write_at: Signal, read_at: Signal) -> ReadPort:
    """A RAM that is written in every cycle. What is read from the address being written is never used."""
    attributes = {"no_rw_check": 1, "filled": 1}
    m.submodules[name] = cells = Memory(shape=len(data), depth=1 << len(write_at), init=[], attrs=attributes)
    writer: WritePort = cells.write_port()
    reader: ReadPort = cells.read_port()
    m.d.comb += [writer.en.eq(1), writer.addr.eq(write_at), writer.data.eq(data), reader.addr.eq(read_at)]
    return reader


def _banks(value: Value) -> list[Value]:
    return [value[start : start + _BANK] for start in range(0, len(value), _BANK)]


def delay_line(m: Module, value: Value, cycles: int, *, name: str, ram: bool, margins: bool = False) -> Value:
    """`value` some cycles later, through a RAM if that is allowed and pays, and with `margins` between registers."""
    inner = cycles - 2 * margins
    if not ram or inner < _LEAST_CYCLES or inner * len(value) < _LEAST_BITS:
        return delayed(m, value, cycles, name=name)
    bits, read = _pointer_bits(inner), []
    for index, part in enumerate(_banks(delayed(m, value, margins, name=f"{name}_in"))):
        write_at = Signal(bits, name=f"{name}_write_at{index}", init=_address(bits, inner - 1))
        read_at = Signal(bits, name=f"{name}_read_at{index}")
        m.d.sync += [pointer.eq(_stepped(pointer)) for pointer in (write_at, read_at)]
        read.append(_ram(m, f"{name}_ram{index}", part, write_at, read_at).data)
    return delayed(m, Cat(read), margins, name=f"{name}_out")


class LandingQueue(wiring.Component):
    """Catches what leaves a pipeline that never stalls, and says in time when to stop feeding it. Latency: 2.

    Each cycle with `granted` books a place, until `flight` cycles later, when a beat has landed in it or never will.
    `granted` must fall in the cycle after `room`, but for `unbooked` beats. While the pipeline is fed whenever it
    may be, the queue never runs dry.
    """

    LATENCY = 2

    def __init__(self, width: int, *, flight: int, unbooked: int) -> None:
        self._flight = flight
        # In full flow, a place is booked for its flight, its way through the queue and one cycle more.
        # A multiple of four is quicker to compare with.
        self._limit = (flight + self.LATENCY + 1) // 4 * 4 + 4
        self._places = self._limit + 2 + unbooked  # two more are granted before the count shows the limit
        landing = {"landing": In(1), "beat": In(width)}
        super().__init__({"granted": In(1), "room": Out(1), **landing, "source": Out(stream.Signature(width))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, read, offers = self.source, [], []
        for index, part in enumerate(_banks(self.beat)):
            write_at, read_at = (
                Signal(_pointer_bits(self._places), name=f"{side}_at{index}") for side in ("write", "read")
            )
            reader = _ram(m, f"ram{index}", part, write_at, read_at)
            offered = Signal(name=f"offered{index}")
            waiting = named(m, f"waiting{index}", read_at != write_at)
            advance = named(m, f"advance{index}", ~offered | source.ready)
            m.d.comb += reader.en.eq(advance)
            m.d.sync += offered.eq(waiting | ~advance)
            with m.If(self.landing):
                m.d.sync += write_at.eq(_stepped(write_at))
            with m.If(advance & waiting):
                m.d.sync += read_at.eq(_stepped(read_at))
            read.append(reader.data)
            offers.append(offered)
        m.d.comb += [source.payload.eq(Cat(read)), source.valid.eq(offers[0])]
        self._count_places(m)
        return m

    def _count_places(self, m: Module) -> None:
        grants, left = Signal(self._flight, name="grants"), Signal(name="left")
        change, booked = Signal(range(-2, 3), name="change"), Signal(range(self._places + 1), name="booked")
        m.d.sync += [
            grants.eq(Cat(self.granted, grants)),
            left.eq(self.source.valid & self.source.ready),
            change.eq(self.granted - grants[-1] + self.landing - left),
            booked.eq(booked + change),
        ]
        m.d.comb += self.room.eq(booked[2:] < self._limit // 4)
