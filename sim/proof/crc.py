"""Prove a CRC engine by induction. If that fails, follow real runs from power-up to find a counterexample."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from ..results import Check
from .algebra import Algebra
from .claims import Refuted, Undecided, Words, require
from .divider import LOST, RESET, Action, Divider, Engine, Message
from .induction import Doubt, Induction
from .machine import Machine, bits_of
from .retiming import retimed

_FREE_BITS, _LEAST_FREE_WORDS = 512, 8  # of data at the end of a run, which are variables
_MOST_CYCLES, _MOST_WORK = 70_000, 5_000_000  # of a long run
_MIXED_RUNS = 64


def prove_function(machine: Machine, divider: Divider, latency: int) -> Iterator[Check]:
    """A module that keeps no state gives the next state, or the CRC of one word."""
    machine = retimed(machine, latency, divider.convention, own=False).machine
    crc, width, engine = divider.crc, divider.form.width, Engine(machine, divider)
    title = f"a word is divided in, for {f'all 2^{crc.width} states and ' * machine.has('state')}all 2^{width} words"
    for action in divider.actions:
        logic = Algebra()
        register = logic.variables(crc.width) if machine.has("state") else divider.empty.register
        inputs = divider.inputs(action, data := logic.variables(width), logic.variables(width // 8))
        inputs |= {"state": divider.shown(register)} if machine.has("state") else {}
        expected = divider.expected(logic, divider.after(Message(register, width), action, data), action)
        state = {register: logic.unknown(machine.about(register, assumed=True)) for register in machine.following}
        try:
            require(logic, title, inputs, expected, engine.step(logic, action, inputs, state)[0])
        except Refuted as error:
            raise Undecided(str(error)) if error.assumed else error from None
    yield Check(title, len(divider.actions))


def prove_engine(machine: Machine, divider: Divider, latency: int, own: bool) -> Iterator[Check]:
    induction, runs = Induction(machine, divider, latency, own), _Runs(machine, divider, latency, own)
    reasons = []
    for careful in (False, True):
        try:
            induction.prove(careful)
            break
        except Doubt as doubt:
            reasons.append(str(doubt))
            runs.chase(doubt.schedule)
    else:
        yield from runs.bounded()
        raise Undecided(f"{reasons[0]}; it fails from some state, which the engine may never reach")
    words = sum(bool(action.bits) for action in divider.actions)
    yield Check(f"a word is divided in, in every state of a message and for all 2^{divider.form.width} words", words)
    openers = [name for name, does in (("power-up", own), ("reset", machine.has("rst"))) if does]
    openers += ["start"] * any(divider.restarts(action) for action in divider.actions)
    holding = ", and with no word the result holds" * (words < len(divider.actions) and divider.convention.holds)
    yield Check(f"{' or '.join(openers)} begins a message{holding}", len(divider.actions) - words + 1)
    if machine.has("match"):
        yield Check("match is high for the residue and for no other state", 1)


class _Runs:
    """Schedules on the engine as it is, from power-up, so that any failure is real."""

    def __init__(self, machine: Machine, divider: Divider, latency: int, own: bool) -> None:
        self.machine, self.divider, self.latency = machine, divider, latency
        self._engine, starts = Engine(machine, divider), [each for each in divider.actions if divider.restarts(each)]
        self._opening = list(divider.reset) if machine.has("rst") else starts[-1:]
        self._own = own
        self._idle = Action(None) if machine.has("valid") else divider.whole
        self._free_words = max(_LEAST_FREE_WORDS, min(64, _FREE_BITS // divider.form.width))

    def chase(self, schedule: Sequence[Action]) -> None:
        """Try a schedule that the induction doubts: alone, and after another message."""
        before = [*self._opening, *[self.divider.whole] * (self.latency + 2)]
        if not self.machine.has("rst"):
            schedule = [*self._opening, *(action for action in schedule if not action.rst)]
        for actions in (schedule, [*before, *schedule]):
            with suppress(Undecided):
                self._follow([*actions, self._idle, self.divider.whole])

    def bounded(self) -> Iterator[Check]:
        divider, whole, opening = self.divider, self.divider.whole, self._opening
        with suppress(Undecided):
            self._follow([*opening, *[whole] * self._free_words])
            yield Check(f"a first message of up to {self._free_words} words, for all data", self._free_words)
        with suppress(Undecided):
            for action in divider.actions:
                self._follow([*opening, whole, action, self._idle, whole])
            yield Check("each kind of cycle after a first word, for all data", len(divider.actions))
        rng, kinds = random.Random(0), [action for action in divider.actions if action.bits in (None, 0, whole.bits)]
        kinds += [action._replace(rst=1) for action in kinds if action.bits != 0 and self.machine.has("rst")]
        for _ in range(_MIXED_RUNS):
            with suppress(Undecided):
                self._follow([*opening, *rng.choices(kinds, k=self.latency + rng.randrange(2, _LEAST_FREE_WORDS))])
        cycles = min(_MOST_CYCLES, _MOST_WORK // (self.machine.circuit.size + 8 * divider.form.width + 200))
        restart = next(filter(divider.restarts, divider.actions), whole)
        for pattern in dict.fromkeys([(whole,), (self._idle,), (restart,), (*opening, whole)]):
            with suppress(Undecided):
                self._follow([*opening, whole, *pattern * (cycles // len(pattern)), whole])

    def _follow(self, schedule: Sequence[Action]) -> None:
        """The last words are variables, and any before them are one constant."""
        divider, logic, width = self.divider, Algebra(), self.divider.form.width
        words = [bits_of(random.Random(0).getrandbits(width) | 1, width)] * max(0, len(schedule) - self._free_words)
        words += [logic.variables(width) for _ in range(len(schedule) + self.latency - len(words))]
        message = divider.empty if self._own else divider.empty._replace(last=LOST)
        state, owed = dict(self.machine.power_up), {self.latency - 1: divider.expected(logic, message, RESET)}
        history, held = list[Words](), 0
        for cycle, (action, data) in enumerate(zip([*schedule, *[self._idle] * self.latency], words, strict=True)):
            keep = logic.variables(width // 8) if data[0] > 1 else [1] * (width // 8)
            history.append(divider.inputs(action, data, keep))
            outputs, state = self._engine.step(logic, action, dict(history[-1]), state)
            message, held = divider.after(message, action, data), (held + 1) * action.rst
            message = message._replace(last=LOST) if 0 < held < len(divider.reset) else message
            cleared = divider.restarts(action) and not divider.takes(action) and not self._own
            if action.rst or cleared:  # what is still in the pipeline is lost
                owed = {} if divider.convention.asynchronous else {cycle: owed.get(cycle, {})}
            if self.latency or not action.rst:
                owed[cycle + self.latency] = divider.expected(logic, message, action)
            if any(outputs[name] != bits for name, bits in owed.get(cycle, {}).items()):
                _require(logic, history, owed[cycle], outputs)
            owed.pop(cycle, None)


def _require(logic: Algebra, history: Sequence[Words], expected: Words, actual: Words) -> None:
    inputs = {f"{name}@{cycle}": each[name] for name in history[0] for cycle, each in enumerate(history)}
    try:
        require(logic, f"the result in cycle {len(history) - 1} from power-up", inputs, expected, actual)
    except Refuted as error:
        raise Refuted(replace(error.mismatch, inputs=_in_runs(error.mismatch.inputs))) from None


def _in_runs(inputs: Mapping[str, str]) -> dict[str, str]:
    """`data@3` to `data@9` become `data@3..9` where they are equal."""
    runs = {}
    for (_, value), run in groupby(inputs, key=lambda key: (key.partition("@")[0], inputs[key])):
        first, *rest = run
        runs[f"{first}..{rest[-1].partition('@')[2]}" if rest else first] = value
    return runs
