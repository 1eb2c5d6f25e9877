"""Walk an elaborated design once, and collect its processes, with what each assignment depends on.

The hierarchy is flattened: a port connection is a process like any other. Branches that parameters switch off are left
out. Dependencies are between whole variables, and may be too many but never too few.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from pyslang import ast

from .accesses import KIND, Access, Call, Evaluator, Node, add_bits, all_bits, is_automatic, is_nonblocking, variable_of
from .processes import Assignment, Condition, Process, Trigger, is_local
from .statements import JUMPS, LOOPS, STATEMENT, loop_controls, waits

_SYMBOL = ast.SymbolKind
_TIMING = ast.TimingControlKind
_BLOCK = ast.ProceduralBlockKind
_SCOPES = (_SYMBOL.InstanceArray, _SYMBOL.GenerateBlockArray, _SYMBOL.StatementBlock)
_ASSERTIONS = (STATEMENT.ImmediateAssertion, STATEMENT.ConcurrentAssertion)

# The hazards of an assignment.
_SIDE_EFFECT = "is assigned by a function that is called outside any block, which synthesis leaves out"
_WAITS = "is assigned in a block with a delay or a wait, which synthesis leaves out"
_NO_EVENT_LIST = "is assigned in an `always` block that has no event list"
_IN_FORK = "is assigned inside `fork`"
_IN_ASSERTION = "is assigned by an assertion, which synthesis leaves out"
_FORCED = "is forced, which only a simulator does"


class _Context(NamedTuple):
    """What surrounds a statement, and so applies to every assignment in it."""

    process: Process
    conditions: tuple[Condition, ...] = ()
    hazard: str = ""

    def with_hazard(self, hazard: str) -> "_Context":
        return self._replace(hazard=hazard)


class _Sensitivity(NamedTuple):
    """How a block is triggered, and the statement that it then runs."""

    trigger: Trigger
    events: list[Node]
    body: Node


class Collector:
    """The processes found so far. A function or a task is added when it is first called."""

    def __init__(self, top: Node) -> None:
        self.processes: list[Process] = []
        self.functions: dict[Node, Process] = {}
        self.leaving: set[Node] = set()  # the variables that go to a black box, or to a pad
        self._evaluator = Evaluator(top)

    def add_scope(self, scope: Node) -> None:
        """Add the processes in a scope and below it."""
        for member in scope:
            kind = member.kind
            if kind == _SYMBOL.Instance:
                self._port_connections(member)
                self.add_scope(member.body)
                self._leaving_ports(member)
            elif kind == _SYMBOL.UninstantiatedDef:
                pins = [pin.expr for pin in member.portConnections if pin.kind == ast.AssertionExprKind.Simple]
                self.leaving.update(
                    access.variable for pin in pins for access in self._evaluator.variable_accesses(pin)
                )
            elif kind in _SCOPES or (kind == _SYMBOL.GenerateBlock and not member.isUninstantiated):
                self.add_scope(member)
            elif kind == _SYMBOL.ProceduralBlock and member.procedureKind != _BLOCK.Final:
                self._procedural_block(member)
            elif kind == _SYMBOL.ContinuousAssign:
                self._continuous(member, [member.assignment])
            elif kind == _SYMBOL.PrimitiveInstance:
                self._continuous(member, member.portConnections)
            elif kind == _SYMBOL.NetAlias:
                self._alias(member, list(member.netReferences))
            elif kind in (_SYMBOL.Net, _SYMBOL.Variable):
                self._initializer(member)

    def _leaving_ports(self, instance: Node) -> None:
        for port in instance.body.portList:
            if port.kind == _SYMBOL.Port and port.internalSymbol and port.direction == ast.ArgumentDirection.InOut:
                self.leaving.add(port.internalSymbol)

    def _new_process(self, trigger: Trigger, symbol: Node, body: Node = None) -> Process:
        process = Process(trigger, symbol, body)
        self.processes.append(process)
        return process

    def _initializer(self, variable: Node) -> None:
        """Add the value in a declaration: a continuous assignment for a net, and an initial value for a variable."""
        if variable.initializer is None or is_automatic(variable):
            return
        is_net = variable.kind == _SYMBOL.Net
        process = self._new_process(Trigger.CONTINUOUS if is_net else Trigger.DECLARATION, variable)
        assignment = self._implicit_assignment(variable, variable.initializer, _Context(process))
        assignment.is_delayed = _is_delayed_net(variable)

    def _implicit_assignment(self, variable: Node, expression: Node, context: _Context) -> Assignment:
        """Add a value that goes to a whole variable, with no assignment in the text."""
        assignment = Assignment(
            process=context.process,
            target=variable,
            bits=all_bits(variable),
            location=expression.sourceRange.start,
            expression=expression,
            sources=self._expressions([expression], context),
            conditions=context.conditions,
            hazard=context.hazard,
        )
        context.process.assignments.append(assignment)
        return assignment

    def _continuous(self, symbol: Node, expressions: Iterable[Node]) -> None:
        """Add an `assign` or a gate."""
        process = self._new_process(Trigger.CONTINUOUS, symbol)
        self._expressions(expressions, _Context(process))
        for assignment in process.assignments:
            assignment.is_delayed = symbol.delay is not None or _is_delayed_net(assignment.target)

    def _alias(self, symbol: Node, expressions: list[Node]) -> None:
        """Let each variable in some expressions depend on all of them."""
        process = self._new_process(Trigger.CONTINUOUS, symbol)
        sources = self._expressions(expressions, _Context(process))
        for expression in expressions:
            for access in self._evaluator.variable_accesses(expression):
                assignment = Assignment(process, access.variable, access.bits, symbol.location, expression, sources)
                process.assignments.append(assignment)

    def _port_connections(self, instance: Node) -> None:
        for connection in instance.portConnections:
            port = connection.port
            if connection.expression is None:
                continue
            if port.kind == _SYMBOL.Port:
                self._port_connection(instance, port, connection.expression)
            elif port.kind == _SYMBOL.MultiPort:
                for part in port.ports:
                    self._port_connection(instance, part, connection.expression)

    def _port_connection(self, instance: Node, port: Node, connection: Node) -> None:
        # slang gives the connection of an output as an assignment to what is outside.
        outside = connection.left if connection.kind == KIND.Assignment else connection
        inside = variable_of(port.internalSymbol)
        if inside is None:  # a port that is an expression
            self._alias(instance, [outside] if port.internalExpr is None else [outside, port.internalExpr])
            return
        if port.direction != ast.ArgumentDirection.Out:
            inward = self._new_process(Trigger.CONTINUOUS, instance)
            self._implicit_assignment(inside, outside, _Context(inward))
        if port.direction != ast.ArgumentDirection.In:
            outward = self._new_process(Trigger.CONTINUOUS, instance)
            self._expressions([connection], _Context(outward), more_sources={inside})

    def _procedural_block(self, block: Node) -> None:
        trigger, events, body = _sensitivity_of(block)
        process = self._new_process(trigger, block, body)
        process.events = events
        context = _Context(process)
        if trigger is Trigger.OTHER:
            context = context.with_hazard(_NO_EVENT_LIST)
        elif trigger is not Trigger.INITIAL and waits(body):  # it misses the events that come meanwhile
            context = context.with_hazard(_WAITS)
        if events:
            edges = [event.edge.name for event in events]
            expressions = [part for event in events for part in (event.expr, event.iffCondition) if part is not None]
            context = self._inside(context, f"@{edges}", expressions, block.body)
        self._statement(body, context)

    def _function(self, symbol: Node) -> Process:
        if symbol not in self.functions:
            process = self._new_process(Trigger.CALL, symbol, symbol.body)
            self.functions[symbol] = process  # before its body is walked, as it may call itself
            self.add_scope(symbol)
            self._statement(symbol.body, _Context(process))
        return self.functions[symbol]

    def _expressions(
        self, expressions: Iterable[Node], context: _Context, more_sources: Iterable[Node] = ()
    ) -> frozenset[Node]:
        """Add the assignments in some expressions, and return the variables that their values depend on."""
        process = context.process
        variables = set(more_sources)
        writes = []
        side_effects = []  # each assignment that a function makes outside itself, with the call
        for access in (access for expression in expressions for access in self._evaluator.accesses(expression)):
            if isinstance(access, Call):
                function = self._function(access.node.subroutine)
                process.calls |= {function, *function.calls}
                results = [function.symbol.returnValVar, *function.symbol.arguments]
                variables |= {result for result in results if result is not None}
                for assignment in function.assignments:
                    if not is_local(assignment.target, function):
                        side_effects.append((assignment, access.node))
            elif access.is_write:
                writes.append(access)
            else:
                variables.add(access.variable)
                add_bits(process.reads, access.variable, access.bits)
        sources = frozenset(variables)
        for write in writes:
            process.assignments.append(_assignment_of(write, sources, context))
        for assignment, call in side_effects:
            process.assignments.append(_at_the_call(assignment, call, sources, context))
        return sources

    def _inside(self, context: _Context, label: str, expressions: Iterable[Node], statement: Node) -> _Context:
        """Return the context inside a statement that some expressions control."""
        expressions = tuple(expressions)
        condition = Condition(label, expressions, self._expressions(expressions, context), statement)
        return context._replace(conditions=(*context.conditions, condition))

    def _statement(self, statement: Node, context: _Context) -> None:
        if statement is None:
            return
        kind = statement.kind
        if kind == STATEMENT.List:
            self._sequence(statement.list, context)
        elif kind == STATEMENT.Block:
            if statement.blockKind != ast.StatementBlockKind.Sequential:
                context = context.with_hazard(_IN_FORK)
            self._statement(statement.body, context)
        elif kind == STATEMENT.ExpressionStatement:
            self._expressions([statement.expr], context)
        elif kind == STATEMENT.VariableDeclaration:
            if statement.symbol.initializer is not None and is_automatic(statement.symbol):
                self._implicit_assignment(statement.symbol, statement.symbol.initializer, context)
        elif kind == STATEMENT.Conditional:
            self._conditional(statement, context)
        elif kind == STATEMENT.Case:
            self._case(statement, context)
        elif kind in LOOPS:
            self._loop(statement, context)
        elif kind in JUMPS:
            self._jump(statement, context)
        elif kind in (STATEMENT.Timed, STATEMENT.Wait):
            self._statement(statement.stmt, context.with_hazard(_WAITS))
        elif kind in _ASSERTIONS:
            self._assertion(statement, context.with_hazard(_IN_ASSERTION))
        elif kind == STATEMENT.ProceduralAssign:
            self._expressions([statement.assignment], context.with_hazard(_FORCED))

    def _sequence(self, statements: Iterable[Node], context: _Context) -> None:
        for statement in statements:
            self._statement(statement, context)
            # What an initial block assigns after a wait is no initial value.
            if context.process.trigger is Trigger.INITIAL and not context.hazard and waits(statement):
                context = context.with_hazard(_WAITS)

    def _conditional(self, statement: Node, context: _Context) -> None:
        tests = [condition.expr for condition in statement.conditions]
        truth = self._evaluator.truth(tests[0]) if len(tests) == 1 else None
        if truth is None:
            self._statement(statement.ifTrue, self._inside(context, "if", tests, statement))
            self._statement(statement.ifFalse, self._inside(context, "else", tests, statement))
        else:
            self._statement(statement.ifTrue if truth else statement.ifFalse, context)

    def _case(self, statement: Node, context: _Context) -> None:
        labels = [expression for item in statement.items for expression in item.expressions]
        context = self._inside(context, f"case {statement.condition.name}", [statement.expr, *labels], statement)
        # Each branch is told from the others by which of those labels are its own.
        first_label = 0
        for item in statement.items:
            count = len(item.expressions)
            self._statement(item.stmt, self._inside(context, f"items {first_label}+{count}", (), statement))
            first_label += count
        self._statement(statement.defaultCase, self._inside(context, f"items {first_label}+0", (), statement))

    def _loop(self, loop: Node, context: _Context) -> None:
        if loop.kind == STATEMENT.ForLoop:
            self._expressions(loop.initializers, context)
        self._statement(loop.body, self._inside(context, loop.kind.name, loop_controls(loop), loop))

    def _jump(self, jump: Node, context: _Context) -> None:
        process = context.process
        if jump.kind == STATEMENT.Return and jump.expr is not None:
            self._implicit_assignment(process.symbol.returnValVar, jump.expr, context)
        process.jumps += self._inside(context, jump.kind.name, (), jump).conditions

    def _assertion(self, assertion: Node, context: _Context) -> None:
        if assertion.kind == STATEMENT.ImmediateAssertion:
            self._expressions([assertion.cond], context)
        self._statement(assertion.ifTrue, context)
        self._statement(assertion.ifFalse, context)


def _assignment_of(write: Access, sources: frozenset[Node], context: _Context) -> Assignment:
    timing = write.node.timingControl if write.node.kind == KIND.Assignment else None
    hazard = context.hazard
    if not hazard and timing is not None:
        is_plain_delay = timing.kind == _TIMING.Delay and is_nonblocking(write)  # `<= #1` is harmless
        if not is_plain_delay:
            hazard = _WAITS
    return Assignment(
        process=context.process,
        target=write.variable,
        bits=write.bits,
        location=write.node.sourceRange.start,
        expression=write.node,
        sources=sources,
        conditions=context.conditions,
        is_nonblocking=is_nonblocking(write),
        is_delayed=timing is not None,
        hazard=hazard,
    )


def _at_the_call(side_effect: Assignment, call: Node, sources: frozenset[Node], context: _Context) -> Assignment:
    """Return an assignment that a function makes, as one that its caller makes."""
    hazard = context.hazard or side_effect.hazard
    if not hazard and context.process.body is None:
        hazard = _SIDE_EFFECT
    return replace(
        side_effect,
        process=context.process,
        expression=call,
        sources=sources | side_effect.inputs,
        conditions=context.conditions,
        hazard=hazard,
    )


def _is_delayed_net(variable: Node) -> bool:
    return bool(variable.kind == _SYMBOL.Net and variable.delay is not None)


def _sensitivity_of(block: Node) -> _Sensitivity:
    if block.procedureKind == _BLOCK.Initial:
        return _Sensitivity(Trigger.INITIAL, [], block.body)
    if block.procedureKind in (_BLOCK.AlwaysComb, _BLOCK.AlwaysLatch):
        return _Sensitivity(Trigger.COMB, [], block.body)
    timed = block.body
    while timed.kind == STATEMENT.Block:
        timed = timed.body
    if timed.kind != STATEMENT.Timed:
        return _Sensitivity(Trigger.OTHER, [], block.body)
    if timed.timing.kind == _TIMING.ImplicitEvent:
        return _Sensitivity(Trigger.STAR, [], timed.stmt)
    events = list(timed.timing.events) if timed.timing.kind == _TIMING.EventList else [timed.timing]
    if any(event.kind != _TIMING.SignalEvent for event in events):
        return _Sensitivity(Trigger.OTHER, [], block.body)
    has_edge = any(event.edge.name.endswith(("Edge", "Edges")) for event in events)
    return _Sensitivity(Trigger.CLOCK if has_edge else Trigger.LIST, events, timed.stmt)
