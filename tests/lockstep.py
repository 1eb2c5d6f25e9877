"""Run a design beside its protected twin in Icarus, on random inputs, and synthesise either."""

import json
import re
from collections import Counter

from eccforge.flow.outside.sources import stage
from eccforge.flow.outside.verilog import read_module
from eccforge.toolchain import process, verilator
from eccforge.toolchain.files import scratch
from eccforge.toolchain.fpga import Tools
from support import icarus

_HALF_PERIODS = (20, 28, 36)  # so every edge is at a multiple of 4, with room before and after it


def _is_clock(port):
    return port.is_input and re.search(r"clk\d?$", port.name)


def _random(port, folded):
    """Resets are rare. `folded` keeps only some bits of an input, so that addresses meet."""
    if re.search(r"rst_n$", port.name):
        return "cycle > 2 && $random(seed) % 40 != 0"
    if re.search(r"rst$", port.name):
        return "cycle <= 2 || $random(seed) % 40 == 0"
    words = ", ".join(["$random(seed)"] * (port.width // 32 + 2))
    return f"({{{words}}} >> 9) & {folded.get(port.name, -1)}"


def bench(rtl, protection, cycles, *, more="", folded=None):
    """It prints a line for each mismatch and each flag, and at the end how many bits it has compared.

    A bit that is x in the original is not compared, but must be known in the protected design.
    """
    with scratch() as folder:
        ports = read_module(stage(rtl, folder), rtl.top).ports
    inputs = [port for port in ports if port.is_input]
    clocks = list(filter(_is_clock, inputs))
    outputs = [port for port in ports if not port.is_input]
    width = sum(port.width for port in outputs)
    lines = ["module bench;", f"integer seed = 7, cycle = 0, compared = 0, at; wire [{width - 1}:0] old_out, new_out;"]
    lines += [f"reg [{port.width - 1}:0] {port.name} = {int(port.name.endswith('rst_n'))};" for port in inputs]
    for side, module in (("old", rtl.top), ("new", protection.top)):
        joints, low = [f".{port.name}({port.name})" for port in inputs], 0
        for port in outputs:
            joints.append(f".{port.name}({side}_out[{low} +: {port.width}])")
            low += port.width
        lines.append(f"{module} {side}_design({', '.join(joints)});")
    for clock, half in zip(clocks, _HALF_PERIODS, strict=False):
        lines.append(f"initial begin #{2 * half} forever begin {clock.name} = !{clock.name}; #{half}; end end")
    changes = "".join(f"{port.name} = {_random(port, folded or {})};" for port in inputs if port not in clocks)
    flags = "{new_design.ecc_corrected, new_design.ecc_uncorrectable}" if protection.memories else "0"
    lines += [
        f"always @(posedge {clocks[0].name}) begin #1 cycle = cycle + 1; {changes} end",
        "initial begin #3 forever begin #4",
        f"  if (old_out === new_out && ^old_out !== 1'bx) compared = compared + {width};",
        f"  else for (at = 0; at < {width}; at = at + 1) begin",
        "    compared = compared + (old_out[at] !== 1'bx);",
        "    if (old_out[at] === 1'bx ? new_out[at] === 1'bx : old_out[at] !== new_out[at])",
        '      $display("wrong %0d %b %b", cycle, old_out, new_out);',
        "  end",
        f'  if ({flags} !== 0) $display("flag %0d %b", cycle, {flags});',
        f'  if (cycle == {cycles}) begin $display("compared %0d", compared); $finish; end',
        "end end",
        more,
        "endmodule",
    ]
    return "\n".join(lines) + "\n"


def lockstep(rtl, protection, folder, cycles=1500, **options):
    """Return the lines that the bench prints about mismatches and flags."""
    (folder / "bench.v").write_text(bench(rtl, protection, cycles, **options))
    (folder / "protected.v").write_text(protection.verilog)
    *lines, last = icarus(folder, ["bench.v", "protected.v", *rtl.files], "-g2012", "-s", "bench").splitlines()
    assert int(last.removeprefix("compared ")) > cycles
    return lines


def cells_after(command, texts, top, folder):
    """Count the cells that one of Yosys's `synth_` commands makes."""
    (folder / "all.sv").write_text("\n".join(texts))
    script = f"read_verilog -defer -sv all.sv; {command} -top {top}; setattr -mod -unset keep_hierarchy; flatten"
    script += "; delete =A:blackbox =A:whitebox"
    process.run(Tools().command("yosys", ["-q", "-p", f"{script}; write_json cells.json"], folder))
    return Counter(
        cell["type"] for cell in json.loads((folder / "cells.json").read_text())["modules"][top]["cells"].values()
    )


def lint_warnings(protection, folder, *others):
    """Return what Verilator's -Wall says beyond what it says of all our Verilog: the file's name and start values."""
    (file := folder / f"{protection.top}.v").write_text(protection.verilog)
    options = [
        "--lint-only",
        "-Wall",
        "-Wno-fatal",
        "-Wno-DECLFILENAME",
        "-Wno-PROCASSINIT",
        "--top-module",
        protection.top,
    ]
    ((status, log),) = process.attempt([verilator.command([*options, str(file), *map(str, others)], folder)])
    assert status == 0, log
    return re.findall(rf"%Warning-.*{protection.top}\.v.*", log)
