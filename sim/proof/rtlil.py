"""Read the modules that Yosys writes as RTLIL.

Its JSON would be simpler, but that joins the two sides of an assignment, and so hides a wire with two drivers.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from ...golden import InputError

Bit = tuple[str, int] | str  # of a wire, or a constant's digit
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|\S+')


@dataclass
class Wire:
    width: int
    direction: str = ""
    position: int = 0
    start: list[Bit] = field(default_factory=list)


@dataclass
class Cell:
    kind: str
    attributes: set[str]
    source: str = ""  # as in decoder.v:12.5-12.9
    parameters: dict[str, str] = field(default_factory=dict)
    pins: dict[str, list[Bit]] = field(default_factory=dict)

    def is_set(self, parameter: str) -> bool:
        return "1" in self.parameters.get(parameter, "").rpartition("'")[2]


@dataclass
class Branch:
    """Of a switch, or a whole process. Its switches come after its assignments, and override them."""

    source: str
    patterns: list[list[Bit]] = field(default_factory=list)  # none for a default; the digit - matches anything
    assignments: list[tuple[list[Bit], list[Bit]]] = field(default_factory=list)
    switches: list["Switch"] = field(default_factory=list)


@dataclass
class Switch:
    """An `if` or a `case`."""

    signal: list[Bit]
    attributes: set[str]
    source: str
    branches: list[Branch] = field(default_factory=list)


@dataclass
class Module:
    wires: dict[str, Wire] = field(default_factory=dict)
    cells: dict[str, Cell] = field(default_factory=dict)
    assignments: list[tuple[list[Bit], list[Bit]]] = field(default_factory=list)
    processes: list[Branch] = field(default_factory=list)

    @property
    def ports(self) -> list[str]:
        return sorted((name for name, wire in self.wires.items() if wire.direction), key=self._position)

    def _position(self, name: str) -> int:
        return self.wires[name].position


def constant(text: str) -> list[Bit]:
    """Lowest bit first."""
    width, quote, digits = text.partition("'")
    if not quote:
        return list(f"{int(text) % (1 << 32):032b}"[::-1])
    digits = digits.removeprefix("s")
    return list(digits.rjust(int(width), digits[0] if digits[:1] in ("x", "z") else "0")[::-1][: int(width)])


def _signal(words: list[str], module: Module) -> list[Bit]:
    """Take one signal from the end of `words`, which are in reverse."""
    if (word := words.pop()) == "{":
        parts = []
        while words[-1] != "}":
            parts.append(_signal(words, module))
        words.pop()
        return [bit for part in reversed(parts) for bit in part]
    if word[0] not in "\\$":
        return constant(word)
    low, high = 0, module.wires[word].width - 1
    if words and words[-1][0] == "[":
        ends = words.pop()[1:-1].split(":")
        low, high = int(ends[-1]), int(ends[0])
    return [(word, index) for index in range(low, high + 1)]


def _signals(words: list[str], module: Module) -> list[list[Bit]]:
    waiting, signals = [word for word in reversed(words) if word != ","], []
    while waiting:
        signals.append(_signal(waiting, module))
    return signals


def _lines(text: str) -> Iterator[list[str]]:
    """The words of each line. Names that stand in a table at the top are put in their places."""
    table: dict[str, str] = {}

    def name(word: str) -> str:
        scope, _, number = word.partition("@")
        return "\\" + table[number] if scope == "$pub" else table[number] if scope == "$priv" else word

    for line in text.split("\n"):
        words = _TOKEN.findall(line) if '"' in line else line.split()
        if words[:1] in (["root"], ["suffix"]):
            table[words[1]] = (table[words[2]] if words[0] == "suffix" else "") + re.sub(
                r"\\(.)", r"\1", words[-1][1:-1]
            )
        elif words := words[: words.index("#")] if "#" in words else words:
            yield [name(word) for word in words] if "@" in line else words


def read_modules(text: str) -> dict[str, Module]:
    """Names keep their first character: a backslash if they are from the source, and a dollar sign if not."""
    modules: dict[str, Module] = {}
    module, cell, attributes = Module(), None, dict[str, str]()
    switches: list[Switch] = []  # those that are open, the innermost last
    for keyword, *words in _lines(text):
        if keyword == "attribute":
            attributes[words[0]] = words[1]
            continue
        source = attributes.get("\\src", "").strip('"')
        if keyword == "module":
            module = modules[words[0]] = Module()
        elif keyword == "wire":
            after = dict(pairwise(words))
            wire = module.wires[words[-1]] = Wire(int(after.get("width", 1)))
            for direction in after.keys() & {"input", "output", "inout"}:
                wire.direction, wire.position = direction, int(after[direction])
            wire.start = constant(attributes.get("\\init", "0'"))
        elif keyword == "cell":
            cell = module.cells[words[1]] = Cell(words[0], set(attributes), source)
        elif keyword == "parameter" and cell:
            cell.parameters[words[-2][1:]] = words[-1]
        elif keyword == "connect" and cell:
            cell.pins[words[0].removeprefix("\\")] = _signal(words[:0:-1], module)
        elif keyword == "connect":
            words.reverse()
            module.assignments.append((_signal(words, module), _signal(words, module)))
        elif keyword == "process":
            module.processes.append(Branch(source))
        elif keyword == "case":
            switches[-1].branches.append(Branch(source, _signals(words, module)))
        elif keyword in ("assign", "switch"):
            branch = switches[-1].branches[-1] if switches else module.processes[-1]
            first, *rest = _signals(words, module)
            if keyword == "assign":
                branch.assignments.append((first, rest[0]))
            else:
                branch.switches.append(Switch(first, set(attributes), source))
                switches.append(branch.switches[-1])
        elif keyword == "sync":
            raise InputError("a proof cannot follow a process that Yosys has not split into logic and registers")
        elif keyword == "end":
            cell, switches = None, switches[:-1]
        attributes = {}
    return modules
