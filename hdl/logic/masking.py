"""A linear map, some of whose inputs count as zero while a mask is set. A CRC's `start` does that to its state.

An AND before each such input would add a level to every path through it. Here each LUT that reads such inputs reads the
mask too. That takes one of the LUT's inputs, which the search for shared sums counts, and no level.

On an FPGA most of a level's delay is in its wire. A net with one load stays in its tile or goes next door, and a shared
one seldom can. So a map of three levels or more gives each row a tree of its own, in which only the first wire is long.
A shallower map has little to gain by that, and a very large one would spread too far, so those share what they can.
"""

from collections.abc import Sequence
from functools import lru_cache

from .annealing import anneal
from .greedy import merge_twins, share_greedily
from .network import Masked, Network
from .sharing import Sums, least_depth, members

_MOST_UNSHARED_ONES = 3000  # in a matrix
_MOVES_PER_ONE = 600
_MOST_MOVES = 150_000


def inputs_taken(terms: int, maskable: int, lut: int) -> int:
    """How many inputs of LUTs a sum takes: one for each term, and one in each LUT that must read the mask."""
    return terms.bit_count() + -(-(terms & maskable).bit_count() // (lut - 1))


class _MaskedSums(Sums):
    """Sums whose inputs all come at once. Those in the bitset `maskable` bring the mask into their LUT."""

    def __init__(self, rows: Sequence[int], inputs: int, maskable: int, lut: int) -> None:
        depth = max(1, least_depth(max(inputs_taken(row, maskable, lut) for row in rows), lut))
        super().__init__(rows, [0] * inputs, lut, [lut**depth] * len(rows))
        self.size = lambda terms: inputs_taken(terms, maskable, lut)

    def load(self, terms: int) -> int:
        masks = self.size(terms) - terms.bit_count()
        return super().load(terms) + masks

    def takers(self, group: int, holders: int) -> list[int]:
        level = least_depth(self.load(group), self.lut)
        return [
            holder
            for holder in members(holders)
            if self.level[holder] > level
            and self.load(self.terms[holder] ^ group) + self.lut**level <= self.capacity[holder]
        ]


@lru_cache(maxsize=16)
def _optimise(rows: tuple[int, ...], inputs: int, maskable: int, lut: int) -> tuple[tuple[int, int], ...]:
    sums = _MaskedSums(rows, inputs, maskable, lut)
    ones = sum(row.bit_count() for row in rows)
    if sums.depth < 3 or ones > _MOST_UNSHARED_ONES:
        share_greedily(sums)
        return anneal(sums, min(_MOVES_PER_ONE * ones, _MOST_MOVES))[1]

    # A maskable input often has a twin that is in the same rows. One LUT for both is near them, so its wires are short.
    # But it has the load of `lut` terms in the place of two, and helps only if most rows have room for that.
    twin_terms = sum((row & maskable).bit_count() for row in rows)
    if ones + (lut - 2) * twin_terms <= len(rows) * lut**sums.depth:
        merge_twins(sums)
    return sums.definitions()


def multiply_masked(network: Network, rows: Sequence[int], invert: int, mask: int, maskable: int) -> list[int]:
    """Do what `multiply` does with the inputs of a network of LUTs.

    While the signal `mask` is set, the inputs in the bitset `maskable` count as zero.
    """
    inputs = len(network.inputs)
    made = {signal: signal for signal in network.inputs}
    for index, terms in _optimise(tuple(rows), inputs, maskable, network.lut):
        row = index - inputs
        plain = [made[term] for term in members(terms & ~maskable)]
        under_mask = tuple(members(terms & maskable))
        step = network.lut - 1
        groups = [Masked(mask, under_mask[start : start + step]) for start in range(0, len(under_mask), step)]
        made[index] = _sum(network, plain, groups, invert >> row & 1 if row < len(rows) else 0)
    return [made[inputs + row] for row in range(len(rows))]


def _sum(network: Network, terms: list[int], groups: list[Masked], invert: int) -> int:
    """The XOR of some signals and some masked groups, of which only the last may leave room in its LUT."""
    if not groups:
        return network.xor(terms, invert)
    *full, last = groups
    terms = terms + [network.gate(masked=group) for group in full]
    terms.sort(key=lambda term: network.level[term])
    room = network.lut - 1 - len(last.terms)
    if len(terms) <= room:
        return network.gate(terms, invert=invert, masked=last)

    def depth_if_it_takes(count: int) -> int:
        level = 1 + max((network.level[term] for term in terms[:count]), default=0)
        load = network.lut**level + sum(network.lut ** network.level[term] for term in terms[count:])
        return least_depth(load, network.lut)

    count = min(range(room, -1, -1), key=depth_if_it_takes)  # the most that cost no depth
    return network.xor([network.gate(terms[:count], masked=last), *terms[count:]], invert)
