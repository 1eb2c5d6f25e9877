"""Solve for the CRCs that give some messages their checksums.

Take a message M of L bits, and the register R that its checksum shows. Its *codeword* is the polynomial C = M x^w + R,
where w is the CRC's width. Modulo the generator polynomial G,

    C = init x^L + xorout.

So the sum of two codewords of one length cancels both unknowns, and so does a combination of three of any lengths. All
that is left is a multiple of G, and G is among the divisors of degree w of their greatest common divisor. Given G, the
start value `init` and the final XOR follow from linear equations.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, product
from typing import Literal, NamedTuple

import numpy as np

from .. import gf2, polynomial
from ..errors import check_range
from ..gf2 import Bits
from ..polynomial import degree, gcd, over_binomial, reduced
from .catalogue import Parameters
from .crc import MAX_WIDTH, Crc, named_by_parameters
from .crc_names import crc_catalogue
from .factors import divisors

CHANCE_DEGREE = 12  # a common divisor whose degree passes the width by more shows that the samples are too alike
_FACTORED_DEGREE = 2200  # and one that passes it by more than this is too slow to factor
_COMPARED_BITS = 1 << 15  # longer samples are not searched for a common divisor only to weigh their evidence
_MOST_GENERATORS = 32
_LISTED_DIMENSIONS = 3  # every pair of a start value and a final XOR is listed if there are at most 2^3
REVERSED_BITS = bytes(polynomial.reflect(byte, 8) for byte in range(256))

# The length L of each sample and its codeword C, the shortest first. These are plain pairs, since many are made.
Codewords = list[tuple[int, int]]


class Sample(NamedTuple):
    """A message of `length` bits, and its checksum."""

    message: int  # the first bit that is sent is the highest
    length: int
    checksum: int


@dataclass(frozen=True)
class Solution:
    """A CRC that fits some samples."""

    crc: Crc
    is_open: bool  # whether other start values fit as well, and would differ at other lengths


def in_sending_order(data: bytes, refin: bool) -> int:
    """Return the bytes as a polynomial whose highest power is the first bit that is sent."""
    return int.from_bytes(data.translate(REVERSED_BITS) if refin else data, "big")


def checksum_of(crc: Crc, message: int, length: int) -> int:
    """Return the checksum of a message of `length` bits that is given as a polynomial."""
    register = reduced((message << crc.width) ^ (crc.init << length), crc.generator)
    if crc.refout:
        register = polynomial.reflect(register, crc.width)
    return register ^ crc.xorout


def fits(crc: Crc, sample: Sample) -> bool:
    return checksum_of(crc, sample.message, sample.length) == sample.checksum


def crcs_giving(width: int, answers: Sequence[tuple[bytes | Bits, int]]) -> list[Crc]:
    """Return the catalogue's CRCs that give each message its checksum, or else any others, the plainest first.

    A message is bytes, or bits in the order of sending. Bits do not show `refin`, which then follows `refout`.
    """
    width = check_range("the CRC's width", width, 1, MAX_WIDTH)
    samples = {refin: [_sample(*answer, refin) for answer in answers] for refin in (False, True)}
    checksums = {checksum for _, checksum in answers}
    if len(checksums) < 2 or any(checksum >> width for checksum in checksums):
        return []
    same_width = [crc for crc in crc_catalogue() if crc.width == width]
    named = [crc for crc in same_width if all(fits(crc, sample) for sample in samples[crc.refin])]
    if named:
        return named
    reflections = [(False, False), (True, True)]
    if any(isinstance(message, bytes) for message, _ in answers):
        reflections += [(False, True), (True, False)]
    return [
        solution.crc for refin, refout in reflections for solution in solutions(width, samples[refin], refin, refout)
    ]


def _sample(message: bytes | Bits, checksum: int, refin: bool) -> Sample:
    if isinstance(message, bytes):
        return Sample(in_sending_order(message, refin), 8 * len(message), int(checksum))
    return Sample(gf2.to_int(np.asarray(message)[::-1]), len(message), int(checksum))


def solutions(
    width: int,
    samples: Sequence[Sample],
    refin: bool,
    refout: bool,
    *,
    if_few: Literal["none", "plain", "all"] = "none",
) -> list[Solution]:
    """Return the CRCs of this width and these reflections that fit the samples, the plainest first.

    Samples that are too few or too alike fit almost any polynomial. `if_few` says which CRCs to return then: none, all,
    or the *plain* ones, whose start value and final XOR are each all zeros or all ones.
    """
    codewords = codewords_of(width, samples, refout)
    # A generator with the factor x^i leaves the low i bits of the register constant.
    varying_bits = (bit for bit in range(width) if len({word >> bit & 1 for _, word in codewords}) > 1)
    constant_bits = next(varying_bits, None)
    if constant_bits is None:
        return []
    common = _common_divisor(_multiples_of_generator(codewords))
    are_few = common == 0 or degree(common) > width + CHANCE_DEGREE
    if are_few and if_few == "none":
        return []
    if are_few and if_few == "plain":
        return _plain_solutions(width, codewords, common, refin, refout)
    for power_of_x in range(constant_bits + 1):
        generators = _generators(common, width, power_of_x, _FACTORED_DEGREE)
        if solved := _solutions_for(generators, codewords, refin, refout):
            return solved
    return []


def _plain_solutions(width: int, codewords: Codewords, common: int, refin: bool, refout: bool) -> list[Solution]:
    """Try each plain start value and final XOR. With those known, every single sample gives a multiple of G."""
    plain_values = (0, (1 << width) - 1)
    generators: set[int] = set()
    for init, xorout in product(plain_values, repeat=2):
        multiples = (word ^ (init << length) ^ xorout for length, word in codewords)
        generators.update(_generators(_common_divisor((common, *multiples)), width, 0, CHANCE_DEGREE))
    solved = _solutions_for(sorted(generators), codewords, refin, refout)
    return [solution for solution in solved if is_plain(solution.crc)]


def is_plain(crc: Crc) -> bool:
    """Return whether the start value and the final XOR are each all zeros or all ones."""
    return {crc.init, crc.xorout} <= {0, (1 << crc.width) - 1}


def codewords_of(width: int, samples: Sequence[Sample], refout: bool) -> Codewords:
    codewords = []
    for message, length, checksum in samples:
        register = polynomial.reflect(checksum, width) if refout else checksum
        codewords.append((length, (message << width) ^ register))
    return sorted(codewords)


def common_divisor_of(differences: Iterable[int]) -> int:
    """Return the greatest common divisor, with no factor x, of those that are short enough to be quick; or else 0."""
    return _common_divisor(tuple(value for value in differences if value.bit_length() <= _COMPARED_BITS))


def _multiples_of_generator(codewords: Codewords) -> tuple[int, ...]:
    """Return multiples of the generator that the samples give, whatever the start value and the final XOR are."""
    multiples = [
        word ^ other for (length, word), (other_length, other) in pairwise(codewords) if length == other_length
    ]
    by_length = list(dict(codewords).items())
    for (low, first), (middle, second), (high, third) in zip(by_length, by_length[1:], by_length[2:], strict=False):
        near_step = middle - low
        far_step = high - low
        # These sums cancel the final XOR, and are init x^low (x^step + 1), each for its own step.
        near = first ^ second
        far = first ^ third
        # So each times the other's x^step + 1 is the same, and their sum cancels the start value too.
        both = (near << far_step) ^ near ^ (far << near_step) ^ far
        # The two binomials share a factor, which says nothing of the generator.
        multiples.append(over_binomial(both, math.gcd(near_step, far_step)))
    return tuple(multiples)


@lru_cache(maxsize=8)  # a CRC whose bits follow on from the message's has the same multiples at every width
def _common_divisor(multiples: tuple[int, ...]) -> int:
    """Return the greatest common divisor, without any factor x. It is 0 if no multiple says anything."""
    common = 0
    for multiple in sorted(polynomial.without_factor_x(value) for value in multiples if value):
        if common == 1:
            break
        if 0 < degree(common) < 2 * MAX_WIDTH:  # the first step of Euclid's algorithm is quicker by table
            multiple = reduced(multiple, common)
        common = gcd(common, multiple)
    return common


def _generators(common: int, width: int, power_of_x: int, most_excess: int) -> Iterator[int]:
    """Yield polynomials of degree `width` that are a divisor of `common` times x^power_of_x.

    Yield none if the degree of `common` passes the width by more than `most_excess`.
    """
    if common and degree(common) <= width + most_excess:
        for divisor in islice(divisors(common, width - power_of_x), _MOST_GENERATORS):
            yield divisor << power_of_x


def _solutions_for(generators: Iterable[int], codewords: Codewords, refin: bool, refout: bool) -> list[Solution]:
    solved = []
    for generator in generators:
        width = degree(generator)
        pairs, is_open = _inits_and_xorouts(generator, codewords)
        for init, xorout in pairs:
            if refout:  # the catalogue's model applies the final XOR after the reflection
                xorout = polynomial.reflect(xorout, width)
            parameters = Parameters(width, generator ^ (1 << width), init, refin, refout, xorout)
            solved.append(Solution(named_by_parameters(parameters), is_open))
    return solved


def _inits_and_xorouts(generator: int, codewords: Codewords) -> tuple[list[tuple[int, int]], bool]:
    """Return the start values and final XORs that fit, the plainest first; and whether the lengths leave them open.

    Each length L gives `width` linear equations, C = init x^L + xorout modulo the generator. A solution is one integer,
    with the start value in its low half and the final XOR in its high half.
    """
    width = degree(generator)
    ones = (1 << width) - 1
    remainders: dict[int, int] = {}  # by length
    for length, word in codewords:
        remainder = reduced(word, generator)
        if remainders.setdefault(length, remainder) != remainder:
            return [], False

    def stacked(values: Iterable[int]) -> int:
        """Join a value for each length into one column of the equations."""
        return sum(value << index * width for index, value in enumerate(values))

    # Bit i of the start value adds x^(L + i), and bit i of the final XOR adds x^i.
    powers = [polynomial.powers_of_x(generator, width, reduced(1 << length, generator)) for length in remainders]
    init_columns = [stacked(column) for column in zip(*powers, strict=True)]
    xorout_columns = [stacked([1 << bit] * len(remainders)) for bit in range(width)]
    target = stacked(remainders.values())
    particular, null_space = gf2.solve(init_columns + xorout_columns, target)
    if particular is None:
        return [], False

    listed = [particular]
    if len(null_space) <= _LISTED_DIMENSIONS:
        for vector in null_space:
            listed += [solution ^ vector for solution in listed]
    pairs = {(solution & ones, solution >> width) for solution in listed}
    # However many there are, list those with a plain start value or a plain final XOR.
    for plain in (0, ones):
        xorout, _ = gf2.solve(xorout_columns, target ^ gf2.sum_of(init_columns, plain))
        if xorout is not None:
            pairs.add((plain, xorout))
        init, _ = gf2.solve(init_columns, target ^ gf2.sum_of(xorout_columns, plain))
        if init is not None:
            pairs.add((init, plain))
    plainest_first = sorted(sorted(pairs), key=lambda pair: sum(value not in (0, ones) for value in pair))

    # Some changes of the start value and the final XOR cancel in every message of whole bytes, so no sample could
    # settle them. Their dimension is the degree of the factor that the generator shares with (x^8 + 1) x^width.
    invisible = degree(gcd(0x101 << width, generator))
    return plainest_first, len(null_space) > invisible
