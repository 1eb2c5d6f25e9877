"""Real processors that run their firmware, and plain Verilator runs of upsets in them."""

import importlib
import subprocess
from pathlib import Path
from typing import NamedTuple

from eccforge.sim import Rtl
from eccforge.toolchain import process, verilator
from support import DATA, ROOT, needs, planted, run

UPSETS = DATA / "upsets"
PICORV32_SOC = ROOT / "examples" / "picorv32_sram"


class Core(NamedTuple):
    rtl: Rtl
    clock: str
    reset: str
    outputs: dict[str, int]


def _package(name):
    return Path(importlib.import_module(f"pythondata_cpu_{name}").data_location)


def _compile_firmware(folder, architecture, output_address):
    needs("riscv64-unknown-elf-gcc", "gcc-riscv64-unknown-elf")
    options = [f"-march={architecture}", "-mabi=ilp32", "-Os", "-nostdlib", "-ffreestanding"]
    options.append(f"-DOUTPUT_ADDRESS={output_address:#x}")
    sources = ["-T", PICORV32_SOC / "firmware.ld", UPSETS / "work.c", "-lgcc"]
    run("riscv64-unknown-elf-gcc", *options, *sources, "-o", "firmware.elf", cwd=folder)
    run("riscv64-unknown-elf-objcopy", "-Obinary", "firmware.elf", "firmware.bin", cwd=folder)
    image = (folder / "firmware.bin").read_bytes()
    words = (int.from_bytes(image[start : start + 4], "little") for start in range(0, len(image), 4))
    (folder / "firmware.hex").write_text("".join(f"{word:08x}\n" for word in words))


def servant(folder):
    serv = _package("serv")
    # Verilator cannot reach into a generate block that has an else and no name, so those blocks are named.
    files = [serv / "servant" / "servant.v", serv / "rtl" / "serv_top.v", serv / "rtl" / "serv_state.v"]
    for file in files:
        (folder / file.name).write_text(planted(file.read_text(), r"(?i)with_csr\) begin", r"\g<0> : optional"))
    rtl = Rtl(
        [folder / file.name for file in files],
        "servant",
        includes=[serv / "servant", serv / "rtl"],
        parameters={"memfile": str(serv / "sw" / "zephyr_hello.hex")},
    )
    return Core(rtl, "wb_clk", "wb_rst", {"q": 1})


def picorv32(folder):
    _compile_firmware(folder, "rv32i", 0x1000_0000)
    rtl = Rtl([PICORV32_SOC / "soc.v", _package("picorv32") / "picorv32.v"], "soc", includes=folder)
    return Core(rtl, "clk", "rst", {"result": 32, "result_valid": 1, "trap": 1})


def vexriscv(folder):
    _compile_firmware(folder, "rv32im", 0x8000_0000)
    rtl = Rtl([UPSETS / "vexriscv_soc.v", _package("vexriscv") / "VexRiscv.v"], "vexriscv_soc", includes=folder)
    return Core(rtl, "clk", "rst", {"result": 32})


def compile_plain(files, includes, main, folder, optimisation):
    """Have Verilator make the program `plain` in a folder, from the module `plain` and a C++ file."""
    options = ["-O3", "--x-assign", "0", "--x-initial", "0", "-DSYNTHESIS", "-Wno-MULTIDRIVEN"]
    options += [word for include in includes for word in ("-y", str(include))]
    for old in folder.glob("Vtop*"):
        old.unlink()
    process.run(verilator.translate(files, "plain", folder, options))

    include = Path(process.run(verilator.command(["--getenv", "VERILATOR_ROOT"], folder))[0].strip()) / "include"
    units = [*folder.glob("Vtop*.cpp"), include / "verilated.cpp", include / "verilated_threads.cpp"]
    (folder / "all.cpp").write_text("".join(f'#include "{unit}"\n' for unit in [*units, main]))
    flags = ["-std=gnu++20", "-w", "-pthread", "-I.", f"-I{include}", f"-I{include / 'vltstd'}"]
    run("g++", *flags, *optimisation, "all.cpp", "-o", "plain", cwd=folder)


class PlainRuns:
    """A program that runs some trials one by one. It flips each bit by the name that the campaign gave it.

    `stored` has an element for each of the design's registers and memories.
    """

    def __init__(self, core, trials, stored, folder, optimisation=("-O1",)):
        self._trials = trials
        self._folder = folder
        (folder / "plain.sv").write_text(self._wrapper(core, stored))
        rtl = core.rtl
        compile_plain([folder / "plain.sv", *rtl.files], rtl.includes, UPSETS / "plain_runs.cpp", folder, optimisation)

    def _wrapper(self, core, stored):
        parameters = ", ".join(f'.{name}("{value}")' for name, value in core.rtl.parameters.items())
        joints = [f".{core.clock}(clk)", f".{core.reset}(rst)", *(f".{name}({name})" for name in core.outputs)]
        # Verilator is fastest with = for a memory and <= for a register.
        memories = tuple(f"{element.name}[" for element in stored if element.kind == "memories")
        flips = [f"dut.{bit} {'=' if bit.startswith(memories) else '<='} ~dut.{bit};" for bit, *_ in self._trials]
        lines = [
            "module plain(input clk, rst, flip, input [31:0] trial, output [63:0] outputs);",
            *(f"wire [{width - 1}:0] {name};" for name, width in core.outputs.items()),
            f"assign outputs = {{{', '.join(core.outputs)}}};",
            f"{core.rtl.top} #({parameters}) dut({', '.join(joints)});",
            "always @(posedge flip) case (trial)",
            *(f"{number}: {flip}" for number, flip in enumerate(flips)),
            "default: ;",
            "endcase",
            *(f'final $write("%p ", dut.{element.name});' for element in stored),
            "endmodule",
        ]
        return "\n".join(lines) + "\n"

    def outcomes(self, cycles):
        """Return the outcome of each trial, with the cycle of its first wrong output."""
        upset_cycles = "".join(f"{trial.cycle}\n" for trial in self._trials)
        command = [self._folder / "plain", str(cycles)]
        done = subprocess.run(command, cwd=self._folder, input=upset_cycles, capture_output=True, text=True, check=True)
        right, *ends = (line for line in done.stdout.splitlines() if not line.startswith(("Preloading", "%Warning")))
        return [
            ("silent", int(end.split()[1]))
            if end.startswith("wrong")
            else ("masked" if end == right else "latent", None)
            for end in ends
        ]
