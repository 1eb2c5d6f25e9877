"""Verilog or VHDL with a FuseSoC core file."""

import json
from collections.abc import Sequence
from pathlib import Path

from ..golden.errors import printable
from ..hdl import Design
from ..hdl.design import checked_name
from ..hdl.text.constraints import vivado_scoping

# FuseSoC's type for a file, and the flow that checks it. GHDL has no lint flow; building a simulation does that.
_LANGUAGES = {
    "verilog": ("verilogSource-2005", "lint", "verilator"),
    "vhdl": ("vhdlSource-93", "sim", "ghdl"),
}
_CONSTRAINT_TYPES = {".xdc": "xdc", ".tcl": "tclSource", ".sdc": "SDC"}


def _constraints(designs: Sequence[Design]) -> dict[str, dict[str, str]]:
    """Return the constraint files of each tool that needs any, by name.

    FuseSoC cannot scope an XDC file to a module, so a Tcl script does that.
    """
    vivado, quartus = {}, {}
    for design in designs:
        if files := design.constraints:
            vivado[f"{design.top}.xdc"] = files[f"{design.top}.xdc"]
            vivado[f"{design.top}_scope.tcl"] = "\n".join(vivado_scoping(design.top)) + "\n"
            quartus[f"{design.top}.sdc"] = files[f"{design.top}.sdc"]
    return {"vivado": vivado, "quartus": quartus} if vivado else {}


def fusesoc_files(designs: Sequence[Design], language: str = "verilog") -> dict[str, str]:
    """Return the sources and their core file, by file name.

    The core is `eccforge:ecc:<name>`, and has a lint target for each block.
    """
    sources = {design.file_name(language): design.text(language) for design in designs}
    file_type, flow, tool = _LANGUAGES[language]
    first = designs[0]
    name = checked_name(first.code, first.name)
    blocks = ", ".join(design.block for design in designs)
    constraints = _constraints(designs)
    lines = [
        "CAPI=2:",
        f"name: eccforge:ecc:{name}:1.0.0",  # other cores may depend on this version, so it is not the package's
        f"description: {json.dumps(printable(f'{first.code.name}: {blocks}'))}",
        "filesets:",
        "  rtl:",
        f"    file_type: {file_type}",
        "    files:",
        *(f"      - {file}" for file in sources),
    ]
    for tool_name, files in constraints.items():
        lines += [f"  {tool_name}:", "    files:"]
        lines += [f"      - {file}: {{file_type: {_CONSTRAINT_TYPES[Path(file).suffix]}}}" for file in files]
        sources |= files
    # Vivado would read an SDC file too, and Quartus a Tcl file, so each tool is given only its own.
    filesets = ["rtl", *(f'"tool_{tool_name}? ({tool_name})"' for tool_name in constraints)]
    lines += ["targets:", "  default:", f"    filesets: [{', '.join(filesets)}]"]
    for design in designs:
        lines += [f"  lint_{design.block}:", "    filesets: [rtl]", f"    toplevel: {design.top}"]
        lines += [f"    flow: {flow}", f"    flow_options: {{tool: {tool}}}"]
    return sources | {f"{name}.core": "\n".join(lines) + "\n"}
