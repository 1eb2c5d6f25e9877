"""Find where a module's signals pass from one clock to another."""

from collections import defaultdict
from typing import NamedTuple

from .reads import assignments
from .syntax import Module, Process, Slice, Word
from .vendors import SYNCHRONISER, is_marked


class Crossing(NamedTuple):
    """From a register into a synchroniser's first stage, or from a memory into the register of its read port."""

    source: str
    source_clock: str
    target: str
    target_clock: str
    width: int
    is_memory: bool


def crossings(module: Module) -> list[Crossing]:
    processes = [item for items in module.sections.values() for item in items if isinstance(item, Process)]
    updates = [(process.clock.wire.name, each) for process in processes for each in assignments(process.body)]
    clocks = defaultdict(set)  # of each register and memory; a true dual-port RAM may be written on two
    for clock, update in updates:
        clocks[_name(update.target)].add(clock)
    found = []
    for clock, update in updates:
        if not isinstance(update.target, Slice) or not isinstance(update.value, Slice | Word):
            continue
        source, target = _name(update.value), update.target.wire
        is_memory = isinstance(update.value, Word)
        if is_memory or is_marked(target.attributes, SYNCHRONISER):
            for source_clock in clocks[source] - {clock}:
                found.append(Crossing(source, source_clock, target.name, clock, target.width, is_memory))
    return sorted(found)


def _name(place: Slice | Word) -> str:
    return place.wire.name if isinstance(place, Slice) else place.array.name
