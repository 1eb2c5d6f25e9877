"""What the host hands to this bench."""

from dataclasses import dataclass
from typing import NamedTuple

from ..jobs import Job


class Frame(NamedTuple):
    sent: bytes
    expected: bytes | None  # None for a runt, whose bytes do not matter
    bad: bool = False


@dataclass(kw_only=True)
class StreamJob(Job):
    BENCH = "streams"

    lanes: int
    big_endian: bool
    latency: int
    groups: dict[str, list[Frame]]
