"""Try every position at once, and count the roots.

For a fixed X, each bit of S1 X^2 + S1^2 X is an XOR of bits of S1, so all positions draw on one pool of XORs, which
they compare with the bits of D = S1^3 + S3. The word is correctable when both roots are among the positions and 0.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import combinations, product

from ....golden.blocks.field import Field
from ...logic.fields import Element, power, readings
from ...logic.network import Cube, Network
from ...logic.recognition import all_even
from ...logic.sharing import members
from .sums import PowerSums, Roots

_MOST_LOADS = 64

Block = tuple[int, list[int]]  # a bitset of bits of S1, and the products of those that one LUT adds up


def by_trying(sums: PowerSums) -> Roots:
    network, over = sums.network, sums.field
    per_test = network.width // 2
    # A bit that is compared alone serves two positions, and four if its reader is a cube in a field of even degree.
    alone = over.m % per_test or 2 * (per_test == 2)
    cubed = _cube_blocks(over, sums.s1_basis, network.width)
    cheapest = sorted(cubed, key=lambda reader: len(cubed[reader]))
    cubes = [reader for reader in cheapest if over.m % 2 or over.log[reader] % 3 == 0]
    readers = sums.independent([*sums.independent(cubes)[:alone], *cheapest])
    s1, s3 = sums.build(readers)
    with network.making("locator"):
        right = [
            network.xor([bit, *(_block(network, s1.signals, block) for block in cubed[reader])])
            for reader, bit in zip(readers, s3.signals, strict=True)
        ]
    read = readings(over, readers)

    def left(x: int) -> tuple[int, ...]:
        terms = [int(read[over.times(over.times(unit, x), unit ^ x)]) for unit in s1.basis]
        return tuple(sum((term >> bit & 1) << index for index, term in enumerate(terms)) for bit in range(over.m))

    with network.making("match"):
        matches = _matches(s1, right, [left(x) for x in sums.locators], alone)
        single = network.inverse(network.any_set(right))
    with network.making("flags"):
        clean = network.gate(cubes=[((single, 1), (network.any_set(s1.signals), 0))])
        accepted, corrected, uncorrectable = _counted(network, [*matches, single], clean)

    def flips(positions: Sequence[int], allowed: list[Cube]) -> dict[int, list[Cube]]:
        with network.making("flags"):
            inverted = [tuple((network.inverse(signal), 1 - value) for signal, value in cube) for cube in allowed]
        copies = {at: inverted if _second_copy(network, at, len(matches)) else allowed for at in positions}
        return {at: [((matches[at], 1), *cube) for cube in copy] for at, copy in copies.items()}

    return Roots(corrected, uncorrectable, single, accepted, flips)


def _second_copy(network: Network, position: int, length: int) -> bool:
    """A register that would drive every position is made twice. One is inverted, or synthesis merges them."""
    return network.registered and length > _MOST_LOADS and 2 * position >= length


def _cube_blocks(over: Field, basis: Sequence[int], width: int) -> dict[int, list[Block]]:
    """What each reader reads in S1^3 is a sum of products of one or two bits of S1. Group those into few LUTs."""
    products = {1 << bit: power(over, unit, 3) for bit, unit in enumerate(basis)}
    for (i, a), (j, b) in combinations(enumerate(basis), 2):
        products[1 << i | 1 << j] = over.times(over.times(a, b), a ^ b)
    listed, reads = list(products), readings(over, products.values()).tolist()
    groups = [sum(1 << bit for bit in bits) for bits in combinations(range(over.m), min(width, over.m))]
    covers = {group: sum(1 << i for i, bits in enumerate(listed) if not bits & ~group) for group in groups}
    blocks: dict[int, list[Block]] = {reader: [] for reader in range(1, over.order + 1)}
    for reader, chosen in blocks.items():
        left = reads[reader]
        while left:
            group = max(groups, key=lambda group: (covers[group] & left).bit_count())
            chosen.append((group, [listed[index] for index in members(covers[group] & left)]))
            left &= ~covers[group]
    return blocks


def _block(network: Network, s1: Sequence[int], block: Block) -> int:
    bits, products = list(members(block[0])), block[1]
    spread = [sum(1 << bit for index, bit in enumerate(bits) if value >> index & 1) for value in range(1 << len(bits))]
    odd = (value for value, word in enumerate(spread) if sum(word & each == each for each in products) % 2)
    return network.table([s1[bit] for bit in bits], odd)


def _matches(s1: Element, right: Sequence[int], lefts: list[tuple[int, ...]], alone: int) -> list[int]:
    """For each position, whether the forms on its left side equal the bits of the right.

    A LUT that compares several bits can read any basis of their forms, and the bits can be grouped in several ways.
    So about half of the forms need not be made.
    """
    network, m = s1.network, len(right)
    groupings = list(_groupings(tuple(range(alone, m)), network.width // 2))
    options = [[[(bits, tuple(left[bit] for bit in bits)) for bits in way] for way in groupings] for left in lefts]
    pool = set(range(1, 1 << m))

    def served(way: list[tuple[tuple[int, ...], tuple[int, ...]]]) -> bool:
        return all(any(pool.issuperset(basis) for basis in _bases(forms)) for _, forms in way)

    ways = [each[0] for each in options]
    for form in sorted(pool, key=lambda form: (form.bit_count() % 2, -form.bit_count()))[:-m]:
        pool.remove(form)
        others = [
            way if served(way) else next(filter(served, each), None) for way, each in zip(ways, options, strict=True)
        ]
        if None in others:
            pool.add(form)
        else:
            ways = [way for way in others if way is not None]
    made = {form: s1.forms[form] for form in sorted(pool, key=lambda form: (form.bit_count(), form))}

    matches = []
    with network.making("locator"):
        inverses = [network.inverse(signal) for signal in right]
    for position, (left, way) in enumerate(zip(lefts, ways, strict=True)):
        copy = inverses if _second_copy(network, position, len(lefts)) else right
        tests = [(network.xor([right[bit], *(made[f] for f in _sum_from(pool, left[bit]))]), 0) for bit in range(alone)]
        for bits, forms in way:
            basis = next(basis for basis in _bases(forms) if pool.issuperset(basis))
            sides = ([copy[bit], *(made[f] for f in _span(basis)[form])] for bit, form in zip(bits, forms, strict=True))
            tests.append((all_even(network, [frozenset(side) for side in sides], inverses), 1))
        matches.append(network.any_of([tuple(tests)]))
    return matches


def _groupings(bits: tuple[int, ...], size: int) -> Iterator[list[tuple[int, ...]]]:
    if not bits:
        yield []
    for others in combinations(bits[1:], size - 1):
        for rest in _groupings(tuple(bit for bit in bits[1:] if bit not in others), size):
            yield [(bits[0], *others), *rest]


def _span(forms: Sequence[int]) -> dict[int, tuple[int, ...]]:
    """Each sum of the forms, with its terms."""
    sums: dict[int, tuple[int, ...]] = {0: ()}
    for form in forms:
        sums = {total ^ form: (*terms, form) for total, terms in sums.items()} | sums
    return sums


@cache
def _bases(forms: tuple[int, ...]) -> list[tuple[int, ...]]:
    span = sorted(_span(forms))
    return [basis for basis in combinations(span[1:], len(span).bit_length() - 1) if len(_span(basis)) == len(span)]


def _sum_from(pool: Collection[int], form: int) -> tuple[int, ...]:
    """Few forms of the pool that add up to this one. The pool holds every single bit."""
    if form in pool:
        return (form,)
    pair = next(((part, part ^ form) for part in sorted(pool) if part ^ form in pool), None)
    return pair if form and pair else tuple(1 << bit for bit in members(form))


def _counted(network: Network, matches: list[int], clean: int) -> tuple[list[Cube], int, int]:
    """When to flip, `corrected` and `uncorrectable`, from the parity and the OR of each half of the matches.

    A damaged word has at most two matches. A clean one has all, and is made to show an odd number of them: with one in
    each half, no damaged word does that.
    """
    middle = (len(matches) + 1) // 2
    halves = [matches[:middle], matches[middle:]]
    found = [network.any_set(half) for half in halves]
    odd = [network.xor(halves[0]), network.xor(halves[1] + [clean] * (len(matches) % 2 == 0))]
    states = list(enumerate(product((0, 1), repeat=4)))
    signals = [*found, *odd][::-1]
    corrected = [value for value, (a, b, p, q) in states if (a or b) and p == q]
    uncorrectable = [value for value, (a, b, p, q) in states if value not in corrected and not (a and b)]
    even = [((odd[0], value), (odd[1], value)) for value in (0, 1)]
    return list(even), network.table(signals, corrected), network.table(signals, uncorrectable)
