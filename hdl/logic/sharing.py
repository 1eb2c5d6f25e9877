"""Find the XORs that the rows of a GF(2) matrix can share, within a bound on LUT depth.

A sum fits in `depth` levels of `lut`-input gates exactly when the sum of `lut ** level` over its terms
is at most `lut ** depth` (Kraft's inequality), and then takes ceil((terms - 1) / (lut - 1)) gates. So the
search needs to track only which terms each sum has; the trees are built afterwards.
"""

from collections.abc import Callable, Iterator, Sequence


def members(bitset: int) -> Iterator[int]:
    """The indexes of the set bits, lowest first."""
    while bitset:
        lowest = bitset & -bitset
        yield lowest.bit_length() - 1
        bitset ^= lowest


def least_depth(load: int, lut: int) -> int:
    """The fewest levels that hold terms whose `lut ** level` add up to `load`."""
    depth = 0
    while lut**depth < load:
        depth += 1
    return depth


class Sums:
    """Signals numbered from 0: the inputs, then the rows, then the shared sums.

    `terms[s]` is the bitset of signals whose XOR is `s`, and `users[s]` the bitset of sums that hold `s`.
    A sum takes only terms of a lower level than its own, so there can be no cycle.
    """

    def __init__(self, rows: Sequence[int], arrivals: Sequence[int], lut: int, capacities: Sequence[int]) -> None:
        depths = [least_depth(capacity, lut) for capacity in capacities]
        self.lut, self.depth = lut, max(depths)
        self.size: Callable[[int], int] = int.bit_count  # how many inputs of gates some terms take
        self.rows = range(len(arrivals), len(arrivals) + len(rows))
        self.terms: list[int] = []
        self.users: list[int] = []
        self.level: list[int] = []
        self.capacity: list[int] = []
        self.at_level = [0] * (self.depth + 1)
        self.shared: list[int] = []
        self._spare: list[int] = []
        for level in [*arrivals, *depths]:
            self._allocate(level)
        for row, terms, capacity in zip(self.rows, rows, capacities, strict=True):
            self.capacity[row] = capacity
            self.assign(row, terms)

    def _allocate(self, level: int) -> int:
        if not self._spare:
            self._spare.append(len(self.terms))
            for column in (self.terms, self.users, self.level, self.capacity):
                column.append(0)
        signal = self._spare.pop()
        self.level[signal], self.capacity[signal] = level, self.lut**level
        self.at_level[level] |= 1 << signal
        return signal

    def load(self, terms: int) -> int:
        total = 0
        for signals in reversed(self.at_level):
            total = total * self.lut + (terms & signals).bit_count()
        return total

    def fits(self, signal: int, terms: int) -> bool:
        return not terms & self.at_level[self.level[signal]] and self.load(terms) <= self.capacity[signal]

    def assign(self, signal: int, terms: int) -> None:
        bit = 1 << signal
        for term in members(self.terms[signal] ^ terms):
            self.users[term] ^= bit
        self.terms[signal] = terms

    def takers(self, group: int, holders: int) -> list[int]:
        """Those of `holders` that stay within their depth if one new sum replaces `group`."""
        load = self.load(group)
        level = least_depth(load, self.lut)
        growth = self.lut**level - load
        return [
            holder
            for holder in members(holders)
            if self.level[holder] > level
            and (not growth or self.load(self.terms[holder]) + growth <= self.capacity[holder])
        ]

    def extract(self, group: int, takers: Sequence[int]) -> int:
        """Make `group` a shared sum, and put it in the place of its terms in each of `takers`."""
        signal = self._allocate(least_depth(self.load(group), self.lut))
        self.shared.append(signal)
        self.assign(signal, group)
        for taker in takers:
            self.assign(taker, self.terms[taker] ^ group ^ 1 << signal)
        return signal

    def dissolve(self, signal: int) -> None:
        """Write a shared sum out in each of its users."""
        change = self.terms[signal] | 1 << signal
        for user in members(self.users[signal]):
            self.assign(user, self.terms[user] ^ change)
        self.assign(signal, 0)
        self.at_level[self.level[signal]] ^= 1 << signal
        self.shared.remove(signal)
        self._spare.append(signal)

    def gates(self) -> int:
        return sum((self.size(terms) + self.lut - 3) // (self.lut - 1) for terms in self.terms if terms)

    def definitions(self) -> tuple[tuple[int, int], ...]:
        """(signal, terms) for each shared sum and then each row, but with terms always before their users."""
        defined: dict[int, int] = {}

        def define(signal: int) -> None:
            for term in members(self.terms[signal] >> self.rows.start << self.rows.start):
                if term not in defined:
                    define(term)
            defined[signal] = self.terms[signal]

        for signal in (*sorted(self.shared, key=lambda signal: (self.level[signal], signal)), *self.rows):
            define(signal)
        return tuple(defined.items())
