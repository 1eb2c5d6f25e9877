"""The ways in which a simulator and a synthesis tool part over one and the same text.

An x, a select out of range, a latch and a false `full_case` are not among them. Those stay in the netlist as values
that may be anything, so that a proof fails only if one can reach a result.
"""

from collections.abc import Iterator

from pyslang import ast

from .accesses import (
    KIND,
    NAMES,
    SELECTS,
    Access,
    Bits,
    Evaluator,
    Node,
    add,
    all_bits,
    is_automatic,
    nodes_of_kinds,
    variable_of,
)
from .order import MAX_STEPS, Order, Orders, TooLong
from .survey import AT_THE_START, Assignment, Process, Survey, Trigger, is_local
from .x_tests import TestsForX

_COMBINATIONAL = (Trigger.CONTINUOUS, Trigger.STAR, Trigger.COMB, Trigger.LIST, Trigger.CALL)


Finding = tuple[Node, str]  # a location in the source, and the cause


def _is_combinational(process: Process) -> bool:
    return process.trigger in _COMBINATIONAL


class Rules:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._evaluator = survey, Evaluator(survey.top)
        self._orders: dict[Process, Order] = {}
        self._too_long: list[Process] = []
        orders = Orders(survey)
        # Every process is walked, needed or not: a loop that never ends stops a simulation wherever it is.
        for process in survey.processes:
            if process.trigger is not Trigger.CALL and (process.body is not None or process.calls):
                try:
                    self._orders[process] = orders.of(process, exactly=process.trigger is Trigger.LIST)
                except TooLong:
                    self._too_long.append(process)

    def findings(self) -> Iterator[Finding]:
        needed = list(self._survey.needed_assignments())
        for assignment in needed:
            if assignment.hazard:
                yield assignment.location, f"{assignment.target.name} {assignment.hazard}"
            elif assignment.process.trigger in AT_THE_START:
                yield from self._start_value(assignment)
        for process in dict.fromkeys(assignment.process for assignment in needed):
            if process in self._too_long and process.trigger not in AT_THE_START:
                cause = f"its loops run for more than {MAX_STEPS:,} steps, so the order of its reads is not known"
                yield process.symbol.location, cause
            if process not in self._orders:
                continue
            yield from self._remembered(process)
            if process.trigger is Trigger.CLOCK:
                yield from self._races(process)
                yield from self._late_clock(process)
            elif _is_combinational(process):
                yield from self._stale_reads(process)
                yield from self._sensitivity(process)
        for operand in TestsForX(self._survey, self._orders).doubtful_operands(needed):
            yield operand.sourceRange.start, "this tests for an x or a z, which only a simulator has"

    def as_nonblocking(self) -> Iterator[Node]:
        """Each `=` to a variable that its block also assigns with `<=`, where `<=` would do just the same."""
        for process, order in self._orders.items():
            mixed = {each.target for each in process.assignments if each.is_nonblocking} - order.needs_blocking
            for assignment in process.assignments if process.trigger not in AT_THE_START else ():
                node = assignment.expression
                if assignment.target in mixed and node.kind == KIND.Assignment and node.syntax is not None:
                    is_plain = not (node.isNonBlocking or node.isCompound or node.left.kind == KIND.Concatenation)
                    yield from [node] if is_plain and hasattr(node.syntax, "operatorToken") else []

    def _changes(self, variable: Node) -> bool:
        """Whether a variable can change after time zero."""
        writers = (each.process for each in self._survey.writers.get(variable, ()))
        if variable in self._survey.inputs:
            return True
        return any(process.trigger not in AT_THE_START for process in writers)

    def _start_value(self, assignment: Assignment) -> Iterator[Finding]:
        """Synthesis takes a start value only if it is constant. Initial blocks run in no fixed order."""
        survey, name, own = self._survey, assignment.target.name, assignment.process
        sources = survey.cone(assignment.inputs, lambda process: process.trigger is Trigger.CALL)
        for source in sorted(sources, key=lambda each: (each not in assignment.inputs, each.name)):
            others = (each.process for each in survey.writers.get(source, ()) if each.process is not own)
            is_driven = any(other.trigger not in (Trigger.DECLARATION, Trigger.CALL) for other in others)
            is_read_early = (
                own not in self._orders or own.trigger is Trigger.DECLARATION or source in self._orders[own].inputs
            )
            if source in survey.inputs or (is_driven and is_read_early):
                cause = f"{name} takes its value from {source.name} only once, at the start; for logic, use assign"
                yield assignment.location, cause
                return
        for other in survey.writers[assignment.target]:
            are_blocks = other.process.trigger is own.trigger is Trigger.INITIAL
            if are_blocks and other.process is not own and other.bits & assignment.bits and self._is_state(other):
                yield assignment.location, f"two initial blocks set {name}, in an order that is not defined"
                return

    def _is_state(self, assignment: Assignment) -> bool:
        """Whether some other process takes the variable's value. Two blocks may count with one `i`."""
        variable = assignment.target
        return any(
            variable in reader.inputs
            and (reader.process not in self._orders or variable in self._orders[reader.process].inputs)
            for reader in self._survey.needed_assignments()
        )

    def _remembered(self, process: Process) -> Iterator[Finding]:
        for variable, read in self._orders[process].remembered.items():
            if variable in self._survey.needed:
                cause = f"{variable.name} is read before it is assigned, and a simulator keeps it from the call before"
                yield read.sourceRange.start, cause

    def _stale_reads(self, process: Process) -> Iterator[Finding]:
        order = self._orders[process]
        stale = dict(order.first_stale_read) if process.body is not None else {}
        # always_comb is not woken by what it assigns itself, so it never sees the value that `<=` brings.
        for assignment in process.assignments if process.trigger is Trigger.COMB else ():
            if assignment.is_nonblocking and assignment.bits & order.inputs.get(assignment.target, 0):
                stale.setdefault(assignment.target, order.first_read[assignment.target])
        for variable, read in stale.items():
            if variable in self._survey.needed:
                cause = f"{variable.name} is read before its block assigns it, so a simulator takes its last value"
                yield read.sourceRange.start, cause

    def _sensitivity(self, process: Process) -> Iterator[Finding]:
        """A simulator runs combinational logic only when something in its list changes."""
        order, listed = self._orders[process], self._listed(process)
        for variable, bits in order.inputs.items():
            missing = bits & ~listed.get(variable, 0) & ~order.written.get(variable, 0)
            if missing and variable in self._survey.needed and self._changes(variable):
                cause = "is missing from the sensitivity list"
                if process.trigger is not Trigger.LIST:
                    cause = "is read inside a function but is no argument of it"
                location = order.first_read[variable].sourceRange.start
                yield location, f"{variable.name} {cause}, so a simulator misses its changes"
        if process.trigger in (Trigger.STAR, Trigger.LIST):
            waking = listed.keys() if process.trigger is Trigger.LIST else _named_in(process.body)
            if not any(self._can_wake(variable) for variable in waking - order.written.keys()):
                yield process.symbol.location, "nothing that this block waits for changes, so a simulator never runs it"

    def _can_wake(self, variable: Node) -> bool:
        """A value in a declaration is there before any block begins to wait."""
        writers = self._survey.writers.get(variable, ())
        is_net = variable.kind == ast.SymbolKind.Net
        return is_net or self._changes(variable) or any(each.process.trigger is Trigger.INITIAL for each in writers)

    def _listed(self, process: Process) -> Bits:
        listed: Bits = {}
        if process.trigger is Trigger.LIST:
            for event in process.events:
                for access in self._evaluator.accesses(event.expr) if _is_plain(event) else ():
                    if isinstance(access, Access):
                        add(listed, access.variable, access.bits)
            return listed
        if process.trigger is Trigger.CONTINUOUS:
            return process.reads
        called = process.calls if process.trigger is Trigger.COMB else ()
        functions = [each for each in called if each.symbol.subroutineKind == ast.SubroutineKind.Function]
        return {variable: all_bits(variable) for each in (process, *functions) for variable in each.reads}

    def _races(self, reader: Process) -> Iterator[Finding]:
        """At a clock edge, a blocking assignment may take effect before or after another block reads it."""
        survey, order = self._survey, self._orders[reader]
        edges = {event.edge for event in reader.events}
        wanted = set().union(*(each.inputs for each in reader.assignments if each.target in survey.needed))
        wanted = survey.cone(wanted, lambda process: process.trigger is Trigger.CALL)
        for read, bits in order.inputs.items():
            for variable in survey.cone([read], _is_combinational) if read in wanted else ():
                for write in survey.writers.get(variable, ()):
                    writer = write.process
                    if writer.trigger is not Trigger.CLOCK or write.is_nonblocking or is_automatic(variable):
                        continue
                    if writer is reader:
                        races = variable is not read and variable in order.read_after[read]
                    else:
                        is_same_edge = any(event.edge in edges for event in writer.events)
                        races = is_same_edge and (variable is not read or bool(write.bits & bits))
                    if races and not any(is_local(variable, function) for function in writer.calls):
                        cause = f"{variable.name} is assigned with = and read at the same clock edge, which is a race"
                        yield write.location, f"{cause}; use <="

    def _late_clock(self, process: Process) -> Iterator[Finding]:
        """A clock that comes late in simulation takes the data of the same edge."""
        accesses = (access for event in process.events for access in self._evaluator.accesses(event.expr))
        clocks = {access.variable for access in accesses if isinstance(access, Access)}
        for variable in self._survey.cone(clocks - self._orders[process].inputs.keys(), _is_combinational):
            for write in self._survey.writers.get(variable, ()):
                if _is_combinational(write.process) and (write.is_nonblocking or write.is_delayed):
                    yield write.location, f"the clock {variable.name} is delayed, in simulation alone"


def _is_plain(event: Node) -> bool:
    """`@(a | b)` waits for a change of the OR, and so misses most changes of `a`."""
    parts = event.expr.operands if event.expr.kind == KIND.Concatenation else [event.expr]
    return event.iffCondition is None and all(part.kind in NAMES + SELECTS for part in parts)


def _named_in(statement: Node) -> set[Node]:
    names = nodes_of_kinds(statement, *NAMES)
    return {variable for node in names if (variable := variable_of(node.symbol)) and not is_automatic(variable)}
