"""Find exact `corrected` and `uncorrectable` flags in two LUT levels, so that they are no later than the data.

Cut the syndrome in two. Patterns of one half that behave alike form a class, and a test asks whether the
half is in some classes. If a LUT's worth of tests settles a flag, that flag takes two levels.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

from .network import Network
from .recognition import Test, field

_MOST_BITS = 10
_MOST_CLASSES = 5
_MOST_SOLUTIONS = 200
_PARITY_COST = 4  # about how many LUTs the parity of the received word adds to the syndrome's


@dataclass(frozen=True)
class Flag:
    """A function of some tests. None among them stands for the parity of the whole syndrome."""

    tests: tuple[Test | None, ...]
    ones: frozenset[int]

    def build(self, network: Network, syndrome: Sequence[int], parity: int | None) -> int:
        signals = [test.build(network, syndrome) if test else parity for test in self.tests]
        return network.table([signal for signal in signals if signal is not None], self.ones)


def plan_flags(columns: Collection[int], width: int, lut: int, free: Collection[Test]) -> tuple[Flag, Flag] | None:
    """The two flags with the fewest tests beyond those that are `free`, or None if two levels will not do."""
    if not lut < width <= min(2 * lut, _MOST_BITS):
        return None
    corrected = sum(1 << column for column in columns)
    everything = (1 << (1 << width)) - 1
    halves = min(_halves(corrected, width), key=lambda halves: sum(len(classes) for _, classes in halves))
    if any(len(classes) > _MOST_CLASSES for _, classes in halves):
        return None
    tests: list[Test | None] = [None]
    for bits, classes in halves:
        for size in range(1, len(classes)):
            for chosen in combinations(classes[1:], size):
                inside = frozenset().union(*chosen)
                outside = Test(bits, frozenset(range(1 << len(bits))) - inside)
                tests.append(outside if outside in free else Test(bits, inside))
    tests += sorted((test for test in free if len(test.ones) > 1 and test not in tests), key=Test.order)[:8]
    tables = [
        sum(1 << s for s in range(1 << width) if (field(s, test.bits) in test.ones if test else s.bit_count() % 2))
        for test in tests
    ]
    costs = [0 if test in free else 1 if test else _PARITY_COST for test in tests]
    wanted = (corrected, everything & ~corrected & ~1)
    options = [
        sorted(_settle(tables, ones, [everything], (), min(lut, 4)), key=lambda found: sum(costs[i] for i in found))
        for ones in wanted
    ]
    pairs = product(*(found[:_MOST_SOLUTIONS] for found in options))
    best = min(pairs, key=lambda pair: sum(costs[index] for index in {*pair[0], *pair[1]}), default=None)
    if best is None:
        return None
    first, second = (
        Flag(
            tuple(tests[index] for index in chosen),
            frozenset(
                sum((tables[index] >> s & 1) << place for place, index in enumerate(chosen))
                for s in range(1 << width)
                if ones >> s & 1
            ),
        )
        for chosen, ones in zip(best, wanted, strict=True)
    )
    return first, second


def _halves(corrected: int, width: int) -> Iterator[list[tuple[tuple[int, ...], list[frozenset[int]]]]]:
    """Each way to cut the syndrome in two, with the classes of each half. Zero is always a class of its own."""
    size = (width + 1) // 2
    for low in combinations(range(width), size) if width <= 8 else [tuple(range(size))]:
        high = tuple(bit for bit in range(width) if bit not in low)
        halves = []
        for bits, others in ((low, high), (high, low)):
            classes: dict[object, set[int]] = {}
            partners = _spread(others)
            for pattern, placed in enumerate(_spread(bits)):
                behaviour = (pattern == 0, *(corrected >> (placed | partner) & 1 for partner in partners))
                classes.setdefault(behaviour, set()).add(pattern)
            halves.append((bits, [frozenset(members) for members in classes.values()]))
        yield halves


def _spread(bits: Sequence[int]) -> list[int]:
    placed = [0]
    for bit in bits:
        placed += [value | 1 << bit for value in placed]
    return placed


def _settle(
    tables: Sequence[int], ones: int, cells: list[int], chosen: tuple[int, ...], room: int
) -> Iterator[tuple[int, ...]]:
    """Every choice of `room` more tests that leaves no cell of syndromes with both answers in it."""
    mixed = [cell for cell in cells if cell & ones and cell & ~ones]
    if not mixed:
        yield chosen
    elif room:
        for index in range(chosen[-1] + 1 if chosen else 0, len(tables)):
            parts = [part for cell in mixed for part in (cell & tables[index], cell & ~tables[index])]
            yield from _settle(tables, ones, parts, (*chosen, index), room - 1)
