import json

import pytest

from eccforge.golden import InputError, Status, code, gf2
from eccforge.golden.blocks.presets import preset_sources
from eccforge.golden.reading.words import parse_word
from support import DATA

PRESETS = json.loads((DATA / "preset_vectors.json").read_text())


@pytest.mark.parametrize("typed", ["SECDED:64", " secded : 64 ", "secded:72,64", "Secded:72, 64"])
def test_case_and_spaces_do_not_matter(typed):
    assert code(typed).name == "secded:64"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("secdec:64", "Did you mean secded:64"),
        ("opentitan-39-33", "opentitan-39-32"),
        ("secded:4097", "4096"),
        ("secded:0", "1 to 4096"),
        ("rect:100x100", "4096"),
        ("hamming:8,4", "extended"),
        ("hamming:4,extnded", "extended"),
        ("secded:64,correct=2", "0 to 1"),
        ("secded:10,inverted", "no choice"),
        ("secded", "secded:K"),
        ("", "no code"),
    ],
)
def test_a_bad_name_gets_its_cause(name, message):
    with pytest.raises(InputError, match=message):
        code(name)


def test_every_preset_has_vectors():
    assert set(PRESETS) == set(preset_sources())


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_gives_the_originals_codewords(name):
    subject, entry = code(name), PRESETS[name]
    assert (subject.n, subject.k, subject.distance) == (entry["n"], entry["k"], entry["distance"])
    for data, word in entry["vectors"].items():
        assert gf2.to_int(subject.encode(gf2.from_int(int(data, 16), subject.k))) == int(word, 16)


def test_opentitans_inverted_hamming_corrects_its_reported_word():
    subject = code("opentitan-inv-hamming-39-32")
    word = gf2.to_int(subject.encode(gf2.from_int(0xFFEFFFFF, 32)))
    result = subject.decode(gf2.from_int(word ^ 1 << 20, 39))
    assert (word >> 32, gf2.to_int(result.data), result.status) == (0x28, 0xFFEFFFFF, Status.CORRECTED)


@pytest.mark.parametrize("k", [1, 8, 15, 32, 64])
def test_litex_codewords_are_litexs_own(k):
    from litex.soc.cores.ecc import ECCEncoder
    from migen import run_simulation

    theirs, words = ECCEncoder(k), []

    def drive():
        for bit in range(k + 1):
            yield theirs.i.eq(1 << bit >> 1)
            yield
            words.append((yield theirs.o))

    run_simulation(theirs, drive())
    assert words == [0, *gf2.to_ints(code(f"litex:{k}").G)]


@pytest.mark.parametrize("typed", ["1011", "1 0 1 1", "[1,0,1,1]", "[1. 0. 1. 1.]", "0xD", "0b11_01", "4'hD", "4'd13"])
def test_words_are_read_as_people_type_them(typed):
    assert parse_word(typed, 4).bits.tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize("typed", ["101", "0x1D", "8'hD"])
def test_a_wrong_length_says_which_was_expected(typed):
    with pytest.raises(InputError, match="4 were expected"):
        parse_word(typed, 4)
