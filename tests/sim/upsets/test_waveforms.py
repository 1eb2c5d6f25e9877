"""A stimulus from somebody's own bench, and the waveform of a replay."""

import contextlib
import re

import pytest
import pywellen
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.golden import InputError
from eccforge.sim import Rtl, upset
from support import icarus, planted, run

DESIGN = """
module adder #(parameter STEP = 1) (input clk, rst_n, input [3:0] x, output reg [3:0] sum);
  reg [3:0] held;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {sum, held} <= 0;
    else begin
      held <= x;
      if (held[0]) sum <= sum + held + STEP;
    end
endmodule
"""
BENCH = """
`timescale 1ns/1ps
module bench;
  reg clk = 0, rst_n = 0;
  reg [3:0] x;
  integer seed = 1, cycle;
  adder dut(clk, rst_n, x, );
  initial begin
    $dumpfile("waves.dump");
    $dumpvars;
  end
  initial begin
    for (cycle = 1; cycle <= 40; cycle = cycle + 1) begin
      #5 clk = 1;
      x <= $random(seed);
      #5 clk = 0;
      rst_n = cycle >= 3;
    end
    $finish;
  end
endmodule
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waveforms")
    (folder / "adder.v").write_text(DESIGN)
    return folder


def dumped(folder, bench=BENCH):
    (folder / "bench.v").write_text(bench)
    icarus(folder, ["bench.v", "adder.v"])
    return (folder / "waves.dump").read_text()


def campaign_on(folder, text, *, parameters=(), **options):
    (folder / "given.vcd").write_bytes(text if isinstance(text, bytes) else text.encode())
    rtl = Rtl(folder / "adder.v", "adder", parameters=dict(parameters))
    return upset(rtl, stimulus=folder / "given.vcd", log=True, **options)


@pytest.fixture(scope="module")
def vcd(folder):
    return dumped(folder)


@pytest.fixture(scope="module")
def expected(folder, vcd):
    return campaign_on(folder, vcd)


def test_upsets_begin_after_the_reset(expected):
    assert (expected.first_cycle, expected.cycles, expected.trials) == (4, 36, 8 * 36)
    assert expected.elements[0].name == "sum" and expected.elements[0].silent_share == 1
    assert "bench.dut" in expected.notes[0]


def test_fst_gives_what_vcd_does(folder, vcd, expected):
    dumped(folder)
    run("vvp", "-n", "bench.vvp", "-fst", cwd=folder)
    fst = (folder / "waves.dump").read_bytes()
    assert b"$var" not in fst
    assert campaign_on(folder, fst) == expected


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\ufeff" + text,
        lambda text: text.rstrip(),
        lambda text: "\n" + text + "\n\n",
        lambda text: text.replace(" [3:0]", "[3:0]"),
    ],
)
def test_a_file_as_other_tools_save_it_gives_the_same(folder, vcd, expected, saved):
    assert campaign_on(folder, saved(vcd)).log == expected.log


def test_a_bench_that_changes_inputs_just_before_the_edge_is_followed(folder):
    campaign = campaign_on(folder, dumped(folder, planted(BENCH, "x <=", "x =")))
    assert any("sampled with its new value" in note for note in campaign.notes)


def test_a_waveform_of_another_design_is_refused_at_its_first_difference(folder, vcd):
    with pytest.raises(InputError, match=r"bit \d of sum is \d here and \d in the waveform.* at [\d,]+ ps"):
        campaign_on(folder, vcd, parameters={"STEP": 2})


def test_a_likely_reason_for_a_difference_is_named(tmp_path):
    two_faced = planted(DESIGN, "held <= x;", "`ifdef SYNTHESIS held <= ~x; `else held <= x; `endif")
    (tmp_path / "adder.v").write_text(two_faced)
    with pytest.raises(InputError, match=r"no campaign was run.*\n.*can differ at adder\.v:7"):
        campaign_on(tmp_path, dumped(tmp_path))


def test_two_instances_need_a_scope(folder):
    text = dumped(folder, planted(BENCH, r"adder dut", "adder #(2) other(clk, rst_n, x, ); adder dut"))
    with pytest.raises(InputError, match=r"bench\.dut or bench\.other; choose one with --scope"):
        campaign_on(folder, text)
    assert campaign_on(folder, text, scope="bench.dut").trials == 8 * 36


@pytest.mark.parametrize(
    ("dump", "cause"),
    [
        ("$dumpvars(0, dut.clk, dut.rst_n, dut.sum);", "lacks the input x"),
        ("$dumpvars(0, dut.clk, dut.rst_n, dut.x);", "no value for any output"),
        ("$dumpvars(0, cycle);", "none of its scopes"),
        ("$dumpvars; #100 $dumpoff; #100 $dumpon;", r"\$dumpoff"),
    ],
)
def test_a_dump_that_lacks_something_is_refused(folder, dump, cause):
    bench = BENCH.replace("$dumpvars;", dump)
    with pytest.raises(InputError, match=cause):
        campaign_on(folder, dumped(folder, bench))


@pytest.mark.parametrize("text", [b"", b"hello\n", bytes(range(256))])
def test_what_is_no_waveform_is_refused(folder, text):
    with pytest.raises(InputError, match=r"given\.vcd"):
        campaign_on(folder, text)


@settings(max_examples=6)
@given(share=st.floats(0.3, 1))
def test_a_file_that_is_cut_short_is_refused_or_gives_a_shorter_run(folder, vcd, expected, share):
    with contextlib.suppress(InputError):
        campaign = campaign_on(folder, vcd[: int(share * len(vcd))])
        assert {trial for trial in campaign.log if trial.outcome == "silent"} <= set(expected.log)


def test_a_replay_draws_the_two_runs_apart_from_the_upset_on(folder, vcd, expected):
    trial = next(trial for trial in expected.log if trial.bit == "held[2]" and trial.outcome == "silent")
    replay = campaign_on(folder, vcd, replay=f"{trial.bit}@{trial.cycle}", waves=folder / "upset.vcd")
    assert replay.log == [trial]

    drawn = {each.full_name: dict(each.signal) for each in pywellen.Waveform(str(folder / "upset.vcd")).all_vars()}

    def value(name, cycle):
        start = next(time for time, count in drawn["trial.cycle"].items() if count == cycle)
        return drawn[f"trial.{name}"][max(time for time in drawn[f"trial.{name}"] if time <= start)]

    def difference(name, cycle):
        return value(f"fault_free.{name}", cycle) ^ value(f"upset.{name}", cycle)

    assert [difference("held", trial.cycle + later) for later in (-1, 0, 1)] == [0, 0b100, 0]
    assert difference("sum", trial.seen - 1) == 0 != difference("sum", trial.seen)
    assert re.search(r"\$timescale 1 ps", (folder / "upset.vcd").read_text())
