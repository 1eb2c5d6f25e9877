"""The cells of one row of each kind of table. Our designs and the peers' go through the same functions."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from cases import Case

from eccforge.flow.cells import measure_cells
from eccforge.flow.liberty import read_library
from eccforge.flow.report import Measurement, measure, synthesise
from eccforge.toolchain import ToolMissing
from eccforge.toolchain.files import scratch
from eccforge.toolchain.fpga import Tools


class Measure(NamedTuple):
    heading: list[str]
    cells: Callable[[Case], list[str]]


def _placed(case: Case, families: list[str]) -> list[Measurement | None]:
    text, ports, top = case.source()
    how: dict[str, Any] = {"seeds": 1 if case.large else case.seeds, "skip": case.use.skip, "tie": case.use.tie}
    return [
        None if case.large and family == "ice40" else measure(text, top, ports, family, Tools(), **how)
        for family in families
    ]


def _size_and_speed(found: Measurement | None) -> str:
    return f"{found.luts} / {found.mhz:.1f}" if found else "-"


def _both(case: Case, *keys: str) -> list[str]:
    found = _placed(case, ["ice40", "ecp5"])
    counts = ([str(getattr(each, key)) for each in found if each] for key in keys)
    return [*map(_size_and_speed, found), *(", ".join(dict.fromkeys(pair)) for pair in counts)]


def _on_ice40(case: Case) -> list[str]:
    (found,) = _placed(case, ["ice40"])
    return [_size_and_speed(found), str(found.flops if found else "-")]


def _xilinx(case: Case) -> list[str]:
    text, ports, top = case.source()
    with scratch() as folder:
        found = synthesise(text, top, ports, case.use, "synth_xilinx -flatten -nowidelut -noiopad", Tools(), folder)
    return [str(sum(count for kind, count in found.items() if kind.startswith("LUT") or kind == "INV"))]


def in_cells(liberty: Path) -> Measure:
    def cells(case: Case) -> list[str]:
        text, ports, top = case.source()
        found = measure_cells(text, top, ports, read_library(liberty), Tools(), case.use)
        if found.ns is None:
            raise ToolMissing("the published delays are OpenSTA's; on Debian or Ubuntu: apt install opensta")
        return [f"{found.area:.0f} / {found.ns:.2f}"]

    return Measure(["area / ns"], cells)


_FAMILIES = ["iCE40 LUTs / MHz", "ECP5 LUTs / MHz", "flip-flops"]
LOGIC = Measure(_FAMILIES, lambda case: _both(case, "flops"))
WITH_RAM = Measure([*_FAMILIES, "block RAMs", "LUT RAMs"], lambda case: _both(case, "flops", "block_rams", "lut_rams"))
ICE40 = Measure([_FAMILIES[0], "flip-flops"], _on_ice40)
BRIEF = Measure(_FAMILIES[:1], lambda case: _on_ice40(case)[:1])
LUT6 = Measure(["LUT6s"], _xilinx)
