"""Prove that stalls lose no word, repeat none and change none."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple, NoReturn

from ..benches.codec.claims import stall_gaps
from ..results import Check, Mismatch
from .claims import Refuted, Undecided, require_literals
from .graph import Circuit, Graph, Ternary
from .pipelines import Pipeline

_MOST_WORK = 12_000_000  # gates, over all the steps of a search


def prove_pipeline(pipeline: Pipeline) -> Iterator[Check]:
    machine = pipeline.machine
    is_announced = machine.has("in_valid", "out_valid")
    can_stall = is_announced and (machine.has("in_ready") or (machine.has("out_ready") and pipeline.latency > 0))
    pipeline.coverage.gaps += stall_gaps([*machine.inputs, *machine.outputs], can_stall)
    if not can_stall:
        yield from pipeline.flowing()
    elif not machine.has("in_ready"):
        yield from pipeline.flowing()
        *_, last = _Search(pipeline).checks()  # the rest repeats what was just said
        yield last
    elif _stands_still(pipeline):
        yield from pipeline.flowing()
        yield Check("a stall holds the whole pipeline, for any number of cycles", 1)
    else:
        doubts = []
        try:  # a fault that needs no stall is found sooner this way
            list(pipeline.flowing() if pipeline.own and pipeline.latency else ())
        except Undecided as doubt:
            doubts.append(doubt)
        try:
            yield from _Search(pipeline).checks()
        except Undecided as doubt:
            raise (*doubts, doubt)[0] from None


def _stands_still(pipeline: Pipeline) -> bool:
    """Whether each cycle either changes nothing, or is as if `out_ready` were high. Then stalls only stretch time."""
    machine, graph = pipeline.machine, Graph()
    if not (pipeline.latency and machine.has("out_ready")):
        return False
    state = {register: pipeline.settled.get(register, graph.leaves(1)[0]) for register in machine.following}
    free = {leaf: graph.leaves(1)[0] for leaf in machine.circuit.leaves}
    (stalled, held), (flowing, moved) = (
        machine.step(graph, {"rst": [0], "out_ready": [ready]}, state, free.__getitem__) for ready in (0, 1)
    )
    valid = flowing["out_valid"][0]
    expected = {**flowing, "in_ready": [valid ^ 1]}
    expected |= {str(register): [graph.select(valid, state[register], moved[register])] for register in state}
    with suppress(Refuted, Undecided):
        require_literals(graph, "", {}, expected, stalled | {str(register): [bit] for register, bit in held.items()})
        require_literals(graph, "", {}, {"in_ready": [1]}, flowing)
        return True
    return False


class _Cycle(NamedTuple):
    rst: int
    in_valid: int
    out_ready: int


class _State(NamedTuple):
    registers: tuple[int | None, ...]  # as gates on the words in flight, the oldest first
    words: int
    offered: bool


class _Path(NamedTuple):
    cycles: tuple[_Cycle, ...]
    entries: tuple[int, ...]  # the cycle in which each word in flight came


class _Search:
    """Visit every state of the flow control. The words in flight are variables, so the states are few.

    With no in_ready, nothing says when the design has room, so a word is sent only while it is empty and not stalled.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline, self.machine, self.graph = pipeline, pipeline.machine, Graph()
        self._logic = Ternary(self.graph)
        width = len(self.machine.inputs[pipeline.source])
        self._words: dict[int, list[int]] = defaultdict(lambda: self.graph.leaves(width))
        self._seen: set[tuple[int | None, ...]] = set()
        self._checks: list[Check] = []
        self._waits: dict[str, dict[_State, set[_State]]] = defaultdict(lambda: defaultdict(set))
        self._steps: dict[tuple[_State, _Cycle], tuple[_State, int, int]] = {}

    def checks(self) -> Iterator[Check]:
        machine = self.machine
        resets, readiness = (0, 1) if machine.has("rst") else (0,), (1, 0) if machine.has("out_ready") else (1,)
        cycles = [_Cycle(*levels) for levels in product(resets, (1, 0), readiness)]
        first = _State(tuple(map(machine.power_up.get, machine.following)), 0, False)
        paths = {first: _Path((), ())} if self.pipeline.own or not machine.has("rst") else {}
        for cycle in (cycle for cycle in cycles if cycle.rst):
            paths.setdefault(*self._step(first, _Path((), ()), cycle))
        waiting = deque(paths)
        while waiting:
            depth = len(paths[state := waiting.popleft()].cycles)
            if len(self._steps) * (machine.circuit.size + 200) > _MOST_WORK:
                yield Check(f"any gaps, stalls and resets in the first {depth} cycles, for all data", len(paths))
                raise Undecided("the flow control has too many states")
            allowed = (cycle for cycle in cycles if self._may_come(state, cycle))
            for after, path in (self._step(state, paths[state], cycle) for cycle in allowed):
                if paths.setdefault(after, path) is path:
                    waiting.append(after)
        self._check_progress(paths)
        yield from self._checks
        self.pipeline.coverage.compared.update(name for name in ("in_ready", "out_valid") if machine.has(name))
        words = "each word comes out once and in order" if machine.has("in_ready") else "a lone word comes out once"
        yield Check(f"{words}, in every state that stalls and resets can reach", len(paths))

    def _may_come(self, state: _State, cycle: _Cycle) -> bool:
        return self.machine.has("in_ready") or not cycle.in_valid or bool(cycle.out_ready and not state.words)

    def _fail(self, what: str, cycles: tuple[_Cycle, ...]) -> NoReturn:
        columns = zip(_Cycle._fields, zip(*cycles, strict=True), strict=False)
        levels = {name: "".join(map(str, column)) for name, column in columns if self.machine.has(name)}
        raise Refuted(Mismatch(f"{what}. The inputs have a digit for each cycle from power-up on", levels))

    def _step(self, state: _State, path: _Path, cycle: _Cycle) -> tuple[_State, _Path]:
        machine, cycles, entries = self.machine, (*path.cycles, cycle), (*path.entries, len(path.cycles))
        inputs = {name: [level] for name, level in cycle._asdict().items()}
        inputs |= {self.pipeline.source: self._words[state.words]} if cycle.in_valid else {}
        before = dict(zip(machine.following, state.registers, strict=True))
        outputs, registers = machine.step(self._logic, inputs, before, lambda _: None)
        if cycle.rst:
            after = _State(self._renumbered(registers, range(0)), 0, False)
            self._steps[state, cycle] = after, 0, 0
            return after, _Path(cycles, ())
        (valid,), (ready,) = outputs["out_valid"], outputs.get("in_ready", [1])
        if valid is None or ready is None or valid > 1 or ready > 1:
            raise Undecided("in_ready or out_valid depends on the data, or on a value that is unknown")
        taken, given = cycle.in_valid & ready, valid & cycle.out_ready
        if valid and not state.words and not (taken if given else cycle.in_valid):
            self._fail("out_valid is high although no word is in flight", cycles)
        if state.offered and not valid:
            self._fail("out_valid fell before out_ready took the word", cycles)
        if self.pipeline.own and cycle.out_ready and not ready:
            self._fail("in_ready is low although nothing stalls the output", cycles)
        if valid:
            self._check_word(outputs, cycles, entries[0])
        kept = range(given, state.words + taken)
        after = _State(self._renumbered(registers, kept), len(kept), bool(valid and kept and not given))
        may_wait = not cycle.out_ready and not machine.has("in_ready")  # out_ready may then be a plain enable
        if not valid and not may_wait and (state.words or (cycle.in_valid and not self.pipeline.latency)):
            self._waits["out_valid can stay low for ever while a word waits"][state].add(after)
        if cycle.in_valid and cycle.out_ready and not ready:
            self._waits["in_ready can stay low for ever while nothing stalls the output"][state].add(after)
        self._steps[state, cycle] = after, taken, valid
        return after, _Path(cycles, entries[kept.start : kept.stop])

    def _renumbered(self, registers: Mapping[int, int | None], kept: range) -> tuple[int | None, ...]:
        """What is left of a word that has gone, or was never taken, is unknown."""
        moves = {
            old: new for at in kept for old, new in zip(self._words[at], self._words[at - kept.start], strict=True)
        }
        known = [bit for bit in registers.values() if bit is not None]
        moved = dict(zip(known, Circuit(self.graph, known).run(self._logic, moves.get), strict=True))
        return tuple(None if bit is None else moved[bit] for bit in registers.values())

    def _check_word(self, outputs: Mapping[str, list[int | None]], cycles: tuple[_Cycle, ...], entered: int) -> None:
        if (results := tuple(bit for name in self.pipeline.results for bit in outputs[name])) in self._seen:
            return
        self._seen.add(results)
        levels = {(name, at): [level] for at, cycle in enumerate(cycles) for name, level in cycle._asdict().items()}
        view = self.pipeline.view(levels, entered, len(cycles) - 1, self.machine.power_up)
        try:
            self._checks = list(self.pipeline.claims(view))
        except Refuted as error:
            stalls = "".join(str(cycle.out_ready) for cycle in cycles[entered:])
            what = f"{error}, for a word that enters in cycle {entered} and then meets out_ready = {stalls}"
            raise Refuted(
                Mismatch(what, error.mismatch.inputs, error.mismatch.expected, error.mismatch.actual)
            ) from None
        if None in results:
            raise Undecided("a result depends on a word that has gone, or on a value that is unknown")

    def _check_progress(self, paths: Mapping[_State, _Path]) -> None:
        for what, steps in self._waits.items():
            try:
                TopologicalSorter(steps).prepare()
            except CycleError as loop:
                self._fail(f"after these cycles, {what}", paths[loop.args[1][0]].cycles)
        send, idle = _Cycle(0, 1, 1), _Cycle(0, 0, 1)
        empty = next(state for state in paths if not state.words and self._steps[state, send][1])
        (state, _, valid), latency = self._steps[empty, send], 0
        while not valid:
            (state, _, valid), latency = self._steps[state, idle], latency + 1
        if latency != self.pipeline.latency:
            what = f"a word takes {latency} cycles, not {self.pipeline.latency}"
            self._fail(what, (*paths[empty].cycles, send, *[idle] * latency))
