"""Each fault that is planted in a protected design's text is caught by the proof, which says where it is."""

import itertools

import pytest

from eccforge.flow.protect.choices import Request
from eccforge.flow.protect.protecting import Protecting
from eccforge.hdl.protection.codecs import Codecs
from eccforge.sim import Rtl
from eccforge.sim.proof.protection import unproved
from support import DATA, planted

DESIGNS = {"kinds": "registers.sv", "crossings": "registers.sv", "pads": "pads.v"}
VOTER = r"\(ascending & ascending_copy1\) \| \(ascending & ascending_copy2\) \| \(ascending_copy1 & ascending_copy2\)"
WRITE = r"words\[a\] <= words_encoder_codeword"

# The design, the text to change and what it becomes, and some words of what is then unproved.
QUICK_FAULTS = {
    "a voter that passes one copy": ("kinds", VOTER, "ascending", "output mixed"),
    "one copy starts wrong": ("kinds", "ascending_copy2 = 4'd3", "ascending_copy2 = 4'd7", "ascending_copy2 starts"),
    "a word starts wrong": (
        "with_contents",
        r"words\[7\] = \d+'h\w+",
        "words[7] = 24'd0",
        "starts with the same contents",
    ),
    "a read passes the decoder by": (
        "with_contents",
        r"\.data\(q\)(?s:(.*?))endmodule",
        r".data()\1assign q = q_codeword[15:0]; endmodule",
        "with no decoder",
    ),
}
FAULTS = {
    "a voter lacks a term": ("kinds", r" \| \(ascending_copy1 & ascending_copy2\)", "", "output mixed"),
    "all copies start wrong": (
        "kinds",
        r"(?s)= 8'd5;(.*?)= 8'd5;(.*?)= 8'd5;",
        r"= 8'd4;\1= 8'd4;\2= 8'd4;",
        "counter_copy0 starts",
    ),
    "a simulator's start is not zero": (
        "kinds",
        "initial item = 7'd0",
        "initial item = 7'd1",
        "not shown the same design",
    ),
    "a copy is never repaired": (
        "kinds",
        r"(sum_next = )(.*?)\bsum(;|\s+:)",
        r"\1\2sum_copy0\3",
        "adder.sum takes the right value",
    ),
    "a reset has another value": (
        "kinds",
        r"\{3\{8'hf0\}\}",
        "{8'hf0, 8'hf1, 8'hf0}",
        "set_at_once takes the right value",
    ),
    "a reset is synchronous": ("kinds", " or negedge rst_n", "", "cleared_at_once takes the right value"),
    "the other edge": ("kinds", r"negedge clk(\)\s+\{sampled)", r"posedge clk\1", "sampled takes the right value"),
    "one value in 256 is wrong": (
        "kinds",
        r"assign packed_item = (.*);",
        r"assign packed_item = d == 77 ? 0 : \1;",
        "output packed_item",
    ),
    "a product is unsigned": (
        "kinds",
        r"\$signed(\(\{\{8\{d\[7\]\}\}, d\[7:0\]\}\) \*)",
        r"$signed({8'd0, d[7:0]}) *",
        "product takes",
    ),
    "a port is gone": (
        "kinds",
        r"input wire \[1:0\] mode,((?s:.*?)\);)",
        r"\1 wire [1:0] mode = 0;",
        "the ports are the same",
    ),
    "the other clock": ("crossings", r"posedge clk2\) first", "posedge clk) first", "first takes the same value"),
    "a latch is always open": (
        "crossings",
        r"if \(d\[2\]\) open_latch",
        "if (d[2] || d[0]) open_latch",
        "open_latch takes",
    ),
    "a pad is always driven": ("pads", "1'b0 : 1'bz", "1'b0 : 1'b1", "driver.pad is driven"),
    "a primitive's parameter": ("pads", "LUT_INIT\\(16'h6\\)", "LUT_INIT(16'h7)", "black boxes"),
    "a primitive's pin": ("pads", r"\.I0\(out_voted\[0\]\)", ".I0(out[0])", "pin lut.I0"),
    "a check bit starts wrong": (
        "with_contents",
        r"words\[7\] = (\d+'h\w+)",
        r"words[7] = \1 ^ 24'h20000",
        "no codeword",
    ),
    "an encoder's check bit": (
        "with_contents",
        r"assign codeword = \{(\w+)",
        r"assign codeword = {~\1",
        "the encoder is G",
    ),
    "a decoder corrects nothing": (
        "with_contents",
        r"(?s)(16_decoder\(.*?)assign data = .*?;",
        r"\1assign data = codeword[15:0];",
        "is corrected",
    ),
    "a double error is not flagged": (
        "with_contents",
        r"(?s)(16_decoder\(.*?)assign uncorrectable =.*?;",
        r"\1assign uncorrectable = 0;",
        "is flagged",
    ),
    "a flag is stuck": (
        "with_contents",
        r"assign ecc_corrected = ",
        "assign ecc_corrected = 1'b0 & ",
        "ecc_corrected[0]",
    ),
    "two check bits change places": (
        "always_writing",
        WRITE,
        "words[a] <= {words_encoder_codeword[20], words_encoder_codeword[21], words_encoder_codeword[19:0]}",
        "not a whole one",
    ),
    "only the data is written": ("always_writing", WRITE, "words[a][15:0] <= d", "not a whole one"),
    "one address is written wrongly": (
        "always_writing",
        r"words\[a\] <=",
        "words[a == 9 ? 8'd10 : a] <=",
        "same data after a write",
    ),
    "a read has no enable": ("always_writing", r"if \(en\) q_codeword", "q_codeword", "q takes the same value"),
    "a reset gives no codeword": ("reset_on_data", r"22'h\w*beef", "22'h3fffff", "no codeword"),
    "a read past the end is not masked": (
        "odd_depth",
        r"q_is_valid_voted \? \(?(.*?)\)? : 22'd0",
        r"\1",
        "q takes the same value",
    ),
    "a bypass is never taken": ("registered_address", r"(is_bypassed_next =)", r"\1 1'b0 &", "holds its memory's word"),
    "a repair overwrites a newer word": (
        "reset_on_data",
        r"\.writer0_user_writes\(we\[0\]\)",
        ".writer0_user_writes(1'b0)",
        "holds its memory's word",
    ),
    "a repair takes the design's cycle": (
        "reset_on_data",
        r"\.writer0_busy\(we\[0\]\)",
        ".writer0_busy(1'b0)",
        "same data after a write",
    ),
    "a scrub changes the read data": (
        "reset_on_data",
        r"q_is_scrubbed_voted \? q_held : q_codeword",
        "q_codeword",
        "q takes the same value",
    ),
}


@pytest.fixture(scope="module")
def prove(tmp_path_factory):
    made, numbers = {}, itertools.count()

    def proof_of(top, change):
        if top not in made:
            rtl = Rtl(DATA / "protect" / DESIGNS.get(top, "memories.sv"), top)
            folder = tmp_path_factory.mktemp(top)
            made[top] = Protecting(
                rtl, Request(registers=True), Codecs("secded", flags=True), folder, scrub=top == "reset_on_data"
            )
            assert unproved(made[top], made[top].text(), tmp_path_factory.mktemp("sound")) == []
        return unproved(made[top], change(made[top].text()), tmp_path_factory.mktemp(f"proof{next(numbers)}"))

    return proof_of


@pytest.mark.parametrize("fault", [*QUICK_FAULTS, *(pytest.param(name, marks=pytest.mark.slow) for name in FAULTS)])
def test_a_planted_fault_is_not_proved(fault, prove):
    top, pattern, replacement, words = (QUICK_FAULTS | FAULTS)[fault]
    claims = prove(top, lambda text: planted(text, pattern, replacement))
    assert any(words in claim for claim in claims), claims
