"""Build a design for cocotb on Verilator or Icarus, and say how to start it."""

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from . import verilator
from .errors import ToolMissing
from .process import Command, run

SIMULATORS = ("verilator", "icarus")
WAVES = "dump.vcd"


def choose(wanted: str | None, *, light: bool) -> str:
    """The simulator asked for, else whichever is there and quicker: Icarus starts at once, Verilator runs faster."""
    has_icarus = bool(shutil.which("iverilog") and shutil.which("vvp"))
    if wanted == "icarus" and not has_icarus:
        raise ToolMissing("Icarus Verilog is not installed; on Debian or Ubuntu: apt install iverilog")
    if wanted:
        return wanted
    return "icarus" if has_icarus and (light or not verilator.available()) else "verilator"


def icarus_compile(sources: Sequence[Path], tops: Sequence[str], folder: Path) -> Command:
    """The command that writes sim.vvp."""
    (folder / "options.f").write_text("+timescale+1ns/1ps\n")
    options = ["-g2012", "-o", "sim.vvp", "-f", "options.f", *(f"-s{top}" for top in tops)]
    return Command(["iverilog", *options, *verilator.include_options(sources), *sources], folder)


def prepare(simulator: str, sources: Sequence[Path], top: str, bench: str, folder: Path, *, waves: bool) -> Command:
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
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": bench,
        "COCOTB_RESULTS_FILE": "results.xml",
        "PYTHONWARNINGS": "ignore::DeprecationWarning",
        "GPI_LOG_LEVEL": "ERROR",
        "COCOTB_LOG_LEVEL": "WARNING",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "OPENBLAS_NUM_THREADS": "1",
    }
    if simulator == "verilator":
        main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
        link = ["-Xlinker", "-rpath", "-Xlinker", str(config.libs_dir), f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
        tracing = ["--trace"] * waves
        program = verilator.build(
            sources, top, main, folder, options=["--vpi", "--public-flat-rw", *tracing], link=link
        )
        return Command([program, *tracing], folder, {**environment, "COCOTB_TRUST_INERTIAL_WRITES": "1"}, simulator)

    if waves:
        dump = f'module eccforge_dump; initial begin $dumpfile("{WAVES}"); $dumpvars(0, {top}); end endmodule\n'
        (folder / "dump.v").write_text(dump)
    run(icarus_compile([*sources, *[folder / "dump.v"] * waves], [top, *["eccforge_dump"] * waves], folder))
    return Command(["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), "sim.vvp"], folder, environment, simulator)
