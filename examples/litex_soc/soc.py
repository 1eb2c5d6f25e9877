"""A LiteX SoC whose main RAM has ECC: VexRiscv, the bridge, and LiteDRAM's controller.

simulate.py and ulx3s.py each give it a clock and a PHY.
"""

import shutil
import subprocess
from pathlib import Path

from litex.soc.cores.cpu import vexriscv
from litex.soc.integration.builder import Builder, soc_directory
from litex.soc.integration.common import get_mem_data
from litex.soc.integration.soc_core import SoCCore

from eccforge.export import add_ecc_sdram

HERE = Path(__file__).resolve().parent
CLOCK_HZ = 50_000_000
GCC = "riscv64-unknown-elf-gcc"


class EccSoC(SoCCore):
    def __init__(self, platform, crg, phy, chip, *, size=None, **core):
        self.crg = crg
        memories = {"integrated_rom_size": 0x1000, "integrated_sram_size": 0x800}
        super().__init__(platform, CLOCK_HZ, cpu_variant="minimal", with_timer=False, **memories, **core)
        self.ddrphy = phy
        self.design = add_ecc_sdram(self, "secded:32", phy=phy, module=chip, size=size)

    def init_mems(self, **_):
        """LiteX calls this once the headers are written. The firmware is compiled against them, into the ROM."""
        self.init_rom("rom", compile_firmware(self, HERE / "firmware.c"), auto_size=False)


def compile_firmware(soc: SoCCore, source: Path) -> list[int]:
    """Compile one C file against the SoC's headers, and return the words of its ROM."""
    includes = [soc.builder.include_dir, Path(soc_directory, "software/include"), Path(vexriscv.__file__).parent]
    image = Path(soc.builder.software_dir, f"{source.stem}.bin")
    program = image.with_suffix(".elf")
    flags = [*soc.cpu.gcc_flags.split(), "-Os", "-Wall", "-Werror", "-ffreestanding", "-nostdlib"]
    flags += [f"-I{folder}" for folder in includes]
    regions = soc.bus.regions
    flags += [f"-Wl,--defsym={name}_origin={regions[name].origin}" for name in ("rom", "sram")]
    flags += [f"-Wl,--defsym={name}_size={regions[name].size}" for name in ("rom", "sram")]
    subprocess.run([GCC, *flags, "-T", HERE / "firmware.ld", source, "-o", program], check=True)
    subprocess.run([GCC.replace("gcc", "objcopy"), "-O", "binary", program, image], check=True)
    return get_mem_data(str(image), soc.bus.data_width, "little")


class BareBuilder(Builder):
    """Leaves out LiteX's BIOS, and with it the need for its C library and Meson."""

    def _generate_includes(self, with_bios):
        super()._generate_includes(with_bios=False)


def write_sources(soc: SoCCore, folder: Path, *, bios: bool = False) -> list[Path]:
    """Compile the firmware or LiteX's BIOS, and return the Verilog files.

    They are all in folder/gateware, and the top module is `soc`.
    """
    if not shutil.which(GCC):
        raise SystemExit(f"{GCC} is not on PATH; on Debian or Ubuntu: apt install gcc-riscv64-unknown-elf")
    kind = Builder if bios else BareBuilder
    builder = kind(soc, output_dir=str(folder), compile_software=bios, compile_gateware=False)
    builder.build(build_name="soc")
    gateware = Path(builder.gateware_dir)
    sources = [Path(source[0]) for source in soc.platform.sources]
    return [path if path.parent.samefile(gateware) else Path(shutil.copy(path, gateware)) for path in sources]
