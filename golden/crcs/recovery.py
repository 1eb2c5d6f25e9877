"""Find the CRCs that give some messages their checksums.

Write a message M of L bits and its register R as P = M x^w + R. Then P = init x^L + xorout, modulo the generator G. Two
samples of one length cancel both unknowns, and so do three of any lengths; G divides all that is left. Given G, the
start value and the final XOR follow from linear equations.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, product
from typing import NamedTuple

import numpy as np

from .. import gf2, polynomial
from ..errors import check_range
from ..gf2 import Bits
from ..polynomial import degree, gcd, over_binomial, reduced
from .catalogue import Parameters
from .crc import MAX_WIDTH, Crc
from .crc_names import crc_catalogue
from .factors import divisors

Words = list[tuple[int, int]]  # each sample's L and P
CHANCE_DEGREE = 12  # a common divisor with more to spare than this shows that the samples are too alike
_FACTORED_DEGREE = 2200
_COMPARED_BITS = 1 << 15  # longer samples are not searched for a common divisor only to weigh them
_MOST_GENERATORS = 32
_LISTED_BITS = 3  # forms of one CRC are listed if there are at most 2^3
REVERSED_BITS = bytes(polynomial.reflect(byte, 8) for byte in range(256))


class Sample(NamedTuple):
    message: int  # the first bit that is sent is the highest
    length: int
    checksum: int


@dataclass(frozen=True)
class Solution:
    crc: Crc
    is_open: bool  # whether other start values fit as well, and would differ at other lengths


def in_sending_order(data: bytes, refin: bool) -> int:
    return int.from_bytes(data.translate(REVERSED_BITS) if refin else data, "big")


def checksum_of(crc: Crc, message: int, length: int) -> int:
    register = reduced(message << crc.width ^ crc.init << length, crc.generator)
    return (polynomial.reflect(register, crc.width) if crc.refout else register) ^ crc.xorout


def fits(crc: Crc, sample: Sample) -> bool:
    return checksum_of(crc, sample.message, sample.length) == sample.checksum


def crcs_giving(width: int, answers: Sequence[tuple[bytes | Bits, int]]) -> list[Crc]:
    """The catalogue's CRCs that give each message its checksum; or else any others, the plainest first.

    A message is bytes, or bits in the order of sending. Bits do not show `refin`, which then follows `refout`.
    """
    width = check_range("the CRC's width", width, 1, MAX_WIDTH)
    samples = {refin: [_sample(*answer, refin) for answer in answers] for refin in (False, True)}
    if len({checksum for _, checksum in answers}) < 2 or any(checksum >> width for _, checksum in answers):
        return []
    named = [crc for crc in crc_catalogue() if crc.width == width and all(fits(crc, s) for s in samples[crc.refin])]
    has_bytes = any(isinstance(message, bytes) for message, _ in answers)
    reflections = [(False, False), (True, True), *[(False, True), (True, False)] * has_bytes]
    return named or [
        solution.crc for refin, refout in reflections for solution in solutions(width, samples[refin], refin, refout)
    ]


def _sample(message: bytes | Bits, checksum: int, refin: bool) -> Sample:
    if isinstance(message, bytes):
        return Sample(in_sending_order(message, refin), 8 * len(message), int(checksum))
    return Sample(gf2.to_int(np.asarray(message)[::-1]), len(message), int(checksum))


def solutions(width: int, samples: Sequence[Sample], refin: bool, refout: bool, *, if_few: str = "") -> list[Solution]:
    """The CRCs that fit, the plainest first.

    Samples that are too few or too alike fit almost any polynomial, and then give nothing. With `if_few` as "plain",
    they give the CRCs whose start value and final XOR are all zeros or all ones; and as "all", any.
    """
    words = words_of(width, samples, refout)
    # A generator that ends in zeros leaves the low bits of the register constant.
    constant = next((bit for bit in range(width) if len({word >> bit & 1 for _, word in words}) > 1), None)
    if constant is None:
        return []
    common, ones = _common_divisor(_multiples(words)), (1 << width) - 1
    are_few = not common or degree(common) > width + CHANCE_DEGREE
    if are_few and if_few == "plain":
        plain = (
            _common_divisor((common, *(word ^ init << length ^ xorout for length, word in words)))
            for init, xorout in product((0, ones), repeat=2)
        )
        generators = {each for divisor in plain for each in _generators(divisor, width, 0, CHANCE_DEGREE)}
        found = _solutions(sorted(generators), words, refin, refout)
        return [each for each in found if {each.crc.init, each.crc.xorout} <= {0, ones}]
    for zeros in range(constant + 1) if if_few == "all" or not are_few else ():
        if found := _solutions(_generators(common, width, zeros, _FACTORED_DEGREE), words, refin, refout):
            return found
    return []


def words_of(width: int, samples: Sequence[Sample], refout: bool) -> Words:
    registers = [polynomial.reflect(each.checksum, width) if refout else each.checksum for each in samples]
    return sorted((each.length, each.message << width ^ value) for each, value in zip(samples, registers, strict=True))


def common_divisor_of(differences: Iterable[int]) -> int:
    """Without any factor x, and of those that are short enough to be quick. It is 0 if there are none."""
    return _common_divisor(tuple(each for each in differences if each.bit_length() <= _COMPARED_BITS))


def _solutions(generators: Iterable[int], words: Words, refin: bool, refout: bool) -> list[Solution]:
    found = []
    for generator in generators:
        pairs, is_open = _fitted(generator, words)
        found += [Solution(_crc(generator, *pair, refin, refout), is_open) for pair in pairs]
    return found


def _crc(generator: int, init: int, xorout: int, refin: bool, refout: bool) -> Crc:
    width = degree(generator)
    final = polynomial.reflect(xorout, width) if refout else xorout
    parameters = Parameters(width, generator ^ 1 << width, init, refin, refout, final)
    return Crc(*parameters, f"crc:{Crc(*parameters, 'unnamed').parameters}")


def _multiples(words: Words) -> tuple[int, ...]:
    """Multiples of the generator that the samples give, whatever the start value and the final XOR."""
    multiples = [word ^ other for (length, word), (next_length, other) in pairwise(words) if length == next_length]
    by_length = list(dict(words).items())
    for (low, first), (middle, second), (high, third) in zip(by_length, by_length[1:], by_length[2:], strict=False):
        near, far = first ^ second, first ^ third
        both = near << high - low ^ near ^ far << middle - low ^ far
        multiples.append(over_binomial(both, math.gcd(middle - low, high - low)))
    return tuple(multiples)


@lru_cache(maxsize=8)  # a CRC whose bits follow on from the message's has the same multiples at every width
def _common_divisor(multiples: tuple[int, ...]) -> int:
    """Without any factor x. It is 0 if nothing is known."""
    common = 0
    for multiple in sorted(polynomial.without_factor_x(each) for each in multiples if each):
        if common == 1:
            break
        common = gcd(common, reduced(multiple, common) if 0 < degree(common) < 2 * MAX_WIDTH else multiple)
    return common


def _generators(common: int, width: int, zeros: int, spare: int) -> Iterator[int]:
    if common and degree(common) <= width + spare:
        yield from (each << zeros for each in islice(divisors(common, width - zeros), _MOST_GENERATORS))


def _fitted(generator: int, words: Words) -> tuple[list[tuple[int, int]], bool]:
    """Start values and final XORs that fit, the plainest first; and whether the lengths leave them open."""
    width, rests = degree(generator), dict[int, int]()
    for length, word in words:
        if rests.setdefault(length, rest := reduced(word, generator)) != rest:
            return [], False

    def joined(values: Sequence[int]) -> int:
        return sum(value << index * width for index, value in enumerate(values))

    shifted = [polynomial.powers_of_x(generator, width, reduced(1 << length, generator)) for length in rests]
    starts, target = [joined(column) for column in zip(*shifted, strict=True)], joined(list(rests.values()))
    finals, ones = [joined([1 << bit] * len(rests)) for bit in range(width)], (1 << width) - 1
    any_pair, free = gf2.solve(starts + finals, target)
    if any_pair is None:
        return [], False
    pairs = [any_pair]
    for step in free if len(free) <= _LISTED_BITS else ():
        pairs += [pair ^ step for pair in pairs]
    for plain in (0, ones):
        if (xorout := gf2.solve(finals, target ^ gf2.sum_of(starts, plain))[0]) is not None:
            pairs.append(xorout << width | plain)
        if (init := gf2.solve(starts, target ^ gf2.sum_of(finals, plain))[0]) is not None:
            pairs.append(plain << width | init)
    split = sorted({(pair & ones, pair >> width) for pair in pairs})
    split.sort(key=lambda pair: sum(value not in (0, ones) for value in pair))
    # Some changes of the start value and the final XOR cancel in every message of whole bytes.
    hidden = degree(gcd(0x101 << width, generator))
    return split, len(free) > hidden
