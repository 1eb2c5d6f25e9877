"""Solve for the two locators, and decode each as the syndrome of a single error would be.

With X = S1 y the equation is y^2 + y = 1 + S3 / S1^3, which is linear in y, and has a solution when the right side has
trace zero. The roots are then S1 y and S1 y + S1.
"""

from collections.abc import Sequence
from functools import partial

from ...logic.fields import Element, power, readings
from ...logic.network import Cube, Network, equals
from ...logic.recognition import among
from .sums import PowerSums, Roots

_TOWER_FROM = 8  # the degree from which a subfield's table and three products are smaller than the field's table
_PROJECTED_FROM = 100  # the number of bits from which one LUT for each is worth a level more


def by_solving(sums: PowerSums) -> Roots:
    network, (s1, s3) = sums.network, sums.build(sums.lightest_for_s3)
    with network.making("locator"):
        constant = _constant_term(s1, s3)
    with network.making("roots"):
        roots, names = _roots(constant, s1, sums.locators)
    with network.making("flags"):
        located, (unsolvable, *solution) = network.any_set(s1.signals), constant.signals
        solved = network.gate(cubes=[((located, 1), (unsolvable, 0))])
        # In a shortened code, a root may be no position.
        first, second = (among(network, root, [0, *names], paired=True) for root in roots)
        inside = [((solved, 1), *cube) for cube in network.gathered(first, network.width - 1)]
        accepted = ((network.any_of(inside), 1), (network.any_of(second), 1))
        damaged = network.any_set([located, *s3.signals])
        corrected = network.gate(cubes=[accepted])
        uncorrectable = network.gate(cubes=[((damaged, 0),), accepted], invert=1)
        single = network.inverse(network.any_set(solution))
    return Roots(corrected, uncorrectable, single, [accepted], partial(_flips, network, roots, names))


def _constant_term(s1: Element, s3: Element) -> Element:
    """1 + S3 / S1^3, with its trace as the first bit."""
    over, half = s1.field, s1.field.m // 2

    def inverse_cube(value: int) -> int:
        return power(over, value, -3)

    if over.m % 2 or over.m < _TOWER_FROM:
        return s1.mapped(inverse_cube, [1 << bit for bit in range(over.m)]).times(s3, plus=1, first=1)
    # 1 / S1 is its conjugate over its norm, and the norm lies in the field of half the degree.
    subfield = [over.power(((1 << half) + 1) * bit) for bit in range(half)]
    norm = s1.frobenius(half).times(s1, subfield)
    conjugate_cube = s1.frobenius(1).times(s1).frobenius(half)
    return conjugate_cube.times(s3).times(norm.mapped(inverse_cube, subfield), plus=1, first=1)


def _roots(constant: Element, s1: Element, locators: list[int]) -> tuple[list[list[int]], list[int]]:
    """The bits of both roots, and what those bits are for each position."""
    network, over = s1.network, s1.field
    solution = {over.times(y, y) ^ y: y for y in range(over.order + 1)}
    y = Element(network, over, constant.signals[1:], [solution[unit] for unit in constant.basis[1:]])
    readers = y.cheapest_readers(s1, [1 << bit for bit in range(over.m)])
    terms = [y.terms(s1, reader) for reader in readers]
    apart = [s1.forms[int(s1.form_of[reader])] for reader in readers]
    roots = [[network.xor(bit) for bit in terms], [network.xor([*bit, s]) for bit, s in zip(terms, apart, strict=True)]]
    return roots, readings(over, readers)[locators].tolist()


def _flips(
    network: Network, roots: list[list[int]], names: list[int], positions: Sequence[int], accepted: list[Cube]
) -> dict[int, list[Cube]]:
    def allowed(cubes: Sequence[Cube]) -> list[Cube]:
        return [(*cube, *gate) for cube in cubes for gate in accepted]

    if not network.has_luts or len(positions) < _PROJECTED_FROM:
        hits = {at: [among(network, root, [names[at]], paired=True)[0] for root in roots] for at in positions}
        return {at: allowed([((network.any_of(cubes), 1),)]) for at, cubes in hits.items()}

    # One LUT for each position: it is a root if some root has its low half, some its high half, and some the XOR of
    # the two. The first two tests pass both roots and the two crossings of their halves; the third fails the crossings.
    half = (len(roots[0]) + 1) // 2
    lows, highs = [root[:half] for root in roots], [root[half:] for root in roots]
    mixed = [[network.xor(root[bit::half]) for bit in range(half)] for root in roots]

    def either(words: list[list[int]], value: int) -> int:
        cubes = (equals(word, value) for word in words)
        return network.any_of((*network.narrow(cube[:2], 1), *network.narrow(cube[2:], 1)) for cube in cubes)

    flips: dict[int, list[Cube]] = {}
    for at in positions:
        high, low = divmod(names[at], 1 << half)
        gated = network.any_of(allowed([network.narrow(equals(word, high), 1) for word in highs]))
        flips[at] = [((either(lows, low), 1), (either(mixed, low ^ high), 1), (gated, 1))]
    return flips
