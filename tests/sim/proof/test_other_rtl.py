"""Proofs of modules in the styles that people write, and of their faulty twins."""

import json
import subprocess
import zlib

import pytest

from eccforge.golden import InputError
from eccforge.sim import Rtl, prove
from support import CRC32, DATA, ECCFORGE, design, needs, planted

SMBUS = design("crc:CRC-8/SMBUS", "crc")
ENCODER, DECODER = design("hamming:4", "encoder"), design("hamming:4", "decoder")
SECDED = design("hamming:4,extended", "decoder")
TABLE = "\n".join(f"8'd{byte}: t = 32'h{zlib.crc32(bytes([byte]), 0xFFFFFFFF) ^ 0xFFFFFFFF:x};" for byte in range(256))

# For each module: the design that it stands for, and a fault to plant in it, as a pattern and its replacement.
STYLES = {
    "case_table.v": (DECODER, r"c\[3:0\]\^8", "c[3:0]^9"),
    "loads_on_valid.v": (ENCODER, r"if \(in_valid\)", "if (in_valid && data != 0)"),
    "loop_and_shift.v": (design(CRC32, "crc"), r"else if \(start\) s <= ~0", "else if (start) s <= ~1"),
    "parity_flags.sv": (SECDED, r"!\(\^syndrome\)", "!syndrome[0]"),
    "skid_buffer.v": (ENCODER, r"spare_full <= 1;", "spare_full <= data != 9 || !out_valid || out_ready;"),
    "asynchronous_clear_wins.v": (SMBUS, r"else if \(enable\)", "else if (enable && d != 8'hA5)"),
    "lazy_start.v": (SMBUS, r"else if \(start\) fresh <= 1;", "else if (start) fresh <= !fresh;"),
    "next_state.sv": (design(CRC32, "crc", data_width=16), r"32'hEDB88320", "32'hEDB88320 ^ (i == 9 && data == 77)"),
    "byte_enables.v": (design(CRC32, "crc"), r"\? keep :", "? keep | 1 :"),
}


def proved(subject, folder, name, text, **options):
    file = folder / name
    file.write_text(text, "utf-8")
    return prove(subject, rtl=Rtl([file], "top", **options))


def source(name):
    return (DATA / "proof" / name).read_text("utf-8")


QUICK_STYLES = list(STYLES)[:5]
SLOW_STYLES = [pytest.param(name, marks=pytest.mark.slow) for name in list(STYLES)[5:]]


@pytest.mark.parametrize("name", QUICK_STYLES + SLOW_STYLES)
def test_each_style_is_proved_and_its_faulty_twin_is_not(name, tmp_path):
    subject, *fault = STYLES[name]
    verdict = proved(subject, tmp_path, name, source(name))
    assert verdict.passed, verdict
    assert not proved(subject, tmp_path, name, planted(source(name), *fault)).passed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"codeword <= spare;", "codeword <= word;"),
        (r"spare_full <= 1;", "spare_full <= 0;"),
        (r"in_ready = !spare_full", "in_ready = !spare_full && !in_valid"),
        (r"if \(rst\) \{out_valid, spare_full\} <= 0;", "if (rst) {out_valid, spare_full} <= 1;"),
    ],
)
def test_a_fault_that_needs_a_stall_is_caught(old, new, tmp_path):
    verdict = proved(ENCODER, tmp_path, "top.v", planted(source("skid_buffer.v"), old, new), latency=1)
    assert not verdict.passed and not verdict.bounded, verdict


@pytest.mark.slow
@pytest.mark.parametrize("is_faulty", [False, True])
def test_a_table_of_256_lines_is_seen_to_be_linear(is_faulty, tmp_path):
    table = planted(TABLE, "8'd200: t = 32'h", "8'd200: t = 4 ^ 32'h") if is_faulty else TABLE
    text = f"""module top(input clk, rst, valid, input [15:0] data, output [31:0] crc);
        function [31:0] t(input [7:0] index); case (index) {table} endcase endfunction
        reg [31:0] s; wire [31:0] half = t(s[7:0] ^ data[7:0]) ^ s >> 8;
        always @(posedge clk) if (rst) s <= -1; else if (valid) s <= t(half[7:0] ^ data[15:8]) ^ half >> 8;
        assign crc = ~s; endmodule"""
    verdict = proved(design(CRC32, "crc"), tmp_path, "top.v", text)
    assert (verdict.passed, verdict.bounded) == (not is_faulty, False), verdict


def test_an_engine_that_is_wrong_from_bit_201_gets_its_counterexample():
    verdict = prove(design(CRC32, "crc", data_width=1), rtl=Rtl([DATA / "proof" / "wrong_from_bit_201.v"], "top"))
    assert not verdict.bounded and verdict.mismatch.what == "the result in cycle 202 from power-up"


def test_a_stated_latency_is_held_to(tmp_path):
    for name in ("loads_on_valid.v", "skid_buffer.v"):
        verdict = proved(ENCODER, tmp_path, name, source(name), latency=2)
        assert not verdict.passed and not verdict.bounded, verdict


def test_a_syndrome_in_another_order_gets_a_hint(tmp_path):
    text = source("case_table.v")
    verdict = proved(DECODER, tmp_path, "top.v", text, ports={"syndrome": "{syndrome[0],syndrome[2:1]}"})
    assert not verdict.passed and "--port syndrome=" in verdict.notes[-1]
    assert proved(DECODER, tmp_path, "top.v", text, ports={"syndrome": ""}).passed


@pytest.mark.parametrize(("name", "value"), [("WIDTH", "0b2"), ("WORD", "0x0F")])
def test_a_parameter_whose_value_is_not_verilog_is_refused(name, value, tmp_path):
    text = "module top #(parameter WIDTH = 4, parameter type WORD = logic) (input WORD data); endmodule"
    with pytest.raises(InputError, match=f"cannot build the module top with '{name}={value}'"):
        proved(ENCODER, tmp_path, "top.sv", text, parameters={name: value})


def test_other_vhdl_is_refused(tmp_path):
    needs("ghdl", "ghdl")
    file = tmp_path / "top.vhd"
    file.write_text(ENCODER.vhdl, "utf-8")
    with pytest.raises(InputError, match="verify can simulate it"):
        prove(ENCODER, rtl=Rtl([file], ENCODER.top))


@pytest.mark.slow
def test_a_bounded_result_says_so_first_and_in_json(tmp_path):
    late = "reg [47:0] n; always @(posedge clk) n <= rst ? 0 : n + 1; assign crc = ~s ^ &n;"
    (tmp_path / "top.v").write_text(planted(source("loop_and_shift.v"), r"assign crc = ~s;", late), "utf-8")
    command = [*ECCFORGE, "prove", "crc32", "--block", "crc", "--rtl", "top.v", "--top", "top"]
    plain, as_json = (
        subprocess.run(command + more, cwd=tmp_path, capture_output=True, text=True) for more in ([], ["--json"])
    )
    assert plain.returncode == as_json.returncode == 1
    assert plain.stdout.startswith("BOUNDED  top") and "proved" not in plain.stdout.lower()
    (result,) = json.loads(as_json.stdout)["results"]
    assert result["bounded"] and not result["passed"]
