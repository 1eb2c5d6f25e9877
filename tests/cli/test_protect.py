import os
from pathlib import Path

import pytest

from eccforge.flow.protect.protecting import Protecting
from support import ECCFORGE, ROOT, planted, run

SOC = ROOT / "examples" / "tiny_soc.v"
COUNTER = "module top(input clk, input [3:0] d, output reg [3:0] q = 0); always @(posedge clk) q <= q + d; endmodule\n"


def protect(cli, text, *options, name="top.sv"):
    Path(name).write_text(text)
    return cli("protect", "--rtl", name, "--top", "top", "-o", "out", *options)


@pytest.mark.slow
def test_the_file_is_the_same_on_every_run_however_the_source_was_saved(tmp_path):
    saved = b"\xef\xbb\xbf" + SOC.read_bytes().replace(b"\n", b"\r\n")
    texts = []
    for seed, source in enumerate((SOC.read_bytes(), saved)):
        (folder := tmp_path / f"folder {seed}").mkdir()
        (folder / SOC.name).write_bytes(source)
        arguments = ["protect", "--rtl", folder / SOC.name, "--top", "tiny_soc", "--registers", "--scrub", "-o", folder]
        run(*ECCFORGE, *arguments, env={**os.environ, "PYTHONHASHSEED": str(seed)})
        assert (folder / SOC.name).read_bytes() == source
        texts.append((folder / "tiny_soc_protected.v").read_bytes())
    assert texts[0] == texts[1]


def test_a_text_that_is_not_proved_gives_1_and_says_so_in_its_header(cli, monkeypatch):
    sound = Protecting.text
    monkeypatch.setattr(Protecting, "text", lambda self: planted(sound(self), r"\(q_copy0 & q_copy1\)", "q_copy0"))
    result = protect(cli, COUNTER, "--registers")
    assert result.status == 1
    assert "NOT PROVED" in result.out and "the output q is the same" in result.out
    assert "FAILED" in Path("out/top_protected.v").read_text().splitlines()[1]


def test_the_output_never_replaces_a_file_that_was_included(cli):
    Path("out").mkdir()
    Path("out/top_protected.v").write_text("`define WIDTH 4\n")
    result = protect(cli, '`include "out/top_protected.v"\n' + COUNTER)
    assert result.status == 2 and "overwrite its input" in result.err
    assert Path("out/top_protected.v").read_text() == "`define WIDTH 4\n"


def module(body, ports=""):
    return f"module top(input clk, en, input [3:0] d, output reg [3:0] q{ports});\n{body}\nendmodule\n"


_RAM = "reg [3:0] m [{}]; always @(posedge clk) begin if (en) m[d] <= d; q <= m[q]; end"


def test_a_campaign_leaves_out_the_flags_that_protect_added_and_no_others(cli):
    counting = "reg [3:0] n = 0, m [0:15]; always @(posedge clk) begin n <= n + 1; m[n] <= n; q <= m[n ^ 4'd8]; end"
    assert protect(cli, module(counting), "--registers").status == 0
    file = Path("out/top_protected.v")

    def outcomes(*options):
        return cli("upset", "--rtl", file, "--top", "top_protected", "--cycles", 40, "--json", *options).json[
            "outcomes"
        ]

    assert outcomes()["silent"] == outcomes()["detected"] == 0
    assert outcomes("--flips", 2, "--in", "memories")["silent"] > 0  # the flags excuse nothing unless they are named
    assert outcomes("--flips", 2, "--in", "memories", "--alarm", "ecc_uncorrectable")["silent"] == 0

    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert outcomes()["silent"] == 0

    # With no header, they are somebody else's outputs that happen to have these names.
    file.write_text(planted(file.read_text(), "// Flags.*", ""))
    assert outcomes()["silent"] > 0


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (COUNTER, ["--code", "secded:32"], "give the family alone"),
        (COUNTER, ["--code", "secdd"], "Did you mean secded"),
        (COUNTER, ["--code", "secded,inverted"], "zeros are no codeword"),
        (COUNTER, ["--no-memories"], "add --registers"),
        (COUNTER, ["--tie", "d=1"], "for all inputs"),
        (COUNTER, ["--port", "clk=clk", "data=d"], "--port cannot map 'data'"),
        (COUNTER, ["-o", "top_protected.v"], "takes a folder"),
        (COUNTER, ["--registers", "--except", "qq"], "--except 'qq' matches no memory or register"),
        (COUNTER.replace("endmodule", ""), [], "cannot read the Verilog"),
        (module(_RAM.format("0:2000000")), [], "past the limit"),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in (
                (module(_RAM.format("-4:11")), [], "negative index"),
                (module(_RAM.format("0:15"), ", output ecc_corrected"), [], "has a port ecc_corrected"),
                (module("always @(posedge clk) q <= en ? d : 'z;"), [], "top.sv:2: a register here stores z"),
                (module("wire [3:0] w = d; assign w = ~q; always @(posedge clk) q <= w;"), [], "w has several drivers"),
                (module("always @(posedge clk) q <= e[0];", ", input [3:0] e [2]"), [], "unpacked array"),
                (module("wire w; pullup (w); always @(posedge clk) q <= w;"), [], "top.sv:2: pullup cannot"),
                (module("missing one(.sum(d + q));"), [], "top.sv:2: missing has no definition"),
                (module("always @(posedge clk) q <= d +;"), [], "top.sv:2"),
            )
        ),
    ],
)
def test_what_cannot_be_taken_is_refused_with_the_reason(cli, text, options, words):
    result = protect(cli, text, *options)
    assert result.status == 2 and words in result.err, result.err
    assert not Path("out").exists()


@pytest.mark.slow
def test_a_memory_that_nothing_reads_is_listed(cli):
    result = protect(cli, module("reg [3:0] m [0:15]; always @(posedge clk) begin m[d] <= q; q <= d; end"), "--json")
    assert (result.json["memories"], [each["name"] for each in result.json["skipped"]]) == ([], ["m"])


def test_vhdl_is_refused(cli):
    result = protect(cli, "entity top is end;\n", name="top.vhd")
    assert result.status == 2 and "not VHDL" in result.err


@pytest.mark.slow
def test_a_loop_of_logic_is_never_called_proved(cli):
    loop = "wire a, b; assign a = en ? b : d[0]; assign b = d[1] ? a : d[2]; always @(posedge clk) q <= {a, b};"
    result = protect(cli, module(loop), "--registers")
    assert result.status in (1, 2) and "loop" in result.out + result.err
