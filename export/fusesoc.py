"""Verilog or VHDL with a FuseSoC core file."""

import json
from collections.abc import Sequence

from ..golden.errors import printable
from ..hdl import Design
from ..hdl.design import checked_name

# FuseSoC's type for a file, and the flow that checks it. GHDL has no lint flow; building a simulation does that.
_LANGUAGES = {
    "verilog": ("verilogSource-2005", "lint", "verilator"),
    "vhdl": ("vhdlSource-93", "sim", "ghdl"),
}


def fusesoc_files(designs: Sequence[Design], language: str = "verilog") -> dict[str, str]:
    """The files by name. The core is `eccforge:ecc:<name>`, with a lint target for each block."""
    sources = {design.file_name(language): design.text(language) for design in designs}
    (file_type, flow, tool), first = _LANGUAGES[language], designs[0]
    name = checked_name(first.code, first.name)
    blocks = ", ".join(design.block for design in designs)
    lines = [
        "CAPI=2:",
        f"name: eccforge:ecc:{name}:1.0.0",  # other cores may depend on this version, so it is not the package's
        f"description: {json.dumps(printable(f'{first.code.name}: {blocks}'))}",
        "filesets:",
        "  rtl:",
        f"    file_type: {file_type}",
        "    files:",
        *(f"      - {file}" for file in sources),
        "targets:",
        "  default:",
        "    filesets: [rtl]",
    ]
    for design in designs:
        lines += [f"  lint_{design.block}:", "    filesets: [rtl]", f"    toplevel: {design.top}"]
        lines += [f"    flow: {flow}", f"    flow_options: {{tool: {tool}}}"]
    return sources | {f"{name}.core": "\n".join(lines) + "\n"}
