"""The bench of the RAM and the controller: it passes each kind of memory, and catches each planted fault."""

import pytest
from mutation.planting import Faulty

from eccforge.flow.generated import generated
from eccforge.hdl.memory import sequencer
from eccforge.hdl.memory.scrubbing import MAX_SCRUB_DELAY, Sweep
from eccforge.hdl.memory.tracker import Kind
from eccforge.hdl.text.netlist import constant
from eccforge.sim import verify
from support import DATA, RUN_LENGTHS, design, icarus, needs

LEAN = {"scrub": False, "byte_writes": False, "log": False, "inject": False}
FIRMWARE = bytes(range(200, 213))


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
    assert counts["every single-bit upset in a word"] == subject.code.n
    assert counts["resets under traffic"]


def turns_taken(folder, **parameters):
    """Return how many of a slow memory's 500 turns went to the user, and how many to the scrubber.

    One scrub in 16, that of the word which the user reads, is not counted as a scrub.
    """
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
@pytest.mark.parametrize("transactions", RUN_LENGTHS)
def test_a_long_run_shows_no_silent_corruption(block, transactions):
    verdict = verify(design("secded:32", block, depth=24), words=transactions, seed=7)
    assert verdict.passed, verdict
    assert transactions in [check.count for check in verdict.checks]


def hold_low(faulty, path, *, when, seen_by=None):
    """Make a signal low while another is high."""
    otherwise = faulty.gate("not", when)
    faulty.replace(path, lambda right: faulty.gate("and", right, otherwise), seen_by=seen_by)


def is_kind(faulty, path, kind):
    return faulty.gate("eq", path, constant(kind.value, len(faulty.signal(path))))


def a_partial_write_hides_a_double_error(faulty):
    faulty.tie("sequencer.rsp.uncorrectable", 0, seen_by="sequencer.command_write")


def a_repair_stores_a_stale_word(faulty):
    is_repair = is_kind(faulty, "sequencer.tracker.issue_kind", Kind.REPAIR)
    hold_low(faulty, "sequencer.command_read", when=is_repair)


def a_repair_takes_the_users_data(faulty):
    faulty.tie("sequencer.partial_write", 1, seen_by="sequencer.takes_user_data")


def a_second_read_counts_the_error_again(faulty):
    faulty.tie("sequencer.tracker.already_queued", 0, seen_by="sequencer.events.corrected")


def traffic_starves_the_scrubber(faulty):
    hold_low(faulty, "sequencer.arbiter.due", when="sequencer.req.valid", seen_by="sequencer.arbiter")


def the_scrubber_starves_the_user(faulty):
    faulty.tie("sequencer.arbiter.user_issued", 1, seen_by="sequencer.arbiter")


def the_scrubber_takes_the_turn_of_a_user_in_flight(faulty):
    faulty.tie("sequencer.arbiter.memory_idle", 1, seen_by="sequencer.arbiter")


def the_scrubber_repairs_nothing(faulty):
    is_scrub = is_kind(faulty, "sequencer.tracker.kind", Kind.SCRUB)
    hold_low(faulty, "sequencer.tracker.queue_repair", when=is_scrub)


def requests_overrun_the_tracker(faulty):
    faulty.tie("sequencer.tracker.has_room", 1)


HAZARDS = [
    a_partial_write_hides_a_double_error,
    a_repair_stores_a_stale_word,
    a_repair_takes_the_users_data,
    a_second_read_counts_the_error_again,
    traffic_starves_the_scrubber,
    the_scrubber_starves_the_user,
    the_scrubber_takes_the_turn_of_a_user_in_flight,
    the_scrubber_repairs_nothing,
    requests_overrun_the_tracker,
]


@pytest.mark.slow
@pytest.mark.parametrize("plant", HAZARDS)
def test_a_planted_fault_in_the_hazard_logic_is_caught(plant):
    subject = design("secded:16", "controller", depth=5)
    faulty = Faulty(subject)
    plant(faulty)
    assert verify(subject, verilog=faulty.verilog, words=1000).mismatch


@pytest.mark.slow
@pytest.mark.parametrize(
    "register",
    [
        "registers.first_address",
        "registers.latest_syndrome",
        "sequencer.events.corrected",
        "sequencer.events.uncorrectable",
        "sequencer.events.pass_done",
        "sequencer.tracker.retiring",
        "store.storage.done",
        "store.storage.rdata_valid",
    ],
)
def test_a_register_that_lacks_its_reset_is_caught(register):
    needs("iverilog", "iverilog")
    subject = design("secded:16", "ram", depth=8, scrub_interval=16)
    faulty = Faulty(subject)
    faulty.remove_reset(register)
    verdict = verify(subject, verilog=faulty.verilog, simulator="icarus", words=100)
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


def a_scrub_is_overdue_a_cycle_early(faulty):
    waited = faulty.signal("sequencer.arbiter.waited")
    early = faulty.gate("eq", waited, constant(MAX_SCRUB_DELAY - 1, len(waited)))
    faulty.replace("sequencer.arbiter.overdue", lambda right: early)


def bit_15_is_never_injected(faulty):
    faulty.replace("registers.inject_mask", lambda right: (*right[:15], 0, *right[16:]), seen_by="sequencer")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plant", "case"),
    [(a_scrub_is_overdue_a_cycle_early, "give way to requests"), (bit_15_is_never_injected, "injected errors")],
)
def test_a_fault_in_one_bit_of_the_scrubber_or_the_injection_is_caught(plant, case):
    subject = design("secded:16", "ram", depth=8, target="generic")
    faulty = Faulty(subject)
    plant(faulty)
    verdict = verify(subject, verilog=faulty.verilog, words=10)
    assert not verdict.passed and case in verdict.mismatch.what
