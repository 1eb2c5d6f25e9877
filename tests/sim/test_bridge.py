# amaranth: UnusedElaboratable=no
import re
from pathlib import Path

import pytest
from mutation.planting import Faulty

from eccforge.golden import InputError, code
from eccforge.golden.blocks.inband import InbandLayout
from eccforge.hdl import EccBridge
from eccforge.hdl.bridge.scheduler import _State
from eccforge.hdl.bridge.streams import Purpose
from eccforge.hdl.text.netlist import constant
from eccforge.sim import verify
from support import design, needs

SLOW = pytest.mark.slow
LEAN = dict.fromkeys(("fill", "scrub", "log", "inject"), False)


def test_the_bridge_meets_its_rates_and_latency():
    verdict = verify(design("secded:64", "bridge", size=9216), words=200)
    assert verdict.passed, verdict
    (note,) = verdict.notes
    figures = [float(number) for number in re.findall(r"\d[\d.]*\d|\d", note)]
    long_read_rate, long_write_rate, *_, latency = figures
    assert long_read_rate >= 0.80
    assert long_write_rate >= 0.80
    assert latency <= 10


@pytest.mark.parametrize(
    "subject",
    [
        pytest.param(design("secded:16,invert=0x2A8001", "bridge", data_width=64, size=1000, id_width=1), marks=SLOW),
        pytest.param(design("secded:32", "bridge", size=640, pass_prot=True), marks=SLOW),
        pytest.param(design("bch:8", "bridge", size=12_288, stages=2, **LEAN), marks=SLOW),
        pytest.param(design("secded:32", "bridge", size=1 << 30, counter_width=3), marks=SLOW),
        pytest.param(design("secded:256", "bridge", size=4096, scrub_interval=1, target="generic"), marks=SLOW),
    ],
    ids=lambda subject: subject.command[18:],
)
def test_each_kind_of_bridge_is_verified(subject):
    verdict = verify(subject, words=400)
    assert verdict.passed, verdict
    counts = {check.title: check.count for check in verdict.checks}
    assert counts["every single-bit upset in a word"] == subject.code.n


@SLOW
def test_the_vhdl_is_verified_unless_its_fill_is_too_long():
    needs("ghdl", "ghdl")
    assert verify(design("secded:16", "bridge", size=512), words=100, language="vhdl").passed
    with pytest.raises(InputError, match="whole fill"):
        verify(design("secded:16", "bridge", size=1 << 24, target="generic"), language="vhdl")


@SLOW
def test_a_long_run_shows_no_silent_corruption():
    verdict = verify(design("secded:64", "bridge", size=1152), words=100_000, seed=7)
    assert verdict.passed, verdict
    assert 100_000 in [check.count for check in verdict.checks]


FAULTY_SIZE = 2048


def compared(faulty, operator, path, value):
    """Return the nets of a comparison between a signal and a constant."""
    return faulty.gate(operator, path, constant(value, len(faulty.signal(path))))


def a_partial_write_hides_a_double_error(faulty):
    faulty.tie("reader.response_uncorrectable", 0, seen_by="scheduler.write_word_mask")


def a_write_begins_during_a_read(faulty):
    faulty.tie("scheduler.turns.reads_done", 1, seen_by="scheduler.turns")


def a_read_begins_during_a_write(faulty):
    turn_is_over = faulty.gate("not", "scheduler.turns.may_write")
    faulty.replace(
        "scheduler.turns.writes_done", lambda right: faulty.gate("or", right, turn_is_over), seen_by="scheduler.turns"
    )


def a_repair_overtakes_a_write(faulty):
    draining = compared(faulty, "eq", "scheduler.state", _State.DRAIN.value)
    only_reads_drained = faulty.gate("and", "scheduler.turns.reads_done", faulty.gate("not", "scheduler.run_open"))
    faulty.replace("scheduler.drained", lambda right: faulty.gate("mux", draining, only_reads_drained, right))


def the_beat_after_the_data_can_be_reached(faulty):
    first_unusable_beat = InbandLayout(code("secded:32"), FAULTY_SIZE).usable // 4

    def plant_in(splitter):
        beat_address = faulty.signal(f"{splitter}.address")[2:]
        one_too_far = faulty.gate("gt", beat_address, constant(first_unusable_beat, len(beat_address)))
        faulty.replace(f"{splitter}.out_of_range", lambda right: one_too_far)

    plant_in("read_frontend.ar_splitter")
    plant_in("write_frontend.aw_splitter")


def a_run_goes_past_a_wrap(faulty):
    for splitter in ("read_frontend.ar_splitter", "write_frontend.aw_splitter"):
        faulty.tie(f"{splitter}.step_mask", -1, seen_by=f"{splitter}.beats_to_boundary")


def an_error_in_reading_checks_is_lost(faulty):
    faulty.tie("reader.line_resp", 0, seen_by="reader.raw_resp")


def a_line_overwrites_the_checks_of_other_words(faulty):
    faulty.tie("writer.line_sent", 0, seen_by="writer.slots_filled")


def stalled_reads_are_overwritten(faulty):
    faulty.tie("read_frontend.has_room", 1)


def an_error_is_counted_twice(faulty):
    is_not_repair = compared(faulty, "ne", "reader.response_purpose", Purpose.REPAIR.value)
    faulty.replace("reporter.is_new", lambda right: is_not_repair)


@SLOW
@pytest.mark.parametrize(
    "plant",
    [
        a_partial_write_hides_a_double_error,
        a_write_begins_during_a_read,
        a_read_begins_during_a_write,
        a_repair_overtakes_a_write,
        the_beat_after_the_data_can_be_reached,
        a_run_goes_past_a_wrap,
        an_error_in_reading_checks_is_lost,
        a_line_overwrites_the_checks_of_other_words,
        stalled_reads_are_overwritten,
        an_error_is_counted_twice,
    ],
)
def test_a_planted_fault_is_caught(plant):
    needs("iverilog", "iverilog")
    subject = design("secded:32", "bridge", size=FAULTY_SIZE, target="generic", scrub=False, inject=False)
    faulty = Faulty(subject)
    plant(faulty)
    verdict = verify(subject, verilog=faulty.verilog, words=1000, simulator="icarus")
    assert verdict.mismatch and verdict.checks, "it must start, and then fail"


def the_user_has_no_turn_after_a_scrub(faulty):
    faulty.tie("scheduler.arbiter.users_turn", 0)


def a_scrub_needs_room_on_the_way_to_r(faulty):
    faulty.replace("scheduler.reads_enabled", lambda right: faulty.gate("and", right, "read_frontend.has_room"))


def the_scrubbers_timeout_stops_while_reads_are_disabled(faulty):
    disabled = faulty.gate("not", "scheduler.reads_enabled")
    faulty.replace(
        "scheduler.arbiter.overdue",
        lambda right: faulty.gate("or", right, disabled),
        seen_by="scheduler.arbiter.waited",
    )


def every_read_is_privileged(faulty):
    faulty.replace("scheduler.read_prot", lambda right: faulty.gate("or", right, constant(0b001, 3)))


@SLOW
@pytest.mark.parametrize(
    ("plant", "case"),
    [
        (the_user_has_no_turn_after_a_scrub, "turns of the user"),
        (a_scrub_needs_room_on_the_way_to_r, "while R is stalled"),
        (the_scrubbers_timeout_stops_while_reads_are_disabled, "between partial writes"),
        (every_read_is_privileged, "AxPROT"),
    ],
)
def test_a_fault_in_sharing_the_memory_is_caught(plant, case):
    subject = design("secded:32", "bridge", size=640, target="generic", pass_prot=True)
    faulty = Faulty(subject)
    plant(faulty)
    verdict = verify(subject, verilog=faulty.verilog, words=10)
    assert not verdict.passed and case in verdict.mismatch.what


def test_the_fields_of_streams_have_their_own_names_in_the_verilog():
    verilog = design("secded:16", "bridge", size=1000, target="generic", pass_prot=True).verilog
    assert "reader_response_uncorrectable" in verilog
    assert "payload" not in verilog


def test_both_headers_give_the_usable_size(cli):
    assert cli("generate", "secded:64", "--block", "bridge", "--size", 4096, "--target", "generic").status == 0
    assert "3584 of 4096 bytes are usable" in Path("secded_64_bridge.v").read_text(encoding="utf-8")
    header = Path("secded_64_bridge_registers.h").read_text(encoding="utf-8")
    assert "SECDED_64_BRIDGE_USABLE_BYTES 3584u" in header and "SECDED_64_BRIDGE_CORRECTED_COUNT 0xCu" in header


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("parity:32", {}),
        ("secded:24", {}),
        ("crc32", {}),
        ("secded:64", {"data_width": 32}),
        ("secded:64", {"data_width": 512}),
        ("secded:64", {"size": "1M"}),
        ("secded:64", {"size": 1 << 40}),
        ("secded:64", {"id_width": 0}),
        ("secded:64", {"fill": "no"}),
    ],
)
def test_what_cannot_be_built_is_refused(name, options):
    with pytest.raises(InputError):
        EccBridge(code(name), **options)


def test_a_bridge_may_have_more_words_than_a_ram():
    assert EccBridge(code("secded:32"), size=1 << 30, target="generic").usable_bytes > 4 << 24
