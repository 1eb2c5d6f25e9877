"""Retime a pipelined CRC engine: take out its pipeline registers, and leave its feedback loop.

A register's lag is the fewest cycles in which an input can reach it. The retimed machine looks at each register that
many cycles after the present word, and at the outputs a whole latency after it. In that skewed time a register that
only delays is a wire. What remains of the state is that of the loop, in the loop's own basis, and the outputs answer
the present inputs. `induction` can then compare it with a model that has no pipeline.

This is sound because the retimed machine is only an unrolling of the original: each of its registers is one of the
original's in a certain cycle. The inputs of the later cycles are unknowns, so a result that depends on them is not
proved. The one assumption is that no reset or clear overtakes the word in the pipeline, and nothing is promised if one
does.
"""

from collections.abc import Collection
from typing import NamedTuple

from ..benches.convention import Convention, Start
from .graph import Graph
from .machine import Machine
from .unrolling import Moment, Unrolling


class Retimed(NamedTuple):
    """An engine with `rst` low and a latency of 0."""

    machine: Machine
    moments: dict[int, Moment]  # for each register, the original's register and the cycle in which that has its value


class _Distance:
    """The logic in which a value is a distance from the inputs, in cycles. A gate is as far as its nearest operand."""

    both = xor = select = staticmethod(min)

    def __init__(self, limit: int) -> None:
        self.constants = (limit, limit)


def register_lags(machine: Machine, inputs: Collection[str], limit: int) -> dict[int, int]:
    """Return, for each register, how many cycles it takes the nearest of some inputs to reach it, up to `limit`."""
    at_inputs = {name: [0] * len(bits) for name, bits in machine.inputs.items() if name in inputs}
    lags = dict.fromkeys(machine.next_state, limit)
    while True:
        _, distances = machine.step(_Distance(limit), at_inputs, lags, lambda _leaf: limit)
        shorter = {register: min(limit, distance + 1) for register, distance in distances.items()}
        if shorter == lags:
            return lags
        lags = shorter


def retimed(machine: Machine, latency: int, convention: Convention, own: bool) -> Retimed:
    """Return the engine without its pipeline registers. `own` says whether eccforge generated it."""
    return _Retiming(machine, latency, convention, own).run()


class _Retiming:
    """The unrolling that makes a retimed machine. The present word enters in cycle 0."""

    def __init__(self, original: Machine, latency: int, convention: Convention, own: bool) -> None:
        self._original = original
        self._latency = latency
        self._convention = convention
        # A reset in one of these cycles loses the word's result. So may a lone `start` in somebody else's engine.
        self._cycles_in_flight = range(1, latency + 1 if convention.asynchronous else latency)
        self._start_may_clear = not own and convention.start_alone
        ports = [name for name in original.inputs if name != "rst"]
        self._lags = register_lags(original, ports, max(1, latency))
        self._graph = Graph()
        self._inputs = {name: self._graph.leaves(len(original.inputs[name])) for name in ports}
        self._registers: list[tuple[int, Moment]] = []
        self._copy = Unrolling(original.graph, self._graph, self._substitute)

    def run(self) -> Retimed:
        outputs = self._copy.ports_at(self._original.outputs, self._latency)
        machine = Machine(self._graph, self._inputs, outputs)
        for register, (original, cycle) in self._registers:  # the list grows as the copy meets more registers
            machine.next_state[register] = self._copy.at(original, cycle + 1)
            machine.names[register] = self._original.names[original]
        return Retimed(machine, dict(self._registers))

    def _substitute(self, leaf: int, cycle: int) -> int | Moment:
        if leaf in self._original.next_state:
            return self._register(leaf, cycle)
        if leaf in self._original.pins:
            return self._input(leaf, cycle)
        return self._unknown(leaf)

    def _register(self, leaf: int, cycle: int) -> int | Moment:
        """A register that the present word may have reached becomes a wire. Any other remains state."""
        if cycle >= self._lags[leaf]:
            return self._original.next_state[leaf], cycle - 1
        register = self._graph.leaf()
        self._registers.append((register, (leaf, cycle)))
        return register

    def _input(self, leaf: int, cycle: int) -> int:
        port, index = self._original.pins[leaf]
        if cycle == 0:
            return 0 if port == "rst" else self._inputs[port][index]
        if cycle in self._cycles_in_flight:
            if port == "rst":
                return 0
            if port == "start" and self._start_may_clear:
                return self._start_that_does_not_clear(leaf, cycle)
        return self._unknown(leaf)

    def _start_that_does_not_clear(self, leaf: int, cycle: int) -> int:
        """Return a `start` that is free in a cycle whose word the engine takes, and low in any other."""
        has_word = 1
        if self._original.has("valid"):
            has_word = self._copy.at(self._original.inputs["valid"][0], cycle)
        if self._convention.start_with_word is Start.CLEARS:
            return 0
        return self._graph.both(has_word, self._unknown(leaf))

    def _unknown(self, leaf: int) -> int:
        return self._graph.unknown(self._original.describe(leaf))
