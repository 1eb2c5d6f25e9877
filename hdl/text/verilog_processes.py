"""Print assignments, clocked processes and latches in Verilog-2005."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import cast

from .layout import Group, Text, around, folded, infix
from .reads import assignments
from .syntax import (
    Assignment,
    Choice,
    Item,
    LatchProcess,
    Operation,
    Process,
    Slice,
    Statement,
    Wire,
)
from .verilog_expressions import expression_text


def assignment_text(assignment: Assignment, symbol: str) -> Text:
    target, value = expression_text(assignment.target), expression_text(assignment.value)
    return around("", Group((around("", target, f" {symbol}"), value)), ";")


def _with_targets(statements: Sequence[Statement], wires: Sequence[Wire]) -> tuple[Statement, ...]:
    """Return a register's statements for some wires at once, each of which gets the same value."""
    changed: list[Statement] = []
    for statement in statements:
        if isinstance(statement, Choice):
            changed.append(Choice(tuple((condition, _with_targets(body, wires)) for condition, body in statement.arms)))
            continue
        target, value = statement
        parts = tuple(Slice(wire, target.low, target.width) for wire in wires)
        width = len(wires) * target.width
        together = cast(Slice, Operation("concat", parts, width))  # only Verilog has such a target, and only here
        changed.append(Assignment(together, Operation("repeat", (value,), width)))
    return tuple(changed)


def with_copies_joined(items: Sequence[Item]) -> Iterator[Item]:
    """Make one process of those for a register's copies.

    That is shorter, and Yosys then gives each copy a flip-flop's own synchronous reset. From three processes it would
    make one multiplexer for the reset, and leave that in the logic.
    """
    copies: dict[object, list[Wire]] = defaultdict(list)
    keys: list[object] = []
    for item in items:
        keys.append(None)
        if isinstance(item, Process) and item.is_kept and isinstance(item.writes, Wire):
            keys[-1] = (
                item._replace(
                    body=_with_targets(item.body, ()), on_reset=_with_targets(item.on_reset, ()), writes=None
                ),
                _places(item.body),
            )
            copies[keys[-1]].append(item.writes)
    for item, key in zip(items, keys, strict=True):
        if key is None or len(copies[key]) == 1:
            yield item
        elif isinstance(item, Process) and item.writes is copies[key][0]:
            yield item._replace(
                body=_with_targets(item.body, copies[key]), on_reset=_with_targets(item.on_reset, copies[key])
            )


def _places(statements: Sequence[Statement]) -> tuple[tuple[int, int], ...]:
    return tuple((each.target.low, each.target.width) for each in assignments(statements))


def _body(opening: Text, body: Sequence[Statement], indent: int, *, alone: bool = False) -> list[str]:
    """Statements after their `if`, `else` or `always`. One `if` needs no `begin` where it is `alone`."""
    if len(body) == 1 and isinstance(body[0], Assignment):
        return folded(Group((opening, assignment_text(body[0], "<="))), indent, hanging=2)
    inner = [line for statement in body for line in _statement(statement, indent + 2)]
    if len(body) == 1 and alone:
        return folded(opening, indent) + inner
    return [*folded(around("", opening, " begin"), indent), *inner, " " * indent + "end"]


def _statement(statement: Statement, indent: int) -> list[str]:
    if isinstance(statement, Assignment):
        return folded(assignment_text(statement, "<="), indent)
    lines: list[str] = []
    for condition, body in statement.arms:
        closing = lines.pop().strip() + " " if lines and lines[-1].strip() == "end" else ""
        start = f"{closing}else" if lines else ""
        test = condition and around(f"{start} if (".lstrip(), expression_text(condition, condition=True), ")")
        lines += _body(test or start, body, indent)
    return lines


def process_lines(process: Process) -> list[str]:
    edges, body = [around("posedge " if process.rising else "negedge ", expression_text(process.clock))], process.body
    if reset := process.reset:
        edges.append(around("negedge " if process.reset_is_low else "posedge ", expression_text(reset)))
        is_active = Operation("not", (reset,), 1) if process.reset_is_low else reset
        body = [Choice([(is_active, process.on_reset), (None, body)])]
    # Yosys merges flip-flops that have the same input unless the mark is on their process.
    opening = "(* keep *) always @(" if process.is_kept else "always @("
    return _body(around(opening, infix("or", edges), ")"), body, 2, alone=True)


def latch_lines(latch: LatchProcess) -> list[str]:
    """After a `full_case`, a simulator holds the value, and synthesis builds no latch. So it is in the source too."""
    assignment = assignment_text(latch.assignment, "=")
    if latch.is_full_case:
        opening = around("always @* (* full_case *) case (", expression_text(latch.enable), ") 1'b1:")
        lines, warnings = folded(Group((opening, assignment, "endcase")), 2), ("CASEINCOMPLETE", "LATCH")
    else:
        opening = around("always @* if (", expression_text(latch.enable, condition=True), ")")
        lines, warnings = folded(Group((opening, assignment)), 2), ("LATCH", "NOLATCH")
    return [
        *(f"  // verilator lint_off {warning}" for warning in warnings),
        *lines,
        *(f"  // verilator lint_on {warning}" for warning in warnings),
    ]
