"""Prove a CRC engine against the reference model in `divider`.

A module with no state needs one miter for each action. An engine with state is proved by `induction`, which is the only
way to a pass.

Induction looks at more states than are reachable, so its failure is not yet a bug. It leaves a schedule: a list of
actions that may lead to one. That schedule, and then many others, are simulated from power-up on the original engine,
with the data as variables. A mismatch in such a run is a real counterexample. If there is none, the outcome is bounded.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from ..results import Check
from .algebra import Algebra
from .claims import Refuted, Undecided, Words, require
from .divider import NO_MESSAGE, RESET, Action, Divider, Engine, Message
from .induction import Induction, NotInductive
from .machine import Machine, bits_of
from .retiming import retimed

# The words at the end of a run are variables: about this many bits, but within these numbers of words.
_FREE_BITS = 512
_LEAST_FREE_WORDS = 8
_MOST_FREE_WORDS = 64

_MOST_CYCLES = 70_000  # of a long run
_MOST_WORK = 5_000_000  # gates, over all those cycles
_RANDOM_RUNS = 64


def prove_function(machine: Machine, divider: Divider, latency: int) -> Iterator[Check]:
    """Prove a module that keeps no state. It gives the next state from a `state` port, or else the CRC of one word."""
    machine = retimed(machine, latency, divider.convention, own=False).machine
    engine = Engine(machine, divider)
    width = divider.format.width
    takes_state = machine.has("state")
    states = f"all 2^{divider.crc.width} states and " if takes_state else ""
    title = f"a word is divided in, for {states}all 2^{width} words"
    for action in divider.actions:
        algebra = Algebra()
        remainder = algebra.variables(divider.crc.width) if takes_state else divider.empty.remainder
        data = algebra.variables(width)
        keep = algebra.variables(width // 8)
        inputs = divider.inputs(action, data, keep)
        if takes_state:
            inputs["state"] = divider.on_port(remainder)
        message = divider.after(Message(remainder, width), action, data)
        expected = divider.expected(algebra, message, action)
        # Any register that retiming has left must not matter.
        state = {
            register: algebra.unknown(machine.describe(register, maybe_unreachable=True))
            for register in machine.next_state
        }
        outputs, _ = engine.step(algebra, action, inputs, state)
        try:
            require(algebra, title, inputs, expected, outputs)
        except Refuted as failure:
            if failure.maybe_unreachable:
                raise Undecided(str(failure)) from None
            raise
    yield Check(title, len(divider.actions))


def prove_engine(machine: Machine, divider: Divider, latency: int, own: bool) -> Iterator[Check]:
    """Prove an engine for all time. eccforge's `own` engines must also begin a message at power-up, with no reset."""
    induction = Induction(machine, divider, latency, own)
    runs = _BoundedRuns(machine, divider, latency, own)
    reasons = []
    for precise in (False, True):
        try:
            induction.prove(precise)
        except NotInductive as failure:
            reasons.append(str(failure))
            runs.try_schedule(failure.schedule)
        else:
            yield from _proved_checks(machine, divider, own)
            return
    yield from runs.checks()
    raise Undecided(f"{reasons[0]}; it fails from some state, which the engine may never reach")


def _proved_checks(machine: Machine, divider: Divider, own: bool) -> Iterator[Check]:
    """Yield the checks that say what a successful induction has proved."""
    with_word = sum(1 for action in divider.actions if action.bits)
    without_word = len(divider.actions) - with_word
    width = divider.format.width
    yield Check(f"a word is divided in, in every state of a message and for all 2^{width} words", with_word)

    beginnings = []
    if own:
        beginnings.append("power-up")
    if machine.has("rst"):
        beginnings.append("reset")
    if any(divider.restarts(action) for action in divider.actions):
        beginnings.append("start")
    title = f"{' or '.join(beginnings)} begins a message"
    if without_word and divider.convention.holds:
        title += ", and with no word the result holds"
    yield Check(title, without_word + 1)

    if machine.has("match"):
        yield Check("match is high for the residue and for no other state", 1)


class _BoundedRuns:
    """Symbolic simulation of the original engine from power-up. Each state is reachable, so any failure is real."""

    def __init__(self, machine: Machine, divider: Divider, latency: int, own: bool) -> None:
        self.machine = machine
        self.divider = divider
        self.latency = latency
        self._own = own
        self._engine = Engine(machine, divider)
        self._starts = [action for action in divider.actions if divider.restarts(action)]
        self._opening = list(divider.reset) if machine.has("rst") else self._starts[-1:]  # it begins a first message
        self._word = divider.whole_word
        self._idle = Action(None) if machine.has("valid") else divider.whole_word
        self._free_words = max(_LEAST_FREE_WORDS, min(_MOST_FREE_WORDS, _FREE_BITS // divider.format.width))

    def try_schedule(self, schedule: Sequence[Action]) -> None:
        """Run a schedule on which the induction failed: first alone, and then after another message."""
        if not self.machine.has("rst"):
            schedule = self._opening + [action for action in schedule if not action.rst]
        other_message = self._opening + [self._word] * (self.latency + 2)
        for prefix in ([], other_message):
            with suppress(Undecided):
                self._run([*prefix, *schedule, self._idle, self._word])

    def checks(self) -> Iterator[Check]:
        """Search for a counterexample, and yield a check for each bounded claim that holds."""
        actions = self.divider.actions
        with suppress(Undecided):
            self._run(self._opening + [self._word] * self._free_words)
            yield Check(f"a first message of up to {self._free_words} words, for all data", self._free_words)
        with suppress(Undecided):
            for action in actions:
                self._run([*self._opening, self._word, action, self._idle, self._word])
            yield Check("each kind of cycle after a first word, for all data", len(actions))
        for schedule in (*self._random_schedules(), *self._long_schedules()):
            with suppress(Undecided):
                self._run(schedule)

    def _random_schedules(self) -> Iterator[list[Action]]:
        """Yield short mixtures of whole words, gaps, starts and resets."""
        rng = random.Random(0)
        kinds = [action for action in self.divider.actions if action.bits in (None, 0, self._word.bits)]
        if self.machine.has("rst"):
            kinds += [action._replace(rst=1) for action in kinds if action.bits != 0]
        for _ in range(_RANDOM_RUNS):
            length = self.latency + rng.randrange(2, _LEAST_FREE_WORDS)
            yield self._opening + rng.choices(kinds, k=length)

    def _long_schedules(self) -> Iterator[list[Action]]:
        """Yield runs that would fill a counter of words, of idle cycles, of starts or of resets."""
        cycle_cost = self.machine.circuit.size + 8 * self.divider.format.width + 200
        cycles = min(_MOST_CYCLES, _MOST_WORK // cycle_cost)
        restart = self._starts[0] if self._starts else self._word
        patterns = [(self._word,), (self._idle,), (restart,), (*self._opening, self._word)]
        for pattern in dict.fromkeys(patterns):
            repeated = pattern * (cycles // len(pattern))
            yield [*self._opening, self._word, *repeated, self._word]

    def _data_words(self, algebra: Algebra, cycles: int) -> list[list[int]]:
        """Return the data for some cycles, and for the latency after them.

        The last words are variables. Any before them are all one constant, which keeps a long run cheap.
        """
        width = self.divider.format.width
        constant = bits_of(random.Random(0).getrandbits(width) | 1, width)
        constant_words = max(0, cycles - self._free_words)
        variable_words = cycles + self.latency - constant_words
        return [constant] * constant_words + [algebra.variables(width) for _ in range(variable_words)]

    def _run(self, schedule: Sequence[Action]) -> None:
        """Run the engine beside the model, and raise `Refuted` if a promised output can differ."""
        divider = self.divider
        algebra = Algebra()
        words = self._data_words(algebra, len(schedule))
        actions = list(schedule) + [self._idle] * self.latency  # the last results have to come out
        keep_width = divider.format.width // 8
        scoreboard = _Scoreboard(divider, algebra, self.latency, self._own)
        state = dict(self.machine.power_up)
        history: list[Words] = []
        for cycle, (action, data) in enumerate(zip(actions, words, strict=True)):
            is_variable = data[0] > 1
            keep = algebra.variables(keep_width) if is_variable else [1] * keep_width
            inputs = divider.inputs(action, data, keep)
            history.append(inputs)
            outputs, state = self._engine.step(algebra, action, inputs, state)
            expected = scoreboard.step(cycle, action, data)
            if any(outputs[name] != bits for name, bits in expected.items()):
                _require_last_cycle(algebra, history, expected, outputs)


class _Scoreboard:
    """The model from power-up on, with its results delayed by the engine's latency."""

    def __init__(self, divider: Divider, algebra: Algebra, latency: int, own: bool) -> None:
        self._divider = divider
        self._algebra = algebra
        self._latency = latency
        self._own = own
        self._message = divider.empty if own else divider.empty._replace(last_bits=NO_MESSAGE)
        self._reset_length = 0  # for how many cycles in a row `rst` has been high
        # The outputs that are due, by cycle. Power-up counts as a reset in the cycle before the first.
        self._due: dict[int, Words] = {latency - 1: divider.expected(algebra, self._message, RESET)}

    def step(self, cycle: int, action: Action, data: Sequence[int]) -> Words:
        """Take the inputs of one cycle, and return the outputs that are promised in that cycle."""
        divider = self._divider
        self._message = divider.after(self._message, action, data)
        self._reset_length = self._reset_length + 1 if action.rst else 0
        if 0 < self._reset_length < len(divider.reset):  # too short, so far, to begin a message
            self._message = self._message._replace(last_bits=NO_MESSAGE)

        clears = not self._own and divider.restarts(action) and not divider.bits_taken(action)
        if action.rst or clears:  # what is still in the pipeline is lost
            due_now = {} if divider.convention.asynchronous else self._due.get(cycle, {})
            self._due = {cycle: due_now}
        if self._latency or not action.rst:
            self._due[cycle + self._latency] = divider.expected(self._algebra, self._message, action)
        return self._due.pop(cycle, {})


def _require_last_cycle(algebra: Algebra, history: Sequence[Words], expected: Words, actual: Words) -> None:
    """Decide the miter of a run's last cycle. A counterexample shows the inputs of every cycle."""
    inputs = {f"{name}@{cycle}": ports[name] for name in history[0] for cycle, ports in enumerate(history)}
    try:
        require(algebra, f"the result in cycle {len(history) - 1} from power-up", inputs, expected, actual)
    except Refuted as failure:
        raise Refuted(replace(failure.mismatch, inputs=_merge_equal_cycles(failure.mismatch.inputs))) from None


def _merge_equal_cycles(inputs: Mapping[str, str]) -> dict[str, str]:
    """Shorten a counterexample: `data@3` to `data@9` become `data@3..9` if they are all equal."""

    def port_and_value(label: str) -> tuple[str, str]:
        return label.partition("@")[0], inputs[label]

    merged = {}
    for (_, value), labels in groupby(inputs, key=port_and_value):
        label, *later = labels
        if later:
            last_cycle = later[-1].partition("@")[2]
            label += f"..{last_cycle}"
        merged[label] = value
    return merged
