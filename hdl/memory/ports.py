"""The signatures that join the parts of an ECC memory. Each is seen from the side that asks."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..enables import WithEnables
from .features import Features


def request(features: Features, address_width: int) -> wiring.Signature:
    """The payload must hold still until `ready`."""
    members = {
        "valid": Out(1),
        "ready": In(1),
        "write": Out(1),
        "addr": Out(address_width),
        "data": Out(features.code.k),
    }
    if not features.byte_writes:
        return wiring.Signature(members)
    return WithEnables(members | {"mask": Out(features.lanes)}, "mask")


def response(features: Features) -> wiring.Signature:
    """One for each request, in order, for one cycle. `error` covers an uncorrectable word and a bad address."""
    flags = {name: In(1) for name in ("corrected", "uncorrectable", "error")}
    return wiring.Signature({"valid": In(1), "data": In(features.code.k), **flags})


def register_access(index_width: int) -> wiring.Signature:
    """`rdata` and `error` answer for the `addr` of the cycle before. Reading changes nothing."""
    return wiring.Signature(
        {"addr": Out(index_width), "write": Out(1), "wdata": Out(32), "rdata": In(32), "error": In(1)}
    )


def storage(features: Features) -> wiring.Signature:
    """A command reads, writes or does neither. With `answer` it gets one `done`, in order; a read, `loaded` too."""
    command = {name: Out(1) for name in ("valid", "read", "write", "answer")}
    words = {"addr": Out(features.address_width), "wdata": Out(features.code.n), "rdata": In(features.code.n)}
    return wiring.Signature({**command, "ready": In(1), "done": In(1), "loaded": In(1), **words})


def supervision(features: Features) -> wiring.Signature:
    """What the sequencer tells the registers, and the settings that it takes from them."""
    events = {name: Out(1) for name in ("filling", "corrected", "uncorrectable", "scrubbed", "pass_done", "injected")}
    where = {"addr": Out(features.address_width), "syndrome": Out(len(features.code.H))}
    return wiring.Signature(
        {**events, **where, "scrub_due": In(1), "inject_armed": In(1), "inject_mask": In(features.code.n)}
    )
