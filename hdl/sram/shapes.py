"""The arrangements of ports that an SRAM can have."""

from typing import NamedTuple


class PortKind(NamedTuple):
    name: str
    reads: bool
    writes: bool


class Shape(NamedTuple):
    """`copies` groups the ports that read by the copy of the words that they read.

    No block RAM has a third port. So for one writer and two readers, synthesis stores each word twice, and an upset
    in one copy shows at only one of the ports.
    """

    ports: tuple[PortKind, ...]
    copies: tuple[tuple[str, ...], ...]

    @property
    def readers(self) -> list[str]:
        return [port.name for port in self.ports if port.reads]

    @property
    def writers(self) -> list[str]:
        return [port.name for port in self.ports if port.writes]


def _full(name: str) -> PortKind:
    return PortKind(name, reads=True, writes=True)


def _reader(name: str) -> PortKind:
    return PortKind(name, reads=True, writes=False)


_WRITER = PortKind("a", reads=False, writes=True)

# By their names for `--ports`.
SHAPES = {
    "1rw": Shape((_full("a"),), copies=(("a",),)),
    "1r1w": Shape((_WRITER, _reader("b")), copies=(("b",),)),
    "2r1w": Shape((_WRITER, _reader("b"), _reader("c")), copies=(("b",), ("c",))),
    "2rw": Shape((_full("a"), _full("b")), copies=(("a", "b"),)),
}
