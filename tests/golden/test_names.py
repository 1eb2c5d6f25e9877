import contextlib
import json
import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.golden import InputError, Status, code, gf2
from eccforge.golden.blocks.presets import preset_sources
from eccforge.golden.errors import InputNote
from eccforge.golden.reading.family_names import FAMILIES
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
        ("repetition:1", "2 to 1023"),
        ("secded:8,invert=0x2000", "has 14 bits; secded:8 has 13"),
        ("secded:8,invert=0101", "takes an integer"),
        ("secded:8,invert=-1", "takes an integer"),
        ("secded:8,odd,odd", "twice"),
        ("golay-24-12,symbol=4,correct=1", "give one of them"),
        ("golay-24-12,burst=17", "1 to 16"),
        ("golay-24-12,od", "no option 'od'"),
        ("crc32,odd", "block codes"),
        ("bch:64,3", "bch:64,t=3"),
    ],
)
def test_a_bad_name_gets_its_cause(name, message):
    with pytest.raises(InputError, match=message):
        code(name)


@pytest.mark.parametrize(
    ("typed", "n", "k"),
    [
        ("hamming(7,4)", 7, 4),
        ("Hamming (8, 4)", 8, 4),
        ("hamming1511", 15, 11),
        ("(15,5) BCH", 15, 5),
        ("Golay[24,12]", 24, 12),
        ("secded-72-64", 72, 64),
        ("secded64", 72, 64),
        ("rect2x4", 14, 8),
        ("G.txt", 3, 1),
        ("my H.csv", 3, 2),
        ("generator", 3, 1),
    ],
)
def test_a_hint_can_be_pasted(cli, tmp_path, typed, n, k):
    for file in ("G.txt", "my H.csv", "generator"):
        (tmp_path / file).write_text("1,1,1\n", "utf-8")
    refusal = cli("info", typed)
    facts = cli("info", *shlex.split(re.search(r"Did you mean (.*?)\?", refusal.err)[1]), "--json").json
    assert (refusal.status, facts["n"], facts["k"]) == (2, n, k)


def test_two_numbers_that_run_together_get_a_note():
    with pytest.warns(InputNote, match="as hamming:74"):
        code("hamming:7 4")


@pytest.mark.parametrize("family", [name for name in FAMILIES if "matrix" not in name])
def test_each_familys_example_is_its_codes_name(family):
    assert code(FAMILIES[family].example).name == FAMILIES[family].example


@pytest.mark.parametrize(
    ("name", "data", "word"),
    [
        ("hamming:8,positional,odd", "11010110", "111110110110"),
        ("parity:7,odd", "1100000", "11000001"),
        ("hamming:4,invert=0x41", "1010", "0010100"),
        ("hamming:4,INVERT = 0b100_0001", "1010", "0010100"),
        ("hamming:4,invert=65,odd", "1010", "0010011"),
        ("repetition:5", "1", "11111"),
        ("repetition:3,1,odd", "1", "100"),
    ],
)
def test_codes_as_data_sheets_give_them(cli, name, data, word):
    assert cli("encode", name, data).out == f"{word}\n"
    assert cli("decode", name, word, "--json").json["data"] == data
    assert code(code(name).name) == code(name)


def test_a_matrix_file_takes_the_options_and_knows_its_path(tmp_path):
    path = tmp_path / "a,odd,b.txt"
    path.write_text("\n".join(map(gf2.to_text, code("golay-24-12").G)), "utf-8")
    subject = code(f"matrix:{path},symbol=4, odd")
    assert (subject.source, subject.promise.symbol, gf2.to_int(subject.offset)) == (path, 4, 0xFFF)


PIECES = [*FAMILIES, "golay-24-12", "crc32", *":,,=x() -_", "0x", "t=", "odd", "extended", "0", "1", "4", "8", "16"]
PIECES += [
    ",correct=",
    ",symbol=",
    ",burst=",
    ",invert=",
    "secded:8",
    "bch:8",
    "chipkill:16,x",
    "9" * 5000,
    "\0",
    "\u00b2",
]


@pytest.mark.filterwarnings("ignore::eccforge.golden.errors.InputNote")
@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=7).map("".join))
def test_any_name_gives_a_code_or_a_refusal(name):
    with contextlib.suppress(InputError):
        assert code(name).name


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
