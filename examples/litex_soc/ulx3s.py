"""Build the SoC for the ULX3S and its SDRAM with YoWASP's tools. The bitstream has not been run on a board.

Run it with `python examples/litex_soc/ulx3s.py`. It fails if the design misses its clock.
"""

import argparse
import json
import logging
from pathlib import Path

from litedram.modules import MT48LC16M16
from litedram.phy import GENSDRPHY
from litex.build.generic_platform import IOStandard, Pins
from litex.build.io import DDROutput
from litex.gen import LiteXModule
from litex.soc.cores.clock import ECP5PLL
from litex_boards.platforms.radiona_ulx3s import Platform
from migen import ClockDomain, Signal
from soc import CLOCK_HZ, EccSoC, write_sources

from eccforge.toolchain.fpga import Tools
from eccforge.toolchain.process import run


class Clocks(LiteXModule):
    """The system's clock, and the SDRAM's a quarter of a cycle later. Button F1 resets."""

    def __init__(self, platform: Platform) -> None:
        self.rst = Signal()
        self.cd_sys = ClockDomain("sys")
        self.cd_sdram = ClockDomain("sdram")
        self.pll = ECP5PLL()
        self.pll.register_clkin(platform.request("clk25"), 25e6)
        self.pll.create_clkout(self.cd_sys, CLOCK_HZ)
        self.pll.create_clkout(self.cd_sdram, CLOCK_HZ, phase=90, with_reset=False)
        self.comb += self.pll.reset.eq(platform.request("rst") | self.rst)
        self.specials += DDROutput(1, 0, platform.request("sdram_clock"), self.cd_sdram.clk)


def board_soc(size: int) -> EccSoC:
    platform = Platform(device=f"LFE5U-{size}F")
    phy = GENSDRPHY(platform.request("sdram"), CLOCK_HZ)
    soc = EccSoC(platform, Clocks(platform), phy, MT48LC16M16(CLOCK_HZ, "1:1"))
    # The ESP32 loads a bitstream of its own if it sees its GPIO0 low.
    platform.add_extension([("esp32_gpio0", 0, Pins("L2"), IOStandard("LVCMOS33"))])
    soc.comb += platform.request("esp32_gpio0").eq(1)
    return soc


def build(folder: Path, size: int = 25) -> dict:
    """Write folder/gateware/soc.bit, and return nextpnr's report.

    LiteX's own script names its files by absolute paths, which YoWASP's tools cannot always reach.
    """
    sources = write_sources(board_soc(size), folder)
    gateware, tools = sources[0].parent, Tools(notify=print)
    synthesis = f"read_verilog {' '.join(path.name for path in sources)}; synth_ecp5 -top soc -json soc.json"
    chip = f"--{size}k --package CABGA381 --speed 6"
    files = "--json soc.json --lpf soc.lpf --textcfg soc.config --report report.json --log nextpnr.log"
    run(tools.command("yosys", ["-q", "-l", "yosys.log", "-p", synthesis], gateware))
    run(tools.command("nextpnr-ecp5", f"{chip} {files} --seed 1".split(), gateware))
    run(tools.command("ecppack", ["--compress", "soc.config", "soc.bit"], gateware))
    return json.loads((gateware / "report.json").read_text(encoding="utf-8"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, choices=(12, 25, 45, 85), default=25, help="of the FPGA: 25 is the 25F")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/litex_ulx3s"), help="the build's folder")
    arguments = parser.parse_args()
    logging.disable(logging.INFO)
    report = build(arguments.output, arguments.size)
    for clock, speed in report["fmax"].items():
        print(f"{clock}: {speed['achieved']:.1f} MHz, and needs {speed['constraint']:.1f}")
    for cell in ("TRELLIS_COMB", "TRELLIS_FF", "DP16KD"):
        print(f"{cell}: {report['utilization'][cell]['used']}")
    print(f"wrote {arguments.output / 'gateware' / 'soc.bit'}")
