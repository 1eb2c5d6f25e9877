"""`verify` on other people's CRC engines: it finds their conventions, their hidden faults, and the CRC they compute."""

import pytest
from outside_designs import USUAL_UPDATE, VHDL_ENGINE, VHDL_PACKAGE, X25, engine, function, wide_engine

from eccforge.sim import Rtl, verify
from support import design, needs

slow = pytest.mark.slow
WORD = "else if (valid) s <= divided(s, data);"
REVERSED = "{" + ", ".join(f"s[{place}]" for place in range(16)) + "}"
NEXT_STATE = function("input [15:0] c, input [7:0] d, output [15:0] n", "assign n = divided(c, d);")


def counter(*, clear, add):
    """Return the Verilog of a counter `n`, on which a planted fault can depend."""
    return f"reg [15:0] n; always @(posedge clk) n <= rst || {clear} ? 0 : n + {add};"


COUNTS_IDLE_CYCLES = counter(clear="valid", add=1)
COUNTS_WORDS = counter(clear="start", add="valid")


@pytest.fixture
def check(tmp_path):
    """Return a function that verifies a module `top` as a CRC engine."""

    def with_source(source, name=X25, frame_bytes=20, options=None, **rtl):
        needs("iverilog", "iverilog")
        (tmp_path / "top.v").write_text(source, "utf-8")
        subject = design(name, "crc", **options or {})
        return verify(subject, rtl=Rtl(tmp_path / "top.v", "top", **rtl), frame_bytes=frame_bytes)

    return with_source


# Each engine stands under some words that its report must have.
QUICK_CONVENTIONS = {
    "no start": engine(f"if (rst) s <= ~0; {WORD}", inputs="rst, valid"),
    "is dropped; crc is the raw state": engine(f"if (rst | start) s <= ~0; {WORD}", shown="s"),
    "a next-state function": NEXT_STATE,
}
SLOW_CONVENTIONS = {
    "an asynchronous reset": engine(f"if (!rst_n) s <= ~0; {WORD}", inputs="rst_n, valid", edge=" or negedge rst_n"),
    "needs the output reflection and the final XOR": engine(shown=REVERSED),
    "valid wins over start": engine(f"if (rst) s <= ~0; {WORD} else if (start) s <= ~0;"),
    "start counts only with valid": engine("if (valid) s <= divided(start ? ~0 : s, data);", inputs="start, valid"),
    "no valid": engine("s <= start ? ~0 : divided(s, data);", inputs="start"),
    "Latency found: 2": engine(shown="q", match="q == 16'h0F47", more="reg [15:0] q; always @(posedge clk) q <= ~s;"),
    "only in a cycle that has a word": engine(
        shown="~now", match="now == 16'hF0B8", more="wire [15:0] now = divided(start ? ~0 : s, data);"
    ),
    "no result before": engine(
        shown="fresh ? 16'h1234 : ~s",
        more="reg fresh; always @(posedge clk) fresh <= rst || !valid && (start || fresh);",
    ),
    "each word is a whole message": function("input [7:0] d, output [15:0] q", "assign q = ~divided(~0, d);"),
}


@pytest.mark.parametrize("note", [*QUICK_CONVENTIONS, *(pytest.param(note, marks=slow) for note in SLOW_CONVENTIONS)])
def test_each_convention_passes_and_is_named(check, note):
    verdict = check((QUICK_CONVENTIONS | SLOW_CONVENTIONS)[note])
    assert verdict.passed, verdict
    assert note in " ".join(verdict.notes), verdict


@pytest.mark.parametrize(
    ("source", "title"),
    [
        (engine(match="s[7:0] == 8'hB8"), ""),
        (wide_engine(enabled="1"), ""),
        pytest.param(engine(match="s[14:0] == 15'h70B8"), "", marks=slow),
        pytest.param(engine(f"if (rst) s <= ~0; {WORD}"), "", marks=slow),
        pytest.param(engine(USUAL_UPDATE + " if (n == 700) s <= 0;", more=COUNTS_IDLE_CYCLES), "stalls", marks=slow),
        pytest.param(engine(shown="~s ^ (n > 8990)", more=COUNTS_WORDS), "9,000 bytes", marks=slow),
        pytest.param(
            NEXT_STATE.replace("divided(c, d)", "divided(c, d) ^ (c == 16'h0100)"), "walking states", marks=slow
        ),
    ],
    ids=["half a match", "empty word", "one bit of match", "dead start", "long stall", "long message", "one state"],
)
def test_a_fault_that_hides_from_short_messages_is_caught(check, source, title):
    verdict = check(source, frame_bytes=None if "bytes" in title else 20)
    assert not verdict.passed
    assert title in verdict.mismatch.what
    assert "computes" not in " ".join(verdict.notes)


@slow
def test_a_longer_message_can_be_asked_for(check):
    source = engine(shown="~s ^ (n > 9500)", more=COUNTS_WORDS)
    assert check(source, frame_bytes=None).passed
    assert not check(source, frame_bytes=10_000).passed


def test_the_width_and_the_byte_enables_are_taken_from_the_ports(check):
    verdict = check(wide_engine())
    assert verdict.passed
    assert "words with no byte enabled" in [passed.title for passed in verdict.checks]


@pytest.mark.parametrize(
    ("source", "name", "options", "note"),
    [
        (engine(), "crc:CRC-16/MODBUS", {}, f"another CRC: {X25}."),
        pytest.param(wide_engine(), X25, {"byte_order": "big"}, f"{X25}, with --byte-order little", marks=slow),
        pytest.param(engine().replace("8408", "8418"), X25, {}, "poly=0x1821,init=0xffff", marks=slow),
        pytest.param(NEXT_STATE, "crc:CRC-16/MODBUS", {}, "polynomial 0x1021, least significant bit first", marks=slow),
    ],
    ids=["catalogue", "byte order", "no name", "function"],
)
def test_another_crc_is_named(check, source, name, options, note):
    verdict = check(source, name, options=options)
    assert not verdict.passed
    assert note in verdict.notes[-1]


def test_a_vhdl_engine_with_generics_a_record_and_its_own_library(cli, tmp_path):
    needs("ghdl", "ghdl")
    (tmp_path / "top.vhd").write_text(VHDL_ENGINE, "utf-16")
    (tmp_path / "crc_types.vhd").write_text(VHDL_PACKAGE, "utf-8")
    command = ["verify", "crc:CRC-16/IBM-3740", "--rtl", "top.vhd", "--top", "top", "--frame-bytes", "20"]
    assert "add --param Poly=VALUE" in cli(*command).err
    command += ["--port", "start=ctl.clear", "valid=Ctl.enable", "data=Din(8 downto 1)"]
    result = cli(*command, "--param", "poly=0x1021", "Seed=65535", "Order=msb", "Late=0")
    assert result.status == 0, result
    assert "(ghdl)" in result.out, result
    assert "wins over valid" in result.out, result
    assert "rst=~Rst_n" in result.out
    assert "Run=its default" in result.out
    assert "Count" in result.out


@pytest.mark.parametrize("block", ["crc", "encoder"])
def test_our_vhdl_runs_the_same_bench_as_our_verilog(block):
    needs("ghdl", "ghdl")
    if block == "crc":
        subject = design(X25, block, data_width=16, keep=True, stages=1)
        settings = {"frame_bytes": 20}
    else:
        subject = design("secded:16", block)
        settings = {}
    vhdl = verify(subject, language="vhdl", **settings)
    verilog = verify(subject, language="verilog", **settings)
    assert vhdl.passed
    assert vhdl.tool == "ghdl"
    assert vhdl.checks == verilog.checks
