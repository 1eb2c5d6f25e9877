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
from typing import Any

from ..golden import InputError
from ..golden.errors import check_range, quoted
from ..hdl import Design
from ..hdl.text.verilog import Port
from ..toolchain.files import scratch
from ..toolchain.fpga import Tools
from ..toolchain.process import run
from .generated import generated

# The chip, its synthesis command and its options for nextpnr. Without -nowidelut, one ECP5 function can take
# up to eight LUTs.
FAMILIES = {
    "ice40": ("iCE40 HX8K", "synth_ice40", "--hx8k --package ct256 --pcf-allow-unconstrained"),
    "ecp5": (
        "ECP5 25F, grade 6",
        "synth_ecp5 -nowidelut",
        "--25k --package CABGA381 --speed 6 --lpf-allow-unconstrained",
    ),
}
_LUTS_IN = {"SB_LUT4": 1, "LUT4": 1, "CCU2C": 2}


@dataclass(frozen=True)
class Measurement:
    """`mhz` is the median over the placer's seeds; None if there were none."""

    luts: int
    flops: int
    block_rams: int
    mhz: float | None


def _framed(top: str, ports: Sequence[Port], skip: Collection[str], tie: Mapping[str, int]) -> str:
    sides = {"inputs": 0, "outputs": 0}
    joints = []
    for port in ports:
        if port.name == "clk":
            joints.append(".clk(clk)")
        elif port.is_input and port.name in tie:
            joints.append(f".{port.name}({port.width}'d{tie[port.name]})")
        elif port.is_input or port.name not in skip:
            side = "inputs" if port.is_input else "outputs"
            joints.append(f".{port.name}({side}[{sides[side]} +: {port.width}])")
            sides[side] += port.width
    if not all(sides.values()):
        raise InputError("--skip and --tie must leave at least one input and one output")
    inputs, outputs = (f"[{width - 1}:0]" for width in sides.values())
    lines = [
        f"(* keep_hierarchy *) module core(input clk, input {inputs} inputs, output {outputs} outputs);",
        f"  {top} dut({', '.join(joints)});",
        "endmodule",
        "module frame(input clk, input serial);",
        f"  reg {inputs} inputs;",
        f"  wire {outputs} outputs;",
        f"  (* keep *) reg {outputs} caught;",
        "  always @(posedge clk) begin inputs <= {inputs, serial}; caught <= outputs; end",
        "  core core(clk, inputs, outputs);",
        "endmodule",
    ]
    return "\n".join(lines) + "\n"


def _synthesise(tools: Tools, family: str, top: str, folder: Path) -> Counter[str]:
    steps = [f"read_verilog -sv {top}.v frame.v", f"{FAMILIES[family][1]} -top frame"]
    steps += [
        "setattr -mod -unset keep_hierarchy",
        "setattr -unset keep_hierarchy",
        "flatten core",
        "write_json net.json",
    ]
    run(tools.command("yosys", ["-q", "-p", "; ".join(steps)], folder))
    cells = json.loads((folder / "net.json").read_text())["modules"]["core"]["cells"]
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
    placer = f"nextpnr-{family}"
    for tool in ("yosys", *[placer] * bool(seeds)):
        tools.locate(tool)
    with scratch() as folder:
        (folder / f"{top}.v").write_text(verilog)
        (folder / "frame.v").write_text(_framed(top, ports, skip, tie or {}))
        cells = _synthesise(tools, family, top, folder)
        options = [*FAMILIES[family][2].split(), "--json", "net.json", "--freq", "300", "--timing-allow-fail", "-q"]
        reports = {f"timing{seed}.json": str(seed) for seed in range(1, seeds + 1)}
        run(
            *(
                tools.command(placer, [*options, "--seed", seed, "--report", name], folder)
                for name, seed in reports.items()
            )
        )
        clocks = [json.loads((folder / name).read_text())["fmax"].values() for name in reports]
    rates = [min(clock["achieved"] for clock in each) for each in clocks if each]
    return Measurement(
        sum(count * _LUTS_IN.get(kind, 0) for kind, count in cells.items()),
        sum(count for kind, count in cells.items() if "FF" in kind),
        sum(count for kind, count in cells.items() if kind.startswith(("SB_RAM", "DP16KD", "PDPW16KD"))),
        round(statistics.median(rates), 1) if rates else None,
    )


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
    _check_names([port for each in built for port in each.ports], skip, tie or {})
    rows: list[dict[str, Any]] = []
    for (design, each), family in product(zip(designs, built, strict=True), families):
        found = measure(each.verilog, design.top, each.ports, family, tools, seeds=seeds, skip=skip, tie=tie)
        bits = design.kind.bits_per_cycle(design.code, design.settings, each.latency)
        rate = found.mhz and round(bits * found.mhz / 1000, 2)
        about = {"top": design.top, "block": design.block, "family": family, "chip": FAMILIES[family][0]}
        rows.append({**about, **asdict(found), "latency": each.latency, "gbit_per_s": rate})
        progress(len(rows) / len(designs) / len(families))
    return rows


def _check_names(ports: Sequence[Port], skip: Collection[str], tie: Mapping[str, int]) -> None:
    for option, names, is_input in (("--skip", skip, False), ("--tie", tie, True)):
        known = {port.name: port.width for port in ports if port.is_input == is_input and port.name != "clk"}
        for name in names:
            if name not in known:
                raise InputError(f"{option} {quoted(name)} is none of {', '.join(known)}")
            if is_input and tie[name] >> known[name]:
                raise InputError(f"--tie {name}={tie[name]} does not fit in its {known[name]} bits")
