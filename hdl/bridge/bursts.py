"""What the two frontends share: where the runs of an AXI burst end, and which words some bytes are in."""

from amaranth import Cat, Const, Module, Mux, Value

from ..memory.bursts import BurstAddress
from ..wires import below, named
from .geometry import Geometry


def run_mask(m: Module, geometry: Geometry, burst: BurstAddress) -> Value:
    """Return the address bits that may differ between the bytes of one run.

    A run ends with its burst, at the end of its group, and where the address wraps. So its bytes have consecutive
    addresses and share one check line. Each beat of a FIXED burst is a run by itself, as is each of an illegal one.
    """
    inside_group = burst.step_mask[: geometry.lane_width + geometry.offset_width]
    return named(m, "run_mask", Mux(burst.illegal, 0, inside_group) | burst.size_mask)


def is_rejected(m: Module, geometry: Geometry, burst: BurstAddress) -> Value:
    """Return whether the current run must end in SLVERR. The usable size is a whole number of groups."""
    group = geometry.group_of(burst.address[geometry.lane_width :])
    out_of_range = named(m, "out_of_range", ~below(group, geometry.usable_beats // geometry.beats_per_group))
    return burst.illegal | out_of_range


def words_from(first: Value) -> Value:
    """Return a mask with a bit for each value that `first` can have, set from that of `first` upwards."""
    # A comparison that is always true is left out, since linters warn of it.
    return Cat(*(first <= word for word in range((1 << len(first)) - 1)), Const(1))


def words_up_to(last: Value) -> Value:
    """Return a mask with a bit for each value that `last` can have, set from bit 0 up to that of `last`."""
    return Cat(Const(1), *(last >= word for word in range(1, 1 << len(last))))
