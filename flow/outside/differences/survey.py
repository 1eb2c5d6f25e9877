"""The dataflow of an elaborated design: what drives each variable, and which variables can reach an output."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator

from pyslang import ast

from .accesses import Node
from .collecting import Collector
from .processes import Assignment, Process


class Survey:
    """The processes below the instance `top`, with an index of their assignments."""

    def __init__(self, top: Node) -> None:
        self.top = top
        collector = Collector(top)
        collector.add_scope(top.body)
        self.processes = collector.processes
        self.functions = collector.functions  # and tasks, by their symbols
        self.writers: dict[Node, list[Assignment]] = defaultdict(list)  # by variable
        for process in self.processes:
            for assignment in process.assignments:
                self.writers[assignment.target].append(assignment)
        ports = [port for port in top.body.portList if port.kind == ast.SymbolKind.Port and port.internalSymbol]
        self.inputs = {port.internalSymbol for port in ports if port.direction == ast.ArgumentDirection.In}
        self.outputs = {port.internalSymbol for port in ports} - self.inputs | collector.leaving
        # Only what can reach an output matters: a counter for debugging may do as it likes.
        self.needed = self.cone(self.outputs)

    def cone(
        self,
        variables: Iterable[Node],
        through: Callable[[Process], bool] = lambda _process: True,
        skipping: Container[Assignment] = (),
    ) -> set[Node]:
        """Return some variables with their fan-in cone, followed only `through` some processes."""
        reached = set()
        waiting = list(variables)
        while waiting:
            variable = waiting.pop()
            if variable in reached:
                continue
            reached.add(variable)
            for assignment in self.writers.get(variable, ()):
                if through(assignment.process) and assignment not in skipping:
                    waiting += assignment.inputs
        return reached

    def assignments(self) -> Iterator[Assignment]:
        for process in self.processes:
            yield from process.assignments

    def needed_assignments(self) -> Iterator[Assignment]:
        """Yield the assignments that can reach an output."""
        return (assignment for assignment in self.assignments() if assignment.target in self.needed)
