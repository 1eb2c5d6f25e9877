import tracemalloc
from itertools import combinations

import komm
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from eccforge.golden import InputError, LinearCode, Status, code, gf2, hamming_bound, is_linear, rank
from eccforge.golden.blocks.patterns import marked
from support import TEXTBOOK, bits

FAMILIES = [
    "parity:5",
    "rect:3x4",
    "hamming:11",
    "hamming:9,positional",
    "hamming:8,positional,extended",
    "secded:16,inverted",
    "secded:64",
    "litex:8",
    "cyclic:10011,11",
    "golay-24-12",
    "secded:32,correct=0",
    "secded:16,invert=0x2a5a5a",
    "hamming:12,invert=0x1801",
    "litex:8,odd,invert=0x1ff",
    "bch:32,extended",
    "repetition:6",
]


def errors(n, weight):
    return marked(np.array(list(combinations(range(n), weight))), n)


@st.composite
def generators(draw):
    k = draw(st.integers(1, 7))
    matrix = np.random.default_rng(draw(st.integers(0, 10**6))).integers(0, 2, (k, k + draw(st.integers(1, 8))))
    assume(rank(matrix) == k)
    return matrix


def check_decoding(subject, case):
    result = subject.decode(bits(case["received"]))
    assert gf2.to_text(result.data) == case["data"]
    assert str(result.status) == case.get("status", "corrected")
    assert subject.flipped(result.syndrome) == case["flipped"]
    assert "syndrome" not in case or gf2.to_text(result.syndrome) == case["syndrome"]


@pytest.mark.parametrize("case", TEXTBOOK["rectangular"])
def test_textbook_rectangular_examples(case):
    check_decoding(code(case["code"]), case)


@pytest.mark.parametrize("entry", [*TEXTBOOK["linear"], TEXTBOOK["positional"]])
def test_textbook_linear_examples(entry):
    if "generator" in entry:
        subject = LinearCode.from_generator([bits(row) for row in entry["generator"]])
        assert (list(map(gf2.to_text, subject.H)), subject.distance) == (entry["parity_check"], entry["distance"])
    else:
        subject = code(entry["code"])
    for data, codeword in entry["encode"].items():
        assert gf2.to_text(subject.encode(bits(data))) == codeword
    for case in entry["decode"]:
        check_decoding(subject, case)


@pytest.mark.parametrize("case", TEXTBOOK["codeword_sets"])
def test_a_set_of_words_is_linear_only_if_closed(case):
    assert is_linear(case["words"]) == case["linear"]
    if case["linear"]:
        assert LinearCode.from_generator([bits(word) for word in case["words"][1:3]]).distance == case["distance"]


@given(generators())
def test_random_codes_agree_with_komm(matrix):
    ours, theirs = LinearCode.from_generator(matrix), komm.BlockCode(generator_matrix=matrix)
    data = gf2.all_words(ours.k)
    assert np.array_equal(ours.encode(data), theirs.encode(data))
    assert ours.weight_distribution() == list(theirs.codeword_weight_distribution())
    assert ours.distance == theirs.minimum_distance()
    for weight in range(1, ours.corrects + 1):
        received = ours.encode(data[-1]) ^ errors(ours.n, weight)
        assert np.array_equal(ours.decode(received).data, komm.SyndromeTableDecoder(theirs).decode(received))


@given(generators())
def test_g_to_h_and_back_keeps_the_code(matrix):
    first = LinearCode.from_generator(matrix)
    second = LinearCode.from_parity_check(np.vstack([first.H, first.H[0] ^ first.H[-1]]))
    assert set(gf2.to_ints(first.codewords())) == set(gf2.to_ints(second.codewords()))
    systematic, order = first.systematic_form()
    assert np.array_equal(systematic[:, : first.k], np.eye(first.k))
    assert not (systematic @ first.H[:, order].T % 2).any()


@pytest.mark.parametrize("name", FAMILIES)
def test_every_promised_error_is_corrected_or_flagged(name):
    subject = code(name)
    data = np.random.default_rng(1).integers(0, 2, subject.k)
    word = subject.encode(data)
    assert np.array_equal(word, (data @ subject.G + subject.offset) % 2)
    assert subject.decode(word).status == Status.CLEAN
    assert np.array_equal(subject.decode(word ^ errors(subject.n, 1)).syndrome, subject.H.T)
    for weight in range(1, subject.detects + 1):
        received = word ^ errors(subject.n, weight)
        result, repaired = subject.decode(received), weight <= subject.corrects
        assert (result.status == (Status.CORRECTED if repaired else Status.UNCORRECTABLE)).all()
        assert (result.data == (data if repaired else (received ^ subject.offset)[:, subject.data_positions])).all()


@pytest.mark.parametrize("name", ["rect:2x19", "rect:19x2", "rect:1x25", "rect:11x11"])
def test_the_grid_and_the_table_decode_alike(name):
    by_grid = code(name)
    words = np.random.default_rng(0).random((20_000, by_grid.n)) < 2 / by_grid.n
    ours = by_grid.decode(words)
    assert ours == LinearCode.from_generator(by_grid.G).decode(words) and set(ours.status) == set(Status)


def test_secded_takes_the_fewest_check_bits():
    sizes = {11: 5, 12: 6, 26: 6, 27: 7, 57: 7, 58: 8, 120: 8, 121: 9, 4096: 14}
    assert {k: code(f"secded:{k}").n - k for k in sizes} == sizes


@given(st.integers(1, 300))
def test_secded_columns_are_distinct_and_odd(k):
    columns = gf2.to_ints(code(f"secded:{k}").H.T)
    assert len(set(columns)) == len(columns) and all(column.bit_count() % 2 for column in columns)


def test_no_triple_error_is_clean():
    statuses = code("secded:8").decode(errors(13, 3)).status
    assert len(statuses) == 286 and (statuses != Status.CLEAN).all()


def test_an_odd_syndrome_that_is_no_column_is_uncorrectable():
    assert code("opentitan-39-32").decode(gf2.from_int(0b1011, 39)).status == Status.UNCORRECTABLE


@pytest.mark.parametrize("k", [8, 16, 32, 64])
def test_an_inverted_code_flags_all_zeros_and_all_ones(k):
    subject = code(f"secded:{k},inverted")
    assert (subject.decode([[0] * subject.n, [1] * subject.n]).status == Status.UNCORRECTABLE).all()


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 0, 4), (2, 3, 4)])
@pytest.mark.parametrize("name", ["hamming:4", "secded:64", "litex:16"])
def test_any_batch_shape_and_layout_goes_through(name, shape):
    subject = code(name)
    data = np.asfortranarray(np.random.default_rng(0).integers(0, 2, (*shape, subject.k), np.uint8))
    words = subject.encode(data)
    assert np.array_equal(words, data.astype(int) @ subject.G % 2)
    assert np.array_equal(subject.decode(np.asfortranarray(words)).data, data)


def test_memory_is_proportional_to_the_batch():
    subject, data = code("secded:1024"), np.ones((2000, 1024), np.uint8)
    tracemalloc.start()
    subject.decode(subject.encode(data))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * data.nbytes


def test_perfect_codes_meet_the_hamming_bound():
    assert (hamming_bound(7, 1), hamming_bound(23, 3), hamming_bound(8, 1)) == (4, 12, 4)


def test_a_distance_too_costly_to_find_is_given_as_a_bound():
    checks = np.random.default_rng(0).integers(0, 2, (200, 100))
    subject = LinearCode.from_generator(np.hstack([np.eye(200), checks]))
    assert not subject.distance_is_exact and subject.distance_text.startswith("at least")


@pytest.mark.parametrize("data", [[1, 0, 1], [1, 0, 1, 2], [1, 0, 1, -1], [1, 0, 1, 0.5], [[1, 0], [1]], None])
def test_bad_data_is_refused(data):
    with pytest.raises(InputError):
        code("hamming:4").encode(data)
