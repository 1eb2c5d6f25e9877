"""Build a design for cocotb on Verilator, Icarus or GHDL, and say how to start it."""

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from . import ghdl, verilator
from .errors import ToolMissing, require_sim_extra
from .process import READING_SECONDS, Command, run

SIMULATORS = {"verilator": "verilog", "icarus": "verilog", "ghdl": "vhdl"}  # and the language of each
WAVES = "dump.vcd"


def choose(wanted: str | None, *, light: bool, language: str = "verilog") -> str:
    """The simulator asked for, else whichever is there and quicker: Icarus starts at once, Verilator runs faster."""
    require_sim_extra("cocotb")
    if language == "vhdl":
        ghdl.program()
        return "ghdl"
    has_icarus = bool(shutil.which("iverilog") and shutil.which("vvp"))
    if wanted == "icarus" and not has_icarus:
        raise ToolMissing("Icarus Verilog is not installed; on Debian or Ubuntu: apt install iverilog")
    if wanted == "icarus" or (not wanted and has_icarus and (light or _against_verilator())):
        return "icarus"
    if reason := _against_verilator():
        raise ToolMissing(f"{reason}. Icarus Verilog can take its place{', with --simulator icarus' * has_icarus}.")
    return "verilator"


def _against_verilator() -> str:
    """Why cocotb cannot run on Verilator here, if it cannot."""
    from cocotb_tools import config

    if not any(config.libs_dir.glob("*cocotbvpi_verilator*")):
        return "cocotb has no library for Verilator on this system"
    return verilator.obstacle()


def icarus_compile(sources: Sequence[Path], tops: Sequence[str], folder: Path, options: Sequence[str] = ()) -> Command:
    """The command that writes sim.vvp."""
    (folder / "options.f").write_bytes(b"+timescale+1ns/1ps\n")
    flags = ["-g2012", "-o", "sim.vvp", "-f", "options.f", *(f"-s{top}" for top in tops)]
    return Command(["iverilog", *flags, *options, *sources], folder, seconds=READING_SECONDS)


def prepare(
    simulator: str,
    sources: Sequence[Path],
    top: str,
    bench: str,
    folder: Path,
    *,
    waves: bool,
) -> Command:
    """Build in `folder`, and return the command that runs the cocotb module `bench` there."""
    from cocotb_tools import config
    from find_libpython import find_libpython

    library = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not library:
        raise ToolMissing("cocotb needs Python's shared library; on Debian or Ubuntu: apt install libpython3-dev")
    environment = {
        "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "TOPLEVEL_LANG": SIMULATORS[simulator],
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": bench,
        "COCOTB_RESULTS_FILE": "results.xml",
        "PYTHONWARNINGS": "ignore::DeprecationWarning",
        "GPI_LOG_LEVEL": "ERROR",
        "COCOTB_LOG_LEVEL": "WARNING",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "OPENBLAS_NUM_THREADS": "1",
    }
    trusting = {**environment, "COCOTB_TRUST_INERTIAL_WRITES": "1"}
    searched = [f"-I{folder}"]
    if simulator == "ghdl":
        options = [f"--vpi={config.lib_entry('vpi', 'ghdl')}", *[f"--vcd={WAVES}"] * waves]
        return Command([*ghdl.analyse(sources, top, folder), *options], folder, trusting, simulator)
    if simulator == "verilator":
        main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
        link = ["-Xlinker", "-rpath", "-Xlinker", str(config.libs_dir), f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
        tracing = ["--trace"] * waves
        options = ["--vpi", "--public-flat-rw", *tracing, *searched]
        program = verilator.build(sources, top, main, folder, options=options, link=link)
        return Command([program, *tracing], folder, trusting, simulator)

    if waves:
        dump = f'module eccforge_dump; initial begin $dumpfile("{WAVES}"); $dumpvars(0, {top}); end endmodule\n'
        (folder / "dump.v").write_bytes(dump.encode())
    run(icarus_compile([*sources, *[folder / "dump.v"] * waves], [top, *["eccforge_dump"] * waves], folder, searched))
    return Command(["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), "sim.vvp"], folder, environment, simulator)
