"""Have Yosys turn a design's text into a circuit.

`lowering.ys` has the passes, and this reads their result.
"""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ...flow.outside.escapes import revealed
from ...flow.outside.netlist import Text
from ...golden import InputError
from ...golden.errors import printable
from ...toolchain.files import cached, digest
from ...toolchain.fpga import Tools
from .circuit import HIGH, LOW, Circuit, CombinationalLoop, Control, Flop, Gate, Memory, Net, Read, Register, Write

MAX_MEMORY_BITS = 1 << 27
_MAX_ADDRESS_BITS = 64

Cell = dict[str, Any]  # as in Yosys's JSON

_SCRIPT = Path(__file__).with_name("lowering.ys")
_ARITHMETIC = Path(__file__).with_name("arithmetic.v")


def lowered(
    text: Text, prefix: str, *, blocking_variables: Collection[str] = (), surroundings: str = "", top: str = ""
) -> Circuit:
    """Return the circuit of a text. Names lose the `prefix` of the instance that is to be upset.

    `blocking_variables` are those that no `<=` assigns, which count as stored only if their stored value is needed.
    `surroundings` is more of the design, as RTLIL, with the module `top`. What is stored there gets an empty name.
    """
    top = top or text.top
    more = "read_rtlil surroundings.il" if surroundings else ""
    script = "\n".join([text.reading, more, f"hierarchy -top {top}", _SCRIPT.read_text("utf-8")])
    (text.folder / "blocking.txt").write_bytes("".join(f"{top}/{name}\n" for name in blocking_variables).encode())
    (text.folder / "surroundings.il").write_bytes(surroundings.encode())
    (text.folder / _ARITHMETIC.name).write_bytes(_ARITHMETIC.read_bytes())

    def make(folder: Path) -> None:
        text.run_yosys(script)
        for name in ("circuit.json", "problems.txt"):
            (text.folder / name).rename(folder / name)

    files = sorted(path for path in text.folder.rglob("*") if path.is_file())
    named = [part for path in files for part in (path.relative_to(text.folder).as_posix(), path.read_bytes())]
    cached("circuits", digest(Tools().identity(), script, *named), text.folder, make)

    problems = revealed((text.folder / "problems.txt").read_text("utf-8", errors="replace"))
    if conflict := re.search(r"multiple conflicting drivers for \S+?\.\\?(\S+?):?\s", problems):
        raise InputError(
            f"{printable(conflict[1].removeprefix(prefix))} has several drivers, which cannot be simulated"
        )
    modules = text.modules_in("circuit.json")
    circuit = _Reader(modules[top], text, prefix).circuit
    undriven = re.findall(r"Wire \S+?\.\\(\S+)(?: \[\d+\])? is used but has no driver", problems)
    circuit.undriven = sorted({name.removeprefix(prefix) for name in undriven})
    return circuit


def _nets(bits: list[int | str]) -> tuple[Net, ...]:
    """Yosys numbers its nets from 2, and writes a constant as text."""
    return tuple(bit if isinstance(bit, int) else HIGH if bit == "1" else LOW for bit in bits)


def _number(cell: Cell, parameter: str) -> int:
    return int(cell["parameters"][parameter] or "0", 2)


def _packed(digits: str, width: int) -> bytes:
    """Turn a memory's contents, whose last digit is bit 0 of the first word, into bytes."""
    bits = np.frombuffer(digits.encode(), np.uint8)[::-1] == ord("1")
    return np.packbits(bits.reshape(-1, width), axis=1, bitorder="little").tobytes()


class _Reader:
    """The `circuit` in one flat module of Yosys's JSON."""

    def __init__(self, module: dict[str, Any], text: Text, prefix: str) -> None:
        self._text = text
        self._prefix = prefix
        self._wires: dict[str, Any] = module["netnames"]
        self._starting_high: set[Net] = set()
        for wire in self._wires.values():
            initial = wire["attributes"].get("init", "")[::-1]
            self._starting_high.update(net for net, digit in zip(wire["bits"], initial, strict=False) if digit == "1")

        self.circuit = Circuit()
        for name, port in module["ports"].items():
            ports = self.circuit.inputs if port["direction"] == "input" else self.circuit.outputs
            ports[name] = list(_nets(port["bits"]))
        readers = {"$lut": self._gate, "$mem_v2": self._memory} | dict.fromkeys(
            ("$dff", "$aldff", "$dlatch"), self._flops
        )
        for _, cell in sorted(module["cells"].items()):
            readers.get(cell["type"], self._unsupported)(cell)
        self._name_registers()
        self._refuse_loops()

    def _own_name(self, name: str) -> str:
        return name.removeprefix(self._prefix) if name.startswith(self._prefix) else ""

    def _refuse(self, cell: Cell, what: str) -> NoReturn:
        line = self._text.line_of(cell["attributes"].get("src", ""))
        driven = [net for port in ("Y", "Q") for net in cell["connections"].get(port, ())]
        place = ", ".join(filter(None, [line, self._names_of(driven)]))
        raise InputError(f"{place or 'the design'}: {what} cannot be simulated")

    def _unsupported(self, cell: Cell) -> NoReturn:
        if cell["type"] == "$tribuf":
            self._refuse(cell, "a tri-state driver")
        what = "Yosys's cell" if cell["type"].startswith("$") else "the black box"
        self._refuse(cell, f"{what} {printable(cell['type'])}")

    def _names_of(self, nets: Collection[Net]) -> str:
        wanted = set(nets)
        names = [self._own_name(name) for name, wire in self._wires.items() if wanted.intersection(wire["bits"])]
        return printable(", ".join([name for name in names if name and "$" not in name][:4]))

    def _gate(self, cell: Cell) -> None:
        (output,) = cell["connections"]["Y"]
        self.circuit.logic[output] = Gate(_nets(cell["connections"]["A"]), _number(cell, "LUT"))

    def _flops(self, cell: Cell) -> None:
        ports = {name: _nets(bits) for name, bits in cell["connections"].items()}

        def control(port: str) -> Control | None:
            return Control(ports[port][0], not _number(cell, f"{port}_POLARITY")) if port in ports else None

        for place, net in enumerate(ports["Q"]):
            starts_high = net in self._starting_high
            if cell["type"] == "$dlatch":
                flop = Flop(None, LOW, control("EN"), ports["D"][place], starts_high)
            else:
                load_value = ports["AD"][place] if "AD" in ports else LOW
                flop = Flop(control("CLK"), ports["D"][place], control("ALOAD"), load_value, starts_high)
            self.circuit.flops[net] = flop

    def _memory(self, cell: Cell) -> None:
        name = self._own_name(cell["parameters"]["MEMID"].removeprefix("\\"))
        width, depth, address_width = (_number(cell, parameter) for parameter in ("WIDTH", "SIZE", "ABITS"))
        if cell["parameters"]["OFFSET"].zfill(32).startswith("1"):
            self._refuse(cell, f"the memory {printable(name)}, which has a negative index,")
        if address_width > _MAX_ADDRESS_BITS:
            self._refuse(cell, f"the memory {printable(name)}, whose address has over {_MAX_ADDRESS_BITS} bits,")
        if width * depth + sum(each.width * each.depth for each in self.circuit.memories) > MAX_MEMORY_BITS:
            raise InputError(f"with {printable(name)}, the memories have over the limit of {MAX_MEMORY_BITS:,} bits")
        number = len(self.circuit.memories)
        contents = _packed(cell["parameters"]["INIT"].zfill(width * depth), width)
        self.circuit.memories.append(Memory(name, width, depth, _number(cell, "OFFSET"), contents))

        def part(port: str, index: int, size: int) -> tuple[Net, ...]:
            return _nets(cell["connections"][port][index * size : (index + 1) * size])

        for index in range(_number(cell, "RD_PORTS")):
            if _number(cell, "RD_CLK_ENABLE") >> index & 1:
                self._refuse(cell, f"the memory {printable(name)}, which has a register in its read port,")
            read = Read(number, part("RD_ADDR", index, address_width), part("RD_DATA", index, width))
            self.circuit.logic |= dict.fromkeys(read.data, read)
        for index in range(_number(cell, "WR_PORTS")):
            if not _number(cell, "WR_CLK_ENABLE") >> index & 1:
                self._refuse(cell, f"the memory {printable(name)}, which is written with no clock,")
            clock = Control(part("WR_CLK", index, 1)[0], not _number(cell, "WR_CLK_POLARITY") >> index & 1)
            address = part("WR_ADDR", index, address_width)
            data, enables = part("WR_DATA", index, width), part("WR_EN", index, width)
            self.circuit.writes.append(Write(number, clock, address, data, enables))

    def _name_registers(self) -> None:
        """A net has many names. Those that were marked as stored are the variables that a flip-flop drove itself."""
        unnamed = set(self.circuit.flops)
        for name, wire in sorted(self._wires.items()):
            if "eccforge_stored" in wire["attributes"]:
                flops = {place: net for place, net in enumerate(wire["bits"]) if net in unnamed}
                unnamed -= set(flops.values())
                if flops:
                    self.circuit.registers.append(Register(self._own_name(name), len(wire["bits"]), flops))

    def _refuse_loops(self) -> None:
        try:
            for _ in self.circuit.in_order(self.circuit.logic):
                pass
        except CombinationalLoop as loop:
            names = self._names_of(loop.nets) or "some logic"
            raise InputError(f"{names} feeds itself with no register between, which cannot be simulated") from None
