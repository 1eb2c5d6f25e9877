"""Proofs of the text that eccforge writes, and of copies with faults in them."""

from pathlib import Path

import pytest

from eccforge.golden import InputError, LinearCode
from eccforge.golden.blocks.presets import preset_sources
from eccforge.hdl import Decoder, Design
from eccforge.sim import Rtl, prove
from eccforge.sim.proof.reading import from_vhdl, read_own
from support import CRC32, bits, design, needs, planted, with_output_changed

MODBUS = "crc:CRC-16/MODBUS"
DECODER, PIPELINED = design("secded:16", "decoder"), design("secded:16", "decoder", stages=2)
STALLING = design("hamming:4", "decoder", stages=2, handshake=True)
ENGINE = design(MODBUS, "crc", data_width=24, keep=True)
PIPELINED_ENGINE = design(MODBUS, "crc", data_width=24, keep=True, stages=2)
NOT_SYSTEMATIC = LinearCode.from_generator([bits(row) for row in ("1101000", "0110100", "0011010", "0001101")])


def named(subject):
    return subject.command.removeprefix("eccforge generate ")


def slow(*subjects):
    return [pytest.param(subject, marks=pytest.mark.slow) for subject in subjects]


@pytest.mark.parametrize(
    "subject",
    [
        design("secded:11", "encoder", stages="max"),
        design("hamming:4", "encoder", handshake=True),
        design("parity:8", "decoder", stages=1),
        design("rect:4x2", "decoder", stages=2, handshake=True),
        design("hamming:8,positional,extended", "decoder", target="generic"),
        design("secded:8,invert=0x1a5", "decoder", repaired=True),
        design("secded:16,correct=0", "decoder", stages=40, handshake=True),
        Design(NOT_SYSTEMATIC, "decoder", None, {"repaired": True}),
        design("crc:1011", "crc", data_width=1),
        design("crc:1010", "crc", data_width=5, stages=1),
        design("crc:CRC-12/UMTS", "crc", data_width=13, target="lut6"),
        design("crc:width=8,poly=0x1e,init=0x55,xorout=3", "crc", data_width=32, keep=True, stages=4),
        ENGINE,
        PIPELINED_ENGINE,
        *slow(
            design("secded:32,inverted", "decoder", stages="max", handshake=True, target="lut6"),
            design("crc:CRC-82/DARC", "crc", data_width=16, keep=True, byte_order="big", target="generic"),
            design("crc:CRC-8/SMBUS", "crc", data_width=1024),
            design(CRC32, "crc", data_width=64, keep=True, stages="max"),
        ),
    ],
    ids=named,
)
def test_each_kind_of_block_is_proved(subject):
    verdict = prove(subject)
    assert verdict.passed and not verdict.bounded, verdict
    assert any("by induction" in note for note in verdict.notes) == (subject.block == "crc")


@pytest.mark.slow
@pytest.mark.parametrize("name", [*preset_sources(), "litex:32", "secded:247", "secded:1024", "rect:12x12"])
def test_every_preset_and_wide_codes_are_proved(name):
    assert prove(design(name, "encoder")).passed and prove(design(name, "decoder")).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("bch:16", [1, 26, 325, 1 << 10]),
        ("bch:1,t=3,extended", [1, 8, 28, 56, 1 << 7]),
        ("chipkill:16,x4", [1, 6 * 15, 1 << 8]),
        ("daec:8", None),
        ("cyclic:0x79,9,burst=3", [1, 15, 14, 26, 1 << 6]),
        ("chipkill:8,x4,extended,odd", [1, 5 * 15, 1 << 12]),
    ],
)
def test_every_promised_error_of_a_stronger_code_is_covered(name, counts):
    subject = design(name, "decoder", repaired=True)
    n = subject.code.n
    verdict = prove(subject)
    assert verdict.passed, verdict
    assert [check.count for check in verdict.checks] == (counts or [1, n, n - 1, 1 << n - 8])
    # A fault that shows only for one word, with the last of the heaviest errors, must be found.
    *_, heaviest = subject.code.promise.corrected
    *_, last_batch = heaviest.batches(100)
    error = last_batch[-1]
    word = "".join(map(str, (subject.code.encode([1] * subject.code.k) ^ error)[::-1]))
    faulty = prove(subject, verilog=with_output_changed(subject, "repaired", f"right ^ (codeword == {n}'b{word})"))
    assert int(faulty.mismatch.inputs["codeword"], 16) == int(word, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "subject",
    [
        design("bch:64,extended", "decoder", stages="max", repaired=True),
        design("chipkill:64,x8", "decoder", stages=2, handshake=True),
        design("chipkill:128,x4,extended", "decoder"),
        design("daec:64", "decoder"),
    ],
    ids=named,
)
def test_the_stronger_codes_are_proved_at_their_usual_widths(subject):
    assert prove(subject).passed


def counter(bits, counts):
    """Return a saturating counter `n` of the cycles in which `counts` is true."""
    return f"reg [{bits - 1}:0] n = 0; always @(posedge clk) if (rst) n <= 0; else if ({counts} && !(&n)) n <= n + 1;"


STICKY = "reg hit = 0; always @(posedge clk) if (rst) hit <= 0; else if ({}) hit <= 1;"
# For each fault: the design, one of its outputs, what that is instead of `right`, and any declarations that this needs.
FAULTS = {
    "swapped syndrome bits": (DECODER, "syndrome", "{right[5:2], right[0], right[1]}"),
    "stuck flag": (DECODER, "uncorrectable", "1'b0"),
    "a flag that is wrong only past the promise": (DECODER, "corrected", "^syndrome"),
    "an x": (DECODER, "corrected", "right ? 1'b1 : 1'bx"),
    "an x that would cancel": (DECODER, "corrected", "right ^ (u ^ u)", "wire u = 1'bx;"),
    "an undriven wire that would cancel": (DECODER, "corrected", "right | (u & ~u)", "wire u;"),
    "a z": (DECODER, "data", "uncorrectable ? 16'bz : right"),
    "a latch": (DECODER, "data", "l", "reg [15:0] l; always @* if (!uncorrectable) l = right;"),
    "a full_case that is not": (
        DECODER, "corrected", "c", "reg c; always @* (* full_case *) case (right) 1'b1: c = 1; endcase",
    ),
    "a parallel_case that is not": (
        DECODER, "corrected", "c",
        "reg c; always @* (* parallel_case *) case (1'b1) right: c = 1; |syndrome: c = 0; default: c = right; endcase",
    ),
    "late data": (PIPELINED, "data", "late", "reg [15:0] late; always @(posedge clk) late <= right;"),
    "the level of the clock": (PIPELINED, "corrected", "right & ~clk"),
    "the next word's valid": (PIPELINED, "corrected", "right & in_valid"),
    "waking after 1,023 words": (PIPELINED, "data", "right ^ (&n)", counter(10, "in_valid")),
    "waking after 255 idle cycles": (PIPELINED, "out_valid", "right & ~(&n)", counter(8, "!in_valid")),
    "waking at one word": (PIPELINED, "data", "right ^ hit", STICKY.format("codeword == 22'h2ABCDE")),
    "a valid that reset does not clear": (
        PIPELINED, "out_valid", "v[1]", "reg [1:0] v = 0; always @(posedge clk) v <= {v, in_valid & ~rst};",
    ),
    "a valid that is high at power-up": (
        PIPELINED, "out_valid", "v[1]", "reg [1:0] v = 1; always @(posedge clk) v <= rst ? 0 : {v, in_valid};",
    ),
    "always ready": (STALLING, "in_ready", "1'b1"),
    "valid waits for ready": (STALLING, "out_valid", "right & out_ready"),
    "data that moves in a stall": (STALLING, "data", "right ^ !out_ready"),
    "a word lost after 15 stalls": (STALLING, "out_valid", "right & ~(&n)", counter(4, "!out_ready")),
    **{
        f"{fault}, in {named(engine)}": (engine, *change)
        for engine in (ENGINE, PIPELINED_ENGINE)
        for fault, change in {
            "stuck match": ("match", "1'b0"),
            "half a match": ("match", "crc[7:0] == 0"),
            "one checksum": ("crc", "right ^ (right == 16'h1234)"),
            "waking after 511 words": ("crc", "right ^ (&n)", counter(9, "valid")),
            "waking after 15 messages": ("crc", "right ^ (&n)", counter(4, "start")),
            "waking in a long gap": ("crc", "right ^ (&n)", counter(5, "!valid")),
            "waking at one word": ("crc", "right ^ hit", STICKY.format("valid && data == 24'hABCDEF")),
            "waking at an empty word": ("crc", "right ^ hit", STICKY.format("valid && keep == 0")),
            "wrong until a reset": ("crc", "right ^ cold", "reg cold = 1; always @(posedge clk) if (rst) cold <= 0;"),
            "wrong from the second reset": (
                "crc", "right ^ r[1]", "reg [1:0] r = 0; always @(posedge clk) if (rst) r <= {r, 1'b1};",
            ),
        }.items()
    },
}  # fmt: skip


def is_slow(fault):
    return "--stages" in fault or "15" in fault or "gap" in fault


@pytest.mark.parametrize("fault", [slow(name)[0] if is_slow(name) else name for name in FAULTS])
def test_a_planted_fault_gets_a_counterexample(fault):
    subject, *change = FAULTS[fault]
    verdict = prove(subject, verilog=with_output_changed(subject, *change))
    assert not verdict.passed and not verdict.bounded, verdict
    assert not verdict.mismatch.expected or verdict.mismatch.expected != verdict.mismatch.actual


@pytest.mark.parametrize("subject", [STALLING, *slow(PIPELINED, ENGINE, PIPELINED_ENGINE)], ids=named)
def test_a_harmless_register_does_not_stand_in_the_way(subject):
    port = "crc" if subject.block == "crc" else "data"
    spare = "reg awake = 1; always @(posedge clk) awake <= awake | rst;" + counter(40, "1")
    assert prove(subject, verilog=with_output_changed(subject, port, "right ^ (n[39] & !awake)", spare)).passed


@pytest.mark.slow
@pytest.mark.parametrize("subject", [PIPELINED, STALLING, ENGINE, PIPELINED_ENGINE], ids=named)
def test_a_fault_that_is_too_far_off_to_find_is_bounded_and_no_pass(subject, monkeypatch):
    for module in ("crc", "handshake", "induction", "pipelines"):  # to give up sooner
        monkeypatch.setattr(f"eccforge.sim.proof.{module}._MOST_WORK", 200_000)
    port = "crc" if subject.block == "crc" else "data"
    verdict = prove(subject, verilog=with_output_changed(subject, port, "right ^ (&n)", counter(40, "1")))
    assert verdict.bounded and verdict.checks and not verdict and "the register n" in verdict.mismatch.what
    assert not any("roved" in note for note in verdict.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("subject", "change"),
    [
        (DECODER, lambda: planted(DECODER.verilog, r"\^\{\w+\[\d+\], ", "^{")),
        (PIPELINED, lambda: design("secded:16", "decoder", stages=3).verilog),
        (PIPELINED, lambda: design("secded:16", "decoder", stages=1).verilog),
        (PIPELINED, lambda: with_output_changed(PIPELINED, "data", "right").replace(".rst(rst)", ".rst(1'b0)")),
        (ENGINE, lambda: with_output_changed(ENGINE, "crc", "right").replace(".start(start)", ".start(1'b0)")),
        (ENGINE, lambda: with_output_changed(ENGINE, "crc", "right").replace(".rst(rst)", ".rst(rst & !valid)")),
        (PIPELINED_ENGINE, lambda: design(MODBUS, "crc", data_width=24, keep=True, stages=3).verilog),
        (PIPELINED_ENGINE, lambda: planted(PIPELINED_ENGINE.verilog, r"\^\{\w+\[\d+\], ", "^{")),
    ],
)
def test_a_wrong_gate_latency_or_control_is_caught(subject, change):
    verdict = prove(subject, verilog=change())
    assert verdict.mismatch.expected != verdict.mismatch.actual and not verdict.bounded


@pytest.mark.slow
@pytest.mark.parametrize(
    ("block", "word", "result"), [("encoder", "data", "codeword"), ("decoder", "codeword", "data")]
)
def test_a_proof_finds_the_one_word_that_simulation_cannot(block, word, result):
    subject = design("secded:64", block)
    verilog = with_output_changed(subject, result, f"right ^ ({word}[63:0] == 64'h0123456789ABCDEF)")
    assert prove(subject, verilog=verilog).mismatch.inputs[word].endswith("123456789ABCDEF")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("declarations", "cause"),
    [
        ("wire w; assign w = 0; assign w = 1;", "two drivers"),
        ("wire w, u; assign w = 0; assign w = u;", "two drivers"),
        ("wire w = 0; assign in_valid = w;", "two drivers"),
        ("reg w = 0; always @(posedge clk) w <= 0; always @(posedge clk) w <= in_valid;", "two drivers"),
        ("reg w = 0; always @(negedge clk) w <= 0;", "rising edge of clk, and w is not"),
        ("reg w = 0; always @(posedge in_valid) w <= 0;", "rising edge"),
        ("wire gated = clk & in_valid; reg w = 0; always @(posedge gated) w <= 0;", "rising edge"),
        ("reg w = 0; wire p = data[0] & in_valid; always @(posedge clk, posedge p) w <= p ? 1 : 0;", "asynchronous"),
        ("wire w = w & in_valid;", "loop"),
        ("wire w = 0; assign inside_it.in_valid = 0;", "two drivers|cannot read"),
        ("wire w = 0; mystery box(w);", "mystery"),
    ],
)
def test_what_a_step_of_the_clock_cannot_stand_for_is_refused(declarations, cause):
    with pytest.raises(InputError, match=cause):
        prove(PIPELINED, verilog=with_output_changed(PIPELINED, "corrected", "right ^ w", declarations))


@pytest.mark.parametrize(
    ("subject", "arguments", "cause"),
    [
        ("secded:8", {}, "takes a Design"),
        (Decoder, {}, "takes a Design"),
        (design("secded:8", "ram"), {}, "check ram with verify"),
        (DECODER, {"verilog": Path("dec.v")}, "rtl=Rtl"),
        (DECODER, {"verilog": "dec.v"}, "rtl=Rtl"),
        (DECODER, {"verilog": b"module a; endmodule"}, "text of a module"),
        (DECODER, {"verilog": "module broken(;"}, "cannot read"),
        (DECODER, {"verilog": "module a; endmodule"}, "no module secded_16_decoder; it has a"),
        (DECODER, {"verilog": "module a(input b); endmodule", "top": "a"}, r"a has b \(1 in\)"),
        (DECODER, {"top": "a; help"}, "not the name"),
        (DECODER, {"top": 3}, "not the name"),
        (DECODER, {"rtl": "dec.v"}, "is an Rtl"),
        (DECODER, {"rtl": Rtl(["dec.v"], "dec"), "top": "dec"}, "does not go with"),
        (DECODER, {"language": "chisel"}, "choose from verilog, vhdl"),
        (DECODER, {"language": "vhdl", "verilog": "module a; endmodule"}, "cannot take other VHDL"),
    ],
)
def test_a_wrong_argument_is_named(subject, arguments, cause):
    with pytest.raises(InputError, match=cause):
        prove(subject, **arguments)


@pytest.mark.parametrize(
    "subject",
    [STALLING, PIPELINED_ENGINE, *slow(design("crc:CRC-82/DARC", "crc"), design("bch:64", "decoder"))],
    ids=named,
)
def test_our_vhdl_is_proved(subject):
    needs("ghdl", "ghdl")
    assert prove(subject, language="vhdl").passed


def test_it_is_the_vhdl_that_is_proved(monkeypatch):
    needs("ghdl", "ghdl")
    monkeypatch.setattr(
        "eccforge.sim.proof.proving.from_vhdl",
        lambda text, *rest: from_vhdl(planted(text, r"(?m)(<= .*?)codeword\(0\)", r"\1codeword(1)"), *rest),
    )
    assert not prove(DECODER, language="vhdl").passed


def test_the_two_faults_of_ghdls_synthesis_are_guarded(tmp_path):
    needs("ghdl", "ghdl")
    text = """library ieee; use ieee.std_logic_1164.all;
        entity top is port (a : in std_logic_vector(63 downto 0); y : out std_logic_vector(63 downto 0)); end;
        architecture rtl of top is begin {} end;"""
    verilog = from_vhdl(text.format('y <= a xor x"F123456789ABCDEF";'), "top", tmp_path)
    assert read_own(verilog, "top", tmp_path)[0].trace([{"a": 1}]) == [{"y": 0xF123456789ABCDEE}]
    with pytest.raises(InputError, match="when others"):
        from_vhdl(text.format("with a(0) select y <= a when '1', not a when others;"), "top", tmp_path)
