"""Read Yosys's JSON into a netlist. Widths and signs are made explicit here, and an unknown cell is refused."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from . import netlist as parts
from .netlist import Aliases, Attributes, Clock, Contents, Netlist, Nets, Scope, UnsupportedError

Json = Mapping[str, Any]
Pins = Mapping[str, Nets]

_SAME_WIDTH = {f"${name}": name for name in ("not", "and", "or", "xor", *parts.ARITHMETIC)}
_REDUCTIONS = {"$reduce_or": "any", "$reduce_bool": "any", "$reduce_and": "all", "$reduce_xor": "parity"}
_SHIFTS = {"$shl": "shl", "$shr": "shr", "$sshr": "shr", "$shift": "shr"}
_LONGEST_DISTANCE = 31  # bits: VHDL takes the distance of a shift as an integer


class Source(NamedTuple):
    modules: dict[str, Json]
    ports: dict[str, list[str]]  # in order, of the modules that are not flattened
    contents: list[Contents]  # by each memory's attribute of that name


def read(source: Source, top: str) -> Netlist:
    reader = _Reader(source)
    netlist, ports = reader.netlist, source.modules[top]["ports"]
    netlist.order = source.ports[top]
    nets = reader.flatten(source.modules[top], (), {})
    for name in netlist.order:
        (netlist.inputs if ports[name]["direction"] == "input" else netlist.outputs)[name] = nets[name]
    netlist.rewire(reader.aliases)
    return netlist


def attributes_of(about: Json) -> Attributes:
    """Yosys writes a number in binary, and puts a space after a string that would look like one."""
    return {
        name: int(value, 2) if re.fullmatch("[01]+", value) else re.sub(r"^([01xz]* *) $", r"\1", value)
        for name, value in about["attributes"].items()
    }


def number(cell: Json, parameter: str) -> int:
    """Return a parameter of a cell, or 0 if it has none of that name."""
    return int(cell["parameters"].get(parameter) or "0", 2)


def _clock(cell: Json, pins: Pins) -> Clock:
    return Clock(pins["CLK"][0], bool(number(cell, "CLK_POLARITY")))


def extended(nets: Nets, width: int, signed: bool = False) -> Nets:
    return (nets + (nets[-1] if signed and nets else 0,) * (width - len(nets)))[:width]


def _source_order(name: str) -> list[int]:
    return [int(number) for number in re.findall(r"(?<=\$)\d+", name)]


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self.netlist, self.aliases = source, Netlist(), Aliases()

    def flatten(self, module: Json, scope: Scope, inputs: Pins) -> Pins:
        """Add one instance of a module, and return the nets of its ports."""
        netlist = self.netlist
        known: dict[int | str, int] = defaultdict(lambda: netlist.fresh(1)[0], {"0": 0, "1": 1, "x": 0})
        for port, joined in inputs.items():
            known.update(zip(module["ports"][port]["bits"], joined, strict=True))

        def nets(bits: list[int | str]) -> Nets:
            return tuple(known[bit] for bit in bits)

        starts: dict[int, int] = {}
        for text, about in module["netnames"].items():
            if start := about["attributes"].get("init"):
                starts.update(zip(nets(about["bits"]), map(int, reversed(start)), strict=False))
            if not text.startswith(("$", "\\$", "port$")) and about["bits"]:
                signal = parts.Name(text, nets(about["bits"]), attributes_of(about), scope, is_stored=bool(start))
                netlist.names.append(signal)
        memories = {}
        for text, about in module.get("memories", {}).items():
            attributes = attributes_of(about)
            contents = self._source.contents[int(attributes["contents"])]
            memories[f"\\{text}"] = parts.Memory(text, about["width"], contents, attributes, scope)
        netlist.memories += memories.values()
        for name in sorted(module["cells"], key=_source_order):
            cell = module["cells"][name]
            kind, pins = cell["type"], {pin: nets(bits) for pin, bits in cell["connections"].items()}
            if kind in self._source.ports:
                inner = read(self._source, kind)
                into, out_of = ({pin: pins[pin] for pin in side} for side in (inner.inputs, inner.outputs))
                netlist.instances.append(parts.Instance(name, inner, into, out_of, scope))
            elif kind in self._source.modules:
                self._inline(self._source.modules[kind], scope if "U$" in name else (*scope, name), pins)
            elif kind in ("$dff", "$adff"):
                start = tuple(starts[net] for net in pins["Q"])
                reset = parts.Reset(pins["ARST"][0], start) if "ARST" in pins else None
                netlist.registers.append(parts.Register(_clock(cell, pins), reset, pins["D"], pins["Q"], start, scope))
            elif kind in ("$memwr_v2", "$memrd_v2"):
                _add_port(memories[cell["parameters"]["MEMID"]], cell, pins)
            elif kind != "$meminit_v2":
                value = operator_output(partial(netlist.add, scope), cell, pins)
                if value is None:
                    place = ".".join(scope) or "the top module"
                    raise UnsupportedError(f"{place} has a cell {kind}, which cannot be printed")
                self.aliases.join(pins["Y"], extended(value, len(pins["Y"])))
        return {port: nets(about["bits"]) for port, about in module["ports"].items()}

    def _inline(self, module: Json, scope: Scope, pins: Pins) -> None:
        inputs = {pin: nets for pin, nets in pins.items() if module["ports"][pin]["direction"] == "input"}
        inner = self.flatten(module, scope, inputs)
        for pin in pins.keys() - inputs.keys():
            self.aliases.join(pins[pin], inner[pin])


def operator_output(add: Callable[..., Nets], cell: Json, pins: Pins) -> Nets | None:
    """Return the value of one of Yosys's cells, or None if it is not an operator that Amaranth uses.

    `add` makes a cell from an operator and its operands.
    """
    kind, signed = cell["type"], bool(number(cell, "A_SIGNED"))
    a, b, width = pins.get("A", ()), pins.get("B", ()), len(pins.get("Y", ()))
    if kind in _SAME_WIDTH:
        return add(_SAME_WIDTH[kind], *(extended(pins[pin], width, signed) for pin in "AB" if pin in pins))
    if kind == "$neg":
        return add("sub", (0,) * width, extended(a, width, signed))
    if kind in _REDUCTIONS:
        return add(_REDUCTIONS[kind], a)
    if kind[1:] in parts.COMPARISONS:
        sides = [extended(side, max(len(a), len(b), 1), signed) for side in (a, b)]
        if signed and kind not in ("$eq", "$ne"):  # with their signs turned over, they compare as unsigned
            sides = [side[:-1] + add("not", side[-1:]) for side in sides]
        return add(kind[1:], *sides)
    if kind in _SHIFTS and len(b) <= _LONGEST_DISTANCE:
        a = extended(a, max(len(a), width, 2), signed)
        if signed and kind in ("$sshr", "$shift"):  # zeros come in, so a negative value is shifted inverted
            sign = a[-1:] * len(a)
            return add("xor", add("shr", add("xor", a, sign), b), sign)
        return add(_SHIFTS[kind], a, b)
    if kind in ("$mux", "$pmux"):
        ways = [(select, b[way * width : (way + 1) * width]) for way, select in enumerate(pins["S"])]
        if set(cell["connections"]["A"]) == {"x"}:  # one of the ways is always taken
            _, a = ways.pop(0)
        for select, value in ways:
            a = add("mux", (select,), value, a)
        return a
    return None


def _add_port(memory: parts.Memory, cell: Json, pins: Pins) -> None:
    address = pins["ADDR"] or (0,)
    if cell["type"] == "$memwr_v2":
        memory.writes.append(parts.WritePort(_clock(cell, pins), address, pins["DATA"], pins["EN"]))
        return
    mask = number(cell, "TRANSPARENCY_MASK")
    seen = [write for index, write in enumerate(memory.writes) if mask >> index & 1]
    clock = _clock(cell, pins) if number(cell, "CLK_ENABLE") else None
    memory.reads.append(parts.ReadPort(clock, address, pins["EN"][0], pins["DATA"], seen))
