"""Correct two errors of a BCH code by solving its quadratic once.

The locators X of two errors have the sum S1 and the sum of cubes S3. With X = S1 y that is y^2 + y = 1 + S3 / S1^3,
which is linear in y, and has a solution when the right side has trace zero. So the roots are S1 y and S1 y + S1, and
each is then decoded as the syndrome of a single error would be. One error gives y = 0, and the root 0 is no position.
"""

from collections.abc import Sequence

import numpy as np

from ...golden import LinearCode, gf2
from ...golden.blocks.structure import Bch
from ..logic.fields import Element, dual_basis, power, readings
from ..logic.linear import multiply
from ..logic.network import Cube, Literal, Network, equals
from ..logic.recognition import among, field
from .parts import Decoding, checked, repair

MAX_DEGREE = 10
_TOWER_FROM = 8  # the degree from which a subfield's table and three products are smaller than the field's table
_PROJECTED_FROM = 100  # the number of bits from which one LUT for each is worth a level more


def suits(code: LinearCode) -> bool:
    """Whether the code corrects two errors, and S1, S3 and perhaps the parity are all of its checks."""
    bch, promise = code.bch, code.promise
    if bch is None or not promise.by_weight or promise.corrects != 2:
        return False
    return bch.t == 2 and bch.field.m <= MAX_DEGREE and len(code.H) == 2 * bch.field.m + bch.even


def by_roots(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    bch = code.bch
    assert bch is not None
    locators = [bch.field.power(exponent) for exponent in reversed(range(bch.length))]
    with network.making("sums"):
        s1, s3, odd, rows = _power_sums(network, code, bch, locators)
    with network.making("locator"):
        constant = _constant_term(s1, s3)
    with network.making("flags"):
        located = network.any_set(s1.signals)
        damaged = network.any_set([located, *s3.signals, *odd])
        unsolvable, *solution = constant.signals
        refusals: list[Cube] = [((located, 0),), ((unsolvable, 1),)]
        if odd:  # two errors leave the parity even; one may come with the parity bit's own
            refusals += [((odd[0], 1), *part) for part in network.gathered([((y, 1),) for y in solution], 2)]
            if code.n == bch.length:
                refusals.append(((odd[0], 0), (network.any_set(solution), 0)))
        solved = network.any_of(refusals, invert=1)
    with network.making("roots"):
        roots, names = _roots(constant, s1, locators)
    with network.making("match"):
        accepted, flips = _decoded(network, roots, solved, names, [at for at in positions if at < bch.length])
    correctable = [accepted]
    if code.n > bch.length:
        with network.making("flags"):
            alone = ((network.any_set([located, *s3.signals]), 0), (odd[0], 1))
            correctable.append(alone)
            beside_one = ((odd[0], 0), (network.any_set(solution), 0), *accepted)
            flips[bch.length] = [alone, beside_one]
    bits = [repair(network, at, flips[at]) for at in positions]
    with network.making("flags"):
        corrected = network.any_of(correctable)
        unexplained = damaged if len(correctable) == 1 else correctable[1][0][0]
        uncorrectable = network.any_of([((unexplained, 1), (signal, 1 - value)) for signal, value in accepted])
    return Decoding(bits, _syndrome(network, code, rows, [*s1.signals, *s3.signals, *odd]), corrected, uncorrectable)


def _power_sums(
    network: Network, code: LinearCode, bch: Bch, locators: list[int]
) -> tuple[Element, Element, list[int], list[int]]:
    """S1, S3, the parity if the code has one, and the rows that give their bits: the lightest that will do."""
    over, m = bch.field, bch.field.m
    units, rows, bases = [1 << bit for bit in range(m)], [], []
    for exponent in (1, 3):
        reads = np.column_stack([readings(over, [power(over, locator, exponent)]) for locator in locators])
        readers: list[int] = []
        for reader in np.argsort(reads.sum(axis=1), kind="stable").tolist():
            if len(readers) < m and gf2.first_dependent_row(gf2.from_ints([*readers, reader], m)) is None:
                readers.append(reader)
        rows += gf2.to_ints(reads[readers].astype(np.uint8))
        bases.append(dual_basis(over, readers, units))
    rows += [(1 << code.n) - 1] * bch.even
    sums = checked(network, code, rows, late_rows=len(rows) - m)
    s1, s3 = Element(network, over, sums[:m], bases[0]), Element(network, over, sums[m : 2 * m], bases[1])
    return s1, s3, sums[2 * m :], rows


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


def _decoded(
    network: Network, roots: list[list[int]], solved: int, names: list[int], positions: Sequence[int]
) -> tuple[Cube, dict[int, list[Cube]]]:
    """When both roots are positions of the word, which may be shortened; and when each position is then flipped."""
    m = len(roots[0])
    # `solved` rides in the first root's decoders if they have an input to spare.
    rides = bool(m % network.width)
    words = [(roots[0] + [solved] * rides, rides << m), (roots[1], 0)]
    accepted: Cube = ((solved, 1),) * (not rides)
    for word, top in words:
        inside = among(network, word, [top | name for name in (0, *names)], paired=True)
        accepted += ((network.any_of(inside), 1),)
    if network.has_luts and len(positions) >= _PROJECTED_FROM:
        return accepted, _projected(network, roots, accepted, {at: names[at] for at in positions})
    accepted = network.narrow(accepted, network.width - 2)
    flips = {}
    for at in positions:
        cubes = [cube for word, top in words for cube in among(network, word, [top | names[at]], paired=True)]
        flips[at] = [((network.any_of(cubes), 1), *accepted)]
    return accepted, flips


def _projected(
    network: Network, roots: list[list[int]], accepted: Cube, names: dict[int, int]
) -> dict[int, list[Cube]]:
    """One LUT for each position: it is a root if some root has its low half, its high half, and the XOR of the two.

    The first two tests pass both roots and the two crossings of their halves, and the third fails the crossings.
    """
    m, half = len(roots[0]), (len(roots[0]) + 1) // 2
    low, high = range(half), range(half, m)
    views = [
        [(bit,) for bit in low],
        [(bit,) for bit in high],
        [(bit, bit + half)[: 1 + (bit + half < m)] for bit in low],
    ]

    def either(view: list[tuple[int, ...]], name: int) -> Literal:
        wanted = sum((field(name, bits).bit_count() & 1) << place for place, bits in enumerate(view))
        cubes = []
        for root in roots:
            word = [network.xor(root[bit] for bit in bits) for bits in view]
            cube = equals(word, wanted)
            cubes.append((*network.narrow(cube[:2], 1), *network.narrow(cube[2:], 1)))
        return network.any_of(cubes), 1

    gate = network.narrow(accepted, network.width - 1)
    return {
        at: [
            (either(views[0], name), either(views[2], name), (network.gate(cubes=[(either(views[1], name), *gate)]), 1))
        ]
        for at, name in names.items()
    }


def _syndrome(network: Network, code: LinearCode, rows: list[int], sums: list[int]) -> list[int]:
    """The rows of H are sums of the rows that the decoder works with. Only the port needs them."""
    own = gf2.from_ints(rows, code.n)
    pivots = gf2.row_reduce(own)[1]
    mixing = code.H[:, pivots].astype(np.intp) @ gf2.inverse(own[:, pivots]) % 2
    first = len(network.level)
    with network.making("syndrome"):
        syndrome = multiply(network, gf2.to_ints(mixing.astype(np.uint8)), sums)
    network.optional.update(range(first, len(network.level)))
    return syndrome
