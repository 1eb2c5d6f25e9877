# amaranth: UnusedElaboratable=no
"""Where a stream's payload waits: a delay line beside the divider, and a queue after a pipeline that never stalls.

The delay line is a chain of registers or, where that is cheaper, a RAM whose write pointer runs a fixed distance ahead
of its read pointer.

The queue serves `stages="max"`, where a stall could not reach every register of the pipeline in one cycle. It works by
credit. Each cycle in which the pipeline may take a beat reserves a place in the queue, and the input is closed while
too many places are reserved or full. That keeps two things true:

- The queue never overflows, because every beat in the pipeline has a place, however long the output stalls.
- While beats are offered whenever they can be taken, the queue never runs dry: it holds enough to cover the time from
  reopening the input to the first new beat.

Both are cut into banks with their own pointers, so that no signal has to reach every bit of a wide beat. A pointer is
a linear-feedback shift register, which takes one LUT where a counter needs a carry chain. It visits every address but
the last, in an order that does not matter, since the read pointer and the write pointer follow the same one.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory, ReadPort, WritePort
from amaranth.lib.wiring import In, Out

from ..logic.lowering import lower
from ..logic.network import Cube, Network
from ..text.vendors import ANY_READ_DURING_WRITE
from ..wires import delayed, named

_MAX_SINGLE_BANK_WIDTH = 80  # a wider beat is cut into banks
_BANK_WIDTH = 32
_RAM_WIDTH = 16  # the widest word of an iCE40's block RAM

# Below either of these, a delay line costs less in flip-flops than in a RAM.
_MIN_RAM_CYCLES = 4
_MIN_RAM_BITS = 256

# For each width of pointer, the bits whose XNOR is shifted in.
_TAPS = {4: (3, 2), 5: (4, 2), 6: (5, 4), 7: (6, 5), 8: (7, 5, 4, 3), 9: (8, 4)}


def and_or_mux(select: Value, when_set: Value, when_clear: Value) -> Value:
    """Return a multiplexer that synthesis leaves in a register's LUT. The way to its enable or reset pin is slower."""
    selected = select.replicate(len(when_set))
    return when_set & selected | when_clear & ~selected


def _pointer_width(entries: int) -> int:
    return max(min(_TAPS), entries.bit_length())


def _next_pointer(pointer: Value) -> Value:
    taps = Cat(pointer[tap] for tap in _TAPS[len(pointer)])
    return Cat(~taps.xor(), pointer[:-1])


def _pointer_after(width: int, steps: int) -> int:
    """Return the value of a pointer so many steps after zero."""
    pointer = 0
    for _ in range(steps):
        parity = sum(pointer >> tap & 1 for tap in _TAPS[width]) % 2
        pointer = (pointer << 1 | 1 - parity) % (1 << width)
    return pointer


def _add_ram(m: Module, name: str, data: Value, write_addr: Value, read_addr: Value) -> ReadPort:
    """Add a RAM that is written in every cycle. What is read from the address being written is never used."""
    attributes = {**ANY_READ_DURING_WRITE, "filled": 1}
    m.submodules[name] = cells = Memory(shape=len(data), depth=1 << len(write_addr), init=[], attrs=attributes)
    writer: WritePort = cells.write_port()
    reader: ReadPort = cells.read_port()
    m.d.comb += [writer.en.eq(1), writer.addr.eq(write_addr), writer.data.eq(data)]
    m.d.comb += reader.addr.eq(read_addr)
    return reader


def _slices(value: Value, width: int) -> list[Value]:
    return [value[start : start + width] for start in range(0, len(value), width)]


def _bank_slices(value: Value) -> list[Value]:
    return _slices(value, _BANK_WIDTH if len(value) > _MAX_SINGLE_BANK_WIDTH else _MAX_SINGLE_BANK_WIDTH)


def delay_line(m: Module, value: Value, cycles: int, *, name: str, allow_ram: bool, register_ram: bool) -> Value:
    """Return `value` some cycles later, through a RAM if that is allowed and is cheaper than registers.

    With `register_ram`, the first and the last of the cycles are spent in registers on either side of the RAM.
    """
    outer_cycles = 1 if register_ram else 0
    ram_cycles = cycles - 2 * outer_cycles
    if not allow_ram or ram_cycles < _MIN_RAM_CYCLES or ram_cycles * len(value) < _MIN_RAM_BITS:
        return delayed(m, value, cycles, name=name)

    width = _pointer_width(ram_cycles)
    head_start = _pointer_after(width, ram_cycles - 1)  # the RAM's read register is the other cycle
    ram_input = delayed(m, value, outer_cycles, name=f"{name}_in")
    ram_outputs = []
    for index, part in enumerate(_bank_slices(ram_input)):
        write_addr = Signal(width, name=f"{name}_write_addr{index}", init=head_start)
        read_addr = Signal(width, name=f"{name}_read_addr{index}")
        m.d.sync += write_addr.eq(_next_pointer(write_addr))
        m.d.sync += read_addr.eq(_next_pointer(read_addr))
        ram_outputs.append(_add_ram(m, f"{name}_ram{index}", part, write_addr, read_addr).data)
    return delayed(m, Cat(ram_outputs), outer_cycles, name=f"{name}_out")


class _Bank(wiring.Component):
    """A FIFO for some bits of each beat, which is never pushed when full. The RAM's read register is its output.

    The free entry at the write pointer is written in every cycle, so `push` has only to advance that pointer.
    """

    def __init__(self, width: int, pointer_width: int, lut: int) -> None:
        self._pointer_width = pointer_width
        self._lut = lut
        super().__init__({"push": In(1), "beat": In(width), "source": Out(stream.Signature(width))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source = self.source
        read_addr = Signal(self._pointer_width, name="read_addr")
        # The write pointer, and above it the bit that it last shifted out. So the upper bits are its previous value.
        write_history = Signal(self._pointer_width + 1, name="write_history")
        write_addr = write_history[:-1]
        newest_addr = write_history[1:]

        just_pushed = Signal(name="just_pushed")
        left_over = Signal(name="left_over")  # a beat that was in the RAM in the last cycle is still there
        not_empty = named(m, "not_empty", just_pushed | left_over)
        advance = named(m, "advance", ~source.valid | source.ready)
        next_left_over = self._next_left_over(m, just_pushed, left_over, read_addr, newest_addr)

        # Block RAMs lie far apart, so each has its own copy of `valid` from which to make its read enable.
        ram_inputs = _slices(self.beat, _RAM_WIDTH)
        ram_outputs = _slices(source.payload, _RAM_WIDTH)
        for index, (ram_input, ram_output) in enumerate(zip(ram_inputs, ram_outputs, strict=True)):
            reader = _add_ram(m, f"ram{index}", ram_input, write_addr, read_addr)
            valid_copy = Signal(name=f"valid_copy{index}")
            m.d.sync += valid_copy.eq(not_empty | (valid_copy & ~source.ready))
            m.d.comb += reader.en.eq(~valid_copy | source.ready)
            m.d.comb += ram_output.eq(reader.data)

        m.d.sync += source.valid.eq(not_empty | ~advance)
        m.d.sync += left_over.eq(next_left_over)
        # The second term is never true. It keeps synthesis from giving all the banks one such register.
        m.d.sync += just_pushed.eq(self.push | (left_over & ~source.valid))

        next_write_history = named(m, "next_write_history", Cat(_next_pointer(write_addr), write_addr[-1]))
        pop = named(m, "pop", advance & not_empty)
        next_read_addr = named(m, "next_read_addr", _next_pointer(read_addr))
        m.d.sync += write_history.eq(and_or_mux(self.push, next_write_history, write_history))
        m.d.sync += read_addr.eq(and_or_mux(pop, next_read_addr, read_addr))
        return m

    def _next_left_over(
        self, m: Module, just_pushed: Value, left_over: Value, read_addr: Value, newest_addr: Value
    ) -> Value:
        """Return whether the RAM has a beat, and either the output stalls or the beat being read is not the newest.

        This is built LUT by LUT, because synthesis would make a slow chain of it.
        """
        inputs = Cat(just_pushed, left_over, self.source.valid, self.source.ready, read_addr, newest_addr)
        network = Network(len(inputs), self._lut)
        pushed_bit, left_over_bit, valid_bit, ready_bit, *address_bits = network.inputs
        read_bits = address_bits[: self._pointer_width]
        newest_bits = address_bits[self._pointer_width :]

        causes: list[Cube] = []
        for read_bit, newest_bit in zip(read_bits, newest_bits, strict=True):
            causes.append(((read_bit, 0), (newest_bit, 1)))
            causes.append(((read_bit, 1), (newest_bit, 0)))
        causes.append(((valid_bit, 1), (ready_bit, 0)))
        with network.making("left_over"):
            not_empty = network.any_set([pushed_bit, left_over_bit])
            groups = [network.any_of(causes[start : start + 4]) for start in range(0, len(causes), 4)]
            result = network.any_of(((not_empty, 1), (group, 1)) for group in groups)
        return lower(m, network, inputs, [result])[0]


class _SkidBuffer(wiring.Component):
    """Holds the beat that a stall catches, so that `ready` ends in one register however far it has come."""

    def __init__(self, width: int) -> None:
        super().__init__({"sink": In(stream.Signature(width)), "source": Out(stream.Signature(width))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sink = self.sink
        source = self.source
        passing = Signal(name="passing")  # the buffer is empty, and the sink is joined straight to the source
        held_valid = Signal(name="held_valid")
        held = Signal(len(sink.payload), name="held", reset_less=True)
        m.d.comb += [
            sink.ready.eq(passing),
            source.valid.eq(and_or_mux(passing, sink.valid, held_valid)),
            source.payload.eq(Mux(passing, sink.payload, held)),
        ]
        m.d.sync += passing.eq(source.ready | ~source.valid)
        m.d.sync += held_valid.eq(source.valid)
        with m.If(passing):
            m.d.sync += held.eq(sink.payload)
        return m


def _net_change(increments: Value, decrements: Value) -> Value:
    """Return the ones in two bits less the ones in two others, as three bits of two's complement.

    Written as a sum, it would become a slow chain of adders.
    """
    odd = Cat(increments, decrements).xor()
    negative = (decrements.all() & ~increments.all()) | (decrements.any() & ~increments.any())
    plus_two = increments.all() & ~decrements.any()
    return Cat(odd, negative | plus_two, negative)


class CreditQueue(wiring.Component):
    """Catches what leaves a pipeline that never stalls, and says in time when to stop feeding it. Latency: 2.

    Each cycle with `reserve` holds a place for `pipeline_latency` cycles. By then its beat has been pushed, or never
    will be. `reserve` must fall in the cycle after `has_room` does. There are `spare_places` more for beats that are
    pushed in spite of that rule.
    """

    LATENCY = 2

    def __init__(self, width: int, *, pipeline_latency: int, spare_places: int, lut: int) -> None:
        self._pipeline_latency = pipeline_latency
        self._lut = lut
        # In full flow, a place is in use for the beat's way through the pipeline and the queue, and one cycle more.
        in_full_flow = pipeline_latency + self.LATENCY + 1
        # The limit is the next multiple of four above that, which is quicker to compare with.
        self._limit = in_full_flow // 4 * 4 + 4
        # Two more places are reserved before the count shows the limit.
        self._places = self._limit + 2 + spare_places
        super().__init__(
            {
                "reserve": In(1),
                "has_room": Out(1),
                "push": In(1),
                "beat": In(width),
                "source": Out(stream.Signature(width)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parts = _bank_slices(self.beat)
        outputs = []
        for index, part in enumerate(parts):
            m.submodules[f"bank{index}"] = bank = _Bank(len(part), _pointer_width(self._places), self._lut)
            m.d.comb += bank.push.eq(self.push)
            m.d.comb += bank.beat.eq(part)
            output = bank.source
            if len(parts) > 1:
                m.submodules[f"skid{index}"] = skid = _SkidBuffer(len(part))
                wiring.connect(m, bank.source, skid.sink)
                output = skid.source
            m.d.comb += output.ready.eq(self.source.ready)
            outputs.append(output)
        m.d.comb += self.source.payload.eq(Cat(output.payload for output in outputs))
        m.d.comb += self.source.valid.eq(outputs[0].valid)  # the banks move in step
        self._count_places(m)
        return m

    def _count_places(self, m: Module) -> None:
        """Count the places in use: one for each reservation until it expires, and one for each beat until it leaves."""
        reservations = Signal(self._pipeline_latency, name="reservations")  # newest first
        beat_left = Signal(name="beat_left")
        change = Signal(range(-2, 3), name="change")
        in_use = Signal(range(self._places + 1), name="in_use")
        increments = Cat(self.reserve, self.push)
        decrements = Cat(reservations[-1], beat_left)
        m.d.sync += [
            reservations.eq(Cat(self.reserve, reservations)),
            beat_left.eq(self.source.valid & self.source.ready),
            change.eq(_net_change(increments, decrements)),
            in_use.eq(in_use + change),
        ]
        m.d.comb += self.has_room.eq(in_use[2:] < self._limit // 4)
