"""Run PicoRV32's firmware on a plain RAM, and then on that and on eccforge's SRAM while stored bits flip.

It needs Icarus Verilog, riscv64-unknown-elf-gcc, and `pip install pythondata-cpu-picorv32`.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pythondata_cpu_picorv32

from eccforge.hdl import Design

HERE = Path(__file__).resolve().parent
COMPILER = "riscv64-unknown-elf-gcc"
DEPTH = 512
FLIP_EVERY = 200  # cycles


def build(folder: Path) -> None:
    """Write the firmware for the plain RAM, and the SRAM with the same firmware in it."""
    options = ["-march=rv32i", "-mabi=ilp32", "-Os", "-nostdlib", "-ffreestanding", "-Wl,--no-warn-rwx-segments"]
    sources = ["-T", str(HERE / "firmware.ld"), str(HERE / "firmware.c")]
    subprocess.run([COMPILER, *options, *sources, "-o", "firmware.elf"], cwd=folder, check=True)
    subprocess.run(["riscv64-unknown-elf-objcopy", "-Obinary", "firmware.elf", "firmware.bin"], cwd=folder, check=True)

    image = (folder / "firmware.bin").read_bytes().ljust(4 * DEPTH, b"\0")
    words = [int.from_bytes(image[start : start + 4], "little") for start in range(0, len(image), 4)]
    (folder / "firmware.hex").write_text("".join(f"{word:08x}\n" for word in words))

    options_of_sram = {"depth": DEPTH, "lanes": 4, "scrub": True, "inject": False, "init": folder / "firmware.elf"}
    (folder / "main_sram.v").write_text(Design("secded:8", "sram", "main", options_of_sram).verilog)


def simulate(folder: Path, *, ecc: bool, flip_every: int) -> str:
    """Return what the bench prints."""
    processor = Path(pythondata_cpu_picorv32.data_location, "picorv32.v")
    sources = [str(HERE / "bench.v"), str(HERE / "soc.v"), "main_sram.v", str(processor)]
    options = ["-s", "bench", f"-Pbench.FLIP_EVERY={flip_every}", *(["-DECC"] if ecc else [])]
    subprocess.run(["iverilog", *options, "-o", "bench.vvp", *sources], cwd=folder, check=True)
    return subprocess.run(["vvp", "-n", "bench.vvp"], cwd=folder, check=True, capture_output=True, text=True).stdout


def main() -> None:
    for program in (COMPILER, "iverilog"):
        if not shutil.which(program):
            sys.exit(f"this example needs {program}, which is not on the PATH")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build(folder)
        print("plain RAM:", simulate(folder, ecc=False, flip_every=0), end="")
        print("plain RAM:", simulate(folder, ecc=False, flip_every=FLIP_EVERY), end="")
        print("ECC SRAM: ", simulate(folder, ecc=True, flip_every=FLIP_EVERY), end="")


if __name__ == "__main__":
    main()
