"""Take the pipeline registers out of a CRC engine, and leave its loop.

A register that no input can reach in fewer than d cycles is looked at d cycles after the word. In that skewed
time a register that only delays is a wire, and what is left of the state is that of the loop, in the loop's basis.
"""

from collections.abc import Collection
from typing import NamedTuple

from ..benches.convention import Convention, Start
from .graph import Graph
from .machine import Machine
from .unrolling import Moment, Unrolling


class Retimed(NamedTuple):
    """With `rst` low. The outputs are those that answer the present inputs, whatever the latency."""

    machine: Machine
    moments: dict[int, Moment]  # for each register, the original's and the cycle in which that has its value


class _Nearest:
    """The logic in which a gate is as far from the inputs as its nearest operand."""

    both = xor = select = staticmethod(min)

    def __init__(self, far: int) -> None:
        self.constants = (far, far)


def distances(machine: Machine, inputs: Collection[str], far: int) -> dict[int, int]:
    """For each register, how many cycles it takes some inputs to reach it, and at most `far`."""
    near = {name: [0] * len(bits) for name, bits in machine.inputs.items() if name in inputs}
    known = dict.fromkeys(machine.following, far)
    while True:
        _, before = machine.step(_Nearest(far), near, known, lambda _: far)
        if known == (known := {register: min(far, cycles + 1) for register, cycles in before.items()}):
            return known


def retimed(machine: Machine, latency: int, convention: Convention, own: bool) -> Retimed:
    """A reset loses the results that are still on their way, and so may a clear in somebody else's engine."""
    losing = range(1, max(1, latency + convention.asynchronous))
    inputs = [name for name in machine.inputs if name != "rst"]
    lags, graph = distances(machine, inputs, max(1, latency)), Graph()
    skewed = Machine(graph, {name: graph.leaves(len(machine.inputs[name])) for name in inputs})
    registers: list[tuple[int, Moment]] = []

    def leaf(literal: int, cycle: int) -> int | Moment:
        if literal in lags and cycle >= lags[literal]:
            return machine.following[literal], cycle - 1
        if literal in lags:
            registers.append((graph.leaves(1)[0], (literal, cycle)))
            return registers[-1][0]
        name, index = machine.pins.get(literal, ("", 0))
        if name == "rst" and (not cycle or cycle in losing):
            return 0
        if name == "start" and cycle in losing and not own and convention.start_alone:
            has_word = copy.at(machine.inputs["valid"][0], cycle) if machine.has("valid") else 1
            drops_word = convention.start_with_word is Start.CLEARS
            return 0 if drops_word else graph.both(has_word, graph.unknown(machine.about(literal)))
        return skewed.inputs[name][index] if name and not cycle else graph.unknown(machine.about(literal))

    copy = Unrolling(machine.graph, graph, leaf)
    skewed.outputs.update({name: [copy.at(bit, latency) for bit in bits] for name, bits in machine.outputs.items()})
    for register, (original, cycle) in registers:  # the list grows on the way
        skewed.following[register], skewed.names[register] = copy.at(original, cycle + 1), machine.names[original]
    return Retimed(skewed, dict(registers))
