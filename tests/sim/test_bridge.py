# amaranth: UnusedElaboratable=no
import re
import sys
import types
from pathlib import Path

import pytest

from eccforge.golden import InputError, code
from eccforge.hdl import EccBridge
from eccforge.sim import verify
from support import design, needs, planted

SLOW = pytest.mark.slow
LEAN = dict.fromkeys(("fill", "scrub", "log", "inject"), False)
# For each: the class, a piece of its file, and what takes that piece's place.
FAULTS = {
    "a partial write launders a double error": ("scheduler.Scheduler", "offer.torn, found.lost)", "offer.torn, 0)"),
    "a write begins during a read": ("turns.Turns", "m.If(self.reads_done)", "m.If(1)"),
    "a read begins during a write": ("turns.Turns", "m.If(self.writes_done)", "m.If(1)"),
    "a repair overtakes a write": (
        "scheduler.Scheduler",
        "quiet & (suspect",
        "turns.reads_done & ~run_open & (suspect",
    ),
    "the beat after the data can be reached": ("bursts.Walker", ">= geometry.beats", "> geometry.beats"),
    "a run goes past a wrap": ("bursts.Walker", "~address[place] & moving[place]", "~address[place]"),
    "an error in reading checks is lost": ("reader.Reader", "line_resp | bus.rresp", "bus.rresp"),
    "a line overwrites other words' checks": ("writer.Writer", "Mux(clear, 0, filled | arriving)", "filled | arriving"),
    "stalled reads are overwritten": ("channels.ReadChannels", "room.eq(returns.room)", "room.eq(1)"),
    "an error is counted twice": ("reporter.Reporter", "~suspects.pop.counted, suspects.empty", "0, 1"),
}


def test_the_bridge_meets_its_rates_and_latency():
    verdict = verify(design("secded:64", "bridge", size=9216), words=200)
    assert verdict.passed, verdict
    (figures,) = [[float(each) for each in re.findall(r"\d[\d.]*\d|\d", note)] for note in verdict.notes]
    assert min(figures[:2]) >= 0.80 and figures[-1] <= 10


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
    assert {check.title: check.count for check in verdict.checks}["every single-bit upset in a word"] == subject.code.n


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


@SLOW
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    needs("iverilog", "iverilog")
    path, right, wrong = FAULTS[fault]
    file, name = path.split(".")
    module = sys.modules[f"eccforge.hdl.bridge.{file}"]
    source = Path(module.__file__).read_text(encoding="utf-8")
    assert source.count(right) == 1
    faulty = types.ModuleType("faulty")
    faulty.__package__ = module.__package__
    exec(source.replace(right, wrong), vars(faulty))
    options = {"size": 2048, "target": "generic", "scrub": False, "inject": False}
    with monkeypatch.context() as patch:
        for user in ("blocks", "channels", "scheduler"):
            patch.setattr(f"eccforge.hdl.bridge.{user}.{name}", getattr(faulty, name), raising=False)
        verilog = design("secded:32", "bridge", **options).verilog
    verdict = verify(design("secded:32", "bridge", **options), verilog=verilog, words=1000, simulator="icarus")
    assert verdict.mismatch and verdict.checks, "it must start, and then fail"


@SLOW
@pytest.mark.parametrize(
    ("right", "wrong", "case"),
    [
        (r"if \(rst\) arbiter_users_turn", "if (1'b1) arbiter_users_turn", "turns of the user"),
        (r"(assign scheduler_able =)", r"\1 returns_room &", "while R is stalled"),
        (r"else if \(!arbiter_overdue\)", "else if (!arbiter_overdue && scheduler_able)", "between partial writes"),
        (r"m_axi_arprot <= scheduler", "m_axi_arprot <= 3'd1 | scheduler", "AxPROT"),
    ],
)
def test_a_fault_in_sharing_the_memory_is_caught(right, wrong, case):
    subject = design("secded:32", "bridge", size=640, target="generic", pass_prot=True)
    verdict = verify(subject, verilog=planted(subject.verilog, right, wrong), words=10)
    assert not verdict.passed and case in verdict.mismatch.what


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
