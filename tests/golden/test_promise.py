"""Promises against every error of a short word, sorted here by its definition."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from eccforge.golden import InputError, LinearCode, Status, code, gf2
from eccforge.golden.blocks.promise import Promise, Promised
from eccforge.golden.noise.theory import word_error_rate


def promised(promise, error):
    bits = [bit for bit in range(promise.n) if error >> bit & 1]
    faults = len({bit // promise.symbol for bit in bits})
    if not bits:
        return Promised.CLEAN
    if faults <= promise.corrects or (promise.burst > 1 and bits[-1] - bits[0] < promise.burst):
        return Promised.CORRECTED
    return Promised.FLAGGED if faults <= promise.detects else Promised.NOTHING


@pytest.mark.parametrize(
    "promise",
    [
        Promise(9, 0, 1),
        Promise(9, 2, 4),
        Promise(9, 1, 2, symbol=3),
        Promise(10, 1, 2, symbol=4),
        Promise(5, 1, 2, symbol=4),
        Promise(9, 1, 2, burst=2),
        Promise(9, 1, 2, burst=4),
        Promise(9, 1, 1, burst=3),
    ],
    ids=repr,
)
def test_the_classes_hold_each_promised_error_once(promise):
    expected = [promised(promise, error) for error in range(1 << promise.n)]
    assert promise.classify(gf2.all_words(promise.n)).tolist() == expected
    weights = Counter(error.bit_count() for error, outcome in enumerate(expected) if outcome <= Promised.CORRECTED)
    assert [promise.corrected_of_weight(weight) for weight in range(6)] == [weights[weight] for weight in range(6)]
    for classes, verdict in ((promise.corrected, Promised.CORRECTED), (promise.flagged, Promised.FLAGGED)):
        listed = []
        for errors in classes:
            batches = list(errors.batches(7))
            every = gf2.to_ints(np.concatenate(batches))
            assert len(every) == errors.count and max(map(len, batches)) <= 7
            drawn = Counter(gf2.to_ints(errors.sample(200 * errors.count, np.random.default_rng(0))))
            assert set(drawn) == set(every) and min(drawn.values()) > 130 and max(drawn.values()) < 270
            listed += every
        assert sorted(listed) == [error for error, outcome in enumerate(expected) if outcome == verdict]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("secded:8", "corrects 1, flags up to 2"),
        ("golay-24-12,symbol=2", "corrects any error in one 2-bit symbol, flags any in 2"),
        ("golay-24-12,symbol=4", "corrects any error in one 4-bit symbol"),
        ("golay-24-12,burst=3", "corrects any error within 3 neighbouring bits, flags every other pair"),
        ("cyclic:1111001,9,burst=3", "corrects any error within 3 neighbouring bits"),
    ],
)
def test_the_decoder_keeps_its_promise(name, words):
    subject = code(name)
    assert str(subject.promise) == words
    for errors in (*subject.promise.corrected, *subject.promise.flagged):
        batch = next(errors.batches(errors.count))
        result = subject.decode(batch)
        assert (result.status == subject.promise.classify(batch)).all()
        assert not result.data[result.status == Promised.CORRECTED].any()


@pytest.mark.parametrize("option", ["symbol", "burst"])
def test_a_random_matrix_is_refused_or_promises_all_that_brute_force_finds(option):
    outcomes = Counter()
    for seed in range(120):
        rng = np.random.default_rng(seed)
        n, width = int(rng.integers(7, 13)), int(rng.integers(2, 4))
        rows = rng.integers(0, 2, (n - 1 - seed % 3, n))
        plain = LinearCode.from_parity_check(np.tile(rows, (1 + 9 * (seed % 2), 1)))
        errors, hoped = gf2.all_words(n), replace(Promise(n, 1, 2), **{option: width})
        syndromes, verdicts = errors @ rows.T % 2 @ (1 << np.arange(len(rows))), hoped.classify(errors)
        known = syndromes[verdicts <= Promised.CORRECTED]
        try:
            subject = getattr(plain, f"by_{option}")(width)
        except InputError as error:
            named = re.search("cannot tell (.*) from (.*)", str(error)).groups()
            first, second = (sum(1 << int(bit) for bit in re.findall(r"\d+", phrase)) for phrase in named)
            assert first != second and syndromes[first] == syndromes[second]
            assert verdicts[[first, second]].max() == Promised.CORRECTED
            outcomes["refused"] += 1
            continue
        assert len(set(known)) == len(known)
        assert subject.detects == 2 - np.isin(syndromes[verdicts == Promised.FLAGGED], known).any()
        assert np.array_equal(subject.decode(errors).status == Status.UNCORRECTABLE, ~np.isin(syndromes, known))
        outcomes[subject.detects] += 1
    assert len(outcomes) == 3


@pytest.mark.parametrize("name", ["bch:7", "repetition:6", "cyclic:1111001,9,burst=3", "bch:6,symbol=3"])
def test_the_word_error_rate_is_that_of_every_error_decoded(name):
    subject = code(name)
    errors = gf2.all_words(subject.n)
    result, weights = subject.decode(errors), errors.sum(axis=1)
    failed = weights[result.data.any(axis=1) | (result.status == Status.UNCORRECTABLE)]
    for p in (0, 1e-9, 0.1, 1):
        assert word_error_rate(subject, p) == pytest.approx(sum(p**failed * (1 - p) ** (subject.n - failed)), 1e-9, 0)


@pytest.mark.parametrize("n", [2, 3, 8, 100, 1023])
def test_the_majority_decides_a_repetition_code_and_a_tie_is_flagged(n):
    ones = np.arange(n + 1)
    words = np.random.default_rng(0).permuted(np.arange(n) < ones[:, None], axis=1)
    result = code(f"repetition:{n}").decode(words)
    assert np.array_equal(result.status, np.select([ones % n == 0, 2 * ones == n], [0, 2], 1))
    assert np.array_equal(result.data[:, 0], np.where(2 * ones == n, words[:, 0], 2 * ones > n))


@pytest.mark.parametrize(
    ("name", "modulus", "t", "even"),
    [("cyclic:0x1539,32", 0x43, 2, False), ("cyclic:0x769,21", 0x25, 2, False), ("cyclic:0xc5,56", 0x43, 1, True)],
)
def test_a_cyclic_code_knows_its_field(name, modulus, t, even):
    subject = code(name)
    assert (subject.bch.field.modulus, subject.bch.t, subject.bch.even) == (modulus, t, even)
    assert not any((subject.G @ subject.bch.sums(power).T % 2).any() for power in range(1, 2 * t + 1))
    assert code("cyclic:0xc75,12").bch is None
