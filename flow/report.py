"""The size and speed of a Verilog module, by Yosys and nextpnr.

The module sits between two ranks of flip-flops, so that Fmax is that of its own paths and no pin limits it.
"""

import json
import statistics
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from ..golden.errors import check_range
from ..hdl import Design
from ..hdl.text.ports import Port
from ..toolchain.files import scratch
from ..toolchain.fpga import Tools
from ..toolchain.process import run
from .framing import Use, check_names, framed
from .generated import generated


class Family(NamedTuple):
    chip: str
    synthesis: str  # the command for Yosys
    placer_options: str  # for nextpnr


FAMILIES = {
    "ice40": Family("iCE40 HX8K", "synth_ice40", "--hx8k --package ct256 --pcf-allow-unconstrained"),
    # Without -nowidelut, one ECP5 function can take up to eight LUTs.
    "ecp5": Family(
        "ECP5 25F, grade 6", "synth_ecp5 -nowidelut", "--25k --package CABGA381 --speed 6 --lpf-allow-unconstrained"
    ),
}
_LUTS_IN = {"SB_LUT4": 1, "LUT4": 1, "CCU2C": 2}


@dataclass(frozen=True)
class Measurement:
    """`mhz` is the median over the placer's seeds; None if there were none. `lut_rams` are ECP5's, of 16 by 4 bits."""

    luts: int
    flops: int
    block_rams: int
    mhz: float | None
    lut_rams: int = 0


def synthesise(
    verilog: str, top: str, ports: Sequence[Port], use: Use, command: str, tools: Tools, folder: Path
) -> Counter[str]:
    """Write net.json in `folder` by one of Yosys's `synth_` commands, and count the module's own cells."""
    (folder / f"{top}.v").write_bytes(verilog.encode())
    (folder / "frame.v").write_bytes(framed(top, ports, use).encode())
    steps = [
        f"read_verilog -sv {top}.v frame.v",
        f"{command} -top frame",
        "setattr -mod -unset keep_hierarchy",
        "setattr -unset keep_hierarchy",
        "flatten core",
        "write_json net.json",
    ]
    run(tools.command("yosys", ["-q", "-p", "; ".join(steps)], folder))
    cells = json.loads((folder / "net.json").read_text("utf-8"))["modules"]["core"]["cells"]
    return Counter(cell["type"] for cell in cells.values())


def measure(
    verilog: str,
    top: str,
    ports: Sequence[Port],
    family: str,
    tools: Tools,
    *,
    seeds: int = 5,
    skip: Collection[str] = (),
    tie: Mapping[str, int] | None = None,
) -> Measurement:
    """`skip` names outputs to leave open, and `tie` inputs to hold constant."""
    check_range("the number of seeds", seeds, 0, 100)
    tools.locate("yosys")
    if seeds:
        tools.locate(f"nextpnr-{family}")
    with scratch() as folder:
        cells = synthesise(verilog, top, ports, Use(skip, tie or {}), FAMILIES[family].synthesis, tools, folder)
        rates = _clock_rates(family, seeds, tools, folder)
    return Measurement(
        luts=sum(count * _LUTS_IN.get(kind, 0) for kind, count in cells.items()),
        flops=sum(count for kind, count in cells.items() if "FF" in kind),
        block_rams=sum(count for kind, count in cells.items() if kind.startswith(("SB_RAM", "DP16KD", "PDPW16KD"))),
        mhz=round(statistics.median(rates), 1) if rates else None,
        lut_rams=cells["TRELLIS_DPR16X4"],
    )


def _clock_rates(family: str, seeds: int, tools: Tools, folder: Path) -> list[float]:
    """Place and route net.json once for each seed, and return the Fmax of each run in MHz."""
    options = FAMILIES[family].placer_options.split()
    options += ["--json", "net.json", "--freq", "300", "--timing-allow-fail", "-q"]
    reports = {seed: f"timing{seed}.json" for seed in range(1, seeds + 1)}
    commands = [
        tools.command(f"nextpnr-{family}", [*options, "--seed", str(seed), "--report", report], folder)
        for seed, report in reports.items()
    ]
    run(*commands)
    rates = []
    for report in reports.values():
        clocks = json.loads((folder / report).read_text("utf-8"))["fmax"].values()
        if clocks:
            rates.append(min(clock["achieved"] for clock in clocks))
    return rates


def report_on(
    designs: Sequence[Design],
    families: Sequence[str],
    tools: Tools,
    *,
    seeds: int = 5,
    skip: Collection[str] = (),
    tie: Mapping[str, int] | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> list[dict[str, Any]]:
    """A row for each design on each family. A name in `skip` or `tie` applies to the designs that have that port."""
    tools.locate("yosys")
    built = [generated(design) for design in designs]
    check_names([port for module in built for port in module.ports], Use(skip, tie or {}))
    rows: list[dict[str, Any]] = []
    for (design, module), family in product(zip(designs, built, strict=True), families):
        measured = measure(module.text, design.top, module.ports, family, tools, seeds=seeds, skip=skip, tie=tie)
        bits = design.kind.bits_per_cycle(design.code, design.settings, module.latency)
        rate = None if measured.mhz is None else round(bits * measured.mhz / 1000, 2)
        about = {"top": design.top, "block": design.block, "family": family, "chip": FAMILIES[family].chip}
        rows.append({**about, **asdict(measured), "latency": module.latency, "gbit_per_s": rate})
        progress(len(rows) / len(designs) / len(families))
    return rows
