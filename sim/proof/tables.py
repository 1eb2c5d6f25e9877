"""Find the XORs that a design spells in other ways, such as the 256 lines of a CRC's table."""

from collections import defaultdict
from collections.abc import Sequence

from .graph import XOR, Circuit, Graph, Lanes, Ports, counting, fold
from .unrolling import Moment, Unrolling

_MOST_INPUTS = 12


def linearised(circuit: Ports) -> Ports:
    """The same function of the same leaves. Each small island of other gates that is affine has become XORs."""
    graph, outputs = circuit.graph, [literal for bits in circuit.ports.values() for literal in bits]
    rewritten: dict[int, tuple[list[int], int]] = {}
    for shore, roots in _islands(graph, circuit.nodes, outputs).items():
        columns, lanes = dict(zip(shore, counting(len(shore)), strict=True)), Lanes(1 << len(shore))
        for root, table in zip(roots, Circuit(graph, roots, shore).run(lanes, columns.__getitem__), strict=True):
            terms = [node for place, node in enumerate(columns) if (table >> (1 << place) ^ table) & 1]
            if table == fold(lanes.xor, (columns[node] for node in terms), 0) ^ lanes.constants[table & 1]:
                rewritten[root] = terms, table & 1
    if not rewritten:
        return circuit
    # In a second graph each of those gates is a leaf, which stands for its sum.
    marked = Graph()
    marked.gates = [() if 2 * index in rewritten else gate for index, gate in enumerate(graph.gates)]
    sums = {root: fold(marked.xor, terms, 0) ^ invert for root, (terms, invert) in rewritten.items()}

    def leaf(literal: int, _: int) -> int | Moment:
        return (sums[literal], 0) if literal in sums else literal

    copy = Unrolling(marked, graph, leaf)
    return Ports(graph, {name: [copy.at(bit) for bit in bits] for name, bits in circuit.ports.items()})


def _islands(graph: Graph, nodes: Sequence[int], outputs: Sequence[int]) -> dict[frozenset[int], list[int]]:
    """The last gates of each region that has no XOR and few inputs, by those inputs."""
    shores: dict[int, frozenset[int]] = {}
    last = {literal & ~1 for literal in outputs}
    for node in nodes:
        if gate := graph.gates[node >> 1]:
            operands = [operand & ~1 for operand in gate[1:]]
            shore = frozenset[int]().union(*(shores.get(operand, (operand,)) for operand in operands))
            if gate[0] != XOR and len(shore) <= _MOST_INPUTS:
                shores[node] = shore
            else:
                last.update(operands)
    islands = defaultdict(list)
    for node in sorted(last & shores.keys()):
        islands[shores[node]].append(node)
    return islands
