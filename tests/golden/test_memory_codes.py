"""Chipkill and daec codes by brute force, with errors that are listed here and not by the promise."""

from itertools import combinations

import numpy as np
import pytest
from docs_tables import tables

from eccforge.golden import InputError, Status, code, gf2


def in_one_chip(n, width):
    return [value << at for at in range(0, n, width) for value in range(1, 1 << width)]


def check(subject, errors, status):
    errors = gf2.from_ints(errors, subject.n)
    data = np.random.default_rng(0).integers(0, 2, (len(errors), subject.k), np.uint8)
    words = subject.encode(data)
    assert np.array_equal(words[:, : subject.k], data)
    result = subject.decode(words ^ errors)
    assert (result.status == status).all()
    assert np.array_equal(result.data, data if status == Status.CORRECTED else data ^ errors[:, : subject.k])


@pytest.mark.parametrize(
    ("name", "n"),
    [
        ("chipkill:32,x4", 40),
        ("chipkill:64,x8", 80),
        ("chipkill:128,x8", 144),
        ("chipkill:128,x4,extended", 144),
        ("daec:32", 42),
        ("daec:64", 76),
    ],
)
def test_the_lengths_are_those_of_real_memories(name, n):
    assert (code(name).name, code(name).n) == (name, n)


@pytest.mark.parametrize("extended", ["", ",extended"])
@pytest.mark.parametrize("width", range(2, 9))
def test_any_error_in_one_chip_is_corrected_and_no_other_syndrome(width, extended):
    for chips in (1, 2, 3, 8, 15, 16, 17, 33, 64):
        subject = code(f"chipkill:{chips * width},x{width}{extended}")
        errors = in_one_chip(subject.n, width)
        check(subject, errors, Status.CORRECTED)
        if (checks := subject.n - subject.k) <= 16:
            every = subject.decode(np.pad(gf2.all_words(checks), ((0, 0), (subject.k, 0))))
            assert np.bincount(every.status)[:2].tolist() == [1, len(errors)]


@pytest.mark.parametrize(("k", "width"), [(2, 2), (64, 2), (48, 3), (64, 4), (128, 4), (256, 4), (20, 5), (8, 8)])
def test_an_extended_code_flags_any_error_in_two_chips(k, width):
    subject = code(f"chipkill:{k},x{width},extended")
    per_chip, single = (1 << width) - 1, in_one_chip(subject.n, width)
    for at in range(per_chip, len(single), per_chip):
        check(
            subject,
            [first ^ second for first in single[:at] for second in single[at : at + per_chip]],
            Status.UNCORRECTABLE,
        )


@pytest.mark.parametrize("width", range(2, 9))
def test_the_matrix_of_a_long_extended_code_bears_out_its_promise(width):
    for k in (512 // width * width, 1024 // width * width):
        subject = code(f"chipkill:{k},x{width},extended")
        assert subject.by_symbol(width).promise == subject.promise


@pytest.mark.parametrize("k", [1, 2, 8, 16, 17, 32, 46, 47, 64, 108, 109, 128, 256])
def test_daec_corrects_neighbours_and_flags_every_other_pair(k):
    subject = code(f"daec:{k}")
    n = subject.n
    check(subject, [1 << at for at in range(n)] + [3 << at for at in range(n - 1)], Status.CORRECTED)
    check(subject, [1 << a | 1 << b for a, b in combinations(range(n), 2) if b > a + 1], Status.UNCORRECTABLE)


@pytest.mark.slow
def test_the_longest_codes_bear_out_their_promises():
    for k in (*range(1, 260), 512, 1024, 4096):
        subject = code(f"daec:{k}")
        assert subject.by_burst(2) == subject and subject.by_burst(2).detects == 2
        assert subject.data_positions == tuple(range(k))
    for name, width in (("chipkill:4096,x8", 8), ("chipkill:4096,x4,extended", 4), ("chipkill:4096,x2,extended", 2)):
        assert code(name).by_symbol(width).promise == code(name).promise
    check(code("chipkill:4096,x8"), in_one_chip(4120, 8)[::37], Status.CORRECTED)


@pytest.mark.parametrize(
    ("name", "message"),
    [("chipkill:64", "chipkill:K,xW"), ("chipkill:64,x16", "2 to 8"), ("chipkill:30,x4", "use 32"), ("daec:0", "1 to")],
)
def test_a_bad_name_gets_its_cause(name, message):
    with pytest.raises(InputError, match=message):
        code(name)


def test_correcting_bits_in_place_of_chips_gets_a_note(cli):
    assert "correct= counts bits" in cli("info", "chipkill:32,x4,correct=1").err


def test_the_manuals_lengths_are_the_codes():
    (table,) = tables("lengths")
    for form, *checks in table.rows:
        assert checks == [str(code(form.strip("`").replace("K", str(k))).n - k) for k in (16, 32, 64, 128, 256, 512)]
