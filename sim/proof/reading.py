"""Have Yosys read source files. The core install's does plain Verilog, and the fpga extra's does the rest."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from ...golden import InputError
from ...golden.errors import note
from ...toolchain import ToolFailed, ToolMissing, ghdl
from ...toolchain.amaranth_yosys import yosys
from ...toolchain.fpga import Tools
from ...toolchain.process import Command, attempt, run
from .machine import Machine
from .netlist import NotElaborated, flattened
from .rtlil import read_modules

_PROCESSES = "proc -norom -noopt"
_SLANG = (
    "read_slang -j 1 --no-proc --single-unit -I . --compat vcs --ignore-assertions --ignore-timing --timescale 1ns/1ps"
    " --max-constexpr-steps 100000000 --unroll-limit 1000000"
)


def _core(flags: str) -> Callable[[str, str, Path], str]:
    return lambda files, top, folder: yosys(f"read_verilog {flags} -mem2reg {files}\n{_PROCESSES}\nwrite_rtlil", folder)


def _full(front: str) -> Callable[[str, str, Path], str]:
    def read(files: str, top: str, folder: Path) -> str:
        steps = [front.format(files=files, top=top), _PROCESSES, "memory_collect", "memory_map", "dffunmap"]
        (folder / "proof.ys").write_text("\n".join([*steps, "write_rtlil proof.il\n"]), "utf-8")
        run(Tools(notify=note).command("yosys", ["proof.ys"], folder))
        return (folder / "proof.il").read_text("utf-8", errors="replace")

    return read


_CORE = [_core("-sv"), _core("")]
_FULL = [
    _full(_SLANG + " --top {top} {files}"),
    _full("read_verilog -sv -mem2reg {files}\nhierarchy -check -top {top}"),
]


def read_verilog(files: Sequence[Path], top: str, folder: Path) -> tuple[Machine, dict[str, int]]:
    """The machine and its ports' widths. The files are below `folder`, and have plain names."""
    names = " ".join(file.relative_to(folder).as_posix() for file in files)
    complaints, advice = [], ""
    # Yosys's own reader takes some SystemVerilog for something else, and minutes for a generator's constant functions.
    is_plain = not any(file.suffix == ".sv" or re.search(rb"\bparameter\b", file.read_bytes()) for file in files)
    for reader in _CORE + _FULL if is_plain else _FULL + _CORE:
        try:
            return flattened(read_modules(reader(names, top, folder)), top)
        except (ChildProcessError, ToolFailed, NotElaborated) as error:
            complaints.append((reader not in _FULL, str(error)))
        except ToolMissing as error:
            advice = f"\nParameters and most of SystemVerilog need the whole of Yosys: {error}"
    raise InputError(f"cannot read the Verilog. {min(complaints, key=lambda each: each[0])[1]}{advice}")


def from_vhdl(text: str, top: str, folder: Path) -> str:
    """Our own VHDL, as the Verilog that GHDL's synthesis makes of it.

    That drops `when others`, which is therefore refused, and writes wide constants as strings, which is mended.
    """
    if re.search(r"(?i)\bwhen\s+others\b", re.sub("--.*", "", text)):
        raise InputError("this VHDL cannot be proved, as GHDL's synthesis drops `when others`; verify can simulate it")
    (folder / "design.vhd").write_bytes(text.encode())
    arguments = [ghdl.program(), "synth", "--std=08", "--out=verilog", "design.vhd", "-e", top]
    ((status, log),) = attempt([Command(arguments, folder)])
    if status or not (first := re.search(r"(?m)^module ", log)):  # its warnings come before
        raise ToolFailed(f"ghdl cannot synthesise the VHDL for a proof: {ghdl.complaint(log)}", log)
    return re.sub(r'"([01XZ]+)"', lambda wide: f"{len(wide[1])}'b{wide[1]}", log[first.start() :])
