"""Which wires each part of a module reads."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from .netlist import Netlist
from .syntax import (
    Assignment,
    BlackBoxInstance,
    Choice,
    Expression,
    Item,
    LatchProcess,
    Module,
    Operation,
    Process,
    Slice,
    Statement,
    Submodule,
    Wire,
    Word,
)


def _slices(part: Item | Statement | Expression | None) -> Iterator[Slice]:
    """All that is read, but for asynchronous resets."""
    inner: list[Statement | Expression | None] = []
    if isinstance(part, Slice):
        yield part
    elif isinstance(part, Operation):
        inner += part.operands
    elif isinstance(part, Word):
        inner.append(part.address)
    elif isinstance(part, Assignment):
        inner += part.value, part.target if isinstance(part.target, Word) else None
    elif isinstance(part, Choice):
        inner += (each for condition, body in part.arms for each in (condition, *body))
    elif isinstance(part, Process):
        inner += part.clock, *part.body, *part.on_reset
    elif isinstance(part, Submodule):
        inner += (part.connections.get(port.name) for port in part.module.ports if port.direction != "output")
    elif isinstance(part, LatchProcess):
        inner += part.enable, part.assignment
    elif isinstance(part, BlackBoxInstance):
        inner += (value for _, value in part.pins)
    for each in inner:
        yield from _slices(each)


def assignments(statements: Sequence[Statement]) -> Iterator[Assignment]:
    """Under whatever conditions."""
    for statement in statements:
        if isinstance(statement, Assignment):
            yield statement
        else:
            for _, body in statement.arms:
                yield from assignments(body)


def in_order(logic: Mapping[Wire, Item]) -> list[Wire]:
    """One wire for each item, after those that the item reads."""
    seen: set[int] = set()
    order: list[Wire] = []
    waiting = [(wire, False) for wire in sorted(logic, key=lambda wire: (wire.purpose, wire.name), reverse=True)]
    while waiting:
        wire, ready = waiting.pop()
        if ready:
            order.append(wire)
        elif wire in logic and id(logic[wire]) not in seen:
            seen.add(id(logic[wire]))
            waiting += [(wire, True), *((each.wire, False) for each in _slices(logic[wire]))]
    return order


def mark_reads(module: Module, netlist: Netlist) -> None:
    """Note on each wire whether it is read, and which of its bits are not."""
    items = [item for items in module.sections.values() for item in items]
    masks: dict[Wire, int] = defaultdict(int)
    for wire, low, width in (each for item in items for each in _slices(item)):
        masks[wire] |= (1 << width) - 1 << low
    resets = [item.reset for item in items if isinstance(item, Process) and item.reset]
    for reset in resets:
        reset.wire.both_resets = reset.wire in masks and not module.is_verbatim
    for reset in resets:
        masks[reset.wire] |= 1 << reset.low
    reasons = {
        net: name.attributes["unused"] for name in netlist.names if "unused" in name.attributes for net in name.nets
    }
    for wire in (*module.ports, *module.wires):
        wire.read = bool(mask := masks[wire])
        if wire.direction in ("", "input") and mask != (1 << wire.width) - 1:
            runs = [list(bits) for read, bits in groupby(range(wire.width), lambda bit: mask >> bit & 1) if not read]
            index = wire.indices or range(wire.width)
            spans = ", ".join(
                f"{index[run[-1]]}:{index[run[0]]}" if run[1:] else str(index[run[0]]) for run in runs[::-1]
            )
            reason = reasons.get(netlist.inputs[wire.name][runs[0][0]]) if wire.name in netlist.inputs else None
            wire.unread = (f"[{spans}] unused" if mask else "unused") + (f": {reason}" if reason else "")
