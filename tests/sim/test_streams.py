"""The stream bench, on other people's kinds of design and on planted faults."""

import re

import pytest

from eccforge.sim import Rtl, verify
from support import CRC32, DATA, design, with_output_changed

slow = pytest.mark.slow
# Our designs that the plain ones in data/streams are checked against.
REFERENCES = {"append": design(CRC32, "append"), "check": design("crc:CRC-16/XMODEM", "check", data_width=16)}


def verdict_on(block, macro, folder, *, ports=None, subject=None, **options):
    """Verify a plain design from data/streams, with a macro that chooses its convention or its fault."""
    text = (DATA / "streams" / f"{block}.v").read_text(encoding="utf-8")
    source = folder / "theirs.v"
    source.write_text(f"`define {macro}\n{text}", encoding="utf-8")
    return verify(subject or REFERENCES[block], rtl=Rtl([source], f"plain_{block}", ports or {}), **options)


@pytest.mark.parametrize(
    ("block", "macro", "message"),
    [
        ("append", "SLOW", "0.50 beats a cycle"),
        pytest.param("append", "PADS", "pads short frames", marks=slow),
        pytest.param(
            "check", "MARKS", "(?s)whole beats.*1.00 beats a cycle.*leaves the CRC.*raises m_axis_tuser", marks=slow
        ),
        pytest.param("check", "DROPS", "For a bad frame, it drops it", marks=slow),
    ],
)
def test_another_convention_passes_and_is_reported(block, macro, message, tmp_path):
    verdict = verdict_on(block, macro, tmp_path, frame_bytes=100)
    assert verdict.passed, verdict
    assert re.search(message, "\n".join(verdict.notes))


@pytest.mark.parametrize(
    ("block", "macro", "message"),
    [
        ("append", "CORRUPTS_AFTER 64", "Ethernet frames"),
        pytest.param("append", "CORRUPTS_AFTER 8999", "long frames", marks=slow),
        ("append", "VALID_WAITS", "must never wait"),
        pytest.param("append", "MOVES_ONLY_WHEN_READY", "must never wait", marks=slow),
        pytest.param("append", "LOSES_AFTER 16", "dropped tvalid", marks=slow),
        pytest.param("append", "LOSES_AFTER 1024", "dropped tvalid", marks=slow),
        pytest.param("check", "BLIND_AFTER 256", "late in long frames", marks=slow),
        pytest.param("check", "BLIND_AFTER 8900", "late in long frames", marks=slow),
        pytest.param("check", "RESIDUE_BITS 16'hbfff", "error|burst|wrong alone", marks=slow),
        pytest.param("check", "CRC_BITS 16'hfdff", "error|burst|wrong alone", marks=slow),
    ],
)
def test_a_fault_is_caught(block, macro, message, tmp_path):
    needs_long_frames = "AFTER 8" in macro or "BLIND" in macro
    verdict = verdict_on(block, macro, tmp_path, frame_bytes=None if needs_long_frames else 100)
    assert re.search(message, verdict.mismatch.what), verdict


@slow
def test_longer_frames_are_sent_when_asked_for(tmp_path):
    assert "10,000 bytes" in verdict_on("append", "CORRUPTS_AFTER 9999", tmp_path, frame_bytes=10_000).mismatch.what


def test_a_design_for_another_crc_is_named(tmp_path):
    verdict = verdict_on("append", "CASTAGNOLI", tmp_path)
    assert not verdict.passed and any("as crc:CRC-32/ISCSI would." in note for note in verdict.notes)


@slow
def test_a_design_with_the_other_byte_order_is_named(tmp_path):
    big = design("crc:CRC-16/XMODEM", "check", data_width=16, byte_order="big")
    verdict = verdict_on("check", "MARKS", tmp_path, subject=big)
    assert not verdict.passed and any("other --byte-order" in note for note in verdict.notes)


@slow
def test_a_check_with_no_way_to_reject_a_frame_fails(tmp_path):
    verdict = verdict_on("check", "MARKS", tmp_path, ports={"m_axis_tuser": ""}, frame_bytes=100)
    assert "--port m_axis_tuser=" in verdict.mismatch.what


@slow
@pytest.mark.parametrize(
    "subject",
    [
        design(CRC32, "append", data_width=64, stages="max", user=True),
        design(CRC32, "check", data_width=64, stages="max", user=True, byte_order="big"),
        design("crc:CRC-16/MODBUS", "append", data_width=128, stages=6, target="lut6"),
    ],
    ids=lambda subject: subject.command[18:],
)
def test_a_stream_whose_payload_waits_in_ram_is_verified(subject):
    verdict = verify(subject)
    assert verdict.passed, verdict
    assert {"gaps in tkeep", "beats with no byte"} <= {check.title for check in verdict.checks}


@slow
@pytest.mark.parametrize(
    ("port", "tied", "message"),
    [("s_axis_tuser", "1'b0", "s_axis_tuser"), ("s_axis_tkeep", "s_axis_tkeep | 2'b01", "no byte")],
)
def test_our_own_block_must_keep_its_own_promises(port, tied, message):
    subject = design("crc:CRC-16/MODBUS", "append", data_width=16, user=True)
    verilog = with_output_changed(subject, "m_axis_tuser", "right").replace(f".{port}({port})", f".{port}({tied})")
    assert message in verify(subject, verilog=verilog, frame_bytes=20).mismatch.what
