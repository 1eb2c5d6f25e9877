"""Follow a process statement by statement, to see which values it takes from before it began to run.

Synthesis wires a read of a variable to the logic that drives it. A simulator reads what the variable holds, which is
from the run before unless this run has assigned it already. So the walk keeps, on each path through the branches, the
bits that are surely assigned and those that were read without being so.

A first walk takes each loop's body once, with its index unknown. That is quick, and errs only towards doubt. If it
leaves a doubt, a second walk unrolls the loops, since `p[i] = p[i-1] ^ d[i]` is in order though `p` is read early.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import pyslang
from pyslang import ast

from ..patterns import Pattern, cover_every_value
from .accesses import (
    Access,
    Bits,
    Call,
    Evaluator,
    Node,
    add,
    all_bits,
    digits_of,
    is_automatic,
    is_nonblocking,
    nodes_of_kinds,
)
from .case_items import over_own_bits, patterns_of
from .survey import JUMPS, LOOPS, STATEMENT, Process, Survey, Trigger, is_local, loop_controls, waits

MAX_STEPS = 400_000  # statements in the walk of one process
MAX_TURNS = 1 << 17  # of one loop
_MAX_CALL_STEPS = 40_000
_MAX_CALL_DEPTH = 64


class EndlessLoop(Exception):
    def __init__(self, loop: Node, *, is_certain: bool) -> None:
        self.loop = loop
        self.cause = "this loop never ends" if is_certain else f"this loop does not end in {MAX_TURNS:,} turns"


class TooLong(Exception):
    """The loops of a process run for more than MAX_STEPS."""


@dataclass
class _Path:
    """What has happened on the way to a statement."""

    assigned: Bits = field(default_factory=dict)  # surely, by a blocking assignment
    touched: set[Node] = field(default_factory=set)  # perhaps so
    scheduled: set[Node] = field(default_factory=set)  # perhaps assigned with <=
    early: Bits = field(default_factory=dict)  # perhaps read while not assigned
    known: dict[Node, Any] = field(default_factory=dict)

    def copy(self) -> "_Path":
        return _Path(dict(self.assigned), set(self.touched), set(self.scheduled), dict(self.early), dict(self.known))

    def join(self, other: "_Path") -> None:
        self.assigned = {name: bits & other.assigned.get(name, 0) for name, bits in self.assigned.items()}
        self.touched |= other.touched
        self.scheduled |= other.scheduled
        for variable, bits in other.early.items():
            add(self.early, variable, bits)
        self.known = {name: value for name, value in self.known.items() if other.known.get(name) is value}


@dataclass
class Order:
    """What one run of a process does. Each of the `first_...` has the expression in which that first happens."""

    inputs: Bits = field(default_factory=dict)  # read from before the run
    first_read: dict[Node, Node] = field(default_factory=dict)
    first_stale_read: dict[Node, Node] = field(default_factory=dict)  # of bits that the run then goes on to assign
    # For each variable that is read, those that may have been assigned by then.
    read_after: dict[Node, set[Node]] = field(default_factory=lambda: defaultdict(set))
    assigned: Bits = field(default_factory=dict)  # on every path
    written: Bits = field(default_factory=dict)  # on some path
    needs_blocking: set[Node] = field(default_factory=set)  # read after an `=`, or given one after a `<=`
    remembered: dict[Node, Node] = field(default_factory=dict)  # a function's variables that last from call to call


class _Walk:
    def __init__(self, orders: "Orders", process: Process, unrolls: bool, arguments: dict[Node, Any]) -> None:
        self._orders, self._process, self._unrolls = orders, process, unrolls
        self._evaluator = Evaluator(orders.survey.top)
        self._evaluator.restore(arguments)
        self._path: _Path | None = _Path()  # None after a jump
        self._landings: list[tuple[Callable[[Node], bool], list[_Path]]] = []
        self._steps = 0
        self._most_steps = _MAX_CALL_STEPS if unrolls and process.trigger is Trigger.CALL else MAX_STEPS
        self.order = Order()

    def run(self) -> Order:
        symbol = self._process.symbol
        is_function = symbol.kind == ast.SymbolKind.Subroutine
        for formal in symbol.arguments if is_function else ():
            if formal.direction != ast.ArgumentDirection.Out:
                self._declare(formal)
        self._until(lambda _: True, partial(self._statement, self._process.body))
        self.order.assigned = self._path.assigned if self._path else {}
        return self.order

    def run_continuous(self) -> Order:
        for expression in dict.fromkeys(assignment.expression for assignment in self._process.assignments):
            self._expression(expression)
        return self.order

    def _declare(self, variable: Node) -> None:
        if self._path:
            self._path.assigned[variable] = all_bits(variable)

    def _fork(self) -> _Path | None:
        """A copy of the path, with the constants as they now stand."""
        if self._path is None:
            return None
        self._path.known = self._evaluator.known
        return self._path.copy()

    def _resume(self, paths: list[_Path | None]) -> None:
        """Go on from where some paths meet."""
        live = [path for path in paths if path]
        self._path = live[0].copy() if live else None
        if self._path:
            for path in live[1:]:
                self._path.join(path)
            self._evaluator.restore(self._path.known)

    def _either(self, branches: list[Callable[[], None]]) -> None:
        start, ends = self._fork(), []
        for branch in branches:
            self._resume([start])
            branch()
            ends.append(self._fork())
        self._resume(ends)

    def _until(self, lands_here: Callable[[Node], bool], walk: Callable[[], None]) -> None:
        """Walk something at whose end some kinds of jump land."""
        self._landings.append((lands_here, []))
        walk()
        if jumped := self._landings.pop()[1]:
            self._resume([self._fork(), *jumped])

    def _statement(self, statement: Node) -> None:
        if statement is None or self._path is None:
            return
        self._count()
        kind = statement.kind
        if kind == STATEMENT.ExpressionStatement:
            self._expression(statement.expr)
        elif kind == STATEMENT.List:
            for each in statement.list:
                self._statement(each)
        elif kind == STATEMENT.Block:
            self._until(partial(_disables, statement.blockSymbol), partial(self._statement, statement.body))
        elif kind == STATEMENT.VariableDeclaration and is_automatic(statement.symbol):
            self._automatic(statement.symbol)
        elif kind == STATEMENT.Conditional:
            self._conditional(statement)
        elif kind == STATEMENT.Case:
            self._case(statement)
        elif kind in LOOPS:
            self._until(lambda jump: jump.kind == STATEMENT.Break, partial(self._loop, statement))
        elif kind in JUMPS:
            self._jump(statement)
        elif kind in (STATEMENT.Timed, STATEMENT.Wait):
            self._statement(statement.stmt)

    def _count(self) -> None:
        self._steps += 1
        if self._steps > self._most_steps:
            raise TooLong

    def _automatic(self, variable: Node) -> None:
        self._evaluator.forget(variable)
        if variable.initializer is not None:
            self._expression(variable.initializer)
            self._evaluator.learn(variable, self._evaluator.value(variable.initializer))
        self._declare(variable)

    def _jump(self, statement: Node) -> None:
        if statement.kind == STATEMENT.Return and statement.expr is not None:
            self._expression(statement.expr)
            self._declare(self._process.symbol.returnValVar)
        if path := self._fork():
            next(paths for lands_here, paths in reversed(self._landings) if lands_here(statement)).append(path)
        self._path = None

    def _conditional(self, statement: Node) -> None:
        truth = self._evaluator.truth(statement.conditions[0].expr)
        if truth is None:
            for condition in statement.conditions:
                self._expression(condition.expr)
            self._either([partial(self._statement, statement.ifTrue), partial(self._statement, statement.ifFalse)])
        else:
            self._statement(statement.ifTrue if truth else statement.ifFalse)

    def _case(self, statement: Node) -> None:
        self._expression(statement.expr)
        selector = self._evaluator.integer(statement.expr)
        branches, patterns = [], list[Pattern]()
        for item in statement.items:
            can_match = False
            for label in item.expressions:
                self._expression(label)
                found = patterns_of(label, statement, self._evaluator)
                patterns += found or []
                can_match |= found is None or selector is None or any(selector & p.cared == p.value for p in found)
            branches += [item.stmt] if can_match else []
            if selector is not None and any(selector & each.cared == each.value for each in patterns):
                break
        else:
            if not cover_every_value(over_own_bits(statement.expr, patterns)):
                branches.append(statement.defaultCase)
        self._either([partial(self._statement, branch) for branch in branches])

    def _loop(self, loop: Node) -> None:
        if loop.kind == STATEMENT.ForLoop:
            for expression in loop.initializers:
                self._expression(expression)
        if self._unrolls or not self._orders.is_counted(loop):
            for _ in self._turns(loop):
                self._turn(loop)
            return
        # The count does not depend on the body, so it is run by itself, which shows whether it ends.
        start = self._fork()
        turns = sum(1 for _ in self._turns(loop))
        end = self._fork()
        if turns and start and end:
            self._resume([start])
            self._any_number_of_times(loop, at_least_once=True)
            if self._path:
                self._path.touched |= end.touched

    def _turn(self, loop: Node) -> None:
        self._until(lambda jump: jump.kind == STATEMENT.Continue, partial(self._statement, loop.body))

    def _turns(self, loop: Node) -> Iterator[None]:
        """Stop at each turn of a loop, for as long as the number of its turns is constant."""
        evaluator = self._evaluator
        if loop.kind == STATEMENT.ForeachLoop and all(each.range is not None for each in loop.loopDims):
            yield from self._elements(loop)
            return
        if loop.kind == STATEMENT.RepeatLoop and (count := evaluator.integer(loop.count)) is not None:
            for _ in range(count):
                self._count()
                yield
            return
        test = loop.stopExpr if loop.kind == STATEMENT.ForLoop else getattr(loop, "cond", None)
        if loop.kind == STATEMENT.DoWhileLoop:
            yield
        seen: set[frozenset[tuple[Node, str]]] = set()
        while self._path:
            self._count()
            if test is not None:
                self._expression(test)
            goes_on = None if test is None else evaluator.truth(test)
            if goes_on is False:
                return
            constants = frozenset((variable, digits_of(value)) for variable, value in evaluator.known.items())
            # An initial block may well fill a memory of a million words, but no logic has so many turns.
            is_too_long = len(seen) > MAX_TURNS and self._process.trigger is not Trigger.INITIAL
            if goes_on and (constants in seen or is_too_long) and not self._orders.can_leave(loop):
                raise EndlessLoop(loop, is_certain=constants in seen)
            if goes_on is None or constants in seen:
                self._any_number_of_times(loop, at_least_once=False)
                return
            seen.add(constants)
            yield
            for step in loop.steps if loop.kind == STATEMENT.ForLoop else ():
                self._expression(step)

    def _elements(self, loop: Node) -> Iterator[None]:
        dimensions = [each for each in loop.loopDims if each.loopVar is not None]
        spans = [(each.range.left, each.range.right) for each in dimensions]
        ranges = [range(left, right + 1) if left <= right else range(left, right - 1, -1) for left, right in spans]
        for indices in product(*ranges):
            self._count()
            for dimension, index in zip(dimensions, indices, strict=True):
                self._evaluator.learn(dimension.loopVar, pyslang.ConstantValue(pyslang.SVInt(32, index % 2**32, True)))
            yield

    def _any_number_of_times(self, loop: Node, *, at_least_once: bool) -> None:
        """Two turns with nothing known of the count show all that one turn can take from another."""
        changed = {each.loopVar for each in loop.loopDims} if loop.kind == STATEMENT.ForeachLoop else set()
        for part in (loop.body, *loop_controls(loop)):
            changed |= self._orders.written_in(part)
        ends = [] if at_least_once else [self._fork()]
        for _ in range(2):
            for variable in changed:
                self._evaluator.forget(variable)
            self._turn(loop)
            ends.append(self._fork())
        self._resume(ends)
        for variable in changed:
            self._evaluator.forget(variable)

    def _expression(self, expression: Node) -> None:
        for access in self._evaluator.accesses(expression) if self._path else ():
            if isinstance(access, Call):
                self._call(access.node)
            elif access.writes:
                self._write(access)
                self._evaluator.follow(access)
            else:
                self._read(access)

    def _read(self, read: Access) -> None:
        if self._path is None or is_automatic(read.variable):
            return
        if read.variable in self._path.touched:
            self.order.needs_blocking.add(read.variable)
        if early := read.bits & ~self._path.assigned.get(read.variable, 0):
            add(self._path.early, read.variable, early)
            add(self.order.inputs, read.variable, early)
            self.order.first_read.setdefault(read.variable, read.node)
            self.order.read_after[read.variable] |= self._path.touched

    def _write(self, write: Access) -> None:
        if self._path is None:
            return
        if is_nonblocking(write):
            self._path.scheduled.add(write.variable)
            return
        if write.variable in self._path.scheduled:
            self.order.needs_blocking.add(write.variable)
        if write.bits & self._path.early.get(write.variable, 0):
            self.order.first_stale_read.setdefault(write.variable, self.order.first_read[write.variable])
        self._path.touched.add(write.variable)
        add(self.order.written, write.variable, write.bits)
        if write.exact:
            add(self._path.assigned, write.variable, write.bits)

    def _call(self, call: Node) -> None:
        """A function reads and writes the module's variables as if its text stood in the place of the call."""
        function = self._orders.survey.functions.get(call.subroutine)
        if function is None:
            return
        pairs = zip(call.subroutine.arguments, call.arguments, strict=False)
        inputs = ((formal, given) for formal, given in pairs if formal.direction == ast.ArgumentDirection.In)
        order = self._orders.of_call(
            function, lambda: {formal: self._evaluator.value(given) for formal, given in inputs}
        )
        self.order.remembered |= order.remembered
        for variable, bits in order.inputs.items():
            if not is_local(variable, function):
                self._read(Access(variable, bits, True, order.first_read[variable]))
        for variable, bits in order.written.items():
            if not is_local(variable, function):
                self._write(Access(variable, bits, False, call))
                self._write(Access(variable, order.assigned.get(variable, 0), True, call))
                self._evaluator.forget(variable)


class Orders:
    """The order of each process of a design. A function is walked once, unless its arguments decide its loops."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self._calls: dict[tuple[Process, tuple[str, ...] | None], Order] = {}
        self._written: dict[Node, set[Node]] = {}
        self._depth = 0

    def of(self, process: Process, *, exactly: bool = False) -> Order:
        if process.body is None:
            return _Walk(self, process, True, {}).run_continuous()
        order = _Walk(self, process, exactly, {}).run()
        return order if exactly or not (order.first_stale_read or order.remembered) else self.of(process, exactly=True)

    def of_call(self, function: Process, arguments: Callable[[], dict[Node, Any]]) -> Order:
        """Each walk is made only if the one before leaves a doubt: quick, unrolled, and with the call's constants."""
        order = self._once(function, None, {})
        if order.remembered:
            order = self._once(function, (), {})
        if order.remembered and self._depth < _MAX_CALL_DEPTH:
            values = arguments()
            order = self._once(function, tuple(map(digits_of, values.values())), {n: v for n, v in values.items() if v})
        return order

    def _once(self, function: Process, key: tuple[str, ...] | None, arguments: dict[Node, Any]) -> Order:
        if (function, key) not in self._calls:
            self._calls[function, key] = Order()  # what a recursive call sees
            self._depth += 1
            try:
                self._calls[function, key] = self._of_function(function, key is not None, arguments)
            except TooLong:
                if key is None:
                    raise
                # The netlist has an x for what any other variable held before, so only its line is lost.
                quick = self._calls[function, None]
                kept = {name: read for name, read in quick.remembered.items() if not _starts_as_x(name)}
                self._calls[function, key] = replace(quick, remembered=kept)
            finally:
                self._depth -= 1
        return self._calls[function, key]

    def _of_function(self, function: Process, unrolls: bool, arguments: dict[Node, Any]) -> Order:
        order = _Walk(self, function, unrolls, arguments).run()
        for variable, bits in order.inputs.items():
            if is_local(variable, function) and bits & order.written.get(variable, 0):
                order.remembered.setdefault(variable, order.first_read[variable])
        # Yosys gives a result that some path leaves unassigned as x, which is right unless its type has no x.
        result = function.symbol.returnValVar
        is_unassigned = order.written.get(result, 0) & ~order.assigned.get(result, 0)
        if is_unassigned and not is_automatic(result) and not result.type.isFourState:
            order.remembered.setdefault(result, function.body)
        return order

    def written_in(self, node: Node) -> set[Node]:
        """Every variable that a statement or an expression may assign."""
        if node not in self._written:
            evaluator, written = Evaluator(self.survey.top), set[Node]()

            def visit(each: Node) -> Any:
                if not isinstance(each, ast.Expression):
                    return ast.VisitAction.Advance
                for access in evaluator.accesses(each):
                    if isinstance(access, Call) and (function := self.survey.functions.get(access.node.subroutine)):
                        written.update(assignment.target for assignment in function.assignments)
                    elif isinstance(access, Access) and access.writes:
                        written.add(access.variable)
                return ast.VisitAction.Skip

            node.visit(visit)
            self._written[node] = written
        return self._written[node]

    def can_leave(self, loop: Node) -> bool:
        """Whether the body has a jump, or lets time pass."""
        return any(each.kind != STATEMENT.Continue for each in nodes_of_kinds(loop.body, *JUMPS)) or waits(loop.body)

    def is_counted(self, loop: Node) -> bool:
        """Whether the body has no say in how often it runs."""
        evaluator = Evaluator(self.survey.top)
        accesses = (access for control in loop_controls(loop) for access in evaluator.accesses(control))
        deciding = {access.variable for access in accesses if isinstance(access, Access)}
        return not deciding & self.written_in(loop.body) and not self.can_leave(loop)


def _starts_as_x(variable: Node) -> bool:
    return bool(variable.type.isFourState and variable.initializer is None)


def _disables(block: Node, jump: Node) -> bool:
    return bool(jump.kind == STATEMENT.Disable and block is not None and jump.target.symbol is block)
