import random
from functools import reduce
from operator import xor

import galois
import numpy as np
import pytest

from eccforge.golden import InputError, gf2
from eccforge.golden.errors import check_switch

WIDTH = 7


def random_vectors(seed):
    rng = random.Random(seed)
    return [rng.getrandbits(WIDTH) for _ in range(rng.randint(1, 9))]


def plain_sum(vectors, choice):
    return reduce(xor, (vector for index, vector in enumerate(vectors) if choice >> index & 1), 0)


@pytest.mark.parametrize("seed", range(10))
def test_solve_finds_what_trying_every_choice_finds(seed):
    columns = random_vectors(seed)
    sums = [plain_sum(columns, choice) for choice in range(1 << len(columns))]
    assert sums == [gf2.sum_of(columns, choice) for choice in range(len(sums))]
    for target in range(1 << WIDTH):
        choice, null_space = gf2.solve(columns, target)
        assert (target not in sums) if choice is None else (sums[choice] == target)
    giving_zero = {choice for choice, total in enumerate(sums) if total == 0}
    assert giving_zero == {plain_sum(null_space, choice) for choice in range(1 << len(null_space))}


def test_the_reduced_basis_is_that_of_galois():
    for seed in range(20):
        vectors = random_vectors(seed)
        highest_bit_first = galois.GF2(gf2.from_ints(vectors, WIDTH)[:, ::-1])
        expected = set(gf2.to_ints(np.array(highest_bit_first.row_reduce())[:, ::-1])) - {0}
        assert set(gf2.reduced_basis([], vectors)) == expected


def test_a_copy_of_a_span_grows_alone():
    span = gf2.Span()
    assert span.add(0b101) and span.copy().add(0b011)
    assert span.basis == [0b101]


@pytest.mark.parametrize("value", ["no", None, 2, [True], np.array([True])])
def test_what_only_seems_true_or_false_is_refused(value):
    with pytest.raises(InputError, match="fill must be True or False"):
        check_switch("fill", value)
