"""What the host hands to this bench."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ....golden import Crc
from ...harness.jobs import Job


class Frame(NamedTuple):
    sent: bytes
    expected: bytes | None  # None where the bytes do not matter
    bad: bool | None = False  # None if it may come out whole or be rejected
    otherwise: bytes | None = None  # what comes out under the job's `convention`
    holes: frozenset[int] = frozenset()  # the bytes of `sent` whose tkeep is low
    user_at: int | None = None  # the beat with tuser


class Pace(NamedTuple):
    """The lists hold a number of cycles for each beat, and repeat."""

    gaps: Sequence[int] = (0,)  # before it is offered
    stalls: Sequence[int] = (0,)  # from its m_axis_tvalid to m_axis_tready
    eagerness: float = 1  # how often m_axis_tready is high with no beat on offer


class Run(NamedTuple):
    title: str
    frames: list[Frame]
    pace: Pace = Pace()
    reset_after: int | None = None  # cycles, after which a reset drops what is left
    other_byte_order: bool = False


@dataclass(kw_only=True)
class StreamJob(Job):
    BENCH = "benches.streams"

    crc: Crc
    appending: bool
    lanes: int
    big_endian: bool
    latency: int
    ports: frozenset[str]
    outside: bool
    runs: list[Run]
    convention: str = ""  # another that somebody else's design may keep
    extras: list[Run] = field(default_factory=list)  # tried and reported, but not required
    suspects: list[Run] = field(default_factory=list)  # what a design that fails may be instead
