"""Look up and add cells in one module of Yosys's JSON."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

from .arrays import Bit, Bits, Json


def parameter(value: int) -> str:
    return f"{value:b}"


class Cells:
    def __init__(self, module: Json) -> None:
        self.module = module
        self.drivers: dict[Bit, tuple[Json, int]] = {}  # of the bits at a pin Y or Q
        self._readers: dict[Bit, list[Json]] = defaultdict(list)
        highest = max(
            (bit for wire in module["netnames"].values() for bit in wire["bits"] if isinstance(bit, int)), default=1
        )
        self._bits = count(highest + 1)
        for cell in module["cells"].values():
            self._note(cell)

    def _note(self, cell: Json) -> None:
        for pin, bits in cell["connections"].items():
            if cell["type"].startswith("$") and pin in ("Y", "Q"):
                self.drivers |= {bit: (cell, place) for place, bit in enumerate(bits)}
            elif cell["port_directions"].get(pin) != "output":
                for bit in set(bits):
                    self._readers[bit].append(cell)

    def driver(self, bits: Sequence[Bit]) -> tuple[Json, int] | None:
        """Return the cell of whose output some bits are a slice, and where that starts."""
        cell, low = self.drivers.get(bits[0], (None, 0))
        return (cell, low) if cell and cell["connections"].get("Y", [])[low : low + len(bits)] == list(bits) else None

    def readers(self, bits: Sequence[Bit]) -> list[Json]:
        return list(
            {id(cell): cell for bit in bits if isinstance(bit, int) for cell in self._readers.get(bit, ())}.values()
        )

    def leaves_module(self, bits: Sequence[Bit]) -> bool:
        return any(not set(port["bits"]).isdisjoint(bits) for port in self.module["ports"].values())

    def fresh(self, width: int) -> Bits:
        bits: Bits = [next(self._bits) for _ in range(width)]
        self.module["netnames"][f"$recovered{bits[0]}"] = {"hide_name": 1, "bits": bits, "attributes": {}}
        return bits

    def add(self, kind: str, width: int, **pins: Bits) -> Bits:
        """Add an unsigned operator, and return its output."""
        output = self.fresh(width)
        directions = dict.fromkeys(pins, "input") | {"Y": "output"}
        cell = {"type": kind, "parameters": {}, "attributes": {}, "port_directions": directions}
        self.module["cells"][f"$recovered{output[0]}"] = cell = cell | {"connections": {**pins, "Y": output}}
        self._note(cell)
        return output

    def gated(self, bits: Bits, select: Bit, level: int) -> Bits:
        """Return some bits while `select` is at a level, and otherwise zeros."""
        distinct = list(dict.fromkeys(bits))
        zeros: Bits = ["0"] * len(distinct)
        gated = self.add("$mux", len(zeros), A=zeros if level else distinct, B=distinct if level else zeros, S=[select])
        return [gated[distinct.index(bit)] for bit in bits]

    def make_a_wire(self, cell: Json, source: Bits) -> None:
        """Have a cell pass some bits on, in place of what it did."""
        cell.update(type="$buf", parameters={}, connections={"A": source, "Y": cell["connections"]["Y"]})

    def remove(self, cells: Sequence[Json]) -> None:
        doomed = set(map(id, cells))
        self.module["cells"] = {name: cell for name, cell in self.module["cells"].items() if id(cell) not in doomed}
