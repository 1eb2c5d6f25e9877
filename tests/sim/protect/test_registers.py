"""Registers are tripled and keep their names. What must not be is left alone, and is listed."""

import re
from dataclasses import replace
from functools import cache

import pytest
from lockstep import cells_after, lint_warnings, lockstep
from random_rtl import RandomRtl

from eccforge.sim import Rtl, protect, upset
from support import DATA, icarus

FILE = DATA / "protect" / "registers.sv"
PADS = DATA / "protect" / "pads.v"
ODDITIES = DATA / "protect" / "oddities.v"
slow = pytest.mark.slow


@cache
def protected(top):
    return protect(Rtl(FILE, top), registers=True)


def for_icarus(top, folder):
    """It has no interfaces as ports."""
    (folder / "source.sv").write_text(
        re.sub(r"(?sm)^module (producer|with_interface).*?endmodule", "", FILE.read_text())
    )
    return Rtl(folder / "source.sv", top)


@pytest.mark.parametrize("top", ["kinds", "crossings", pytest.param("tables", marks=slow)])
def test_it_is_proved_and_runs_as_the_original(top, tmp_path):
    protection = protected(top)
    assert protection.unproved == []
    assert lockstep(for_icarus(top, tmp_path), protection, tmp_path) == []
    assert lint_warnings(protection, tmp_path) == []


def test_every_upset_is_gone_at_the_next_edge_and_each_name_is_still_a_register(tmp_path):
    protection = protected("kinds")
    dump = 'initial begin $dumpfile("waves.vcd"); $dumpvars(1, new_design); end'
    lockstep(for_icarus("kinds", tmp_path), protection, tmp_path, 100, more=dump)
    campaign = upset(Rtl(tmp_path / "protected.v", protection.top), stimulus=tmp_path / "waves.vcd", every=True)

    assert dict(protection.skipped) == {
        "frozen": "it never changes, so its value is used in its place",
        "unread": "no output depends on it, so synthesis removes it",
    }
    assert campaign.outcomes["silent"] == 0
    tripled = [element for element in campaign.elements if element.name not in dict(protection.skipped)]
    assert all(
        element.outcomes["masked"] >= element.trials - element.bits for element in tripled
    )  # but in the last cycle
    assert sum(element.bits for element in tripled) == 3 * protection.registers
    names = {element.name for element in tripled}
    assert {
        "ascending",
        "halves",
        "item",
        "blocking",
        "delays[1]",
        "lanes[1].adder.sum_copy0",
        "counter_copy2",
    } <= names


def test_the_hierarchy_and_the_declarations_stay():
    text = protected("kinds").verilog
    assert re.findall(r"(?m)^module (\w+)", text) == [
        f"kinds_protected{rest}" for rest in ("", "__accumulator", "__accumulator_2")
    ]
    assert re.search(r"if \(1\) begin : optional\s+kinds_protected__accumulator\w* adder", text)
    for declaration in ("output wire [9:2] counter,", "input wire signed [7:0] d,", "reg [0:3] ascending = 4'd3;"):
        assert declaration in text


@pytest.mark.parametrize(
    "command",
    ["synth_ice40", pytest.param("synth_ecp5", marks=slow), pytest.param("synth_xilinx -flatten", marks=slow)],
)
def test_the_copies_survive_synthesis(command, tmp_path):
    protection = protect(Rtl(FILE, "accumulator"), registers=True) if command == "synth_ice40" else protected("kinds")
    cells = cells_after(command, [protection.verilog], protection.top, tmp_path)
    assert sum(count for kind, count in cells.items() if re.search("FF|^FD", kind)) == 3 * protection.registers


def test_synchronisers_clocks_and_latches_are_left_and_listed():
    protection = protected("crossings")
    reasons = {name: reason.removeprefix("it ") for name, reason in protection.skipped}
    assert reasons == {
        "first": "is a synchroniser, for a register of another clock",
        "second": "is a synchroniser, for a register of another clock",
        "after_logic": "is a synchroniser, for a register of another clock",
        "release_reset": "is a synchroniser, for a reset",
        "button_sync": "is a synchroniser, by its name and since it takes an input",
        "marked": "is marked as a synchroniser",
        "halved": "makes a clock, which a voter would delay",
        "open_latch": "is a latch",
    }
    assert protection.tripled == ["pipe", "seen", "slow", "toggle"]
    assert "always @(posedge clk2) second <= first;" in protection.verilog
    assert any("asynchronous: pipe." in note for note in protection.notes)


def test_open_values_are_what_a_simulator_shows_and_each_is_placed(tmp_path):
    protection = protected("open_values")
    assert protection.proved
    assert lockstep(for_icarus("open_values", tmp_path), protection, tmp_path) == []
    lines = FILE.read_text().splitlines()

    def line_of(words):
        return next(f"registers.sv:{number}" for number, line in enumerate(lines, 1) if words in line)

    places = {choice.split()[1].rstrip(","): where for choice, where in protection.open_values.items()}
    assert places["x"] == [line_of("4'bx")]
    assert places["unique"] == [line_of("parallel_case"), line_of("full_case")]
    assert places["wire"] == ["undriven"]
    assert protection.skipped == []
    assert not any(
        "latch" in kind.lower() for kind in cells_after("synth", [protection.verilog], protection.top, tmp_path)
    )


@slow
def test_a_large_case_with_a_register_is_a_rom_and_a_small_one_is_logic(tmp_path):
    protection = protected("tables")
    assert [(memory.name, memory.depth, memory.width) for memory in protection.memories] == [("rom_word_rom", 256, 8)]
    assert protection.tripled == ["decoded"]
    assert cells_after("synth_ice40", [protection.verilog], protection.top, tmp_path)["SB_RAM40_4K"] == 1


@slow
def test_an_interface_inside_the_design_becomes_ports():
    protection = protected("with_interface")
    assert (protection.proved, protection.registers) == (True, 17)


@slow
def test_only_and_except_choose_by_name():
    protection = protect(Rtl(FILE, "kinds"), registers=True, only=["lanes[*", "delays", "c*"], excepted="cleared*")
    assert protection.proved
    assert protection.tripled == [
        "counter",
        "delays[0]",
        "delays[1]",
        "delays[2]",
        "lanes[0].adder.sum",
        "lanes[1].adder.sum",
    ]
    reasons = dict(protection.skipped)
    assert (reasons["cleared_at_once"], reasons["item"]) == ("--except names it", "--only does not name it")


@slow
def test_without_registers_an_array_of_flip_flops_is_listed():
    protection = protect(Rtl(FILE, "kinds"))
    assert (protection.proved, protection.memories, protection.registers) == (True, [], 0)
    assert [name for name, _ in protection.skipped] == ["delays"]
    assert "ecc_corrected" not in protection.verilog


_MODELS = """
module SB_GB(input USER_SIGNAL_TO_GLOBAL_BUFFER, output GLOBAL_BUFFER_OUTPUT);
  assign GLOBAL_BUFFER_OUTPUT = USER_SIGNAL_TO_GLOBAL_BUFFER;
endmodule
module SB_LUT4 #(parameter LUT_INIT = 0) (input I0, I1, I2, I3, output O); assign O = LUT_INIT[{I2, I1, I0}]; endmodule
module closed_core #(parameter WIDTH = 1, parameter real GAIN = 1.0) (
  input clk, input [WIDTH-1:0] d, output [WIDTH-1:0] q);
  assign q = $rtoi(d * GAIN);
endmodule
module bench;
  reg clk = 0; reg [3:0] d = 0; reg [1:0] mode = 1; integer seed = 1;
  tri1 sda, new_sda; wire [3:0] bus, new_bus, q, new_q; wire [1:0] spare, new_spare; wire led, new_led;
  pads old_design(clk, d, mode, sda, bus, spare, led, q);
  pads_protected new_design(clk, d, mode, new_sda, new_bus, new_spare, new_led, new_q);
  initial repeat (200) begin
    #1 clk = 1; #1 clk = 0; {d, mode} = $random(seed) >> 8;
    #1 $display("%b %b", {sda, bus, spare, led, q}, {new_sda, new_bus, new_spare, new_led, new_q});
  end
endmodule
"""


def test_black_boxes_primitives_and_pads_pass_through(tmp_path):
    protection = protect(Rtl(PADS, "pads"), registers=True)
    assert protection.proved
    assert [name for name, _ in protection.skipped] == ["buffer", "core", "lut"]
    assert '(* BEL = "X1/Y1/lc0" *)' in protection.verilog

    source = re.sub(r"(?s)\(\* blackbox.*?endmodule", "", PADS.read_text())
    (tmp_path / "all.v").write_text(source + protection.verilog + _MODELS)
    pairs = [line.split() for line in icarus(tmp_path, ["all.v"], "-g2012", "-s", "bench").splitlines()]
    assert [pair for pair in pairs if pair[0] != pair[1]] == []
    assert any("zzzz" in old for old, _ in pairs) and len({old for old, _ in pairs}) > 20


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=slow) for seed in range(8)])
def test_random_designs_run_as_their_originals(seed, tmp_path):
    """A clock that a register makes is left out, since a voter then changes a race."""
    text = re.sub(r"posedge (halved|gated)", "negedge other_clk", RandomRtl(seed).text)
    (tmp_path / "random.v").write_text(text)
    rtl = Rtl(tmp_path / "random.v", "chance")
    protection = protect(rtl, registers=True, scrub=bool(seed % 2))
    assert protection.unproved == []
    assert lockstep(rtl, protection, tmp_path, 400) == []
    assert lint_warnings(protection, tmp_path) == []


@slow
@pytest.mark.parametrize("top", re.findall(r"(?m)^module (\w+)\(`PORTS", ODDITIES.read_text()))
def test_what_is_seldom_written_is_proved_and_runs_as_the_original(top, tmp_path):
    rtl = Rtl(ODDITIES, top)
    protection = protect(rtl, registers=True, scrub=True)
    assert (protection.unproved, protection.skipped) == ([], [])
    assert lockstep(rtl, protection, tmp_path, 500) == []
    assert lint_warnings(protection, tmp_path) == []


def test_the_lockstep_bench_sees_a_fault(tmp_path):
    protection = protected("kinds")
    wrong = replace(protection, verilog=protection.verilog.replace("{3{8'hf0}}", "{3{8'hf1}}"))
    assert lockstep(for_icarus("kinds", tmp_path), wrong, tmp_path, 50)
