"""Prove a CRC engine for all time, by finding how its registers relate to the divider's.

The states that the two can reach together are kept as an affine space, which grows until no action leaves it (M. Karr,
"Affine relationships among variables of a program", 1976). That finds the remainder behind any inversion, reflection
or change of basis. What is not affine is taken to be anything, so the space holds every state of a real run.
"""

import heapq
from collections.abc import Sequence
from itertools import count

from ...golden.gf2 import Span
from .algebra import Algebra
from .claims import Refuted, Undecided, require, require_literals
from .divider import LOST, RESET, Action, Divider, Engine, Message
from .graph import Circuit, Graph, Unknown
from .machine import Known, Machine
from .retiming import distances, retimed

Space = tuple[int, ...]  # a form for each coordinate: variable i + 1 if coordinate i is free, else a sum of those
Mode = tuple[int, tuple[int | None, ...]]  # the bits in the last word, and the values of the control registers

_LEAST_STEPS, _MOST_WORK = 600, 8_000_000


class Doubt(Exception):
    """The induction does not close. The `schedule` is the likeliest way to a real failure."""

    def __init__(self, reason: str, schedule: Sequence[Action]) -> None:
        super().__init__(reason)
        self.schedule = schedule


def space_of(forms: Sequence[int]) -> Space:
    """All the values that some forms take together, if each variable in them may be anything."""
    span = Span()
    space = []
    for place, form in enumerate(forms, 1):
        remainder, earlier = span.reduce(form)
        if remainder > 1:  # more than a constant is left, so this coordinate is free
            span.add(remainder, earlier ^ 1 << place)
            space.append(1 << place)
        else:
            space.append(earlier ^ remainder)
    return tuple(space)


def joined(first: Space, second: Space) -> Space:
    """The least space that holds both."""
    return space_of([a ^ (b & ~1 | (a ^ b) & 1) << len(first) + 1 for a, b in zip(first, second, strict=True)])


class Induction:
    """A point is the engine's registers, then the divider's, and then whether those match."""

    def __init__(self, machine: Machine, divider: Divider, latency: int, own: bool) -> None:
        self.original, self.divider, self.latency, self.own = machine, divider, latency, own
        skewed, self._moments = retimed(machine, latency, divider.convention, own)
        self._engine, self._registers = Engine(skewed, divider), list(skewed.following)
        self._controls: list[int] = []
        self._spaces: dict[Mode, Space] = {}
        self._schedules: dict[Mode, tuple[Action, ...]] = {}
        self._waiting: list[tuple[bool, int, Mode]] = []
        self._turns = count()

    def prove(self, careful: bool) -> None:
        """The quick way wants `start` to work from any state. The careful way keeps control states apart."""
        skewed, far = self._engine.machine, len(self._registers) + 1
        lags = distances(skewed, ["data"], far) if careful else {}
        self._controls = [place for place, register in enumerate(self._registers) if lags.get(register) == far]
        self._spaces, self._schedules, self._waiting = {}, {}, []
        self._begin(careful)
        steps = 12 * len(self.divider.actions) + max(_LEAST_STEPS, _MOST_WORK // (skewed.circuit.size + 30 * far))
        done: set[tuple[Mode, Space]] = set()
        while self._waiting:
            mode = heapq.heappop(self._waiting)[2]
            if (mode, space := self._spaces[mode]) in done:
                continue
            done.add((mode, space))
            for action in self._actions(mode[0], careful):
                if (steps := steps - 1) < 0:
                    raise Doubt("the engine has too many states besides the CRC", self._schedules[mode])
                self._step(mode, action)
                if self._spaces[mode] != space:  # it is waiting again
                    break

    def _actions(self, last: int, careful: bool) -> list[Action]:
        allowed = (action for action in self.divider.actions if self.divider.last_after(last, action) != LOST)
        return [action for action in allowed if careful or last == LOST or not self.divider.restarts(action)]

    def _begin(self, careful: bool) -> None:
        machine, divider = self.original, self.divider
        if machine.has("rst"):
            self._enter({}, divider.reset)
        if self.own:
            self._enter(machine.power_up, ())
        if self.own or not careful or not machine.has("rst"):
            free = Algebra().variables(len(self._registers))
            self._reach([*free, *divider.empty.register, 0], LOST, (*divider.reset, divider.whole, divider.whole))

    def _enter(self, state: Known, schedule: tuple[Action, ...]) -> None:
        """Begin a message with the cycles of `schedule`: a reset, or none at all."""
        divider, graph, logic, lead = self.divider, Graph(), Algebra(), len(schedule)
        copy = self.original.unrolled(graph, lambda name, at: [int(at < lead)] if name == "rst" else None, state, True)
        registers = [copy.at(register, lead + cycle) for register, cycle in self._moments.values()]
        forms = Circuit(graph, registers).run(logic, lambda leaf: logic.unknown(graph.unknowns[leaf]))
        expected = divider.expected(logic, divider.empty, RESET) if self.latency else {}
        outputs = {name: self.original.outputs[name] for name in expected}
        actual = {name: [copy.at(bit, lead + self.latency - 1) for bit in bits] for name, bits in outputs.items()}
        try:
            require_literals(graph, f"{'reset' if lead else 'power-up'} begins a message", {}, expected, actual)
        except (Refuted, Undecided) as error:
            raise Doubt(str(error), schedule) from None
        point = [*forms, *divider.empty.register, divider.matches(logic, divider.empty.register)]
        self._reach(point, divider.empty.last, schedule)

    def _reach(self, point: Sequence[int], last: int, schedule: tuple[Action, ...]) -> None:
        mode = last, tuple(point[place] if point[place] < 2 else None for place in self._controls)
        space = joined(self._spaces[mode], space_of(point)) if mode in self._spaces else space_of(point)
        if space != self._spaces.get(mode):
            self._spaces[mode], self._schedules[mode] = space, schedule
            heapq.heappush(self._waiting, (0 < last < self.divider.form.width, next(self._turns), mode))

    def _step(self, mode: Mode, action: Action) -> None:
        divider, logic, size, space = self.divider, Algebra(), len(self._registers), self._spaces[mode]
        for name in (*self._engine.machine.names.values(), *[""] * (len(space) - size)):
            logic.unknown(Unknown(f"the register {name}" if name else "the message so far"))
        data, keep = logic.variables(divider.form.width), logic.variables(divider.form.width // 8)
        state = dict(zip(self._registers, space[:size], strict=True))
        outputs, state = self._engine.step(logic, action, divider.inputs(action, data, keep), state)
        message, schedule = divider.after(Message(space[size:-1], mode[0]), action, data), self._schedules[mode]
        unchanged = mode[0] != LOST and tuple(message.register) == space[size:-1]
        matches = space[-1] if unchanged else divider.matches(logic, message.register) if divider.has("match") else 0
        expected = divider.expected(logic, message, action)
        if outputs.get("match") == [matches]:  # as a register of its own, it holds with the message
            expected.pop("match", None)
        try:
            require(logic, "a step of the induction", {}, expected, outputs)
        except (Refuted, Undecided) as error:
            raise Doubt(str(error), (*schedule, action)) from None
        self._reach([*state.values(), *message.register, matches], message.last, (*schedule, action))
