"""The signals of AHB-Lite, and what an address phase means."""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...wires import named
from ..axi import is_wider

# Values of HBURST.
_SINGLE = 0
_WRAP4 = 2
_WRAP8 = 4
_WRAP16 = 6


def signature(address_width: int, data_width: int) -> wiring.Signature:
    """Return the bus as its manager and its interconnect see it. The address counts bytes."""
    return wiring.Signature(
        {
            "hsel": Out(1),
            "haddr": Out(address_width),
            "htrans": Out(2),
            "hwrite": Out(1),
            "hsize": Out(3),
            "hburst": Out(3),
            "hprot": Out(4),
            "hmastlock": Out(1),
            "hwdata": Out(data_width),
            "hready": Out(1),
            "hreadyout": In(1),
            "hresp": In(1),
            "hrdata": In(data_width),
        }
    )


def _word_size(bus: wiring.PureInterface) -> int:
    """Return the HSIZE of a transfer that is as wide as the bus."""
    return int(exact_log2(len(bus.hwdata) // 8))


def byte_lanes(m: Module, bus: wiring.PureInterface) -> tuple[Value, Value]:
    """Return the byte lanes of the address phase, and whether AHB forbids its size or its alignment."""
    word_size = _word_size(bus)
    offset = bus.haddr[:word_size]
    size_mask = named(m, "size_mask", Cat(bus.hsize > bit for bit in range(word_size)))
    last_lane = named(m, "last_lane", offset | size_mask)
    lanes = named(m, "lanes", Cat(last_lane == (size_mask | lane) for lane in range(1 << word_size)))
    illegal = named(m, "illegal", is_wider(bus.hsize, word_size) | (offset & size_mask).any())
    return lanes, illegal


def is_burst_of_words(bus: wiring.PureInterface) -> Value:
    return (bus.hburst != _SINGLE) & (bus.hsize == _word_size(bus))


def wrap_of(bus: wiring.PureInterface) -> Value:
    """Return 1, 2 or 3 if the address phase's burst wraps after 4, 8 or 16 transfers, and otherwise 0."""
    return Mux(bus.hburst.matches(_WRAP4, _WRAP8, _WRAP16), bus.hburst[1:], 0)


def word_after(m: Module, name: str, address: Value, wrap: Value) -> Value:
    """Return a wire with the word address that follows this one, in a burst of words with this `wrap_of`."""
    never_wraps = wrap == 0
    low_bits = Cat(Const(0b11, 2), wrap != 1, never_wraps | (wrap == 3))
    changing = named(m, f"{name}_changing", Cat(low_bits, never_wraps.replicate(len(address) - len(low_bits))))
    incremented = (address + 1)[: len(address)]
    return named(m, name, (address & ~changing) | (incremented & changing))
