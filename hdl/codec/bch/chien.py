"""Try every position at once as a root of S1 X^2 + S1^2 X = S1^3 + S3, and count the roots: a parallel Chien search.

The right side is the same for all positions, so it is built once. For a fixed X, each bit of the left side is an XOR of
bits of S1, which is called a *form* and written as a bitset. So all positions draw on one pool of forms, and compare
those with the bits of the right side. The word is correctable when both roots are among the positions and 0.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from ....golden.blocks.field import Field
from ...logic.fields import Element, power, readings
from ...logic.network import Cube, Literal, Network
from ...logic.recognition import all_even
from ...logic.sharing import members
from ..parts import Flags
from .sums import PowerSums, Roots, first_independent

_MAX_FAN_OUT = 64


class _ProductSum(NamedTuple):
    """A part of one bit of S1^3 that fits in a LUT. Each number is a bitset of bits of S1."""

    inputs: int
    products: list[int]  # the ANDs that the LUT adds up


class _Comparison(NamedTuple):
    """What one LUT compares for a position: some bits of the right side, and the forms that they must equal."""

    bits: tuple[int, ...]
    forms: tuple[int, ...]


_Plan = list[_Comparison]  # the comparisons for one position


def by_chien_search(sums: PowerSums) -> Roots:
    network = sums.network
    field = sums.field
    # A LUT compares several bits with their forms. Those that are left over are compared singly, and so are two in any
    # case with four-input LUTs. Such a comparison serves two positions, and four if its reader is a cube in a field of
    # even degree.
    bits_per_lut = network.width // 2
    single_bits = field.m % bits_per_lut
    if not single_bits and bits_per_lut == 2:
        single_bits = 2

    cube_parts = _parts_of_cube(field, sums.s1_basis, network.width)
    cheapest = sorted(cube_parts, key=lambda reader: len(cube_parts[reader]))
    cheapest_cubes = [reader for reader in cheapest if field.m % 2 or field.log[reader] % 3 == 0]
    single_readers = first_independent(cheapest_cubes)[:single_bits]
    readers = first_independent([*single_readers, *cheapest])

    s1, s3 = sums.build(readers)
    right_side = []
    with network.making("locator"):
        for reader, s3_bit in zip(readers, s3.signals, strict=True):
            parts = [_build_part(network, s1.signals, part) for part in cube_parts[reader]]
            right_side.append(network.xor([s3_bit, *parts]))

    with network.making("match"):
        matches = _matches(s1, right_side, _left_sides(s1, readers, sums.locators), single_bits)
        single = network.inverse(network.any_set(right_side))  # 0 is a root
    with network.making("flags"):
        clean = network.gate(cubes=[((single, 1), (network.any_set(s1.signals), 0))])
        accepted, flags = _count_roots(network, [*matches, single], clean)

    def flips(positions: Sequence[int], allowed: list[Cube]) -> dict[int, list[Cube]]:
        with network.making("flags"):
            allowed_copy = [_through_inverses(network, cube) for cube in allowed]
        cubes_of: dict[int, list[Cube]] = {}
        for position in positions:
            cubes = allowed_copy if _uses_second_copy(network, position, len(matches)) else allowed
            cubes_of[position] = [((matches[position], 1), *cube) for cube in cubes]
        return cubes_of

    return Roots(flags.corrected, flags.uncorrectable, single, accepted, flips)


def _uses_second_copy(network: Network, position: int, length: int) -> bool:
    """Return whether a position reads the second copy of the registers that would otherwise drive every position.

    The second copy is inverted, or synthesis would merge the two.
    """
    return network.registered and length > _MAX_FAN_OUT and 2 * position >= length


def _through_inverses(network: Network, cube: Cube) -> Cube:
    """Return the same condition, read from an inverted copy of each signal."""
    return tuple((network.inverse(signal), 1 - value) for signal, value in cube)


def _parts_of_cube(field: Field, basis: Sequence[int], width: int) -> dict[int, list[_ProductSum]]:
    """Return, for each reader, a few LUTs whose XOR is that reader's bit of S1^3.

    That bit is a sum of products of one or two bits of S1. Each LUT in turn takes the inputs that cover the most.
    """
    coefficients = {1 << bit: power(field, unit, 3) for bit, unit in enumerate(basis)}  # in S1^3, of each product
    for (i, a), (j, b) in combinations(enumerate(basis), 2):
        coefficients[1 << i | 1 << j] = field.times(field.times(a, b), a ^ b)
    products = list(coefficients)
    products_of_reader = readings(field, coefficients.values()).tolist()  # as bitsets of indexes into `products`

    covers = {}  # for each choice of a LUT's inputs, the products that it can make
    for bits in combinations(range(field.m), min(width, field.m)):
        inputs = sum(1 << bit for bit in bits)
        covers[inputs] = sum(1 << index for index, factors in enumerate(products) if not factors & ~inputs)

    parts: dict[int, list[_ProductSum]] = {}
    for reader in range(1, field.order + 1):
        parts[reader] = []
        remaining = products_of_reader[reader]
        while remaining:
            best = max(covers, key=lambda inputs: (covers[inputs] & remaining).bit_count())
            covered = [products[index] for index in members(covers[best] & remaining)]
            parts[reader].append(_ProductSum(best, covered))
            remaining &= ~covers[best]
    return parts


def _build_part(network: Network, s1: Sequence[int], part: _ProductSum) -> int:
    bits = list(members(part.inputs))
    ones = []
    for row in range(1 << len(bits)):  # of the LUT's truth table
        s1_value = sum(1 << bit for index, bit in enumerate(bits) if row >> index & 1)
        true_products = sum(s1_value & factors == factors for factors in part.products)
        if true_products % 2:
            ones.append(row)
    return network.table([s1[bit] for bit in bits], ones)


def _left_sides(s1: Element, readers: list[int], locators: list[int]) -> list[tuple[int, ...]]:
    """Return, for each locator X, the form that gives each bit of S1 X^2 + S1^2 X."""
    field = s1.field
    bits_of = readings(field, readers)
    sides = []
    for x in locators:
        # The left side is linear in S1, so it is known from its value for each element of S1's basis.
        columns = [int(bits_of[field.times(field.times(unit, x), unit ^ x)]) for unit in s1.basis]
        forms = [sum((column >> bit & 1) << index for index, column in enumerate(columns)) for bit in range(field.m)]
        sides.append(tuple(forms))
    return sides


def _matches(s1: Element, right_side: Sequence[int], left_sides: list[tuple[int, ...]], single_bits: int) -> list[int]:
    """Return, for each position, whether the forms on its left side equal the bits of the right side."""
    network = s1.network
    pool, plans = _choose_forms(left_sides, len(right_side), single_bits, network.width // 2)
    signal_of = {form: s1.forms[form] for form in sorted(pool, key=lambda form: (form.bit_count(), form))}
    with network.making("locator"):
        inverses = [network.inverse(signal) for signal in right_side]

    matches = []
    for position, (left_side, plan) in enumerate(zip(left_sides, plans, strict=True)):
        tests: list[Literal] = []
        for bit in range(single_bits):
            terms = [signal_of[form] for form in _terms_from_pool(pool, left_side[bit])]
            tests.append((network.xor([right_side[bit], *terms]), 0))

        right_copy = inverses if _uses_second_copy(network, position, len(left_sides)) else right_side
        for comparison in plan:
            basis = next(basis for basis in _bases(comparison.forms) if pool.issuperset(basis))
            terms_of = _sums_of(basis)
            equations = []
            for bit, form in zip(comparison.bits, comparison.forms, strict=True):
                terms = [signal_of[term] for term in terms_of[form]]
                equations.append(frozenset([right_copy[bit], *terms]))
            tests.append((all_even(network, equations, inverses), 1))
        matches.append(network.any_of([tuple(tests)]))
    return matches


def _choose_forms(
    left_sides: list[tuple[int, ...]], degree: int, single_bits: int, bits_per_lut: int
) -> tuple[set[int], list[_Plan]]:
    """Return a small pool of forms, and for each position a plan that needs no others.

    A LUT that compares several bits can read any basis of their forms, and the bits can be grouped in several ways.
    So about half of the forms need not be made. Each in turn is dropped, if every position still has a plan without it.
    """
    groupings = list(_groupings(tuple(range(single_bits, degree)), bits_per_lut))

    def plan_for(left_side: tuple[int, ...], grouping: list[tuple[int, ...]]) -> _Plan:
        return [_Comparison(bits, tuple(left_side[bit] for bit in bits)) for bits in grouping]

    choices = [[plan_for(left_side, grouping) for grouping in groupings] for left_side in left_sides]
    plans = [position_choices[0] for position_choices in choices]
    pool = set(range(1, 1 << degree))

    def can_build(plan: _Plan) -> bool:
        return all(any(pool.issuperset(basis) for basis in _bases(comparison.forms)) for comparison in plan)

    # The forms of one bit sort last, and stay, because they cost nothing.
    droppable = sorted(pool, key=lambda form: (form.bit_count() % 2, -form.bit_count()))[:-degree]
    for form in droppable:
        pool.remove(form)
        new_plans = []
        for plan, position_choices in zip(plans, choices, strict=True):
            new_plan = next(filter(can_build, [plan, *position_choices]), None)
            if new_plan is None:
                pool.add(form)
                break
            new_plans.append(new_plan)
        else:
            plans = new_plans
    return pool, plans


def _groupings(bits: tuple[int, ...], size: int) -> Iterator[list[tuple[int, ...]]]:
    """Yield every way to split the bits into groups of one size."""
    if not bits:
        yield []
    for partners in combinations(bits[1:], size - 1):
        remaining = tuple(bit for bit in bits[1:] if bit not in partners)
        for other_groups in _groupings(remaining, size):
            yield [(bits[0], *partners), *other_groups]


def _sums_of(forms: Sequence[int]) -> dict[int, tuple[int, ...]]:
    """Return every sum of a few forms, with its terms. This lists the whole space, which a `gf2.Span` does not."""
    sums: dict[int, tuple[int, ...]] = {0: ()}
    for form in forms:
        with_form = {total ^ form: (*terms, form) for total, terms in sums.items()}
        sums = with_form | sums
    return sums


@cache
def _bases(forms: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return every basis of the space that the forms span."""
    space = sorted(_sums_of(forms))
    dimension = len(space).bit_length() - 1
    return [basis for basis in combinations(space[1:], dimension) if len(_sums_of(basis)) == len(space)]


def _terms_from_pool(pool: Collection[int], form: int) -> tuple[int, ...]:
    """Return a few forms of the pool that add up to this one. The pool holds every single bit."""
    if not form:
        return ()
    if form in pool:
        return (form,)
    for part in sorted(pool):
        if part ^ form in pool:
            return part, part ^ form
    return tuple(1 << bit for bit in members(form))


def _count_roots(network: Network, matches: list[int], clean: int) -> tuple[list[Cube], Flags]:
    """Return the cubes that allow flips, and the flags, from the OR and the parity of each half of the matches.

    A damaged word has at most two matches, so it is correctable when it has some and their number is even. A clean word
    has all, and is made to show an odd number: with a match in each half, no damaged word does that.
    """
    middle = (len(matches) + 1) // 2
    low_half = matches[:middle]
    high_half = matches[middle:]
    low_any = network.any_set(low_half)
    high_any = network.any_set(high_half)
    low_odd = network.xor(low_half)
    high_odd = network.xor(high_half if len(matches) % 2 else [*high_half, clean])

    corrected_rows = []
    uncorrectable_rows = []
    for row, (any_in_low, any_in_high, odd_in_low, odd_in_high) in enumerate(product((0, 1), repeat=4)):
        if (any_in_low or any_in_high) and odd_in_low == odd_in_high:
            corrected_rows.append(row)
        elif not (any_in_low and any_in_high):
            uncorrectable_rows.append(row)
    inputs = [high_odd, low_odd, high_any, low_any]  # the lowest bit of a row's number first
    flags = Flags(network.table(inputs, corrected_rows), network.table(inputs, uncorrectable_rows))
    even: list[Cube] = [((low_odd, 0), (high_odd, 0)), ((low_odd, 1), (high_odd, 1))]
    return even, flags
