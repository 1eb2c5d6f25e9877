"""Recover the memories that synthesis tools infer and Yosys's slang front end does not.

There are two kinds. An array that is written with `=`, as in Intel's template for a RAM, comes as flip-flops. An array
of several dimensions comes as a memory whose words are whole rows. Both are then a long vector, which a `$demux`
scatters a write over, and from which a `$bmux` picks a word. Here those become the ports of a plain memory.

Whatever has any other shape is left as it is, so this never changes what a module does.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ...hdl.protection.memories import MOST_BITS_OF_LOGIC
from ...hdl.text.reading import number
from .arrays import Bit, Bits, Json
from .cells import Cells, parameter


class _OtherShape(Exception):
    """The vector is used in a way that is not a memory's."""


class _Selection(NamedTuple):
    """A `select` chooses among words of some `width`. The vector's lowest word is the one for the value `first`."""

    select: Bits
    width: int
    first: int


class _Write(NamedTuple):
    selection: _Selection
    data: Bits
    enables: Bits


def recover_memories(module: Json) -> None:
    if not any(cell["type"] == "$demux" for cell in module["cells"].values()):
        return
    cells = Cells(module)
    for name, wire in list(module["netnames"].items()):
        if not wire["hide_name"] and len(wire["bits"]) > MOST_BITS_OF_LOGIC:
            with suppress(_OtherShape):
                _FlipFlops(cells, name).recover()
                cells = Cells(module)
    for memory in [cell for cell in module["cells"].values() if cell["type"] == "$mem_v2"]:
        with suppress(_OtherShape):
            while True:  # once for each further dimension
                _split_rows(Cells(module), memory)


def _scattered(cells: Cells, enables: Bits, data: Bits) -> _Write:
    """Return the write that some enables and data for a whole vector stand for."""
    cell, low = cells.driver(enables) or ({"type": ""}, 0)
    pins = cell.get("connections", {})
    if cell["type"] == "$mux" and set(pins["A"]) == {"0"}:
        write = _scattered(cells, pins["B"][low : low + len(enables)], data)
        return write._replace(enables=cells.gated(write.enables, pins["S"][0], 1))
    if cell["type"] != "$demux":
        raise _OtherShape
    width = len(pins["A"])
    if low % width or len(enables) % width or len(enables) == width or data != data[:width] * (len(data) // width):
        raise _OtherShape
    return _Write(_Selection(pins["S"], width, low // width), data[:width], pins["A"])


def _picked(cell: Json, vector: Bits) -> _Selection:
    """Return how a `$bmux` picks a word from a vector, which it may have padded with x."""
    pins = cell["connections"]
    if cell["type"] != "$bmux" or vector[0] not in pins["A"] or not set(pins["S"]).isdisjoint(vector):
        raise _OtherShape
    low, width = pins["A"].index(vector[0]), len(pins["Y"])
    if low % width or pins["A"] != ["x"] * low + vector + ["x"] * (len(pins["A"]) - low - len(vector)):
        raise _OtherShape
    return _Selection(pins["S"], width, low // width)


class _Layout:
    """The place in a memory for each word of a vector.

    For an array that is declared as [0:N-1], slang inverts the index. It is turned back, so that the memory's
    addresses are the source's.
    """

    def __init__(self, cells: Cells, selections: Sequence[_Selection], vector_width: int) -> None:
        shapes = {(len(index), width, first) for index, width, first in selections}
        if len(shapes) != 1:
            raise _OtherShape
        self._cells = cells
        ((self.index_width, self.width, self._first),) = shapes
        self._count = vector_width // self.width
        self._is_inverted = all(self._inverse_of(selection.select) for selection in selections)

    def _inverse_of(self, index: Bits) -> Bits | None:
        cell, low = self._cells.driver(index) or ({"type": ""}, 0)
        bits = cell["connections"]["A"][low : low + len(index)] if cell["type"] == "$not" else []
        return bits if len(bits) == len(index) else None

    def address(self, selection: _Selection) -> Bits:
        return self._inverse_of(selection.select) or [] if self._is_inverted else selection.select

    def contents(self, digits: str) -> str:
        """Return a word for each address, from those of the vector. Both have their lowest bit last."""
        words = ["x" * self.width] * (1 << self.index_width)
        digits = digits[::-1]
        words[self._first : self._first + self._count] = [
            digits[low : low + self.width][::-1] for low in range(0, len(digits), self.width)
        ]
        return "".join(words if self._is_inverted else reversed(words))


def _set_ports(
    memory: Json, width: int, reads: Sequence[tuple[Bits, Bits]], writes: Sequence[tuple[Bits, _Write]]
) -> None:
    """Each port is its address, and its data or the rest of a write."""
    memory["connections"] |= {
        "RD_ADDR": [bit for address, _ in reads for bit in address],
        "RD_DATA": [bit for _, data in reads for bit in data],
        "WR_ADDR": [bit for address, _ in writes for bit in address],
        "WR_DATA": [bit for _, write in writes for bit in write.data],
        "WR_EN": [bit for _, write in writes for bit in write.enables],
    }
    sizes = {"WIDTH": width, "ABITS": len(writes[0][0]), "RD_PORTS": len(reads), "WR_PORTS": len(writes)}
    sizes["SIZE"] = len(memory["parameters"]["INIT"]) // width
    memory["parameters"] |= {name: parameter(value) for name, value in sizes.items()}


def _split_rows(cells: Cells, memory: Json) -> None:
    """Make the index within a row the lowest bits of the address."""
    pins, row_width, address_width = memory["connections"], number(memory, "WIDTH"), number(memory, "ABITS")

    def ports(pin: str, width: int) -> list[Bits]:
        return [pins[pin][low : low + width] for low in range(0, len(pins[pin]), width)]

    if not pins["WR_EN"] or not address_width or cells.leaves_module(pins["RD_DATA"]):
        raise _OtherShape
    writes = [
        _scattered(cells, *port) for port in zip(ports("WR_EN", row_width), ports("WR_DATA", row_width), strict=True)
    ]
    picks = [
        (address, cell, _picked(cell, row))
        for address, row in zip(ports("RD_ADDR", address_width), ports("RD_DATA", row_width), strict=True)
        for cell in cells.readers(row)
    ]
    layout = _Layout(cells, [*(write.selection for write in writes), *(pick for _, _, pick in picks)], row_width)

    digits = memory["parameters"]["INIT"].rjust(row_width * number(memory, "SIZE"), "x")
    rows = [digits[low : low + row_width] for low in range(0, len(digits), row_width)]
    memory["parameters"]["INIT"] = "".join(map(layout.contents, rows))
    memory["parameters"]["OFFSET"] = parameter(number(memory, "OFFSET") << layout.index_width)
    reads = [(layout.address(pick) + address, cell["connections"]["Y"]) for address, cell, pick in picks]
    addresses = [
        layout.address(write.selection) + row
        for write, row in zip(writes, ports("WR_ADDR", address_width), strict=True)
    ]
    _set_ports(memory, layout.width, reads, list(zip(addresses, writes, strict=True)))
    cells.remove([cell for _, cell, _ in picks])


class _FlipFlops:
    """A vector of flip-flops, and each version of it that a process makes on the way to their inputs."""

    def __init__(self, cells: Cells, name: str) -> None:
        self._cells = cells
        self._name = name
        self._wire = cells.module["netnames"][name]
        self._stored: Bits = self._wire["bits"]
        self._versions: dict[tuple[Bit, ...], list[_Write]] = {tuple(self._stored): []}  # each with its writes
        self._steps: list[Json] = []  # the cells that make the versions

    def recover(self) -> None:
        cells = self._cells
        flip_flops = [cells.drivers.get(bit, ({"type": ""}, 0)) for bit in self._stored]
        if any(cell["type"] != "$dff" for cell, _ in flip_flops):
            raise _OtherShape
        clocks = {(cell["connections"]["CLK"][0], number(cell, "CLK_POLARITY")) for cell, _ in flip_flops}
        writes = self._writes([cell["connections"]["D"][place] for cell, place in flip_flops])
        own = [*self._steps, *(cell for cell, _ in flip_flops)]
        known = set(map(id, own))
        picks = [
            (cell, _picked(cell, list(version)), earlier)
            for version, earlier in self._versions.items()
            for cell in cells.readers(version)
            if id(cell) not in known
        ]
        # Each of those cells must make this vector and nothing else.
        made = {bit for cell in own for pin in "YQ" for bit in cell["connections"].get(pin, ())}
        if (
            len(clocks) > 1
            or not writes
            or not picks
            or cells.leaves_module(list(made))
            or not made <= {bit for version in self._versions for bit in version}
        ):
            raise _OtherShape
        layout = _Layout(
            cells, [*(write.selection for write in writes), *(pick for _, pick, _ in picks)], len(self._stored)
        )

        reads = []
        for cell, pick, earlier in picks:
            reads.append((layout.address(pick), cells.fresh(layout.width)))
            cells.make_a_wire(cell, self._with_bypasses(layout, *reads[-1], earlier))
        cells.remove(own)
        memory = self._memory(layout, *clocks.pop(), len(writes))
        _set_ports(memory, layout.width, reads, [(layout.address(write.selection), write) for write in writes])
        cells.module["cells"][self._name] = memory
        del cells.module["netnames"][self._name]

    def _writes(self, version: Bits) -> list[_Write]:
        """Return the writes that make a version from the stored vector, in their order."""
        if tuple(version) not in self._versions:
            cell, low = self._cells.driver(version) or ({"type": ""}, 0)
            if (
                low
                or cell["type"] not in ("$buf", "$bwmux", "$mux", "$pmux")
                or len(cell["connections"]["Y"]) != len(version)
            ):
                raise _OtherShape
            pins = cell["connections"]
            writes = self._writes(pins["A"])
            if cell["type"] == "$bwmux":
                writes = [*writes, _scattered(self._cells, pins["S"], pins["B"])]
            elif cell["type"] != "$buf":
                for way, select in enumerate(pins["S"]):
                    writes = self._either(select, self._writes(pins["B"][way * len(version) :][: len(version)]), writes)
            self._versions[tuple(version)] = writes
            self._steps.append(cell)
        return self._versions[tuple(version)]

    def _either(self, select: Bit, when_set: list[_Write], when_clear: list[_Write]) -> list[_Write]:
        common = 0
        while common < min(len(when_set), len(when_clear)) and when_set[common] == when_clear[common]:
            common += 1
        gated = [
            write._replace(enables=self._cells.gated(write.enables, select, level))
            for level, writes in ((1, when_set), (0, when_clear))
            for write in writes[common:]
        ]
        return when_set[:common] + gated

    def _with_bypasses(self, layout: _Layout, address: Bits, word: Bits, earlier: Sequence[_Write]) -> Bits:
        """A read sees the writes that its process has made before it."""
        cells = self._cells
        for write in earlier:
            (is_same,) = cells.add("$eq", 1, A=layout.address(write.selection), B=address)
            hits = {enable: cells.add("$and", 1, A=[enable], B=[is_same])[0] for enable in dict.fromkeys(write.enables)}
            word = cells.add("$bwmux", len(word), A=word, B=write.data, S=[hits[enable] for enable in write.enables])
        return word

    def _memory(self, layout: _Layout, clock: Bit, polarity: int, writes: int) -> Json:
        attributes = dict(self._wire["attributes"])
        contents = layout.contents(attributes.pop("init", "").rjust(len(self._stored), "x"))
        each_overrides_the_earlier = "".join(("1" * port).zfill(writes) for port in reversed(range(writes)))
        return {
            "type": "$mem_v2",
            "attributes": attributes,
            "parameters": {
                "MEMID": f"\\{self._name}",
                "INIT": contents,
                "WR_CLK_ENABLE": "1" * writes,
                "WR_CLK_POLARITY": str(polarity) * writes,
                "WR_PRIORITY_MASK": each_overrides_the_earlier,
            },
            "port_directions": {"RD_DATA": "output"},
            "connections": {"WR_CLK": [clock] * writes},
        }
