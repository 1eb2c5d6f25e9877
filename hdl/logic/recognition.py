"""Recognise values of a word, such as the syndromes that a decoder corrects, in few LUTs."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .network import Cube, Network


class Test(NamedTuple):
    """One LUT: whether some bits of the word, read as an integer, are among `ones`."""

    bits: tuple[int, ...]
    ones: frozenset[int]

    def order(self) -> tuple[tuple[int, ...], list[int]]:
        return self.bits, sorted(self.ones)

    def build(self, network: Network, word: Sequence[int]) -> int:
        return network.table([word[bit] for bit in self.bits], self.ones)


Condition = list[Test | tuple[int, int]]  # tests that must pass, and (bit, value) pairs that must hold


def field(value: int, bits: Sequence[int]) -> int:
    return sum((value >> bit & 1) << index for index, bit in enumerate(bits))


def plan_matches(values: Collection[int], width: int, lut: int, room: int) -> dict[int, Condition]:
    """For each value, a condition that it alone meets: in `room` inputs if that can be, with the fewest tests."""
    plans = list(_plans(values, width, lut, room))
    if not plans:
        return _by_groups(values, even_groups(range(width), -(-width // lut)))
    return min(plans, key=lambda plan: len(tests_of(plan)))


def tests_of(plan: dict[int, Condition]) -> set[Test]:
    return {part for condition in plan.values() for part in condition if isinstance(part, Test)}


def build_matches(network: Network, word: Sequence[int], plan: dict[int, Condition]) -> dict[int, Cube]:
    made = {test: test.build(network, word) for test in sorted(tests_of(plan), key=Test.order)}
    return {
        value: tuple((made[part], 1) if isinstance(part, Test) else (word[part[0]], part[1]) for part in condition)
        for value, condition in plan.items()
    }


def _plans(values: Collection[int], width: int, lut: int, room: int) -> Iterator[dict[int, Condition]]:
    if width <= room:
        yield _by_groups(values, [(bit,) for bit in range(width)])
        return
    if room >= 3 and width <= 2 * lut:
        yield _by_commoner_half(values, even_groups(range(width), 2))
    for order in (range(width), range(width)[::-1]):
        for raw in range(room):
            if width - raw <= (room - raw) * lut:
                yield _by_groups(values, [(bit,) for bit in order[:raw]] + even_groups(order[raw:], room - raw))
        for size in range(max(2, width - (room - 2) * lut), min(lut, width - 1) + 1):
            plan = _by_groups(values, even_groups(order[size:], -(-(width - size) // lut)))
            bits = tuple(sorted(order[:size]))
            stars = _stars({field(value, bits) for value in values}, bits)
            yield {value: condition + stars[field(value, bits)] for value, condition in plan.items()}


def even_groups(bits: Sequence[int], count: int) -> list[tuple[int, ...]]:
    edges = [-(-len(bits) * index // count) for index in range(count + 1)]
    return [tuple(sorted(bits[start:end])) for start, end in pairwise(edges) if start < end]


def _by_groups(values: Collection[int], groups: Sequence[tuple[int, ...]]) -> dict[int, Condition]:
    """One test for each pattern of each group. A group of one bit needs none."""
    plan: dict[int, Condition] = {value: [] for value in values}
    for bits in groups:
        patterns = range(1 << len(bits))
        parts = [Test(bits, frozenset([pattern])) if len(bits) > 1 else (bits[0], pattern) for pattern in patterns]
        for value, condition in plan.items():
            condition.append(parts[value >> bits[0] & len(parts) - 1])
    return plan


def _by_commoner_half(values: Collection[int], halves: Sequence[tuple[int, ...]]) -> dict[int, Condition]:
    """Each value gets a test for the half that more values share with it, and a star for its other half."""
    counts = {bits: Counter(field(value, bits) for value in values) for bits in halves}
    rarer = {value: min(halves, key=lambda bits: counts[bits][field(value, bits)]) for value in values}
    plan: dict[int, Condition] = {}
    for bits, others in (halves, halves[::-1]):
        served = [value for value in values if rarer[value] == bits]
        stars = _stars({field(value, bits) for value in served}, bits)
        plan |= {value: exact + stars[field(value, bits)] for value, exact in _by_groups(served, [others]).items()}
    return plan


def _stars(patterns: set[int], bits: tuple[int, ...]) -> dict[int, Condition]:
    """Patterns that each differ from one centre in one bit can share a test: that bit tells them apart."""
    conditions: dict[int, Condition] = {}
    while patterns:
        around = [{centre ^ 1 << index for index in range(len(bits))} & patterns for centre in range(1 << len(bits))]
        centre = max(range(len(around)), key=lambda candidate: len(around[candidate]))
        for pattern in around[centre]:
            index = (pattern ^ centre).bit_length() - 1
            conditions[pattern] = [Test(bits, frozenset(around[centre]))]
            if len(around[centre]) > 1:
                conditions[pattern].append((bits[index], pattern >> index & 1))
        patterns = patterns - around[centre]
    return conditions


def among(network: Network, word: Sequence[int], values: Collection[int], *, paired: bool = False) -> list[Cube]:
    """Cubes whose OR says that the word is one of `values`.

    The word is read a LUT's worth of bits at a time, from the top. Patterns that the same rests can follow
    share a test, so a structured set gives few cubes. If `paired`, each has at most two literals.
    """
    cubes: list[tuple[Cube, frozenset[int]]] = [((), frozenset(values))]
    for start in reversed(range(0, len(word), network.width)):
        group, longer = word[start : start + network.width], []
        for cube, rests in cubes:
            for shared, patterns in classes_of(rests, start).items():
                always = len(patterns) == 1 << len(group) and bool(cube or start)
                longer.append((cube if always else (*cube, (network.table(group, patterns), 1)), shared))
        cubes = longer
    return [(*network.narrow(cube[:-1], 1), cube[-1]) if paired else cube for cube, _ in cubes]


def by_halves(network: Network, word: Sequence[int], values: Collection[int]) -> int:
    """Whether the word is one of `values`, from like questions about its halves, down to pairs of bits."""
    if len(word) <= 2:
        return network.table(word, values)
    half = len(word) // 2
    cubes = [
        ((by_halves(network, word[half:], highs), 1), (by_halves(network, word[:half], lows), 1))
        for lows, highs in classes_of(values, half).items()
    ]
    return network.any_of(cubes)


def classes_of(values: Collection[int], low_bits: int) -> dict[frozenset[int], list[int]]:
    """Each set of low parts, with the high parts that just those follow."""
    following = defaultdict(set)
    for value in sorted(values):
        following[value >> low_bits].add(value & (1 << low_bits) - 1)
    alike = defaultdict(list)
    for high, lows in following.items():
        alike[frozenset(lows)].append(high)
    return alike


def all_even(network: Network, group: list[frozenset[int]], inverted: Collection[int] = ()) -> int:
    """One LUT: whether each of these sets has an even number of its signals set, or clear if `inverted`."""
    signals = sorted(frozenset[int]().union(*group))
    masks = [sum(1 << signals.index(signal) for signal in terms) for terms in group]
    passing = (value for value in range(1 << len(signals)) if not any((value & mask).bit_count() % 2 for mask in masks))
    flips = sum(1 << index for index, signal in enumerate(signals) if signal in inverted)
    return network.table(signals, (value ^ flips for value in passing))
