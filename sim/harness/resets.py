"""The rule that every block keeps in reset: it accepts no word or request, since it would drop what it accepted.

`verify` finds a block's ready outputs among its ports, and `Session` watches them while any bench runs.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from ...hdl.text.ports import Domains, Port

LONG_RESET = 300  # cycles, which outlast any pipeline or handshake that could hide a lost request for a while
RESET_LENGTHS = (1, 1, 2, 3, 40, LONG_RESET)
_RESPONSE_READIES = ("_bready", "_rready")  # these accept an AXI memory's responses, which a reset is meant to drop


class Intakes(NamedTuple):
    """The ready outputs by which a block accepts words or requests, and the clock and reset of their side."""

    clock: str
    reset: str
    readies: tuple[str, ...]


def intakes_of(ports: Sequence[Port], domains: Domains, latency: int) -> Intakes | None:
    """Return what to watch in reset, or None if the block has no ready, or no register in which to lose a word."""
    outputs = [port.name for port in ports if not port.is_input]
    readies = tuple(name for name in outputs if name.endswith("ready") and not name.endswith(_RESPONSE_READIES))
    if not readies or not latency:
        return None
    clock, reset = next(iter(domains.values()))  # in a block with two clocks, the writer's comes first
    return Intakes(clock, reset, readies)


def reset_length(rng: random.Random) -> int:
    """Return a random number of cycles for a reset, which is most often short."""
    return rng.choice(RESET_LENGTHS)
