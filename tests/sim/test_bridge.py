# amaranth: UnusedElaboratable=no
import re
import runpy
from pathlib import Path

import pytest

from eccforge.golden import InputError, code
from eccforge.hdl import EccBridge
from eccforge.sim import verify
from support import RUN_LENGTHS, design, needs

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


@SLOW
def test_the_bridge_keeps_its_share_of_a_memory_under_a_processors_traffic():
    traffic = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "traffic.py"))
    least_shares = {
        "reads of 2 KiB": 0.88,
        "writes of 2 KiB": 0.88,
        "the same, as WRAP bursts from any word": 0.88,
        "64-byte lines both ways": 0.87,
        "32-byte lines both ways": 0.78,
        "a copy in bursts of 128 bytes": 0.87,
        "64 bytes as 4-byte beats, read": 0.95,
        "64 bytes as 4-byte beats, written": 0.90,
        "random 4-byte writes": 0.35,
        "reads of 2 KiB with a data bit stuck": 0.28,
        "reads of 128 bytes beside a writer of half words": 0.85,
    }
    shares = traffic["measure"]([traffic["Measurement"](title) for title in least_shares])
    for (title, least), share in zip(least_shares.items(), shares, strict=True):
        assert share >= least, title


@pytest.mark.parametrize(
    "subject",
    [
        pytest.param(design("secded:16,invert=0x2A8001", "bridge", data_width=64, size=1000, id_width=1), marks=SLOW),
        pytest.param(design("secded:32", "bridge", size=640, pass_prot=True), marks=SLOW),
        pytest.param(design("bch:8", "bridge", size=12_288, stages=2, **LEAN), marks=SLOW),
        pytest.param(design("secded:32", "bridge", size=320, stages=63, target="generic"), marks=SLOW),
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
@pytest.mark.parametrize("transactions", RUN_LENGTHS)
def test_a_long_run_shows_no_silent_corruption(transactions):
    verdict = verify(design("secded:64", "bridge", size=1152), words=transactions, seed=7)
    assert verdict.passed, verdict
    assert transactions in [check.count for check in verdict.checks]


def test_the_fields_of_streams_have_their_own_names_in_the_verilog():
    verilog = design("secded:16", "bridge", size=1000, target="generic", pass_prot=True).verilog
    assert "interlock_write_needs_read" in verilog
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
