"""The rule that every block keeps in reset: it takes nothing, since it would drop what it took.

`verify` finds a block's intakes from its ports, and `Session` watches them beside any bench.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from ...hdl.text.ports import Domains, Port

LONG_RESET = 300  # cycles, which outlast any pipeline or handshake that could hide a lost request for a while
RESET_LENGTHS = (1, 1, 2, 3, 40, LONG_RESET)
_RESPONSE_READIES = ("_bready", "_rready")  # these take an AXI memory's answers, which a reset is meant to drop


class Intakes(NamedTuple):
    """The `readies` by which a block takes words or requests, and the clock and reset of their side."""

    clock: str
    reset: str
    readies: tuple[str, ...]


def intakes_of(ports: Sequence[Port], domains: Domains, latency: int) -> Intakes | None:
    """None for a block with no ready, or with no register in which to lose a word."""
    outputs = [port.name for port in ports if not port.is_input]
    readies = tuple(name for name in outputs if name.endswith("ready") and not name.endswith(_RESPONSE_READIES))
    if not readies or not latency:
        return None
    clock, reset = next(iter(domains.values()))  # of two sides, the writer's comes first
    return Intakes(clock, reset, readies)


def reset_length(rng: random.Random) -> int:
    return rng.choice(RESET_LENGTHS)
