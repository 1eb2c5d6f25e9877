"""Step through the addresses of an AXI burst.

The three types of burst differ only in which bits of the address may change: all of them for INCR, those below the
wrap boundary for WRAP, and none for FIXED. So the type is decoded once into a mask, and the next address takes the
masked bits from an incrementer and keeps the rest.
"""

from typing import NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.utils import exact_log2

from ..wires import named
from . import axi

LEN_WIDTH = 8
_WRAP_WIDTH = 4  # a WRAP burst has up to 16 beats
_WRAP_LENS = (0, 1, 3, 7, 15)


class Burst(NamedTuple):
    """What AR or AW offers."""

    valid: Value
    id: Value
    addr: Value
    len: Value
    size: Value
    burst: Value


class BurstAddress:
    """Registers that hold one burst. While `busy` is high, `address` is that of the next byte to be transferred."""

    def __init__(self, widths: axi.Widths) -> None:
        self._lane_width = lane_width = exact_log2(widths.data_width // 8)
        # The address has bits to spare, so that no burst runs off the top of the memory and into address 0.
        address_width = max(widths.address_width, lane_width + LEN_WIDTH) + 1

        self.busy = Signal(name="busy")
        self.address = Signal(address_width, name="address", reset_less=True)
        # The address bits that lie inside one beat of the burst's size.
        self.size_mask = Signal(lane_width, name="size_mask", reset_less=True)
        # The low address bits that may change. The higher ones change only if the burst is INCR.
        self.step_mask = Signal(lane_width + _WRAP_WIDTH, name="step_mask", reset_less=True)
        self._is_incr = Signal(name="is_incr", reset_less=True)
        self.illegal = Signal(name="illegal", reset_less=True)  # AXI forbids the burst
        self.id = Signal(widths.id_width, name="id", reset_less=True)

    def step(self, m: Module, offered: Burst, *, load: Value, advance: Value, last: Value, block_mask: Value) -> None:
        """Take what is `offered` in each cycle of `load`. In any other cycle of `advance`, go to the next block.

        A block is the aligned bytes whose addresses differ only in the bits of `block_mask`.
        `last` must be high while the burst ends in the current block.
        """
        address = self.address
        step_mask = self._decode_step_mask(m, offered)

        # Setting the bits inside the block first also aligns an address that started unaligned.
        # `is_incr` stands in the carry chain, so no other burst carries into the high bits. They then need no mask.
        low_width = len(self.step_mask)
        low_bits, high_bits = address[:low_width], address[low_width:]
        incremented = Signal(len(address) + 1)
        m.d.comb += incremented.eq(Cat(low_bits | block_mask, self._is_incr, high_bits) + 1)
        next_low_bits = (low_bits & ~self.step_mask) | (incremented[:low_width] & self.step_mask)
        next_address = named(m, "next_address", Cat(next_low_bits, incremented[low_width + 1 :]))

        with m.If(load):
            m.d.sync += [
                self.busy.eq(offered.valid),
                address.eq(offered.addr),
                self.id.eq(offered.id),
                self.size_mask.eq(self.size_mask_of(offered)),
                self.illegal.eq(self._is_illegal(offered)),
                self.step_mask.eq(step_mask),
                self._is_incr.eq(offered.burst == axi.INCR),
            ]
        with m.Elif(advance):
            m.d.sync += [
                self.busy.eq(~last),
                address.eq(next_address),
            ]

    def size_mask_of(self, offered: Burst) -> Value:
        """Return the address bits that lie inside one beat of the burst's size."""
        return Cat(offered.size > bit for bit in range(self._lane_width))

    def _decode_step_mask(self, m: Module, offered: Burst) -> Value:
        """Return the low address bits that may change during the burst."""
        next_step_mask = Signal(len(self.step_mask))
        with m.If(offered.burst == axi.INCR):
            m.d.comb += next_step_mask.eq((1 << len(next_step_mask)) - 1)
        with m.Elif(offered.burst == axi.WRAP), m.Switch(offered.size):
            for size in range(self._lane_width + 1):
                with m.Case(size):
                    inside_beat = (1 << size) - 1
                    m.d.comb += next_step_mask.eq(offered.len[:_WRAP_WIDTH].shift_left(size) | inside_beat)
        return next_step_mask

    def _is_illegal(self, offered: Burst) -> Value:
        """Return whether AXI forbids the burst."""
        wider_than_bus = axi.is_wider(offered.size, self._lane_width)
        reserved_type = offered.burst > axi.WRAP
        cannot_wrap = (offered.burst == axi.WRAP) & ~offered.len.matches(*_WRAP_LENS)
        return wider_than_bus | reserved_type | cannot_wrap


class BurstCounter(BurstAddress):
    """Steps through a burst a beat at a time. While `busy` is high, its registers describe the current beat."""

    def __init__(self, widths: axi.Widths) -> None:
        super().__init__(widths)
        self.beats_left = Signal(LEN_WIDTH, name="beats_left", reset_less=True)  # after this one

    def count(self, m: Module, offered: Burst, *, load: Value, advance: Value, last: Value) -> None:
        """Take what is `offered` in each cycle of `load`. In any other cycle of `advance`, go to the next beat.

        `last` must be high while no beats are left.
        """
        self.step(m, offered, load=load, advance=advance, last=last, block_mask=self.size_mask)
        with m.If(load):
            m.d.sync += self.beats_left.eq(offered.len)
        with m.Elif(advance):
            m.d.sync += self.beats_left.eq(self.beats_left - 1)
