"""Small helpers for wiring that several blocks share."""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal, Value
from amaranth.lib.memory import Memory


def bundled(value: Value) -> Value:
    """The same value."""
    return value


def delayed(m: Module, value: Value, cycles: int, *, name: str, init: int | None = None) -> Value:
    """`value` some cycles later. Only with an `init` do the registers have a reset."""
    for cycle in range(1, cycles + 1):
        register = Signal(len(value), name=f"{name}{cycle}", init=init or 0, reset_less=init is None)
        m.d.sync += register.eq(value)
        value = register
    return value


def named(m: Module, name: str, value: Value) -> Signal:
    """A wire for an expression. Amaranth builds an expression anew for each slice or copy that is taken of it."""
    wire = Signal(len(value), name=name)
    m.d.comb += wire.eq(value)
    return wire


def per_bit(lanes: Value, width: int) -> Value:
    """Each byte enable, repeated for the bits of its byte."""
    return Cat(lane.replicate(8) for lane in lanes)[:width]


def unused(port: Value, reason: str) -> None:
    """Say why an input, or some bits of it, are not read. Its declaration in Verilog and VHDL gives the reason."""
    signal = Value.cast(port)
    while not isinstance(signal, Signal):
        signal = signal.value
    signal.attrs["unused"] = reason


def ram_cells(width: int, depth: int, *, blank: int = 0, image: Sequence[int] = (), filled: bool = False) -> Memory:
    """A memory that a bench can reach into. It starts with `image`, and with `blank` in every word after that.

    `filled` says that those words are written before they are read, so that synthesis needs no contents for them.
    """
    attributes = {"reachable": 1} | ({"filled": 1, "image_words": len(image)} if filled else {})
    cells = Memory(shape=width, depth=depth, init=image, attrs=attributes)
    cells.init._raw[len(image) :] = [blank] * (depth - len(image))  # Amaranth's check of each word takes minutes
    return cells
