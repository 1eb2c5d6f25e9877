"""One of Yosys's memories, with its words numbered from zero."""

from typing import Any, NamedTuple

import numpy as np

from ...golden import InputError, gf2
from ...golden.errors import printable
from ...hdl.text.reading import number

Json = dict[str, Any]
Bit = int | str  # a net of Yosys's, or a constant's digit
Bits = list[Bit]


class Write(NamedTuple):
    """Of two ports in one `process`, the later wins. Between processes, the source leaves that open."""

    clock: Bit
    rising: bool
    address: Bits
    data: Bits
    enables: Bits
    process: int


class Read(NamedTuple):
    address: Bits
    data: Bits


class Array:
    """The source's addresses run from `first` to `last`, and the word for each is at `address - shift`.

    A write outside them does nothing, as in a simulator. A read there gives x in a simulator. Here it takes only the
    lowest `address_width` bits of `address - shift`, as a chip does, and gives zeros if those are past the `depth`.
    """

    def __init__(self, cell: Json, path: str) -> None:
        identifier = cell["parameters"]["MEMID"]
        self.cell = cell
        self.name: str = identifier.removeprefix("\\")
        self.full_name: str = path + self.name
        self.is_table = identifier.startswith("$")  # Yosys has made it from a `case`
        self.width = number(cell, "WIDTH")
        size = number(cell, "SIZE")
        self.first = number(cell, "OFFSET")
        self.last = self.first + size - 1
        described = f"the memory {printable(self.full_name)}"
        if self.first >> 31:
            raise InputError(f"{described} has a negative index, which cannot be protected")
        # With words added below the first, the addresses stay as they are. That is done if no address bit is added.
        self.shift = 0 if self.last.bit_length() <= max(1, (size - 1).bit_length()) else self.first
        self.depth = max(2, self.last + 1 - self.shift)
        self.address_width = (self.depth - 1).bit_length()

        digits = cell["parameters"]["INIT"].rjust(size * self.width, "x")
        self.has_open_words = "x" in digits
        self.contents = np.zeros((self.depth, self.width), np.uint8)
        given = np.frombuffer(digits.encode(), np.uint8)[::-1] == ord("1")
        self.contents[self.first - self.shift :][:size] = given.reshape(size, self.width)

        self.reads = [
            Read(self._part("RD_ADDR", port, number(cell, "ABITS")), self._part("RD_DATA", port, self.width))
            for port in range(number(cell, "RD_PORTS"))
        ]
        self.writes: list[Write] = []
        for port in range(number(cell, "WR_PORTS")):
            if not number(cell, "WR_CLK_ENABLE") >> port & 1:
                raise InputError(f"{described} is written with no clock, which cannot be protected")
            self.writes.append(self._write(port))

    def _part(self, pin: str, port: int, width: int) -> Bits:
        bits: Bits = self.cell["connections"][pin][port * width : (port + 1) * width]
        return bits

    def _write(self, port: int) -> Write:
        cell = self.cell
        ports = number(cell, "WR_PORTS")
        overrides = cell["parameters"]["WR_PRIORITY_MASK"].zfill(ports * ports)[::-1][port * ports : (port + 1) * ports]
        return Write(
            clock=self._part("WR_CLK", port, 1)[0],
            rising=bool(number(cell, "WR_CLK_POLARITY") >> port & 1),
            address=self._part("WR_ADDR", port, number(cell, "ABITS")),
            data=self._part("WR_DATA", port, self.width),
            enables=self._part("WR_EN", port, self.width),
            process=self.writes[overrides.index("1")].process if "1" in overrides else port,
        )

    @property
    def words(self) -> list[int]:
        return gf2.to_ints(self.contents) if self.contents.any() else [0] * self.depth

    @property
    def is_flip_flops(self) -> bool:
        """Whether each word is written by a statement of its own, as in a delay line. No chip makes a RAM of that."""
        return bool(self.writes) and all(constant_of(write.address) is not None for write in self.writes)

    def writes_to(self, word: int) -> list[Write]:
        """Return the ports that write one word of an array that `is_flip_flops`."""
        return [write for write in self.writes if constant_of(write.address) == word + self.shift]


def constant_of(bits: Bits) -> int | None:
    """Return the value of some bits if all are constants. An x counts as 0."""
    if any(isinstance(bit, int) for bit in bits):
        return None
    return sum(1 << place for place, bit in enumerate(bits) if bit == "1")
