"""A design as a list of processes, and each process as a list of assignments.

Everything that drives a variable is a process here: an `always` or `initial` block, an `assign`, a port connection, a
gate, an initial value, and the body of a function.
"""

import enum
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from .accesses import Bits, Node


class Trigger(enum.Enum):
    """When a simulator runs a process."""

    CONTINUOUS = enum.auto()  # assign, a port connection or a gate: when an operand changes
    STAR = enum.auto()  # always @*: the same
    COMB = enum.auto()  # always_comb and always_latch: also at time zero, and when what a function reads changes
    LIST = enum.auto()  # always @(a or b)
    CLOCK = enum.auto()  # always @(posedge clk)
    INITIAL = enum.auto()
    DECLARATION = enum.auto()  # reg a = 0
    CALL = enum.auto()  # a function or a task
    OTHER = enum.auto()  # an always block that waits in some other way


AT_TIME_ZERO = (Trigger.INITIAL, Trigger.DECLARATION)


class Condition(NamedTuple):
    """A branch, a loop or an event control that an assignment is inside."""

    label: str  # it tells the branches of one statement apart
    expressions: tuple[Node, ...]
    reads: frozenset[Node]  # the variables in those expressions
    statement: Node


@dataclass(eq=False)
class Process:
    trigger: Trigger
    symbol: Node
    body: Node = None  # a statement, if it has one
    events: list[Node] = field(default_factory=list)  # its sensitivity list
    assignments: list["Assignment"] = field(default_factory=list)
    reads: Bits = field(default_factory=dict)  # in its own text, and not in the functions that it calls
    calls: set["Process"] = field(default_factory=set)  # directly or not
    jumps: list[Condition] = field(default_factory=list)  # each return, break and disable, and its conditions


@dataclass(eq=False)
class Assignment:
    """One write to some bits of a variable.

    If synthesis never treats it as a simulator does, `hazard` says why, in words that follow the variable's name.
    """

    process: Process
    target: Node
    bits: int
    location: Node
    expression: Node
    sources: frozenset[Node]  # the variables that its value depends on
    conditions: tuple[Condition, ...] = ()
    is_nonblocking: bool = False
    is_delayed: bool = False
    hazard: str = ""

    @cached_property
    def inputs(self) -> set[Node]:
        """Every variable that decides what it assigns, and whether it does."""
        inputs = set(self.sources)
        for condition in (*self.conditions, *self.process.jumps):
            inputs |= condition.reads
        return inputs


def is_local(variable: Node, function: Process) -> bool:
    """Return whether a variable is declared inside a function or a task."""
    scope = function.symbol.hierarchicalPath
    return bool(variable.hierarchicalPath.startswith((f"{scope}.", f"{scope}::")))
