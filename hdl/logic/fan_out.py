"""A linear map in two-input gates, shared less than it could be so that it is fast.

An XOR cell drives weakly: each load adds a third to its delay. Synthesis buffers only the nets with the most loads, so
a sum that six others share is as slow as three gates. Here a shared sum has a limit on its users, and each tree takes
its terms in the order in which they are expected.
"""

from bisect import insort
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from .annealing import anneal
from .greedy import share_greedily
from .network import CELLS, Network
from .sharing import Sums, least_depth, members

_LOADS_PER_GATE = 3  # how many more loads delay a gate's output as much as another gate would
_MOVES_PER_ONE = 600
_MOST_MOVES = 400_000


class _LimitedSums(Sums):
    """Sums, none of which is a term of more than `most_users` others. An input may be a term of any number."""

    def __init__(self, rows: Sequence[int], arrivals: Sequence[int], most_users: int) -> None:
        self._most_users = most_users
        heaviest = max(sum(CELLS ** arrivals[term] for term in members(row)) for row in rows)
        depth = max(least_depth(heaviest, CELLS), max(arrivals) + 1)
        super().__init__(rows, arrivals, CELLS, [CELLS**depth] * len(rows))

    def _have_room(self, terms: int, new_users: int) -> bool:
        sums = terms >> self.rows.start << self.rows.start
        return all(self.users[term].bit_count() + new_users <= self._most_users for term in members(sums))

    def _is_new(self, terms: int) -> bool:
        """Whether no sum has these terms. Synthesis would merge two that do, and their users with them."""
        return not terms or all(self.terms[user] != terms for user in members(self.users[terms.bit_length() - 1]))

    def takers(self, group: int, holders: int) -> list[int]:
        return super().takers(group, holders)[: self._most_users] if self._is_new(group) else []

    def fits(self, signal: int, terms: int) -> bool:
        return self._have_room(terms & ~self.terms[signal], 1) and super().fits(signal, terms) and self._is_new(terms)

    def dissolve(self, signal: int) -> None:
        if self._have_room(self.terms[signal], self.users[signal].bit_count() - 1):
            super().dissolve(signal)


@lru_cache(maxsize=16)
def _optimise(rows: tuple[int, ...], arrivals: tuple[int, ...], most_users: int) -> tuple[tuple[int, int], ...]:
    sums = _LimitedSums(rows, arrivals, most_users)
    share_greedily(sums)
    ones = sum(row.bit_count() for row in rows)
    return anneal(sums, min(_MOVES_PER_ONE * ones, _MOST_MOVES))[1]


def multiply_with_few_loads(
    network: Network, rows: Sequence[int], signals: Sequence[int], arrivals: Sequence[int], most_users: int
) -> list[int]:
    """Output i is the XOR of the signals in the bitset `rows[i]`. Each signal comes its arrival, in gates, late."""
    definitions = _optimise(tuple(rows), tuple(arrivals), most_users)
    users = Counter(term for _, terms in definitions for term in members(terms))
    # When each signal is expected, in the delay of one load.
    made = {index: (_LOADS_PER_GATE * arrivals[index], signal) for index, signal in enumerate(signals)}
    pairs: set[frozenset[int]] = set()
    for index, terms in definitions:
        waiting = sorted(made[term] for term in members(terms)) or [(0, network.gate())]
        while len(waiting) > 1:
            _, first = waiting.pop(0)
            # A pair that is made already would gain a load.
            partner = min(waiting, key=lambda term: term[0] + _LOADS_PER_GATE * (frozenset((first, term[1])) in pairs))
            waiting.remove(partner)
            time, second = partner
            pairs.add(frozenset((first, second)))
            insort(waiting, (time + _LOADS_PER_GATE, network.gate([first, second])))
        time, signal = waiting[0]
        made[index] = time + max(0, users[index] - 1), signal
    return [made[len(signals) + row][1] for row in range(len(rows))]
