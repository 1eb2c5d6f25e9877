"""Whatever a program hands the model, it gets the right answer or an InputError."""

import array
import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from cocotb.types import Logic, LogicArray
from docs_examples import blocks

from eccforge.export import c_header, gnuradio_blocks
from eccforge.golden import (
    InputError,
    LinearCode,
    code,
    decode_bytes,
    decode_message,
    encode_message,
    from_integer,
    hamming_bound,
    is_linear,
    rank,
    textbook,
    to_integer,
)
from support import ROOT, design, needs, with_output_changed

HAMMING = code("hamming:4")
TYPES = ["?", "u1", "i1", ">u2", "i4", "u8", "f2", "f8"]
DATA = [1, 0, 1, 0]


@pytest.mark.parametrize(
    "data", [DATA, tuple(DATA), "10 10", array.array("i", DATA), *(np.array(DATA, each) for each in TYPES)], ids=repr
)
def test_bits_mean_the_same_however_they_are_held(data):
    assert HAMMING.encode(data).tolist() == encode_message(HAMMING, data).tolist() == [1, 0, 1, 0, 1, 0, 1]
    assert to_integer(data) == 5 and textbook.even_parity(data) and textbook.equal(data, DATA)
    assert textbook.mod2(data).tolist() == DATA


TAKING_BITS = {
    "encode": HAMMING.encode,
    "decode": code("parity:3").decode,
    "flipped": code("secded:4").flipped,
    "with_inverted_bits": code("parity:3").with_inverted_bits,
    "decode_message": lambda bits: decode_message(code("parity:3"), bits, 3),
    "to_integer": to_integer,
    "even_parity": textbook.even_parity,
    "rect_parity": lambda bits: textbook.rect_parity(bits, 1, 1),
    "rank": lambda bits: rank([bits]),
    "is_linear": lambda bits: is_linear([bits]),
    "from_generator": lambda bits: LinearCode.from_generator([bits]),
    "from_parity_check": lambda bits: LinearCode.from_parity_check([bits]),
}
NOT_BITS = [5, np.uint8(5), None, 1.0, b"\1\0\1\0", "0b10", "10X0", {0, 1}, {0: 1}, iter(DATA), ["1", "0", "1", "0"]]
NOT_BITS += [[1, 0, 1, 256], [1, 0, 1, 2**70], [1, 0, 1, np.nan], [1j, 0, 1, 0], [[1], [1, 0]], LogicArray("1010")]


@pytest.mark.parametrize("function", TAKING_BITS)
def test_what_is_not_bits_is_refused(function):
    for value in NOT_BITS:
        with pytest.raises(InputError):
            TAKING_BITS[function](value)


@pytest.mark.parametrize(
    "call",
    [
        lambda: HAMMING.encode(np.ma.array(DATA, mask=[0, 0, 0, 1])),
        lambda: HAMMING.with_inverted_bits([[0] * 7] * 2),
        lambda: HAMMING.correcting(0.5),
        lambda: HAMMING.correcting("1"),
        lambda: HAMMING.correcting(-1),
        lambda: HAMMING.by_symbol(None),
        lambda: HAMMING.by_burst(0),
        lambda: LinearCode.from_generator([[1, 1]], name=3),
        lambda: hamming_bound(7, -1),
        lambda: hamming_bound(-7, 1),
        lambda: hamming_bound(7.5, 1),
        lambda: hamming_bound([7, 15], 1),
        lambda: encode_message(HAMMING, [DATA, DATA]),
        lambda: encode_message(HAMMING, "hello"),
        lambda: encode_message(HAMMING, [104, 105]),
        lambda: encode_message("hamming:4", b"a"),
        lambda: encode_message(code("crc32"), b"a"),
        lambda: decode_message(HAMMING, [[0] * 7] * 2, 8, depth=2),
        lambda: decode_message(HAMMING, [0] * 7, 4.0),
        lambda: decode_bytes(HAMMING, [0] * 7, 0.5),
        lambda: textbook.mod2([1.5]),
        lambda: textbook.mod2(["a"]),
        lambda: textbook.equal(None, None),
        lambda: textbook.equal([[1], [1, 0]], [1]),
        lambda: textbook.even_parity([[1, 0], [1, 0]]),
        lambda: textbook.rect_parity(np.zeros((2, 7)), 2, 4),
        lambda: textbook.rect_parity([0] * 14, 2, "4"),
        lambda: textbook.syndrome_decode([0] * 7, [7], 4, HAMMING.G),
        lambda: c_header("secded:8"),
        lambda: gnuradio_blocks(None),
        *(lambda value=value: from_integer(value, 4) for value in (16, -1, 1.0, "1010", b"\1", None, [[1], [1, 2]])),
        *(lambda text=text: from_integer(LogicArray(text), 4) for text in ("10X0", "ZZZZ", "01010", "101")),
        lambda: from_integer(np.array([1.0]), 4),
        lambda: from_integer(1, 0),
        lambda: to_integer([]),
        lambda: to_integer(bytearray([1, 0])),
        lambda: from_integer(np.ma.array([1], mask=[1]), 4),
    ],
)
def test_a_wrong_argument_is_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview, lambda raw: array.array("B", raw)])
def test_a_message_of_bytes_is_never_taken_for_bits(kind):
    message = b"\1\0" * 100
    stream = encode_message(HAMMING, kind(message), depth=np.uint8(100))
    assert decode_bytes(HAMMING, stream, np.uint8(200), depth=np.uint8(100)) == message


def test_numpys_small_integers_do_not_overflow():
    assert hamming_bound(np.uint8(255), np.uint8(2)) == 240
    assert textbook.rect_parity([0] * 440, np.uint8(20), np.uint8(20)).tolist() == [0] * 400
    assert textbook.mod2([2**63 + 1, -1, 2**70, 3.0]).tolist() == [1, 1, 0, 1]


def test_integers_go_in_and_come_out():
    wide = [[2**71 + 1, 2**63], [0, 5]]
    assert from_integer(wide, 72).shape == (2, 2, 72) and to_integer(from_integer(wide, 72)) == wide
    for value in (13, np.uint8(13), np.array(13), LogicArray("1101")):
        assert from_integer(value, 4).tolist() == [1, 0, 1, 1]
    assert to_integer(from_integer([LogicArray("1101"), LogicArray("0001")], 4)) == [13, 1]
    assert to_integer(from_integer(np.array([2**64 - 1], np.uint64), 64)) == [2**64 - 1]
    assert from_integer(Logic("1"), 1).tolist() == [1] and from_integer([], 4).shape == (0, 4)


@pytest.mark.parametrize("name", ["hamming:4", "rect:11x11", "repetition:5", "bch:512"])
def test_flipped_answers_for_each_word_of_a_batch(name):
    subject = code(name)
    syndromes = subject.decode(from_integer([[0, 2], [8, 1]], subject.n)).syndrome
    assert subject.flipped(syndromes) == [[[], [1]], [[3], [0]]]
    assert subject.flipped(syndromes[0, :1]) == [[]] and subject.flipped(syndromes[0, :0]) == []
    assert subject.decode(np.zeros((0, subject.n))).data.shape == (0, subject.k)


def test_codes_that_behave_alike_are_equal():
    assert {code("secded:8"): 1}[code("SECDED:13,8")] and LinearCode.from_generator(HAMMING.G) == HAMMING
    different = ["", ",odd", ",correct=1", ",symbol=2", ",symbol=4", ",burst=2"]
    assert len({code(f"golay-24-12{options}") for options in different * 2}) == len(different)
    assert HAMMING not in ("hamming:4", code("crc32"), code("hamming:4,positional"))


def test_a_code_that_has_been_used_can_be_copied():
    result = HAMMING.decode([1] + [0] * 6)
    for twin in (pickle.loads(pickle.dumps(HAMMING)), copy.deepcopy(HAMMING)):
        assert twin == HAMMING and twin.decode([1] + [0] * 6) == result != twin.decode([0] * 7)


@pytest.mark.parametrize("faulty", [False, True])
def test_the_manuals_scoreboard_passes_a_sound_decoder_only(tmp_path, monkeypatch, faulty):
    needs("iverilog", "iverilog")
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # under pytest, cocotb's runner would do the checking itself
    (scoreboard,) = (block for block in blocks(ROOT / "docs" / "python.md", "python") if "cocotb.test" in block)
    subject = design("secded:32", "decoder")
    text = with_output_changed(subject, "data", "right & ~{uncorrectable, 31'b0}") if faulty else subject.verilog
    (tmp_path / "scoreboard.py").write_text(scoreboard, "utf-8")
    (tmp_path / f"{subject.top}.v").write_text(text, "utf-8")
    done = subprocess.run([sys.executable, "scoreboard.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, f"FAIL={faulty:d}" in done.stdout) == (faulty, True), done.stdout + done.stderr
