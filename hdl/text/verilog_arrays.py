"""Print a module's arrays, and all its start-up values, in Verilog-2005."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import isqrt
from typing import NamedTuple

from .layout import Group, folded, indented
from .naming import ExactNamespace
from .syntax import (
    Array,
    Module,
    Submodule,
    Wire,
)
from .vendors import LONGEST_LOOP
from .verilog_expressions import attribute_lines, bit_range, identifier, literal

_LONGEST_INITIAL = 256  # words; the time that Yosys takes over one block grows with the square of its length


class _Counters(NamedTuple):
    """The names of the loops' counters, which differ from every other name in the module."""

    nested: Sequence[str]  # from the innermost
    part: str

    @classmethod
    def of(cls, module: Module) -> "_Counters":
        named: list[Wire | Array | Submodule] = [*module.ports, *module.wires, *module.arrays, *module.submodules]
        names = ExactNamespace([each.name for each in named])
        return cls([names.new(name) for name in ("at", "at_1k", "at_1m")], names.new("part"))


def _start_up(array: Array, start: int, stop: int, counters: _Counters) -> Iterator[str]:
    name, width = identifier(array.name), array.width
    for words, value in array.runs(start, stop):
        if value is None:
            for first in words[::_LONGEST_INITIAL]:
                some = range(first, min(first + _LONGEST_INITIAL, words.stop))
                stores = tuple(f"{name}[{at}] = {literal(array.contents.words[at], width)};" for at in some)
                yield from ("  initial begin", *folded(Group(stores), 4, hanging=0), "  end")
            continue
        label = identifier(f"{array.name}__from_{words.start}")
        store = f"{name}[{counters.nested[0]}] = {literal(value, width)};"
        size = _words_of_a_part(len(words))
        if len(words) <= size or start >= array.contents.needed:
            loops = _loops(words.start, len(words), words.stop, store, counters.nested)
            yield from (f"  initial begin : {label}", *loops, "  end")
            continue
        part = counters.part
        steps = f"{part} = {words.start}; {part} < {words.stop}; {part} = {part} + {size}"
        loops = _loops(part, size, words.stop, store, counters.nested)
        yield f"  generate for ({steps}) begin : {label}"
        yield from ("    initial begin : fill", *indented(loops), "    end")
        yield "  end endgenerate"


def _words_of_a_part(words: int) -> int:
    """For one initial block: few enough for Yosys, in no more parts than a loop may have."""
    part = max(_LONGEST_INITIAL, isqrt(words), -(-words // LONGEST_LOOP))
    return part if part <= LONGEST_LOOP else part + -part % LONGEST_LOOP


def _loops(first: int | str, count: int, stop: int, statement: str, counters: Sequence[str]) -> list[str]:
    """The first counter takes `count` values from `first`, short of `stop`. The loops nest, so none is too long."""
    levels = next(levels for levels in range(1, len(counters) + 1) if count <= LONGEST_LOOP**levels)
    lines = [f"    integer {', '.join(counters[:levels])};"]
    for level in reversed(range(levels)):
        counter, stride = counters[level], LONGEST_LOOP**level
        limits = [stop] if isinstance(first, int) else [f"{first} + {count}", stop]
        test = " && ".join(f"{counter} < {limit}" for limit in limits)
        lines.append(f"{'  ' * len(lines)}  for ({counter} = {first}; {test}; {counter} = {counter} + {stride})")
        first, count = counter, stride
    return [*lines, f"{'  ' * len(lines)}  {statement}"]


def _table(table: Array) -> Iterator[str]:
    """A function, unlike an `always` block, has its value from time zero."""
    name, words = identifier(table.name), table.contents.words
    (default, _), *_ = Counter(words).most_common()
    items = [
        f"{literal(address, table.address_width)}: {name} = {literal(word, table.width)};"
        for address, word in enumerate(words)
        if word != default
    ]
    yield f"  function [{table.width - 1}:0] {name}(input [{table.address_width - 1}:0] index);"
    yield "    case (index)"
    yield from folded(Group((*items, f"default: {name} = {literal(default, table.width)};")), 6, hanging=0)
    yield from ("    endcase", "  endfunction")


def array_lines(module: Module) -> Iterator[str]:
    simulated = [
        f"  initial {identifier(wire.name)} = {literal(0, wire.width)};"
        for wire in (*module.ports, *module.wires)
        if wire.start_is_open
    ]
    needed: list[str] = []
    counters = _Counters.of(module)
    for array in module.arrays:
        if array.is_table:
            yield from _table(array)
            continue
        words = filter(None, ["reg", bit_range(0, array.width, 1), identifier(array.name), f"[0:{array.depth - 1}];"])
        is_waived = array.two_clocks and not module.is_verbatim
        yield from ["  // verilator lint_off MULTIDRIVEN"] * is_waived
        yield from attribute_lines(array.attributes)
        yield f"  {' '.join(words)}"
        yield from ["  // verilator lint_on MULTIDRIVEN"] * is_waived
        needed += _start_up(array, 0, array.contents.needed, counters)
        simulated += _start_up(array, array.contents.needed, array.depth, counters)
    yield from [f"  genvar {counters.part};"] * ("  end endgenerate" in needed) + needed
    if simulated:
        # Quartus and Gowin do not define the macro, and Yosys warns of the comment.
        yield from ("`ifndef SYNTHESIS", "  // synthesis translate_off")
        if module.is_verbatim:
            yield "  // The source leaves these values open."
        else:
            yield "  // Nothing depends on these values, which only spare a simulation X."
        yield from (*simulated, "  // synthesis translate_on", "`endif")
