"""The trials hold the cases that their titles claim. No simulator is needed for these tests."""

from math import comb

import numpy as np
import pytest

from eccforge.golden import code, gf2
from eccforge.sim.benches.codec.trials import Plan, multi_bit_errors, single_errors
from eccforge.sim.benches.crc.corruption import near_misses


def cases(trials, n):
    """Return the data word and the error of each case, as integers."""
    pairs = []
    for data, errors in trials.batches(n):
        pairs += zip(gf2.to_ints(data), gf2.to_ints(errors), strict=True)
    return pairs


def test_a_small_code_gets_every_single_error_on_every_word():
    (trials,) = single_errors(Plan(code("hamming:4"), 0))
    assert sorted(cases(trials, 7)) == [(data, 1 << bit) for data in range(16) for bit in range(7)]


def test_a_wide_code_gets_every_position_on_every_kind_of_data():
    constant, walking, random = (cases(trials, 39) for trials in single_errors(Plan(code("secded:32"), 0)))
    assert set(constant) == {(data, 1 << bit) for data in (0, 2**32 - 1) for bit in range(39)}
    assert set(walking) == {(1 << place, 1 << bit) for place in range(32) for bit in range(39)}
    assert {error for _, error in random} == {1 << bit for bit in range(39)}


def test_promised_errors_are_all_there_or_a_sample_within_the_budget():
    double, triple, quadruple = multi_bit_errors(Plan(code("golay-24-12"), 0, budget=3000))
    assert len({error for _, error in cases(triple, 24)}) == comb(24, 3)
    assert triple.of is None
    assert double.count + triple.count + quadruple.count == 3000
    assert quadruple.of == comb(24, 4)
    assert np.all([error.bit_count() == 4 for _, error in cases(quadruple, 24)])


def test_the_trials_follow_a_promise_by_symbol():
    one_symbol, two_symbols = multi_bit_errors(Plan(code("golay-24-12,symbol=2"), 0))
    in_one = [value << shift for shift in range(0, 24, 2) for value in (1, 2, 3)]
    assert sorted(error for _, error in cases(one_symbol, 24)) == sorted(in_one)
    assert {error for _, error in cases(two_symbols, 24)} == {a ^ b for a in in_one for b in in_one} - {0, *in_one}


def test_a_seed_repeats_its_trials():
    def random_words(seed):
        return cases(Plan(code("secded:32"), seed).clean()[-1], 39)

    assert random_words(1) == random_words(1)
    assert random_words(1) != random_words(2)


@pytest.mark.parametrize(("name", "lowest"), [("crc32", 0), ("crc:CRC-12/UMTS", 0), ("crc:width=8,poly=0x1c", 2)])
def test_near_misses_leave_each_bit_of_the_residue_wrong_alone(name, lowest):
    crc = code(name)
    frame = crc.encode(np.ones(9, np.uint8))
    wrong = [crc.checksum_bits(corrupted) ^ crc.checksum_bits(frame) for corrupted in near_misses(crc, frame)]
    assert sorted(wrong) == [1 << place for place in range(lowest, crc.width)]
