"""A graph in which a correct voter vanishes as it is built.

Three copies with at most one upset are a function of three variables. A gate on only those has a truth table of eight
rows, and gates with the same table are made one. A voter's output is then the very literal that the original's
flip-flop has, so the logic behind it becomes the same gates in both designs, and the solver is spared nearly all of it.
"""

from ..graph import AND, XOR, Graph, Lanes, truth_table_inputs

_VARIABLES = 3
_ROWS = Lanes(1 << _VARIABLES)
_ALL_ROWS = _ROWS.constants[1]


class VotingGraph(Graph):
    def __init__(self) -> None:
        super().__init__()
        self._tables: dict[int, tuple[int, int]] = {}  # for a literal, its group and its truth table
        self._by_table: dict[tuple[int, int], int] = {}

    def voting_group(self) -> list[int]:
        """Add the three variables of one tripled flip-flop."""
        variables = self.leaves(_VARIABLES)
        group = variables[0]
        for literal, table in zip([0, *variables], [0, *truth_table_inputs(_VARIABLES)], strict=True):
            self._note(literal, group, table)
        return variables

    def _note(self, literal: int, group: int, table: int) -> None:
        for each, rows in ((literal, table), (literal ^ 1, table ^ _ALL_ROWS)):
            self._by_table[group, rows] = each
            if each > 1:
                self._tables[each] = group, rows

    def _gate(self, *gate: int) -> int:
        kind, *operands = gate
        known = [self._tables[operand] for operand in operands if operand in self._tables]
        if len(known) < len(operands) or len({group for group, _ in known}) > 1:
            return super()._gate(*gate)
        group, tables = known[0][0], [table for _, table in known]
        if kind in (AND, XOR):
            table = tables[0] & tables[1] if kind == AND else tables[0] ^ tables[1]
        else:
            table = _ROWS.select(*tables)
        if (group, table) not in self._by_table:
            self._note(super()._gate(*gate), group, table)
        return self._by_table[group, table]
