"""How strongly some frames speak for a CRC that fits them, in bits.

A CRC that was chosen to fit has proved nothing yet. Its evidence is the bits that the frames test, less the bits that
were free to choose. Devices send frames that are much alike, and so test far fewer bits than their CRCs hold:

- A frame that is the XOR of others tests nothing.
- A byte that is the same in every frame is tested once, and not once a frame. Otherwise a wide CRC would gain by
  swallowing the constant bytes before a narrow one.
- A counter gives differences that are shifts of one polynomial. Every factor of that fits them all, so together they
  are one test.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from .. import polynomial
from ..gf2 import Span
from ..polynomial import degree
from .crc import Crc
from .crc_names import crc_catalogue
from .recovery import CHANCE_DEGREE, Sample, common_divisor_of, words_of
from .trailers import Trailer

# What it takes to name each choice: the rarer it is in real protocols, the more bits.
_CATALOGUE_ENTRY, _CATALOGUE_POLYNOMIAL, _SEARCH = 7, 5, 3
_PLACES = {"low": 0, "high": 3, "packed": 3}
_SOLVED_PACKED = 12  # any factor of a frame's polynomial is such a CRC
_CROSSED_REFLECTIONS, _EVEN_POLYNOMIAL, _RARE_WIDTH = 3, 6, 4
_UNCOVERED_HEAD, _UNCOVERED_TAIL = 7, 3


class Evidence(NamedTuple):
    bits: int
    bits_at_best: int  # if frames that are alike counted in full; a rival must beat even this
    is_sound: bool  # whether the frames vary enough to tell the CRC from the factors and multiples of its polynomial


def evidence_for(crc: Crc, trailer: Trailer, samples: Sequence[Sample], *, is_named: bool) -> Evidence:
    words = words_of(crc.width, samples, crc.refout)
    first_of_length = {sample.length: sample for sample in reversed(samples)}
    first_words = dict(reversed(words))
    differences = [word ^ first_words[length] for length, word in words if word != first_words[length]]
    spare = -crc.width % 8 if trailer.place == "high" else 0
    changes = _union(sample.checksum ^ first_of_length[sample.length].checksum for sample in samples) << spare
    all_changes = _union(sample.checksum ^ samples[0].checksum for sample in samples) << spare

    # The first frame of each length tests the start value and the final XOR, and the others test the polynomial.
    lengths, rank = len(first_of_length), sum(map(Span().add, differences))
    if crc.width > 8:  # a wide checksum that comes twice is no chance, and was easy to predict
        lengths = len({sample.checksum for sample in first_of_length.values()})
        rank = min(rank, len({sample.checksum for sample in samples}) - lengths)
    by_lengths = crc.burst_length + (lengths - 1) * _varying_bits(crc, all_changes)
    if not all_changes and samples[0].checksum in (0, (1 << crc.width) - 1):
        by_lengths = 0  # padding is a message of zeros followed by its CRC
    bits_a_frame = _varying_bits(crc, changes)
    is_one_test = _are_one_test(crc, differences, is_named=is_named)
    free = _free_bits(crc, trailer, len(first_of_length), is_named=is_named)
    net = by_lengths + _zeros_above(crc, trailer, all_changes, len(samples)) - free
    has_constant_byte = any(not all_changes >> low & 255 for low in range(0, crc.width - 7, 8))
    return Evidence(
        bits=net + (min(rank, 1) if is_one_test else rank) * bits_a_frame,
        bits_at_best=net + rank * bits_a_frame,
        is_sound=is_named or not (has_constant_byte or (is_one_test and len(first_of_length) < 3)),
    )


def _union(values: Iterable[int]) -> int:
    union = 0
    for value in values:
        union |= value
    return union


def _varying_bits(crc: Crc, changes: int) -> int:
    """Whole bytes are counted, since two random bytes agree in half their bits."""
    varying = sum(min(8, crc.width - low) for low in range(0, crc.width, 8) if changes >> low & 255)
    return min(varying, crc.burst_length)


def _are_one_test(crc: Crc, differences: list[int], *, is_named: bool) -> bool:
    """Whether the differences are all shifts of one polynomial, or sums of a few such shifts."""
    common = common_divisor_of(differences)
    if degree(common) > crc.width + CHANCE_DEGREE:
        return True
    if is_named and common == crc.generator:  # they spell out a polynomial that was known beforehand
        return False
    return all(degree(polynomial.without_factor_x(each)) < degree(common) + 8 for each in differences)


def _zeros_above(crc: Crc, trailer: Trailer, changes: int, count: int) -> int:
    """The unused bits of the CRC's top byte count for little, since so many bytes are small; and a 0 for nothing."""
    if trailer.place != "low" or not changes >> crc.width // 8 * 8:
        return 0
    return min(8, -crc.width % 8 * count)


def _free_bits(crc: Crc, trailer: Trailer, lengths: int, *, is_named: bool) -> int:
    free = _PLACES[trailer.place]
    if trailer.head:
        free += _UNCOVERED_HEAD + trailer.head.bit_length()
    if trailer.tail:
        free += _UNCOVERED_TAIL + trailer.tail.bit_length()
    if is_named:
        return free + _CATALOGUE_ENTRY
    free += _SEARCH + (min(_CATALOGUE_POLYNOMIAL, crc.width) if crc.generator in _generators() else crc.burst_length)
    ends = [1 if value in (0, (1 << crc.width) - 1) else crc.burst_length for value in (crc.init, crc.xorout)]
    free += sum(ends) if lengths > 1 else min(sum(ends), crc.burst_length)  # one length shows only their joint effect
    free += _CROSSED_REFLECTIONS * (crc.refin != crc.refout)
    free += _EVEN_POLYNOMIAL * (crc.poly % 2 == 0)
    free += _RARE_WIDTH * (crc.width > 8 and crc.width not in (16, 32))
    return free + _SOLVED_PACKED * (trailer.place == "packed")


@cache
def _generators() -> set[int]:
    return {crc.generator for crc in crc_catalogue()}
