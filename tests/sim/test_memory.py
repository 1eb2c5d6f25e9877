import types
from pathlib import Path

import pytest

from eccforge.flow.generated import generated
from eccforge.hdl.memory import blocks, sequencer
from eccforge.hdl.memory.scrubbing import Sweep
from eccforge.sim import verify
from support import DATA, design, icarus, needs, planted

LEAN = dict.fromkeys(("scrub", "byte_writes", "log", "inject"), False)
FIRMWARE = bytes(range(200, 213))
HAZARDS = {
    "a byte write launders a double error": ("~self.rsp.uncorrectable, self.rsp.corrected", "1, self.rsp.corrected"),
    "a repair stores a stale word": (
        "tracker.issue_kind.eq(Kind.REPAIR), send.eq(free), read.eq(1)",
        "tracker.issue_kind.eq(Kind.REPAIR), send.eq(free)",
    ),
    "a repair takes the user's data": ("((state == _State.STORE) & merging)", "(state == _State.STORE)"),
    "a second read counts the error again": (" & ~tracker.known", ""),
    "traffic starves the scrubber": ("self.events.scrub_due)", "self.events.scrub_due & ~self.req.valid)"),
    "the scrubber starves the user": ("user_issued.eq(self.req.valid & self.req.ready)", "user_issued.eq(1)"),
    "the scrubber takes the turn of a user in flight": ("1 if self._never_busy else self._tracker.idle", "1"),
    "the scrubber repairs nothing": ("corrected & is_any(Kind.READ, Kind.SCRUB)", "corrected & is_any(Kind.READ)"),
    "requests overrun the tracker": ("free & tracker.room & ~tracker.any_dirty", "free & ~tracker.any_dirty"),
}


@pytest.mark.parametrize(
    "subject",
    [
        design("secded:32", "ram", bus="wishbone"),
        design("secded:32,inverted", "ram", depth=5, counter_width=2, stages=1),
        design("secded:64", "ram", bus="axi-lite", depth=7),
        design("secded:16", "ram", depth=20, fill=False, scrub_interval=1, fold_address=True),
        design("secded:16,invert=0x2A8001", "ram", depth=90, init=FIRMWARE, fold_address=True),
        pytest.param(design("secded:8", "ram", depth=13, init=FIRMWARE, bus="wishbone"), marks=pytest.mark.slow),
        pytest.param(design("bch:32", "ram", depth=9, fold_address=True), marks=pytest.mark.slow),
        pytest.param(design("chipkill:64,x8", "controller", depth=9, fold_address=True), marks=pytest.mark.slow),
        pytest.param(design("daec:32", "ram", depth=9, bus="wishbone", stages="max"), marks=pytest.mark.slow),
        design("rect:3x4", "ram", depth=3, bus="wishbone", **LEAN),
        pytest.param(design("secded:16", "ram", depth=100_000), marks=pytest.mark.slow),
        design("secded:32,inverted", "controller", depth=5, fold_address=True),
        design("hamming:4", "controller", depth=1, bus="wishbone", fill=False, memory_latency=1),
        pytest.param(
            design("pocsag-32-21", "controller", depth=12, bus="axi-lite", target="generic"), marks=pytest.mark.slow
        ),
    ],
    ids=lambda subject: subject.command[18:],
)
def test_each_kind_of_memory_is_verified(subject):
    verdict = verify(subject, words=800)
    counts = {check.title: check.count for check in verdict.checks}
    assert verdict.passed, verdict
    assert counts["every single-bit upset in a word"] == subject.code.n and counts["resets under traffic"]


def turns_taken(folder, **parameters):
    """By the user and by the scrubber, of a slow memory's 500. One scrub in 16, at the user's word, is not counted."""
    subject = design("secded:8", "controller", depth=16, fill=False, target="generic")
    (folder / "ours.v").write_text(generated(subject).text.replace(subject.top, "ours"))
    options = [f"-Pbench.{name}={value}" for name, value in parameters.items()]
    return map(int, icarus(folder, [DATA / "slow_memory.v", "ours.v"], *options).split())


@pytest.mark.parametrize(("period", "interval"), [(16, 1), (20, 1), (20, 16), (70, 64)])
def test_the_user_and_the_scrubber_share_a_slow_memory_evenly(period, interval, tmp_path):
    reads, scrubs = turns_taken(tmp_path, PERIOD=period, INTERVAL=interval)
    assert reads >= 248 and scrubs >= 230


def test_repairs_of_a_bit_that_is_stuck_in_every_word_starve_neither(tmp_path):
    reads, scrubs = turns_taken(tmp_path, WORD=1)
    assert reads >= 500 // 8 and scrubs >= 500 // 8  # a read and its repair take three turns, and some go idle


def test_the_vhdl_is_verified():
    needs("ghdl", "ghdl")
    subject = design("secded:16", "ram", depth=20, init=FIRMWARE, fold_address=True)
    assert verify(subject, words=200, language="vhdl").passed


def test_nothing_is_x_on_a_four_state_simulator():
    needs("iverilog", "iverilog")
    assert verify(design("secded:32,inverted", "ram", depth=5, bus="wishbone"), words=200, simulator="icarus").passed


@pytest.mark.slow
@pytest.mark.parametrize("block", ["ram", "controller"])
def test_a_long_run_shows_no_silent_corruption(block):
    verdict = verify(design("secded:32", block, depth=24), words=100_000, seed=7)
    assert verdict.passed, verdict
    assert 100_000 in [check.count for check in verdict.checks]


@pytest.mark.slow
@pytest.mark.parametrize("hazard", HAZARDS)
def test_a_planted_fault_in_the_hazard_logic_is_caught(hazard, monkeypatch):
    source, (right, wrong) = Path(sequencer.__file__).read_text(), HAZARDS[hazard]
    assert source.count(right) == 1
    faulty = types.ModuleType("faulty")
    faulty.__package__ = sequencer.__package__
    exec(source.replace(right, wrong), vars(faulty))
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "Sequencer", faulty.Sequencer)
        verilog = design("secded:16", "controller", depth=5).verilog
    assert not verify(design("secded:16", "controller", depth=5), verilog=verilog, words=1000).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    "register",
    [
        "registers_first_address",
        "registers_latest_syndrome",
        "sequencer_events_corrected",
        "sequencer_events_uncorrectable",
        "sequencer_events_pass_done",
        "tracker_retiring",
        "store_storage_done",
        "store_storage_rdata_valid",
    ],
)
def test_a_register_that_lacks_its_reset_is_caught(register):
    needs("iverilog", "iverilog")
    subject, right = design("secded:16", "ram", depth=8, scrub_interval=16), f"if (rst) {register} <= "
    assert subject.verilog.count(right) == 1
    verilog = subject.verilog.replace(right, right.replace("(rst)", "(1'b0)"))
    verdict = verify(subject, verilog=verilog, simulator="icarus", words=100)
    assert not verdict.passed and "reset" in verdict.mismatch.what


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["filled over", "one word wrong", "not folded"])
def test_a_wrong_image_or_fold_is_caught(fault, monkeypatch):
    subject = design("secded:16", "ram", depth=100, init=bytes(range(128, 250)), fold_address=True, **LEAN)
    options = dict(subject.options)
    with monkeypatch.context() as patch:
        if fault == "filled over":
            patch.setattr(sequencer, "Sweep", lambda m, count, width, start: Sweep(m, count, width, start - 1))
        elif fault == "one word wrong":
            options["init"] = options["init"].replace(b"\xc0", b"\xc1")
        else:
            options["fold_address"] = False
        verilog = design("secded:16", "ram", **options).verilog
    assert not verify(subject, verilog=verilog, words=10).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong", "case"),
    [
        ("arbiter_waited == 4'hf", "arbiter_waited == 4'he", "give way to requests"),
        (r"\? registers_inject_mask :", "? registers_inject_mask & ~22'h8000 :", "injected errors"),
    ],
)
def test_a_fault_in_one_bit_of_the_upkeep_is_caught(right, wrong, case):
    subject = design("secded:16", "ram", depth=8, target="generic")
    verdict = verify(subject, verilog=planted(subject.verilog, right, wrong), words=10)
    assert not verdict.passed and case in verdict.mismatch.what
