"""Decode single errors without forming the syndrome first, which saves a level where its last XORs are nearly empty.

The syndrome is cut into three groups of up to three bits. Each group is carried by four *partial sums* of the received
word, which are light enough to be ready a level before the syndrome. Every bit of the group is an XOR of those four, so
one LUT can ask anything about the group. A data bit then takes one more LUT, which reads an answer from each group.

A partial sum's *role* is the set of the group's bits that it enters. Each received bit goes into partial sums whose
roles add up to its part of its column of H.
"""

from collections.abc import Collection, Sequence
from functools import reduce
from itertools import combinations_with_replacement
from operator import xor
from typing import NamedTuple

from ...golden import LinearCode, gf2
from ..logic.network import Cube, Network
from ..logic.recognition import classes_of, even_groups, field
from ..logic.sharing import least_depth, members
from .parts import Decoding, Flags, failed_checks, repair

_LUT = 4
_GROUPS = _LUT - 1


class _Group(NamedTuple):
    """Some bits of the syndrome. Each of its partial sums has a role, and a row of the received bits in it."""

    bits: tuple[int, ...]
    roles: list[int]
    rows: list[int]

    def is_among(self, network: Network, sums: Sequence[int], values: Collection[int]) -> int:
        """Return one LUT of the partial sums' signals: whether the group's bits have one of these values."""
        ones = (chosen for chosen in range(1 << len(sums)) if gf2.sum_of(self.roles, chosen) in values)
        return network.table(sums, ones)


_Carried = list[tuple[_Group, list[int]]]  # each group, lowest first, with the signals of its partial sums


def suits(code: LinearCode, lut: int) -> bool:
    """Return whether the code has odd columns only, and partial sums that are light enough."""
    if lut != _LUT or not _LUT < len(code.H) <= _GROUPS * (_LUT - 1):
        return False
    return all(column.bit_count() % 2 for column in gf2.to_ints(code.H.T)) and _groups(code) is not None


def by_partial_sums(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    columns = gf2.to_ints(code.H.T)
    groups = _groups(code)
    assert groups is not None
    rows = [row for group in groups for row in group.rows]
    with network.making("syndrome"):
        *signals, odd = failed_checks(network, code, [*rows, reduce(xor, gf2.to_ints(code.H))], late_rows=1)
        carried = [(group, signals[_LUT * index : _LUT * (index + 1)]) for index, group in enumerate(groups)]
        first_new_gate = len(network.level)
        syndrome = [
            network.xor(signal for signal, role in zip(sums, group.roles, strict=True) if role >> place & 1)
            for group, sums in carried
            for place in range(len(group.bits))
        ]
        network.optional.update(range(first_new_gate, len(network.level)))  # only the port reads these

    with network.making("match"):
        matches = [_equals(network, carried, columns[position]) for position in positions]
    bits = [repair(network, position, [match]) for position, match in zip(positions, matches, strict=True)]
    with network.making("flags"):
        return Decoding(bits, syndrome, *_flags(network, carried, odd, columns))


def _groups(code: LinearCode) -> list[_Group] | None:
    """Return the three groups, or None if their partial sums cannot be a level sooner than the syndrome."""
    rows = gf2.to_ints(code.H)
    columns = gf2.to_ints(code.H.T)
    most_terms = _LUT ** (least_depth(max(row.bit_count() for row in rows), _LUT) - 1)
    groups = []
    for bits in even_groups(range(len(rows)), _GROUPS):
        units = [1 << place for place in range(len(bits))]
        other_roles = combinations_with_replacement(range(1, 1 << len(bits)), _LUT - len(bits))
        groups.append(min((_spread(bits, [*units, *others], columns) for others in other_roles), key=_heaviest))
    return groups if max(map(_heaviest, groups)) <= most_terms else None


def _heaviest(group: _Group) -> int:
    return max(row.bit_count() for row in group.rows)


def _spread(bits: tuple[int, ...], roles: list[int], columns: list[int]) -> _Group:
    """Return the group with these roles, with each received bit put where it keeps the partial sums most even."""
    ways: dict[int, list[int]] = {}
    for chosen in range(1 << _LUT):
        ways.setdefault(gf2.sum_of(roles, chosen), []).append(chosen)
    rows = [0] * _LUT
    for position, column in enumerate(columns):
        chosen = min(ways[field(column, bits)], key=lambda way: sum(1 + rows[row].bit_count() for row in members(way)))
        for row in members(chosen):
            rows[row] |= 1 << position
    return _Group(bits, roles, rows)


def _equals(network: Network, carried: _Carried, syndrome: int) -> Cube:
    return tuple((group.is_among(network, sums, [field(syndrome, group.bits)]), 1) for group, sums in carried)


def _flags(network: Network, carried: _Carried, odd: int, columns: list[int]) -> Flags:
    """Return the flags. Where the syndrome is odd, its other bits settle the lowest, so that one is not compared."""
    listed = {value for column in columns for value in (column, column ^ 1)}
    cubes: list[tuple[Cube, frozenset[int]]] = [((), frozenset(listed))]
    for group, sums in reversed(carried):  # as in `among`, values that the same rests can follow share a test
        longer = []
        for cube, rests in cubes:
            for shared, values in classes_of(rests, group.bits[0]).items():
                always = len(values) == 1 << len(group.bits) and bool(cube)
                longer.append((cube if always else (*cube, (group.is_among(network, sums, values), 1)), shared))
        cubes = longer

    corrected = [((odd, 1), *cube) for cube in network.gathered((cube for cube, _ in cubes), _LUT - 2)]
    clean = network.narrow(_equals(network, carried, 0), 1)
    return Flags(network.gate(cubes=corrected), network.gate(cubes=[*corrected, clean], invert=1))
