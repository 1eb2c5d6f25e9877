"""The longest path of a netlist of standard cells, by OpenSTA."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from .errors import ToolFailed
from .process import Command, complaint, run


def available() -> bool:
    return bool(shutil.which("sta"))


def longest_path(folder: Path, top: str, clocks: Sequence[str], *, driver: str, load_pf: float) -> float:
    """In ns, for net.v and cells.lib in `folder`. The cell `driver` drives each input, and there are no wires."""
    pins = f"[get_ports {{{' '.join(clocks)}}}]" if clocks else ""
    script = [
        "read_liberty cells.lib",
        "set_cmd_units -time ns -capacitance pF",
        "read_verilog net.v",
        f"link_design {top}",
        f"create_clock -name c -period 10 {pins}",
        "set_input_delay 0 -clock c [all_inputs]",
        "set_output_delay 0 -clock c [all_outputs]",
        f"set_driving_cell -lib_cell {{{driver}}} [all_inputs]",
        f"set_load {load_pf} [all_outputs]",
        *[f"set_false_path -from {pins}"] * bool(clocks),
        "report_checks -digits 3",
    ]
    (folder / "time.tcl").write_text("\n".join(script) + "\n", "utf-8")
    (log,) = run(Command(["sta", "-no_splash", "-exit", "time.tcl"], folder, name="OpenSTA"))
    if not (delay := re.search(r"([\d.]+) +data arrival", log)):
        raise ToolFailed(f"OpenSTA found no path: {complaint(log)}", log)
    return float(delay[1])
