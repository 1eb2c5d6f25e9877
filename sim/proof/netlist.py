"""Verilog as Yosys reads it, flattened, and evaluated one clock cycle at a time."""

import json
from collections.abc import Callable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Any, NamedTuple

from ...golden import InputError
from ...toolchain.amaranth_yosys import yosys
from .algebra import ZERO, Algebra, Bit

Bits = Sequence[Bit]
_CONSTANTS = {"0": 0, "1": 1, "x": 2, "z": 2}  # the first nets

_BITWISE: dict[str, Callable[[Algebra, Bit, Bit], Bit]] = {
    "$pos": lambda _, a, b: a,
    "$not": lambda logic, a, b: logic.invert(a),
    "$xor": Algebra.xor,
    "$xnor": lambda logic, a, b: logic.invert(logic.xor(a, b)),
    "$and": Algebra.both,
    "$or": Algebra.either,
}
_REDUCING: dict[str, Callable[[Algebra, Bits, Bits], Bit]] = {
    "$reduce_xor": lambda logic, a, b: logic.parity(a),
    "$reduce_xnor": lambda logic, a, b: logic.invert(logic.parity(a)),
    "$reduce_and": lambda logic, a, b: logic.all_of(a),
    "$reduce_or": lambda logic, a, b: logic.any_of(a),
    "$reduce_bool": lambda logic, a, b: logic.any_of(a),
    "$logic_not": lambda logic, a, b: logic.invert(logic.any_of(a)),
    "$logic_and": lambda logic, a, b: logic.both(logic.any_of(a), logic.any_of(b)),
    "$logic_or": lambda logic, a, b: logic.either(logic.any_of(a), logic.any_of(b)),
    "$ne": lambda logic, a, b: logic.any_of(map(logic.xor, a, b)),
    "$eq": lambda logic, a, b: logic.invert(logic.any_of(map(logic.xor, a, b))),
}


class _Cell(NamedTuple):
    kind: str
    a: list[int]
    b: list[int]
    select: list[int]
    y: list[int]


def _extended(nets: list[int], width: int, signed: bool) -> list[int]:
    return nets + [nets[-1] if signed and nets else 0] * (width - len(nets))


class Netlist:
    def __init__(self, verilog: str, top: str) -> None:
        script = f"read_verilog -sv <<eccforge_end\n{verilog}\neccforge_end\nproc -norom -noopt\nwrite_json"
        try:
            self._modules = json.loads(yosys(script))["modules"]
        except ChildProcessError as error:
            raise InputError(f"cannot read the Verilog. {error}") from None
        if top not in self._modules:
            raise InputError(f"the Verilog has no module {top}; it has {', '.join(self._modules)}")
        self._fresh = count(len(set(_CONSTANTS.values())))
        self._cells: list[_Cell] = []
        self._clocks: set[int] = set()
        self.flops: dict[int, int] = {}  # from each output to its input
        self.ports = self._flatten(top, {})
        if self._clocks - set(self.ports.get("clk", ())):
            raise InputError("the proof needs every register to be clocked by the rising edge of clk")
        self._cells = self._in_order()
        self._nets = next(self._fresh)

    def _flatten(self, name: str, inputs: Mapping[str, list[int]]) -> dict[str, list[int]]:
        """Add one instance of a module, and return the nets of its ports."""
        module, nets = self._modules[name], dict[Any, int](_CONSTANTS)
        for port, outer in inputs.items():
            bits = module["ports"][port]["bits"]
            nets |= zip(bits, _extended(outer, len(bits), False), strict=False)

        def named(bits: list[Any]) -> list[int]:
            return [nets[bit] if bit in nets else nets.setdefault(bit, next(self._fresh)) for bit in bits]

        for cell in module["cells"].values():
            kind, pins = cell["type"], {pin: named(bits) for pin, bits in cell["connections"].items()}
            if kind in self._modules and not cell["parameters"] and pins.keys() <= self._modules[kind]["ports"].keys():
                sides = {pin: self._modules[kind]["ports"][pin]["direction"] for pin in pins}
                inner = self._flatten(kind, {pin: pins[pin] for pin in pins if sides[pin] == "input"})
                for pin in (pin for pin in pins if sides[pin] != "input"):
                    self._add("$pos", {"A": inner[pin], "Y": pins[pin]}, False)
            elif kind == "$dff":
                self._clocks.add(pins["CLK"][0] if int(cell["parameters"]["CLK_POLARITY"], 2) else 0)
                self.flops |= zip(pins["Q"], pins["D"], strict=True)
            else:
                self._add(kind, pins, "1" in cell["parameters"].get("A_SIGNED", ""))
        return {port: named(about["bits"]) for port, about in module["ports"].items()}

    def _add(self, kind: str, pins: Mapping[str, list[int]], signed: bool) -> None:
        if kind not in (*_BITWISE, *_REDUCING, "$mux"):
            raise InputError(f"the proof knows gates, multiplexers and registers, but not {kind}; use verify instead")
        a, b, y = pins["A"], pins.get("B", []), pins["Y"]
        if kind in (*_BITWISE, "$eq", "$ne"):
            a, b = (_extended(side, max(len(a), len(b), len(y)), signed) for side in (a, b))
        self._cells.append(_Cell(kind, a, b, pins.get("S", []), y))

    def _in_order(self) -> list[_Cell]:
        drivers = {net: index for index, cell in enumerate(self._cells) for net in cell.y}
        sources = {*self.flops, *_CONSTANTS.values()}
        if len(drivers) < sum(len(cell.y) for cell in self._cells) or sources & drivers.keys():
            raise InputError("a wire has two drivers")
        needs = {
            index: {drivers[net] for net in (*cell.a, *cell.b, *cell.select) if net in drivers}
            for index, cell in enumerate(self._cells)
        }
        try:
            return [self._cells[index] for index in TopologicalSorter(needs).static_order()]
        except CycleError:
            raise InputError("the logic has a loop or a latch") from None

    def step(
        self, logic: Algebra, inputs: Mapping[str, Bits], state: Mapping[int, Bit]
    ) -> tuple[dict[str, list[Bit]], dict[int, Bit]]:
        """The ports during one cycle, and the registers after it. What is not given is unknown."""
        nets: list[Bit] = [ZERO, logic.one] + [None] * self._nets
        for net, bit in state.items():
            nets[net] = bit
        for name in inputs.keys() & self.ports.keys():
            for net, bit in zip(self.ports[name], inputs[name], strict=True):
                nets[net] = bit
        for kind, a_nets, b_nets, select, y in self._cells:
            a, b = [nets[net] for net in a_nets], [nets[net] for net in b_nets]
            if kind in _REDUCING:
                results = [_REDUCING[kind](logic, a, b)] + [ZERO] * (len(y) - 1)
            elif select:
                results = [logic.select(nets[select[0]], high, low) for low, high in zip(a, b, strict=True)]
            else:
                results = [_BITWISE[kind](logic, first, second) for first, second in zip(a, b, strict=True)]
            for net, bit in zip(y, results, strict=False):
                nets[net] = bit
        ports = {name: [nets[net] for net in port] for name, port in self.ports.items()}
        return ports, {output: nets[source] for output, source in self.flops.items()}
