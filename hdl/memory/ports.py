"""The signatures that join the parts of an ECC memory. Each is seen from the side that makes the requests."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..enables import WithEnables
from .features import Features
from .tracker import Kind


def request(features: Features, address_width: int) -> wiring.Signature:
    """Return the user's request port. The payload must hold still until `ready`."""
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
    """Return the user's response port. Each request has one response, in order, which lasts for one cycle."""
    return wiring.Signature(
        {
            "valid": In(1),
            "data": In(features.code.k),
            "corrected": In(1),
            "uncorrectable": In(1),
            "error": In(1),  # an uncorrectable word, or a bad address
        }
    )


def speculation() -> wiring.Signature:
    """Return what a bus needs in order to read words that the user has not asked for yet."""
    return wiring.Signature(
        {
            "speculative": Out(1),  # part of the request: this read must log and repair nothing
            "responds_to": In(Kind),  # part of the response: what its request was
        }
    )


def register_access(index_width: int) -> wiring.Signature:
    """Return the register port. `rdata` and `error` are for the `addr` of the cycle before. A read changes nothing."""
    return wiring.Signature(
        {"addr": Out(index_width), "write": Out(1), "wdata": Out(32), "rdata": In(32), "error": In(1)}
    )


def storage(features: Features) -> wiring.Signature:
    """Return the sequencer's port to the codewords. A command reads, writes or does neither."""
    return wiring.Signature(
        {
            "valid": Out(1),
            "read": Out(1),
            "write": Out(1),
            "tracked": Out(1),  # the command has a slot in the tracker, so it needs a `done`
            "ready": In(1),
            "done": In(1),  # once for each tracked command, in order
            "rdata_valid": In(1),  # with the `done` of a read
            "addr": Out(features.address_width),
            "wdata": Out(features.code.n),
            "rdata": In(features.code.n),
        }
    )


def supervision(features: Features) -> wiring.Signature:
    """Return the port on which the sequencer reports events to the registers, and takes its settings from them."""
    return wiring.Signature(
        {
            "filling": Out(1),
            # Each of these is high for one cycle for each event.
            "corrected": Out(1),
            "uncorrectable": Out(1),
            "scrubbed": Out(1),  # a scrub read is issued
            "pass_done": Out(1),  # the scrubber has checked the last word
            "injected": Out(1),  # a write of the user's is issued, which uses up `inject_armed`
            # These describe a corrected or uncorrectable word.
            "addr": Out(features.address_width),
            "syndrome": Out(len(features.code.H)),
            # These come from the registers.
            "scrub_due": In(1),
            "inject_armed": In(1),
            "inject_mask": In(features.code.n),
        }
    )
