"""Solve for the two locators, and decode each as the syndrome of a single error would be.

With X = S1 y, the equation becomes y^2 + y = 1 + S3 / S1^3. Its left side is linear in y, so a solution is a fixed
linear function of the right side, and one exists exactly when the right side has trace zero. The roots are then S1 y
and S1 y + S1. The word is correctable if S1 is not zero, there is a solution, and each root is a position or 0.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ...logic.fields import Element, power, readings
from ...logic.network import Cube, Network, equals
from ...logic.recognition import among
from .sums import PowerSums, Roots

_MIN_TOWER_DEGREE = 8  # from here, a subfield's table and three products are smaller than the field's table
_MIN_PROJECTED_POSITIONS = 100  # from here, one LUT for each position is worth a level more


class _Locators(NamedTuple):
    """The two roots, in the basis in which they are cheapest to make."""

    roots: list[list[int]]  # the signals of each
    of_position: list[int]  # the value that those signals have for each position


def by_solving(sums: PowerSums) -> Roots:
    network = sums.network
    s1, s3 = sums.build(sums.lightest_s3_readers)
    with network.making("locator"):
        constant = _constant_term(s1, s3)
    with network.making("roots"):
        locators = _solve(constant, s1, sums.locators)

    with network.making("flags"):
        trace, *solution = constant.signals
        s1_nonzero = network.any_set(s1.signals)
        solved = network.gate(cubes=[((s1_nonzero, 1), (trace, 0))])
        # In a shortened code, a root may be no position.
        allowed_roots = [0, *locators.of_position]
        first_allowed, second_allowed = (among(network, root, allowed_roots, paired=True) for root in locators.roots)
        solved_and_first = [((solved, 1), *cube) for cube in network.gathered(first_allowed, network.width - 1)]
        accepted = ((network.any_of(solved_and_first), 1), (network.any_of(second_allowed), 1))
        damaged = network.any_set([s1_nonzero, *s3.signals])
        corrected = network.gate(cubes=[accepted])
        uncorrectable = network.gate(cubes=[((damaged, 0),), accepted], invert=1)
        single = network.inverse(network.any_set(solution))  # one error has S3 = S1^3
    return Roots(corrected, uncorrectable, single, [accepted], partial(_flips, network, locators))


def _constant_term(s1: Element, s3: Element) -> Element:
    """Return 1 + S3 / S1^3, with its trace as the first bit."""
    field = s1.field

    def inverse_cube(value: int) -> int:
        return power(field, value, -3)

    if field.m % 2 or field.m < _MIN_TOWER_DEGREE:
        whole_field = [1 << bit for bit in range(field.m)]
        return s1.mapped(inverse_cube, whole_field).times(s3, plus=1, first=1)

    # 1 / S1 is its conjugate over its norm, and the norm lies in the field of half the degree.
    half = field.m // 2
    subfield = [field.power(((1 << half) + 1) * bit) for bit in range(half)]
    norm = s1.frobenius(half).times(s1, subfield)
    cube = s1.frobenius(1).times(s1)
    numerator = cube.frobenius(half).times(s3)
    return numerator.times(norm.mapped(inverse_cube, subfield), plus=1, first=1)


def _solve(constant: Element, s1: Element, locators: list[int]) -> _Locators:
    """Return the roots S1 y and S1 y + S1, where y^2 + y is the constant term."""
    network = s1.network
    field = s1.field
    # y takes no gates: it is the constant's bits, without the trace, in a basis of solutions.
    solution_for = {field.times(y, y) ^ y: y for y in range(field.order + 1)}
    y = Element(network, field, constant.signals[1:], [solution_for[unit] for unit in constant.basis[1:]])

    readers = y.cheapest_readers(s1, [1 << bit for bit in range(field.m)])
    product_terms = [y.terms(s1, reader) for reader in readers]
    s1_bits = [s1.forms[int(s1.form_of[reader])] for reader in readers]
    first = [network.xor(terms) for terms in product_terms]
    second = [network.xor([*terms, s1_bit]) for terms, s1_bit in zip(product_terms, s1_bits, strict=True)]
    return _Locators([first, second], readings(field, readers)[locators].tolist())


def _flips(
    network: Network, locators: _Locators, positions: Sequence[int], accepted: list[Cube]
) -> dict[int, list[Cube]]:
    """Return, for each position, cubes that say that it is a root and that the roots are `accepted`."""
    if network.has_luts and len(positions) >= _MIN_PROJECTED_POSITIONS:
        return _flips_by_projection(network, locators, positions, accepted)

    matches = {}
    for position in positions:
        value = locators.of_position[position]
        matches[position] = [among(network, root, [value], paired=True)[0] for root in locators.roots]
    flips = {}
    for position, cubes in matches.items():
        is_root = network.any_of(cubes)
        flips[position] = _both([((is_root, 1),)], accepted)
    return flips


def _flips_by_projection(
    network: Network, locators: _Locators, positions: Sequence[int], accepted: list[Cube]
) -> dict[int, list[Cube]]:
    """Do what `_flips` does in one LUT for each position, from three tests that many positions share.

    A position is a root if some root has its low half, some its high half, and some the XOR of the two. The first two
    tests pass both roots, and also the two values that take a half from each. The third test fails those.
    """
    half = (len(locators.roots[0]) + 1) // 2
    low_halves = [root[:half] for root in locators.roots]
    high_halves = [root[half:] for root in locators.roots]
    xors_of_halves = [[network.xor(root[bit::half]) for bit in range(half)] for root in locators.roots]

    def either_equals(words: list[list[int]], value: int) -> int:
        cubes = (equals(word, value) for word in words)
        return network.any_of((*network.narrow(cube[:2], 1), *network.narrow(cube[2:], 1)) for cube in cubes)

    flips: dict[int, list[Cube]] = {}
    for position in positions:
        high, low = divmod(locators.of_position[position], 1 << half)
        high_matches = [network.narrow(equals(word, high), 1) for word in high_halves]
        high_and_accepted = network.any_of(_both(high_matches, accepted))
        low_matches = either_equals(low_halves, low)
        xor_matches = either_equals(xors_of_halves, low ^ high)
        flips[position] = [((low_matches, 1), (xor_matches, 1), (high_and_accepted, 1))]
    return flips


def _both(first: Sequence[Cube], second: Sequence[Cube]) -> list[Cube]:
    """Return the AND of two ORs of cubes, as one OR of cubes."""
    return [(*a, *b) for a in first for b in second]
