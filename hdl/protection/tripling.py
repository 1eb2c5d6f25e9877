"""Give registers three copies and a voter.

    logic --> next --+--> copy 0 --+
      ^              +--> copy 1 --+--> voter --+--> everything that read the register
      |              +--> copy 2 --+            |
      +-----------------------------------------+

It is what the `register` block is for `repetition:3`, but each copy is a register of its own, and the first keeps the
name. A register that holds its value loads the voted one, so an upset is gone at the next clock edge.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import groupby

from ..text.netlist import Cell, Name, Net, Netlist, Nets, Register
from ..text.vendors import KEEP_REGISTER, SYNCHRONISER, is_marked
from .hierarchy import Level
from .next_values import NextValues
from .relations import Signal, Tripled

_COPIES = range(3)


def part_of(register: Register, bits: slice) -> Register:
    reset = register.reset and register.reset._replace(value=register.reset.value[bits])
    data, output, start = register.data[bits], register.output[bits], register.start[bits]
    return replace(register, reset=reset, data=data, output=output, start=start)


def parts_of(register: Register, chosen: Collection[Net]) -> Iterator[tuple[Register, bool]]:
    """Split a register where its bits change between chosen and not, and say which each part is."""
    low = 0
    for is_chosen, nets in groupby(register.output, chosen.__contains__):
        high = low + len(list(nets))
        yield part_of(register, slice(low, high)), is_chosen
        low = high


def triple(level: Level, chosen: Collection[Net]) -> list[Tripled]:
    """Triple the flip-flops of one module that drive the chosen nets. Voters then drive those nets."""
    netlist = level.netlist
    parts = [part for register in netlist.registers for part in parts_of(register, chosen)]
    netlist.registers = [register for register, is_chosen in parts if not is_chosen]
    tripled = [register for register, is_chosen in parts if is_chosen]
    copies = {net: netlist.fresh(len(_COPIES)) for register in tripled for net in register.output}
    synchronisers = {net for name in netlist.names if is_marked(name.attributes, SYNCHRONISER) for net in name.nets}

    def copy_of(nets: Nets, index: int) -> Nets:
        return tuple(copies[net][index] for net in nets)

    found = []
    logic = NextValues(netlist)
    next_values: dict[Net, Net] = {}
    for register in tripled:
        arranged = logic.arranged(register)
        unless_reset = arranged.data
        next_values.update(zip(register.output, unless_reset, strict=True))
        # No logic may stand before or inside a synchroniser. So each copy has a chain of its own, with one voter last.
        is_in_a_chain = synchronisers.issuperset(register.output) and copies.keys() >= set(unless_reset)
        outputs = tuple(copy_of(register.output, index) for index in _COPIES)
        for index, output in enumerate(outputs):
            data = arranged.with_resets(copy_of(unless_reset, index) if is_in_a_chain else unless_reset)
            netlist.registers.append(replace(register, data=data, output=output, is_kept=True))
        _add_voter(netlist, register, *outputs)
        found.append(Tripled(Signal(level, register.output), outputs))

    netlist.names = [each for name in netlist.names for each in _names_for(name, netlist, copies, next_values)]
    return found


def _add_voter(netlist: Netlist, register: Register, a: Nets, b: Nets, c: Nets) -> None:
    pairs = [netlist.add(register.scope, "and", *pair) for pair in ((a, b), (a, c), (b, c))]
    either = netlist.add(register.scope, "or", pairs[0], pairs[1])
    netlist.cells.append(Cell("or", (either, pairs[2]), register.output, register.scope))


def _names_for(name: Name, netlist: Netlist, copies: dict[Net, Nets], next_values: dict[Net, Net]) -> Iterator[Name]:
    """Yield the names that take the place of one. A bit that a name does not cover is given as a constant."""
    if not name.is_stored or copies.keys().isdisjoint(name.nets):
        yield name
        return

    def derived(suffix: str, nets: Nets) -> Name:
        return replace(name, text=f"{name.text}_{suffix}", nets=nets, is_ours=True, is_signed=False)

    attributes = {**name.attributes, **KEEP_REGISTER}
    first = tuple(copies[net][0] if net in copies else net for net in name.nets)
    states = {key: value for key, value in name.attributes.items() if key.startswith("enum_")}
    is_port = name.text in netlist.outputs and not name.scope and not name.is_ours
    if is_port:  # which must have the voted value
        yield replace(name, is_stored=False, attributes=name.attributes if netlist.is_verbatim else states)
        yield replace(derived("copy0", first), attributes=attributes)
    else:
        yield replace(name, nets=first, attributes=attributes)
    if not is_port or netlist.outputs[name.text] != name.nets:
        voted = tuple(net if net in copies else 0 for net in name.nets)
        yield replace(derived("voted", voted), is_stored=False, attributes=states)
    for index in _COPIES[1:]:
        nets = tuple(copies[net][index] if net in copies else 0 for net in name.nets)
        yield replace(derived(f"copy{index}", nets), attributes=attributes)
    following = tuple(next_values.get(net, 0) for net in name.nets)
    yield replace(derived("next", following), is_stored=False, attributes=states)
