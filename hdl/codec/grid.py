"""Decode a rectangular code: the one failing row and the one failing column point at the bit."""

from collections.abc import Sequence
from itertools import combinations

from ...golden import LinearCode
from ..logic.network import Cube, Network
from .parts import Decoding, repair, syndrome_of


def suits(code: LinearCode) -> bool:
    return code.grid is not None and code.promise.by_weight


def by_grid(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    assert code.grid is not None
    syndrome = syndrome_of(network, code)
    rows, columns = syndrome[: code.grid.rows], syndrome[code.grid.rows :]
    with network.making("flags"):
        uncorrectable = network.any_of([*_several(network, rows), *_several(network, columns)])
        corrected = network.gate(cubes=[((network.any_set(syndrome), 1), (uncorrectable, 0))])
        crossings = [((row, 1), (column, 1), (uncorrectable, 0)) for row in rows for column in columns]
        for checks, others in ((rows, columns), (columns, rows)):
            crossings += [((check, 1), (network.any_set(others), 0), (uncorrectable, 0)) for check in checks]
    return Decoding([repair(network, at, [crossings[at]]) for at in positions], syndrome, corrected, uncorrectable)


def _several(network: Network, signals: Sequence[int]) -> list[Cube]:
    """Cubes whose OR says that two or more signals are set: in one group, or in two groups."""
    size, cubes = min(network.width, 4), []
    while len(signals) > 1:
        groups = [signals[start : start + size] for start in range(0, len(signals), size)]
        for group in groups:
            if pairs := [((first, 1), (second, 1)) for first, second in combinations(group, 2)]:
                cubes.append(((network.gate(cubes=pairs), 1),))
        signals = [network.any_set(group) for group in groups]
    return list(cubes)
