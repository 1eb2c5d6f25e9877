"""Improve a set of shared sums by simulated annealing.

Every move is an identity over GF(2), so the function never changes, and terms may cancel. The only source
of chance is `random.Random(0).random()`, whose sequence Python keeps from version to version.
"""

import math
import random

from .network import CELLS
from .sharing import Sums, members

_LUT_HEAT = 0.11, 0.06  # the first and the last temperature, in gates
_CELL_HEAT = 0.25, 0.17  # hotter, because there every term costs a whole gate
_WHOLE = 0.75  # how much of the cost counts whole LUTs; the rest counts terms, and gives the search a slope


class _Annealer:
    def __init__(self, sums: Sums) -> None:
        self.sums = sums
        self.chance = random.Random(0).random
        step = sums.lut - 1
        self.cost = [0.0] + [
            _WHOLE * -(-extra // step) + (1 - _WHOLE) * extra / step for extra in range(2 * len(sums.terms) + 64)
        ]

    def pick(self, bitset: int) -> int:
        start = int(self.chance() * bitset.bit_length())
        rest = bitset >> start
        return start + (rest & -rest).bit_length() - 1

    def neighbours(self) -> tuple[int, int, int]:
        """A sum, one of its terms, and another user of that term; the last is -1 if there is none."""
        sums = self.sums
        index = int(self.chance() * (2 * len(sums.rows) + len(sums.shared)))
        shared = len(sums.shared)
        first = sums.shared[index] if index < shared else sums.rows[(index - shared) >> 1]
        if not sums.terms[first]:
            return first, -1, -1
        term = self.pick(sums.terms[first])
        others = sums.users[term] ^ 1 << first
        return first, term, self.pick(others) if others else -1

    def growth(self, holders: int, change: int) -> float:
        """What it costs to XOR `change` into the terms of each of `holders`."""
        terms, size, cost, total = self.sums.terms, self.sums.size, self.cost, 0.0
        while holders:
            holder = holders.bit_length() - 1
            holders ^= 1 << holder
            old = terms[holder]
            total += cost[size(old ^ change)] - cost[size(old)]
        return total

    def toggle(self, holders: int, change: int, allowance: float) -> None:
        sums = self.sums
        if self.growth(holders, change) > allowance:
            return
        changed = [(holder, sums.terms[holder] ^ change) for holder in members(holders)]
        if all(sums.fits(holder, terms) for holder, terms in changed):
            for holder, terms in changed:
                sums.assign(holder, terms)

    def share(self, allowance: float) -> None:
        """Two sums have terms in common: let one use the other, or make those terms a new sum."""
        sums = self.sums
        first, term, second = self.neighbours()
        if second < 0:
            return
        common = sums.terms[first] & sums.terms[second] ^ 1 << term
        if not common:
            return
        if sums.level[second] < sums.level[first] and self.chance() < 0.7:
            self.toggle(1 << first, sums.terms[second] | 1 << second, allowance)
            return
        group, holders = 1 << term, sums.users[term]
        while common and sums.size(group) < sums.lut:
            term = self.pick(common)
            common ^= 1 << term
            if sums.size(group | 1 << term) <= sums.lut:
                group |= 1 << term
                holders &= sums.users[term]
        takers = sums.takers(group, holders)
        if len(takers) > 1:
            size, cost = sums.size, self.cost
            olds = [sums.terms[taker] for taker in takers]
            if cost[size(group)] + sum(cost[size(old ^ group) + 1] - cost[size(old)] for old in olds) <= allowance:
                sums.extract(group, takers)

    def reshape(self, allowance: float) -> None:
        """Dissolve a shared sum, take it from one user, or trade terms between it and its users."""
        sums, kind = self.sums, self.chance()
        signal = sums.shared[int(self.chance() * len(sums.shared))]
        terms, users, bit = sums.terms[signal], sums.users[signal], 1 << signal
        if kind < 0.2 or not users & users - 1 or not terms & terms - 1:
            if self.growth(users, terms | bit) - self.cost[sums.size(terms)] <= allowance:
                sums.dissolve(signal)
        elif kind < 0.4:
            self.toggle(1 << self.pick(users), terms | bit, allowance)
        else:
            offered = sums.terms[self.pick(users)] & sums.terms[self.pick(users)] ^ bit
            change = 1 << self.pick(offered) if offered else 0
            if change and sums.level[change.bit_length() - 1] >= sums.level[signal]:
                return
            if kind < 0.85 or not change:
                change ^= 1 << self.pick(terms)
            self.toggle(users | bit, change, allowance)


def anneal(sums: Sums, moves: int) -> tuple[int, tuple[tuple[int, int], ...]]:
    """Try `moves` moves; return the fewest gates met on the way, with `sums.definitions()` at that point."""
    annealer = _Annealer(sums)
    best = sums.gates(), sums.definitions()
    hot, cold = _CELL_HEAT if sums.lut == CELLS else _LUT_HEAT
    batch = max(64, len(sums.terms))
    # Quantiles of the exponential distribution: the rise in cost that a move is allowed, at temperature 1.
    rises = [-math.log((index + 0.5) / 251) for index in range(251)]
    for done in range(0, moves, batch):
        temperature = hot + (cold - hot) * done / moves
        for _ in range(batch):
            draw = int(annealer.chance() * 502)
            move = annealer.reshape if draw & 1 and sums.shared else annealer.share
            move(temperature * rises[draw >> 1])
        if (gates := sums.gates()) < best[0]:
            best = gates, sums.definitions()
    return best
