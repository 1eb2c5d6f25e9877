"""The order in which each process reads and assigns its variables.

Synthesis wires a read of a variable to the logic that drives it. A simulator reads what the variable holds, which is
from the run before unless this run has assigned it already. So the two differ where a process reads a bit early.

A first walk leaves the index of each loop unknown. That is quick, and can only see too many early reads. If it sees
any, a second walk unrolls the loops, since `p[i] = p[i-1] ^ d[i]` is in order although `p` seems to be read early.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from .accesses import Node, digits_of, is_automatic
from .loops import Loops
from .processes import Process, is_local
from .survey import Survey
from .walk import Arguments, Order, TooLong, Walk

_MAX_CALL_DEPTH = 64


class _FunctionWalk(NamedTuple):
    """One way to walk a function. Its result is kept for every call."""

    function: Process
    unrolls: bool
    argument_digits: tuple[str, ...] = ()


class Orders:
    """The order of each process of a design. A function is walked once, unless its arguments decide its loops."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._loops = Loops(survey)
        self._of_functions: dict[_FunctionWalk, Order] = {}
        self._call_depth = 0

    def of(self, process: Process, *, unrolled: bool = False) -> Order:
        """Return the order of a process. With `unrolled`, the quick walk is skipped, so its inputs are exact."""
        if process.body is None:
            return self._walk(process, unrolls=True).run_continuous()
        if not unrolled:
            order = self._walk(process, unrolls=False).run({})
            if not order.first_stale_read and not order.kept_between_calls:
                return order
        return self._walk(process, unrolls=True).run({})

    def _walk(self, process: Process, *, unrolls: bool) -> Walk:
        return Walk(self._survey, self._loops, self._of_call, process, unrolls=unrolls)

    def _of_call(self, function: Process, arguments: Callable[[], Arguments]) -> Order:
        """Return the order of a function in one call.

        There are three walks: quick, unrolled, and unrolled with the call's constant arguments. Each is made only if,
        by the one before, the function seems to keep a variable between calls.
        """
        order = self._cached(_FunctionWalk(function, unrolls=False), {})
        if order.kept_between_calls:
            order = self._cached(_FunctionWalk(function, unrolls=True), {})
        if order.kept_between_calls and self._call_depth < _MAX_CALL_DEPTH:
            values = arguments()
            digits = tuple(map(digits_of, values.values()))
            constants = {formal: value for formal, value in values.items() if value}
            order = self._cached(_FunctionWalk(function, unrolls=True, argument_digits=digits), constants)
        return order

    def _cached(self, walk: _FunctionWalk, arguments: Arguments) -> Order:
        if walk in self._of_functions:
            return self._of_functions[walk]
        self._of_functions[walk] = Order()  # what a recursive call sees
        self._call_depth += 1
        try:
            order = self._of_function(walk, arguments)
        except TooLong:
            if not walk.unrolls:
                raise
            order = self._fallback(walk.function)
        finally:
            self._call_depth -= 1
        self._of_functions[walk] = order
        return order

    def _of_function(self, walk: _FunctionWalk, arguments: Arguments) -> Order:
        function = walk.function
        order = self._walk(function, unrolls=walk.unrolls).run(arguments)
        for variable, bits in order.inputs.items():
            if is_local(variable, function) and bits & order.maybe_assigned.get(variable, 0):
                order.kept_between_calls.setdefault(variable, order.first_read[variable])
        # Yosys gives a result that some path leaves unassigned as x, which is right unless its type has no x.
        result = function.symbol.returnValVar
        unassigned_bits = order.maybe_assigned.get(result, 0) & ~order.surely_assigned.get(result, 0)
        if unassigned_bits and not is_automatic(result) and not result.type.isFourState:
            order.kept_between_calls.setdefault(result, function.body)
        return order

    def _fallback(self, function: Process) -> Order:
        """Return the quick walk's order, for a function that is too long to unroll.

        A variable that starts as x is not reported. The netlist has an x for what it held before, so the proof still
        fails if that matters, and only the line is lost.
        """
        quick = self._of_functions[_FunctionWalk(function, unrolls=False)]
        kept = {variable: read for variable, read in quick.kept_between_calls.items() if not _starts_as_x(variable)}
        return replace(quick, kept_between_calls=kept)


def _starts_as_x(variable: Node) -> bool:
    return bool(variable.type.isFourState and variable.initializer is None)
