"""Run the SoC in Verilator on LiteDRAM's model of an SDRAM, and flip bits of the model under the firmware.

Run it with `python examples/litex_soc/simulate.py`.
"""

import argparse
import contextlib
import logging
import random
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

from litedram import modules
from litedram.phy.model import BankModel, SDRAMPHYModel, sdram_module_nphases
from litex.build.generic_platform import Pins, Subsignal
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from migen import Memory
from soc import CLOCK_HZ, HERE, EccSoC, write_sources

from eccforge.golden.blocks.inband import InbandLayout
from eccforge.toolchain import verilator

SIZE = 0x4000  # of the chip's bytes: four rows of each bank of the ULX3S's SDRAM
CHIP_BITS = 16
STEP_CYCLES = 2000
PATIENCE_CYCLES = 5_000_000
UART = {
    f"{side}_{part}": bits for side in ("source", "sink") for part, bits in (("valid", 1), ("ready", 1), ("data", 8))
}
PINS = [("sys_clk", 0, Pins(1)), ("serial", 0, *(Subsignal(name, Pins(bits)) for name, bits in UART.items()))]


class VerilogOnly(SimPlatform):
    """Writes the SoC's Verilog, and none of LiteX's own simulator."""

    def build(self, soc, build_dir, build_name, **_):
        with contextlib.chdir(build_dir):
            fragment = soc.get_fragment()
            self.finalize(fragment)
            self.get_verilog(fragment, name=build_name).write(f"{build_name}.v")
            self.add_source(f"{build_name}.v")


class Model:
    """The compiled SoC, with one of LiteDRAM's chips on a bus of `bits`. The other keywords are SoCCore's."""

    def __init__(self, folder: Path, chip_name: str = "MT48LC16M16", bits: int = CHIP_BITS, **core) -> None:
        kind = getattr(modules, chip_name)
        chip = kind(CLOCK_HZ, f"1:{sdram_module_nphases[kind.memtype]}")
        phy = SDRAMPHYModel(chip, data_width=bits, clk_freq=CLOCK_HZ)
        banks = [bank for _, bank in phy._submodules if isinstance(bank, BankModel)]
        for number, bank in enumerate(banks):
            (array,) = (special for special in bank._fragment.specials if isinstance(special, Memory))
            array.name_override = f"dram_bank{number}"
        self.banks, self.row_bits = len(banks), bits << chip.geom_settings.colbits

        platform = VerilogOnly("sim", PINS)
        crg = CRG(platform.request("sys_clk"))
        sources = self.write_soc(folder, platform, crg, phy, chip, uart_name="sim", **core)
        self.folder = sources[0].parent

        public, main = self.folder / "banks.vlt", self.folder / "bench.cpp"
        public.write_text('`verilator_config\npublic_flat_rw -module "soc" -var "dram_bank?"\n', encoding="utf-8")
        arrays = ", ".join(f"root->soc->dram_bank{number}" for number in range(self.banks))
        bench = (HERE / "bench.cpp").read_text(encoding="utf-8")
        main.write_text(f"#define BANKS(root) {arrays}\n{bench}", encoding="utf-8")
        options = ["--output-split", "0", "--x-initial", "0"]
        self.program = verilator.build([public, *sources], "soc", main, self.folder, options=options)

    def write_soc(self, folder: Path, *parts, **core) -> list[Path]:
        """Build the SoC from its platform, clock, PHY and chip, and return its Verilog files."""
        # As on the board, the fill takes longer than the bus's own timeout.
        soc = EccSoC(*parts, size=SIZE, bus_timeout=256, **core)
        self.layout = InbandLayout(soc.design.code, SIZE)
        return write_sources(soc, folder)

    def locate(self, place: int) -> tuple[int, int]:
        """The bank and its bit, for a bit of the raw memory. LiteDRAM's addresses are row, bank, column."""
        stripe, bit = divmod(place, self.row_bits)
        row, bank = divmod(stripe, self.banks)
        return bank, row * self.row_bits + bit


class Run:
    """The model from power-on."""

    def __init__(self, model: Model) -> None:
        self.model, self.text, self.flips = model, "", list[int]()
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([model.program], cwd=model.folder, stdin=pipe, stdout=pipe, encoding="ascii")

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.communicate()

    def flip(self, word: int, bits: Iterable[int]) -> None:
        """Flip these bits of a word's codeword, where the model stores them."""
        places = self.model.layout.places(word)
        self.flips += [number for bit in bits for number in self.model.locate(places[bit])]

    def line(self, meanwhile=lambda: None) -> str:
        """Run until the firmware has printed a line."""
        for _ in range(PATIENCE_CYCLES // STEP_CYCLES):
            if "\n" in self.text:
                line, self.text = self.text.split("\n", 1)
                return line.strip("\r")
            meanwhile()
            print(STEP_CYCLES, *self.flips, file=self.process.stdin, flush=True)
            self.flips = []
            self.text += bytes.fromhex(self.process.stdout.readline()).decode("ascii")
        raise TimeoutError(f"the firmware printed no line in {PATIENCE_CYCLES} cycles")

    def rest_of_pass(self) -> Iterator[str]:
        while not (line := self.line()).startswith("pass"):
            yield line
        yield line


def story(model: Model) -> Iterator[str]:
    """What the firmware prints, and after `#` what is done to the model."""
    code, chance = model.layout.code, random.Random(1)
    # No word is struck twice, which could make a double error.
    words = chance.sample(range(model.layout.words), model.layout.words)
    with Run(model) as run:
        yield run.line()
        yield f"# a bit flips every {STEP_CYCLES} cycles while the firmware writes and reads"
        yield run.line(lambda: run.flip(words.pop(), [chance.randrange(code.n)]))
        yield from run.rest_of_pass()
        yield f"# each of a codeword's {code.n} bits flips, in a word of its own"
        for bit in range(code.n):
            run.flip(words.pop(), [bit])
        yield from run.rest_of_pass()
        yield from run.rest_of_pass()
        word = max(words)
        yield f"# two bits flip in the word at offset {word * model.layout.word_bytes:#x}"
        run.flip(word, [0, code.n - 1])
        yield from run.rest_of_pass()
        yield from run.rest_of_pass()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/litex_sim"), help="the build's folder")
    arguments = parser.parse_args()
    logging.disable(logging.INFO)
    for told in story(Model(arguments.output)):
        print(told, flush=True)
