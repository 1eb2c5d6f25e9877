"""A design as a state machine: a graph from its inputs and registers to its outputs and their next values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from .graph import Graph, Lanes, Logic, Ports, Ternary, Unknown
from .tables import linearised
from .unrolling import Moment, Unrolling

V = TypeVar("V")
Known = Mapping[int, int]  # the registers whose values are known
Drive = Callable[[str, int], Sequence[int] | None]  # an input's bits in a cycle; None for any

_BITS = Ternary(Lanes(1))
_NEXT = " next"  # no port has such a name


@dataclass
class Machine:
    """Any leaf of the graph that is no input and no register is unknown, and may differ in each cycle."""

    graph: Graph
    inputs: dict[str, list[int]]
    outputs: dict[str, list[int]] = field(default_factory=dict)
    following: dict[int, int] = field(default_factory=dict)  # from each register to its next value
    names: dict[int, str] = field(default_factory=dict)
    power_up: dict[int, int] = field(default_factory=dict)

    def has(self, *ports: str) -> bool:
        return all(port in self.inputs or port in self.outputs for port in ports)

    @cached_property
    def circuit(self) -> Ports:
        return Ports(self.graph, {**self.outputs, _NEXT: list(self.following.values())})

    @cached_property
    def pins(self) -> dict[int, tuple[str, int]]:
        return {leaf: (name, index) for name, leaves in self.inputs.items() for index, leaf in enumerate(leaves)}

    def step(
        self, logic: Logic[V], inputs: Mapping[str, Sequence[V]], state: Mapping[int, V], other: Callable[[int], V]
    ) -> tuple[dict[str, list[V]], dict[int, V]]:
        """The outputs during one cycle, and the registers after it. `other` gives the leaves that were not given."""
        given = dict(state)
        for name in inputs.keys() & self.inputs.keys():
            given.update(zip(self.inputs[name], inputs[name], strict=True))
        outputs = self.circuit.words(logic, lambda leaf: given[leaf] if leaf in given else other(leaf))
        return outputs, dict(zip(self.following, outputs.pop(_NEXT), strict=True))

    def given(self, levels: Mapping[str, int]) -> "Machine":
        """The same machine with some inputs held, which has fewer gates, and has its tables as XORs."""
        held = {leaf: levels[name] >> index & 1 for leaf, (name, index) in self.pins.items() if name in levels}
        copy = Unrolling(self.graph, self.graph, lambda leaf, _: held.get(leaf, leaf))
        ports = {name: [copy.at(bit) for bit in bits] for name, bits in self.circuit.ports.items()}
        ports = {name: list(bits) for name, bits in linearised(Ports(self.graph, ports)).ports.items()}
        return replace(self, following=dict(zip(self.following, ports.pop(_NEXT), strict=True)), outputs=ports)

    def about(self, leaf: int, assumed: bool = False) -> Unknown:
        """What to call a leaf that has been left free."""
        if leaf in self.pins:
            return Unknown(f"{self.pins[leaf][0]} in a cycle in which it should not count")
        if leaf in self.following:
            return Unknown(f"what the register {self.names[leaf]} held before", assumed)
        return self.graph.unknowns[leaf]

    def unrolled(self, target: Graph, drive: Drive, state: Known, assumed: bool) -> Unrolling:
        """From cycle 0 on. The registers that are not in `state` begin with any value."""

        def leaf(literal: int, cycle: int) -> int | Moment:
            if literal in self.following and cycle:
                return self.following[literal], cycle - 1
            if literal in self.pins and (bits := drive(self.pins[literal][0], cycle)) is not None:
                return bits[self.pins[literal][1]]
            return state[literal] if literal in state else target.unknown(self.about(literal, assumed))

        return Unrolling(self.graph, target, leaf)

    def simulate(self, state: Known, levels: Mapping[str, int]) -> tuple[dict[str, list[int | None]], Known]:
        """One cycle in which only some inputs and registers are known, and what is known of its results."""
        inputs = {name: bits_of(levels[name], len(bits)) for name, bits in self.inputs.items() if name in levels}
        outputs, after = self.step(_BITS, inputs, state, lambda _: None)
        return outputs, {register: bit for register, bit in after.items() if bit is not None}

    def steady(self, state: Known, levels: Mapping[str, int]) -> Known:
        """The registers of `state` that never change while some inputs are held."""
        while len(kept := dict(state.items() & self.simulate(state, levels)[1].items())) < len(state):
            state = kept
        return state

    def trimmed(self) -> "Machine":
        """The same machine without the registers that keep their start values for ever, and what only those read."""
        fixed = self.steady(self.power_up, {})
        return self._without(fixed)._without({}) if fixed else self

    def _without(self, fixed: Known) -> "Machine":
        kept: list[int] = []

        def leaf(literal: int, _: int) -> int:
            kept.extend([literal] * (literal in self.following and literal not in fixed))
            return fixed.get(literal, literal)

        copy = Unrolling(self.graph, self.graph, leaf)
        outputs = {name: [copy.at(bit) for bit in bits] for name, bits in self.outputs.items()}
        following = {register: copy.at(self.following[register]) for register in kept}  # the list grows on the way
        power_up = {register: bit for register, bit in self.power_up.items() if register in following}
        return replace(self, outputs=outputs, following=following, power_up=power_up)

    def trace(self, script: Iterable[Mapping[str, int]]) -> list[dict[str, int | None]]:
        """The outputs in each cycle from power-up on; None where a bit is unknown. Inputs that are not given are 0."""
        state: Known = self.power_up
        seen = []
        for levels in script:
            outputs, state = self.simulate(state, dict.fromkeys(self.inputs, 0) | dict(levels))
            seen.append({name: None if None in bits else number(map(bool, bits)) for name, bits in outputs.items()})
        return seen


def bits_of(value: int, width: int) -> list[int]:
    return [value >> bit & 1 for bit in range(width)]


def number(bits: Iterable[int]) -> int:
    return sum(bit << place for place, bit in enumerate(bits))
