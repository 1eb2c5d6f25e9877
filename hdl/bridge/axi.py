"""The ports and the constants of AXI4."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..memory.axi_lite import flat
from .geometry import Geometry

# The values of AxBURST.
FIXED = 0
INCR = 1
WRAP = 2

NORMAL_BUFFERABLE = 0b0011  # a value of AxCACHE

# The high bit of a response is set for SLVERR and for DECERR. The OR of two responses is the worse of them.
ERROR_BIT = 1

READ_CHANNELS = ("ar", "r")
WRITE_CHANNELS = ("aw", "w", "b")


def signature(geometry: Geometry, channels: tuple[str, ...] = WRITE_CHANNELS + READ_CHANNELS) -> wiring.Signature:
    """Return the ports of some channels of a bus, as its manager sees them."""
    address = {
        "id": Out(geometry.id_width),
        "addr": Out(geometry.address_width),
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
        "data": Out(geometry.data_width),
        "strb": Out(geometry.bytes_per_beat),
        "last": Out(1),
        "valid": Out(1),
        "ready": In(1),
    }
    write_response = {
        "id": In(geometry.id_width),
        "resp": In(2),
        "valid": In(1),
        "ready": Out(1),
    }
    read_data = {
        "id": In(geometry.id_width),
        "data": In(geometry.data_width),
        "resp": In(2),
        "last": In(1),
        "valid": In(1),
        "ready": Out(1),
    }
    members = {"aw": address, "w": write_data, "b": write_response, "ar": address, "r": read_data}
    return flat({channel: members[channel] for channel in channels})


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
