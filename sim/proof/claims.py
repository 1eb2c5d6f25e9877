"""Decide whether some forms always equal what is expected of them."""

import random
from collections.abc import Mapping, Sequence

from ...golden.gf2 import Span
from ..results import Mismatch, shown
from .algebra import Algebra, value_of
from .graph import Graph, Ports
from .machine import number

Words = Mapping[str, Sequence[int]]

_QUICK_SEARCH, _LONG_SEARCH, _GUESSES = 2_000, 400_000, 16
_MOST_CAUSES = 3


class Refuted(Exception):
    """A claim is false. If that is `assumed`, it took a state which the design may never reach."""

    def __init__(self, mismatch: Mismatch, assumed: bool = False) -> None:
        super().__init__(mismatch.what)
        self.mismatch, self.assumed = mismatch, assumed


class Undecided(Exception):
    """There is neither a proof nor a counterexample. The message says why."""


def witness(logic: Algebra, form: int, what: str) -> int | None:
    """Values of the variables for which `form` is 1; None if there are none."""
    try:
        return _solve(logic, form, _QUICK_SEARCH, what)
    except Undecided:
        (places, plain), rng = logic.reach([form]), random.Random(0)
        guesses = (logic.completed(rng.getrandbits(plain.bit_length()) & plain, places) for _ in range(_GUESSES))
        return next((each for each in guesses if value_of(form, each)), None) or _solve(logic, form, _LONG_SEARCH, what)


def _solve(logic: Algebra, form: int, steps: int, what: str) -> int | None:
    """Gaussian elimination, which splits on each product that matters: no factor is 1, or this is the first."""
    branches: list[tuple[Span, int, int, Sequence[int]]] = [(Span(), 0, 0, [form ^ 1])]
    while branches:
        rows, mentioned, settled, zeros = branches.pop()
        if (steps := steps - 1 - len(zeros) // 8 - rows.rank // 256) < 0:
            raise Undecided(f"{what}: the search for a counterexample is too long")
        rows = rows.copy()
        if not all(_assume_zero(rows, zero) for zero in zeros):
            continue
        for zero in zeros:
            mentioned |= zero
        if not (unsettled := mentioned & logic.products & ~settled):
            values = 1
            for row in rows.basis:
                values |= value_of(row, values) << row.bit_length() - 1
            return values
        factors = logic.factors[top := unsettled.bit_length() - 1]
        ways = [[1 << top, factor ^ 1, *factors[:at]] for at, factor in enumerate(factors)] + [[1 << top | 1, *factors]]
        branches += [(rows, mentioned, settled | 1 << top, way) for way in ways]
    return None


def _assume_zero(equations: Span, form: int) -> bool:
    """Add the equation `form = 0`, and return whether the equations still have a solution."""
    remainder, _ = equations.reduce(form)
    if remainder == 1:  # the constant alone: 1 = 0
        return False
    equations.add(remainder)
    return True


def require(logic: Algebra, what: str, inputs: Words, expected: Words, actual: Words) -> None:
    """Raise `Refuted`, with a counterexample, unless the outputs are always as expected."""
    differences = [
        (a ^ b, name) for name in expected for a, b in zip(expected[name], actual[name], strict=True) if a != b
    ]
    for difference, name in sorted(differences, key=lambda each: each[0] & logic.products != 0):
        if (values := witness(logic, difference, what)) is None:
            continue
        plain = logic.reach([difference])[1]
        causes = [about for place, about in logic.unknowns.items() if plain >> place & 1]
        if named := list(dict.fromkeys(about.what for about in sorted(causes, key=lambda about: not about.assumed))):
            what += f": {name} depends on {', and on '.join(named[:_MOST_CAUSES])}"
        sides = (inputs, expected, {port: actual[port] for port in expected})
        values = logic.completed(
            values, logic.reach(bit for side in sides for bits in side.values() for bit in bits)[0]
        )
        numbers = (shown({n: number(value_of(bit, values) for bit in bits) for n, bits in s.items()}) for s in sides)
        raise Refuted(Mismatch(what, *numbers), any(about.assumed for about in causes))


def require_literals(graph: Graph, what: str, inputs: Words, expected: Words, actual: Words) -> None:
    """Like `require`, for literals. What is the same gate on both sides costs nothing."""
    differing = [name for name in expected if list(expected[name]) != list(actual[name])]
    sides = (inputs, *({name: side[name] for name in differing} for side in (expected, actual)))
    logic, circuit = Algebra(), Ports(graph, {f"{at}{n}": bits for at, s in enumerate(sides) for n, bits in s.items()})
    forms = circuit.words(
        logic, lambda leaf: logic.unknown(graph.unknowns[leaf]) if leaf in graph.unknowns else logic.variables(1)[0]
    )
    require(logic, what, *({name: forms[f"{at}{name}"] for name in side} for at, side in enumerate(sides)))
