"""Walk an elaborated design once, and list its processes, with what each assignment depends on.

Everything that drives a variable is a process here: an `always` or `initial` block, an `assign`, a port connection, a
gate, an initial value, and the body of a function. Branches that parameters switch off are left out.
"""

import enum
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from pyslang import ast

from .accesses import (
    KIND,
    Access,
    Bits,
    Call,
    Evaluator,
    Node,
    add,
    all_bits,
    is_automatic,
    is_nonblocking,
    nodes_of_kinds,
    variable_of,
)

STATEMENT, _SYMBOL, _TIMING = ast.StatementKind, ast.SymbolKind, ast.TimingControlKind
LOOPS = (
    STATEMENT.ForLoop,
    STATEMENT.WhileLoop,
    STATEMENT.DoWhileLoop,
    STATEMENT.RepeatLoop,
    STATEMENT.ForeachLoop,
    STATEMENT.ForeverLoop,
)
JUMPS = (STATEMENT.Return, STATEMENT.Break, STATEMENT.Continue, STATEMENT.Disable)
_ASSERTIONS = (STATEMENT.ImmediateAssertion, STATEMENT.ConcurrentAssertion)
_SIDE_EFFECT = "is assigned by a function that is called outside any block, which synthesis leaves out"
_WAITS = "is assigned in a block with a delay or a wait, which synthesis leaves out"


class Trigger(enum.Enum):
    """When a simulator runs a process."""

    CONTINUOUS = enum.auto()  # assign, a port connection or a gate: when an operand changes
    STAR = enum.auto()  # always @*: the same
    COMB = enum.auto()  # always_comb and always_latch: also at the start, and when what a function reads changes
    LIST = enum.auto()  # always @(a or b)
    CLOCK = enum.auto()  # always @(posedge clk)
    INITIAL = enum.auto()
    DECLARATION = enum.auto()  # reg a = 0
    CALL = enum.auto()  # a function or a task
    OTHER = enum.auto()  # an always block that waits in some other way


AT_THE_START = (Trigger.INITIAL, Trigger.DECLARATION)


class Condition(NamedTuple):
    """A branch or a loop that an assignment is in."""

    label: str
    expressions: tuple[Node, ...]
    reads: frozenset[Node]
    statement: Node


@dataclass(eq=False)
class Process:
    trigger: Trigger
    symbol: Node
    body: Node = None  # a statement, if it has one
    events: list[Node] = field(default_factory=list)
    assignments: list["Assignment"] = field(default_factory=list)
    reads: Bits = field(default_factory=dict)  # in its own text, and not in the functions that it calls
    calls: set["Process"] = field(default_factory=set)
    jumps: list[Condition] = field(default_factory=list)  # each return, break and disable, and its conditions


@dataclass(eq=False)
class Assignment:
    """`hazard` says why synthesis does not do as a simulator does with it, if that is so wherever it stands."""

    process: Process
    target: Node
    bits: int
    location: Node
    expression: Node
    sources: frozenset[Node]
    conditions: tuple[Condition, ...] = ()
    is_nonblocking: bool = False
    is_delayed: bool = False
    hazard: str = ""

    @cached_property
    def inputs(self) -> set[Node]:
        """Every variable that decides what it assigns, and whether it does."""
        return set(self.sources).union(*(each.reads for each in (*self.conditions, *self.process.jumps)))


class _Place(NamedTuple):
    """Where in a process the walk is."""

    process: Process
    conditions: tuple[Condition, ...] = ()
    hazard: str = ""


class Survey:
    def __init__(self, top: Node) -> None:
        self.top = top
        self.processes: list[Process] = []
        self.functions: dict[Node, Process] = {}
        self._evaluator = Evaluator(top)
        self._scope(top.body)
        self.writers: dict[Node, list[Assignment]] = defaultdict(list)
        for process in self.processes:
            for assignment in process.assignments:
                self.writers[assignment.target].append(assignment)
        ports = [port for port in top.body.portList if port.kind == _SYMBOL.Port and port.internalSymbol]
        self.inputs = {port.internalSymbol for port in ports if port.direction == ast.ArgumentDirection.In}
        self.outputs = {port.internalSymbol for port in ports} - self.inputs
        # Only what can reach an output matters: a counter for debugging may do as it likes.
        self.needed = self.cone(self.outputs)

    def cone(
        self,
        variables: Iterable[Node],
        through: Callable[[Process], bool] = lambda _: True,
        skipping: Container[Assignment] = (),
    ) -> set[Node]:
        """The variables, and all that they depend on by way of some kinds of process."""
        reached, waiting = set(), list(variables)
        while waiting:
            if (variable := waiting.pop()) not in reached:
                reached.add(variable)
                for assignment in self.writers.get(variable, ()):
                    if through(assignment.process) and assignment not in skipping:
                        waiting += assignment.inputs
        return reached

    def needed_assignments(self) -> Iterator[Assignment]:
        return (each for process in self.processes for each in process.assignments if each.target in self.needed)

    def _new(self, trigger: Trigger, symbol: Node, body: Node = None) -> Process:
        self.processes.append(Process(trigger, symbol, body))
        return self.processes[-1]

    def _scope(self, scope: Node) -> None:
        for member in scope:
            kind = member.kind
            if kind == _SYMBOL.Instance:
                self._ports(member)
                self._scope(member.body)
            elif kind in (_SYMBOL.InstanceArray, _SYMBOL.GenerateBlockArray, _SYMBOL.StatementBlock) or (
                kind == _SYMBOL.GenerateBlock and not member.isUninstantiated
            ):
                self._scope(member)
            elif kind == _SYMBOL.ProceduralBlock and member.procedureKind != ast.ProceduralBlockKind.Final:
                self._block(member)
            elif kind == _SYMBOL.ContinuousAssign:
                self._continuous(member, [member.assignment])
            elif kind == _SYMBOL.PrimitiveInstance:
                self._continuous(member, member.portConnections)
            elif kind == _SYMBOL.NetAlias:
                self._join(member, member.netReferences, member.netReferences)
            elif kind in (_SYMBOL.Net, _SYMBOL.Variable):
                self._initial_value(member)

    def _initial_value(self, variable: Node) -> None:
        if variable.initializer is not None and not is_automatic(variable):
            is_net = variable.kind == _SYMBOL.Net
            place = _Place(self._new(Trigger.CONTINUOUS if is_net else Trigger.DECLARATION, variable))
            self._give(variable, variable.initializer, place).is_delayed = is_net and variable.delay is not None

    def _give(self, variable: Node, expression: Node, place: _Place) -> Assignment:
        """Note a value that goes to a whole variable, with no assignment in the text."""
        sources, location = self._expressions([expression], place), expression.sourceRange.start
        bits = all_bits(variable)
        assignment = Assignment(
            place.process, variable, bits, location, expression, sources, place.conditions, hazard=place.hazard
        )
        place.process.assignments.append(assignment)
        return assignment

    def _continuous(self, symbol: Node, expressions: Iterable[Node]) -> None:
        process = self._new(Trigger.CONTINUOUS, symbol)
        self._expressions(expressions, _Place(process))
        for assignment in process.assignments:
            delays = [symbol.delay, assignment.target.delay if assignment.target.kind == _SYMBOL.Net else None]
            assignment.is_delayed = any(delay is not None for delay in delays)

    def _join(self, symbol: Node, sources: Iterable[Node], targets: Iterable[Node]) -> None:
        """Let each variable of some expressions depend on all those of some others."""
        process = self._new(Trigger.CONTINUOUS, symbol)
        read = self._expressions(sources, _Place(process))
        for target in targets:
            for access in self._evaluator.accesses(target):
                if isinstance(access, Access):
                    process.assignments.append(Assignment(process, *access[:2], symbol.location, target, read))

    def _ports(self, instance: Node) -> None:
        for connection in instance.portConnections:
            port, outer = connection.port, connection.expression
            if outer is None or port.kind not in (_SYMBOL.Port, _SYMBOL.MultiPort):
                continue
            outer_part = outer.left if outer.kind == KIND.Assignment else outer
            for each in port.ports if port.kind == _SYMBOL.MultiPort else [port]:
                if (inner := variable_of(each.internalSymbol)) is None:  # a port that is an expression
                    inside = [] if each.internalExpr is None else [each.internalExpr]
                    self._join(instance, [outer_part, *inside], [outer_part, *inside])
                    continue
                if each.direction != ast.ArgumentDirection.Out:
                    self._give(inner, outer_part, _Place(self._new(Trigger.CONTINUOUS, instance)))
                if each.direction != ast.ArgumentDirection.In:
                    self._expressions([outer], _Place(self._new(Trigger.CONTINUOUS, instance)), {inner})

    def _block(self, block: Node) -> None:
        kind, body = block.procedureKind, block.body
        events: list[Node] = []
        if kind == ast.ProceduralBlockKind.Initial:
            trigger = Trigger.INITIAL
        elif kind in (ast.ProceduralBlockKind.AlwaysComb, ast.ProceduralBlockKind.AlwaysLatch):
            trigger = Trigger.COMB
        else:
            trigger, events, body = _event_control(body)
        process = self._new(trigger, block, body)
        process.events = events
        place = _Place(process)
        if trigger is Trigger.OTHER:
            place = _Place(process, hazard="is assigned in an `always` block that has no event list")
        elif trigger is not Trigger.INITIAL and waits(body):  # it misses the events that come meanwhile
            place = _Place(process, hazard=_WAITS)
        if events:
            expressions = [part for event in events for part in (event.expr, event.iffCondition) if part is not None]
            place = self._inside(place, f"@{[event.edge.name for event in events]}", expressions, block.body)
        self._statement(body, place)

    def _function(self, symbol: Node) -> Process:
        if symbol not in self.functions:
            process = self.functions[symbol] = self._new(Trigger.CALL, symbol, symbol.body)
            self._scope(symbol)
            self._statement(symbol.body, _Place(process))
        return self.functions[symbol]

    def _expressions(self, expressions: Iterable[Node], place: _Place, more: Iterable[Node] = ()) -> frozenset[Node]:
        """Note the assignments in some expressions, and return what their values depend on."""
        process, sources, writes, side_effects = place.process, set(more), [], []
        for access in (access for expression in expressions for access in self._evaluator.accesses(expression)):
            if isinstance(access, Call):
                function = self._function(access.node.subroutine)
                process.calls |= {function, *function.calls}
                results = [function.symbol.returnValVar, *function.symbol.arguments]
                sources |= {result for result in results if result is not None}
                outside = [each for each in function.assignments if not is_local(each.target, function)]
                side_effects += [(each, access.node) for each in outside]
            elif access.writes:
                writes.append(access)
            else:
                sources.add(access.variable)
                add(process.reads, access.variable, access.bits)
        read = frozenset(sources)
        for write in writes:
            timing = write.node.timingControl if write.node.kind == KIND.Assignment else None
            is_late = timing is not None and (timing.kind != _TIMING.Delay or not is_nonblocking(write))
            assignment = Assignment(
                process, *write[:2], write.node.sourceRange.start, write.node, read, place.conditions
            )
            assignment.is_nonblocking, assignment.is_delayed = is_nonblocking(write), timing is not None
            assignment.hazard = place.hazard or _WAITS * is_late
            process.assignments.append(assignment)
        for inner, call in side_effects:
            outer = replace(inner, process=process, expression=call, sources=read | inner.inputs)
            hazard = place.hazard or inner.hazard or _SIDE_EFFECT * (process.body is None)
            process.assignments.append(replace(outer, conditions=place.conditions, hazard=hazard))
        return read

    def _inside(self, place: _Place, label: str, expressions: Iterable[Node], statement: Node) -> _Place:
        expressions = tuple(expressions)
        condition = Condition(label, expressions, self._expressions(expressions, place), statement)
        return place._replace(conditions=(*place.conditions, condition))

    def _statement(self, statement: Node, place: _Place) -> None:
        if statement is None:
            return
        kind = statement.kind
        if kind == STATEMENT.List:
            for each in statement.list:
                self._statement(each, place)
                if place.process.trigger is Trigger.INITIAL and waits(each):
                    place = place._replace(hazard=place.hazard or _WAITS)
        elif kind == STATEMENT.Block:
            is_fork = statement.blockKind != ast.StatementBlockKind.Sequential
            self._statement(statement.body, place._replace(hazard="is assigned inside `fork`") if is_fork else place)
        elif kind == STATEMENT.ExpressionStatement:
            self._expressions([statement.expr], place)
        elif kind == STATEMENT.VariableDeclaration:
            if statement.symbol.initializer is not None and is_automatic(statement.symbol):
                self._give(statement.symbol, statement.symbol.initializer, place)
        elif kind == STATEMENT.Conditional:
            self._conditional(statement, place)
        elif kind == STATEMENT.Case:
            self._case(statement, place)
        elif kind in LOOPS:
            self._expressions(statement.initializers if kind == STATEMENT.ForLoop else (), place)
            self._statement(statement.body, self._inside(place, kind.name, loop_controls(statement), statement))
        elif kind in JUMPS:
            if kind == STATEMENT.Return and statement.expr is not None:
                self._give(place.process.symbol.returnValVar, statement.expr, place)
            place.process.jumps += self._inside(place, kind.name, (), statement).conditions
        elif kind in (STATEMENT.Timed, STATEMENT.Wait):
            self._statement(statement.stmt, place._replace(hazard=_WAITS))
        elif kind in _ASSERTIONS:
            place = place._replace(hazard="is assigned by an assertion, which synthesis leaves out")
            self._expressions([statement.cond] if kind == STATEMENT.ImmediateAssertion else (), place)
            self._statement(statement.ifTrue, place)
            self._statement(statement.ifFalse, place)
        elif kind == STATEMENT.ProceduralAssign:
            self._expressions([statement.assignment], place._replace(hazard="is forced, which only a simulator does"))

    def _conditional(self, statement: Node, place: _Place) -> None:
        tests = [condition.expr for condition in statement.conditions]
        truth = self._evaluator.truth(tests[0]) if len(tests) == 1 else None
        for label, branch, is_dead in (("if", statement.ifTrue, truth is False), ("else", statement.ifFalse, truth)):
            if not is_dead:
                self._statement(branch, self._inside(place, label, tests, statement) if truth is None else place)

    def _case(self, statement: Node, place: _Place) -> None:
        labels = [expression for item in statement.items for expression in item.expressions]
        place = self._inside(place, f"case {statement.condition.name}", [statement.expr, *labels], statement)
        branches = [*(item.stmt for item in statement.items), statement.defaultCase]
        sizes = [*(len(item.expressions) for item in statement.items), 0]
        first = 0
        for branch, size in zip(branches, sizes, strict=True):
            self._statement(branch, self._inside(place, f"items {first}+{size}", (), statement))
            first += size


def waits(statement: Node, callers: tuple[Node, ...] = ()) -> bool:
    """Whether time can pass while the statement runs."""
    for node in nodes_of_kinds(statement, STATEMENT.Timed, STATEMENT.Wait, KIND.Assignment, KIND.Call):
        if node.kind == KIND.Assignment:
            passes_time = node.timingControl is not None and not node.isNonBlocking
        elif node.kind == KIND.Call:
            is_task = not node.isSystemCall and node.subroutineKind == ast.SubroutineKind.Task
            is_new = is_task and node.subroutine not in callers
            passes_time = is_new and waits(node.subroutine.body, (*callers, node.subroutine))
        else:
            passes_time = True
        if passes_time:
            return True
    return False


def _event_control(body: Node) -> tuple[Trigger, list[Node], Node]:
    """How an `always` block is triggered, its events, and the statement that it then runs."""
    inner = body
    while inner.kind == STATEMENT.Block:
        inner = inner.body
    if inner.kind != STATEMENT.Timed:
        return Trigger.OTHER, [], body
    if inner.timing.kind == _TIMING.ImplicitEvent:
        return Trigger.STAR, [], inner.stmt
    events = list(inner.timing.events) if inner.timing.kind == _TIMING.EventList else [inner.timing]
    if any(event.kind != _TIMING.SignalEvent for event in events):
        return Trigger.OTHER, [], body
    has_edge = any(event.edge.name.endswith(("Edge", "Edges")) for event in events)
    return Trigger.CLOCK if has_edge else Trigger.LIST, events, inner.stmt


def loop_controls(loop: Node) -> list[Node]:
    """The expressions that decide how often a loop runs."""
    if loop.kind == STATEMENT.ForLoop:
        return [each for each in (loop.stopExpr, *loop.steps) if each is not None]
    if loop.kind in (STATEMENT.WhileLoop, STATEMENT.DoWhileLoop):
        return [loop.cond]
    return [loop.count] if loop.kind == STATEMENT.RepeatLoop else []


def is_local(variable: Node, function: Process) -> bool:
    separators = (".", "::")
    return bool(variable.hierarchicalPath.startswith(tuple(function.symbol.hierarchicalPath + s for s in separators)))
