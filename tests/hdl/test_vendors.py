"""The rules of docs/vendors.md, as tests on the text, since none of those tools runs here."""

import re

import pytest
from traces import of_every_block, title

from eccforge.flow.generated import generated
from eccforge.hdl.text import verilog
from eccforge.hdl.text.netlist import Contents
from eccforge.hdl.text.syntax import Array, Module, Wire
from support import design, icarus

SHORTEST_LIMIT = 1950  # turns of a loop, in Lattice's LSE
DEEP = [
    design("secded:8", "ram", depth=8192),
    design("secded:8", "fifo", depth=8192),
    design("secded:8", "dpram", depth=8192),
    design("secded:8", "sram", depth=8192),
    pytest.param(design("secded:8,inverted", "ram", depth=3_000_000, fill=False), marks=pytest.mark.slow),
    pytest.param(design("secded:8", "ram", depth=1 << 24), marks=pytest.mark.slow),
]
WITH_MEMORIES = [each for each in of_every_block() if each.block in ("ram", "controller", "dpram", "fifo", "bridge")]
EVERY_MEMORY = pytest.mark.parametrize(
    "subject", [*WITH_MEMORIES, design("crc32", "append", stages="max", target="generic")], ids=title
)


def turns_of_loops(text):
    """The most that each loop makes. Its first limit is a number, or its start and a number."""
    loops = re.findall(r"for \((\w+) = (\w+); \1 < (?:\2 \+ (\d+)|(\d+))[^;]*; \1 = \1 \+ (\d+)\)", text)
    assert len(loops) == len(re.findall(r"\b(?:for|while|repeat) *\(", text))
    return [-(-(int(span) if span else int(stop) - int(start)) // int(step)) for _, start, span, stop, step in loops]


@pytest.mark.parametrize("subject", DEEP, ids=title)
def test_no_loop_is_longer_than_any_tool_allows(subject):
    assert 0 < max(turns_of_loops(generated(subject).text)) <= SHORTEST_LIMIT


@pytest.mark.parametrize("needed", [True, False])
@pytest.mark.parametrize("depth", [1025, 5000, pytest.param(1_100_003, marks=pytest.mark.slow)])
def test_nested_loops_give_every_word_its_value(depth, needed, tmp_path):
    words = [1] * 20 + [2] * (depth - 40) + [3] * 20
    cells = Array("cells", 2, Contents(words, depth * needed), "", {}, False)
    check = f"""
      integer i, wrong = 0;
      initial begin
        #1 for (i = 0; i < {depth}; i = i + 1) if (cells[i] !== 1 + (i >= 20) + (i >= {depth - 20})) wrong = wrong + 1;
        $display(wrong);
      end
    endmodule"""
    text = verilog.printed(Module("", [Wire("clk", 1, direction="input")], [], [cells], [], {}), "memory")
    (tmp_path / "memory.v").write_text(text.replace("endmodule", check))
    assert int(icarus(tmp_path, ["memory.v"])) == 0 and max(turns_of_loops(text)) <= SHORTEST_LIMIT


@EVERY_MEMORY
def test_what_is_only_for_simulation_is_hidden_with_or_without_the_macro(subject):
    text = generated(subject).text
    regions = re.findall(r"^`ifndef SYNTHESIS\n(.*?)^`endif", text, re.M | re.S)
    assert regions and len(regions) == text.count("translate_off")
    for region in regions:
        assert region.startswith("  // synthesis translate_off\n") and region.endswith("  // synthesis translate_on\n")
    assert set(re.findall(r"-- (\w+) translate_", generated(subject, "vhdl").text)) == {"synthesis"}


@EVERY_MEMORY
def test_each_memory_has_the_vendors_template(subject):
    """One plain write, and a plain read into a register with at most an enable: no reset, and no start value."""
    text = re.sub(r"\s+", " ", re.sub(r"`ifndef SYNTHESIS.*?`endif", "", generated(subject).text, flags=re.S))
    memories = re.findall(r"reg (?:\S+ )?(\w+) \[0:\d+\];", text)
    assert memories
    clocked = r"always @\(posedge \w+\) (?:if \([^;]*\) )?"
    for name in memories:
        assert len(re.findall(rf"{clocked}{name}\[[^;]*\] <= [^;]*; (?!else)", text)) == 1
        if name == "pending_storage":  # a controller's few flags, which are read at once, and so are LUT RAM
            continue
        (register,) = re.findall(rf"{clocked}(\w+) <= {name}\[[^;]*\]; (?!else)", text)
        assert re.search(rf"reg (\S+ )?{register};", text)


@EVERY_MEMORY
def test_a_read_during_a_write_is_waived_in_each_spelling(subject):
    text, vhdl = generated(subject).text, generated(subject, "vhdl").text
    waived = re.findall(r"\(\* (no_rw_check.*) \*\)\n  reg (?:\S+ )?(\w+)", text)
    assert bool(waived) == (subject.block != "controller")  # whose memory is the user's
    for attributes, name in waived:
        assert attributes == 'no_rw_check = 1, ramstyle = "no_rw_check", syn_ramstyle = "no_rw_check"'
        for attribute in ("ramstyle", "syn_ramstyle"):
            assert f'attribute {attribute} of {name} : signal is "no_rw_check";' in vhdl


@pytest.mark.parametrize("two_clocks", [False, True])
def test_each_full_port_of_an_sram_writes_in_a_process_of_its_own(two_clocks):
    text = generated(design("secded:8", "sram", depth=8, ports="2rw", two_clocks=two_clocks)).text
    writes = re.findall(r"always @\(posedge (\w+)\)\s+if \([^;]*\) lane0_cells\[[^;]*;\n(?! +(?:if|else))", text)
    assert writes == (["a_clk", "b_clk"] if two_clocks else ["clk", "clk"])
    assert "no_rw_check" not in text


def test_a_registers_flip_flops_are_kept_in_each_spelling():
    subject = design("repetition:3", "register", lanes=2)
    attributes = '(* dont_touch = "true", preserve = 1, dont_merge = 1, syn_preserve = 1 *)'
    assert f"{attributes}\n  reg [5:0] stored" in generated(subject).text
    assert "attribute dont_merge of stored : signal is true;" in generated(subject, "vhdl").text


def test_a_level_of_luts_is_kept_in_each_spelling():
    subject = design("secded:32", "decoder")
    text, vhdl = generated(subject).text, generated(subject, "vhdl").text
    levels = text.count("endmodule") - 1
    assert text.count('(* keep_hierarchy = "yes", syn_hier = "hard" *)\nmodule') == levels > 1
    assert vhdl.count('attribute syn_hier of rtl : architecture is "hard";') == levels


def test_a_synchroniser_has_each_vendors_attribute_with_its_type():
    subject = design("secded:8", "fifo", depth=8, two_clocks=True)
    text, vhdl = generated(subject).text, re.sub(r"\s+", " ", generated(subject, "vhdl").text)
    expected = {
        "ASYNC_REG": ('"TRUE"', "boolean", "true"),
        "shreg_extract": ('"no"', "string", '"no"'),
        "altera_attribute": (forced := '"-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS"', "string", forced),
        "preserve": ("1", "boolean", "true"),
        "dont_merge": ("1", "boolean", "true"),
        "syn_preserve": ("1", "integer", "1"),
        "syn_srlstyle": ('"registers"', "string", '"registers"'),
    }
    stages = re.findall(r"\(\* ([^*]*) \*\)\n  reg (?:\S+ )?(cdc_\w+)", text)
    assert len(stages) == 10
    for attributes, stage in stages:
        assert 'async_reg = "true"' in attributes
        for name, (in_verilog, kind, in_vhdl) in expected.items():
            assert re.search(rf"\b{name} = {in_verilog}", attributes)
            assert (
                f"attribute {name} : {kind};" in vhdl and f"attribute {name} of {stage} : signal is {in_vhdl};" in vhdl
            )
