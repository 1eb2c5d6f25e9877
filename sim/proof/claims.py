"""Decide a miter: whether some outputs always equal what is expected of them. Every proof ends here.

The miter of one bit is the XOR of its expected and actual forms. In a correct design that is nearly always the constant
0, and there is nothing to do. Otherwise a small solver looks for an assignment of the variables that makes it 1.

The solver is Gaussian elimination with case splits. It first takes the products for free variables. Then, for each
product that its equations mention, it tries each way in which the product's definition can hold. Those ways cover all
possibilities, so a search that ends with no solution is a proof. A solution obeys every definition that it depends on,
so it is a true counterexample. A search that takes too long is `Undecided`, and never a pass.
"""

import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...golden.gf2 import Span
from ..results import Mismatch, shown
from .algebra import Algebra, value_of
from .graph import Graph, PortCircuit, Unknown
from .machine import number_of

Words = Mapping[str, Sequence[int]]  # the bits of some ports, as forms or as literals

_QUICK_SEARCH_STEPS = 2_000
_RANDOM_TRIES = 16
_LONG_SEARCH_STEPS = 400_000
_MOST_CAUSES = 3  # that a report names


class Refuted(Exception):
    """A claim has a counterexample. If that is `maybe_unreachable`, it needs a state that no real run may reach."""

    def __init__(self, mismatch: Mismatch, maybe_unreachable: bool = False) -> None:
        super().__init__(mismatch.what)
        self.mismatch = mismatch
        self.maybe_unreachable = maybe_unreachable


class Undecided(Exception):
    """There is neither a proof nor a counterexample. The message says why."""


def require(algebra: Algebra, what: str, inputs: Words, expected: Words, actual: Words) -> None:
    """Raise `Refuted`, with a counterexample, unless the forms of the outputs always equal the expected ones.

    `what` words the claim, and `inputs` are the forms whose values a counterexample shows.
    """
    miters = []
    for port, bits in expected.items():
        miters += [(a ^ b, port) for a, b in zip(bits, actual[port], strict=True) if a != b]
    # A miter with no products is quick to solve, so those go first.
    miters.sort(key=lambda miter: bool(miter[0] & algebra.products))
    for miter, port in miters:
        assignment = _satisfy(algebra, miter, what)
        if assignment is None:
            continue
        causes = _unknowns_behind(algebra, miter)
        if causes:
            what += f": {port} depends on {_listed(causes)}"
        compared = {name: actual[name] for name in expected}
        values = _evaluated(algebra, assignment, [inputs, expected, compared])
        raise Refuted(Mismatch(what, *values), any(cause.maybe_unreachable for cause in causes))


def require_literals(graph: Graph, what: str, inputs: Words, expected: Words, actual: Words) -> None:
    """Do as `require` does, for literals of a graph. A port that has the same gates on both sides costs nothing."""
    differing = [name for name in expected if list(expected[name]) != list(actual[name])]
    groups = {
        "inputs": inputs,
        "expected": {name: expected[name] for name in differing},
        "actual": {name: actual[name] for name in differing},
    }
    algebra = Algebra()

    def leaf_value(leaf: int) -> int:
        return algebra.unknown(graph.unknowns[leaf]) if leaf in graph.unknowns else algebra.variable()

    # One circuit has all three groups, so that they share their variables.
    literals = {f"{group}.{name}": bits for group, ports in groups.items() for name, bits in ports.items()}
    forms = PortCircuit(graph, literals).run_ports(algebra, leaf_value)

    def forms_of(group: str) -> Words:
        return {name: forms[f"{group}.{name}"] for name in groups[group]}

    require(algebra, what, forms_of("inputs"), forms_of("expected"), forms_of("actual"))


def _unknowns_behind(algebra: Algebra, form: int) -> list[Unknown]:
    """Return the unknowns on which a form depends."""
    variables = algebra.support([form]).free_variables
    return [unknown for number, unknown in algebra.unknowns.items() if (variables >> number) & 1]


def _listed(causes: list[Unknown]) -> str:
    """Name a few unknowns. Those that may make a counterexample spurious come first."""
    ordered = sorted(causes, key=lambda cause: not cause.maybe_unreachable)
    names = list(dict.fromkeys(cause.what for cause in ordered))
    return ", and on ".join(names[:_MOST_CAUSES])


def _evaluated(algebra: Algebra, assignment: int, groups: Sequence[Words]) -> list[dict[str, str]]:
    """Return the values of some groups of ports under an assignment, as a report shows them."""
    forms = (form for ports in groups for bits in ports.values() for form in bits)
    assignment = algebra.with_products(assignment, algebra.support(forms).products)

    def value(bits: Sequence[int]) -> int:
        return number_of(value_of(form, assignment) for form in bits)

    return [shown({name: value(bits) for name, bits in ports.items()}) for ports in groups]


def _satisfy(algebra: Algebra, form: int, what: str) -> int | None:
    """Return an assignment for which the form is 1, or None if there is none."""
    try:
        return _search(algebra, form, _QUICK_SEARCH_STEPS, what)
    except Undecided:
        assignment = _guess(algebra, form)
    if assignment is not None:
        return assignment
    return _search(algebra, form, _LONG_SEARCH_STEPS, what)


def _guess(algebra: Algebra, form: int) -> int | None:
    """Try a few random assignments. A form that is hard to search may well be 1 for most of them."""
    products, free_variables = algebra.support([form])
    rng = random.Random(0)
    for _ in range(_RANDOM_TRIES):
        guess = rng.getrandbits(free_variables.bit_length()) & free_variables
        assignment = algebra.with_products(guess, products)
        if value_of(form, assignment):
            return assignment
    return None


class _Branch(NamedTuple):
    """A case that the search has yet to try. Each equation is a form that must be 0."""

    equations: Span  # shared with the other cases of the same split
    mentioned: int  # a bit for each variable in those equations
    decided: int  # a bit for each product that has been split on
    new_equations: Sequence[int]


def _search(algebra: Algebra, form: int, steps: int, what: str) -> int | None:
    """Search depth first for an assignment for which the form is 1. Raise `Undecided` if the steps run out."""
    branches = [_Branch(Span(), 0, 0, [form ^ 1])]
    while branches:
        equations, mentioned, decided, new_equations = branches.pop()
        steps -= 1 + len(new_equations) // 8 + equations.rank // 256  # a large branch counts as several
        if steps < 0:
            raise Undecided(f"{what}: the search for a counterexample is too long")
        equations = equations.copy()
        if not all(_assume_zero(equations, equation) for equation in new_equations):
            continue
        for equation in new_equations:
            mentioned |= equation
        undecided = mentioned & algebra.products & ~decided
        if not undecided:
            return _solution(equations)
        product = undecided.bit_length() - 1
        decided |= 1 << product
        branches += [_Branch(equations, mentioned, decided, case) for case in _cases_of(algebra, product)]
    return None


def _cases_of(algebra: Algebra, product: int) -> list[list[int]]:
    """Return the equations of each way in which a product's definition can hold. Exactly one is always true."""
    variable = 1 << product
    factors = algebra.factors[product]
    # Either the product is 0, and some factor is the first that is 1...
    cases = [[variable, factor ^ 1, *factors[:index]] for index, factor in enumerate(factors)]
    # ...or it is 1, and all of them are 0.
    cases.append([variable ^ 1, *factors])
    return cases


def _assume_zero(equations: Span, form: int) -> bool:
    """Add the equation `form = 0`, and return whether the equations still have a solution."""
    remainder, _ = equations.reduce(form)
    if remainder == 1:  # the constant alone: 1 = 0
        return False
    equations.add(remainder)
    return True


def _solution(equations: Span) -> int:
    """Solve by back substitution: each equation sets its highest variable, and any other variable is 0."""
    assignment = 1
    for equation in equations.basis:
        highest = equation.bit_length() - 1
        assignment |= value_of(equation, assignment) << highest
    return assignment
