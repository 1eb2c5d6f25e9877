"""A CRC's Hamming distance by length, against Koopman's table and against brute force."""

import random

import pytest

from eccforge.golden import Crc, code, crc_catalogue
from eccforge.golden.crcs import distances


def crc_of(generator):
    width = generator.bit_length() - 1
    return Crc(width, generator ^ 1 << width, name="test")


def by_brute_force(generator):
    """Return the lengths, from the fewest flips that leave each remainder as the frame grows a bit at a time."""
    width = generator.bit_length() - 1
    fewest = {0: 0}
    remainder = 1
    distance = generator.bit_count()
    lengths = {}
    data_bits = -width
    while distance > 2:
        with_this_bit = fewest.get(remainder, distance) + 1
        while distance > max(2, with_this_bit):
            lengths[distance] = data_bits
            distance -= 1
        for other, flips in list(fewest.items()):
            fewest[other ^ remainder] = min(flips + 1, fewest.get(other ^ remainder, flips + 1))
        remainder <<= 1
        if remainder >> width:
            remainder ^= generator
        data_bits += 1
    return lengths


SMALL = [*range(2, 64), *random.Random(0).sample(range(256, 1024), 30)]


@pytest.mark.parametrize("listed", [1, 4, 12])
def test_small_crcs_agree_with_brute_force_by_either_search(monkeypatch, listed):
    monkeypatch.setattr(distances, "_LISTED_BITS", listed)
    monkeypatch.setattr(distances, "_LISTED_AT_ONCE", 2)
    for generator in SMALL:
        assert distances.distance_lengths(crc_of(generator)) == (by_brute_force(generator), {}), bin(generator)


def test_crc_32_has_koopmans_lengths(cli):
    # As the comment at the top of Philip Koopman's hdlen program gives them, for distances from 3 up.
    koopman = [4294967263, 91607, 2974, 268, 171, 91, 57, 34, 21, 12, 10, 10, 10]
    faults = cli("info", "crc32", "--faults", "--json").json["faults"]
    assert faults == {"lengths": {str(distance): bits for distance, bits in enumerate(koopman, 3)}, "at_least": {}}


def test_a_search_that_stops_gives_a_bound_and_never_a_length(monkeypatch, cli):
    monkeypatch.setattr(distances, "_LISTED_BITS", 12)
    monkeypatch.setattr(distances, "_MOST_PROBES", 50_000)
    monkeypatch.setattr(distances, "_MOST_PROBES_FOR_FOUR", 50_000)
    lengths, at_least = distances.distance_lengths(code("crc32"))
    assert lengths == {3: 4294967263, 6: 268, 13: 10, 14: 10, 15: 10}
    koopman = {4: 91607, 5: 2974, 7: 171, 8: 91, 9: 57, 10: 34, 11: 21, 12: 12}
    assert at_least.keys() == koopman.keys()
    assert all(12 <= at_least[distance] <= bits for distance, bits in koopman.items())
    assert cli("info", "crc32", "--faults").out.count("(the search stopped there)") == len(koopman)


def test_a_crc_of_over_64_bits_is_searched_too(monkeypatch):
    monkeypatch.setattr(distances, "_LISTED_BITS", 1)
    # This is (x^75 + 1) / (x^3 + 1): every third power. With four data bits, the 1 and the x^75 are all that is left.
    lengths, at_least = distances.distance_lengths(crc_of(sum(1 << power for power in range(0, 75, 3))))
    assert lengths[3] == 3
    assert {**lengths, **at_least}.keys() == set(range(3, 26))
    assert max(at_least.values()) <= 3


@pytest.mark.slow
def test_every_catalogue_polynomial_has_lengths_that_fall_as_the_distance_grows():
    for generator in {crc.generator for crc in crc_catalogue()}:
        lengths, at_least = distances.distance_lengths(crc_of(generator))
        in_order = [bits for _, bits in sorted({**lengths, **at_least}.items())]
        assert in_order == sorted(in_order, reverse=True) and min(in_order, default=1) >= 1
        if generator < 1 << 12:
            assert lengths == by_brute_force(generator)
