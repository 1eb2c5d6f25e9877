"""Plant a chosen fault in a design's netlist, and print that as Verilog for a bench to catch.

A signal is named by its path in the Amaranth source, such as `sequencer.tracker.idle`, with a dot before each member
of an interface: `sequencer.req.valid`. So a fault outlives any edit that keeps the signal's name and meaning.

    faulty = Faulty(design)
    faulty.tie("sequencer.tracker.has_room", 1)
    verify(design, verilog=faulty.verilog)
"""

import difflib
from collections.abc import Callable

from eccforge.hdl import Design
from eccforge.hdl.text.elaboration import netlist_of
from eccforge.hdl.text.netlist import Aliases, Cell, Net, Nets, Register, constant
from eccforge.hdl.text.structure import arranged
from eccforge.hdl.text.verilog import printed

from .faults import SCOPE, flatten


class Faulty:
    """A design's netlist, to be changed."""

    def __init__(self, design: Design) -> None:
        self._top = design.top
        self.netlist = netlist_of(design.component, clocked=design.clocked)
        flatten(self.netlist)
        self._signals = {
            ".".join((*name.scope, name.text.replace("__", "."))): name.nets for name in self.netlist.names
        }

    @property
    def verilog(self) -> str:
        return printed(arranged(self.netlist), self._top)

    def signal(self, path: str) -> Nets:
        """Return the nets of a signal, with the value that it has before any fault in it."""
        if path not in self._signals:
            raise KeyError(f"no signal {path}; the nearest are {difflib.get_close_matches(path, self._signals)}")
        return self._signals[path]

    def gate(self, operator: str, *operands: str | Nets) -> Nets:
        """Add a cell, such as `gate("and", "a", gate("not", "b"))`, and return its output."""
        nets = [self.signal(operand) if isinstance(operand, str) else operand for operand in operands]
        return self.netlist.add(SCOPE, operator, *nets)

    def tie(self, path: str, value: int, *, seen_by: str | None = None) -> None:
        """Replace a signal with a constant."""
        self.replace(path, lambda right: constant(value, len(right)), seen_by=seen_by)

    def replace(self, path: str, wrong: Callable[[Nets], Nets], *, seen_by: str | None = None) -> None:
        """Replace a signal with a function of its right value.

        All its readers see the fault, even those that know the same wire by another name. `seen_by` narrows that to
        the logic of one submodule, or to the logic that computes one signal or a register's next value.
        """
        right = self.signal(path)
        # The readers get new nets first, so that the gates which `wrong` adds still read the right value.
        stand_ins = self.netlist.fresh(len(right))
        changes = Aliases((net, stand_in) for net, stand_in in zip(right, stand_ins, strict=True) if net > 1)
        if seen_by is None:
            self._change_everywhere(changes)
        elif seen_by in self._signals:
            self._change_in_logic_of(self.signal(seen_by), changes)
        else:
            self._change_in_submodule(tuple(seen_by.split(".")), changes)
        self.netlist.rewire(Aliases(zip(stand_ins, wrong(right), strict=True)))

    def remove_reset(self, path: str) -> None:
        """Make a register ignore `rst`, which still reaches it through any other signal."""
        register = self._register(self.signal(path))
        assert register, f"{path} is no register"
        (reset_mux,) = [cell for cell in self.netlist.cells if cell.output == register.data]
        select, _, outside_reset = reset_mux.operands
        assert select == self.signal("rst"), f"{path} has no reset"
        register.data = outside_reset

    def _register(self, output: Nets) -> Register | None:
        return next((register for register in self.netlist.registers if register.output == output), None)

    def _change_everywhere(self, changes: Aliases) -> None:
        # Names stay on the nets that they had, for a bench may reach for them.
        names = self.netlist.names
        self.netlist.names = []
        self.netlist.rewire(changes)
        self.netlist.names = names

    def _change_in_submodule(self, scope: tuple[str, ...], changes: Aliases) -> None:
        def is_inside(part: Cell | Register) -> bool:
            return part.scope[: len(scope)] == scope

        cells = list(filter(is_inside, self.netlist.cells))
        assert cells, f"there is no signal or submodule {'.'.join(scope)}"
        for cell in cells:
            cell.operands = tuple(map(changes, cell.operands))
        for register in filter(is_inside, self.netlist.registers):
            register.data = changes(register.data)

    def _change_in_logic_of(self, target: Nets, changes: Aliases) -> None:
        """Give the target a copy of its combinational logic, and make the changes in that copy alone."""
        register = self._register(target)
        roots = register.data if register else target
        cone = self._cone(roots, stop_at=set(changes))
        copies = {net: self.netlist.fresh(1)[0] for cell in cone for net in cell.output}
        in_copy = Aliases(copies | changes)
        read = {net for cell in cone for operand in cell.operands for net in operand}
        assert not changes.keys().isdisjoint({*read, *roots}), "the logic does not read that signal"
        # The operands are taken now, since the cone may itself read a bit of the target.
        copied = [(cell.operator, cell.operands, cell.output) for cell in cone]
        if register:
            register.data = in_copy(roots)
        else:
            self._change_everywhere(Aliases((net, in_copy[net]) for net in target if net in in_copy))
        for operator, operands, output in copied:
            new_output = tuple(copies[net] for net in output)
            self.netlist.cells.append(Cell(operator, tuple(map(in_copy, operands)), new_output, SCOPE))

    def _cone(self, roots: Nets, stop_at: set[Net]) -> list[Cell]:
        """Return the cells that feed some nets, as far back as registers, ports and `stop_at`."""
        drivers = {net: cell for cell in self.netlist.cells for net in cell.output if net not in stop_at}
        cone: dict[Cell, None] = {}
        waiting = list(roots)
        while waiting:
            cell = drivers.get(waiting.pop())
            if cell and cell not in cone:
                cone[cell] = None
                waiting += [net for operand in cell.operands for net in operand]
        return list(cone)
