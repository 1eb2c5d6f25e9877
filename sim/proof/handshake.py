"""Prove that stalls lose no word, repeat none and change none. There are two arguments.

The quick one is for a pipeline that a stall freezes as a whole. One miter, from any state that meets the invariant,
shows that a cycle with `out_ready` low either changes nothing, or does just what it would with `out_ready` high. A run
with stalls is then a run without them, stretched in time, and `pipelines` proves those.

Any other flow control, such as a skid buffer, is model checked. A breadth-first search visits each reachable state,
under every combination of `rst`, `in_valid` and `out_ready`. The words in flight are variables, numbered from the
oldest, so the states are few however wide a word is. Each step checks the rules of the handshake, and that the output
is the result for the oldest word. Liveness is checked at the end: no loop of states may keep a word waiting.

The search starts from power-up, so each counterexample is a real run. It forgets a word that has left, and takes what
remains of it in the registers to be unknown. If an output depends on an unknown, nothing is proved.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple, NoReturn

from ..benches.codec.claims import stall_gaps
from ..results import Check, Mismatch
from .claims import Refuted, Undecided, require_literals
from .graph import Circuit, Graph, Ternary
from .pipelines import Pipeline, Scenario

_MOST_WORK = 12_000_000  # gates, over all the steps of a search

_Outputs = Mapping[str, list[int | None]]


def prove_pipeline(pipeline: Pipeline) -> Iterator[Check]:
    """Prove an encoder or a decoder with whatever flow control it has."""
    machine = pipeline.machine
    has_backpressure = machine.has("in_ready") or (machine.has("out_ready") and pipeline.latency > 0)
    can_stall = machine.has("in_valid", "out_valid") and has_backpressure
    pipeline.coverage.gaps += stall_gaps([*machine.inputs, *machine.outputs], can_stall)
    if not can_stall:
        yield from pipeline.prove_without_stalls()
    elif not machine.has("in_ready"):
        yield from pipeline.prove_without_stalls()
        *_, last = _StateSearch(pipeline).checks()  # the others repeat what was just reported
        yield last
    elif _stall_freezes_everything(pipeline):
        yield from pipeline.prove_without_stalls()
        yield Check("a stall holds the whole pipeline, for any number of cycles", 1)
    else:
        yield from _prove_by_search(pipeline)


def _prove_by_search(pipeline: Pipeline) -> Iterator[Check]:
    """Search the states. If that is bounded, and the proof without stalls was too, the latter gives the reason."""
    first_reason = None
    if pipeline.own and pipeline.latency:
        try:  # a fault that needs no stall is found sooner this way
            list(pipeline.prove_without_stalls())
        except Undecided as reason:
            first_reason = reason
    try:
        yield from _StateSearch(pipeline).checks()
    except Undecided:
        if first_reason is None:
            raise
        raise first_reason from None


def _stall_freezes_everything(pipeline: Pipeline) -> bool:
    """Return whether each cycle either changes nothing, or is as if `out_ready` were high."""
    machine = pipeline.machine
    if not (pipeline.latency and machine.has("out_ready")):
        return False
    graph = Graph()
    state = {register: graph.leaf() for register in machine.next_state}
    state.update(pipeline.invariant)
    free = {leaf: graph.leaf() for leaf in machine.circuit.leaves}
    stalled_outputs, stalled_state = machine.step(graph, {"rst": [0], "out_ready": [0]}, state, free.__getitem__)
    ready_outputs, ready_state = machine.step(graph, {"rst": [0], "out_ready": [1]}, state, free.__getitem__)

    # With out_ready low, a word at the output must hold every register and lower in_ready. All else is the same.
    (out_valid,) = ready_outputs["out_valid"]
    expected = {**ready_outputs, "in_ready": [out_valid ^ 1]}
    actual = dict(stalled_outputs)
    for register in state:
        expected[str(register)] = [graph.select(out_valid, state[register], ready_state[register])]
        actual[str(register)] = [stalled_state[register]]
    try:
        require_literals(graph, "", {}, expected, actual)
        require_literals(graph, "", {}, {"in_ready": [1]}, ready_outputs)
    except (Refuted, Undecided):
        return False
    return True


class _Controls(NamedTuple):
    """The levels of the control inputs in one cycle."""

    rst: int
    in_valid: int
    out_ready: int


class _State(NamedTuple):
    """The state of the design, with that of the scoreboard."""

    registers: tuple[int | None, ...]  # literals on the words in flight; None is unknown
    in_flight: int = 0  # how many words have entered and not left
    is_stalled: bool = False  # the last cycle offered a word that was not taken


class _Trace(NamedTuple):
    """A run from power-up to some state."""

    cycles: tuple[_Controls, ...] = ()
    entry_cycles: tuple[int, ...] = ()  # of each word in flight, the oldest first


class _Transition(NamedTuple):
    state: _State
    word_entered: int = 0
    out_valid: int = 0


class _StateSearch:
    """A search of every reachable state of the flow control.

    With no `in_ready`, nothing says when the design has room. A word is then sent only while it is empty and not
    stalled.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.machine = pipeline.machine
        self.graph = Graph()
        self._logic = Ternary(self.graph)
        # The variables of each word in flight. Word 0 is the oldest.
        self._words: dict[int, list[int]] = defaultdict(lambda: self.graph.leaves(pipeline.word_width))
        self._traces: dict[_State, _Trace] = {}  # a shortest run to each state that has been found
        self._transitions: dict[tuple[_State, _Controls], _Transition] = {}
        self._proved_results: set[tuple[int | None, ...]] = set()
        self._datapath_checks: list[Check] = []
        # For each way to hang, the transitions in which the design keeps somebody waiting.
        self._waits: dict[str, dict[_State, set[_State]]] = defaultdict(lambda: defaultdict(set))

    def checks(self) -> Iterator[Check]:
        """Run the search, and yield the checks of the datapath and then that of the flow control."""
        machine = self.machine
        choices = self._all_controls()
        self._add_initial_states(choices)
        frontier = deque(self._traces)
        while frontier:
            state = frontier.popleft()
            if len(self._transitions) * (machine.circuit.size + 200) > _MOST_WORK:
                depth = len(self._traces[state].cycles)
                title = f"any gaps, stalls and resets in the first {depth} cycles, for all data"
                yield Check(title, len(self._traces))
                raise Undecided("the flow control has too many states")
            for controls in choices:
                if not self._is_allowed(state, controls):
                    continue
                successor, trace = self._step(state, self._traces[state], controls)
                if successor not in self._traces:
                    self._traces[successor] = trace
                    frontier.append(successor)
        self._check_liveness()
        self._check_latency()
        yield from self._datapath_checks
        self.pipeline.coverage.compared.update(name for name in ("in_ready", "out_valid") if machine.has(name))
        claim = "each word comes out once and in order" if machine.has("in_ready") else "a lone word comes out once"
        yield Check(f"{claim}, in every state that stalls and resets can reach", len(self._traces))

    def _all_controls(self) -> list[_Controls]:
        rst_levels = (0, 1) if self.machine.has("rst") else (0,)
        out_ready_levels = (1, 0) if self.machine.has("out_ready") else (1,)
        return [_Controls(*levels) for levels in product(rst_levels, (1, 0), out_ready_levels)]

    def _add_initial_states(self, choices: list[_Controls]) -> None:
        """Add the states after a first reset, and that at power-up if the design must work with no reset."""
        machine = self.machine
        power_up = _State(tuple(machine.power_up.get(register) for register in machine.next_state))
        if self.pipeline.own or not machine.has("rst"):
            self._traces[power_up] = _Trace()
        for controls in choices:
            if controls.rst:
                state, trace = self._step(power_up, _Trace(), controls)
                self._traces.setdefault(state, trace)

    def _is_allowed(self, state: _State, controls: _Controls) -> bool:
        if self.machine.has("in_ready") or not controls.in_valid:
            return True
        return bool(controls.out_ready) and not state.in_flight

    def _fail(self, what: str, cycles: tuple[_Controls, ...]) -> NoReturn:
        """Raise `Refuted`, with the waveform of each control as the counterexample."""
        waveforms = {}
        for name, levels in zip(_Controls._fields, zip(*cycles, strict=True), strict=False):
            if self.machine.has(name):
                waveforms[name] = "".join(map(str, levels))
        raise Refuted(Mismatch(f"{what}. The inputs have a digit for each cycle from power-up on", waveforms))

    def _simulate(self, state: _State, controls: _Controls) -> tuple[_Outputs, Mapping[int, int | None]]:
        """Return the outputs in one cycle and the registers after it. With `in_valid` low, the word is unknown."""
        inputs = {name: [level] for name, level in controls._asdict().items()}
        if controls.in_valid:
            inputs[self.pipeline.source] = self._words[state.in_flight]
        registers = dict(zip(self.machine.next_state, state.registers, strict=True))
        return self.machine.step(self._logic, inputs, registers, lambda _leaf: None)

    def _step(self, state: _State, trace: _Trace, controls: _Controls) -> tuple[_State, _Trace]:
        """Check and record one transition. Return the state after it, and the run to that state."""
        cycles = (*trace.cycles, controls)
        outputs, registers = self._simulate(state, controls)
        if controls.rst:
            successor = _State(self._renumbered(registers, range(0)))
            self._transitions[state, controls] = _Transition(successor)
            return successor, _Trace(cycles)

        (out_valid,) = outputs["out_valid"]
        (in_ready,) = outputs.get("in_ready", [1])
        if out_valid is None or in_ready is None or out_valid > 1 or in_ready > 1:
            raise Undecided("in_ready or out_valid depends on the data, or on a value that is unknown")
        self._check_handshake(state, cycles, out_valid, in_ready)
        entry_cycles = (*trace.entry_cycles, len(trace.cycles))  # with that of a word which may enter now
        if out_valid:
            self._check_results(outputs, cycles, entry_cycles[0])

        word_enters = controls.in_valid & in_ready
        word_leaves = out_valid & controls.out_ready
        kept = range(word_leaves, state.in_flight + word_enters)  # the numbers of the words that stay in flight
        is_stalled = bool(out_valid and kept and not word_leaves)
        successor = _State(self._renumbered(registers, kept), len(kept), is_stalled)
        for hang in self._possible_hangs(state, controls, out_valid, in_ready):
            self._waits[hang][state].add(successor)
        self._transitions[state, controls] = _Transition(successor, word_enters, out_valid)
        return successor, _Trace(cycles, entry_cycles[kept.start : kept.stop])

    def _check_handshake(self, state: _State, cycles: tuple[_Controls, ...], out_valid: int, in_ready: int) -> None:
        """Check the rules of the handshake in the last of the cycles."""
        controls = cycles[-1]
        if out_valid and not state.in_flight:
            # An empty design may show the word at its input. If the output takes that word, the input must too.
            passes_through = controls.in_valid and (in_ready or not controls.out_ready)
            if not passes_through:
                self._fail("out_valid is high although no word is in flight", cycles)
        if state.is_stalled and not out_valid:
            self._fail("out_valid fell before out_ready took the word", cycles)
        if self.pipeline.own and controls.out_ready and not in_ready:
            self._fail("in_ready is low although nothing stalls the output", cycles)

    def _possible_hangs(self, state: _State, controls: _Controls, out_valid: int, in_ready: int) -> Iterator[str]:
        """Yield each way in which the design would hang if cycles like this one went on for ever."""
        word_waits = state.in_flight or (controls.in_valid and not self.pipeline.latency)
        # With no in_ready, out_ready may be a plain clock enable, and then nothing need move while it is low.
        is_disabled = not controls.out_ready and not self.machine.has("in_ready")
        if word_waits and not out_valid and not is_disabled:
            yield "out_valid can stay low for ever while a word waits"
        if controls.in_valid and controls.out_ready and not in_ready:
            yield "in_ready can stay low for ever while nothing stalls the output"

    def _renumbered(self, registers: Mapping[int, int | None], kept: range) -> tuple[int | None, ...]:
        """Return the registers with the `kept` words numbered from 0. What depends on another word becomes unknown."""
        new_variables: dict[int, int] = {}
        for new_number, old_number in enumerate(kept):
            new_variables.update(zip(self._words[old_number], self._words[new_number], strict=True))
        known = [literal for literal in registers.values() if literal is not None]
        renumbered = dict(zip(known, Circuit(self.graph, known).run(self._logic, new_variables.get), strict=True))
        return tuple(None if literal is None else renumbered[literal] for literal in registers.values())

    def _check_results(self, outputs: _Outputs, cycles: tuple[_Controls, ...], entry_cycle: int) -> None:
        """Prove that the results in the last of the cycles are those for the word that entered in `entry_cycle`."""
        # Equal literals are the same function of the oldest word, so each is proved once.
        results = tuple(bit for name in self.pipeline.results for bit in outputs[name])
        if results in self._proved_results:
            return
        self._proved_results.add(results)
        levels = {}
        for cycle, controls in enumerate(cycles):
            for name, level in controls._asdict().items():
                levels[name, cycle] = [level]
        datapath = self.pipeline.datapath(Scenario(self.machine.power_up, levels), entry_cycle, len(cycles) - 1)
        try:
            self._datapath_checks = list(self.pipeline.claims(datapath))
        except Refuted as failure:
            stalls = "".join(str(controls.out_ready) for controls in cycles[entry_cycle:])
            what = f"{failure}, for a word that enters in cycle {entry_cycle} and then meets out_ready = {stalls}"
            raise Refuted(replace(failure.mismatch, what=what)) from None
        if None in results:
            raise Undecided("a result depends on a word that has gone, or on a value that is unknown")

    def _check_liveness(self) -> None:
        """Check that the transitions which keep somebody waiting form no loop."""
        for hang, successors in self._waits.items():
            try:
                TopologicalSorter(successors).prepare()
            except CycleError as error:
                loop = error.args[1]
                self._fail(f"after these cycles, {hang}", self._traces[loop[0]].cycles)

    def _check_latency(self) -> None:
        """Check that one word, sent into the empty design and never stalled, takes the stated number of cycles."""
        send = _Controls(rst=0, in_valid=1, out_ready=1)
        idle = _Controls(rst=0, in_valid=0, out_ready=1)
        empty_states = (state for state in self._traces if not state.in_flight)
        start = next(state for state in empty_states if self._transitions[state, send].word_entered)
        transition = self._transitions[start, send]
        latency = 0
        while not transition.out_valid:
            transition = self._transitions[transition.state, idle]
            latency += 1
        if latency != self.pipeline.latency:
            cycles = (*self._traces[start].cycles, send) + (idle,) * latency
            self._fail(f"a word takes {latency} cycles, not {self.pipeline.latency}", cycles)
