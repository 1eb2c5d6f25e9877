"""Control flow for the walk of a process: what is known on each path, and how paths fork, join and jump.

Where paths join, a fact that must hold is kept only if it holds on all of them, and a fact that may hold is kept if it
holds on any. So the result covers every way through the process, without trying each combination of branches.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .accesses import Bits, Evaluator, Node, add_bits


@dataclass
class Path:
    """What has happened on the way to a statement."""

    surely_assigned: Bits = field(default_factory=dict)  # with =
    maybe_assigned: set[Node] = field(default_factory=set)  # with =
    maybe_scheduled: set[Node] = field(default_factory=set)  # with <=
    maybe_read_early: Bits = field(default_factory=dict)  # while they were not surely assigned
    constants: dict[Node, Any] = field(default_factory=dict)  # the variables whose values are known

    def copy(self) -> "Path":
        return Path(
            dict(self.surely_assigned),
            set(self.maybe_assigned),
            set(self.maybe_scheduled),
            dict(self.maybe_read_early),
            dict(self.constants),
        )

    def join(self, other: "Path") -> None:
        self.surely_assigned = {
            variable: bits & other.surely_assigned.get(variable, 0) for variable, bits in self.surely_assigned.items()
        }
        self.maybe_assigned |= other.maybe_assigned
        self.maybe_scheduled |= other.maybe_scheduled
        for variable, bits in other.maybe_read_early.items():
            add_bits(self.maybe_read_early, variable, bits)
        self.constants = {
            variable: value for variable, value in self.constants.items() if other.constants.get(variable) is value
        }


class _JumpTarget(NamedTuple):
    """The end of an enclosing statement, and the paths that have jumped there."""

    catches: Callable[[Node], bool]
    paths: list[Path]


class ControlFlow:
    """The path that a walk is on. It is None after a jump, where no statement is reached.

    The evaluator's constants are saved and restored with the path.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.path: Path | None = Path()
        self._evaluator = evaluator
        self._jump_targets: list[_JumpTarget] = []  # the innermost last

    def fork(self) -> Path | None:
        """Return a copy of the path, with the constants as they now stand."""
        if self.path is None:
            return None
        self.path.constants = self._evaluator.known
        return self.path.copy()

    def resume(self, paths: Iterable[Path | None]) -> None:
        """Go on from where some paths join."""
        live = [path for path in paths if path]
        if not live:
            self.path = None
            return
        self.path = live[0].copy()
        for path in live[1:]:
            self.path.join(path)
        self._evaluator.restore(self.path.constants)

    def branch(self, statements: Iterable[Node], walk: Callable[[Node], None]) -> None:
        """Walk each of some statements from here, and go on from where they join."""
        start = self.fork()
        ends = []
        for statement in statements:
            self.resume([start])
            walk(statement)
            ends.append(self.fork())
        self.resume(ends)

    def catching(self, catches: Callable[[Node], bool], walk: Callable[[Node], None], statement: Node) -> None:
        """Walk a statement at whose end some jumps land."""
        self._jump_targets.append(_JumpTarget(catches, []))
        walk(statement)
        jumped = self._jump_targets.pop().paths
        if jumped:
            self.resume([self.fork(), *jumped])

    def jump(self, statement: Node) -> None:
        """Send the path to the end of the innermost statement that catches this jump."""
        path = self.fork()
        if path:
            target = next(target for target in reversed(self._jump_targets) if target.catches(statement))
            target.paths.append(path)
        self.path = None
