# amaranth: UnusedElaboratable=no
"""`--prefer speed` keeps every behaviour, and takes fewer levels. Clock rates belong to the benchmark."""

from collections import Counter

import numpy as np
import pytest
from networks import evaluate

from eccforge.flow.generated import generated
from eccforge.golden import InputError, code, gf2
from eccforge.hdl import CrcEngine, Decoder, Encoder
from eccforge.hdl.codec.logic import decoder_logic, encoder_logic
from eccforge.hdl.crc.fast_logic import fast_logic
from eccforge.hdl.crc.layout import Layout
from eccforge.hdl.logic.classifying import FormTest, classify
from eccforge.hdl.logic.fan_out import multiply_with_few_loads
from eccforge.hdl.logic.masking import multiply_masked
from eccforge.hdl.logic.network import CELLS, Network
from eccforge.sim import prove, verify
from support import CRC32, design

slow = pytest.mark.slow
MODBUS = "crc:CRC-16/MODBUS"


def named(subject):
    return subject.command.removeprefix("eccforge generate ")


def loads_of_gates(network, outputs):
    """For each gate that other gates read, how many do."""
    read = (source for signal in network.needed(outputs) for source in network.gates[signal].inputs)
    return Counter(source for source in read if source in network.gates)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("secded:30", 4),
        ("litex:32", 5),
        pytest.param("secded:128", 6, marks=slow),
        *(pytest.param(f"secded:{k}", 5, marks=slow) for k in (48, 74, 83)),
    ],
)
def test_the_flags_come_a_level_sooner(name, levels):
    depths = [network.depth(outputs) for network, outputs in (decoder_logic(code(name), 4, fast=f) for f in (0, 1))]
    assert depths == [levels + 1, levels]


def test_a_test_reads_an_xor_of_syndrome_bits_where_the_bits_alone_will_not_do():
    columns = set(gf2.to_ints(code("secded:74").H.T))
    kinds = [{0}, columns, set(range(1, 256)) - columns]
    bitsets = [sum(1 << syndrome for syndrome in kind) for kind in kinds]
    odd = FormTest((0xFF,), frozenset([1]))
    assert classify(bitsets, 8, 4, {}, [odd]) is None

    tests = classify(bitsets, 8, 4, {form: 1 for form in range(255) if form.bit_count() > 1}, [odd])
    cells = [{tuple(test.passes(syndrome) for test in tests) for syndrome in kind} for kind in kinds]
    assert sum(map(len, cells)) == len(set.union(*cells))
    assert len(tests) == 4 and all(len(test.forms) <= 4 for test in tests)


def test_an_encoder_shares_only_its_first_level():
    subject = code("secded:40")
    network, outputs = encoder_logic(subject, 4, fast=True)
    words = np.eye(41, 40, dtype=np.uint8)
    assert np.array_equal(evaluate(network, outputs, words), subject.encode(words))
    assert {network.level[gate] for gate, loads in loads_of_gates(network, outputs).items() if loads > 1} == {1}


@pytest.mark.parametrize("lut", [4, 6])
@pytest.mark.parametrize("inputs", [3, 9, 40])
def test_masked_inputs_count_as_zero(inputs, lut):
    rng = np.random.default_rng(inputs)
    matrix = rng.integers(0, 2, (6, inputs), np.uint8)
    network = Network(inputs + 1, lut)
    outputs = multiply_masked(network, gf2.to_ints(matrix), 0b100101, inputs, (1 << inputs // 2) - 1)
    words = rng.integers(0, 2, (400, inputs + 1), np.uint8)
    seen = words[:, :-1].copy()
    seen[words[:, -1] == 1, : inputs // 2] = 0
    assert np.array_equal(evaluate(network, outputs, words), (seen @ matrix.T + [1, 0, 1, 0, 0, 1]) % 2)
    assert max(len(gate.inputs) for gate in network.gates.values()) <= lut


def test_cells_have_few_loads():
    matrix = np.random.default_rng(0).integers(0, 2, (12, 12), np.uint8)
    network = Network(12, CELLS)
    outputs = multiply_with_few_loads(network, gf2.to_ints(matrix), network.inputs, [0] * 12, most_users=2)
    assert np.array_equal(evaluate(network, outputs, np.eye(12, dtype=np.uint8)), matrix.T)
    assert max(loads_of_gates(network, outputs).values()) <= 3  # two rows may still happen on the same pair


@pytest.mark.parametrize(("width", "levels"), [(32, 3), (64, 3), (128, 4)])
def test_start_adds_no_level_to_a_crcs_loop(width, levels):
    logic = fast_logic(Layout(code(CRC32), width, False, "little"), 4)
    assert logic.depth == levels


@pytest.mark.parametrize(
    "subject",
    [
        design("crc:CRC-5/USB", "crc", data_width=11, prefer="speed", target="asic"),
        design(MODBUS, "crc", data_width=24, byte_order="big", prefer="speed"),
        *(
            pytest.param(design(name, block, prefer="speed", **options), marks=slow)
            for name, block, options in [
                ("crc:1011", "crc", {"data_width": 1}),
                ("crc:width=8,poly=0x1e,init=0x55,xorout=3", "crc", {"data_width": 32, "keep": True}),
                (CRC32, "crc", {"data_width": 64, "target": "asic"}),
                (CRC32, "crc", {"data_width": 256, "target": "lut6"}),
                ("secded:128", "decoder", {}),
                ("secded:49", "encoder", {"stages": 1}),
                ("secded:74", "decoder", {"stages": 2, "handshake": True, "repaired": True}),
            ]
        ),
    ],
    ids=named,
)
def test_the_text_is_proved(subject):
    assert prove(subject).passed


@slow
@pytest.mark.parametrize("language", ["verilog", "vhdl"])
@pytest.mark.parametrize(
    "subject",
    [design("secded:30", "decoder", prefer="speed"), design(MODBUS, "crc", data_width=32, prefer="speed")],
    ids=named,
)
def test_both_languages_are_verified(subject, language):
    assert verify(subject, language=language).passed


def logic_of(subject):
    """The text from the cache, without the header, which quotes the command."""
    return generated(subject).text.partition("\n\n")[2]


def test_size_is_the_default_and_the_cache_keeps_the_two_apart():
    plain, small, fast = (logic_of(design("crc:1011", "crc", prefer=prefer)) for prefer in (None, "size", "speed"))
    assert plain == small != fast


@pytest.mark.parametrize(
    ("name", "block", "options"), [("rect:2x3", "decoder", {}), ("crc:1011", "crc", {"stages": 1})], ids=str
)
def test_a_block_with_no_faster_form_is_the_defaults(name, block, options):
    assert logic_of(design(name, block, prefer="speed", **options)) == logic_of(design(name, block, **options))


@pytest.mark.parametrize(("block", "name"), [(Encoder, "secded:8"), (Decoder, "secded:8"), (CrcEngine, CRC32)])
@pytest.mark.parametrize("prefer", ["fast", True, None, ["speed"]], ids=str)
def test_any_other_preference_is_refused(block, name, prefer):
    with pytest.raises(InputError, match="prefer must be 'size' or 'speed'"):
        block(code(name), prefer=prefer)
