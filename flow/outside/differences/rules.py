"""The simulation-synthesis mismatches that one text can have. Each is reported only if it can reach an output.

An x, a select out of range, a latch and a false `full_case` are not among them. Those stay in the netlist as values
that may be anything, so that a proof fails only if one can reach a result.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pyslang import ast

from .accesses import (
    KIND,
    NAMES,
    SELECTS,
    Bits,
    Evaluator,
    Node,
    add_bits,
    all_bits,
    is_automatic,
    nodes_of_kinds,
    variable_of,
)
from .order import Orders
from .processes import AT_TIME_ZERO, Assignment, Process, Trigger, is_local
from .survey import Survey
from .walk import MAX_STEPS, Order, TooLong
from .x_tests import TestsForX

_COMBINATIONAL = (Trigger.CONTINUOUS, Trigger.STAR, Trigger.COMB, Trigger.LIST, Trigger.CALL)


class Finding(NamedTuple):
    location: Node  # in the source
    cause: str


class Rules:
    """The rules, for one design. Making them raises `EndlessLoop` if the design has one."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._evaluator = Evaluator(survey.top)
        self._orders: dict[Process, Order] = {}
        self._too_long: list[Process] = []
        orders = Orders(survey)
        # Every process is walked, needed or not: a loop that never ends stops a simulation wherever it is.
        for process in survey.processes:
            has_statements = process.body is not None or process.calls
            if process.trigger is Trigger.CALL or not has_statements:
                continue
            try:
                # A sensitivity list is checked bit by bit, which takes the exact inputs.
                self._orders[process] = orders.of(process, unrolled=process.trigger is Trigger.LIST)
            except TooLong:
                self._too_long.append(process)

    def findings(self) -> Iterator[Finding]:
        """Yield each place at which simulation and synthesis can differ."""
        needed = list(self._survey.needed_assignments())
        for assignment in needed:
            if assignment.hazard:
                yield Finding(assignment.location, f"{assignment.target.name} {assignment.hazard}")
            elif assignment.process.trigger in AT_TIME_ZERO:
                yield from self._initial_value(assignment)
        for process in dict.fromkeys(assignment.process for assignment in needed):
            yield from self._findings_in(process)
        for operand in TestsForX(self._survey, self._orders).operands_that_may_be_x(needed):
            yield Finding(operand.sourceRange.start, "this tests for an x or a z, which only a simulator has")

    def _findings_in(self, process: Process) -> Iterator[Finding]:
        if process in self._too_long and process.trigger not in AT_TIME_ZERO:
            cause = f"its loops run for more than {MAX_STEPS:,} steps, so the order of its reads is not known"
            yield Finding(process.symbol.location, cause)
        if process not in self._orders:
            return
        yield from self._kept_between_calls(process)
        if process.trigger is Trigger.CLOCK:
            yield from self._races(process)
            yield from self._delayed_clock(process)
        elif _is_combinational(process):
            yield from self._stale_reads(process)
            yield from self._missing_sensitivity(process)
            yield from self._never_triggered(process)

    def could_be_nonblocking(self) -> Iterator[Node]:
        """Yield each `=` to a variable that its block also assigns with `<=`, where `<=` would do just the same."""
        for process, order in self._orders.items():
            if process.trigger in AT_TIME_ZERO:
                continue
            nonblocking = {assignment.target for assignment in process.assignments if assignment.is_nonblocking}
            candidates = nonblocking - order.needs_blocking
            for assignment in process.assignments:
                if assignment.target in candidates and _is_plain_blocking(assignment.expression):
                    yield assignment.expression

    def could_be_blocking(self) -> Iterator[Node]:
        """Yield each `<=` of an initial block where `=` would do just the same.

        That is so if nothing at time zero reads the variable, or gives it a value with `=`.
        """
        at_start = [process for process in self._survey.processes if process.trigger in AT_TIME_ZERO]
        in_use: set[Node] = set()
        for process in at_start:
            for each in (process, *process.calls):
                in_use.update(each.reads)
                if each.trigger is not Trigger.DECLARATION:  # that comes before any initial block
                    in_use.update(write.target for write in each.assignments if not write.is_nonblocking)
        for process in at_start:
            for assignment in process.assignments:
                if assignment.is_nonblocking and not assignment.is_delayed and assignment.target not in in_use:
                    yield assignment.expression

    def _writing_processes(self, variable: Node) -> list[Process]:
        return [assignment.process for assignment in self._survey.writers.get(variable, ())]

    def _changes(self, variable: Node) -> bool:
        """Return whether a variable can change after time zero."""
        if variable in self._survey.inputs:
            return True
        return any(process.trigger not in AT_TIME_ZERO for process in self._writing_processes(variable))

    # Initial values

    def _initial_value(self, assignment: Assignment) -> Iterator[Finding]:
        """Synthesis takes an initial value only if it is constant, and initial blocks run in no fixed order."""
        name = assignment.target.name
        source = self._signal_behind(assignment)
        if source is not None:
            cause = f"{name} takes its value from {source.name} only once, at the start; for logic, use assign"
            yield Finding(assignment.location, cause)
        elif self._has_rival_initial_block(assignment):
            yield Finding(assignment.location, f"two initial blocks set {name}, in an order that is not defined")

    def _signal_behind(self, assignment: Assignment) -> Node | None:
        """Return a signal that keeps an initial value from being constant. One that it reads directly comes first."""
        process = assignment.process
        sources = self._survey.cone(assignment.inputs, through=_is_function)
        for source in sorted(sources, key=lambda source: (source not in assignment.inputs, source.name)):
            if source in self._survey.inputs:
                return source
            is_driven_elsewhere = any(
                writer is not process and writer.trigger not in (Trigger.DECLARATION, Trigger.CALL)
                for writer in self._writing_processes(source)
            )
            if is_driven_elsewhere and (process.trigger is Trigger.DECLARATION or self._is_input_of(process, source)):
                return source
        return None

    def _has_rival_initial_block(self, assignment: Assignment) -> bool:
        """Return whether this and another initial block set the same bits, of a variable whose value is used."""
        if assignment.process.trigger is not Trigger.INITIAL:
            return False
        return bool(assignment.bits & self._contested_bits.get(assignment.target, 0))

    @cached_property
    def _contested_bits(self) -> Bits:
        """The bits that several initial blocks set, in the variables whose values are used.

        They are found in one pass, because a memory's contents can be many thousands of assignments.
        """
        contested: Bits = {}
        for variable, writers in self._survey.writers.items():
            bits_of_block: dict[Process, int] = defaultdict(int)
            for write in writers:
                if write.process.trigger is Trigger.INITIAL:
                    bits_of_block[write.process] |= write.bits
            set_once = set_twice = 0
            for bits in bits_of_block.values():
                set_twice |= set_once & bits
                set_once |= bits
            if set_twice and self._is_state(variable):
                contested[variable] = set_twice
        return contested

    def _is_state(self, variable: Node) -> bool:
        """Return whether a process takes the variable's value from outside itself. Two blocks may share an `i`."""
        return any(
            variable in reader.inputs and self._is_input_of(reader.process, variable)
            for reader in self._survey.needed_assignments()
        )

    def _is_input_of(self, process: Process, variable: Node) -> bool:
        """Return whether a process that reads a variable may do so before it assigns it."""
        return process not in self._orders or variable in self._orders[process].inputs

    # Functions and combinational logic

    def _kept_between_calls(self, process: Process) -> Iterator[Finding]:
        for variable, read in self._orders[process].kept_between_calls.items():
            if variable in self._survey.needed:
                cause = f"{variable.name} is read before it is assigned, and a simulator keeps it from the call before"
                yield Finding(read.sourceRange.start, cause)

    def _stale_reads(self, process: Process) -> Iterator[Finding]:
        order = self._orders[process]
        stale = dict(order.first_stale_read) if process.body is not None else {}
        # always_comb is not woken by what it assigns itself, so it never sees the value that `<=` brings.
        if process.trigger is Trigger.COMB:
            for assignment in process.assignments:
                if assignment.is_nonblocking and assignment.bits & order.inputs.get(assignment.target, 0):
                    stale.setdefault(assignment.target, order.first_read[assignment.target])
        for variable, read in stale.items():
            if variable in self._survey.needed:
                cause = f"{variable.name} is read before its block assigns it, so a simulator takes its last value"
                yield Finding(read.sourceRange.start, cause)

    def _missing_sensitivity(self, process: Process) -> Iterator[Finding]:
        """A simulator runs combinational logic only when something in its sensitivity list changes."""
        order = self._orders[process]
        listed = self._sensitivity_list(process)
        if process.trigger is Trigger.LIST:
            cause = "is missing from the sensitivity list"
        else:
            cause = "is read inside a function but is no argument of it"
        for variable, bits in order.inputs.items():
            missing = bits & ~listed.get(variable, 0) & ~order.maybe_assigned.get(variable, 0)
            if missing and variable in self._survey.needed and self._changes(variable):
                location = order.first_read[variable].sourceRange.start
                yield Finding(location, f"{variable.name} {cause}, so a simulator misses its changes")

    def _never_triggered(self, process: Process) -> Iterator[Finding]:
        """Unlike always_comb, a plain `always` does not run at time zero."""
        if process.trigger is Trigger.LIST:
            awaited = set(self._sensitivity_list(process))
        elif process.trigger is Trigger.STAR:
            awaited = _variables_named_in(process.body)
        else:
            return
        awaited -= self._orders[process].maybe_assigned.keys()
        if not any(self._can_trigger(variable) for variable in awaited):
            cause = "nothing that this block waits for changes, so a simulator never runs it"
            yield Finding(process.symbol.location, cause)

    def _can_trigger(self, variable: Node) -> bool:
        """Return whether a variable ever has an event. A value in its declaration is there before any block waits."""
        if variable.kind == ast.SymbolKind.Net or self._changes(variable):
            return True
        return any(process.trigger is Trigger.INITIAL for process in self._writing_processes(variable))

    def _sensitivity_list(self, process: Process) -> Bits:
        """Return the bits whose every change makes a simulator run a combinational process."""
        if process.trigger is Trigger.CONTINUOUS:
            return process.reads
        if process.trigger is Trigger.LIST:
            listed: Bits = {}
            for event in filter(_is_plain_event, process.events):
                for access in self._evaluator.variable_accesses(event.expr):
                    add_bits(listed, access.variable, access.bits)
            return listed
        readers = [process]
        if process.trigger is Trigger.COMB:  # it looks inside functions, though not inside tasks
            readers += [call for call in process.calls if call.symbol.subroutineKind == ast.SubroutineKind.Function]
        return {variable: all_bits(variable) for reader in readers for variable in reader.reads}

    # Clocked logic

    def _races(self, reader: Process) -> Iterator[Finding]:
        """At a clock edge, a blocking assignment may take effect before or after another block reads it."""
        survey = self._survey
        used: set[Node] = set()
        for assignment in reader.assignments:
            if assignment.target in survey.needed:
                used |= assignment.inputs
        used = survey.cone(used, through=_is_function)
        for read in self._orders[reader].inputs:
            if read not in used:
                continue
            for write in self._assignments_behind([read]):
                if _is_clocked_and_blocking(write) and self._is_race(write, reader, read):
                    cause = f"{write.target.name} is assigned with = and read at the same clock edge, which is a race"
                    yield Finding(write.location, f"{cause}; use <=")

    def _is_race(self, write: Assignment, reader: Process, read: Node) -> bool:
        """Return whether a blocking write races with a read of its variable, or of logic that it drives."""
        order = self._orders[reader]
        writer = write.process
        is_through_logic = write.target is not read
        if writer is reader:
            # A block's own statements are in order, but other logic may or may not run between them.
            races = is_through_logic and write.target in order.read_after[read]
        else:
            edges = {event.edge for event in reader.events}
            is_same_edge = any(event.edge in edges for event in writer.events)
            races = is_same_edge and (is_through_logic or bool(write.bits & order.inputs[read]))
        return races and not any(is_local(write.target, function) for function in writer.calls)

    def _delayed_clock(self, process: Process) -> Iterator[Finding]:
        """A clock that comes late in simulation takes the data of the same edge."""
        in_events = {variable for event in process.events for variable in self._evaluator.variables_in(event.expr)}
        clocks = in_events - self._orders[process].inputs.keys()  # an asynchronous reset is read in the body too
        for write in self._assignments_behind(list(clocks)):
            if _is_combinational(write.process) and (write.is_nonblocking or write.is_delayed):
                yield Finding(write.location, f"the clock {write.target.name} is delayed, in simulation alone")

    def _assignments_behind(self, variables: list[Node]) -> Iterator[Assignment]:
        """Yield the assignments to some variables, and to all that drives them through combinational logic."""
        for variable in self._survey.cone(variables, through=_is_combinational):
            yield from self._survey.writers.get(variable, ())


def _is_combinational(process: Process) -> bool:
    return process.trigger in _COMBINATIONAL


def _is_function(process: Process) -> bool:
    return process.trigger is Trigger.CALL


def _is_clocked_and_blocking(write: Assignment) -> bool:
    return write.process.trigger is Trigger.CLOCK and not write.is_nonblocking and not is_automatic(write.target)


def _is_plain_blocking(expression: Node) -> bool:
    """Return whether an expression is an `=` that stands in the text, and has one variable on its left."""
    if expression.kind != KIND.Assignment or not hasattr(expression.syntax, "operatorToken"):
        return False
    return not (expression.isNonBlocking or expression.isCompound or expression.left.kind == KIND.Concatenation)


def _is_plain_event(event: Node) -> bool:
    """Return whether an event sees every change of its variables. `@(a | b)` misses most changes of `a`."""
    parts = event.expr.operands if event.expr.kind == KIND.Concatenation else [event.expr]
    return event.iffCondition is None and all(part.kind in NAMES + SELECTS for part in parts)


def _variables_named_in(statement: Node) -> set[Node]:
    variables = (variable_of(name.symbol) for name in nodes_of_kinds(statement, *NAMES))
    return {variable for variable in variables if variable and not is_automatic(variable)}
