"""Each way of writing a memory gets a code, stays what it was to a simulator and to synthesis, and survives upsets."""

import re
from dataclasses import replace
from functools import cache

import pytest
from lockstep import cells_after, lint_warnings, lockstep

from eccforge.sim import Rtl, protect, upset
from eccforge.toolchain import process
from eccforge.toolchain.files import scratch
from eccforge.toolchain.fpga import Tools
from support import DATA

FILE = DATA / "protect" / "memories.sv"
STYLES = re.findall(r"(?m)^module (\w+)\(`PORTS", FILE.read_text())
WAYS = {"memories": {}, "registers": {"registers": True}, "scrubbed": {"registers": True, "scrub": True}}
FEW_WORDS = {"a": 0xC7, "b": 0xC7}  # so that reads meet writes, at both ends of the memory
QUICK = {("uneven_lanes", "memories"), ("register_elsewhere", "registers"), ("write_first", "scrubbed")}


def each(styles, ways):
    cases = [(style, way) for style in styles for way in ways]
    return pytest.mark.parametrize(
        ("style", "way"), [pytest.param(*case, marks=() if case in QUICK else pytest.mark.slow) for case in cases]
    )


@cache
def protected(style, way):
    return protect(Rtl(FILE, style), **WAYS[way])


def source_of(style):
    """Yosys would elaborate every module in the file."""
    return re.sub(rf"(?sm)^module (?!{style}\b|plain_array|output_register).*?endmodule", "", FILE.read_text())


def block_rams(text, top, family, folder):
    """Return how many there are, or None if the memory is also built of something else."""
    cells = cells_after(f"synth_{family} -run :map_ffram", [text], top, folder)
    return None if cells["$mem_v2"] else sum(count for kind, count in cells.items() if re.search("RAM40|16KD", kind))


@cache
def is_block_ram(style, family):
    """Whether synthesis puts the original into block RAM."""
    with scratch() as folder:
        return bool(block_rams(source_of(style), style, family, folder))


@each(STYLES, WAYS)
def test_it_is_proved_and_runs_as_the_original_with_no_alarm(style, way, tmp_path):
    protection = protected(style, way)
    assert protection.unproved == []
    assert [memory.name.rpartition(".")[2] for memory in protection.memories] == ["words"]
    assert protection.skipped == []
    assert lockstep(Rtl(FILE, style), protection, tmp_path, 800, folded=FEW_WORDS) == []
    assert lint_warnings(protection, tmp_path) == []

    family = "ecp5" if style == "true_dual_port" else "ice40"  # which has no LUT RAM to fall back on
    if is_block_ram(style, family):
        assert block_rams(protection.verilog, protection.top, family, tmp_path)


@pytest.mark.parametrize(
    ("style", "depth", "lanes", "code", "stored_bits"),
    [
        ("uneven_lanes", 256, 3, "secded:1 + secded:4 + secded:11", 256 * (4 + 8 + 16)),
        pytest.param("indexed_lane", 256, 4, "secded:4", 256 * 4 * 8, marks=pytest.mark.slow),
        pytest.param("high_addresses", 100, 1, "secded:16", 100 * 22, marks=pytest.mark.slow),
        pytest.param("two_dimensions", 256, 1, "secded:16", 256 * 22, marks=pytest.mark.slow),
    ],
)
def test_the_report_has_each_lanes_code_and_the_cost(style, depth, lanes, code, stored_bits):
    (memory,) = protected(style, "memories").memories
    assert (memory.depth, memory.width, memory.lanes, memory.code) == (depth, 16, lanes, code)
    assert (memory.bits, memory.stored_bits) == (16 * depth, stored_bits)


@each(["write_first", "odd_depth", "registered_address", "register_file", "two_readers", "queue"], ["scrubbed"])
def test_no_upset_of_any_stored_bit_is_silent(style, way, tmp_path):
    protection = protected(style, way)
    dump = 'initial begin $dumpfile("waves.vcd"); $dumpvars(1, new_design); end'
    lockstep(Rtl(FILE, style), protection, tmp_path, 300, folded=FEW_WORDS, more=dump)
    rtl = Rtl(tmp_path / "protected.v", protection.top)
    # The flags are not taken for alarms, which would excuse a wrong output.
    campaign = upset(rtl, stimulus=tmp_path / "waves.vcd", ignore=["ecc_corrected", "ecc_uncorrectable"], every=True)
    assert campaign.outcomes["silent"] == 0 < campaign.outcomes["masked"]


def flipped(cycle, word, mask):
    return f"always @(cycle) if (cycle == {cycle}) new_design.{word} = new_design.{word} ^ {mask};"


@pytest.mark.parametrize(("mask", "flags"), [(0b100, "10"), (0b110, "01")])
def test_one_flip_is_corrected_and_two_are_flagged(mask, flags, tmp_path):
    protection = protected("register_elsewhere", "registers")
    options = {"folded": {"a": 0, "b": 1}, "more": flipped(20, "ram.words[1]", mask)}  # that word is never written
    lines = lockstep(Rtl(FILE, "register_elsewhere"), protection, tmp_path, 200, **options)
    assert {line.split()[-1] for line in lines if line.startswith("flag")} == {flags}
    assert min(int(line.split()[1]) for line in lines) >= 20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("style", "word", "addresses"),
    [
        ("write_first", 200, {"a": 3}),  # only a walk reaches that word
        ("reset_on_data", 200, {"a": 3, "b": 3}),
        ("odd_depth", 199, {"a": 3, "b": 3}),
        ("two_writers", 7, {"a": 0x1B, "b": 3}),
        ("always_reading", 2, {"a": 1, "b": 3}),
        ("registered_address", 2, {"a": 1, "b": 3}),
        ("asynchronous_read", 2, {"a": 1, "b": 3}),
    ],
)
def test_scrubbing_repairs_a_flip_before_the_next(style, word, addresses, tmp_path):
    flips = flipped(10, f"words[{word}]", 1) + flipped(2500, f"words[{word}]", 2)
    show = f'always @(cycle) if (cycle == 4999) $display("stored %0d", new_design.words[{word}]);'
    for way, left_wrong in (("scrubbed", 0), ("registers", 3)):
        lines = lockstep(Rtl(FILE, style), protected(style, way), tmp_path, 5000, folded=addresses, more=flips + show)
        assert f"stored {left_wrong}" in lines
        assert way != "scrubbed" or {line.split()[-1] for line in lines if line.startswith("flag")} == {"10"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("style", "words"),
    [
        ("read_first", "walks through every word"),
        ("always_reading", "only the words that the design reads"),
        ("always_writing", "no room, as it is written in every cycle"),
        ("two_clocks", "no room, as its ports have several clocks"),
        ("asynchronous_read_on_another_clock", "no room, as it is read with no clock"),
        ("rom", "no room, as it is a ROM"),
    ],
)
def test_the_report_says_where_there_is_no_room_to_scrub(style, words):
    assert words in protected(style, "scrubbed").memories[0].scrub


@pytest.mark.slow
@pytest.mark.parametrize("style", ["with_contents", "rom", "odd_depth", "registered_address"])
def test_on_an_ice40_it_starts_with_its_contents_and_raises_no_alarm(style, tmp_path):
    """The cells are simulated with Yosys's models, in which a block RAM's output starts unknown."""
    protection = protected(style, "registers")
    (tmp_path / "source.v").write_text(protection.verilog)
    script = f"read_verilog source.v; synth_ice40 -top {protection.top}; setundef -zero -params"  # as the placer does
    script += "; write_verilog -noattr cells.v; write_file models.v +/ice40/cells_sim.v"
    process.run(Tools().command("yosys", ["-q", "-p", script], tmp_path))
    text = (
        "`define NO_ICE40_DEFAULT_ASSIGNMENTS\n"
        + (tmp_path / "cells.v").read_text()
        + (tmp_path / "models.v").read_text()
    )
    cells = replace(protection, verilog=re.sub("(?m)^`timescale.*", "", text))
    lines = lockstep(Rtl(FILE, style), cells, tmp_path, 400, folded={"a": 3})
    # Until its first read, a block RAM's output is as unknown as the original's.
    assert [line for line in lines if "x" * 16 + " " not in line] == []


@pytest.mark.parametrize(
    "family",
    [
        "hamming",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("bch", "daec", "chipkill,x4", "litex", "bch,extended", "hamming,positional")
        ),
    ],
)
def test_any_family_that_corrects_will_do(family, tmp_path):
    rtl = Rtl(FILE, "reset_on_data")
    protection = protect(rtl, code=family)
    assert protection.proved
    assert protection.memories[0].code.startswith(f"{family.partition(',')[0]}:16")
    lines = lockstep(rtl, protection, tmp_path, 200, folded={"a": 1, "b": 1}, more=flipped(50, "words[1]", 8))
    assert not [line for line in lines if line.startswith("wrong")]


@pytest.mark.slow
@pytest.mark.parametrize("style", ["read_first", "registered_address"])
def test_a_memory_that_is_left_out_keeps_the_registers_of_its_block_ram(style, tmp_path):
    protection = protect(Rtl(FILE, style), registers=True, memories=False)
    assert protection.proved
    assert {name for name, _ in protection.skipped} == {"words", "q" if style == "read_first" else "address"}
    assert block_rams(protection.verilog, protection.top, "ice40", tmp_path) == 1
