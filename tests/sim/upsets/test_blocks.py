"""Campaigns on our own blocks, and faults that their traffic must show."""

import pytest

from eccforge.flow.generated import generated
from eccforge.golden import InputError
from eccforge.hdl.blocks import BLOCKS
from eccforge.hdl.memory.buses import BUSES
from eccforge.sim import upset
from eccforge.sim.upsets.traffic import subjects
from eccforge.sim.upsets.traffic.buses import MANAGERS
from eccforge.toolchain import ToolFailed
from support import CRC32, design, with_output_changed


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def campaign_of(subject, **options):
    return upset(subject, cycles=256, trials=4000, **options)


def test_every_block_has_traffic_and_every_bus_a_manager():
    assert set(subjects.TRAFFIC) == {name for name, block in BLOCKS.items() if not block.is_logic_only}
    assert set(MANAGERS) == set(BUSES)


@pytest.mark.parametrize(
    ("block", "options"),
    [
        ("fifo", {}),
        slow("fifo", {"two_clocks": True}),
        slow("dpram", {"two_clocks": True}),
        slow("sram", {"ports": "2rw", "lanes": 2}),
        slow("sram", {"ports": "2r1w", "scrub": True}),
        *(slow("ram", {"bus": bus}) for bus in MANAGERS),
    ],
)
def test_one_flip_in_a_protected_memory_is_never_silent(block, options):
    subject = design("secded:32" if block == "ram" else "secded:8", block, depth=16, **options)
    campaign = campaign_of(subject)
    memories = [element for element in campaign.elements if element.name.endswith(("cells", "storage"))]
    assert memories and all(memory.outcomes["silent"] == 0 < memory.outcomes["detected"] for memory in memories)


@pytest.mark.parametrize(("name", "is_ever_silent"), [("secded:8", False), ("hamming:8", True)])
def test_two_flips_are_miscorrected_by_a_hamming_code_alone(name, is_ever_silent):
    campaign = campaign_of(design(name, "sram", depth=16), kind="memories", flips=2)
    assert bool(campaign.outcomes["silent"]) == is_ever_silent
    assert campaign.outcomes["detected"] or is_ever_silent


def test_data_is_compared_only_while_it_is_valid():
    campaign = upset(design("secded:8", "encoder", stages=1), cycles=1000, every=True)
    shares = {element.name: element.silent_share for element in campaign.elements}
    assert shares["out_valid"] == 1
    assert 0.45 < shares["stage1"] < 0.55  # the load


@pytest.mark.parametrize(
    ("name", "block", "options", "has_silent"),
    [
        slow("secded:8", "register", {}, False),
        slow("secded:8", "decoder", {"stages": 2}, True),
        slow("secded:8", "decoder", {"stages": 1, "handshake": True}, True),
        slow("secded:8", "encoder", {"stages": 1, "handshake": True}, True),
        slow("secded:32", "controller", {"depth": 16}, True),
        slow("secded:32", "bridge", {"size": 8192}, True),
        slow(CRC32, "crc", {"data_width": 16, "keep": True}, True),
        slow(CRC32, "append", {"data_width": 16, "byte_order": "big"}, True),
        slow(CRC32, "check", {"data_width": 32}, True),
    ],
)
def test_each_other_block_passes_its_traffic_and_only_the_register_protects_itself(name, block, options, has_silent):
    assert bool(campaign_of(design(name, block, **options)).outcomes["silent"]) == has_silent


@pytest.fixture
def changed_fifo(monkeypatch):
    """Runs a campaign on a FIFO in which a register of its own, `extra`, can spoil one output."""

    def campaign(port, expression):
        subject = design("secded:8", "fifo", depth=4)
        declaration = "reg extra = 0; always @(posedge clk) extra <= extra;"
        text = with_output_changed(subject, port, expression, declaration)
        monkeypatch.setattr(subjects, "generated", lambda _: generated(subject)._replace(text=text))
        return upset(subject, cycles=64, only="extra", log=True)

    return campaign


@pytest.mark.parametrize(
    ("port", "expression", "outcome"),
    [
        ("out_valid", "right && !extra", "silent"),
        slow("out_data", "right ^ extra", "silent"),
        slow("out_data", "right ^ (extra && !out_valid)", "latent"),
        slow("corrected", "right || extra", "detected"),
    ],
)
def test_a_planted_weakness_gets_its_outcome(changed_fifo, port, expression, outcome):
    assert {trial.outcome for trial in changed_fifo(port, expression).log[:32]} == {outcome}


@pytest.mark.slow
def test_a_hang_is_silent_though_no_word_is_wrong(monkeypatch):
    subject = design("secded:32", "ram", depth=16, bus="wishbone")
    text = with_output_changed(
        subject, "wb_ack", "right && !extra", "reg extra = 0; always @(posedge clk) extra <= extra;"
    )
    monkeypatch.setattr(subjects, "generated", lambda _: generated(subject)._replace(text=text))
    trial = upset(subject, cycles=64, only="extra", log=True).log[0]
    assert trial.outcome == "silent" and trial.seen > trial.cycle + 2000


@pytest.mark.parametrize(("port", "expression"), [("out_data", "right ^ 1"), slow("uncorrectable", "1")])
def test_a_block_that_is_wrong_with_no_upset_gets_no_figures(changed_fifo, port, expression):
    with pytest.raises(ToolFailed, match="even with no upset"):
        changed_fifo(port, expression)


def test_a_block_with_nothing_stored_is_refused():
    with pytest.raises(InputError, match="--stages"):
        upset(design("secded:8", "decoder"))
