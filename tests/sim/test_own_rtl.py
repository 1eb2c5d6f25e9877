"""`eccforge verify --rtl` on a user's own module, beginning with the example that the manual uses."""

import pytest

from support import ROOT, needs

EXAMPLE = (ROOT / "examples" / "buggy_decoder.sv").read_text()
FIXED = EXAMPLE.replace("syndrome != 3'b000 && odd", "odd")
COMMAND = ["verify", "hamming:4,extended", "--block", "decoder", "--top", "buggy_decoder", "--rtl", "my design.sv"]
PORTS = ["--port", "codeword=word_i", "data=data_o", "corrected=err_o[0]", "uncorrectable=err_o[1]"]
REGISTERED = """
`include "width.vh"
module late(input wire clock, input wire rst_n, input wire enable, input wire [2:1] high, input wire [1:0] low,
            output reg [`LAST:1] word);
  always @(posedge clock)
    if (!rst_n) word <= 0;
    else if (enable) word <= {^{high, low}, high, low};
endmodule
"""


@pytest.fixture
def check(cli, tmp_path):
    def with_source(source, *arguments, encoding="utf-8"):
        (tmp_path / "my design.sv").write_bytes(source.encode(encoding))
        return cli(*COMMAND, *arguments)

    return with_source


def test_the_examples_bug_is_found(check):
    result = check(EXAMPLE, *PORTS, "--json")
    mismatch = result.json["results"][0]["mismatch"]
    assert result.status == 1
    assert mismatch["inputs"]["flipped"] == "7"
    assert mismatch["actual"]["corrected"] == "0x0"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_once_fixed_it_passes_and_what_it_lacks_is_named(check, encoding):
    result = check(FIXED.replace("\n", "\r\n"), *PORTS, encoding=encoding)
    assert result.status == 0
    assert "not mapped: syndrome" in result.out


def test_the_data_of_an_uncorrectable_word_is_not_required(check):
    assert check(FIXED.replace("assign data_o = ", "assign data_o = err_o[1] ? 4'hF : "), *PORTS).status == 0


@pytest.mark.parametrize("mapping", ["codeword=word", "codeword=word_i[3:0]", "codeword=data_o", "codword=word_i"])
def test_a_wrong_port_lists_those_that_exist(check, mapping):
    result = check(FIXED, "--port", mapping, "data=data_o")
    assert result.status == 2
    assert "word_i[7:0]" in result.err
    assert "err_o[1:0]" in result.err


def test_a_syntax_error_names_its_line(check):
    result = check("\nmodule buggy_decoder(;", *PORTS)
    assert result.status == 2
    assert "my_design.sv:2" in result.err


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_a_registered_design_with_its_own_clock_reset_and_ranges(cli, tmp_path, simulator):
    if simulator == "icarus":
        needs("iverilog", "iverilog")
    (tmp_path / "late.v").write_text(REGISTERED)
    (tmp_path / "width.vh").write_text("`define LAST 5\n")
    command = ["verify", "parity:4", "--block", "encoder", "--rtl", "late.v", "--top", "late", "--simulator", simulator]
    command += ["--port", "data={high[2:1],low}", "--port", "codeword=word[5:1]", "--tie", "enable=1"]
    assert cli(*command, "--latency", 1).status == 0
    assert cli(*command, "--latency", 2).status == 1
