"""Prove the timing of an encoder or a decoder that is not stalled, at any time and among any other words.

The design is unrolled over a window that is as long as its latency. One word enters in the first cycle, as variables.
All else is free: the words before and after it, and the state in which the window begins, but for the registers that an
invariant shows to be constant. The outputs in the last cycle are then combinational logic, a `Datapath`, of which the
claims in `codec` are proved. Every cycle of a real run begins such a window, so the claims hold for all time.

The free state takes in states that the design may never reach. So a counterexample that depends on it may be spurious,
and is not reported as a failure. A real one is sought instead, by bounded model checking from a reset and then by a
long simulation. If neither finds one, the outcome is bounded.
"""

import random
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from ..results import Check, Coverage, Mismatch, shown
from .cases import Datapath
from .claims import Refuted, Undecided, Words, require_literals
from .graph import Graph, Lanes, PortCircuit
from .machine import Machine, PartialState, bits_of, number_of
from .tables import linearised

FLOW_CONTROL = ("in_valid", "out_valid", "in_ready", "out_ready")
Levels = Mapping[tuple[str, int], Sequence[int] | None]  # an input's bits, by port and cycle; None leaves them free

_DEFAULT_LEVELS = {"rst": [0], "out_ready": [1]}
_MOST_CYCLES = 70_000  # of the long simulation
_MOST_WORK = 20_000_000  # gates, over all those cycles
_PERIODS = (1, 2, 3, 5, 17, 257, 1031, 4099)  # at which it repeats a word


@dataclass(frozen=True)
class Scenario:
    """The conditions under which a design is unrolled: its state in cycle 0, and some of its inputs.

    Where `levels` says nothing, `rst` is low, `out_ready` is high and any other input is free. `maybe_unreachable` says
    that the registers which `state` leaves free can form states that no real run may reach.
    """

    state: PartialState
    levels: Levels = field(default_factory=dict)
    maybe_unreachable: bool = False

    def driving(self, levels: Levels) -> "Scenario":
        """Return the scenario with more inputs given."""
        return replace(self, levels={**self.levels, **levels})


@dataclass(frozen=True)
class Pipeline:
    """An encoder or a decoder whose words enter at the port `source`. `claims` proves what becomes of one word.

    eccforge's `own` designs must also be empty at power-up, with no reset.
    """

    machine: Machine
    source: str
    latency: int
    own: bool
    claims: Callable[[Datapath], Iterator[Check]]
    coverage: Coverage

    @property
    def results(self) -> list[str]:
        """The outputs other than flow control."""
        return [name for name in self.machine.outputs if name not in FLOW_CONTROL]

    @property
    def word_width(self) -> int:
        return len(self.machine.inputs[self.source])

    @cached_property
    def invariant(self) -> PartialState:
        """The registers that have one value in every cycle in which the design is in use."""
        machine = self.machine
        state: PartialState = machine.power_up
        if machine.has("rst"):
            _, state = machine.simulate({}, {"rst": 1})
        if self.own:  # it may also be used with no reset
            state = dict(state.items() & machine.power_up.items())
        return machine.constant_registers(state, {"rst": 0})

    def prove_without_stalls(self) -> Iterator[Check]:
        """Prove the design for all time, with `out_ready` high."""
        window = self._check_window(Scenario(self.invariant, maybe_unreachable=True), cycle=0)
        reset = self._check_reset(Scenario({}, maybe_unreachable=True), cycle=0)
        checks = []  # held back, since a bounded outcome reports none of them
        try:
            for check in chain(window, reset):
                checks.append(check)
        except Refuted as failure:
            if not failure.maybe_unreachable:
                yield from checks
                raise
            yield self._check_first_cycles()
            _LongSimulation(self, failure.mismatch).run()
            raise Undecided(f"{failure}; it fails from some state, which the design may never reach") from None
        yield from checks
        if self.own:
            yield from self._check_empty("power-up leaves the pipeline empty", Scenario(self.machine.power_up), 0)

    def datapath(self, scenario: Scenario, entry_cycle: int, exit_cycle: int) -> Datapath:
        """Return the results in one cycle, as logic on the word that entered in another."""
        graph = Graph()
        word = graph.leaves(self.word_width)
        entering = {(self.source, entry_cycle): word, ("in_valid", entry_cycle): [1]}
        output_at = self._unroll(graph, scenario.driving(entering))
        results = {name: output_at(name, exit_cycle) for name in self.results}
        return Datapath(linearised(PortCircuit(graph, results)), word)

    def _unroll(self, graph: Graph, scenario: Scenario) -> Callable[[str, int], list[int]]:
        """Unroll the design into `graph`. Return a function that gives the literals of an output in a cycle."""

        def stimulus(port: str, cycle: int) -> Sequence[int] | None:
            return scenario.levels.get((port, cycle), _DEFAULT_LEVELS.get(port))

        copy = self.machine.unrolled(graph, stimulus, scenario.state, scenario.maybe_unreachable)
        return lambda port, cycle: copy.word_at(self.machine.outputs[port], cycle)

    def _check_window(self, scenario: Scenario, cycle: int) -> Iterator[Check]:
        """Prove the results and the flow control for the word that enters in one cycle."""
        exit_cycle = cycle + self.latency
        yield from self.claims(self.datapath(scenario, cycle, exit_cycle))

        has = self.machine.has
        graph = Graph()
        valid = graph.leaves(1) if has("in_valid") else [1]
        word = graph.leaves(self.word_width)
        output_at = self._unroll(graph, scenario.driving({("in_valid", cycle): valid, (self.source, cycle): word}))
        if has("in_ready"):
            what = "in_ready is high while nothing stalls the output"
            require_literals(graph, what, {}, {"in_ready": [1]}, {"in_ready": output_at("in_ready", cycle)})
            self.coverage.compared.add("in_ready")
        if has("out_valid"):
            cause = "in_valid" if has("in_valid") else "each word"
            what = f"out_valid follows {cause}, at a latency of {self.latency}"
            actual = {"out_valid": output_at("out_valid", exit_cycle)}
            require_literals(graph, what, {"in_valid": valid, self.source: word}, {"out_valid": valid}, actual)
            self.coverage.compared.add("out_valid")
            yield Check(what, 1)

    def _check_empty(self, what: str, scenario: Scenario, first_cycle: int) -> Iterator[Check]:
        """Prove that `out_valid` is low from one cycle on, until a word that enters then could come out."""
        if not (self.latency and self.machine.has("in_valid", "out_valid")):
            return
        graph = Graph()
        output_at = self._unroll(graph, scenario)
        for cycle in range(self.latency):
            actual = {"out_valid": output_at("out_valid", first_cycle + cycle)}
            require_literals(graph, f"{what}, cycle {cycle} after it", {}, {"out_valid": [0]}, actual)
        yield Check(what, self.latency)

    def _check_reset(self, scenario: Scenario, cycle: int) -> Iterator[Check]:
        """Prove that a reset in one cycle empties the pipeline, whether or not the output is stalled then."""
        if self.machine.has("rst"):
            resetting = scenario.driving({("rst", cycle): [1], ("out_ready", cycle): None})
            yield from self._check_empty("a reset empties the pipeline", resetting, cycle + 1)

    def _check_first_cycles(self) -> Check:
        """Check the first cycles from power-up, for all data. Each state is reachable, so any failure is real."""
        from_power_up = Scenario(self.machine.power_up)
        if self.own or not self.machine.has("rst"):
            list(self._check_window(from_power_up, 0))
        from_reset = from_power_up.driving({("rst", 0): [1]})
        cycles = range(1, min(self.latency, 8) + 4)
        for cycle in cycles:
            list(self._check_window(from_reset, cycle))
            list(self._check_reset(from_reset, cycle))
        return Check(f"words that enter within {len(cycles)} cycles of the first reset, for all data", len(cycles))


class _LongSimulation:
    """A search for a real run that shows a counterexample which may be spurious.

    After a reset, the counterexample's word is sent again and again. There are two lanes of simulation for each of the
    periods: a busy one, which has random words in between, and one that is idle in between.
    """

    def __init__(self, pipeline: Pipeline, counterexample: Mismatch) -> None:
        self._pipeline = pipeline
        self._machine = pipeline.machine
        self._counterexample = counterexample
        self._lanes = Lanes(2 * len(_PERIODS))
        self._all_lanes = self._lanes.constants[1]
        self._busy_lanes = (1 << len(_PERIODS)) - 1
        self._word = bits_of(int(counterexample.inputs.get(pipeline.source, "0"), 16), pipeline.word_width)
        self._right_results = {
            name: bits_of(int(value, 16), len(self._machine.outputs[name]))
            for name, value in counterexample.expected.items()
            if name not in FLOW_CONTROL
        }

    def run(self) -> None:
        """Raise `Refuted` if an output goes wrong."""
        machine = self._machine
        rng = random.Random(0)
        state = {register: self._all_lanes if bit else 0 for register, bit in machine.power_up.items()}
        _, state = machine.step(self._lanes, {"rst": [self._all_lanes]}, state, lambda _leaf: 0)
        in_flight = deque[int]()  # for each recent cycle, the lanes that sent the word
        for cycle in range(min(_MOST_CYCLES, _MOST_WORK // (machine.circuit.size + 4 * len(self._word)))):
            sending = number_of((cycle + 1) % period == 0 for period in _PERIODS * 2)
            in_flight.append(sending)
            data = [(sending if bit else 0) | (rng.getrandbits(len(_PERIODS)) & ~sending) for bit in self._word]
            inputs = {
                self._pipeline.source: data,
                "in_valid": [sending | self._busy_lanes],
                "out_ready": [self._all_lanes],
            }
            outputs, state = machine.step(self._lanes, inputs, state, lambda _leaf: 0)
            if cycle >= self._pipeline.latency:
                self._compare(outputs, in_flight.popleft(), cycle)

    def _compare(self, outputs: Mapping[str, list[int]], due: int, cycle: int) -> None:
        """Compare `out_valid` in all lanes, and the results in the lanes in which the word is `due`."""
        expected = {name: [due if bit else 0 for bit in bits] for name, bits in self._right_results.items()}
        actual = {name: [due & lanes for lanes in outputs[name]] for name in expected}
        if self._machine.has("in_valid", "out_valid"):
            expected["out_valid"] = [due | self._busy_lanes]
            actual["out_valid"] = outputs["out_valid"]
        if expected == actual:
            return
        differences = (a ^ b for name in expected for a, b in zip(expected[name], actual[name], strict=True))
        lane = max(differences).bit_length() - 1
        what = f"{self._counterexample.what}, and goes wrong {cycle} cycles after a reset"
        inputs = self._counterexample.inputs if (due >> lane) & 1 else {}
        raise Refuted(Mismatch(what, inputs, _shown_in_lane(expected, lane), _shown_in_lane(actual, lane)))


def _shown_in_lane(ports: Words, lane: int) -> dict[str, str]:
    return shown({name: number_of((lanes >> lane) & 1 for lanes in bits) for name, bits in ports.items()})
