"""BCH codes against Linux's library, galois, and a table of every correctable error."""

import bchlib
import numpy as np
import pytest

from eccforge.golden import InputError, Status, code, gf2
from eccforge.golden.blocks.bch import BchLocator
from eccforge.golden.blocks.locators import Table
from eccforge.golden.blocks.patterns import Flips, marked
from eccforge.golden.blocks.syndromes import packed_columns


def corrupted(subject, weights, count_per_weight):
    """Return random data, errors of each of the weights, and the codewords with those errors in them."""
    rng = np.random.default_rng(0)
    errors = np.concatenate([Flips(subject.n, weight).sample(count_per_weight, rng) for weight in weights])
    data = rng.integers(0, 2, (len(errors), subject.k), np.uint8)
    return data, errors, subject.encode(data) ^ errors


@pytest.mark.parametrize(("k", "generator"), [(7, 0x1D1), (21, 0x769), (32, 0x1539), (64, 0x547D), (128, 0x16F63)])
def test_bch_is_the_cyclic_code_of_its_generator(k, generator):
    named, cyclic = code(f"bch:{k}"), code(f"cyclic:{generator:#x},{k}")
    assert named == cyclic and named.bch == cyclic.bch and (named.distance, named.distance_is_exact) == (5, True)


@pytest.mark.parametrize(
    ("name", "n", "distance", "detects"),
    [
        ("bch:4,t=1", 7, "3", 1),
        ("bch:1", 7, "7", 4),
        ("bch:5,t=3", 15, "7", 3),
        ("bch:8", 18, "5", 2),
        ("bch:64,extended", 79, "6", 3),
        ("bch:1024", 1046, "5", 2),
        ("bch:64,t=3,extended", 86, "8", 4),
        ("bch:4096,t=8", 4200, "at least 17", 8),
    ],
)
def test_lengths_and_distances(name, n, distance, detects):
    subject = code(name)
    assert (subject.name, subject.n, subject.distance_text, subject.detects) == (name, n, distance, detects)


@pytest.mark.parametrize(
    "name",
    [
        "bch:7",
        "bch:3,extended",
        "bch:5,t=3",
        "bch:11,t=3,extended",
        "bch:32",
        "bch:32,extended,correct=1",
        "bch:12,t=3,correct=2",
        "bch:11,t=1",
        "cyclic:0x117,7",
        "cyclic:0x9bb,16",
    ],
)
def test_the_algebra_and_the_table_agree_on_every_syndrome(name):
    subject = code(name)
    syndromes = packed_columns(gf2.all_words(len(subject.H)).T)[:-1]
    status, errors = BchLocator(subject.bch, subject.n, len(subject.H), subject.corrects)(syndromes)
    listed_status, listed = Table(subject.H, subject.promise)(syndromes)
    assert np.array_equal(status, listed_status)
    assert np.array_equal(marked(errors, subject.n), marked(listed, subject.n))


@pytest.mark.parametrize(("k", "t"), [(32, 2), (64, 3), (128, 4), (512, 2), (512, 5), (1024, 6), (2048, 7), (4096, 8)])
def test_linuxs_library_gives_the_same_checks_and_finds_the_same_errors(k, t):
    subject = code(f"bch:{k},t={t}")
    theirs = bchlib.BCH(t, m=subject.bch.field.m)
    data, errors, received = corrupted(subject, range(1, t + 3), 30)
    result = subject.decode(received)
    flips, size = subject.flipped(result.syndrome), theirs.ecc_bytes
    for index, word in enumerate(received):
        checks = np.unpackbits(np.frombuffer(theirs.encode(np.packbits(data[index]).tobytes()), np.uint8))
        assert np.array_equal(checks[: subject.n - k], (word ^ errors[index])[k:])
        error_count = theirs.decode(np.packbits(word[:k]).tobytes(), np.packbits(word[k:]).tobytes().ljust(size, b"\0"))
        located = sorted(bit ^ 7 for bit in theirs.errloc) if error_count > 0 else []
        repaired = word.copy()
        repaired[located] ^= 1
        # Past its promise, the library may offer a repair that is no codeword.
        assert flips[index] == (located if not (subject.H @ repaired % 2).any() else [])
        assert result.status[index] == (Status.CORRECTED if flips[index] else Status.UNCORRECTABLE)
    promised = errors.sum(axis=1) <= t
    assert np.array_equal(result.data[promised], data[promised])


@pytest.mark.slow
@pytest.mark.parametrize(("k", "t"), [(5, 3), (10, 6), (100, 8)])
def test_galois_gives_the_same_codewords_and_decodes_alike(k, t):
    import galois

    subject = code(f"bch:{k},t={t}")
    field = subject.bch.field
    over = galois.GF(1 << field.m, irreducible_poly=field.modulus, compile="python-calculate")
    theirs = galois.BCH(field.order, d=2 * t + 1, extension_field=over)
    data, errors, received = corrupted(subject, range(1, t + 3), 3)
    assert np.array_equal(theirs.encode(data), received ^ errors)
    decoded, error_counts = theirs.decode(received, errors=True)
    result = subject.decode(received)
    assert np.array_equal(result.status == Status.UNCORRECTABLE, error_counts < 0)
    assert np.array_equal(result.data, decoded)


@pytest.mark.parametrize("name", ["bch:500,t=3,extended", "bch:400,extended,invert=0x7", "bch:100,t=8,extended"])
def test_an_extended_code_flags_one_error_more(name):
    subject = code(name)
    data, errors, received = corrupted(subject, range(1, subject.corrects + 2), 2000)
    assert errors[:, -1].any()
    result, lost = subject.decode(received), errors.sum(axis=1) > subject.corrects
    assert np.array_equal(result.status, 1 + lost)
    assert np.array_equal(result.data, data ^ errors[:, : subject.k] * lost[:, None])


def test_a_cyclic_name_can_ask_for_all_that_its_bch_code_corrects():
    named = code("bch:300,t=4")
    generator = gf2.to_int(named.G[-1][::-1])
    assert code(f"cyclic:{generator:#x},300,correct=4") == named != code(f"cyclic:{generator:#x},300")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bch:64,t=9", "1 to 8"),
        ("bch:4097", "4096"),
        ("bch:15,5", "bch:5,t=3 has 15"),
        ("bch:8,t=2,t=3", "contradicts"),
    ],
)
def test_a_bad_bch_name_gets_its_cause(name, message):
    with pytest.raises(InputError, match=message):
        code(name)
