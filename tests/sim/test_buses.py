# amaranth: UnusedElaboratable=no
"""AXI4, AHB-Lite and APB: they pass the bench and other people's managers, and the bench catches faults in them."""

from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from mutation.planting import Faulty

from eccforge.export import register_header
from eccforge.flow.generated import generated
from eccforge.golden import InputError, code
from eccforge.golden.errors import InputNote
from eccforge.hdl import EccRam
from eccforge.hdl.design import designs
from eccforge.hdl.memory.tracker import Kind
from eccforge.hdl.text.netlist import constant
from eccforge.sim import verify
from support import design, needs

BUSES = ("axi", "ahb-lite", "apb")
LEAN = {"scrub": False, "byte_writes": False, "log": False, "inject": False}
slow = pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("ignore:.*created but never used")


def small(name, block, bus, **options):
    return design(name, block, bus=bus, target="generic", **options)


@pytest.mark.parametrize(
    "subject",
    [
        *(small("secded:32", "ram", bus, depth=20) for bus in BUSES),
        *(pytest.param(small("secded:16", "controller", bus, depth=8, fill=False), marks=slow) for bus in BUSES),
    ],
    ids=lambda subject: subject.command[18:],
)
def test_each_bus_is_verified(subject):
    needs("iverilog", "iverilog")
    verdict = verify(subject, words=200, simulator="icarus")
    assert verdict.passed, verdict
    counts = {check.title: check.count for check in verdict.checks}
    assert counts["every single-bit upset in a word"] == subject.code.n


@slow
@pytest.mark.parametrize("bus", BUSES)
def test_the_vhdl_is_verified_with_a_short_word_and_no_byte_writes(bus):
    needs("ghdl", "ghdl")
    verdict = verify(small("rect:3x4", "ram", bus, depth=6, **LEAN), words=100, language="vhdl")
    assert verdict.passed, verdict


@pytest.mark.parametrize("bus", BUSES)
def test_the_stock_manager_binds_by_its_prefix(bus, tmp_path, monkeypatch):
    needs("iverilog", "iverilog")
    subject = small("secded:32", "ram", bus, depth=300, scrub=False)
    (source := tmp_path / "ram.v").write_text(generated(subject).text)
    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner = get_runner("icarus")
    runner.build(sources=[source], hdl_toplevel=subject.top, build_dir=tmp_path, timescale=("1ns", "1ps"))
    results = runner.test("stock_managers", subject.top, testcase=bus.replace("-", "_"), build_dir=tmp_path)
    assert get_results(results) == (1, 0)


@pytest.mark.parametrize(
    ("bus", "lines"),
    [
        ("axi", ["WORD_BYTES 8u", "STRIDE 4u", "STATUS 0x0u", "CORRECTED_COUNT 0xCu"]),
        ("ahb-lite", ["STRIDE 8u", "STATUS 0x400u", "CORRECTED_COUNT 0x418u"]),
    ],
)
def test_the_header_gives_byte_offsets_on_the_registers_own_port(bus, lines):
    header = register_header(small("secded:64", "ram", bus, depth=100))
    assert [line for line in lines if f"#define SECDED_64_RAM_{line}\n" not in header] == []


def test_only_axi_takes_an_id_width():
    assert len(EccRam(code("secded:8"), bus="axi", id_width=7).s_axi.rid) == 7
    for options in ({"id_width": 4}, {"bus": "axi-lite", "id_width": 4}, {"bus": "axi", "id_width": 0}):
        with pytest.raises(InputError, match=r"--id-width does not apply|the ID width"):
            EccRam(code("secded:8"), **options)


@pytest.mark.parametrize(("bus", "for_the_ram"), [("wishbone", None), ("axi", 2)])
def test_an_id_width_may_be_for_a_bridge_beside_the_ram(bus, for_the_ram):
    ram, bridge = designs(code("secded:32"), ("ram", "bridge"), None, {"bus": bus, "id_width": 2})
    assert (ram.settings["id_width"], bridge.settings["id_width"]) == (for_the_ram, 2)


def test_an_id_width_that_nothing_takes_is_refused(cli):
    done = cli("generate", "secded:8", "--block", "ram", "--bus", "apb", "--id-width", "2")
    assert done.status == 2


def test_a_bus_that_is_wider_than_its_standard_gets_a_note_or_is_refused():
    with pytest.warns(InputNote, match="APB has at most 32"):
        EccRam(code("secded:64"), bus="apb", target="generic")
    for bus in ("axi", "ahb-lite"):
        with pytest.raises(InputError, match="has at most 1024"):
            EccRam(code("secded:1025"), bus=bus, target="generic")


def tied(path, value, seen_by=None):
    return lambda faulty: faulty.tie(path, value, seen_by=seen_by)


def arready_waits_for_arvalid(faulty):
    """Every handshake is as it was, so only a check for such paths can see this."""
    faulty.replace("s_axi.arready", lambda right: faulty.gate("and", right, "s_axi.arvalid"))


def a_speculative_read_is_logged(faulty):
    def as_a_true_read(kind):
        other_kind = faulty.gate("not", faulty.gate("eq", kind, constant(Kind.SPECULATIVE_READ.value, len(kind))))
        return faulty.gate("and", kind, other_kind * len(kind))  # which makes it Kind.READ

    faulty.replace("sequencer.tracker.kind", as_a_true_read, seen_by="sequencer.events.uncorrectable")


def a_register_write_does_not_wait(faulty):
    faulty.replace("bus.writes_in_flight", lambda right: faulty.gate("and", right, faulty.gate("not", "bus.is_write")))


def busy_is_a_transfer(faulty):
    faulty.replace("ahb.htrans", lambda right: (right[0], *faulty.gate("or", right[:1], right[1:])))


# The bus, the fault, and words that the report of its failure must have.
FAULTS = {
    "WRAP does not wrap": ("axi", tied("bus.ar.is_incr", 1), "each type and size"),
    "an illegal burst is written": ("axi", tied("bus.aw.illegal", 0), "refused"),
    "B forgets an early error": ("axi", tied("bus.earlier_beat_failed", 0), "inside bursts"),
    "a gap between bursts": ("axi", tied("bus.ar.last", 0, "bus.ar.takes_burst"), "one a cycle"),
    "reads starve writes": ("axi", tied("bus.read_sent", 0, "bus.write_turn"), "turns"),
    "the R FIFO overflows": ("axi", tied("bus.r_has_room", 1), "rlast is wrong"),
    "the B FIFO overflows": ("axi", tied("bus.b_has_room", 1), "turns"),
    "arready follows arvalid": ("axi", arready_waits_for_arvalid, "within a cycle"),
    "a speculative read is logged": ("ahb-lite", a_speculative_read_is_logged, "read ahead"),
    "a speculative error is passed on": ("ahb-lite", tied("bus.rsp.corrected", 0, "bus"), "read ahead"),
    "any read follows": ("ahb-lite", tied("bus.asks_for_next", 1), "single-bit"),
    "nothing is read ahead": ("ahb-lite", tied("bus.read_ahead", 0), "wait state"),
    "a register overtakes a write": ("ahb-lite", a_register_write_does_not_wait, "posted writes"),
    "HREADY is ignored": ("ahb-lite", tied("ahb.hready", 1), "another subordinate"),
    "HSEL is ignored": ("ahb-lite", tied("ahb.hsel", 1), "another subordinate"),
    "BUSY is a transfer": ("ahb-lite", busy_is_a_transfer, "BUSY"),
    "PSTRB is ignored": ("apb", tied("apb.pstrb", 0xF), "never written"),
    "PSLVERR stays low": ("apb", tied("bus.failed", 0), "uncorrectable"),
}


@slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault):
    needs("iverilog", "iverilog")
    bus, plant, case = FAULTS[fault]
    subject = small("secded:16", "ram", bus, depth=20, scrub=False)
    faulty = Faulty(subject)
    plant(faulty)
    verdict = verify(subject, verilog=faulty.verilog, words=10, simulator="icarus")
    assert not verdict.passed
    assert case in verdict.mismatch.what
