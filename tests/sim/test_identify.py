"""`eccforge identify` recovers the code of an encoder, or says why it has none."""

import shlex

import pytest
from outside_designs import HAMMING_CHECKS, encoder

from eccforge.golden import code, gf2
from support import needs

slow = pytest.mark.slow
OPENTITAN_22_16 = [0x496E, 0xF20B, 0x8ED8, 0x7714, 0xACA5, 0x11F3]  # from its prim_secded_22_16_enc.sv


@pytest.fixture
def identify(cli, tmp_path):
    """Return a function that runs the command on a module `top`."""

    def with_source(source, *arguments):
        needs("iverilog", "iverilog")
        (tmp_path / "top.v").write_text(source, "utf-8")
        return cli("identify", "--rtl", "top.v", "--top", "top", *arguments)

    return with_source


def test_registered_checks_alone_are_named_with_their_latency(identify):
    source = f"""module top(input clk, input [3:0] m, output reg [2:0] p);
      always @(posedge clk) p <= ~{HAMMING_CHECKS("m")};
    endmodule"""
    facts = identify(source, "--json").json
    assert [facts[key] for key in ("name", "n", "k", "distance", "latency")] == ["hamming:4,odd", 7, 4, 3, 1]
    assert facts["generator"] == ["1000110", "0100101", "0010011", "0001111"]
    assert facts["inverted"] == [4, 5, 6]


def test_a_weak_code_gets_a_witness_and_a_replacement_that_stores_the_same_words(identify, cli):
    masks = [0b1011, 0b1101, 0b1110, 0b0110]
    facts = identify(encoder(masks, inverted=5), "-o", "my G.txt", "--json").json
    assert (facts["name"], facts["distance"], len(facts["witness"]["bits"])) == (None, 3, 3)
    assert "can have distance 4" in facts["notes"][1]
    command = shlex.split(facts["command"])
    codewords = gf2.to_ints(code(command[2]).encode(gf2.all_words(4)))
    assert len(codewords) == 16
    for data, codeword in enumerate(codewords):
        checks = sum(((data & mask).bit_count() % 2) << row for row, mask in enumerate(masks))
        assert codeword == data | (checks ^ 5) << 4
    witness_data = int(facts["witness"]["data"], 16)
    witness_flips = sum(1 << bit for bit in facts["witness"]["bits"])
    assert codewords[0] ^ codewords[witness_data] == witness_flips
    assert cli(*command[1:]).status == 0


def test_a_module_that_is_not_linear_is_said_to_be_so(identify, tmp_path):
    result = identify(encoder([0b1011, 0b1101, 0b1110], extra="d == 9"), "-o", "G.txt")
    assert result.status == 1
    assert "not linear: data 0x9" in result.out
    assert not (tmp_path / "G.txt").exists()


def test_a_nonlinear_module_with_fewer_outputs_than_inputs_is_reported_in_json(identify):
    result = identify("module top(input [3:0] d, output [1:0] p); assign p = {&d, |d}; endmodule", "--json")
    assert result.status == 1
    assert result.json["linear"] is False
    assert "not linear" in result.json["notes"][0]


@slow
def test_a_preset_is_named_and_proved(identify):
    facts = identify(encoder(OPENTITAN_22_16), "--json").json
    assert (facts["name"], facts["distance"]) == ("opentitan-22-16", 4)
    assert "proved for all 2^16" in facts["notes"][0]


@slow
def test_one_stray_word_among_billions_is_found(identify):
    result = identify(encoder([0xFFFFFFFF], extra="d == 32'hC0FFEE42"))
    assert result.status == 1
    assert "C0FFEE42" in result.out


@slow
@pytest.mark.parametrize(
    ("masks", "message"),
    [
        ([0b1110, 0b1101, 0b1011], "hamming:4 with its bits in another order"),
        ([0b0111, 0b1110, 0b1011], "cyclic:1011,4"),
    ],
)
def test_a_relative_or_a_cyclic_code_is_recognised(identify, masks, message):
    assert message in identify(encoder(masks)).out


def test_an_included_file_is_not_overwritten(identify, tmp_path):
    (tmp_path / "body.vh").write_text(encoder([0b11]), "utf-8")
    assert identify('`include "body.vh"', "-o", "body.vh").status == 2
    assert (tmp_path / "body.vh").read_text("utf-8") == encoder([0b11])
