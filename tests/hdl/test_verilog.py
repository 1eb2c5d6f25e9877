import os
import re

import pyslang
import pytest

from eccforge.flow.generated import generated
from eccforge.golden import InputError, code
from eccforge.hdl import Design
from eccforge.toolchain import verilator
from eccforge.toolchain.process import attempt
from support import CRC32, ECCFORGE, design, icarus, run

LEAN = dict.fromkeys(("fill", "scrub", "byte_writes", "log", "inject"), False)
DESIGNS = [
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
    design("secded:32", "ram", bus="wishbone"),
    design("secded:8", "ram", depth=1, **LEAN),
    design("secded:32", "ram", depth=1 << 17),
    design("secded:64", "controller", bus="axi-lite", depth=5),
]
each_design = pytest.mark.parametrize("subject", DESIGNS, ids=lambda subject: subject.command[18:])


@each_design
def test_verilator_has_no_warning(subject, tmp_path):
    (path := tmp_path / f"{subject.top}.v").write_text(generated(subject).verilog)
    ((status, log),) = attempt([verilator.command(["--lint-only", path], tmp_path)])
    assert status == 0 and "%Warning" not in log, log


@each_design
def test_slang_finds_no_fault_and_the_ports_of_the_header(subject):
    built, compilation = generated(subject), pyslang.ast.Compilation()
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(built.verilog))
    assert not [str(found.code) for found in compilation.getAllDiagnostics() if found.isError()]
    (top,) = compilation.getRoot().topInstances
    ports = [(port.name, port.direction.name == "In", port.type.bitWidth) for port in top.body.portList]
    assert (top.name, ports) == (subject.top, built.ports)
    assert all(port.name in built.verilog.split("\nmodule")[0] for port in built.ports)


@each_design
@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_no_output_is_x_after_reset_with_inputs_at_zero(subject, standard, tmp_path):
    built = generated(subject)
    wires = [f"{'reg' if p.is_input else 'wire'} [{p.width - 1}:0] {p.name}{' = 0' * p.is_input};" for p in built.ports]
    clocked, outputs = built.ports[0].name == "clk", ", ".join(p.name for p in built.ports if not p.is_input)
    cycle = "#1 clk = 1; #1 clk = 0; rst = 0;" if clocked else "#1;"
    (tmp_path / "bench.v").write_text(
        f"module bench; {' '.join(wires)} {subject.top} dut({', '.join(p.name for p in built.ports)});\n"
        f'initial begin {"rst = 1;" * clocked} repeat (20) begin {cycle} #1 $display("%b", {{{outputs}}}); end end\n'
        f"endmodule\n{built.verilog}"
    )
    assert re.fullmatch(r"([01]+\n){20}", icarus(tmp_path, ["bench.v"], standard))


def test_no_two_files_share_a_module_name():
    names = [name for each in DESIGNS[:-2] for name in re.findall(r"^module (\S+)\(", generated(each).verilog, re.M)]
    assert len(names) == len(set(names)) > len(DESIGNS)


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
