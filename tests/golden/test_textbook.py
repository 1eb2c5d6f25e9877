import numpy as np
import pytest

from eccforge.golden import code, textbook
from support import TEXTBOOK, bits


@pytest.mark.parametrize("case", TEXTBOOK["rectangular"])
@pytest.mark.parametrize("kind", [list, np.array])
def test_rect_parity_returns_the_data_and_leaves_its_argument(case, kind):
    word = kind(bits(case["received"]).tolist())
    assert textbook.rect_parity(word, 2, 4).tolist() == bits(case["data"]).tolist()
    assert list(word) == bits(case["received"]).tolist()


@pytest.mark.parametrize("entry", TEXTBOOK["linear"])
def test_syndrome_decode_returns_the_data(entry):
    generator = [bits(row).tolist() for row in entry["generator"]]
    for case in entry["decode"]:
        data = textbook.syndrome_decode(bits(case["received"]), len(generator[0]), len(generator), generator)
        assert data.tolist() == bits(case["data"]).tolist()


def test_the_small_helpers():
    assert textbook.mod2([[2, 3], [-1, 4]]).tolist() == [[0, 1], [1, 0]]
    assert textbook.even_parity([1, 0, 1]) and not textbook.even_parity([1, 0, 0])
    assert textbook.equal([[1, 0]], [1, 0]) and not textbook.equal([1, 0], [1, 0, 0])


def test_the_checkers_count_what_they_tried(capsys):
    assert textbook.check_syndrome_decode(textbook.syndrome_decode, 7, 4, code("hamming:4").G)
    assert textbook.check_rect_parity(textbook.rect_parity, 2, 2)
    printed = capsys.readouterr().out
    for count in ("16 valid codewords", "112 single-error words", "128 single-error words", "448 double-error"):
        assert count in printed


@pytest.mark.parametrize("decoder", [lambda word, n, k, G: word[:k], lambda *arguments: 1 / 0])
def test_a_wrong_decoder_is_shown_its_word(capsys, decoder):
    assert not textbook.check_syndrome_decode(decoder)
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("word", "expected", "got"))
