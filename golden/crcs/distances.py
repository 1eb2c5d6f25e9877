"""A CRC's Hamming distance at each length of message.

An error goes undetected if it is a multiple of the generator. So the CRC has distance d up to the length at which the
first multiple with fewer than d terms fits in the frame. Shifted down, that multiple has the term 1. It is sought in
three ways:

- One of two terms has the generator's period as its degree.
- For short messages, every multiple is listed.
- Otherwise the search meets in the middle: 1 and half of the other terms leave the same remainder as the rest.

Each way has a fixed amount of work, so the result is the same on every machine.
"""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import polynomial
from .crc import Crc

_LISTED_BITS = 24  # the longest message for which every multiple is listed
_LISTED_AT_ONCE = 16
_MOST_STORED = 1 << 20  # remainders on one side of the meeting
_MOST_PROBES = 1 << 25  # on the other side
_MOST_PROBES_FOR_FOUR = 1 << 28  # four terms have a small table, which is quick, and decide the lengths most used
_FIRST_PROBES = 1 << 8
_LIMB = (1 << 64) - 1

Words = NDArray[np.uint64]


class Lengths(NamedTuple):
    """From a Hamming distance to the most data bits that have it. A distance is in only one of the two."""

    lengths: dict[int, int]
    at_least: dict[int, int]  # where the search stopped, having found no limit


class _Degree(NamedTuple):
    """No multiple that is light enough has a lower degree. If `is_exact`, one has this degree."""

    value: int
    is_exact: bool


def distance_lengths(crc: Crc) -> Lengths:
    """Return the lengths for each distance from 3 up to the number of the generator's terms, which none exceeds."""
    generator = polynomial.without_factor_x(crc.generator)  # a factor x only adds check bits that are always 0
    width = polynomial.degree(generator)
    terms = generator.bit_count()
    result = Lengths({}, {})
    if terms < 3:
        return result

    lightest = _lightest_multiples(generator)
    period = polynomial.period(generator)
    first = _Degree(period, True) if period else _Degree(polynomial.PERIOD_SEARCHED + 1, False)
    for distance in range(3, terms + 1):
        weight = distance - 1
        listed = [width + index for index, least in enumerate(lightest) if least <= weight]
        is_impossible = weight % 2 == 1 and terms % 2 == 0  # x + 1 divides the generator
        if listed:
            first = _Degree(listed[0], True)
        elif weight > 2 and not is_impossible:
            found = _search(generator, weight, width + len(lightest), first.value)
            if found.value < first.value or found.is_exact:
                first = found
        (result.lengths if first.is_exact else result.at_least)[distance] = first.value - width
    return result


def _limbs(values: list[int], count: int) -> Words:
    """Return a row for each 64 bits of the values, the lowest first."""
    return np.array([[(value >> 64 * limb) & _LIMB for value in values] for limb in range(count)], np.uint64)


def _lightest_multiples(generator: int) -> list[int]:
    """Return a list whose item i is the fewest terms in the generator's product with a polynomial of degree i."""
    limbs = -(-(generator.bit_length() + _LISTED_BITS) // 64)
    shifted = _limbs([generator << shift for shift in range(_LISTED_BITS)], limbs)
    low = shifted[:, :1]  # the multiples by 1 and any of the low powers
    high = np.zeros((limbs, 1), np.uint64)  # those by any of the high powers
    lightest = [generator.bit_count()]
    for shift in range(1, _LISTED_BITS):
        tops = high ^ shifted[:, shift, None]
        weights = (np.bitwise_count(low ^ top[:, None]).sum(axis=0, dtype=np.uint8) for top in tops.T)
        lightest.append(min(int(each.min()) for each in weights))
        if shift <= _LISTED_AT_ONCE:
            low = np.hstack([low, low ^ tops])
        else:
            high = np.hstack([high, tops])
    return lightest


def _search(generator: int, weight: int, cleared: int, highest: int) -> _Degree:
    """Seek the first multiple of `weight` terms up to the degree `highest`. None has a degree below `cleared`."""
    stored = (weight - 1) // 2
    probed = weight - 1 - stored
    most_probes = _MOST_PROBES_FOR_FOUR if weight == 4 else _MOST_PROBES
    highest = min(highest, _reach(stored, _MOST_STORED), _reach(probed, most_probes))
    probes = _FIRST_PROBES
    while cleared <= highest:
        degree = min(highest, _reach(probed, probes))
        probes *= 8
        if degree < cleared:
            continue
        if found := _meet(_remainders(generator, degree), stored, probed):
            # A remainder of over 64 bits has been folded, so a match may be false. It still bounds the length.
            return _Degree(max(found, cleared), is_exact=polynomial.degree(generator) <= 64)
        cleared = degree + 1
    return _Degree(cleared, False)


def _reach(size: int, most: int) -> int:
    """Return the most items from which there are at most `most` choices of `size`."""
    low, high = size, most + size
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if comb(middle, size) <= most else (low, middle)
    return low


def _remainders(generator: int, degree: int) -> Words:
    """Return the remainders of 1, x, ..., x^degree, through a linear map that spreads them evenly over 64 bits."""
    limbs = _limbs(polynomial.powers_of_x(generator, degree + 1), -(-polynomial.degree(generator) // 64))
    mixed = np.zeros(degree + 1, np.uint64)
    for limb in limbs:
        mixed ^= limb
        for _ in range(8):  # each of these steps can be undone, so one limb loses nothing
            mixed ^= mixed << 13
            mixed ^= mixed >> 7
            mixed ^= mixed << 17
    return mixed


def _sums_by_top(items: Words, size: int) -> Iterator[Words]:
    """Yield the sums of every choice of `size` items, in parts, in the order of their last items."""
    if size == 1:
        yield items
        return
    fewer = np.concatenate(list(_sums_by_top(items, size - 1)))
    for top in range(size - 1, len(items)):
        yield fewer[: comb(top, size - 1)] ^ items[top]


def _meet(remainders: Words, stored: int, probed: int) -> int | None:
    """Return the least degree at which 1 and `stored` powers have the remainder of `probed` powers, if there is one.

    The two sides may share a power. It then cancels and leaves a lighter multiple, which counts as well.
    """
    powers = remainders[1:]
    table = np.concatenate(list(_sums_by_top(powers, stored))) ^ remainders[0]
    values, first_places = np.unique(table, return_index=True)
    # Nearly every probe misses, and a sparse table of flags says so much sooner than a search does.
    mask = (16 << len(values).bit_length()) - 1
    is_possible = np.zeros(mask + 1, bool)
    is_possible[values.view(np.int64) & mask] = True

    degrees = []
    start = 0
    for probes in _sums_by_top(powers, probed):
        places = np.flatnonzero(is_possible.take(probes.view(np.int64) & mask))
        nearest = np.minimum(np.searchsorted(values, probes[places]), len(values) - 1)
        matches = values[nearest] == probes[places]
        if matches.any():
            stored_degrees = _top_powers(first_places[nearest[matches]], stored, len(powers))
            probed_degrees = _top_powers(start + places[matches], probed, len(powers))
            degrees.append(int(np.maximum(stored_degrees, probed_degrees).min()))
            if probed_degrees.min() >= min(degrees):  # later probes have higher powers still
                break
        start += len(probes)
    return min(degrees, default=None)


def _top_powers(places: NDArray[np.intp], size: int, count: int) -> NDArray[np.intp]:
    """Return the highest power in the choice at each place, among those that `_sums_by_top` makes of `count` powers."""
    choices_up_to = np.array([comb(power, size) for power in range(count + 1)])
    return np.searchsorted(choices_up_to, places, side="right")
