"""Have Yosys elaborate a text, with its hierarchy, into cells that are as wide as the source's words.

Nothing is optimised, so every stored bit is as the source has it. A `case` is followed in the order of its branches, as
a simulator does, whatever it promises.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from ...golden import InputError
from ...golden.errors import printable
from ..outside.netlist import Text
from .arrays import Array, Bit, Bits, Json
from .instances import Box, Facts, Instances
from .open_values import drop_unread_branches
from .recovery import recover_memories
from .tristate import Wiring

_PROMISED = """
design -save source
proc -norom -noopt
write_json promised.json
design -load source
"""
_LOWERING = """
attrmap -remove parallel_case -remove full_case
delete t:$print t:$check
proc -noopt
dffunmap
memory_collect
write_json bodies.json
"""


@dataclass(eq=False)
class Body:
    """One instance of a module. Its `path` ends with a dot, unless it is the top. Its dictionaries are by cell."""

    json: Json
    path: str
    facts: Facts
    children: dict[str, "Body"]
    boxes: dict[str, Box]
    full_case_latches: Collection[str]

    @cached_property
    def cells(self) -> dict[str, Json]:
        """In the order of the source, as far as Yosys's numbers show that."""
        cells: dict[str, Json] = self.json["cells"]
        return dict(sorted(cells.items(), key=lambda item: (len(item[0]), item[0]) if item[0][0] == "$" else (0, "")))

    @cached_property
    def arrays(self) -> dict[str, Array]:
        return {name: Array(cell, self.path) for name, cell in self.cells.items() if cell["type"] == "$mem_v2"}

    def box_pins(self, name: str) -> dict[str, Bits]:
        """Return what is joined to each pin of a black box. One that is left open has no bits."""
        connections = self.cells[name]["connections"]
        pins = {pin: connections.get(pin, [])[:width] for pin, width in self.boxes[name].widths.items()}
        return {pin: [] if {*bits} <= {"x", "z"} else bits for pin, bits in pins.items()}

    @cached_property
    def wiring(self) -> Wiring:
        pins = {bit for name in self.boxes for bits in self.box_pins(name).values() for bit in bits}
        return Wiring(self.json["ports"], [cell for name, cell in self.cells.items() if name not in self.boxes], pins)

    @cached_property
    def _names(self) -> dict[Bit, str]:
        names: dict[Bit, str] = {}
        for name, wire in self.json["netnames"].items():
            if not wire["hide_name"]:
                names |= {bit: name for bit in wire["bits"] if bit not in names}
        return names

    def name_of(self, bit: Bit) -> str:
        """Return the full name of the wire that has a bit, if it has one."""
        return self.path + self._names[bit] if bit in self._names else ""

    @cached_property
    def starts(self) -> dict[Bit, int]:
        """The start value of each stored bit that has one."""
        starts: dict[Bit, int] = {}
        for wire in self.json["netnames"].values():
            digits = wire["attributes"].get("init", "")[::-1]
            starts |= {bit: int(digit) for bit, digit in zip(wire["bits"], digits, strict=False) if digit in "01"}
        return starts

    def family(self) -> Iterator["Body"]:
        yield self
        for child in self.children.values():
            yield from child.family()


class Elaboration:
    """A text's `top` body. With an `inner` name, the top is that instance in the text's own top, which is a wrapper."""

    def __init__(self, text: Text, inner: str = "") -> None:
        instances = Instances(text, has_a_limit=bool(inner))
        self.text = text = instances.text
        self.open_values = instances.open_values
        self._facts = instances.facts
        has_full_case = any(promise.full for promise in text.promises.values())
        text.run_yosys(f"{text.reading} --best-effort-hierarchy{_PROMISED * has_full_case}{_LOWERING}")
        self._modules = text.modules_in("bodies.json")
        self._promised = text.modules_in("promised.json") if has_full_case else {}
        if not inner:
            self.top = self._body(text.top, text.top, "")
        elif cell := self._modules[text.top]["cells"].get(inner):
            self.top = self._body(cell["type"], f"{text.top}.{inner}", "")
        else:
            raise InputError("the top module has an interface for a port. Put a wrapper with plain ports round it")
        prefix = ".".join(filter(None, [text.top, inner])) + "."
        for path, line in instances.released.items():
            _release(self.top, path.removeprefix(prefix), line)
        for body in self.top.family():
            drop_unread_branches(body.json)
            recover_memories(body.json)

    def _body(self, module_name: str, slang_path: str, path: str) -> Body:
        module = self._modules[module_name]
        latches = _always_enabled(self._promised[module_name]) if self._promised else set()
        body = Body(module, path, self._facts[slang_path], {}, {}, latches)
        for name, cell in module["cells"].items():
            if cell["type"] in self._modules:
                inner_path = f"{slang_path}.{name}"
                if box := self._facts[inner_path].box:
                    body.boxes[name] = box
                else:
                    body.children[name] = self._body(cell["type"], inner_path, f"{path}{name}.")
        return body


def _release(top: Body, path: str, line: str) -> None:
    """Make each x a z again, in the wires and the multiplexers that lead to a variable."""
    names = ((body, path.removeprefix(body.path)) for body in top.family() if path.startswith(body.path))
    waiting = [(body, bit) for body, name in names for bit in body.json["netnames"].get(name, {}).get("bits", ())]
    if not waiting:
        raise InputError(f"{line}: {printable(path)} is given a z. Only a wire that `assign` drives can be let go")
    seen = set(waiting)
    while waiting:
        body, bit = waiting.pop()
        for name, cell in body.json["cells"].items():
            pins = cell["connections"]
            before = []
            if name in body.children:
                ports = body.children[name].json["ports"]
                outputs = [pin for pin in pins if ports[pin]["direction"] == "output" and bit in pins[pin]]
                before = [(body.children[name], ports[pin]["bits"][pins[pin].index(bit)]) for pin in outputs]
            elif cell["type"] in ("$dff", "$aldff", "$dlatch") and bit in pins["Q"]:
                raise InputError(
                    f"{line}: a register here stores z. Store the data and the enable, and let go with `assign`"
                )
            elif cell["type"] in ("$buf", "$mux", "$pmux", "$tribuf") and bit in pins["Y"]:
                width = len(pins["Y"])
                for way in (pins[pin] for pin in "AB" if pin in pins):
                    for at in range(pins["Y"].index(bit), len(way), width):
                        way[at] = "z" if way[at] == "x" else way[at]
                        before += [(body, way[at])] if isinstance(way[at], int) and not body.name_of(way[at]) else []
            waiting += set(before) - seen
            seen.update(before)


def _always_enabled(module: Json) -> set[str]:
    """Return the latches that are always open if every `full_case` is true. Yosys has put an x where one is not."""
    muxes = [cell["connections"] for cell in module["cells"].values() if cell["type"] in ("$mux", "$pmux")]
    ways = {
        bit: [pins["A"][at], *pins["B"][at :: len(pins["Y"])]] for pins in muxes for at, bit in enumerate(pins["Y"])
    }

    def leaves(bit: Bit) -> set[Bit]:
        found, waiting = set[Bit](), [bit]
        while waiting:
            if (bit := waiting.pop()) not in found:
                found.add(bit)
                waiting += ways.get(bit, ())
        return found - ways.keys()

    latches = {name: cell for name, cell in module["cells"].items() if cell["type"] == "$dlatch"}
    return {name for name, cell in latches.items() if leaves(cell["connections"]["EN"][0]) <= {"1", "x"}}
