"""The job that the host hands to the bench of an append or a check block."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ....golden import Crc
from ...harness.jobs import Job

LONG_FRAMES = "long frames"  # the start of the title of the run on which the bench measures the latency


class Frame(NamedTuple):
    """A frame to send, and what must come out for it."""

    sent: bytes
    expected: bytes | None  # None if the bytes that come out do not matter
    bad: bool | None = False  # whether it must be rejected; None if it may either be rejected or come out whole
    variant_expected: bytes | None = None  # what comes out of a design that follows the job's `variant`
    null_bytes: frozenset[int] = frozenset()  # the positions in `sent` at which tkeep is low
    user_beat: int | None = None  # the beat on which s_axis_tuser is high, if there is one


class Pace(NamedTuple):
    """The timing of a run. Each list has a number of cycles for each beat, and repeats. The default is full speed."""

    gaps: Sequence[int] = (0,)  # the source waits so long before it offers the beat
    stalls: Sequence[int] = (0,)  # the sink waits so long from m_axis_tvalid to m_axis_tready
    idle_ready: float = 1  # the chance that m_axis_tready is high while no beat is on offer


class Run(NamedTuple):
    """Some frames that are sent one after another."""

    title: str  # under which the report counts the frames; they are not counted if it is empty
    frames: list[Frame]
    pace: Pace = Pace()
    reset_after: int | None = None  # a reset comes after so many cycles, and drops what is left
    other_byte_order: bool = False  # whether to reverse the job's order of the lanes


@dataclass(kw_only=True)
class StreamJob(Job):
    """The runs to send, and what the bench must know of the design."""

    BENCH = "benches.streams"

    crc: Crc
    appending: bool  # True for an append block, and False for a check block
    lanes: int  # bytes in a beat
    big_endian: bool
    latency: int
    ports: frozenset[str]
    outside: bool  # whether the design is somebody else's
    runs: list[Run]

    # The rest is only for somebody else's design.
    variant: str = ""  # another behaviour that it may have, in words that follow "It"
    optional_runs: list[Run] = field(default_factory=list)  # these are tried and reported, but not required
    diagnostic_runs: list[Run] = field(default_factory=list)  # if it fails, one of these that passes says why
