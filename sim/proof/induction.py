"""Prove a CRC engine for all time, by finding an inductive invariant that ties its registers to the model's.

The retimed engine and the model in `divider` run side by side. The invariant is an affine space of their joint states:
a set of XOR relations between their registers. It starts as the states just after a reset. Each action is then taken
from the whole space, with the data as variables, and the space grows to hold the result, until no action leaves it (M.
Karr, "Affine relationships among variables of a program", 1976). A space can grow only once for each register, so that
is soon. It finds the remainder behind any inversion, reflection or change of basis.

One space cannot say "if this flag is set, then...", so there is a space for each mode. A mode is the length of the
message's last word and, in a precise proof, the values of the registers that the data cannot reach.

This is sound because the spaces only ever over-approximate. They hold the initial states, they are closed under every
action, and whatever is not affine is taken to be anything. So they hold every reachable state, and the outputs have
been proved right in a step from each. They may hold unreachable states too, so a failure here is not yet a bug.
"""

import heapq
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from ...golden.gf2 import Span
from .algebra import Algebra
from .claims import Refuted, Undecided, require, require_literals
from .divider import NO_MESSAGE, RESET, Action, Divider, Engine, Message
from .graph import Circuit, Graph, Unknown
from .machine import Machine, PartialState
from .retiming import register_lags, retimed
from .unrolling import Unrolling

# An affine space, as a form for each coordinate. If coordinate i is free, its form is variable i + 1. Otherwise it is a
# sum of earlier free coordinates and a constant. This is canonical: equal spaces are equal tuples.
Space = tuple[int, ...]
Schedule = tuple[Action, ...]

_LEAST_STEPS = 600
_MOST_WORK = 8_000_000  # gates, over all the steps


class NotInductive(Exception):
    """No invariant was found that proves the outputs. The `schedule` is the likeliest way to a real failure."""

    def __init__(self, reason: str, schedule: Sequence[Action]) -> None:
        super().__init__(reason)
        self.schedule = schedule


class _Mode(NamedTuple):
    last_bits: int  # as in a Message
    controls: tuple[int | None, ...]  # the value of each control register, or None if it is not a constant


def _space_of(forms: Sequence[int]) -> Space:
    """Return the space of all the values that some forms take together, if each variable in them may be anything."""
    span = Span()
    space = []
    for number, form in enumerate(forms, 1):
        remainder, earlier_coordinates = span.reduce(form)
        if remainder > 1:  # more than a constant is left, so this coordinate is free
            variable = 1 << number
            span.add(remainder, earlier_coordinates ^ variable)
            space.append(variable)
        else:
            space.append(earlier_coordinates ^ remainder)
    return tuple(space)


def _affine_hull(first: Space, second: Space) -> Space:
    """Return the smallest space that holds both."""
    # That is the first space, plus the directions of the second, plus the offset from the one to the other. The shift
    # gives each of those a variable that the first space does not use: the offset takes the constant's place.
    shift = len(first) + 1
    forms = []
    for a, b in zip(first, second, strict=True):
        directions = b & ~1
        offset = (a ^ b) & 1
        forms.append(a ^ ((directions | offset) << shift))
    return _space_of(forms)


class Induction:
    """The search for an invariant.

    The coordinates of a joint state are the retimed engine's registers, then the model's remainder, and last whether
    that is the residue. The last is not affine in the others, and lets an engine keep `match` in a register.
    """

    def __init__(self, machine: Machine, divider: Divider, latency: int, own: bool) -> None:
        self.original = machine
        self.divider = divider
        self.latency = latency
        self.own = own
        self._retimed, self._moments = retimed(machine, latency, divider.convention, own)
        self._engine = Engine(self._retimed, divider)
        self._registers = list(self._retimed.next_state)
        self._control_coordinates: list[int] = []
        self._spaces: dict[_Mode, Space] = {}
        self._schedules: dict[_Mode, Schedule] = {}  # the actions by which each space last grew
        self._worklist: list[tuple[bool, int, _Mode]] = []  # a heap of the modes whose spaces have grown
        self._arrivals = count()

    def prove(self, precise: bool) -> None:
        """Find an invariant, or raise `NotInductive`.

        The quick proof requires `start` to work from any state at all. The `precise` one takes it from the states that
        it has found, and keeps a space for each value of the control registers.
        """
        self._control_coordinates = self._find_control_coordinates() if precise else []
        self._spaces = {}
        self._schedules = {}
        self._worklist = []
        self._add_initial_states(precise)
        steps_left = self._step_limit()
        explored: set[tuple[_Mode, Space]] = set()
        while self._worklist:
            _, _, mode = heapq.heappop(self._worklist)
            space = self._spaces[mode]
            if (mode, space) in explored:
                continue
            explored.add((mode, space))
            for action in self._actions(mode.last_bits, precise):
                steps_left -= 1
                if steps_left < 0:
                    raise NotInductive("the engine has too many states besides the CRC", self._schedules[mode])
                self._step(mode, action)
                if self._spaces[mode] != space:  # it has grown, so it is on the worklist again
                    break

    def _find_control_coordinates(self) -> list[int]:
        """Return the coordinates of the registers that the data never reaches."""
        never = len(self._registers) + 1
        lags = register_lags(self._retimed, ["data"], never)
        return [index for index, register in enumerate(self._registers) if lags[register] == never]

    def _step_limit(self) -> int:
        step_cost = self._retimed.circuit.size + 30 * (len(self._registers) + 1)
        return 12 * len(self.divider.actions) + max(_LEAST_STEPS, _MOST_WORK // step_cost)

    def _actions(self, last_bits: int, precise: bool) -> list[Action]:
        """Return the actions to take from a mode: those after which something is still promised."""
        divider = self.divider
        actions = [action for action in divider.actions if divider.last_bits_after(last_bits, action) != NO_MESSAGE]
        if precise or last_bits == NO_MESSAGE:
            return actions
        # The quick proof takes each restart from any state, which covers this mode too.
        return [action for action in actions if not divider.restarts(action)]

    def _add_initial_states(self, precise: bool) -> None:
        """Add the base cases: a reset from any state, power-up, and any state at all with no message under way."""
        divider = self.divider
        has_reset = self.original.has("rst")
        if has_reset:
            self._begin_message({}, divider.reset)
        if self.own:
            self._begin_message(self.original.power_up, ())
        if self.own or not precise or not has_reset:
            any_registers = Algebra().variables(len(self._registers))
            schedule = (*divider.reset, divider.whole_word, divider.whole_word)
            self._add_states([*any_registers, *divider.empty.remainder, 0], NO_MESSAGE, schedule)

    def _begin_message(self, state: PartialState, reset: Schedule) -> None:
        """Add the states in which a message begins, after some cycles of reset from `state`, or after none.

        The retimed engine has no reset, so the original is unrolled, and each register is read in its own cycle.
        """
        divider = self.divider
        reset_cycles = len(reset)

        def stimulus(port: str, cycle: int) -> list[int] | None:
            return [int(cycle < reset_cycles)] if port == "rst" else None

        graph = Graph()
        algebra = Algebra()
        copy = self.original.unrolled(graph, stimulus, state, maybe_unreachable=True)
        literals = [copy.at(register, reset_cycles + cycle) for register, cycle in self._moments.values()]
        registers = Circuit(graph, literals).run(algebra, lambda leaf: algebra.unknown(graph.unknowns[leaf]))
        if self.latency:
            self._check_empty_message(graph, copy, algebra, reset)
        matches = divider.matches(algebra, divider.empty.remainder)
        self._add_states([*registers, *divider.empty.remainder, matches], divider.empty.last_bits, reset)

    def _check_empty_message(self, graph: Graph, copy: Unrolling, algebra: Algebra, reset: Schedule) -> None:
        """Prove the outputs in the cycle before the first word's result is due."""
        expected = self.divider.expected(algebra, self.divider.empty, RESET)  # constants, so literals as well as forms
        cycle = len(reset) + self.latency - 1
        actual = {name: copy.word_at(self.original.outputs[name], cycle) for name in expected}
        beginning = "reset" if reset else "power-up"
        try:
            require_literals(graph, f"{beginning} begins a message", {}, expected, actual)
        except (Refuted, Undecided) as failure:
            raise NotInductive(str(failure), reset) from None

    def _add_states(self, joint_state: Sequence[int], last_bits: int, schedule: Schedule) -> None:
        """Grow the invariant to hold every value of some forms."""
        controls = (joint_state[index] for index in self._control_coordinates)
        mode = _Mode(last_bits, tuple(form if form < 2 else None for form in controls))
        space = _space_of(joint_state)
        if mode in self._spaces:
            space = _affine_hull(self._spaces[mode], space)
        if space == self._spaces.get(mode):
            return
        self._spaces[mode] = space
        self._schedules[mode] = schedule
        # The modes after a partial word wait until the others, which feed them, have stopped growing.
        is_after_partial_word = 0 < last_bits < self.divider.format.width
        heapq.heappush(self._worklist, (is_after_partial_word, next(self._arrivals), mode))

    def _step(self, mode: _Mode, action: Action) -> None:
        """Take an action from every state of a mode. Prove the outputs, and add the states that it leads to."""
        divider = self.divider
        space = self._spaces[mode]
        schedule = (*self._schedules[mode], action)
        register_count = len(self._registers)
        state = dict(zip(self._registers, space[:register_count], strict=True))
        remainder = space[register_count:-1]

        algebra = self._algebra_for(space)
        data = algebra.variables(divider.format.width)
        keep = algebra.variables(divider.format.width // 8)
        outputs, state = self._engine.step(algebra, action, divider.inputs(action, data, keep), state)
        message = divider.after(Message(remainder, mode.last_bits), action, data)

        if mode.last_bits != NO_MESSAGE and tuple(message.remainder) == remainder:
            matches = space[-1]  # it holds with the remainder
        elif divider.has("match"):
            matches = divider.matches(algebra, message.remainder)
        else:
            matches = 0
        expected = divider.expected(algebra, message, action)
        # A `match` that equals the last coordinate is right. The miter takes that one as free, so cannot tell.
        if outputs.get("match") == [matches]:
            expected.pop("match", None)
        try:
            require(algebra, "a step of the induction", {}, expected, outputs)
        except (Refuted, Undecided) as failure:
            raise NotInductive(str(failure), schedule) from None
        self._add_states([*state.values(), *message.remainder, matches], message.last_bits, schedule)

    def _algebra_for(self, space: Space) -> Algebra:
        """Return an algebra whose first variables are the coordinates of a space, with names for a report."""
        algebra = Algebra()
        model_coordinates = len(space) - len(self._registers)
        names = list(self._retimed.names.values()) + [""] * model_coordinates
        for name in names:
            algebra.unknown(Unknown(f"the register {name}" if name else "the message so far"))
        return algebra
