"""Arrange the logic before a register that is about to be tripled, so that it stays small.

Synthesis takes a register's holding out of its multiplexers, and gives it to the flip-flop's enable. A tripled
register has no enable, since it must load its voted value in every cycle. So that is done here, with one multiplexer
last. The branches that load zeros are gathered too, for the flip-flop's synchronous reset.

    next = is_cleared ? 0 : is_loaded ? data : voted
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ..text.netlist import Cell, Net, Netlist, Nets, Register
from .gates import Gates

_NARROWEST = 4  # bits; in a narrower register the conditions cost more than they save
_DEEPEST = 100  # multiplexers that are looked at


class _Split(NamedTuple):
    """A tree of multiplexers gives one value while the `condition` is high, and the `rest` while `otherwise` is."""

    condition: Net
    otherwise: Net
    rest: Nets | None


class _Run(NamedTuple):
    """Neighbouring bits that have the same resets. Each reset is a condition and a constant, the strongest first."""

    data: Nets
    resets: list[tuple[Net, Nets]]


class Arranged(NamedTuple):
    gates: Gates
    runs: list[_Run]

    @property
    def data(self) -> Nets:
        """What the register loads unless it is reset."""
        return tuple(net for run in self.runs for net in run.data)

    def with_resets(self, data: Nets) -> Nets:
        """Return the register's input, if it is to load `data` unless it is reset."""
        whole: Nets = ()
        for run in self.runs:
            part = data[len(whole) : len(whole) + len(run.data)]
            for condition, value in reversed(run.resets):
                part = self.gates.mux(condition, value, part)
            whole += part
        return whole


class NextValues:
    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        self._cells = {net: (cell, bit) for cell in netlist.cells for bit, net in enumerate(cell.output)}
        self._named = {net for name in netlist.names for net in name.nets}
        self._gates: dict[tuple[str, ...], Gates] = {}

    def arranged(self, register: Register) -> Arranged:
        gates = self._gates.setdefault(register.scope, Gates(self._netlist, register.scope))
        runs = [self._run(gates, register.data[bits], register.output[bits]) for bits in self._runs(register.data)]
        return Arranged(gates, runs)

    def _runs(self, nets: Nets) -> Iterator[slice]:
        low = 0
        for _, run in groupby(nets, self._driver):
            yield slice(low, low := low + len(list(run)))

    def _driver(self, net: Net) -> Cell | None:
        return self._cells[net][0] if net in self._cells else None

    def _ways(self, nets: Nets) -> tuple[Net, Nets, Nets] | None:
        """Return the select and the ways of the multiplexer that drives all of some nets, if they have no name."""
        cell = self._driver(nets[0])
        if (
            not cell
            or cell.operator != "mux"
            or any(self._driver(net) is not cell or net in self._named for net in nets)
        ):
            return None
        when_set, when_clear = (tuple(way[self._cells[net][1]] for net in nets) for way in cell.operands[1:])
        return cell.operands[0][0], when_set, when_clear

    def _run(self, gates: Gates, data: Nets, voted: Nets) -> _Run:
        resets = []  # as the source has them: the outermost multiplexers that have a constant way
        while (ways := self._ways(data)) and min(map(max, ways[1:])) < 2:
            select, when_set, when_clear = ways
            is_active_low = max(when_set) > 1
            value, data = (when_clear, when_set) if is_active_low else (when_set, when_clear)
            resets.append((gates.inverse(select) if is_active_low else select, value))
        if len(data) >= _NARROWEST:
            value = resets[0][1] if resets else (0,) * len(data)
            is_reset, _, rest = self._without(gates, data, value, {})
            if is_reset and rest and all(each == value for _, each in resets):
                resets.append((is_reset, value))
                data = rest
            data = self._with_one_hold(gates, data, voted)
        return _Run(data, resets)

    def _with_one_hold(self, gates: Gates, data: Nets, voted: Nets) -> Nets:
        holds, loads, rest = self._without(gates, data, voted, {})
        if not rest:
            return voted
        adder = self._driver(rest[0])
        if holds and adder and adder.operator in ("add", "sub") and adder.output[: len(rest)] == rest:
            first, step = (operand[: len(rest)] for operand in adder.operands)
            if first == voted and max(step) < 2:  # a counter holds by adding nothing, which needs no multiplexer
                return gates.cell(adder.operator, voted, tuple(bit and loads for bit in step))
        return gates.mux(loads, rest, voted)

    def _without(self, gates: Gates, nets: Nets, leaf: Nets, known: dict[Nets, _Split], depth: int = 0) -> _Split:
        if nets == leaf:
            return _Split(1, 0, None)
        ways = self._ways(nets)
        if not ways or depth > _DEEPEST:
            return _Split(0, 1, nets)
        if nets not in known:
            select = ways[0]
            first, second = (self._without(gates, way, leaf, known, depth + 1) for way in ways[1:])
            (condition,) = gates.mux(select, (first.condition,), (second.condition,))
            (otherwise,) = gates.mux(select, (first.otherwise,), (second.otherwise,))
            rest = first.rest or second.rest
            if first.rest and second.rest:
                rest = gates.mux(select, first.rest, second.rest) if condition else nets
                self._note(rest)
            known[nets] = _Split(condition, otherwise, rest)
        return known[nets]

    def _note(self, nets: Nets) -> None:
        """Learn of a multiplexer that has just been made, since the next split goes through it."""
        cell = self._netlist.cells[-1]
        if cell.output == nets:
            self._cells |= {net: (cell, bit) for bit, net in enumerate(nets)}
