"""Search harder than `flags.py` for exact flags in two LUT levels, and spend LUTs on them.

A syndrome is of one of three kinds: clean, corrected or uncorrectable. Four tests, each of one LUT, split the syndromes
into sixteen cells. If no cell holds two kinds, each flag is one LUT of those tests.

A test reads *forms*, which are XORs of syndrome bits. Any form is also an XOR of received bits, so it can be computed
beside the syndrome and be ready as soon. That is what costs LUTs, and what gives the search its freedom.

The first three tests read plain syndrome bits, or are the parity that tells odd errors from even ones. A beam search
picks those that leave the fewest pairs of syndromes confused. The last test is then solved for exactly, on the cheapest
forms that can tell each such pair apart.

A set of syndromes is an integer, in which bit s stands for the syndrome s.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import combinations, islice, product
from operator import and_, or_
from typing import NamedTuple

from .sharing import members

MAX_CHECKS = 10
_TESTS = 4
_MOST_CLASSES = 7  # of the patterns of some bits; each union of classes is a test
_MOST_GROUPS = 8  # of bits, whose tests are tried
_BEAM = 60
_MOST_TRIES = 4000  # at the last test
_MOST_CHECKS_FOR_TWO_FORMS = 8  # past which there are too many pairs of forms


class FormTest(NamedTuple):
    """Whether the forms, read as an integer, are among `ones`. A form is a bitset of syndrome bits."""

    forms: tuple[int, ...]
    ones: frozenset[int]

    def passes(self, syndrome: int) -> bool:
        return _read(self.forms, syndrome) in self.ones


class _Split(NamedTuple):
    """Some tests, and for each cell that they leave mixed, its syndromes of each kind."""

    tests: tuple[FormTest, ...]
    mixed: tuple[tuple[int, ...], ...]

    def by(self, test: FormTest, passing: int) -> "_Split":
        """The split after one more test, which the syndromes in `passing` pass."""
        mixed = []
        for cell, side in product(self.mixed, (passing, ~passing)):
            kinds = [part for kind in cell if (part := kind & side)]
            if len(kinds) > 1:
                mixed.append(tuple(kinds))
        return _Split((*self.tests, test), tuple(sorted(mixed)))

    def confused_pairs(self) -> int:
        return sum(a.bit_count() * b.bit_count() for cell in self.mixed for a, b in combinations(cell, 2))


def classify(
    kinds: Sequence[int], checks: int, lut: int, prices: Mapping[int, int], given: Sequence[FormTest] = ()
) -> tuple[FormTest, ...] | None:
    """Return at most four tests, beginning with those `given`, that tell some sets of syndromes apart; or None.

    A syndrome that is in none of the `kinds` may fall in any cell. `prices` has the forms of several bits that a test
    may read, with what each costs.
    """
    first = _Split((), (tuple(kind for kind in kinds if kind),))
    for test in given:
        first = first.by(test, sum(1 << syndrome for syndrome in range(1 << checks) if test.passes(syndrome)))

    candidates = list(_plain_tests(kinds, checks, lut))
    beam = [first]
    for _ in range(_TESTS - 1 - len(given)):
        longer = (split.by(*candidate) for split in beam for candidate in candidates)
        distinct = {split.mixed: split for split in longer}
        beam = sorted(distinct.values(), key=_Split.confused_pairs)[:_BEAM]
        if beam and not beam[0].mixed:
            return beam[0].tests

    # One test cannot tell three kinds apart.
    hopeful = [(split, _differences(split)) for split in beam if all(len(cell) == 2 for cell in split.mixed)]
    tries = (
        _last_test(split, forms)
        for forms, unseen in _form_choices(checks, lut, prices if hopeful else {})
        for split, differences in hopeful
        if not differences & unseen
    )
    return next(filter(None, islice(tries, _MOST_TRIES)), None)


def _read(forms: Sequence[int], syndrome: int) -> int:
    return sum((form & syndrome).bit_count() % 2 << place for place, form in enumerate(forms))


@lru_cache(maxsize=1 << MAX_CHECKS)
def _where_set(form: int, checks: int) -> int:
    return sum(1 << syndrome for syndrome in range(1 << checks) if (form & syndrome).bit_count() % 2)


def _where_clear(forms: Sequence[int], checks: int) -> int:
    return reduce(and_, (~_where_set(form, checks) for form in forms), (1 << (1 << checks)) - 1)


def _plain_tests(kinds: Sequence[int], checks: int, lut: int) -> Iterator[tuple[FormTest, int]]:
    """Tests of syndrome bits, each with the syndromes that pass it. They treat alike the patterns that behave alike."""
    groups = []
    for size in sorted({min(lut, checks - 1), min(lut, checks // 2)}):
        for bits in combinations(range(checks), size):
            forms = tuple(1 << bit for bit in bits)
            others_alone = _where_clear(forms, checks)
            classes: dict[tuple[int, ...], dict[int, int]] = {}
            for pattern in range(1 << size):
                placed = sum(forms[place] for place in members(pattern))
                behaviour = tuple(kind >> placed & others_alone for kind in kinds)
                classes.setdefault(behaviour, {})[pattern] = others_alone << placed
            if len(classes) <= _MOST_CLASSES:
                groups.append((forms, list(classes.values())))

    groups.sort(key=lambda group: len(group[1]) / (1 << len(group[0])))
    for forms, alike in groups[:_MOST_GROUPS]:
        for chosen in range(1, 1 << (len(alike) - 1)):  # the last class is in none, since a complement tells no more
            patterns = reduce(or_, (alike[index] for index in members(chosen)))
            yield FormTest(forms, frozenset(patterns)), sum(patterns.values())


def _differences(split: _Split) -> int:
    """The XORs of the pairs that are still confused. The last test must read a form that is set in each."""
    found = {a ^ b for first, second in split.mixed for a, b in product(members(first), members(second))}
    return sum(1 << difference for difference in found)


def _form_choices(checks: int, lut: int, prices: Mapping[int, int]) -> Iterator[tuple[tuple[int, ...], int]]:
    """What the last test could read, with the syndromes that it would take for zero.

    The cheapest come first: syndrome bits with no other form, then with one, then with two.
    """
    by_price = sorted(prices, key=lambda form: (prices[form], form))
    units = [1 << bit for bit in range(checks)]
    for extra in range(3 if checks <= _MOST_CHECKS_FOR_TWO_FORMS else 2):
        choices = []
        for bits in combinations(units, min(lut, checks) - extra):
            # Forms that differ only in these bits tell the same, so the cheapest stands for them all.
            others = ~sum(bits)
            cheapest = {form & others: form for form in reversed(by_price)}
            useful = [form for rest, form in cheapest.items() if rest.bit_count() > 1]
            for forms in combinations(useful, extra):
                choices.append((sum(prices[form] for form in forms), (*bits, *forms)))
        for _, forms in sorted(choices):
            yield forms, _where_clear(forms, checks)


def _last_test(split: _Split, forms: tuple[int, ...]) -> tuple[FormTest, ...] | None:
    """The split's tests and one more on these forms, which just one kind of each mixed cell passes; or None."""
    readings = [[{_read(forms, syndrome) for syndrome in members(kind)} for kind in cell] for cell in split.mixed]
    for sides in product((0, 1), repeat=len(readings)):
        passing = frozenset[int]().union(*(cell[side] for cell, side in zip(readings, sides, strict=True)))
        if not any(cell[1 - side] & passing for cell, side in zip(readings, sides, strict=True)):
            return (*split.tests, FormTest(forms, passing))
    return None
