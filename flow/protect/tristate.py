"""Find the nets of a module that have no one driver, and say when each of their drivers lets go."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from .arrays import Bit, Json

_DEEPEST = 100  # multiplexers before a net that are looked at


class Select(NamedTuple):
    select: Bit
    when_set: "Drive"
    when_clear: "Drive"


Drive = Bit | Select  # the digit z lets go


class Output(NamedTuple):
    """One bit that a cell drives."""

    cell: Json
    pin: str
    place: int


def _outputs(cell: Json) -> Iterator[tuple[Bit, Output]]:
    for pin, bits in cell["connections"].items():
        if cell["port_directions"].get(pin) == "output":
            yield from ((bit, Output(cell, pin, place)) for place, bit in enumerate(bits))


class Wiring:
    """The `drivers` of each net of a module, and the nets that are `shared`.

    Those are the nets of inout ports, those that something may let go of, and those that only a black box can drive.
    `box_pins` are the nets at the pins of the module's black boxes, and `cells` are all its other cells.
    """

    def __init__(self, ports: Json, cells: Collection[Json], box_pins: Collection[Bit]) -> None:
        self.drivers: dict[Bit, list[Output]] = defaultdict(list)
        for cell in cells:
            for bit, output in _outputs(cell):
                # Yosys gives a variable that nothing assigns the value x.
                if cell["type"] != "$buf" or cell["connections"]["A"][output.place] != "x" or bit not in box_pins:
                    self.drivers[bit].append(output)
        self.drivers = dict(self.drivers)
        inputs = {bit for port in ports.values() if port["direction"] == "input" for bit in port["bits"]}
        self._joined = {bit for port in ports.values() if port["direction"] == "inout" for bit in port["bits"]}
        self._joined |= {bit for bit in box_pins if bit not in self.drivers and bit not in inputs}
        for cell in cells:
            both_ways = [pin for pin, direction in cell["port_directions"].items() if direction == "inout"]
            self._joined.update(bit for pin in both_ways for bit in cell["connections"].get(pin, ()))

        self._released: dict[Bit, Drive | None] = {}
        self.shared = {bit for bit in self._joined if isinstance(bit, int)}
        can_let_go = any(_lets_go(cell) for cell in cells)
        for bit, outputs in self.drivers.items():
            is_a_bus = len(outputs) > 1 and all(not output.cell["type"].startswith("$") for output in outputs)
            if is_a_bus or (can_let_go and any(self.drive(output) is not None for output in outputs)):
                assert isinstance(bit, int)
                self.shared.add(bit)

    def drive(self, output: Output, depth: int = 0) -> Drive | None:
        """Return what a cell gives one bit, if it may let go of it."""
        cell, _, place = output
        pins = cell["connections"]
        if cell["type"] in ("$tribuf", "$_TBUF_"):
            return Select((pins.get("EN") or pins["E"])[0], self._behind(pins["A"][place], depth), "z")
        if cell["type"] not in ("$buf", "$mux", "$pmux"):
            return None
        plain = [pins["A"][place], *pins.get("B", [])[place :: len(pins["Y"])]]
        ways = [self._behind(bit, depth) for bit in plain]
        if ways == plain and "z" not in ways:
            return None
        drive = ways[0]
        for select, way in zip(pins.get("S", []), ways[1:], strict=True):
            drive = Select(select, way, drive)
        return drive

    def _behind(self, bit: Bit, depth: int) -> Drive:
        """A z passes through wires and multiplexers. So return the drive behind a net that has only one, or the net."""
        if bit not in self._released:
            self._released[bit] = None
            if len(self.drivers.get(bit, ())) == 1 and bit not in self._joined and depth < _DEEPEST:
                self._released[bit] = self.drive(self.drivers[bit][0], depth + 1)
        drive = self._released[bit]
        return bit if drive is None else drive


def _lets_go(cell: Json) -> bool:
    return cell["type"] in ("$tribuf", "$_TBUF_") or any("z" in bits for bits in cell["connections"].values())
