"""Passes that make a netlist plainer. None changes what it does."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from .netlist import (
    BITWISE,
    COMPARISONS,
    REDUCTIONS,
    SHIFTS,
    Aliases,
    Cell,
    Latch,
    Net,
    Netlist,
    Nets,
    Register,
    constant,
    value_of,
)

Add = Callable[..., Nets]  # makes a cell from an operator and its operands

_FUNCTIONS: dict[str, Callable[..., int]] = {
    **{name: getattr(operator, name) for name in ("xor", "add", "sub", "mul", *COMPARISONS)},
    "not": operator.invert,
    "and": operator.and_,
    "or": operator.or_,
}


def simplify(netlist: Netlist) -> None:
    """Fold constants, make equal cells one, and straighten nested multiplexers, until nothing changes."""
    while True:
        aliases, cells, netlist.cells = Aliases(), netlist.cells, []
        named = {net for name in netlist.names for net in name.nets}
        known: dict[tuple[str, tuple[Nets, ...]], Nets] = {}
        muxes: dict[Nets, tuple[Nets, ...]] = {}  # the operands of those without a name, by their output
        for cell in cells:
            cell.operands = tuple(map(aliases, cell.operands))
            add = partial(netlist.add, cell.scope)
            value = _folded(cell, add) if cell.output else ()
            if value is None and cell.operator == "mux" and not netlist.is_verbatim:
                value = _straightened(cell, muxes, add)
            if value is None:
                value = known.setdefault((cell.operator, cell.operands), cell.output)
            if value and value == cell.output:
                netlist.cells.append(cell)
                if cell.operator == "mux" and named.isdisjoint(value):
                    muxes[value] = cell.operands
            else:
                aliases.join(cell.output, value)
        netlist.rewire(aliases)
        if not aliases:
            return


def _folded(cell: Cell, add: Add) -> Nets | None:
    """A simpler form of the cell's output, if its constant operands give one."""
    kind, operands, width = cell.operator, cell.operands, len(cell.output)
    values = [value_of(operand) for operand in operands]
    if kind in _FUNCTIONS and None not in values:
        return constant(_FUNCTIONS[kind](*values), width)
    if kind in REDUCTIONS:
        return _reduction(kind, operands[0], add)
    if kind in COMPARISONS:
        return _comparison(kind, operands[0], operands[1], add)
    if kind == "mux":
        select, when_set, when_clear = operands
        if when_set == when_clear or values[0] is not None:
            return when_set if values[0] else when_clear
        return select if (when_set, when_clear) == ((1,), (0,)) else None
    if kind in SHIFTS and values[1] is not None:
        zeros = (0,) * min(values[1], width)
        return (zeros + operands[0])[:width] if kind == "shl" else (operands[0] + zeros)[-width:]
    ones = (1 << width) - 1
    for value, other in zip(values[::-1], operands[: 1 if kind == "sub" else 2], strict=False):
        if (kind, value) in (("and", ones), ("or", 0), ("xor", 0), ("add", 0), ("sub", 0)):
            return other
        if value is not None and (kind, value) in (("and", 0), ("or", ones), ("mul", 0)):
            return constant(value, width)
        if (kind, value) == ("xor", ones):
            return add("not", other)
        if kind in ("mul", "signed_mul") and value and value.bit_count() == 1:
            return ((0,) * (value.bit_length() - 1) + other)[:width]
    return None


def _reduction(kind: str, nets: Nets, add: Add) -> Nets | None:
    neutral = int(kind == "all")
    if kind != "parity" and 1 - neutral in nets:
        return (1 - neutral,)
    varying = tuple(net for net in nets if net > 1)
    if len(varying) == len(nets) > 1:
        return None
    value = add(kind, varying) if len(varying) > 1 else varying or (neutral,)
    return add("not", value) if kind == "parity" and nets.count(1) % 2 else value


def _comparison(kind: str, a: Nets, b: Nets, add: Add) -> Nets | None:
    if kind in ("eq", "ne"):
        open_pairs = [pair for pair in zip(a, b, strict=True) if pair[0] != pair[1]]
        if not open_pairs or any(max(pair) < 2 for pair in open_pairs):
            return (int((kind == "eq") != bool(open_pairs)),)
        if len(open_pairs) < len(a):
            return add(kind, *zip(*open_pairs, strict=True))
        if len(a) == 1:
            return add("xor", add("xor", a, b), (int(kind == "eq"),)) if min(*a, *b) > 1 else _is(kind, a, b, add)
        return None
    (a_least, a_most), (b_least, b_most) = (
        [sum((net if net < 2 else guess) << bit for bit, net in enumerate(side)) for guess in (0, 1)] for side in (a, b)
    )
    verdict = _FUNCTIONS[kind](a_least, b_most)
    return (int(verdict),) if verdict == _FUNCTIONS[kind](a_most, b_least) else None


def _is(kind: str, a: Nets, b: Nets, add: Add) -> Nets:
    """One bit compared with a constant."""
    return max(a, b) if min(a, b) == (int(kind == "eq"),) else add("not", max(a, b))


def _straightened(cell: Cell, muxes: dict[Nets, tuple[Nets, ...]], add: Add) -> Nets | None:
    """Nested `If`s give a tree that has one value at several leaves. Conditions are joined until it is at one."""
    select, taken, default = cell.operands

    def reaches(value: Nets) -> bool:
        waiting, seen = [value], set()
        while waiting and (value := waiting.pop()) != default:
            if value in muxes and value not in seen:
                seen.add(value)
                waiting += muxes[value][1:]
        return value == default

    if taken in muxes:
        inner, first, second = muxes[taken]
        if second == default or (default in muxes and reaches(second)):
            return add("mux", add("and", select, inner), first, add("mux", select, second, default))
        if first == default or (default in muxes and reaches(first)):
            return add("mux", add("and", select, add("not", inner)), second, add("mux", select, first, default))
    if default in muxes:
        inner, first, second = muxes[default]
        if second == taken:
            return add("mux", add("and", add("not", select), inner), first, taken)
        if first == taken:
            return add("mux", add("or", select, inner), taken, second)
    return None


def sources(netlist: Netlist) -> Iterator[tuple[Nets, Callable[[int], Nets]]]:
    """Each thing's output, and the nets on which one bit of that depends."""

    def of_cell(cell: Cell, bit: int) -> Nets:
        low, high = (bit, bit + 1) if cell.operator in BITWISE else (0, max(bit + 1, 2 * (cell.operator == "shl")))
        return sum(cell.sliced(low, high), ())

    def always(nets: Nets) -> Callable[[int], Nets]:
        return lambda bit: nets

    def of_register(register: Register, bit: int) -> Nets:
        reset = (register.reset.net, register.reset.value[bit]) if register.reset else ()
        return register.clock.net, *reset, register.data[bit]

    def of_latch(latch: Latch, bit: int) -> Nets:
        return latch.enable, latch.data[bit]

    for cell in netlist.cells:
        yield cell.output, partial(of_cell, cell)
    for register in netlist.registers:
        yield register.output, partial(of_register, register)
    for latch in netlist.latches:
        yield latch.output, partial(of_latch, latch)
    for driver in netlist.drivers:
        yield driver.target, always((driver.enable, *driver.data, *driver.target))
    for instance in netlist.instances:
        outputs = sum(instance.outputs.values(), ())
        yield outputs, always(sum(instance.inputs.values(), outputs))
    for memory in netlist.memories:
        written = sum(((port.clock.net, *port.address, *port.data, *port.enables) for port in memory.writes), ())
        for read in memory.reads:
            clock = read.clock.net if read.clock else 0
            whole = () if read.is_inline else read.output  # its wire has every bit
            yield read.output, always((clock, read.enable, *read.address, *whole, *written))


FanIn = dict[Net, list[Callable[[], Nets]]]  # for each driver of a net, the nets on which it depends


def fan_in(parts: Iterable[tuple[Nets, Callable[[int], Nets]]]) -> FanIn:
    """Arrange the `sources` by net."""
    drivers: FanIn = {}
    for output, sources_of in parts:
        for bit, net in enumerate(output):
            drivers.setdefault(net, []).append(partial(sources_of, bit))
    return drivers


def cone(drivers: FanIn, nets: Iterable[Net]) -> set[Net]:
    """Return some nets, and all on which they depend."""
    reached: set[Net] = set()
    new = set(nets)
    while new:
        reached |= new
        new = set().union(*(driver() for net in new for driver in drivers.get(net, ()))) - reached
    return reached


def _always_needed(netlist: Netlist) -> Iterator[Nets]:
    """The outputs. In somebody's RTL, also each part that they have named, since a waveform may show it."""
    yield from netlist.outputs.values()
    if not netlist.is_verbatim:
        return
    yield from netlist.inouts.values()
    yield from (name.nets for name in netlist.names if name.is_stored or "keep" in name.attributes)
    yield from (nets for box in netlist.black_boxes for _, nets in box.pins)
    for instance in netlist.instances:
        if instance.module.is_verbatim:
            yield from (*instance.inputs.values(), *instance.outputs.values(), *instance.inouts.values())


def needed_nets(netlist: Netlist) -> Iterator[Net]:
    """Yield the nets that `prune` starts from."""
    return (net for nets in _always_needed(netlist) for net in nets)


def prune(netlist: Netlist) -> set[Net]:
    """Remove what no output depends on, and return the nets that remain. A port's nets stay or go together."""
    live = cone(fan_in(sources(netlist)), needed_nets(netlist))
    netlist.cells = [cell for cell in netlist.cells if not live.isdisjoint(cell.output)]
    netlist.registers = [each for each in netlist.registers if not live.isdisjoint(each.output)]
    netlist.latches = [each for each in netlist.latches if not live.isdisjoint(each.output)]
    netlist.drivers = [each for each in netlist.drivers if not live.isdisjoint(each.target)]
    netlist.instances = [
        each
        for each in netlist.instances
        if each.module.is_verbatim or not live.isdisjoint(sum(each.outputs.values(), ()))
    ]
    for memory in netlist.memories:
        memory.reads = [read for read in memory.reads if not live.isdisjoint(read.output)]
    netlist.memories = [memory for memory in netlist.memories if memory.reads]
    return live
