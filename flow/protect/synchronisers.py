"""Find the flip-flops that no voter may follow: those of synchronisers, and those that make clocks.

A voter between the stages of a synchroniser takes from the time in which a metastable flip-flop must settle. A voter
after a clock divider delays that clock against all the others.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from ...hdl.protection.hierarchy import Hierarchy
from ...hdl.text.netlist import Attributes, Net
from ...hdl.text.passes import cone, fan_in, sources

_NAMED_AS_ONE = re.compile(r"(?i)sync|meta|cdc")
_MOST_STAGES = 3  # that are taken for a synchroniser unless the source marks more
_MOST_GATES = 8  # of a synchronous reset before a stage

MARKED = "it is marked as a synchroniser"
CROSSING = "it is a synchroniser, for a register of another clock"
FROM_AN_INPUT = "it is a synchroniser, by its name and since it takes an input"
OF_A_RESET = "it is a synchroniser, for a reset"
MAKES_A_CLOCK = "it makes a clock, which a voter would delay"


def _is_marked(attributes: Attributes) -> bool:
    marks = {name.lower(): str(value).lower() for name, value in attributes.items()}
    is_for_quartus = re.search(r"synchronizer_identification\W+forced", marks.get("altera_attribute", ""))
    return marks.get("async_reg", "0") not in ("0", "false") or bool(is_for_quartus)


class Synchronisers:
    """`reasons` says why each flip-flop must stay as it is. Those in `doubtful` may be synchronisers too."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._families: dict[Net, frozenset[Net]] = {}
        self._logic = hierarchy.fan_in_within_a_cycle()
        self._followers: dict[Net, list[Net]] = defaultdict(list)
        for net in hierarchy.registers:
            self._followers[self._sampled(net)].append(net)

        self._readers = self._count_readers()
        self.reasons: dict[Net, str] = {}
        self.doubtful: list[Net] = []
        names: dict[Net, str] = defaultdict(str)
        for level in hierarchy.levels:
            for name in level.netlist.names:
                if name.is_stored and _is_marked(name.attributes):
                    self.reasons |= dict.fromkeys(name.nets, MARKED)
                if name.is_stored:
                    names |= dict.fromkeys(name.nets, f"{level.netlist.name} {level.path(name.text)}")
        self._find_chains(names)
        clocks = cone(self._logic, self._clocks())
        self.makes_clocks = not clocks.isdisjoint(hierarchy.registers)
        self.reasons = {net: MAKES_A_CLOCK for net in hierarchy.registers if net in clocks} | self.reasons

    def _clocks(self) -> Iterator[Net]:
        for level in self._hierarchy.levels:
            yield from (register.clock.net for register in level.netlist.registers)
            yield from (port.clock.net for memory in level.netlist.memories for port in memory.writes)

    def _sampled(self, flip_flop: Net) -> Net:
        """Return the net that a flip-flop takes in every cycle, but for a synchronous reset."""
        hierarchy = self._hierarchy
        register, place = hierarchy.registers[flip_flop]
        net = hierarchy.source(register.data[place])
        for _ in range(_MOST_GATES):
            if net not in hierarchy.cells or hierarchy.cells[net][0].operator != "mux":
                break
            cell, bit = hierarchy.cells[net]
            ways = sorted(hierarchy.source(way[bit]) for way in cell.operands[1:])
            if ways[0] > 1 or ways[1] < 2:
                break
            net = ways[1]
        return net

    def _family(self, flip_flop: Net) -> frozenset[Net]:
        """Return the inputs and the black boxes that a flip-flop's clock comes from, through gates and dividers."""
        hierarchy = self._hierarchy
        clock = hierarchy.source(hierarchy.registers[flip_flop][0].clock.net)
        if clock not in self._families:
            self._families[clock] = frozenset()
            behind = [net for net in cone(self._logic, [clock]) if net > 1 and net not in self._logic]
            dividers = [self._family(net) for net in behind if net in hierarchy.registers]
            self._families[clock] = frozenset(net for net in behind if net not in hierarchy.registers).union(*dividers)
        return self._families[clock]

    def feeds_logic(self, flip_flop: Net) -> bool:
        """Return whether anything but a memory reads a flip-flop, apart from its own enable."""
        register, place = self._hierarchy.registers[flip_flop]
        holds = flip_flop in cone(self._logic, [register.data[place]])
        return self._readers[flip_flop] > holds

    def _chain(self, first: Net) -> list[Net]:
        """Return a flip-flop, and those after it that each have the one before to themselves."""
        chain = [first]
        while len(chain) < _MOST_STAGES:
            following = [net for net in self._followers.get(chain[-1], ()) if self._family(net) == self._family(first)]
            if len(following) != 1 or self._readers[chain[-1]] > 1:
                break
            chain += following
        return chain

    def _count_readers(self) -> dict[Net, int]:
        """Count the gates and the flip-flops that read each net."""
        hierarchy = self._hierarchy
        readers: dict[Net, int] = defaultdict(int)
        for net, drivers in fan_in(part for level in hierarchy.levels for part in sources(level.netlist)).items():
            if hierarchy.source(net) == net and net not in hierarchy.reads:
                for read in {hierarchy.source(each) for driver in drivers for each in driver()}:
                    readers[read] += 1
        for net in hierarchy.observed():
            readers[hierarchy.source(net)] += 1
        return readers

    def _crosses(self, sampled: Net, flip_flop: Net) -> bool:
        """Return whether what a flip-flop takes comes from the flip-flops of other clocks alone."""
        behind = cone(self._logic, [sampled]) & self._hierarchy.registers.keys()
        return bool(behind) and all(self._family(net).isdisjoint(self._family(flip_flop)) for net in behind)

    def _find_chains(self, names: dict[Net, str]) -> None:
        hierarchy = self._hierarchy
        outside = {net for nets in hierarchy.top.netlist.inputs.values() for net in nets}
        outside.update(net for level in hierarchy.levels for net in level.netlist.shared)
        has_several_clocks = len(set(map(self._family, hierarchy.registers))) > 1
        for net, (register, place) in hierarchy.registers.items():
            sampled = self._sampled(net)
            chain = self._chain(net)
            reason = ""
            if (sampled in hierarchy.registers or (chain[1:] and has_several_clocks)) and self._crosses(sampled, net):
                reason = CROSSING
            elif sampled < 2 and register.reset and register.reset.value[place] != sampled and chain[1:]:
                reason = OF_A_RESET
            elif sampled in outside and chain[1:] and any(_NAMED_AS_ONE.search(names[each]) for each in chain):
                reason = FROM_AN_INPUT
            elif sampled in outside and chain[1:] and net not in self.reasons:
                self.doubtful.append(net)
            if reason:
                self.reasons = dict.fromkeys(chain, reason) | self.reasons
