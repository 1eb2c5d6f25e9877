"""The area and the delay of a Verilog module in a library of standard cells, by Yosys and OpenSTA."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..golden import InputError, LinearCode
from ..golden.errors import note
from ..hdl import Design
from ..hdl.text.ports import Port
from ..toolchain import opensta
from ..toolchain.files import scratch
from ..toolchain.fpga import Tools
from ..toolchain.process import run
from .framing import Use, check_names, is_clock
from .generated import generated
from .liberty import Library

_LOAD_PF = 0.02
_MOST_STORED_BITS = 16_384
_SYNTHESIS = """read_verilog -sv design.v; hierarchy -top {top}
setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy; synth -flatten -top {top}
dfflibmap -liberty cells.lib; abc -liberty cells.lib -constr loads.txt; opt_clean -purge; splitnets -ports -format __
tee -q -o area.json stat -json -liberty cells.lib; write_verilog -noattr -noexpr -simple-lhs net.v
"""


@dataclass(frozen=True)
class CellMeasurement:
    """`area` is in the library's unit. `ns` is the longest path; None without OpenSTA."""

    area: float
    cells: int
    ns: float | None


def _used_as(top: str, ports: Sequence[Port], use: Use) -> str:
    """A module `used` that holds `top`, without the ports that are skipped or tied."""
    kept = [port for port in ports if port.name not in (use.tie if port.is_input else use.skip)]
    header = ", ".join(_declaration(port) for port in kept)
    connections = [f".{port.name}({port.name})" for port in kept]
    connections += [f".{port.name}({port.width}'d{use.tie[port.name]})" for port in ports if port.name in use.tie]
    return f"module used({header});\n  {top} dut({', '.join(connections)});\nendmodule\n"


def _declaration(port: Port) -> str:
    direction = "input" if port.is_input else "output"
    if port.width == 1:
        return f"{direction} {port.name}"
    return f"{direction} [{port.width - 1}:0] {port.name}"


def measure_cells(
    verilog: str, top: str, ports: Sequence[Port], library: Library, tools: Tools, use: Use
) -> CellMeasurement:
    if any(port.name in (*use.skip, *use.tie) for port in ports):
        verilog += _used_as(top, ports, use)
        top = "used"
    files = {
        "design.v": verilog,
        "cells.lib": library.text,
        "loads.txt": f"set_driving_cell {library.inverter}\nset_load {_LOAD_PF}\n",
        "map.ys": _SYNTHESIS.format(top=top),
    }
    with scratch() as folder:
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
        run(tools.command("yosys", ["-q", "map.ys"], folder))
        statistics = json.loads((folder / "area.json").read_text("utf-8"))["design"]
        delay = None
        if opensta.available() and statistics["num_cells"]:
            clocks = [port.name for port in ports if is_clock(port)]
            delay = opensta.longest_path(folder, top, clocks, driver=library.inverter, load_pf=_LOAD_PF)
    return CellMeasurement(round(float(statistics.get("area", 0)), 3), int(statistics["num_cells"]), delay)


def _check_stored_bits(design: Design) -> None:
    if not isinstance(design.code, LinearCode):
        return
    bits = design.settings.get("depth", 0) * design.code.n
    if bits > _MOST_STORED_BITS:
        raise InputError(
            f"a library of cells has no RAM, and {bits:,} bits are past the limit of {_MOST_STORED_BITS:,}"
            " in flip-flops; give a smaller --depth"
        )


def report_cells(
    designs: Sequence[Design],
    library: Library,
    tools: Tools,
    *,
    skip: Collection[str] = (),
    tie: Mapping[str, int] | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> list[dict[str, Any]]:
    """A row for each design."""
    tools.locate("yosys")
    for design in designs:
        _check_stored_bits(design)
    built = [generated(design) for design in designs]
    use = Use(skip, tie or {})
    check_names([port for module in built for port in module.ports], use)
    if not opensta.available():
        note("the delay needs OpenSTA, which is not installed; on Debian or Ubuntu: apt install opensta")
    rows = []
    for design, module in zip(designs, built, strict=True):
        measured = measure_cells(module.text, design.top, module.ports, library, tools, use)
        about = {"top": design.top, "block": design.block, "library": library.name}
        rows.append({**about, **asdict(measured), "latency": module.latency})
        progress(len(rows) / len(designs))
    return rows
