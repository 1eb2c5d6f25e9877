"""Promises against every error of a short word, sorted here by its definition."""

from collections import Counter

import numpy as np
import pytest

from eccforge.golden import InputError, code, gf2
from eccforge.golden.blocks.promise import Promise, Promised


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
    for classes, verdict in ((promise.corrected, Promised.CORRECTED), (promise.flagged, Promised.FLAGGED)):
        found = []
        for errors in classes:
            batches = list(errors.batches(7))
            every = gf2.to_ints(np.concatenate(batches))
            assert len(every) == errors.count and max(map(len, batches)) <= 7
            drawn = Counter(gf2.to_ints(errors.sample(200 * errors.count, np.random.default_rng(0))))
            assert set(drawn) == set(every) and min(drawn.values()) > 130 and max(drawn.values()) < 270
            found += every
        assert sorted(found) == [error for error, each in enumerate(expected) if each == verdict]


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


def test_a_refusal_names_two_errors_with_one_syndrome():
    with pytest.raises(InputError, match="cannot tell an error in bits 0, 1 from an error in bit 5"):
        code("cyclic:1011,4,burst=2")


@pytest.mark.parametrize(
    ("name", "modulus", "t", "even"),
    [("cyclic:0x1539,32", 0x43, 2, False), ("cyclic:0x769,21", 0x25, 2, False), ("cyclic:0xc5,56", 0x43, 1, True)],
)
def test_a_cyclic_code_knows_its_field(name, modulus, t, even):
    subject = code(name)
    assert (subject.bch.field.modulus, subject.bch.t, subject.bch.even) == (modulus, t, even)
    assert not any((subject.G @ subject.bch.sums(power).T % 2).any() for power in range(1, 2 * t + 1))
    assert code("cyclic:0xc75,12").bch is None
