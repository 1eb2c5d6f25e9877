"""No module that is wrong in a simulator or in synthesis is proved, and each that is right in both is."""

import pytest
from rtl_styles import FORMS, RIGHT, WRONG, outcome, parity, staged

from eccforge.golden import InputError
from eccforge.sim.proof import proving
from eccforge.toolchain import ToolMissing, simulators
from support import needs

# Synthesis builds this one rightly, and only a simulator's X shows that anything is amiss.
ONLY_A_SIMULATOR_SEES = "a register that cancels itself"


def forms(styles):
    """Return a test case for each style, in one of the forms in turn. Every sixth is a quick test."""
    names = [name for name in styles if name != ONLY_A_SIMULATOR_SEES]
    cases = []
    for index, name in enumerate(names):
        marks = [pytest.mark.slow] if index % 6 else []
        cases.append(pytest.param(name, *FORMS[index % len(FORMS)], marks=marks, id=name))
    return cases


@pytest.mark.parametrize(("name", "suffix", "with_parameter"), forms(WRONG))
def test_a_wrong_module_is_not_proved_even_with_no_simulator(name, suffix, with_parameter, tmp_path, monkeypatch):
    monkeypatch.setattr(proving, "second_opinion", lambda *_: (None, []))
    verdict = outcome(WRONG[name], tmp_path, suffix, with_parameter)
    if isinstance(verdict, InputError):
        assert f"dut{suffix}:3: this loop never ends" in str(verdict)
    else:
        assert verdict.mismatch and not verdict.bounded, verdict
        assert verdict.mismatch.expected != verdict.mismatch.actual or f"dut{suffix}:" in verdict.mismatch.what


@pytest.mark.parametrize(("name", "suffix", "with_parameter"), forms(RIGHT))
def test_a_right_module_is_proved(name, suffix, with_parameter, tmp_path):
    verdict = outcome(RIGHT[name], tmp_path, suffix, with_parameter)
    assert not isinstance(verdict, InputError) and verdict.passed and not verdict.partial, verdict
    assert any("the source agreed with the netlist" in note for note in verdict.notes), verdict


def test_the_second_opinion_sees_what_the_netlist_hides(tmp_path):
    needs("iverilog", "iverilog")
    verdict = outcome(WRONG[ONLY_A_SIMULATOR_SEES], tmp_path, ".v", False)
    assert "the source in Icarus" in verdict.mismatch.what and verdict.mismatch.actual == {"codeword": "x"}
    assert not verdict.checks


def test_a_blocking_assignment_is_kept_if_any_instance_needs_it(tmp_path, monkeypatch):
    """With `<=` for the `=`, t would always be 0 and the module right."""
    monkeypatch.setattr(proving, "second_opinion", lambda *_: (None, []))
    hold = """module hold #(parameter READS = 0) (input clk, input [8:0] d, output reg [8:0] q);
      reg t = 0; always @(posedge clk) begin t = 1; if (READS) q <= d ^ t; else q <= d; t <= 0; end
    endmodule"""
    style = staged("wire [8:0] q, spare; hold #(0) one(clk, w, spare); hold #(1) two(clk, w, q);", hold)
    assert "after previous blocking assignment" in str(outcome(style, tmp_path, ".v", False))


def test_an_initial_block_may_use_nonblocking_assignments_unless_their_order_matters(tmp_path, monkeypatch):
    """With `=` for the `<=`, `on` would be 1, and each of the last two modules right."""
    monkeypatch.setattr(proving, "second_opinion", lambda *_: (None, []))
    table = "reg odd [0:255]; integer i; initial for (i = 0; i < 256; i = i + 1) odd[i] <= ^i; wire p = odd[data];"
    assert outcome(parity(table), tmp_path, ".v", False).passed
    for start in ("begin seed <= 1; on <= seed; end", "begin on <= 0; on = 1; end"):
        style = parity(f"reg seed = 0, on; initial {start} wire p = ^data & on;")
        assert "non-blocking assignments unsupported" in str(outcome(style, tmp_path, ".v", False))


def test_a_table_from_a_file_is_read(tmp_path):
    (tmp_path / "odd.hex").write_text(" ".join(str(word.bit_count() % 2) for word in range(256)), "utf-8")
    style = parity('reg odd [0:255]; initial $readmemh("odd.hex", odd); wire p = odd[data];')
    assert outcome(style, tmp_path, ".v", False).passed


def test_a_proof_with_no_simulator_says_so(tmp_path, monkeypatch):
    def missing(*_, **__):
        raise ToolMissing("not installed")

    monkeypatch.setattr(simulators, "choose", missing)
    verdict = outcome(RIGHT["a task with an output"], tmp_path, ".v", False)
    assert verdict.passed and "The source was not simulated beside the netlist: no simulator is here" in verdict.notes
