"""A verdict says only what was checked, and accounts for every port."""

import shlex
import subprocess
import sys

import pytest
from outside_designs import X25, encoder, engine

from eccforge.golden import InputError, code
from eccforge.sim import Rtl, prove, verify
from eccforge.sim.harness import runner
from support import DATA, design, needs, planted

slow = pytest.mark.slow
CASES = DATA / "rtl_cases"
DECODER = ("secded:8", "--block", "decoder")
PARITY = ("parity:8", "--block", "encoder")
PROVE_AND_VERIFY = pytest.mark.parametrize("command", ["prove", pytest.param("verify", marks=slow)])
HAMMING = encoder([0b1011, 0b1101, 0b1110])


def case(name):
    return (CASES / name).read_text("utf-8")


@pytest.fixture
def check(cli, tmp_path):
    """Return a function that runs a command on one of the cases, or on some `text` under that name."""

    def run(command, name, *arguments, top="dut", text=None):
        needs("iverilog", "iverilog")
        (tmp_path / name).write_text(text or case(name), "utf-8")
        return cli(command, *arguments, "--rtl", name, "--top", top)

    return run


@pytest.mark.parametrize(
    ("name", "code_and_block", "line"),
    [
        ("full_case.sv", DECODER, 13),
        ("toff_pragma.v", DECODER, 15),
        ("oob.sv", DECODER, 14),
        ("z_flag.sv", DECODER, 13),
        ("decl_init.v", PARITY, 2),
        ("order.v", PARITY, 2),
    ],
)
def test_where_simulation_and_synthesis_differ_the_proof_fails_and_names_the_line(check, name, code_and_block, line):
    result = check("prove", name, *code_and_block)
    assert result.status == 1
    assert result.out.startswith("FAIL")
    assert f"{name}:{line}" in result.out


@slow
@pytest.mark.parametrize(
    ("command", "name"),
    [("prove", "ok_widths.v"), ("prove", "eqx.v"), ("prove", "ok_delay.v"), ("verify", "ok_delay.v")],
)
def test_port_widths_tests_for_x_and_delays_are_no_fault(check, command, name):
    assert check(command, name, *DECODER, "--strict").out.startswith("PASS  dut")


def test_a_syntax_error_is_not_hidden_by_a_difference(check):
    result = check("prove", "order.v", *PARITY, text=planted(case("order.v"), "endmodule", "wire; endmodule"))
    assert result.status == 2
    assert "order.v:4" in result.err


def test_a_skipped_region_is_found_among_comments_in_any_script(check):
    text = case("toff_pragma.v").replace("  // pragma", "/* \u6c47\u00e9 */ // pragma").replace("_on", "_on \u041d")
    assert "toff_pragma.v:15: u is assigned here" in check("prove", "toff_pragma.v", *DECODER, text=text).out


@slow
def test_a_simulation_that_passes_says_where_synthesis_differs(check):
    result = check("verify", "toff_pragma.v", *DECODER)
    assert result.out.startswith("PASS (partial)")
    assert "toff_pragma.v:15" in result.out
    assert "parallel_case at full_case.sv:13." in check("verify", "full_case.sv", *DECODER, "--simulator", "icarus").out


@slow
def test_a_simulator_with_two_states_says_so(check):
    assert "X and Z were not seen" in check("verify", "z_flag.sv", *DECODER, "--simulator", "verilator").out
    assert check("verify", "z_flag.sv", *DECODER, "--simulator", "icarus").status == 1


@pytest.mark.parametrize("command", ["prove", "verify"])
def test_a_flag_that_is_not_mapped_is_not_claimed(check, command):
    result = check(command, "unmapped_flag.v", *DECODER)
    assert result.status == 0
    assert result.out.startswith("PASS (partial)  dut")
    assert "2-bit" not in result.out
    assert "flagged" not in result.out
    assert "double_err" in result.out
    assert check(command, "unmapped_flag.v", *DECODER, "--port", "uncorrectable=double_err").status == 1


@PROVE_AND_VERIFY
def test_a_correction_that_no_output_shows_is_not_claimed(check, command):
    arguments = (*DECODER, "--port", "data=", "--ignore", "data", "--json")
    (result,) = check(command, "ok_widths.v", *arguments).json["results"]
    assert result["passed"]
    assert result["partial"]
    assert result["unchecked"] == ["data"]
    assert not any("is corrected" in passed["title"] for passed in result["checks"])


@PROVE_AND_VERIFY
def test_strict_fails_a_partial_pass_unless_its_outputs_are_waived(check, command):
    (result,) = check(command, "valid_unchecked.v", *DECODER, "--json").json["results"]
    assert result["passed"]
    assert result["partial"]
    assert result["unchecked"] == ["done_o"]
    strict = check(command, "valid_unchecked.v", *DECODER, "--strict")
    assert strict.status == 1
    assert strict.out.startswith("FAIL")
    assert "done_o" in strict.out
    waived = check(command, "valid_unchecked.v", *DECODER, "--strict", "--ignore", "done_o")
    assert waived.out.startswith("PASS  dut")
    assert "Waived (--ignore): done_o." in waived.out
    assert "Did you mean done_o?" in check(command, "valid_unchecked.v", *DECODER, "--ignore", "done").err


def test_each_bit_and_each_odd_kind_of_port_is_accounted_for(tmp_path):
    file = tmp_path / "top.sv"
    file.write_text(
        """module top(input [5:0] d, input [1:0] mode, output [6:0] q, output spare [2], inout pad);
          assign q = {2'b0, ^d[3:0], d[3:0]};
        endmodule""",
        "utf-8",
    )
    rtl = Rtl(file, "top", {"data": "d[3:0]", "codeword": "q[4:0]"}, ties={"mode": 2})
    verdict = prove(design("parity:4", "encoder"), rtl=rtl)
    assert verdict.passed
    assert verdict.partial
    assert verdict.unchecked == ["q", "spare", "pad"]
    assert "Inputs held constant (--tie): d[5:4]=0, mode=2." in verdict.notes
    assert "Outputs that nothing compared (--port, --ignore): q[6:5], spare, pad." in verdict.notes
    assert prove(design("parity:4", "encoder"), rtl=rtl, strict=True, ignore=["q", "spare", "pad"])


def test_an_output_that_a_constant_masks_is_not_compared(tmp_path):
    text = planted(case("ok_widths.v"), "output uncorrectable", "output uncorrectable, output alarm")
    file = tmp_path / "dut.v"
    file.write_text(text, "utf-8")
    rtl = Rtl(file, "dut", {"uncorrectable": "uncorrectable | alarm & 0"})
    assert prove(design("secded:8", "decoder"), rtl=rtl).unchecked == ["alarm"]


@PROVE_AND_VERIFY
def test_a_guess_among_several_ports_is_no_full_pass(check, command):
    result = check(command, "two_results.v", "crc:CRC-8/SMBUS", top="two_results")
    assert result.out.startswith("PASS (partial)")
    assert "crc could be crc_next or crc_data" in result.out
    assert check(command, "two_results.v", "crc:CRC-8/SMBUS", "--port", "crc=crc_data", top="two_results").status == 1
    text = engine(inputs="rst, start, valid, input [7:0] mask").replace("data", "data_i")
    assert "data could be data_i or mask" in check(command, "top.v", X25, text=text, top="top").out
    assert check(command, "top.v", X25, "--tie", "mask=0", "--strict", text=text, top="top").status == 0


@PROVE_AND_VERIFY
def test_out_ready_is_lowered_even_without_in_ready(check, command):
    assert "out_valid fell" in check(command, "stall_unchecked.v", *DECODER).out
    holding = planted(case("stall_unchecked.v"), r"begin q <=", "if (rst || ready_i || !valid_o) begin q <=")
    result = check(command, "stall_unchecked.v", *DECODER, "--ignore", "stall_o", text=holding)
    assert result.out.startswith("PASS (partial)")
    assert "one word in flight" in result.out
    unannounced = check(command, "stall_unchecked.v", *DECODER, "--port", "out_valid=", text=holding)
    assert "out_ready was held high" in unannounced.out


@PROVE_AND_VERIFY
@pytest.mark.parametrize(
    ("name", "code_and_block", "remedy"),
    [
        ("low_reset", ("hamming:4", "--block", "encoder"), "--port rst=~rst"),
        ("first_on_top", ("hamming:4,positional", "--block", "encoder"), "--port 'data={<<{m}}' 'codeword={<<{w}}'"),
        ("swapped_result", ("crc:CRC-16/MODBUS",), "--port 'crc={<<8{crc}}'"),
    ],
)
def test_a_usual_difference_gets_the_port_map_that_passes(check, command, name, code_and_block, remedy):
    result = check(command, f"{name}.v", *code_and_block, top=name)
    assert result.status == 1
    assert f": {remedy}\n" in result.out
    assert check(command, f"{name}.v", *code_and_block, *shlex.split(remedy), top=name).status == 0


def test_differences_are_found_together_and_none_is_offered_for_a_real_fault(check):
    # This engine has the bytes of its result swapped, a reset that is active low, and its data reversed.
    reversed_data = "{" + ", ".join(f"data[{bit}]" for bit in range(8)) + "}"
    text = engine(shown="{~s[7:0], ~s[15:8]}")
    text = text.replace("if (rst)", "if (!rst)")
    text = text.replace("s, data)", f"s, {reversed_data})")
    result = check("prove", "top.v", X25, text=text, top="top")
    assert "--port rst=~rst 'data={<<{data}}' 'crc={<<8{crc}}'" in result.out
    faulty = planted(case("low_reset.v"), r"\{p, data\}", "{p, data} ^ (data == 9)")
    result = check("prove", "top.v", "hamming:4", "--block", "encoder", text=faulty, top="low_reset")
    assert "It passes" not in result.out


@pytest.mark.parametrize("command", ["prove", "verify"])
def test_a_loop_that_never_ends_is_named(check, command):
    result = check(command, "hang_loop.v", *PARITY)
    assert result.status == 2
    assert "hang_loop.v:3: this loop never ends" in result.err


@pytest.mark.parametrize("simulator", ["icarus", pytest.param("verilator", marks=slow)])
def test_a_simulation_that_hangs_on_some_data_is_stopped(check, monkeypatch, simulator):
    monkeypatch.setattr(runner, "_STALLED_SECONDS", 2)
    hanging = "reg [7:0] t; always @* begin t = data; while (t > 200) t = t | 1; end"
    text = f"module dut(input [7:0] data, output [8:0] codeword); {hanging} assign codeword = {{^t, t}}; endmodule"
    result = check("verify", "dut.v", *PARITY, "--simulator", simulator, text=text)
    assert result.status == 2
    assert "made no progress" in result.err


@PROVE_AND_VERIFY
def test_a_module_with_a_function_alone_gets_a_wrapper_that_works(check, command):
    result = check(command, "function_only.v", "crc:CRC-8/SMBUS", top="function_only")
    assert result.status == 2
    assert "needs a wrapper" in result.err
    text = case("function_only.v") + result.err[result.err.index("module wrapper") :]
    assert check(command, "both.v", "crc:CRC-8/SMBUS", "--port", "data=word", text=text, top="wrapper").status == 0


@slow
def test_a_decoder_that_we_cannot_generate_is_checked(check, cli):
    """This one flags every word that is no codeword, and corrects none."""
    bch = code("bch:32,t=3")
    rows = ", ".join(f"^(codeword & {bch.n}'b{''.join(map(str, row[::-1]))})" for row in bch.H.tolist())
    text = f"""module dut(input [{bch.n - 1}:0] codeword, output [31:0] data, output corrected);
      assign data = codeword[31:0], corrected = |{{{rows}}};
    endmodule"""
    arguments = ("bch:32,t=3", "--block", "decoder")
    result = check("verify", "dut.v", *arguments, "--budget", "500", text=text)
    assert result.status == 1
    assert "flipped=0" in result.out
    assert check("verify", "dut.v", *arguments, "--budget", "500", "--port", "data=", text=text).status == 0
    assert cli("generate", *arguments).status == 2


def test_pytest_shows_the_report_of_a_failure(check, tmp_path):
    wrong = HAMMING.replace("^ (0)", "^ (d == 9)")
    printed = check("verify", "top.v", "hamming:4", "--block", "encoder", text=wrong, top="top").out
    (tmp_path / "test_mine.py").write_text(
        "from eccforge.hdl import Design\nfrom eccforge.sim import Rtl, verify\n"
        "def test_it():\n    assert verify(Design('hamming:4', 'encoder'), rtl=Rtl('top.v', 'top'))\n",
        "utf-8",
    )
    shown = subprocess.run([sys.executable, "-m", "pytest", "test_mine.py"], capture_output=True, text=True).stdout
    assert "data=0x9" in printed
    assert printed in shown
    assert (
        "assert <FAIL every data word, no error; input data=0x9; expected codeword=0x49; actual codeword=0x48>" in shown
    )


@pytest.mark.parametrize("function", [prove, verify])
@pytest.mark.parametrize("arguments", [{"strict": "yes"}, {"ignore": 3}, {"ignore": ["busy"]}])
def test_wrong_demands_are_refused(function, arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        function(design("parity:2", "encoder"), **arguments)
