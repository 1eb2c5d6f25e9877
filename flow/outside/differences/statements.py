"""Questions about the statements of slang's tree."""

from pyslang import ast

from .accesses import KIND, Node, nodes_of_kinds

STATEMENT = ast.StatementKind
LOOPS = (
    STATEMENT.ForLoop,
    STATEMENT.WhileLoop,
    STATEMENT.DoWhileLoop,
    STATEMENT.RepeatLoop,
    STATEMENT.ForeachLoop,
    STATEMENT.ForeverLoop,
)
JUMPS = (STATEMENT.Return, STATEMENT.Break, STATEMENT.Continue, STATEMENT.Disable)


def waits(statement: Node, callers: tuple[Node, ...] = ()) -> bool:
    """Return whether time can pass while the statement runs. `callers` are the tasks that are being looked into."""
    for node in nodes_of_kinds(statement, STATEMENT.Timed, STATEMENT.Wait, KIND.Assignment, KIND.Call):
        if node.kind == KIND.Assignment:
            passes_time = node.timingControl is not None and not node.isNonBlocking
        elif node.kind == KIND.Call:
            passes_time = _call_waits(node, callers)
        else:
            passes_time = True
        if passes_time:
            return True
    return False


def _call_waits(call: Node, callers: tuple[Node, ...]) -> bool:
    if call.isSystemCall or call.subroutineKind != ast.SubroutineKind.Task:
        return False
    task = call.subroutine
    return task not in callers and waits(task.body, (*callers, task))


def loop_controls(loop: Node) -> list[Node]:
    """Return the expressions that decide how often a loop runs."""
    if loop.kind == STATEMENT.ForLoop:
        return [expression for expression in (loop.stopExpr, *loop.steps) if expression is not None]
    if loop.kind in (STATEMENT.WhileLoop, STATEMENT.DoWhileLoop):
        return [loop.cond]
    if loop.kind == STATEMENT.RepeatLoop:
        return [loop.count]
    return []
