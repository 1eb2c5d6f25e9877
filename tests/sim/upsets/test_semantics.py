"""What a campaign makes of small designs whose outcomes can be counted by hand."""

import pytest

from eccforge.golden import InputError
from eccforge.sim import Rtl, upset
from eccforge.sim.upsets import campaigns
from support import icarus

VOTED = """
module m(input clk, rst, output [3:0] y, output differs, output agrees);
  reg [3:0] a, b, c, spare;
  assign y = a & b | a & c | b & c;
  assign differs = a != b || a != c, agrees = !differs;
  always @(posedge clk) begin
    a <= rst ? 0 : y + 1;
    b <= rst ? 0 : y + 1;
    c <= rst ? 0 : y + 1;
    if (rst) spare <= 0;
  end
endmodule
"""

# Each word is written in one cycle, and shown in the fourth cycle after that. `late` rises three cycles after it.
RING = """
module m(input clk, output [7:0] y, output late);
  reg [7:0] words [0:15];
  reg [3:0] at = 0;
  reg [2:0] delay = 0;
  wire [3:0] shown = at - 4'd4;
  assign y = words[shown], late = delay[2];
  always @(posedge clk) begin
    at <= at + 1;
    words[at] <= {at, at};
    delay <= {delay, ^y};
  end
endmodule
"""


@pytest.fixture
def rtl(tmp_path):
    def write(text, **options):
        (tmp_path / "m.sv").write_text(text)
        return Rtl(tmp_path / "m.sv", "m", **options)

    return write


def shares(campaign):
    """The one outcome that each element's trials all had, or None."""
    return {
        element.name: next((name for name, count in element.outcomes.items() if count == element.trials), None)
        for element in campaign.elements
    }


def test_three_copies_stay_three_and_a_register_that_nothing_reads_stays_too(rtl):
    campaign = upset(rtl(VOTED), cycles=20, ignore=["differs", "agrees"])
    assert shares(campaign) == {"a": "masked", "b": "masked", "c": "masked", "spare": "latent"}
    assert (campaign.trials, campaign.exhaustive, campaign.diagnostic_coverage) == (16 * 20, True, None)


@pytest.mark.parametrize(("alarm", "ignore"), [("differs", "agrees"), ("~agrees", "differs")])
def test_an_alarm_of_either_level_makes_a_trial_detected(rtl, alarm, ignore):
    campaign = upset(rtl(VOTED), cycles=20, alarm=alarm, ignore=ignore)
    assert campaign.outcomes == {"silent": 0, "detected": 12 * 20, "latent": 4 * 20, "masked": 0}
    assert campaign.diagnostic_coverage == 1


def test_commas_part_the_outputs_in_one_text_except_between_braces(rtl):
    campaign = upset(rtl(VOTED), cycles=20, alarm="{differs,differs},~agrees")
    assert campaign.outcomes["detected"] == 12 * 20
    assert any("({differs,differs}, ~agrees)" in note for note in campaign.notes)


def test_an_output_that_is_not_named_as_an_alarm_is_compared(rtl):
    assert shares(upset(rtl(VOTED), cycles=20))["a"] == "silent"


def test_an_alarm_that_is_always_up_detects_nothing_and_is_pointed_out(rtl):
    campaign = upset(rtl(VOTED), cycles=20, alarm="agrees", ignore="differs")
    assert campaign.outcomes["detected"] == 0
    assert any("~NAME" in note for note in campaign.notes)


def test_a_word_is_at_risk_only_between_its_write_and_its_read(rtl):
    campaign = upset(rtl(RING), cycles=160, kind="memories", ignore="late", log=True)
    silent = {(trial.bit, trial.cycle) for trial in campaign.log if trial.outcome == "silent"}
    assert silent == {
        (f"words[{word}][{bit}]", cycle)
        for word in range(16)
        for bit in range(8)
        for cycle in range(8, 168)
        if 1 <= (cycle - word) % 16 <= 4 and cycle + 4 - (cycle - word) % 16 < 168
    }


@pytest.mark.parametrize(("window", "outcome"), [(2, "silent"), (3, "detected"), (None, "detected")])
def test_an_alarm_counts_only_within_its_window(rtl, window, outcome):
    (trial,) = upset(rtl(RING), cycles=160, alarm="late", alarm_within=window, replay="words[0][5]@17").log
    assert (trial.outcome, trial.seen) == (outcome, 20 if outcome == "silent" else 23)


def test_two_neighbouring_flips_get_past_parity(rtl):
    single, double = (upset(rtl(RING), cycles=160, only="words", alarm="late", flips=flips) for flips in (1, 2))
    assert (single.trials, double.trials) == (16 * 8 * 160, 16 * 7 * 160)
    assert single.diagnostic_coverage > 0.98
    assert double.diagnostic_coverage == 0 and double.outcomes["silent"]


def test_a_sample_covers_the_exact_share_and_another_seed_gives_another(rtl):
    exact = upset(rtl(RING), cycles=160, every=True)
    first, second = (upset(rtl(RING), cycles=160, trials=5000, seed=seed) for seed in (1, 2))
    low, high = first.silent_interval
    assert exact.silent_interval is None
    assert low < exact.silent_share < high < low + 0.03
    assert first.outcomes != second.outcomes


@pytest.mark.parametrize("how", [{"trials": 30_000, "seed": 5}, {"every": True}])
def test_the_number_of_cores_changes_nothing(rtl, monkeypatch, how):
    results = []
    for count in (1, 2, 7):
        monkeypatch.setattr(campaigns, "cores", lambda count=count: count)
        results.append(upset(rtl(RING), cycles=160, alarm="late", log=True, **how))
    assert results[0] == results[1] == results[2]


def test_bits_have_the_indices_of_the_source(rtl):
    design = rtl("""
        module m(input clk, rst_n, output y);
          logic flag;
          logic [5:4] high;
          logic [0:1] rising;
          logic [1:0] pairs [0:1];
          logic [3:2] words [6:7];
          for (genvar i = 0; i < 1; i++) begin : lane
            logic kept;
            always_ff @(posedge clk) kept <= flag;
          end
          always_ff @(posedge clk or negedge rst_n)
            if (!rst_n) begin flag <= 0; high <= 0; rising <= 0; pairs <= '{0, 0}; end
            else flag <= flag;
          always_ff @(posedge clk) if (!rst_n) words[6 + flag] <= 0;
          assign y = high[5] ^ rising[0] ^ pairs[0][1] ^ words[7][2];
        endmodule""")
    outcomes = {trial.bit: trial.outcome for trial in upset(design, cycles=1, log=True).log}
    silent = {"high[5]", "rising[0]", "pairs[0][1]", "words[7][2]"}
    others = {"flag", "lane[0].kept", "high[4]", "rising[1]", "pairs[0][0]", "pairs[1][0]", "pairs[1][1]"}
    assert set(outcomes) == silent | others | {"words[6][2]", "words[6][3]", "words[7][3]"}
    assert {bit for bit, outcome in outcomes.items() if outcome == "silent"} == silent
    for bit in ("flag", "pairs[0][1]", "words[7][2]"):
        assert upset(design, cycles=1, replay=f"{bit}@8").log[0][:3] == (bit, 8, outcomes[bit])


def test_a_variable_that_only_passes_a_value_on_is_not_stored(rtl):
    design = rtl("""
        module m(input clk, output reg [3:0] y);
          reg [3:0] total, tripled;
          integer i;
          always @(posedge clk) begin
            total = total + 1;
            tripled = total * 3;
            for (i = 0; i < 4; i = i + 1) y[i] <= tripled[3 - i];
          end
        endmodule""")
    assert set(shares(upset(design, cycles=8))) == {"total", "y"}


def waves_of(folder):
    """A VCD of the module m, which has only a clock."""
    (folder / "bench.v").write_text(
        "module bench; reg clk = 0; always #5 clk = !clk; m dut(.clk(clk));"
        ' initial begin $dumpfile("w.vcd"); $dumpvars; #1400 $finish; end endmodule'
    )
    icarus(folder, ["bench.v", "m.sv"], "-g2012")
    return folder / "w.vcd"


def test_a_register_may_have_no_reset_in_a_block_that_has_one(rtl, tmp_path):
    design = rtl("""
        module m(input clk, output reg [3:0] y = 0);
          reg [3:0] count = 0, kept = 0;
          reg clear = 0;
          always @(posedge clk) begin count <= count + 1; clear <= count > 12; end
          always @(posedge clk or posedge clear)
            if (clear) y <= 0;
            else begin kept <= kept + 3; y <= kept; end
        endmodule""")
    assert set(shares(upset(design, stimulus=waves_of(tmp_path)))) == {"count", "kept", "clear", "y"}


def test_a_write_past_the_end_of_a_memory_is_dropped(rtl, tmp_path):
    design = rtl("""
        module m(input clk, output reg [4:0] y);
          reg [4:0] count = 0, words [0:3];
          always @(posedge clk) begin count <= count + 1; words[count[2:0]] <= count; y <= words[count[4:3]]; end
        endmodule""")
    assert upset(design, stimulus=waves_of(tmp_path), only="words").outcomes["silent"]


def test_blocks_may_share_a_counter_and_a_function_and_start_with_nonblocking_assignments(rtl, tmp_path):
    design = rtl("""
        module m(input clk, output reg [1:0] y, z, p, q);
          integer i;
          reg [1:0] a, b, rom [0:3];
          function [1:0] mixed(input [1:0] x); mixed = x ^ x >> 1; endfunction
          initial begin a <= 2; b <= 1; for (i = 0; i < 4; i = i + 1) rom[i] <= 3 - i; end
          always @(posedge clk) begin a <= a + 1; b <= b + rom[a]; end
          always @(posedge clk) for (i = 0; i < 2; i = i + 1) y[i] <= a[1 - i];
          always @(posedge clk) if (a[0]) for (i = 0; i < 1; i = i + 1) z <= mixed(a);
          always @* p = mixed(a);
          always @* q = mixed(b);
        endmodule""")
    assert set(shares(upset(design, stimulus=waves_of(tmp_path), trials=100))) == {"a", "b", "rom", "y", "z"}


@pytest.mark.parametrize(
    "terms",
    [
        ["a ** 2", "2 ** b", "a ** b", "s ** t", "s ** b", "a ** t", "s * t", "s >>> b", "a << t", "a[b +: 2]"],
        ["s / t", "s % t", "a / b", "a % 3", "s / b", "s < t"],
        pytest.param(["s / 2", "s % 4"], marks=pytest.mark.slow),
    ],
)
def test_arithmetic_is_what_icarus_makes_of_it(rtl, tmp_path, terms):
    """The check against the waveform is the test. It skips a division by zero, which is x there."""
    outputs = ", ".join(f"y{number}" for number in range(len(terms)))
    design = rtl(f"""
        module m(input clk, output [6:0] {outputs});
          reg [3:0] a = 0;
          reg [2:0] b = 0;
          wire signed [3:0] s = a;
          wire signed [2:0] t = b;
          always @(posedge clk) {{a, b}} <= {{a, b}} + 1;
          {" ".join(f"assign y{number} = {term};" for number, term in enumerate(terms))}
        endmodule""")
    assert upset(design, stimulus=waves_of(tmp_path), trials=10).cycles > 128


def test_what_could_mislead_is_said(rtl):
    design = rtl("""
        module stub(input a, output y); endmodule
        module m(input clk, go, output reg [1:0] y);
          wire locked;
          stub pll(clk, locked);
          always @(posedge clk) if (locked && go) unique case (y) 0: y <= 1; 1: y <= 0; endcase
        endmodule""")
    notes = " ".join(upset(design, cycles=8).notes)
    for part in ("No reset is driven", "held at 0: go", "Nothing drives pll.y", "m.sv:6", "No compared output changed"):
        assert part in notes


_TOGGLE = "reg a = 0; always @(posedge clk) a <= !a;"


@pytest.mark.parametrize(
    ("ports", "body", "cause"),
    [
        ("", f"{_TOGGLE} assign y = a ? 1'b1 : 1'bz;", "m.sv:1, y: a tri-state driver"),
        ("", f"{_TOGGLE} SB_LUT4 lut(.I0(a), .O(y));", "unknown module 'SB_LUT4'"),
        ("", f"{_TOGGLE} pll p(a, y); endmodule (* blackbox *) module pll(input a, output y);", "the black box pll"),
        ("", f"{_TOGGLE} wire w = !(w && a); assign y = w;", "w, y feeds itself"),
        ("", f"{_TOGGLE} always @(negedge clk) a <= 0; assign y = a;", "a has several drivers"),
        (", inout pad", f"{_TOGGLE} assign y = a ^ pad;", "pad of m cannot be simulated"),
        ("", f'{_TOGGLE} reg r [0:1]; initial $readmemh("lost.hex", r); assign y = r[a];', "lost.hex"),
        ("", f"{_TOGGLE} reg q; always_latch if (a) q = !q; assign y = q;", "oscillates"),
        (", input other", f"{_TOGGLE} reg b; always @(posedge other) b <= a; assign y = b;", "other is a clock too"),
        ("", "assign y = clk;", "has no clock"),
    ],
)
def test_what_cannot_be_simulated_is_refused_by_name(rtl, ports, body, cause):
    with pytest.raises(InputError, match=cause):
        upset(rtl(f"module m(input clk, output y{ports}); {body} endmodule"), cycles=8)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cycles": None}, "either --cycles"),
        ({"cycles": 0}, "--cycles"),
        ({"trials": 5, "every": True}, "only one of"),
        ({"trials": 10**7, "log": True}, "over the limit"),
        ({"kind": "memories"}, "has no memories"),
        ({"only": "spar"}, "Did you mean.*spare"),
        ({"alarm": "difers"}, "Did you mean.*differs"),
        ({"alarm": "clk"}, "not an output"),
        ({"alarm": ["differs", "agrees"], "ignore": "y"}, "no output is left"),
        ({"alarm_within": 3}, "goes with --alarm"),
        ({"replay": "a[4]@9"}, "no stored bit"),
        ({"replay": "a[0]@3"}, "cycles 8 to 27"),
        ({"replay": "a[0]"}, "a bit and a cycle"),
        ({"waves": "w.vcd"}, "goes with --replay"),
    ],
)
def test_a_wrong_option_is_refused(rtl, options, cause):
    with pytest.raises(InputError, match=cause):
        upset(rtl(VOTED), **{"cycles": 20, **options})
