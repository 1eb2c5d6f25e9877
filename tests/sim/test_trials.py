from math import comb

import numpy as np

from eccforge.golden import code, gf2
from eccforge.sim.benches.codec.trials import Plan, multi_bit_errors, single_errors


def cases(trials, n):
    return [pair for data, errors in trials.batches(n) for pair in zip(*map(gf2.to_ints, (data, errors)), strict=True)]


def test_a_small_code_gets_every_single_error_on_every_word():
    (trials,) = single_errors(Plan(code("hamming:4"), 0))
    assert sorted(cases(trials, 7)) == [(data, 1 << bit) for data in range(16) for bit in range(7)]


def test_a_wide_code_gets_every_position_on_every_kind_of_data():
    flat, walking, random = (cases(trials, 39) for trials in single_errors(Plan(code("secded:32"), 0)))
    assert set(flat) == {(data, 1 << bit) for data in (0, 2**32 - 1) for bit in range(39)}
    assert set(walking) == {(1 << place, 1 << bit) for place in range(32) for bit in range(39)}
    assert {error for _, error in random} == {1 << bit for bit in range(39)}


def test_promised_errors_are_all_there_or_a_sample_within_the_budget():
    double, triple, quadruple = multi_bit_errors(Plan(code("golay-24-12"), 0, budget=3000))
    assert len({error for _, error in cases(triple, 24)}) == comb(24, 3) and triple.of is None
    assert double.count + triple.count + quadruple.count == 3000 and quadruple.of == comb(24, 4)
    assert np.all([error.bit_count() == 4 for _, error in cases(quadruple, 24)])


def test_the_trials_follow_a_promise_by_symbol():
    one, two = multi_bit_errors(Plan(code("golay-24-12,symbol=2"), 0))
    in_one = [value << at for at in range(0, 24, 2) for value in (1, 2, 3)]
    assert sorted(error for _, error in cases(one, 24)) == sorted(in_one)
    assert {error for _, error in cases(two, 24)} == {a ^ b for a in in_one for b in in_one} - {0, *in_one}


def test_a_seed_repeats_its_trials():
    runs = [cases(Plan(code("secded:32"), seed).clean()[-1], 39) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
