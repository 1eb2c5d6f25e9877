"""The ports and the constants of AXI4."""

from typing import Protocol

from amaranth import Const, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..option import Number
from ..wires import unused
from .axi_lite import flat

DEFAULT_ID_WIDTH = 4
ID_WIDTH = Number(f"Bridge and --bus axi: bits in an AXI ID. Default: {DEFAULT_ID_WIDTH}.")
MAX_ID_WIDTH = 32
MAX_SIZE = 7  # of AxSIZE, and of AHB's HSIZE: a beat of 1024 bits

# The values of AxBURST.
FIXED = 0
INCR = 1
WRAP = 2

NORMAL_BUFFERABLE = 0b0011  # a value of AxCACHE

# The high bit of a response is set for SLVERR and for DECERR. The OR of two responses is the worse of them.
ERROR_BIT = 1

READ_CHANNELS = ("ar", "r")
WRITE_CHANNELS = ("aw", "w", "b")


class Widths(Protocol):
    """The widths of a bus, in bits. Its addresses count bytes."""

    @property
    def id_width(self) -> int: ...

    @property
    def address_width(self) -> int: ...

    @property
    def data_width(self) -> int: ...


def signature(widths: Widths, channels: tuple[str, ...] = WRITE_CHANNELS + READ_CHANNELS) -> wiring.Signature:
    """Return the ports of some channels of a bus, as its manager sees them."""
    address = {
        "id": Out(widths.id_width),
        "addr": Out(widths.address_width),
        "len": Out(8),
        "size": Out(3),
        "burst": Out(2),
        "lock": Out(1),
        "cache": Out(4),
        "prot": Out(3),
        "valid": Out(1),
        "ready": In(1),
    }
    write_data = {
        "data": Out(widths.data_width),
        "strb": Out(widths.data_width // 8),
        "last": Out(1),
        "valid": Out(1),
        "ready": In(1),
    }
    write_response = {
        "id": In(widths.id_width),
        "resp": In(2),
        "valid": In(1),
        "ready": Out(1),
    }
    read_data = {
        "id": In(widths.id_width),
        "data": In(widths.data_width),
        "resp": In(2),
        "last": In(1),
        "valid": In(1),
        "ready": Out(1),
    }
    members = {"aw": address, "w": write_data, "b": write_response, "ar": address, "r": read_data}
    return flat({channel: members[channel] for channel in channels})


def is_wider(size: Value, bus_size: int) -> Value:
    """Return whether a transfer's size is past the bus's. Linters warn of a comparison that is always false."""
    return size > bus_size if bus_size < MAX_SIZE else Const(0)


def explain_unused_inputs(bus: wiring.PureInterface) -> None:
    """Say why a subordinate of ours does not read AxLOCK, AxCACHE and WLAST."""
    for port in (bus.awlock, bus.arlock):
        unused(port, "an exclusive access is served as a normal one, and so fails")
    for port in (bus.awcache, bus.arcache):
        unused(port, "every access is treated alike")
    unused(bus.wlast, "beats are counted")


def connect_channels(m: Module, bus: wiring.PureInterface, part: wiring.PureInterface) -> None:
    """Join a submodule's `part`, which has only the read channels or only the write channels, to its parent's `bus`.

    `wiring.connect` cannot do so, because it needs the same members on both sides.
    """
    for (name,), member, inner in part.signature.flatten(part):
        outer = getattr(bus, name)
        if member.flow == In:
            m.d.comb += inner.eq(outer)
        else:
            m.d.comb += outer.eq(inner)
