"""Verilog with a FuseSoC core file."""

import json
from collections.abc import Sequence

from ..golden.errors import printable
from ..hdl import Design
from ..hdl.design import checked_name


def fusesoc_files(designs: Sequence[Design]) -> dict[str, str]:
    """The files by name. The core is `eccforge:ecc:<name>`, with a lint target for each block."""
    first = designs[0]
    name = checked_name(first.code, first.name)
    blocks = ", ".join(design.block for design in designs)
    lines = [
        "CAPI=2:",
        f"name: eccforge:ecc:{name}:1.0.0",
        f"description: {json.dumps(printable(f'{first.code.name}: {blocks}'))}",
        "filesets:",
        "  rtl:",
        "    file_type: verilogSource-2005",
        "    files:",
        *(f"      - {design.top}.v" for design in designs),
        "targets:",
        "  default:",
        "    filesets: [rtl]",
    ]
    for design in designs:
        lines += [f"  lint_{design.block}:", "    filesets: [rtl]", f"    toplevel: {design.top}"]
        lines += ["    flow: lint", "    flow_options: {tool: verilator}"]
    return {f"{design.top}.v": design.verilog for design in designs} | {f"{name}.core": "\n".join(lines) + "\n"}
