from itertools import combinations

import numpy as np
import pytest

from eccforge.golden import EccMemory, InputError, Status, code, gf2
from eccforge.golden.blocks.folding import address_columns, folded


@pytest.mark.parametrize(
    ("name", "bits"),
    [("secded:16", 10), ("secded:32,inverted", 24), ("secded:64", 24), ("golay-24-12", 8), ("bch:32", 16)],
)
def test_one_or_two_wrong_address_bits_are_uncorrectable(name, bits):
    ecc = code(name)
    columns = address_columns(ecc, 1 << bits)
    wrong = [1 << bit for bit in range(bits)] + [1 << a | 1 << b for a, b in combinations(range(bits), 2)]
    word = ecc.encode(np.ones(ecc.k, np.uint8)) ^ folded(columns, 5)
    assert (ecc.decode(word ^ folded(columns, 5 ^ np.array(wrong))).status == Status.UNCORRECTABLE).all()
    assert not columns[:, list(ecc.data_positions)].any()
    assert (address_columns(ecc, 8) == columns[:3]).all()


def test_secded_flags_a_wrong_address_bit_with_a_flipped_bit():
    ecc = code("secded:32")
    errors = address_columns(ecc, 1 << 24)[:, None] ^ np.eye(ecc.n, dtype=np.uint8)
    assert (ecc.decode(errors).status == Status.UNCORRECTABLE).all()


@pytest.mark.parametrize(
    ("name", "depth", "message"),
    [("hamming:11", 2, "no spare"), ("secded:26", 2, "no spare"), ("secded:16", 1025, "for 1024 words, not 1025")],
)
def test_a_code_with_too_few_spare_columns_is_refused(name, depth, message):
    with pytest.raises(InputError, match=message):
        address_columns(code(name), depth)


@pytest.mark.parametrize(
    ("name", "pinned"),
    [
        ("secded:16", [49, 50, 52, 56, 31, 47, 55, 59, 61, 62]),
        (
            "secded:32",
            [
                88,
                104,
                112,
                31,
                47,
                79,
                55,
                87,
                103,
                59,
                91,
                107,
                115,
                61,
                93,
                109,
                117,
                121,
                62,
                94,
                110,
                118,
                122,
                124,
            ],
        ),
        (
            "secded:64",
            [
                55,
                87,
                151,
                103,
                167,
                199,
                59,
                91,
                155,
                107,
                171,
                203,
                115,
                179,
                211,
                227,
                61,
                93,
                157,
                109,
                173,
                205,
                117,
                181,
            ],
        ),
        ("bch:32", [7, 25, 161, 321, 3073, 74, 2066, 268, 84, 1156, 648, 608, 147, 553, 802, 3106]),
    ],
)
def test_the_columns_never_change(name, pinned):
    ecc = code(name)
    assert [column >> ecc.k for column in gf2.to_ints(address_columns(ecc, 1 << len(pinned)))] == pinned


def test_the_model_catches_a_word_in_the_wrong_row():
    memory = EccMemory(code("secded:32"), 16, fold_address=True)
    memory.write(3, 0x1234)
    memory.upset(9, memory.stored(9) ^ memory.stored(3))
    assert [memory.read(address).uncorrectable for address in (3, 9, 10)] == [False, True, False]
