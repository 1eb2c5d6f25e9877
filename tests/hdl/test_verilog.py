import os
import re

import pyslang
import pytest
from traces import TWO_CLOCK_SRAM, Bench, of_every_block, title

from eccforge.export.fusesoc import fusesoc_files
from eccforge.flow.generated import generated
from eccforge.golden import InputError, code
from eccforge.hdl import Design
from eccforge.toolchain import verilator
from eccforge.toolchain.amaranth_yosys import yosys
from eccforge.toolchain.fpga import script
from eccforge.toolchain.process import attempt
from support import CRC32, ECCFORGE, design, needs, run

LEAN = dict.fromkeys(("fill", "scrub", "byte_writes", "log", "inject"), False)
EVERY_BLOCK = list(of_every_block())
DESIGNS = [
    TWO_CLOCK_SRAM,
    design("secded:64", "encoder"),
    design("secded:64", "decoder", stages="max"),
    design("secded:16,inverted", "decoder", stages=3, handshake=True, target="lut6"),
    design("parity:1", "decoder"),
    design("rect:2x4", "encoder", handshake=True),
    design("pocsag-32-21", "decoder", target="generic"),
    design("crc:11", "crc", data_width=1),
    design("crc:CRC-16/MODBUS", "crc", data_width=32, keep=True, stages=3),
    design(CRC32, "append", data_width=24),
    design("crc:CRC-16/MODBUS", "check", data_width=16, byte_order="big"),
    design("secded:16,inverted", "ram", depth=600, fill=False),
    WISHBONE_RAM := design("secded:32", "ram", bus="wishbone"),
    design("secded:8", "ram", depth=1, **LEAN),
    design("secded:32", "ram", depth=1 << 17),
    design("secded:64", "controller", bus="axi-lite", depth=5),
    design("secded:32", "ram", bus="axi", depth=8),
    design("secded:32", "ram", bus="ahb-lite", depth=8),
    design("secded:32", "ram", bus="apb", depth=8),
]
each_design = pytest.mark.parametrize(
    "subject",
    DESIGNS + [pytest.param(each, marks=[pytest.mark.slow] * (at % 2)) for at, each in enumerate(EVERY_BLOCK)],
    ids=title,
)


def warnings_of(files, folder, *options):
    ((status, log),) = attempt([verilator.command(["--lint-only", "-Wno-fatal", *options, *files], folder)])
    assert status == 0, log
    return set(re.findall(r"%Warning-(\w+)", log)), log


@each_design
def test_verilator_warns_only_of_the_file_name_and_start_values(subject, tmp_path):
    (path := tmp_path / subject.file_name()).write_text(generated(subject).text)
    found, log = warnings_of([path], tmp_path, "-Wall")
    assert found <= {"DECLFILENAME", "PROCASSINIT"}, log


@each_design
def test_at_most_ten_wires_have_no_name(subject):
    assert len(re.findall(r"^ *(?:wire|reg) .*(?<![a-z])term(?:_\d+)?\b", generated(subject).text, re.M)) <= 10


@pytest.mark.parametrize("subject", EVERY_BLOCK[::2], ids=title)
def test_an_input_that_is_never_read_says_why(subject):
    assert not re.findall(r"input .*// unused$", generated(subject).text, re.M)


def test_the_wishbone_ram_is_short_and_its_registers_read_as_conditions():
    text = generated(WISHBONE_RAM).text
    assert len(text.splitlines()) <= 1000 and max(map(len, text.splitlines())) <= 130
    assert re.search(r"if \(rst\) (\w+) <= 32'h400;\n +else if \(.*\) \1 <= ", text)


@pytest.mark.parametrize("files", [["ours.v"], ["ours.v", "theirs.v"], ["theirs.v", "ours.v"]])
def test_a_timescale_in_another_file_draws_no_warning(files, tmp_path):
    subject = design("secded:16", "decoder")
    (tmp_path / "ours.v").write_text(generated(subject).text)
    (tmp_path / "theirs.v").write_text("`timescale 1ns/1ps\nmodule theirs; endmodule\n")
    found, log = warnings_of(files, tmp_path, "-Wno-MULTITOP")
    assert not found, log


@each_design
def test_ghdl_takes_the_vhdl_as_93_and_as_2008_with_no_warning(subject, tmp_path):
    needs("ghdl", "ghdl")
    (tmp_path / subject.file_name("vhdl")).write_text(text := generated(subject, "vhdl").text)
    assert set(re.findall(r"^use (.*);", text, re.M)) == {"ieee.std_logic_1164.all", "ieee.numeric_std.all"}
    for standard in ("93", "08"):
        run("ghdl", "-a", f"--std={standard}", "-Werror", subject.file_name("vhdl"), cwd=tmp_path)


@each_design
def test_slang_finds_no_fault_and_the_ports_of_the_header(subject):
    built, compilation = generated(subject), pyslang.ast.Compilation()
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(f"`default_nettype none\n{built.text}"))
    assert not [str(found.code) for found in compilation.getAllDiagnostics() if found.isError()]
    assert not re.search(r"^ *(in|out)put (?!wire|reg)", built.text, re.M)
    (top,) = compilation.getRoot().topInstances
    ports = [(port.name, port.direction.name == "In", port.type.bitWidth) for port in top.body.portList]
    assert (top.name, ports) == (subject.top, built.ports)
    assert all(port.name in built.text.split("\nmodule")[0] for port in built.ports)


@each_design
@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_no_output_is_x_with_inputs_at_zero(subject, standard, tmp_path):
    built = generated(subject)
    inputs = [port.name for port in built.ports if port.is_input]
    steps = [{name: int(name.endswith("clk")) for name in inputs}] * 20
    clocks = {name: (name, None) for name in inputs if name.endswith("clk")}
    lines = Bench(built.ports, clocks, steps).in_icarus(built.text, subject.top, tmp_path, standard)
    assert len(lines) == 20 and set("".join(lines)) <= set("01")


def test_no_two_files_share_a_module_name():
    names = [name for each in EVERY_BLOCK[::2] for name in re.findall(r"^module (\S+)\(", generated(each).text, re.M)]
    assert len(names) == len(set(names)) > len(EVERY_BLOCK) // 2


def test_two_folders_give_the_same_bytes_and_no_path(tmp_path):
    texts = []
    for seed, folder in enumerate((tmp_path / "one", tmp_path / "another place")):
        folder.mkdir()
        (folder / "G.txt").write_text("1000110\n0100101\n0010011\n0001111\n")
        arguments = ["generate", f"matrix:{folder / 'G.txt'}", "--block", "ram", "--depth", 4, "-o", folder]
        apart = {"PYTHONHASHSEED": str(seed), "ECCFORGE_CACHE": str(folder / "cache")}
        run(*ECCFORGE, *arguments, cwd=folder, env={**os.environ, **apart})
        texts.append((folder / "matrix_ram.v").read_text())
    assert texts[0] == texts[1] and str(tmp_path) not in texts[0] and ".py" not in texts[0]


def test_the_generic_target_has_no_attribute_and_one_module():
    verilog = design("secded:32", "decoder", target="generic").verilog
    assert "(*" not in verilog and verilog.count("endmodule") == 1


def test_a_files_name_stays_text_in_the_comment(tmp_path):
    (path := tmp_path / "a\nmodule evil; `define x synthesis translate_off \\").write_text("1011\n0110\n")
    header = Design(code(f"matrix:{path}"), "encoder").verilog.split("\n\n")[0]
    assert all(line.startswith("// ") for line in header.splitlines())
    assert not re.search(r"[`\\]|synthesis translate", header)


@pytest.mark.parametrize("name", ["9lives", "a-b", "module", "", "a b", "\u00e9cc", "x" * 200])
def test_an_illegal_name_is_refused(name):
    with pytest.raises(InputError):
        Design(code("hamming:4"), "encoder", name)


def test_a_level_says_what_it_is_for_and_is_marked_as_amd_spells_it():
    subject = design("secded:32", "decoder")
    text = generated(subject).text
    assert all(
        re.search(pattern, text) for pattern in (r"\.syndrome_out\(syndrome1\)", r" match\d;", r"Level \d: repair")
    )
    assert text.count('(* keep_hierarchy = "yes", syn_hier = "hard" *)\nmodule') == text.count("endmodule") - 1 > 1
    assert 'attribute keep_hierarchy of rtl : architecture is "yes";' in generated(subject, "vhdl").text


def test_yosys_meets_no_start_up_contents_where_the_fill_is_on():
    """Unrolling their loop is what takes Yosys minutes."""

    def initialised(**options):
        text = generated(design("secded:8", "ram", **options)).text
        return "$meminit" in yosys(f"read_verilog <<text\n{text}\ntext\nwrite_rtlil")

    assert not initialised(depth=32768) and initialised(depth=4, fill=False)


def test_fusesoc_builds_the_vhdl_core_with_ghdl(tmp_path):
    needs("ghdl", "ghdl")
    subjects = [Design("hamming:4", block, "mine") for block in ("encoder", "decoder")]
    for name, text in fusesoc_files(subjects, "vhdl").items():
        (tmp_path / name).write_text(text)
    (tmp_path / "fusesoc.conf").write_text(f"[main]\ncache_root = {tmp_path / 'cache'}\n")
    fusesoc = [script("fusesoc"), "--config", "fusesoc.conf", "--cores-root", "."]
    run(*fusesoc, "run", "--target", "lint_decoder", "eccforge:ecc:mine", cwd=tmp_path)
    assert sorted(path.name for path in (tmp_path / "build").rglob("*.vhd")) == ["mine_decoder.vhd", "mine_encoder.vhd"]
