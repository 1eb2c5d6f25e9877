"""Small helpers for wiring that several blocks share."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, ResetSignal, Signal, Value
from amaranth.lib.memory import Memory

from .amaranth_internals import set_contents, signal_behind
from .text.netlist import Contents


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


def selected(m: Module, name: str, index: Value, choices: Sequence[Value]) -> Signal:
    """A wire for `choices[index]`. The last choice is the default, since linters warn of a case that has none."""
    wire = Signal(len(choices[0]), name=name)
    with m.Switch(index):
        for number, choice in enumerate(choices[:-1]):
            with m.Case(number):
                m.d.comb += wire.eq(choice)
        with m.Default():
            m.d.comb += wire.eq(choices[-1])
    return wire


def below(address: Value, limit: int) -> Value:
    """Return `address < limit` as plain gates, where a comparison would take a carry chain."""
    if limit >> len(address):
        return Const(1)
    # The highest bit in which a lower address differs from the limit is one of the limit's ones.
    ones = [bit for bit in range(len(address)) if limit >> bit & 1]
    return Cat(address[bit:] == (limit >> bit) - 1 for bit in ones).any()


def outside_reset(ready: Value) -> Value:
    """What a block's `ready` port must be. It is low in reset, when a word that was taken would be dropped."""
    return ready & ~ResetSignal(allow_reset_less=True)


def per_bit(lanes: Value, width: int) -> Value:
    """Each byte enable, repeated for the bits of its byte."""
    return Cat(lane.replicate(8) for lane in lanes)[:width]


def unused(port: Value, reason: str) -> None:
    """Say why an input, or some bits of it, are not read. Its declaration in Verilog and VHDL gives the reason."""
    signal_behind(port).attrs["unused"] = reason


def _whole_blocks(width: int, depth: int) -> tuple[int, int]:
    """The width and depth that leave no bit spare in the fewest iCE40 block RAMs, with no further address bit."""
    shapes = [(wide, 4096 // wide) for wide in (2, 4, 8, 16) if wide == 16 or 2048 // wide < depth]
    padded = [(width + -width % wide, depth + -depth % deep) for wide, deep in shapes]
    best = min(padded, key=lambda shape: shape[0] * shape[1])
    return best[0], depth if depth <= 256 else best[1]


def padded_contents(
    width: int, depth: int, *, blank: int = 0, image: Sequence[int] = (), filled: bool = False
) -> tuple[int, Contents]:
    """Return the width and the contents of an array that starts with `image`, and with `blank` in every word after it.

    `filled` says that those words are written before they are read, so that synthesis needs no contents for them.

    Yosys 0.71 loses start-up bits that share a row of an iCE40 block RAM with undefined ones. So a memory that must
    start with ones is padded to whole blocks. Its first word has ones in the spare bits, or Yosys would drop them.
    """
    words = list(image)
    if any(words) or (blank and not filled):
        padded, depth = _whole_blocks(width, depth)
        words += [blank] * min(-len(words) % 8 if words else 1, depth - len(words))  # a row holds up to eight words
        words[0] |= (1 << padded) - (1 << width)
        width = padded
    return width, Contents(words + [blank] * (depth - len(words)), len(words) if filled else depth)


def ram_cells(width: int, depth: int, *, blank: int = 0, image: Sequence[int] = (), filled: bool = False) -> Memory:
    """A memory of codewords that a bench can reach into. Its arguments are those of `padded_contents`."""
    width, contents = padded_contents(width, depth, blank=blank, image=image, filled=filled)
    attributes = {"reachable": 1} | ({"filled": 1, "image_words": contents.needed} if filled else {})
    cells = Memory(shape=width, depth=len(contents.words), init=[], attrs=attributes)
    set_contents(cells, contents.words)
    return cells
