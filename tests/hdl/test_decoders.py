import numpy as np
import pytest
from networks import evaluate

from eccforge.golden import Status, code
from eccforge.hdl.codec.logic import decoder_logic


@pytest.mark.parametrize(
    "name", ["parity:5", "hamming:7,positional", "secded:8,inverted", "rect:2x3", "cyclic:111010001,7"]
)
def test_repaired_is_the_nearest_codeword_or_the_word_as_received(name):
    subject = code(name)
    words = (np.arange(1 << subject.n)[:, None] >> np.arange(subject.n) & 1).astype(np.uint8)
    decoded = subject.decode(words)
    expected = np.where((decoded.status == Status.UNCORRECTABLE)[:, None], words, subject.encode(decoded.data))
    outputs = evaluate(*decoder_logic(subject, 4, repaired=True), words)
    assert np.array_equal(outputs[:, -subject.n :], expected)
    assert np.array_equal(outputs[:, : subject.k], decoded.data)
