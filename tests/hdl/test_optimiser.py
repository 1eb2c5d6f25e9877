import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import evaluate

from eccforge.golden import code, gf2
from eccforge.hdl.codec.logic import decoder_logic, encoder_logic
from eccforge.hdl.logic.linear import multiply
from eccforge.hdl.logic.network import CELLS, Network
from eccforge.hdl.logic.pipeline import place_registers


@settings(max_examples=25)
@given(st.lists(st.integers(0, 2**20 - 1), min_size=1, max_size=8), st.integers(0, 255), st.sampled_from([4, 6]))
def test_any_matrix_is_computed_at_its_least_depth(rows, invert, lut):
    invert %= 1 << len(rows)
    network = Network(20, lut)
    outputs = multiply(network, rows, network.inputs, invert)
    words = np.vstack([np.zeros(20, np.uint8), np.eye(20, dtype=np.uint8)])
    expected = (words @ gf2.from_ints(rows, 20).T + gf2.from_int(invert, len(rows))) % 2
    assert np.array_equal(evaluate(network, outputs, words), expected)
    assert all(len(gate.inputs) <= lut for gate in network.gates.values())
    assert lut ** (network.depth(outputs) - 1) < max(2, *(row.bit_count() for row in rows))


@pytest.mark.parametrize("lut", [4, 6])
@pytest.mark.parametrize(
    "name", ["secded:1", "secded:5", "secded:11", "hamming:6,positional", "litex:9", "rect:2x5", "bluetooth-15-10"]
)
def test_a_small_decoder_is_right_for_every_received_word(name, lut):
    subject = code(name)
    words = gf2.all_words(subject.n)
    result = subject.decode(words)
    expected = np.column_stack([result.data, result.syndrome, result.status == 1, result.status == 2])
    assert np.array_equal(evaluate(*decoder_logic(subject, lut), words), expected)


def test_a_users_matrix_is_shared_as_well_as_ours():
    network, outputs = encoder_logic(code("opentitan-72-64"), 4)
    assert len(network.needed(outputs)) <= 51 and network.depth(outputs) == 3


def test_standard_cells_share_two_input_gates_at_the_least_depth():
    subject = code("secded:64")
    network, outputs = encoder_logic(subject, CELLS)
    words = np.eye(65, 64, dtype=np.uint8)
    assert np.array_equal(evaluate(network, outputs, words), subject.encode(words))
    assert {len(network.gates[signal].inputs) for signal in network.needed(outputs)} == {2}
    assert len(network.needed(outputs)) <= 135 and network.depth(outputs) == 5


@pytest.mark.parametrize(
    ("name", "most", "levels"),
    [("bch:32", 325, 11), ("bch:64", 672, 11), ("bch:128", 792, 21), ("daec:64", 212, 8), ("chipkill:128,x8", 315, 8)],
)
def test_the_stronger_decoders_do_not_grow(name, most, levels):
    network, outputs = decoder_logic(code(name), 4)
    assert len(set(network.needed(outputs)) - network.optional) <= most and network.depth(outputs) <= levels


def test_registers_balance_the_levels():
    logic = decoder_logic(code("secded:64"), 4)
    assert [place_registers(*logic, stages) for stages in (1, 4, 6)] == [[3], [1, 2, 3, 4], [1, 2, 3, 4, 5, 5]]
