"""The constant items of a `case`, as patterns over the bits of its selector."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple


class Pattern(NamedTuple):
    """An item such as `4'b1??0`. It tests the bits in `mask` against `value`, and ignores the others."""

    mask: int
    value: int

    def matches(self, selector: int) -> bool:
        return selector & self.mask == self.value


def cover_every_value(patterns: Sequence[Pattern]) -> bool:
    """Return whether every value matches some pattern.

    The values are split on one bit at a time, until each part has a pattern that tests nothing more.
    """
    parts = [list(patterns)]
    while parts:
        part = parts.pop()
        if any(not pattern.mask for pattern in part):
            continue
        if _are_too_few(part):
            return False
        bit = part[0].mask & -part[0].mask  # the lowest that it tests
        for level in (0, bit):
            fitting = [pattern for pattern in part if not pattern.mask & bit or pattern.value & bit == level]
            parts.append([Pattern(pattern.mask & ~bit, pattern.value & ~bit) for pattern in fitting])
    return True


def _are_too_few(patterns: Sequence[Pattern]) -> bool:
    """Return whether the patterns would leave a value out even if none overlapped. One of n bits matches 1 in 2^n."""
    tested = [pattern.mask.bit_count() for pattern in patterns]
    most = max(tested, default=0)
    return sum(1 << (most - bits) for bits in tested) < (1 << most)


def never_overlap(patterns: Sequence[Pattern]) -> bool:
    """Return whether no value matches two patterns."""
    if len({pattern.mask for pattern in patterns}) == 1:  # a long table needs no comparison of each pair
        return len(set(patterns)) == len(patterns)
    return all((a.value ^ b.value) & a.mask & b.mask for a, b in combinations(patterns, 2))
