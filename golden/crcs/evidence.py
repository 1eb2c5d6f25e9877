"""Weigh how strongly some frames speak for a CRC that fits them, in bits.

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
from .recovery import CHANCE_DEGREE, Sample, codewords_of, common_divisor_of
from .trailers import Trailer

# The cost of each choice, in bits. The rarer it is in real protocols, the more it costs.
_CATALOGUE_ENTRY = 7
_CATALOGUE_POLYNOMIAL = 5
_NOT_IN_CATALOGUE = 3
_PLACES = {"low": 0, "high": 3, "packed": 3}
_SOLVED_PACKED = 12  # any factor of a frame's polynomial is such a CRC
_CROSSED_REFLECTIONS = 3
_EVEN_POLYNOMIAL = 6
_RARE_WIDTH = 4
_UNCOVERED_HEAD = 7
_UNCOVERED_TAIL = 3


class Evidence(NamedTuple):
    """The bits that the frames test, less the bits that were free to choose."""

    bits: int
    bits_at_best: int  # if frames that are alike counted in full; a rival must beat even this
    is_varied: bool  # whether the frames vary enough to tell the CRC from the factors and multiples of its polynomial


def evidence_for(crc: Crc, trailer: Trailer, samples: Sequence[Sample], *, is_named: bool) -> Evidence:
    """Return the evidence for a CRC that fits the samples. `is_named` says that it came from the catalogue.

    The first frame of each length tests the start value and the final XOR. The others test the polynomial, by their
    differences from that first frame.
    """
    first_checksums = {sample.length: sample.checksum for sample in reversed(samples)}  # of each length
    lengths = len(first_checksums)
    codewords = codewords_of(crc.width, samples, crc.refout)
    first_words = dict(reversed(codewords))
    differences = [word ^ first_words[length] for length, word in codewords if word != first_words[length]]

    # The bits of the checksum that ever change, among frames of one length and among all, as they lie in its bytes.
    shift = -crc.width % 8 if trailer.place == "high" else 0
    changes_in_length = _union(sample.checksum ^ first_checksums[sample.length] for sample in samples) << shift
    changes = _union(sample.checksum ^ samples[0].checksum for sample in samples) << shift

    length_tests = lengths
    polynomial_tests = sum(map(Span().add, differences))  # the rank of the differences
    if crc.width > 8:  # a wide checksum that comes twice is no chance, and was easy to predict
        length_tests = len(set(first_checksums.values()))
        polynomial_tests = min(polynomial_tests, len({sample.checksum for sample in samples}) - length_tests)
    are_one_test = _are_one_test(crc, differences, is_named=is_named)
    independent_tests = min(polynomial_tests, 1) if are_one_test else polynomial_tests

    net = _zeros_above(crc, trailer, changes, len(samples)) - _free_bits(crc, trailer, lengths, is_named=is_named)
    could_be_padding = not changes and samples[0].checksum in (0, (1 << crc.width) - 1)
    if not could_be_padding:  # which looks like a message of zeros followed by its CRC
        net += crc.burst_length + (length_tests - 1) * _varying_bits(crc, changes)
    bits_per_test = _varying_bits(crc, changes_in_length)

    has_constant_byte = any((changes >> low) & 0xFF == 0 for low in range(0, crc.width - 7, 8))
    are_too_alike = has_constant_byte or (are_one_test and lengths < 3)
    return Evidence(
        bits=net + independent_tests * bits_per_test,
        bits_at_best=net + polynomial_tests * bits_per_test,
        is_varied=is_named or not are_too_alike,
    )


def _union(values: Iterable[int]) -> int:
    union = 0
    for value in values:
        union |= value
    return union


def _varying_bits(crc: Crc, changes: int) -> int:
    """Return how many bits of the checksum vary. Whole bytes count, since two random bytes agree in half their bits."""
    varying = sum(min(8, crc.width - low) for low in range(0, crc.width, 8) if (changes >> low) & 0xFF)
    return min(varying, crc.burst_length)


def _are_one_test(crc: Crc, differences: list[int], *, is_named: bool) -> bool:
    """Return whether the differences are all shifts of one polynomial, or sums of a few such shifts."""
    common = common_divisor_of(differences)
    if degree(common) > crc.width + CHANCE_DEGREE:
        return True
    if is_named and common == crc.generator:  # they spell out a polynomial that was known beforehand
        return False
    return all(degree(polynomial.without_factor_x(difference)) < degree(common) + 8 for difference in differences)


def _zeros_above(crc: Crc, trailer: Trailer, changes: int, frames: int) -> int:
    """Return the evidence in the unused bits of the CRC's top byte, which are zero in every frame.

    They count for little, since so many bytes are small; and for nothing if that byte never changes.
    """
    top_byte_changes = changes >> (crc.width // 8 * 8)
    if trailer.place != "low" or not top_byte_changes:
        return 0
    unused_bits = -crc.width % 8
    return min(8, unused_bits * frames)


def _free_bits(crc: Crc, trailer: Trailer, lengths: int, *, is_named: bool) -> int:
    """Return the cost of all the choices that were made to fit frames of so many different lengths."""
    free = _PLACES[trailer.place]
    if trailer.head:
        free += _UNCOVERED_HEAD + trailer.head.bit_length()
    if trailer.tail:
        free += _UNCOVERED_TAIL + trailer.tail.bit_length()
    if is_named:
        return free + _CATALOGUE_ENTRY

    free += _NOT_IN_CATALOGUE
    free += min(_CATALOGUE_POLYNOMIAL, crc.width) if crc.generator in _catalogue_generators() else crc.burst_length
    plain_values = (0, (1 << crc.width) - 1)
    init_and_xorout = sum(1 if value in plain_values else crc.burst_length for value in (crc.init, crc.xorout))
    if lengths == 1:  # one length shows only their joint effect
        init_and_xorout = min(init_and_xorout, crc.burst_length)
    free += init_and_xorout
    if crc.refin != crc.refout:
        free += _CROSSED_REFLECTIONS
    if crc.poly % 2 == 0:
        free += _EVEN_POLYNOMIAL
    if crc.width > 8 and crc.width not in (16, 32):
        free += _RARE_WIDTH
    if trailer.place == "packed":
        free += _SOLVED_PACKED
    return free


@cache
def _catalogue_generators() -> set[int]:
    return {crc.generator for crc in crc_catalogue()}
