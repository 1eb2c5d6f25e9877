"""Ask a simulator for the ports of a module."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from . import verilator
from .process import run
from .simulators import icarus_compile


class ModulePort(NamedTuple):
    name: str
    is_input: bool
    width: int
    low: int = 0

    def __str__(self) -> str:
        return f"{self.name}[{self.low + self.width - 1}:{self.low}]" if self.width > 1 else self.name


def _beside(sources: Sequence[Path]) -> list[str]:
    return [f"-I{source.parent / 'beside'}" for source in sources]


def module_ports(simulator: str, sources: Sequence[Path], top: str, folder: Path) -> list[ModulePort]:
    if simulator == "verilator":
        run(verilator.translate(sources, top, folder, _beside(sources)))
        declared = re.findall(r"VL_(IN|OUT|INOUT)(?:\d*|W)\(&(\w+),(\d+),(\d+)", (folder / "Vtop.h").read_text())
        return [
            ModulePort(_unescaped(name), side == "IN", int(high) - int(low) + 1, int(low))
            for side, name, high, low in declared
        ]
    run(icarus_compile(sources, [top], folder, _beside(sources)))
    text = (folder / "sim.vvp").read_text(errors="replace")
    scope = next(part for part in re.split(r"\nS_\w+ \.scope ", text) if part.startswith(f'module, "{top}" "{top}"'))
    ranges = {name: min(int(a), int(b)) for name, a, b in re.findall(r'\.(?:net|var)\S* "(.*)", (\d+) (\d+)', scope)}
    return [
        ModulePort(name, side == "INPUT", int(width), ranges.get(name, 0))
        for side, width, name in re.findall(r'\.port_info \d+ /(\w+) (\d+) "(.*)"', scope)
    ]


def _unescaped(name: str) -> str:
    """Verilator marks the names that C++ keeps for itself, and writes odd characters in hexadecimal."""
    return re.sub(r"__0([0-9A-F]{2})", lambda found: chr(int(found[1], 16)), name.removeprefix("__SYM__"))
