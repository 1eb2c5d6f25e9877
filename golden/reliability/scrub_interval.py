"""The value of a RAM's `SCRUB_INTERVAL` register that gives a scrub period.

The RAM's timer runs freely, and asks for one word every `SCRUB_INTERVAL` cycles. So a pass takes the interval times the
depth. A scrub that has to wait does not delay the next, unless it is still waiting when that one is due.
"""

import math

from .units import time_text

MAX_INTERVAL = (1 << 32) - 1
# A scrub gives way to requests for 15 cycles, and may then find a write to part of a word in progress.
KEPT_UNDER_TRAFFIC = 32
_ROUNDING = 1e-12


def scrub_interval(period: float, words: int, clock: float) -> tuple[int | None, str | None]:
    """Return the largest interval whose pass takes no longer than `period`, if there is one, and any warning."""
    if math.isinf(period):
        return 0, None
    interval = math.floor(period * clock / words * (1 + _ROUNDING))
    if interval < 1:
        fastest = time_text(words / clock)
        return None, f"No SCRUB_INTERVAL is short enough: at one word a cycle, a pass takes {fastest}."
    if interval > MAX_INTERVAL:
        slowest = time_text(MAX_INTERVAL * words / clock)
        return MAX_INTERVAL, f"The period does not fit in SCRUB_INTERVAL. Its largest value gives a pass of {slowest}."
    if interval < KEPT_UNDER_TRAFFIC:
        return interval, f"A busy RAM may not keep up with a SCRUB_INTERVAL below {KEPT_UNDER_TRAFFIC}."
    return interval, None
