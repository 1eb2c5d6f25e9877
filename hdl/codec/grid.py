"""Decode a rectangular code, whose data bits form a grid with a parity check on each row and each column.

A flipped data bit fails one row and one column, and lies where they cross. A flipped check bit fails only its own
check. If two rows or two columns fail, no single error explains it, so the word is flagged and nothing is flipped.
"""

from collections.abc import Sequence
from itertools import combinations

from ...golden import LinearCode
from ..logic.network import Cube, Network
from .parts import Decoding, groups_of, repair, syndrome_of


def suits(code: LinearCode) -> bool:
    return code.grid is not None and code.promise.by_weight


def by_grid(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    assert code.grid is not None
    syndrome = syndrome_of(network, code)
    rows = syndrome[: code.grid.rows]
    columns = syndrome[code.grid.rows :]
    with network.making("flags"):
        uncorrectable = network.any_of([*_two_or_more(network, rows), *_two_or_more(network, columns)])
        corrected = network.gate(cubes=[((network.any_set(syndrome), 1), (uncorrectable, 0))])

        # When to flip each bit, in the order of the codeword: the data, the rows' checks, the columns' checks.
        flips = [((row, 1), (column, 1), (uncorrectable, 0)) for row in rows for column in columns]
        for checks, crossing_checks in ((rows, columns), (columns, rows)):
            flips += [((check, 1), (network.any_set(crossing_checks), 0), (uncorrectable, 0)) for check in checks]
    bits = [repair(network, position, [flips[position]]) for position in positions]
    return Decoding(bits, syndrome, corrected, uncorrectable)


def _two_or_more(network: Network, signals: Sequence[int]) -> list[Cube]:
    """Return cubes whose OR says that two or more signals are set.

    Two that are set lie either in one group or in two groups, so the same test is repeated on the groups' ORs.
    """
    cubes: list[Cube] = []
    while len(signals) > 1:
        groups = groups_of(signals, min(network.width, 4))
        for group in groups:
            pairs = [((first, 1), (second, 1)) for first, second in combinations(group, 2)]
            if pairs:
                cubes.append(((network.gate(cubes=pairs), 1),))
        signals = [network.any_set(group) for group in groups]
    return cubes
