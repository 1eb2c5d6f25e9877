"""Follow one process statement by statement, to see which values it takes from before it began to run.

On each path through the branches, the walk keeps the bits that are surely assigned, and those that were read without
being so. It also tracks the variables whose values are constant, such as the counters of loops, so that it knows which
bit `p[i]` is and which branches are dead.

A loop is either unrolled, or its body is walked with its counter unknown. In that case a read may be of any bit that it
could reach, and a write is sure of none, so the walk may see an early read that is none, but never misses one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pyslang import ast

from ..patterns import Pattern, cover_every_value
from .accesses import Access, Bits, Call, Evaluator, Node, add_bits, all_bits, digits_of, is_automatic, is_nonblocking
from .case_items import over_own_bits, patterns_of
from .loops import Loops, can_leave, foreach_indices
from .paths import ControlFlow
from .processes import Process, Trigger, is_local
from .statements import JUMPS, LOOPS, STATEMENT
from .survey import Survey

MAX_STEPS = 400_000  # statements in the walk of one process
_MAX_CALL_STEPS = 40_000  # in that of a function whose loops are unrolled
_MAX_ITERATIONS = 1 << 17  # of one loop

Arguments = dict[Node, Any]  # the constant value of each formal argument, or None


class EndlessLoop(Exception):
    """A loop has come back to the same constants, which `is_certain`, or has run for too many iterations."""

    def __init__(self, loop: Node, *, is_certain: bool) -> None:
        self.loop = loop
        self.cause = "this loop never ends" if is_certain else f"this loop does not end in {_MAX_ITERATIONS:,} turns"


class TooLong(Exception):
    """The loops of a process run for more steps than a walk may take."""


@dataclass
class Order:
    """What one run of a process reads and assigns, and in what order. The assignments are those with `=`."""

    inputs: Bits = field(default_factory=dict)  # the bits whose values are taken from before the run
    first_read: dict[Node, Node] = field(default_factory=dict)  # the expression that first reads each of the inputs
    first_stale_read: dict[Node, Node] = field(default_factory=dict)  # the same, for those that the run then assigns
    # For each of the inputs, the variables that may have been assigned by the time that it is read.
    read_after: dict[Node, set[Node]] = field(default_factory=lambda: defaultdict(set))
    surely_assigned: Bits = field(default_factory=dict)  # on every path
    maybe_assigned: Bits = field(default_factory=dict)  # on some path
    needs_blocking: set[Node] = field(default_factory=set)  # read after an `=`, or given one after a `<=`
    # A function's variables that carry a value from one call to the next, each with the expression that reads it.
    kept_between_calls: dict[Node, Node] = field(default_factory=dict)


OrderOfCall = Callable[[Process, Callable[[], Arguments]], Order]  # the arguments are worked out only if needed


class Walk:
    """One walk of one process."""

    def __init__(
        self, survey: Survey, loops: Loops, order_of_call: OrderOfCall, process: Process, *, unrolls: bool
    ) -> None:
        self._survey = survey
        self._loops = loops
        self._order_of_call = order_of_call
        self._process = process
        self._unrolls = unrolls
        self._evaluator = Evaluator(survey.top)
        self._flow = ControlFlow(self._evaluator)
        self._steps_left = _MAX_CALL_STEPS if unrolls and process.trigger is Trigger.CALL else MAX_STEPS
        self._order = Order()

    def run(self, arguments: Arguments) -> Order:
        """Walk a process that has a body. `arguments` are those of a function that are constant."""
        self._evaluator.restore(arguments)
        symbol = self._process.symbol
        if symbol.kind == ast.SymbolKind.Subroutine:
            for formal in symbol.arguments:
                if formal.direction != ast.ArgumentDirection.Out:
                    self._mark_assigned(formal)
        self._flow.catching(lambda _jump: True, self._statement, self._process.body)
        if self._flow.path:
            self._order.surely_assigned = self._flow.path.surely_assigned
        return self._order

    def run_continuous(self) -> Order:
        """Walk a process that has only expressions."""
        for expression in dict.fromkeys(assignment.expression for assignment in self._process.assignments):
            self._expression(expression)
        return self._order

    def _mark_assigned(self, variable: Node) -> None:
        if self._flow.path:
            self._flow.path.surely_assigned[variable] = all_bits(variable)

    def _count_step(self) -> None:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise TooLong

    # Statements

    def _statement(self, statement: Node) -> None:
        if statement is None or self._flow.path is None:
            return
        self._count_step()
        kind = statement.kind
        if kind == STATEMENT.ExpressionStatement:
            self._expression(statement.expr)
        elif kind == STATEMENT.List:
            for inner in statement.list:
                self._statement(inner)
        elif kind == STATEMENT.Block:
            self._flow.catching(partial(_disables, statement.blockSymbol), self._statement, statement.body)
        elif kind == STATEMENT.VariableDeclaration and is_automatic(statement.symbol):
            self._declare_automatic(statement.symbol)
        elif kind == STATEMENT.Conditional:
            self._conditional(statement)
        elif kind == STATEMENT.Case:
            self._case(statement)
        elif kind in LOOPS:
            self._flow.catching(lambda jump: jump.kind == STATEMENT.Break, self._loop, statement)
        elif kind in JUMPS:
            self._jump(statement)
        elif kind in (STATEMENT.Timed, STATEMENT.Wait):
            self._statement(statement.stmt)

    def _declare_automatic(self, variable: Node) -> None:
        self._evaluator.forget(variable)
        if variable.initializer is not None:
            self._expression(variable.initializer)
            self._evaluator.learn(variable, self._evaluator.value(variable.initializer))
        self._mark_assigned(variable)

    def _jump(self, statement: Node) -> None:
        if statement.kind == STATEMENT.Return and statement.expr is not None:
            self._expression(statement.expr)
            self._mark_assigned(self._process.symbol.returnValVar)
        self._flow.jump(statement)

    def _conditional(self, statement: Node) -> None:
        truth = self._evaluator.truth(statement.conditions[0].expr)
        if truth is None:
            for condition in statement.conditions:
                self._expression(condition.expr)
            self._flow.branch([statement.ifTrue, statement.ifFalse], self._statement)
        else:
            self._statement(statement.ifTrue if truth else statement.ifFalse)

    def _case(self, case: Node) -> None:
        self._expression(case.expr)
        self._flow.branch(self._live_branches(case), self._statement)

    def _live_branches(self, case: Node) -> list[Node]:
        """Read the labels of a `case`, and return the branches that can be taken. A missing default is None."""
        selector = self._evaluator.integer(case.expr)
        branches: list[Node] = []
        all_patterns: list[Pattern] = []
        for item in case.items:
            may_match = False
            surely_matches = False
            for label in item.expressions:
                self._expression(label)
                patterns = patterns_of(label, case, self._evaluator)
                all_patterns += patterns or []
                if patterns is None or selector is None:
                    may_match = True
                elif any(pattern.matches(selector) for pattern in patterns):
                    surely_matches = True
            if surely_matches:
                return [*branches, item.stmt]
            if may_match:
                branches.append(item.stmt)
        if not cover_every_value(over_own_bits(case.expr, all_patterns)):
            branches.append(case.defaultCase)
        return branches

    # Loops

    def _loop(self, loop: Node) -> None:
        if loop.kind == STATEMENT.ForLoop:
            for expression in loop.initializers:
                self._expression(expression)
        if self._unrolls or not self._loops.is_counted(loop):
            for _ in self._iterations(loop):
                self._body(loop)
            return
        # The count does not depend on the body, so it is run by itself, which shows whether it ends.
        start = self._flow.fork()
        iterations = sum(1 for _ in self._iterations(loop))
        end = self._flow.fork()
        if iterations and start and end:
            self._flow.resume([start])
            self._any_number_of_times(loop, at_least_once=True)
            if self._flow.path:
                self._flow.path.maybe_assigned |= end.maybe_assigned

    def _body(self, loop: Node) -> None:
        self._flow.catching(lambda jump: jump.kind == STATEMENT.Continue, self._statement, loop.body)

    def _iterations(self, loop: Node) -> Iterator[None]:
        """Run a loop's controls, and yield wherever its body is to run."""
        if loop.kind == STATEMENT.ForeachLoop and all(dimension.range is not None for dimension in loop.loopDims):
            for indices in foreach_indices(loop):
                self._count_step()
                for variable, value in indices.items():
                    self._evaluator.learn(variable, value)
                yield
            return
        count = self._evaluator.integer(loop.count) if loop.kind == STATEMENT.RepeatLoop else None
        if count is not None:
            for _ in range(count):
                self._count_step()
                yield
            return
        if loop.kind == STATEMENT.DoWhileLoop:
            yield
        yield from self._iterations_while_constant(loop)

    def _iterations_while_constant(self, loop: Node) -> Iterator[None]:
        """Yield for as long as the loop's test is known to be true. Once it is unknown, walk the rest as a whole."""
        test = loop.stopExpr if loop.kind == STATEMENT.ForLoop else getattr(loop, "cond", None)
        seen: set[frozenset[tuple[Node, str]]] = set()  # the constants at the start of each iteration
        while self._flow.path:
            self._count_step()
            continues = None
            if test is not None:
                self._expression(test)
                continues = self._evaluator.truth(test)
            if continues is False:
                return
            constants = frozenset((variable, digits_of(value)) for variable, value in self._evaluator.known.items())
            repeats = constants in seen
            # An initial block may well fill a memory of a million words, but no logic has so many iterations.
            is_too_long = len(seen) > _MAX_ITERATIONS and self._process.trigger is not Trigger.INITIAL
            if continues and (repeats or is_too_long) and not can_leave(loop):
                raise EndlessLoop(loop, is_certain=repeats)
            if continues is None or repeats:
                self._any_number_of_times(loop, at_least_once=False)
                return
            seen.add(constants)
            yield
            if loop.kind == STATEMENT.ForLoop:
                for step in loop.steps:
                    self._expression(step)

    def _any_number_of_times(self, loop: Node, *, at_least_once: bool) -> None:
        """Walk a loop's body with its counters unknown. Two iterations show all that one can take from another."""
        changed = self._loops.changed_by(loop)
        ends = [] if at_least_once else [self._flow.fork()]
        for _ in range(2):
            for variable in changed:
                self._evaluator.forget(variable)
            self._body(loop)
            ends.append(self._flow.fork())
        self._flow.resume(ends)
        for variable in changed:
            self._evaluator.forget(variable)

    # Expressions

    def _expression(self, expression: Node) -> None:
        if self._flow.path is None:
            return
        for access in self._evaluator.accesses(expression):
            if isinstance(access, Call):
                self._call(access.node)
            elif access.is_write:
                self._write(access)
                self._evaluator.carry_out(access)
            else:
                self._read(access)

    def _read(self, read: Access) -> None:
        path = self._flow.path
        variable = read.variable
        if path is None or is_automatic(variable):
            return
        if variable in path.maybe_assigned:
            self._order.needs_blocking.add(variable)
        early_bits = read.bits & ~path.surely_assigned.get(variable, 0)
        if early_bits:
            add_bits(path.maybe_read_early, variable, early_bits)
            add_bits(self._order.inputs, variable, early_bits)
            self._order.first_read.setdefault(variable, read.node)
            self._order.read_after[variable] |= path.maybe_assigned

    def _write(self, write: Access) -> None:
        path = self._flow.path
        variable = write.variable
        if path is None:
            return
        if is_nonblocking(write):
            path.maybe_scheduled.add(variable)
            return
        if variable in path.maybe_scheduled:
            self._order.needs_blocking.add(variable)
        if write.bits & path.maybe_read_early.get(variable, 0):
            self._order.first_stale_read.setdefault(variable, self._order.first_read[variable])
        path.maybe_assigned.add(variable)
        add_bits(self._order.maybe_assigned, variable, write.bits)
        if write.is_exact:
            add_bits(path.surely_assigned, variable, write.bits)

    def _call(self, call: Node) -> None:
        """Let a function read and write the module's variables, as if its text stood in the place of the call."""
        function = self._survey.functions.get(call.subroutine)
        if function is None:
            return
        called = self._order_of_call(function, partial(self._arguments_of, call))
        self._order.kept_between_calls |= called.kept_between_calls
        for variable, bits in called.inputs.items():
            if not is_local(variable, function):
                self._read(Access(variable, bits, is_exact=True, node=called.first_read[variable]))
        for variable, bits in called.maybe_assigned.items():
            if not is_local(variable, function):
                self._write(Access(variable, bits, is_exact=False, node=call))
                self._write(Access(variable, called.surely_assigned.get(variable, 0), is_exact=True, node=call))
                self._evaluator.forget(variable)

    def _arguments_of(self, call: Node) -> Arguments:
        return {
            formal: self._evaluator.value(actual)
            for formal, actual in zip(call.subroutine.arguments, call.arguments, strict=False)
            if formal.direction == ast.ArgumentDirection.In
        }


def _disables(block: Node, jump: Node) -> bool:
    """Return whether a jump is a `disable` of this named block."""
    return bool(jump.kind == STATEMENT.Disable and block is not None and jump.target.symbol is block)
