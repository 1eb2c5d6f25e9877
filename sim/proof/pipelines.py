"""Follow a word through the registers of an encoder or a decoder, at any time and among any other words."""

import random
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from ..results import Check, Coverage, Mismatch, shown
from .cases import View
from .claims import Refuted, Undecided, require_literals
from .graph import Graph, Lanes, Ports
from .machine import Known, Machine, bits_of, number
from .tables import linearised

FLOW = ("in_valid", "out_valid", "in_ready", "out_ready")
Levels = Mapping[tuple[str, int], Sequence[int] | None]  # by port and cycle

_MOST_CYCLES, _MOST_WORK = 70_000, 20_000_000  # of a long run
_PERIODS = (1, 2, 3, 5, 17, 257, 1031, 4099)


@dataclass(frozen=True)
class Pipeline:
    """`claims` checks what becomes of a word. Our `own` designs must also be empty at power-up, with no reset."""

    machine: Machine
    source: str
    latency: int
    own: bool
    claims: Callable[[View], Iterator[Check]]
    coverage: Coverage

    @property
    def results(self) -> dict[str, list[int]]:
        return {name: bits for name, bits in self.machine.outputs.items() if name not in FLOW}

    @cached_property
    def settled(self) -> Known:
        """What is known in every cycle in which the design is in use."""
        machine = self.machine
        state = machine.simulate({}, {"rst": 1})[1] if machine.has("rst") else machine.power_up
        return machine.steady(dict(state.items() & machine.power_up.items()) if self.own else state, {"rst": 0})

    def _sampler(self, graph: Graph, levels: Levels, state: Known, assumed: bool) -> Callable[[str, int], list[int]]:
        """An output in a cycle. But for `levels`, nothing resets or stalls the design, and other inputs are free."""
        usual = {"rst": [0], "out_ready": [1]}
        copy = self.machine.unrolled(graph, lambda name, at: levels.get((name, at), usual.get(name)), state, assumed)
        return lambda name, cycle: [copy.at(bit, cycle) for bit in self.machine.outputs[name]]

    def view(self, levels: Levels, entered: int, left: int, state: Known, assumed: bool = False) -> View:
        word = (graph := Graph()).leaves(len(self.machine.inputs[self.source]))
        at = self._sampler(graph, {**levels, (self.source, entered): word, ("in_valid", entered): [1]}, state, assumed)
        return View(linearised(Ports(graph, {name: at(name, left) for name in self.results})), word)

    def _window(self, levels: Levels, cycle: int, state: Known, assumed: bool) -> Iterator[Check]:
        """The word that enters in one cycle."""
        yield from self.claims(self.view(levels, cycle, cycle + self.latency, state, assumed))
        graph, has = Graph(), self.machine.has
        valid, word = graph.leaves(1) if has("in_valid") else [1], graph.leaves(len(self.machine.inputs[self.source]))
        at = self._sampler(graph, {**levels, ("in_valid", cycle): valid, (self.source, cycle): word}, state, assumed)
        if has("in_ready"):
            what = "in_ready is high while nothing stalls the output"
            require_literals(graph, what, {}, {"in_ready": [1]}, {"in_ready": at("in_ready", cycle)})
            self.coverage.compared.add("in_ready")
        if has("out_valid"):
            what = f"out_valid follows {'in_valid' if has('in_valid') else 'each word'}, at a latency of {self.latency}"
            actual = {"out_valid": at("out_valid", cycle + self.latency)}
            require_literals(graph, what, {"in_valid": valid, self.source: word}, {"out_valid": valid}, actual)
            self.coverage.compared.add("out_valid")
            yield Check(what, 1)

    def _empty(self, what: str, levels: Levels, first: int, state: Known, assumed: bool) -> Iterator[Check]:
        if self.latency and self.machine.has("in_valid", "out_valid"):
            at = self._sampler(graph := Graph(), levels, state, assumed)
            for cycle in range(self.latency):
                actual = {"out_valid": at("out_valid", first + cycle)}
                require_literals(graph, f"{what}, cycle {cycle} after it", {}, {"out_valid": [0]}, actual)
            yield Check(what, self.latency)

    def _reset(self, levels: Levels, cycle: int, state: Known, assumed: bool) -> Iterator[Check]:
        if self.machine.has("rst"):
            levels = {**levels, ("rst", cycle): [1], ("out_ready", cycle): None}
            yield from self._empty("a reset empties the pipeline", levels, cycle + 1, state, assumed)

    def flowing(self) -> Iterator[Check]:
        """With `out_ready` high. A window that is right from any state is right at any time."""
        checks = []
        try:
            for check in chain(self._window({}, 0, self.settled, True), self._reset({}, 0, {}, True)):
                checks.append(check)
        except Refuted as doubt:
            if not doubt.assumed:
                yield from checks
                raise
            yield self._from_reset()
            self._endure(doubt.mismatch)
            raise Undecided(f"{doubt}; it fails from some state, which the design may never reach") from None
        yield from checks
        if self.own:
            yield from self._empty("power-up leaves the pipeline empty", {}, 0, self.machine.power_up, False)

    def _from_reset(self) -> Check:
        """The first cycles of a real run, in which any failure is real."""
        cycles, power_up = range(1, min(self.latency, 8) + 4), self.machine.power_up
        if self.own or not self.machine.has("rst"):
            list(self._window({}, 0, power_up, False))
        for cycle in cycles:
            list(self._window({("rst", 0): [1]}, cycle, power_up, False))
            list(self._reset({("rst", 0): [1]}, cycle, power_up, False))
        return Check(f"words that enter within {len(cycles)} cycles of the first reset, for all data", len(cycles))

    def _endure(self, doubt: Mismatch) -> None:
        """Send the word that is in doubt again and again, at several rates, amid idle cycles or other words."""
        machine, rng, lanes = self.machine, random.Random(0), Lanes(2 * len(_PERIODS))
        every, busy = lanes.constants[1], (1 << len(_PERIODS)) - 1
        word = bits_of(int(doubt.inputs.get(self.source, "0"), 16), len(machine.inputs[self.source]))
        expected = {name: int(value, 16) for name, value in doubt.expected.items() if name not in FLOW}
        state = {register: every * bit for register, bit in machine.power_up.items()}
        state, sent = machine.step(lanes, {"rst": [every]}, state, lambda _: 0)[1], deque[int]()
        for cycle in range(min(_MOST_CYCLES, _MOST_WORK // (machine.circuit.size + 4 * len(word)))):
            sent.append(now := number((cycle + 1) % period == 0 for period in _PERIODS * 2))
            data = [now * bit | rng.getrandbits(len(_PERIODS)) & ~now for bit in word]
            inputs = {self.source: data, "in_valid": [now | busy], "out_ready": [every]}
            outputs, state = machine.step(lanes, inputs, state, lambda _: 0)
            due = sent.popleft() if cycle >= self.latency else 0
            wanted = {
                name: [due * bit for bit in bits_of(value, len(outputs[name]))] for name, value in expected.items()
            }
            actual = {name: [due & bit for bit in outputs[name]] for name in wanted}
            if cycle >= self.latency and machine.has("in_valid", "out_valid"):
                wanted["out_valid"], actual["out_valid"] = [due | busy], outputs["out_valid"]
            if wanted != actual:
                lane = max(a ^ b for name in wanted for a, b in zip(wanted[name], actual[name], strict=True))
                lane = lane.bit_length() - 1
                sides = (
                    {n: number(bit >> lane & 1 for bit in bits) for n, bits in s.items()} for s in (wanted, actual)
                )
                what = f"{doubt.what}, and goes wrong {cycle} cycles after a reset"
                raise Refuted(Mismatch(what, doubt.inputs if due >> lane & 1 else {}, *map(shown, sides)))
