"""From a board and a code to a bitstream."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.build import ResourceError

from ..flow.generated import generator_identity
from ..golden import InputError, LinearCode
from ..hdl import Hardened
from ..toolchain import ToolFailed
from ..toolchain.files import cached, digest, scratch
from ..toolchain.fpga import FPGA_TOOLS, Tools
from ..toolchain.process import run
from .board import Board
from .pins import OnPins, divisor_for, gateware_for
from .protocol import BAUD

_RESOURCES = {
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "DP16KD": "block RAMs",
}
# Yosys heeds `no_rw_check` only in Verilog, and Amaranth gives it RTLIL. Without this it would build a bypass round
# the RAM, for which the iCEstick has no room. Hardened gateware is Verilog, so it needs none of this.
_NO_BYPASS = "proc; memory_collect; setparam -set RD_COLLISION_X_MASK 1'b1 a:no_rw_check"


@dataclass(frozen=True)
class Bitstream:
    """A built bitstream. `resources` gives, for each kind of cell, the number used and the number on the chip."""

    file_name: str
    content: bytes
    resources: dict[str, tuple[int, int]]
    clock_mhz: float
    reached_mhz: float


def bitstream_name(board: Board) -> str:
    """Return the name of the board's bitstream file, whose suffix depends on the FPGA family."""
    is_ecp5 = getattr(board.load_platform(), "family", "") == "ecp5"
    return f"{board.name}.{'bit' if is_ecp5 else 'bin'}"


def build(board: Board, code: LinearCode, tools: Tools, *, baud: int = BAUD, harden: bool = False) -> Bitstream:
    """Build the self-test gateware for a board, or take the same build from the cache.

    Raises `ToolFailed` if the design does not fit or misses timing.
    """
    platform, name = board.load_platform(), bitstream_name(board)
    programs = [part for tool in platform.required_tools if tool in FPGA_TOOLS for part in tools.locate(tool)]
    divisor = divisor_for(board, platform, baud)
    gateware = gateware_for(board, platform, code, divisor)
    top = OnPins(board, Hardened(gateware) if harden else gateware)
    try:
        plan = platform.prepare(top, "top", emit_src=False, script_after_read="" if harden else _NO_BYPASS)
    except (ResourceError, NameError) as error:
        raise InputError(f"cannot use the pins of {board.platform}: {error}") from None
    files = plan.files
    # What else a platform lists, such as dfu-suffix, prepares the file for another programmer than ours.
    commands = [command for command in json.loads(files["build_top.json"])["commands"] if command[0] in FPGA_TOOLS]

    def make(results: Path) -> None:
        with scratch() as folder:
            for file, content in files.items():
                (folder / file).write_bytes(content.encode() if isinstance(content, str) else content)
            for tool, *arguments in commands:
                if tool.startswith("nextpnr"):
                    _place(board, code, tools, [tool, *arguments], folder, is_hardened=harden)
                else:
                    run(tools.command(tool, arguments, folder))
            (results / "bitstream").write_bytes((folder / f"top{Path(name).suffix}").read_bytes())
            (results / "report.json").write_bytes((folder / "report.json").read_bytes())

    with scratch() as results:
        key = digest(generator_identity(), tools.identity(), *programs, *files.values())
        cached("bitstreams", key, results, make)
        report = json.loads((results / "report.json").read_text("utf-8"))
        content = (results / "bitstream").read_bytes()
    clock_mhz = platform.default_clk_frequency / 1e6
    return Bitstream(name, content, _resources(report), clock_mhz, _slowest(report)["achieved"])


def _resources(report: dict[str, Any]) -> dict[str, tuple[int, int]]:
    """Return the cells used and available, from nextpnr's report."""
    resources = {}
    for cell, label in _RESOURCES.items():
        if cell in report["utilization"]:
            count = report["utilization"][cell]
            resources[label] = (count["used"], count["available"])
    return resources


def _slowest(report: dict[str, Any]) -> dict[str, float]:
    """Return the clock in nextpnr's report that has the least margin."""
    clocks: list[dict[str, float]] = list(report["fmax"].values())
    return min(clocks, key=lambda clock: clock["achieved"] / clock["constraint"])


def _place(
    board: Board, code: LinearCode, tools: Tools, command: list[str], folder: Path, *, is_hardened: bool
) -> None:
    """Run nextpnr. If the design does not fit or misses timing, raise an error that says what to try."""
    if is_hardened:
        remedy = "try a shorter code, or leave out --harden, which more than doubles the logic"
    elif code.name == board.code:
        remedy = "try --code hamming:4"
    else:
        remedy = f"{board.code}, this board's default, is small enough"
    try:
        run(tools.command(command[0], [*command[1:], "--timing-allow-fail", "--report", "report.json"], folder))
    except ToolFailed as error:
        log_file = folder / "top.tim"
        log = log_file.read_text("utf-8") if log_file.exists() else error.log
        for cell, used, available in re.findall(r"(\w+): +(\d+)/ *(\d+) ", log):
            if int(used) > int(available):
                need = f"{used} {_RESOURCES.get(cell, cell)} of {available}"
                raise ToolFailed(f"{code.name} does not fit {board.name}: it needs {need}; {remedy}", log) from None
        raise
    clock = _slowest(json.loads((folder / "report.json").read_text("utf-8")))
    if clock["achieved"] < clock["constraint"]:
        speeds = f"{clock['achieved']:.1f} MHz of the {clock['constraint']:g} MHz that {board.name} needs"
        raise ToolFailed(f"timing is missed: {code.name} reaches {speeds}; {remedy}, or use a slower clock")
