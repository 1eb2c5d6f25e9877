"""Wrap somebody's own module so that it has our ports, and our benches can drive it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...golden import InputError
from ...golden.errors import check_range, quoted, suggestion
from ...hdl.text.verilog import Port
from ...toolchain.ports import ModulePort

TOP = "eccforge_wrapper"
_USUAL_NAMES = {
    "clk": ("clock", "clk_i", "i_clk", "aclk"),
    "rst": ("reset", "rst_i", "i_rst", "~rst_n", "~rst_ni", "~rstn", "~reset_n", "~resetn", "~aresetn"),
}
_PIECE = re.compile(r"([~!]?)([A-Za-z_][\w$]*)(?:\[([0-9]{1,9})(?::([0-9]{1,9}))?\])?", re.ASCII)


@dataclass(frozen=True)
class Rtl:
    """Somebody's own Verilog or SystemVerilog.

    `ports` maps our names to theirs: `data_o`, `err_o[0]`, `out[31:0]`, `~rst_n` or `{ecc_i,data_i}`, or an empty
    string to leave one out. A port that has our name needs no entry. `ties` holds other inputs at a constant.
    """

    files: Sequence[Path]
    top: str
    ports: Mapping[str, str] = field(default_factory=dict)
    latency: int | None = None
    ties: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z_][\w$]*", self.top, re.ASCII):
            raise InputError(f"{quoted(self.top)} is not the name of a Verilog module")
        if self.latency is not None:
            check_range("the latency", self.latency, 0, 256)


@dataclass(frozen=True)
class Wrapper:
    verilog: str
    ports: list[str]
    notes: list[str]


class _Wiring:
    def __init__(self, rtl: Rtl, theirs: Sequence[ModulePort]) -> None:
        self.rtl, self.theirs = rtl, {port.name: port for port in theirs}
        self.used: set[str] = set()

    def error(self, cause: str) -> InputError:
        sides = (
            ", ".join(str(port) for port in self.theirs.values() if port.is_input == is_input) or "none"
            for is_input in (True, False)
        )
        return InputError("{}\n{} has the inputs {}; and the outputs {}".format(cause, self.rtl.top, *sides))

    def find(self, name: str, is_input: bool) -> ModulePort:
        if name not in self.theirs:
            raise self.error(f"{self.rtl.top} has no port {quoted(name)}.{suggestion(name, self.theirs)}")
        if self.theirs[name].is_input != is_input:
            raise self.error(f"{name} is not an {'input' if is_input else 'output'}.")
        return self.theirs[name]

    def assignments(self, ours: Port, text: str) -> list[str]:
        lines, low = [], 0
        for piece in reversed(re.sub(r"\s", "", text).removeprefix("{").removesuffix("}").split(",")):
            if not (found := _PIECE.fullmatch(piece)):
                raise InputError(f"cannot read {ours.name}={quoted(text)}; write name, name[0], name[7:0] or {{a,b}}")
            port = self.find(found[2], ours.is_input)
            ends = [int(end) for end in (found[3], found[4] or found[3]) if end]
            if any(not port.low <= end < port.low + port.width for end in ends):
                raise self.error(f"{piece} is outside {port}.")
            width = abs(ends[0] - ends[1]) + 1 if ends else port.width
            select = f"[{ends[0]}:{ends[1]}]" if ends and port.width > 1 else ""
            invert, own = "~" * bool(found[1]), f"{ours.name}[{low + width - 1}:{low}]"
            if ours.is_input:
                lines.append(f"  assign to_{port.name}{select} = {invert}{own};")
            else:  # by its full name, so that an index means what it means in their module
                lines.append(f"  assign {own} = {invert}theirs.{port.name}{select};")
            self.used.add(port.name)
            low += width
        if low != ours.width:
            raise self.error(f"{text} has {low} bits, but this code's {ours.name} has {ours.width}.")
        return lines


def wrap(rtl: Rtl, theirs: Sequence[ModulePort], ours: Sequence[Port], required: Sequence[str]) -> Wrapper:
    """`ours` are all the ports that the bench can use. It needs those in `required`, and one result at least."""
    wiring, names = _Wiring(rtl, theirs), [port.name for port in ours]
    for name in rtl.ports:
        if name not in names:
            raise wiring.error(f"--port {quoted(name)} is none of ours, which are {', '.join(names)}.")
    taken = {name for text in rtl.ports.values() for name in re.findall(r"[\w$]+", text)} | set(rtl.ties)
    body, kept = [], []
    for port in ours:
        usual = (port.name, *_USUAL_NAMES.get(port.name, ()))
        unclaimed = (name for name in usual if name.lstrip("~") in wiring.theirs.keys() - taken)
        if text := rtl.ports.get(port.name, next(unclaimed, "")).strip():
            body += wiring.assignments(port, text)
            kept.append(port)
        elif port.name in required:
            raise wiring.error(f"say which port is {port.name}, with --port {port.name}=NAME.")
    results = [port for port in ours if not port.is_input and not port.name.endswith(("valid", "ready"))]
    if not set(results) & set(kept):
        raise wiring.error(
            f"no output is known; say which port is {results[0].name}, with --port {results[0].name}=NAME."
        )

    for name, value in rtl.ties.items():
        if value >> wiring.find(name, True).width or name in wiring.used:
            raise wiring.error(f"{name} cannot be tied to {value}: it is too narrow, or already in use.")
    inputs = [port for port in theirs if port.is_input]
    held = {port: rtl.ties.get(port.name, 0) for port in inputs if port.name not in wiring.used}
    body += [f"  assign to_{port.name} = {port.width}'h{value:x};" for port, value in held.items()]
    declared = ", ".join(f"{'input' if port.is_input else 'output'} [{port.width - 1}:0] {port.name}" for port in kept)
    wires = [f"  wire [{port.low + port.width - 1}:{port.low}] to_{port.name};" for port in inputs]
    instance = f"  {rtl.top} theirs({', '.join(f'.{port.name}(to_{port.name})' for port in inputs)});"
    remarks = {
        "Not checked, as the design lacks them or they are not mapped": [p.name for p in results if p not in kept],
        "Inputs held constant (--tie)": [f"{port.name}={value}" for port, value in held.items()],
    }
    return Wrapper(
        "\n".join(["`default_nettype wire", f"module {TOP}({declared});", *wires, instance, *body, "endmodule", ""]),
        [port.name for port in kept],
        [f"{title}: {', '.join(items)}." for title, items in remarks.items() if items],
    )
