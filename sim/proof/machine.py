"""A design as a state machine: one graph, from its inputs and registers to its outputs and its next state."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from .graph import Graph, Lanes, Logic, PortCircuit, Ternary, Unknown
from .tables import linearised
from .unrolling import Moment, Unrolling

V = TypeVar("V")
PartialState = Mapping[int, int]  # the value of each register that is known; the others may hold anything
Stimulus = Callable[[str, int], Sequence[int] | None]  # an input's bits in a cycle, or None if it may be anything

_BITS_OR_UNKNOWN = Ternary(Lanes(1))
_NEXT_STATE = " next"  # the next state is evaluated as one more output, under a name that no port can have


@dataclass
class Machine:
    """A synchronous design with one clock. Each bit of an input, and each register of one bit, is a leaf of `graph`.

    Any other leaf is an unknown, which may have another value in each cycle.
    """

    graph: Graph
    inputs: dict[str, list[int]]
    outputs: dict[str, list[int]] = field(default_factory=dict)
    next_state: dict[int, int] = field(default_factory=dict)  # from each register to the literal that it loads
    names: dict[int, str] = field(default_factory=dict)  # of the registers
    power_up: dict[int, int] = field(default_factory=dict)  # the initial value of each register that has one

    def has(self, *ports: str) -> bool:
        """Return whether the design has all of these ports."""
        return all(port in self.inputs or port in self.outputs for port in ports)

    @cached_property
    def circuit(self) -> PortCircuit:
        """The logic of the outputs and the next state."""
        return PortCircuit(self.graph, {**self.outputs, _NEXT_STATE: list(self.next_state.values())})

    @cached_property
    def pins(self) -> dict[int, tuple[str, int]]:
        """The port and the bit index of each leaf that is an input."""
        return {leaf: (name, index) for name, leaves in self.inputs.items() for index, leaf in enumerate(leaves)}

    def step(
        self,
        logic: Logic[V],
        inputs: Mapping[str, Sequence[V]],
        state: Mapping[int, V],
        default: Callable[[int], V],
    ) -> tuple[dict[str, list[V]], dict[int, V]]:
        """Return the outputs during one cycle, and the state after it.

        `default` gives the value of each leaf that is not in `inputs` or `state`. An input that the design lacks is
        ignored.
        """
        values = dict(state)
        for name in inputs.keys() & self.inputs.keys():
            values.update(zip(self.inputs[name], inputs[name], strict=True))
        outputs = self.circuit.run_ports(logic, lambda leaf: values[leaf] if leaf in values else default(leaf))
        state_after = dict(zip(self.next_state, outputs.pop(_NEXT_STATE), strict=True))
        return outputs, state_after

    def with_inputs_held(self, levels: Mapping[str, int]) -> "Machine":
        """Return the machine with some inputs tied to constants. It has fewer gates, and its linear tables are XORs."""
        held = {leaf: (levels[name] >> index) & 1 for leaf, (name, index) in self.pins.items() if name in levels}
        copy = Unrolling(self.graph, self.graph, lambda leaf, _cycle: held.get(leaf, leaf))
        circuit = linearised(PortCircuit(self.graph, copy.ports_at(self.circuit.ports)))
        outputs = {name: list(bits) for name, bits in circuit.ports.items()}
        next_state = dict(zip(self.next_state, outputs.pop(_NEXT_STATE), strict=True))
        return replace(self, next_state=next_state, outputs=outputs)

    def describe(self, leaf: int, maybe_unreachable: bool = False) -> Unknown:
        """Describe a leaf that a proof has left free, for a report. `maybe_unreachable` applies only to a register."""
        if leaf in self.pins:
            port, _ = self.pins[leaf]
            return Unknown(f"{port} in a cycle in which it should not count")
        if leaf in self.next_state:
            return Unknown(f"what the register {self.names[leaf]} held before", maybe_unreachable)
        return self.graph.unknowns[leaf]

    def unrolled(self, target: Graph, stimulus: Stimulus, state: PartialState, maybe_unreachable: bool) -> Unrolling:
        """Unroll the machine into `target`, from `state` in cycle 0.

        The registers that are not in `state` begin with any value. `maybe_unreachable` says that this takes in states
        which no real run may reach.
        """

        def substitute(leaf: int, cycle: int) -> int | Moment:
            if leaf in self.next_state and cycle:
                return self.next_state[leaf], cycle - 1
            if leaf in self.pins:
                port, index = self.pins[leaf]
                bits = stimulus(port, cycle)
                if bits is not None:
                    return bits[index]
            if leaf in state:
                return state[leaf]
            return target.unknown(self.describe(leaf, maybe_unreachable))

        return Unrolling(self.graph, target, substitute)

    def simulate(
        self, state: PartialState, levels: Mapping[str, int]
    ) -> tuple[dict[str, list[int | None]], PartialState]:
        """Simulate a cycle in which only some registers and inputs are known. An unknown bit of an output is None."""
        inputs = {name: bits_of(levels[name], len(bits)) for name, bits in self.inputs.items() if name in levels}
        outputs, state_after = self.step(_BITS_OR_UNKNOWN, inputs, state, lambda _leaf: None)
        return outputs, {register: bit for register, bit in state_after.items() if bit is not None}

    def constant_registers(self, state: PartialState, levels: Mapping[str, int]) -> PartialState:
        """Return the part of `state` that never changes while some inputs are held at `levels`.

        Registers that may change are dropped until the rest keep their values whatever the dropped ones hold. The
        result is thus an inductive invariant.
        """
        while True:
            _, state_after = self.simulate(state, levels)
            unchanged = dict(state.items() & state_after.items())
            if len(unchanged) == len(state):
                return state
            state = unchanged

    def trimmed(self) -> "Machine":
        """Return the machine without the registers that keep their initial values for ever, or what only those read."""
        constants = self.constant_registers(self.power_up, {})
        if not constants:
            return self
        # The first copy can meet a register before it finds that a constant masks it. The second drops those.
        return self._with_constants(constants)._with_constants({})

    def _with_constants(self, constants: PartialState) -> "Machine":
        """Return the outputs' cone of influence, with constants in place of some registers."""
        needed: list[int] = []

        def substitute(leaf: int, _cycle: int) -> int:
            if leaf in constants:
                return constants[leaf]
            if leaf in self.next_state:
                needed.append(leaf)
            return leaf

        copy = Unrolling(self.graph, self.graph, substitute)
        outputs = copy.ports_at(self.outputs)
        next_state = {}
        for register in needed:  # the list grows as the copy meets more registers
            next_state[register] = copy.at(self.next_state[register])
        power_up = {register: bit for register, bit in self.power_up.items() if register in next_state}
        return replace(self, outputs=outputs, next_state=next_state, power_up=power_up)

    def trace(self, script: Iterable[Mapping[str, int]]) -> list[dict[str, int | None]]:
        """Simulate from power-up, and return the outputs in each cycle.

        An input that a cycle of the script leaves out is 0. An output with an unknown bit is None.
        """
        state: PartialState = self.power_up
        all_low = dict.fromkeys(self.inputs, 0)
        cycles = []
        for levels in script:
            outputs, state = self.simulate(state, {**all_low, **levels})
            cycles.append({name: _number_if_known(bits) for name, bits in outputs.items()})
        return cycles


def bits_of(value: int, width: int) -> list[int]:
    """Return the bits of a number, the lowest first."""
    return [(value >> place) & 1 for place in range(width)]


def number_of(bits: Iterable[int]) -> int:
    """Return the number that has these bits, the lowest first."""
    return sum(bit << place for place, bit in enumerate(bits))


def _number_if_known(bits: Sequence[int | None]) -> int | None:
    return None if None in bits else number_of(map(bool, bits))
