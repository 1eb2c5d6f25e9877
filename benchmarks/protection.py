"""What `protect` costs on real processors, in logic and in time, and what `--harden` costs in our blocks."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import pythondata_cpu_picorv32
import pythondata_cpu_serv
import pythondata_cpu_vexriscv

from eccforge.flow.generated import generated
from eccforge.flow.outside.sources import stage
from eccforge.flow.outside.verilog import read_module
from eccforge.flow.report import Measurement, measure
from eccforge.golden import code
from eccforge.hdl import Design
from eccforge.hdl.text.ports import Port
from eccforge.sim import Rtl, protect, upset
from eccforge.toolchain.files import scratch
from eccforge.toolchain.fpga import Tools

COST_HEADING = ("design", "protected", "LUTs", "flip-flops", "block RAMs", "MHz", "LUTs, ratio", "clock, ratio")
TIME_HEADING = ("design", "memories", "flip-flops tripled", "seconds", "peak MB")
HARDENED_HEADING = (
    "`eccforge generate ...`",
    "LUTs",
    "flip-flops",
    "MHz",
    "LUTs, ratio",
    "clock, ratio",
    "silent of 200,000",
)

_SERV = Path(pythondata_cpu_serv.data_location)
_FIRMWARE = _SERV / "sw" / "zephyr_hello.hex"
_PICORV32 = Rtl(Path(pythondata_cpu_picorv32.data_location) / "picorv32.v", "picorv32")
_VEXRISCV = Rtl(Path(pythondata_cpu_vexriscv.data_location) / "VexRiscv.v", "VexRiscv")
_SERVANT = Rtl(_SERV / "servant" / "servant.v", "servant", includes=[_SERV / "servant", _SERV / "rtl", _SERV / "sw"])
_WAYS: dict[str, dict[str, Any]] = {
    "memories": {},
    "registers": {"memories": False, "registers": True},
    "both": {"registers": True},
    "both, with `--scrub`": {"registers": True, "scrub": True},
}


class _Original(NamedTuple):
    text: str
    ports: list[Port]


def _original(rtl: Rtl) -> _Original:
    """Return the sources as one file, with the firmware written out, since only that file is synthesised."""
    with scratch() as folder:
        sources = stage(rtl, folder)
        ports = [Port(port.name, port.is_input, port.width) for port in read_module(sources, rtl.top).ports]
        text = "\n".join(file.read_text("utf-8") for file in sources.files)
    stores = "".join(f"mem[{at}] = 32'h{word};\n" for at, word in enumerate(_FIRMWARE.read_text().split()))
    return _Original(text.replace("$readmemh(memfile, mem);", stores), ports)


def _on_ecp5(text: str, top: str, ports: list[Port], seeds: int) -> Measurement:
    return measure(text, top, ports, "ecp5", Tools(), seeds=seeds)


def _ratios(found: Measurement, plain: Measurement) -> list[str]:
    return [f"{found.luts / plain.luts:.2f}", f"{(found.mhz or 0) / (plain.mhz or 1):.2f}"]


def _figures(found: Measurement) -> list[str]:
    return [f"{found.luts:,}", f"{found.flops:,}", str(found.block_rams), f"{found.mhz or 0:.1f}"]


def cost_rows(seeds: int = 5) -> Iterator[list[str]]:
    for name, rtl in (("`servant`", _SERVANT), ("PicoRV32", _PICORV32)):
        text, ports = _original(rtl)
        plain = _on_ecp5(text, rtl.top, ports, seeds)
        yield [name, "nothing", *_figures(plain), "", ""]
        for way, options in _WAYS.items():
            protection = protect(rtl, **options)
            if not protection.proved:
                raise SystemExit(f"{name} is not proved")
            count = len(protection.memories)
            flags = [Port(flag, False, count) for flag in ("ecc_corrected", "ecc_uncorrectable") if count]
            found = _on_ecp5(protection.verilog, protection.top, ports + flags, seeds)
            yield [name, way, *_figures(found), *_ratios(found, plain)]


def time_rows() -> Iterator[list[str]]:
    """The whole command is timed, and the memory is that of all its processes together."""
    for name, rtl in (("`servant`", _SERVANT), ("PicoRV32", _PICORV32), ("VexRiscv, with its caches", _VEXRISCV)):
        with tempfile.TemporaryDirectory() as folder, open(Path(folder) / "result.json", "w+") as output:
            command = [sys.executable, "-m", "eccforge.cli", "protect", "--rtl", *rtl.files, "--top", rtl.top]
            command += [*(f"-I{include}" for include in rtl.includes), "--registers", "--json", "-o", folder]
            start, peak = time.perf_counter(), 0
            process = psutil.Popen(command, stdout=output)
            while process.poll() is None:
                try:
                    peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(True))))
                except psutil.NoSuchProcess:
                    continue
                time.sleep(0.02)
            seconds = time.perf_counter() - start
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, command)
            output.seek(0)
            result = json.load(output)
        yield [name, str(len(result["memories"])), f"{result['registers']:,}", f"{seconds:.0f}", f"{peak / 1e6:.0f}"]


def hardened_rows(blocks: tuple[tuple[str, str, dict[str, Any]], ...]) -> Iterator[list[str]]:
    for name, block, options in blocks:
        designs = [Design(code(name), block, None, options | {"harden": harden}) for harden in (False, True)]
        built = [generated(design) for design in designs]
        plain, found = (_on_ecp5(each.text, designs[0].top, each.ports, 3) for each in built)
        flags = "".join(f" --{option.replace('_', '-')} {value}" for option, value in options.items())
        command = f"{name} --block {block}{flags} --harden"
        luts, flops, _, mhz = _figures(found)
        silent = upset(designs[1], trials=200_000).outcomes["silent"]
        yield [f"`{command}`", luts, flops, mhz, *_ratios(found, plain), str(silent)]
