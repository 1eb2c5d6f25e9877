"""Find the XORs that a design spells in other ways, such as the 256 lines of a CRC's lookup table.

The algebra takes an XOR for nothing, but needs a new variable for each AND, so it cannot see that a table is linear.
This pass finds each cone of ANDs and multiplexers that has few inputs, and simulates its whole truth table. If that is
the truth table of an XOR of some inputs, or of its inverse, the cone is replaced with the XOR. Every row of the table
is compared, so the function does not change.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .graph import XOR, Circuit, Graph, Lanes, PortCircuit, fold, truth_table_inputs
from .unrolling import Moment, Unrolling

_MOST_INPUTS = 12


class _Sum(NamedTuple):
    """The XOR of some nodes and a constant."""

    terms: list[int]
    constant: int


def linearised(circuit: PortCircuit) -> PortCircuit:
    """Return the same function of the same leaves, in which each small cone that is affine has become XORs."""
    graph = circuit.graph
    outputs = [literal for bits in circuit.ports.values() for literal in bits]
    sums: dict[int, _Sum] = {}
    for inputs, roots in _small_cones(graph, circuit.nodes, outputs).items():
        columns = dict(zip(inputs, truth_table_inputs(len(inputs)), strict=True))
        lanes = Lanes(1 << len(inputs))
        tables = Circuit(graph, roots, cut=inputs).run(lanes, columns.__getitem__)
        for root, table in zip(roots, tables, strict=True):
            as_sum = _as_sum(table, columns, lanes)
            if as_sum is not None:
                sums[root] = as_sum
    return _with_sums(circuit, sums) if sums else circuit


def _small_cones(graph: Graph, nodes: Sequence[int], outputs: Sequence[int]) -> dict[frozenset[int], list[int]]:
    """Return the roots of the largest cones that have no XOR and few inputs, grouped by those inputs."""
    cone_inputs: dict[int, frozenset[int]] = {}  # for each node that is in such a cone
    read_outside_cones = {literal & ~1 for literal in outputs}
    for node in nodes:
        gate = graph.gates[node >> 1]
        if not gate:
            continue
        operands = [operand & ~1 for operand in gate[1:]]
        inputs = frozenset[int]().union(*(cone_inputs.get(operand, (operand,)) for operand in operands))
        if gate[0] != XOR and len(inputs) <= _MOST_INPUTS:
            cone_inputs[node] = inputs
        else:
            read_outside_cones.update(operands)
    roots = defaultdict(list)
    for node in sorted(read_outside_cones & cone_inputs.keys()):
        roots[cone_inputs[node]].append(node)
    return roots


def _as_sum(table: int, columns: Mapping[int, int], lanes: Lanes) -> _Sum | None:
    """Return the sum that has this truth table, if there is one. `columns` has the truth table of each input."""
    # Only one sum can fit: row 0 gives its constant, and the rows in which a single input is 1 give its terms.
    constant = table & 1
    terms = [node for place, node in enumerate(columns) if (table >> (1 << place)) & 1 != constant]
    table_of_sum = fold(lanes.xor, (columns[node] for node in terms), 0) ^ lanes.constants[constant]
    return _Sum(terms, constant) if table == table_of_sum else None


def _with_sums(circuit: PortCircuit, sums: Mapping[int, _Sum]) -> PortCircuit:
    """Return a copy of the circuit in which some nodes are replaced with sums."""
    graph = circuit.graph
    # Only a leaf can be substituted, so the copy is made from a second graph in which those nodes are leaves.
    source = Graph()
    source.gates = [() if 2 * index in sums else gate for index, gate in enumerate(graph.gates)]
    replacements = {root: fold(source.xor, terms, 0) ^ constant for root, (terms, constant) in sums.items()}

    def substitute(leaf: int, _cycle: int) -> int | Moment:
        return (replacements[leaf], 0) if leaf in replacements else leaf

    return PortCircuit(graph, Unrolling(source, graph, substitute).ports_at(circuit.ports))
