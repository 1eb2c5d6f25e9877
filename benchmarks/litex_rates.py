"""The speed of a LiteX SoC's main RAM, with `add_ecc_sdram` and with plain `add_sdram`.

Each SoC is compiled once, with the example's simulator, and run twice: first with LiteX's BIOS in its ROM, and then
with litex_workloads.c. Every figure is a count of simulated cycles, so none depends on the machine.
"""

import logging
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from litex.soc.integration.soc_core import SoCCore
from page import ROOT

from eccforge.export import add_ecc_sdram

sys.path.append(str(ROOT / "examples" / "litex_soc"))
from simulate import Model, Run
from soc import CLOCK_HZ, compile_firmware, write_sources


class _System(NamedTuple):
    chip: str
    bits: int
    cpu: str  # the variant of VexRiscv


_SYSTEMS = {
    "DDR3": _System("MT41K64M16", 16, "standard"),
    "DDR3, 32 bits": _System("MT41K64M16", 32, "standard"),
    "SDR": _System("MT48LC16M16", 16, "standard"),
    "SDR, no CPU caches": _System("MT48LC16M16", 16, "minimal"),
}
HEADING = ["work", *_SYSTEMS]
_TITLES = {
    "Write": "the BIOS's write speed",
    "Read": "the BIOS's read speed",
    "copy": "a copy, word by word",
    "code": "code without branches",
    "random_reads": "words read at random",
    "random_writes": "words written at random",
    "small_reads": "6 KiB read over and over",
    "byte_writes": "bytes written in order",
}
_RAW_BYTES = 128 << 10
_TESTED_BYTES = 64 << 10  # eight times the L2 cache
_MIB = 1 << 20
_BUILD = ROOT / "build" / "litex_rates"


class _Result(NamedTuple):
    rates: dict[str, float]  # in MiB/s, by the keys of _TITLES
    checksums: list[int]


class _BiosModel(Model):
    """A SoC with LiteX's BIOS, and a main RAM with or without `ecc`."""

    def write_soc(self, folder: Path, *parts: Any, ecc: bool, **core: Any) -> list[Path]:
        platform, crg, phy, chip = parts
        self.soc = soc = SoCCore(platform, CLOCK_HZ, integrated_rom_size=0x8000, **core)
        soc.crg = crg
        soc.ddrphy = phy
        if ecc:
            add_ecc_sdram(soc, phy=phy, module=chip, size=_RAW_BYTES)
        else:
            soc.add_sdram(phy=phy, module=chip, size=_RAW_BYTES)
        soc.add_constant("MEMTEST_DATA_SIZE", _TESTED_BYTES)

        # The C library takes most of the BIOS's build, and is the same for each SoC with one kind of CPU.
        library = folder / "software" / "libc"
        built = next(folder.parent.glob("*/software/libc/libc.a"), None)
        if built and not library.exists():
            shutil.copytree(built.parent, library)
        # The BIOS's makefiles call meson, ninja and python3.
        with mock.patch.dict(os.environ, PATH=sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]):
            return write_sources(soc, folder, bios=True)


def _bios_rates(model: _BiosModel) -> dict[str, float]:
    """Return the speeds that the BIOS prints once its memory test has passed."""
    printed = ""
    with Run(model) as run:
        while "Read speed" not in printed:
            printed += run.line() + "\n"
            if "Memtest KO" in printed:
                raise RuntimeError(f"the BIOS's memory test failed:\n{printed}")
    return {name: float(rate) for name, rate in re.findall(r"(Write|Read) speed: ([\d.]+)MiB/s", printed)}


def _measure(system: _System, *, ecc: bool) -> _Result:
    folder = _BUILD / system.cpu / f"{system.chip}_{system.bits}_{'ecc' if ecc else 'plain'}"
    model = _BiosModel(folder, system.chip, system.bits, ecc=ecc, cpu_variant=system.cpu)
    result = _Result(_bios_rates(model), [])

    # The model reads its ROM from this file each time that it starts.
    words = compile_firmware(model.soc, Path(__file__).with_name("litex_workloads.c"))
    (model.folder / "soc_rom.init").write_text("".join(f"{word:08x}\n" for word in words), encoding="ascii")
    with Run(model) as run:
        while line := run.line():
            name, *numbers = line.split()
            size, cycles, checksum = (int(number, 16) for number in numbers)
            result.rates[name] = size / cycles * CLOCK_HZ / _MIB
            result.checksums.append(checksum)
    return result


def _column(system: _System) -> list[str]:
    ours = _measure(system, ecc=True)
    plain = _measure(system, ecc=False)
    if ours.checksums != plain.checksums:
        raise RuntimeError(f"the two SoCs of {system} did not read the same data")
    rates = [(ours.rates[name], plain.rates[name]) for name in _TITLES]
    return [f"{rate:.1f} / {plain_rate:.1f} = {rate / plain_rate:.2f}" for rate, plain_rate in rates]


def rows() -> Iterator[list[str]]:
    logging.disable(logging.INFO)
    columns = [_column(system) for system in _SYSTEMS.values()]
    for row in zip(_TITLES.values(), *columns, strict=True):
        yield list(row)
