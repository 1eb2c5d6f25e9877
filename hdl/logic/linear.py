"""The optimiser's front door: add a GF(2) linear map to a network, in few gates and the least depth."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...golden import InputError
from ...golden.gf2 import Bits
from .annealing import anneal
from .greedy import merge_twins, share_greedily
from .network import CELLS, UNLIMITED, Network
from .sharing import Sums, least_depth, members

MAX_ONES = 200_000
_MOST_MOVES = 400_000
_SMALL = 240  # ones in a matrix, below which there is time for the longer search that two-input gates repay
_LARGE = 1200  # ones in a matrix, past which a move costs more and the greedy answer is nearer the best


class _FirstLevelSums(Sums):
    """Sums that share only LUTs of the first level. Every later net then has one load, and can be short."""

    def takers(self, group: int, holders: int) -> list[int]:
        return super().takers(group, holders) if self.load(group) <= self.lut else []


def check_ones(matrix: Bits) -> None:
    if (ones := np.count_nonzero(matrix)) > MAX_ONES:
        raise InputError(f"the matrix has {ones:,} ones, past the limit of {MAX_ONES:,} in hardware")


def multiply(
    network: Network, rows: Sequence[int], signals: Sequence[int], invert: int = 0, *, late_rows: int = 0
) -> list[int]:
    """Output i is the XOR of the signals in the bitset `rows[i]`, inverted if bit i of `invert` is set.

    No output is deeper than the heaviest row must be, but for the last `late_rows`, which may take a level more.
    """
    if network.lut == UNLIMITED:
        definitions = tuple(enumerate(rows, len(signals)))
    else:
        earliest = network.depth(signals) - 8  # a signal that comes earlier still is as good as free
        arrivals = tuple(max(network.level[signal], earliest) for signal in signals)
        soonest = min(arrivals)
        arrivals = tuple(level - soonest for level in arrivals)
        definitions = _optimise(tuple(rows), arrivals, network.lut, late_rows, network.fast)
    made = dict(enumerate(signals))
    for index, terms in definitions:
        row = index - len(signals)
        flip = invert >> row & 1 if row < len(rows) else 0
        # A late row may reuse an earlier one, which is already inverted.
        flip ^= (terms >> len(signals) & invert).bit_count() & 1
        made[index] = network.xor([made[term] for term in members(terms)], flip)
    return [made[len(signals) + row] for row in range(len(rows))]


@lru_cache(maxsize=64)
def _optimise(
    rows: tuple[int, ...], arrivals: tuple[int, ...], lut: int, late_rows: int, fast: bool
) -> tuple[tuple[int, int], ...]:
    loads = [sum(lut ** arrivals[term] for term in members(row)) for row in rows]
    prompt = len(rows) - late_rows
    depth = max(least_depth(max(loads[:prompt]), lut), max(arrivals) + 1)
    late = [lut ** max(depth + 1, least_depth(load, lut)) for load in loads[prompt:]]
    kind = _FirstLevelSums if fast and depth == 3 else Sums  # a deeper map only grows by it
    sums = kind(rows, arrivals, lut, [lut**depth] * prompt + late)
    ones = sum(row.bit_count() for row in rows)
    if ones > _LARGE:
        merge_twins(sums)
    share_greedily(sums)
    moves = min(3 * ones * ones, _MOST_MOVES * _LARGE // max(ones // 4, _LARGE))
    if lut == CELLS and ones < _SMALL:
        moves *= 3
    return anneal(sums, moves)[1]
