"""The chipkill and daec matrices keep their promises at every size, by brute force over syndromes."""

import numpy as np
import pytest

from eccforge.golden import gf2
from eccforge.golden.blocks.chipkill import chipkill_checks
from eccforge.golden.blocks.daec import daec_parity_check


def symbol_syndromes(symbols, width, extended):
    """For each symbol, the syndrome of each error in it."""
    checks = chipkill_checks(symbols * width, width, extended=extended)
    columns = np.array(gf2.to_ints(checks) + [1 << bit for bit in range(checks.shape[1])]).reshape(-1, 1, width)
    return np.bitwise_xor.reduce(columns * gf2.all_words(width)[1:], axis=2)


@pytest.mark.parametrize("width", range(2, 9))
def test_every_error_in_one_chip_has_its_own_syndrome(width):
    for symbols in {1, 8, 9, 16, 17, (1 << width) - 1, 1 << width, 4096 // width}:
        syndromes = symbol_syndromes(symbols, width, extended=False)
        assert syndromes.all() and len(np.unique(syndromes)) == syndromes.size


@pytest.mark.parametrize(
    ("width", "sizes"),
    [
        (2, (3, 4, 13, 14, 31, 32, 97, 256)),
        (3, (7, 8, 61, 62, 126)),
        (4, (15, 16, 32, 33, 128)),
        (5, (31, 32)),
        (8, (4,)),
    ],
)
def test_no_error_in_two_chips_looks_like_one_in_one(width, sizes):
    for symbols in sizes:
        syndromes = symbol_syndromes(symbols, width, extended=True)
        single = np.append(syndromes, 0)
        for first, errors in enumerate(syndromes[:-1]):
            assert not np.isin(errors[:, None] ^ syndromes[first + 1 :].ravel(), single).any()


@pytest.mark.parametrize("k", [*range(1, 50), 64, 108, 109, 234, 235, 512])
def test_no_other_pair_looks_like_one_flip_or_two_neighbours(k):
    parity_check = daec_parity_check(k)
    assert gf2.rank(parity_check[:, k:]) == len(parity_check)
    columns = np.array(gf2.to_ints(parity_check.T))
    correctable = np.concatenate([[0], columns, columns[1:] ^ columns[:-1]])
    assert len(set(correctable.tolist())) == len(correctable)
    first, second = np.triu_indices(len(columns), 2)
    assert not np.isin(columns[first] ^ columns[second], correctable).any()
