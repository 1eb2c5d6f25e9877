# amaranth: UnusedElaboratable=no
"""`verify` on other people's encoders and decoders: their languages, port maps, handshakes and wrong arguments."""

import os
import shlex

import pytest
from outside_designs import (
    FLIPS,
    HAMMING_CHECKS,
    PACKAGE,
    PARITY_OF,
    STRUCT_DECODER,
    VHDL_CHECKS,
    encoder,
    slow_encoder,
)

from eccforge.golden import InputError, code
from eccforge.hdl import Decoder
from eccforge.sim import Rtl, verify
from support import ECCFORGE, design, needs, run, with_output_changed

slow = pytest.mark.slow
HAMMING = encoder([0b1011, 0b1101, 0b1110])
LATE_CHECKS = f"""module top(input clk, input [3:0] bit, output reg [2:0] p);
  reg [3:0] d; always @(posedge clk) begin d <= bit; p <= {HAMMING_CHECKS("d")}; end
endmodule"""


@pytest.fixture
def check(cli, tmp_path):
    """Return a function that runs `eccforge verify` on a module `top`."""

    def with_source(source, name="hamming:4", *arguments, block="encoder", file="top.v"):
        needs("iverilog", "iverilog")
        (tmp_path / file).write_text(source, "utf-8")
        return cli("verify", name, "--block", block, "--rtl", file, "--top", "top", *arguments)

    return with_source


def test_registered_checks_are_joined_to_the_data_that_they_belong_to(check):
    result = check(LATE_CHECKS, "hamming:4", "--port", "codeword={p,bit}")
    assert result.status == 0
    assert "Latency found: 2" in result.out
    assert "--port 'codeword={p,bit}'" in check(LATE_CHECKS).err


@slow
def test_the_same_in_vhdl_with_a_rising_range(check):
    needs("ghdl", "ghdl")
    result = check(VHDL_CHECKS, "hamming:4", "--port", "data=d[3:0]", "codeword={p,data}", file="top.vhd")
    assert result.status == 0, result
    assert "Latency found: 1" in result.out, result


@slow
def test_a_wrong_latency_is_named(check):
    result = check(LATE_CHECKS, "hamming:4", "--port", "codeword={p,bit}", "--latency", "1")
    assert result.status == 1
    assert "try --latency 2" in result.out


def test_systemverilog_with_a_file_list_packages_structs_parameters_and_defines(cli, tmp_path, monkeypatch):
    files = {"ip/top.sv": STRUCT_DECODER, "ip/z.sv": PACKAGE, "my inc/mend.svh": FLIPS, "lib/parity_of.sv": PARITY_OF}
    files["ip/all.f"] = "// the design\ntop.sv ${IP}/z.sv\n-y lib +libext+.sv\n+define+ONE_ERROR=Single\n"
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, "utf-16", newline="\r\n")
    monkeypatch.setenv("IP", "ip")
    command = ["verify", "hamming:4,extended", "--block", "decoder", "-f", "ip/all.f", "--top", "top", "--port"]
    command += ["data=result_o.data", "corrected=result_o.status==1", "uncorrectable=result_o.status[1]"]
    command += ["--param", "Mend=1", "Style=full", "Worst=Double"]
    assert "give its folder with -I" in cli(*command, "--port", "syndrome=nothing").err
    assert cli(*command, "-I", "my inc").status == 0
    assert "Did you mean Mend?" in cli(*command, "-Imy inc", "--param", "MEND=1").err


def test_flags_are_combined_and_the_repaired_word_is_checked(check):
    source = f"""module top(input [2:0] p_n, input [3:0] d, input on, off,
        output [3:0] flips, output lone, output [2:0] q);
      wire [2:0] s = ~p_n ^ {HAMMING_CHECKS("d")};
      assign flips = {{s == 7, s == 6, s == 5, s == 3}};
      assign lone = s != 0 && !flips && on && !off, q = ~p_n ^ (lone ? s : 0);
    endmodule"""
    ports = ["--tie", "on=1", "--port", "codeword={~p_n,d}", "data=d^flips", "corrected=lone|(|flips)"]
    assert check(source, "hamming:4", *ports, "repaired={q,d^flips}", block="decoder").status == 0
    assert check(source, "hamming:4", *ports, "repaired={q,d}", block="decoder").status == 1
    assert "check nothing" in check(source, "hamming:4", *ports[:4], "data=d", block="decoder").err


@slow
@pytest.mark.parametrize(
    ("source", "status", "message"),
    [
        (slow_encoder(), 0, "Rate: a word every"),
        (slow_encoder(valid="wait_for == 1 && out_ready"), 1, "out_valid waits for out_ready"),
        (slow_encoder(drop="stalled == 600"), 1, "out_valid fell"),
    ],
    ids=["right", "valid waits for ready", "a word lost in a long stall"],
)
def test_a_handshake_may_be_slow_but_must_keep_its_rules(check, source, status, message):
    result = check(source.replace("in_valid", "valid_i").replace("out_valid", "o_valid").replace("in_ready", "ready_o"))
    assert message in result.out
    assert result.status == status


@slow
def test_a_fault_that_shows_only_after_thousands_of_words_is_caught():
    subject = design("hamming:4", "encoder", stages=1)
    counter = "reg [12:0] n = 0; always @(posedge clk) n <= in_valid ? n + 1 : 0;"
    assert not verify(subject, verilog=with_output_changed(subject, "codeword", "right ^ n[12]", counter))


@slow
@pytest.mark.parametrize("name", ["chipkill:16,x4", "daec:16", "bch:8,invert=0x1a5"])
def test_the_promise_of_each_code_is_required_of_its_repaired_word(check, name):
    subject = design(name, "decoder", repaired=True)
    assert verify(subject, budget=2000)
    # Our own decoder must pass an uncorrectable word through, but somebody else's need not.
    zeroing = with_output_changed(subject, "repaired", "uncorrectable ? 0 : right")
    assert not verify(subject, verilog=zeroing, budget=2000)
    as_outside_module = zeroing.replace(f"module {subject.top}(", "module top(")
    assert check(as_outside_module, name, "--budget", "2000", block="decoder").status == 0


def test_an_output_that_went_unchecked_is_named_with_its_port_map(check):
    source = f"""module top(input [6:0] word_i, output [3:0] q_o, output [2:0] syndrome_o, spare, output fixed, busy);
      assign q_o = word_i[3:0], syndrome_o = word_i[6:4] ^ {HAMMING_CHECKS("word_i")};
      assign fixed = |syndrome_o, spare = 0, busy = 0;
    endmodule"""

    def report(*ports):
        return check(source, "hamming:4", "--port", "corrected=fixed", *ports, block="decoder")

    assert "Unchecked outputs that --port may map: data=q_o, syndrome=syndrome_o.\n" in report().out
    followed = report("data=q_o", "syndrome=")
    assert followed.status == 1
    assert "Unchecked outputs" not in followed.out
    source = source.replace("syndrome_o", "checks")
    assert "may map: data=q_o.\n" in report().out


def test_an_encoder_of_another_code_is_named(check):
    assert "another code: hamming:4,odd" in check(encoder([0b1011, 0b1101, 0b1110], inverted=7), "hamming:4").out


@slow
def test_a_decoder_of_another_code_is_named(check):
    other = design("hamming:8,positional", "decoder", target="generic")
    result = check(other.verilog.replace(other.top, "top"), "hamming:8", block="decoder")
    assert result.status == 1
    assert "another code: hamming:8,positional" in result.out


def test_without_a_block_the_hint_can_be_pasted(cli, tmp_path):
    (tmp_path / "my file.v").write_text(HAMMING, "utf-8")
    refusal = cli("verify", "hamming:4", "--rtl", "my file.v", "--top", "top")
    assert refusal.status == 2
    _, *suggested_arguments = shlex.split(refusal.err.splitlines()[-1])
    assert cli(*suggested_arguments).status == 0


@pytest.mark.parametrize("name", [b"caf\xe9", "caf\u00e9 \u20ac".encode()], ids=["latin-1", "utf-8"])
def test_any_file_name_works_in_the_c_locale(tmp_path, name):
    folder = tmp_path / os.fsdecode(name)
    folder.mkdir()
    (folder / os.fsdecode(name + b".vh")).write_bytes(b"// \xe9\n" + HAMMING.encode())
    file = folder / os.fsdecode(name + b".v")
    file.write_bytes(b'`include "' + name + b'.vh"\n')
    c_locale = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "PASS" in run(
        *ECCFORGE, "verify", "hamming:4", "--block", "encoder", "--rtl", file, "--top", "top", env=c_locale
    )


def test_one_file_may_be_given_as_a_string(tmp_path):
    (tmp_path / "top.v").write_text(HAMMING, "utf-8")
    assert verify(
        design("hamming:4", "encoder"), rtl=Rtl(str(tmp_path / "top.v"), "top"), waves=str(tmp_path / "w.vcd")
    )
    assert (tmp_path / "w.vcd").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rtl": "dec.v"}, "rtl is an Rtl"),
        ({"verilog": "dec.v"}, "the text itself"),
        ({"verilog": ""}, "the text itself"),
        ({"verilog": "module a; endmodule", "rtl": Rtl("a.v", "a")}, "not both"),
        ({"channel": 0.1}, "a channel such as"),
        ({"progress": True}, "a function"),
        ({"seed": "1"}, "whole number"),
        ({"budget": 1.5}, "whole number"),
        ({"language": "VHDL-2008"}, "choose from verilog, vhdl"),
        ({"language": "vhdl", "simulator": "icarus"}, "use --simulator ghdl"),
        ({"simulator": ["icarus"]}, "no simulator"),
        ({"frame_bytes": 10}, "is for a crc"),
        ({"rtl": Rtl(["a.v", "b.vhd"], "a")}, "mix VHDL and Verilog"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_argument_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        verify(design("parity:2", "encoder"), **arguments)


def test_a_component_is_not_taken_for_a_design():
    with pytest.raises(InputError, match=r"takes a Design.*Decoder"):
        verify(Decoder(code("parity:2")))


@pytest.mark.parametrize(
    "arguments",
    [
        {"files": 3},
        {"files": []},
        {"top": None},
        {"ports": ["data=d"]},
        {"ports": {"data": 0}},
        {"ties": {"en": "1"}},
        {"ties": {"en": -1}},
        {"latency": 1.0},
        {"parameters": {"K": "1) other(); //"}},
        {"parameters": {"K": 1.5}},
        {"defines": {"A B": 1}},
        {"defines": {"A": "1\nmodule"}},
    ],
    ids=str,
)
def test_a_wrong_description_of_rtl_is_refused(arguments):
    with pytest.raises(InputError):
        Rtl(**{"files": "a.v", "top": "a", **arguments})
