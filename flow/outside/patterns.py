"""The constant items of a `case`, as patterns over the bits of its selector."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple


class Pattern(NamedTuple):
    cared: int  # the bits that it tests
    value: int


def cover_every_value(patterns: Sequence[Pattern]) -> bool:
    """Split on one bit at a time, until each part has a pattern that tests nothing more."""
    parts = [list(patterns)]
    while parts:
        part = parts.pop()
        if any(not pattern.cared for pattern in part):
            continue
        most = max((pattern.cared.bit_count() for pattern in part), default=0)
        if sum(1 << most - pattern.cared.bit_count() for pattern in part) < 1 << most:
            return False
        bit = part[0].cared & -part[0].cared
        for level in (0, bit):
            fitting = [each for each in part if not each.cared & bit or each.value & bit == level]
            parts.append([Pattern(each.cared & ~bit, each.value & ~bit) for each in fitting])
    return True


def never_overlap(patterns: Sequence[Pattern]) -> bool:
    if len({pattern.cared for pattern in patterns}) == 1:
        return len(set(patterns)) == len(patterns)
    return all((a.value ^ b.value) & a.cared & b.cared for a, b in combinations(patterns, 2))
