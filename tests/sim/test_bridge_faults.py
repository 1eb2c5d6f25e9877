# amaranth: UnusedElaboratable=no
"""Faults that are planted in a bridge by hand. Each names the first case that must catch it."""

import pytest
from mutation.planting import Faulty

from eccforge.golden import code
from eccforge.golden.blocks.inband import InbandLayout
from eccforge.hdl.bridge.streams import Purpose
from eccforge.hdl.text.netlist import constant
from eccforge.sim import verify
from support import design, needs

pytestmark = pytest.mark.slow

SIZE = 640
ADDRESSES = "reader.addresses"


def tied(path, value, seen_by=None):
    return lambda faulty: faulty.tie(path, value, seen_by=seen_by)


def compared(faulty, operator, path, value):
    """Return the nets of a comparison between a signal and a constant."""
    return faulty.gate(operator, path, constant(value, len(faulty.signal(path))))


def assert_caught(plant, case, size=SIZE, **options):
    needs("iverilog", "iverilog")
    subject = design("secded:32", "bridge", size=size, target="generic", inject=False, pass_prot=True, **options)
    faulty = Faulty(subject)
    plant(faulty)
    verdict = verify(subject, verilog=faulty.verilog, words=10, simulator="icarus")
    assert verdict.mismatch and verdict.checks, "it must start, and then fail"
    assert case in verdict.mismatch.what


def each(faults):
    return pytest.mark.parametrize(("plant", "case"), faults.values(), ids=faults)


def both_claim_in_one_cycle(faulty):
    faulty.replace("interlock.write_claims_now", lambda right: faulty.signal("interlock.write_unclaimed"))


def a_claim_is_released_with_the_response_to_the_data(faulty):
    data_answered = faulty.gate("and", "writer.b_transfer", faulty.gate("not", "writer.b_is_line"))
    rejected_run_ends = faulty.gate("and", "writer.done", faulty.gate("not", "writer.b_transfer"))
    early = faulty.gate("or", data_answered, rejected_run_ends)
    faulty.replace("writer.done", lambda right: early, seen_by="interlock.write_claims")


def a_claim_is_released_as_its_read_starts(faulty):
    faulty.replace("reader.done", lambda right: faulty.signal("interlock.read_leaves"))


def a_repair_does_not_wait_for_writes(faulty):
    faulty.replace("interlock.rmw_after_write", lambda right: faulty.gate("and", right, "interlock.write_from_user"))


def never_compared(table, entry):
    others = constant(0xFFFF ^ 1 << entry, 16)
    return lambda faulty: faulty.replace(f"interlock.{table}.overlaps", lambda right: faulty.gate("and", right, others))


def a_bit_of_the_group_is_not_compared(faulty):
    faulty.replace("interlock.beat_address", lambda right: (*right[:4], *constant(0, 1), *right[5:]))


@each(
    {
        "a read does not wait for a write": (tied("interlock.read_after_write", 0), "to one word"),
        "a write does not wait for a read": (tied("interlock.write_after_read", 0), "to one word"),
        "a merge does not wait for a write": (tied("interlock.rmw_after_write", 0), "kinds and sizes"),
        "a repair does not wait for a write": (a_repair_does_not_wait_for_writes, "every word of a burst"),
        "both claim in one cycle": (both_claim_in_one_cycle, "to one word"),
        "a write's claim ends early": (a_claim_is_released_with_the_response_to_the_data, "to one word"),
        "a read's claim ends early": (a_claim_is_released_as_its_read_starts, "to one word"),
        "one write's claim is not compared": (never_compared("write_claims", 15), "to one word"),
        "one read's claim is not compared": (never_compared("read_claims", 6), "to one word"),
        "the table of reads overflows": (tied("interlock.read_claims.full", 0), "many between"),
        "the table of writes overflows": (tied("interlock.write_claims.full", 0), "many between"),
        "a claim has the whole group": (tied("interlock.words", -1), "other words"),
        "a claim has two groups": (a_bit_of_the_group_is_not_compared, "other words"),
        "a merge does not wait for its read": (tied("merger.has_data", 1), "never written"),
        "a line is shared across a write": (tied("interlock.writes_idle", 1, ADDRESSES), "reads share"),
        "a line is shared after a pause": (tied(f"{ADDRESSES}.reads_idle", 0), "reads share"),
        "a line is shared by two groups": (tied(f"{ADDRESSES}.same_line", 1), "burst"),
        "a line is shared by one word": (tied(f"{ADDRESSES}.word_repeats", 0), "reads share"),
        "a line is shared by two values of AxPROT": (tied(f"{ADDRESSES}.same_user", 1), "AxPROT"),
    }
)
def test_a_fault_in_a_hazard_check_is_caught(plant, case):
    assert_caught(plant, case)


def the_beat_after_the_data_can_be_reached(faulty):
    first_unusable_beat = InbandLayout(code("secded:32"), SIZE).usable // 4

    def plant_in(frontend):
        beat_address = faulty.signal(f"{frontend}.address")[2:]
        one_too_far = faulty.gate("gt", beat_address, constant(first_unusable_beat, len(beat_address)))
        faulty.replace(f"{frontend}.out_of_range", lambda right: one_too_far)

    plant_in("read_frontend")
    plant_in("write_frontend")


def a_run_goes_past_a_wrap(faulty):
    faulty.tie("read_frontend.step_mask", -1, seen_by="read_frontend.run_mask")


def a_repair_counts_what_is_logged(faulty):
    is_merge = compared(faulty, "eq", "reader.response_purpose", Purpose.MERGE.value)
    faulty.replace("reporter.in_logged_group", lambda right: faulty.gate("and", right, is_merge))


def a_merge_counts_what_is_logged(faulty):
    is_repair = compared(faulty, "eq", "reader.response_purpose", Purpose.REPAIR.value)
    faulty.replace("reporter.in_logged_group", lambda right: faulty.gate("and", right, is_repair))


@each(
    {
        "a partial write hides a double error": (tied("merger.unknown_words", 0), "kept and healed"),
        "the beat after the data can be reached": (the_beat_after_the_data_can_be_reached, "out of range"),
        "a run goes past a wrap": (a_run_goes_past_a_wrap, "kinds and sizes"),
        "a burst has the wrong length": (tied("m_axi.awlen", 0), "m_axi_wlast"),
        "narrow beats are not put together": (tied("write_frontend.beat_begun", 0), "kinds and sizes"),
        "an error in reading checks is lost": (tied("reader.line_resp", 0, "reader.raw_resp"), "from the memory"),
        "a line overwrites other checks": (tied("writer.line_sent", 0, "writer.slots_filled"), "never written"),
        "stalled reads are overwritten": (tied("read_frontend.r_fifo.has_room", 1), "rlast is wrong"),
        "the repair queue overflows": (tied("reporter.repairs_have_room", 1), "pile up"),
        "every read counts an error": (tied("reporter.logs_at_once", 1), "every word of a burst"),
        "a repair counts an error again": (a_repair_counts_what_is_logged, "every single-bit upset"),
        "a merge counts an error again": (a_merge_counts_what_is_logged, "a read and a partial write"),
        "a merge takes another error for its own": (tied("reporter.in_logged_group", 1), "a read and a partial write"),
    }
)
def test_a_fault_in_the_data_or_the_log_is_caught(plant, case):
    assert_caught(plant, case)


def test_an_overflow_of_the_queue_to_the_log_is_caught():
    assert_caught(tied("reporter.log_has_room", 1), "faster than the log", size=8192, data_width=128)


def a_scrub_needs_room_on_the_way_to_r(faulty):
    faulty.replace("scheduler.reads_enabled", lambda right: faulty.gate("and", right, "read_frontend.r_fifo.has_room"))


def every_read_is_privileged(faulty):
    faulty.replace("scheduler.read_prot", lambda right: faulty.gate("or", right, constant(0b001, 3)))


@each(
    {
        "the user has no turn after a scrub": (tied("scheduler.arbiter.users_turn", 0), "turns of the user"),
        "a scrub needs room on the way to R": (a_scrub_needs_room_on_the_way_to_r, "while R is stalled"),
        "a scrub is never overdue": (tied("scheduler.arbiter.overdue", 0), "scrub"),
        "partial writes keep AR": (tied("interlock.rmw_went_last", 0), "among partial writes"),
        "repairs keep the writer": (tied("scheduler.after_repair", 0), "endless repairs"),
        "repairs keep the registers": (tied("scheduler.pause", 0), "endless repairs"),
        "every read is privileged": (every_read_is_privileged, "AxPROT"),
    }
)
def test_a_fault_in_sharing_the_memory_is_caught(plant, case):
    assert_caught(plant, case)
