"""The frames that an append or a check block is tried on, and the pace at which they are sent.

To add a trial, write a function that takes the `Plan` and yields a `Run(title, frames)`, and name it in one of the
lists at the end of this file. `plan.make` makes frames, and fills in what must come out for each. All trials share one
random generator, so a new one changes the random frames of those that come after it.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from .frames import FrameMaker
from .job import LONG_FRAMES, Frame, Pace, Run

LONG_PAUSE = 300  # cycles: more than a counter of eight bits holds
RANDOM_BEATS = 2500  # about how many beats the random traffic has
_LONGEST_PAUSE = 1100  # cycles: more than a counter of ten bits holds
_ETHERNET_LENGTHS = (60, 61, 62, 63, 64, 65, 66, 67, 128, 1514)
_RESETS = 12


@dataclass
class Plan:
    """What a trial needs to know of the design."""

    make: FrameMaker
    ports: Collection[str]
    latency: int
    pool: list[Frame] = field(default_factory=list)  # short frames, good and bad, for the timing trials to send again

    def from_pool(self, count: int) -> list[Frame]:
        return [self.pool[index] for index in self.make.rng.integers(len(self.pool), size=count)]


def every_length(plan: Plan) -> Iterator[Run]:
    make = plan.make
    lengths = make.lengths(1, 3 * make.lanes + make.crc_bytes + 1)
    yield Run("every frame length", [make.random(length) for length in lengths])


def ethernet_frames(plan: Plan) -> Iterator[Run]:
    if plan.make.is_ethernet:
        frames = [plan.make.ethernet(length) for length in _ETHERNET_LENGTHS]
        yield Run("Ethernet frames, against cocotbext-eth", frames)


def special_payloads(plan: Plan) -> Iterator[Run]:
    """Send constant payloads, and some that begin with a good frame, which a design must not take for their end."""
    make = plan.make
    lanes = make.lanes
    payloads = [byte * make.fit(length) for byte in (b"\x00", b"\xff") for length in (1, lanes, 3 * lanes + 1, 70)]
    inner_frames = [make.crc.append(make.rng.bytes(length)) for length in range(1, 2 * lanes + 1)]
    for inner in inner_frames:
        extended = inner + make.rng.bytes(2 * lanes)
        payloads.append(extended[: make.fit(len(inner) + lanes)])
    yield Run("payloads of zeros, of ones, and with a CRC inside", [make.good(payload) for payload in payloads])


def long_frames(plan: Plan) -> Iterator[Run]:
    """Send lengths around those at which a counter of bytes or of beats wraps, and the longest few."""
    make = plan.make
    lengths = [600, 1100, 2100]
    for unit in (1, make.lanes):
        for wrap in (64 * unit, 128 * unit, 256 * unit):
            lengths += [wrap - 1, wrap, wrap + 1]
    lengths += [make.longest - less for less in range(min(9, make.lanes // 4 + 1))]
    frames = [make.random(length) for length in sorted({make.fit(length) for length in lengths})]
    yield Run(f"{LONG_FRAMES}, of up to {make.fit(make.longest):,} bytes", frames)


def _runs_by_title(titled_frames: Iterable[tuple[str, Frame]]) -> list[Run]:
    groups = defaultdict(list)
    for title, frame in titled_frames:
        groups[title].append(frame)
    return [Run(title, frames) for title, frames in groups.items()]


def single_errors_and_bursts(plan: Plan) -> Iterator[Run]:
    yield from _runs_by_title(plan.make.single_errors_and_bursts())


def near_misses(plan: Plan) -> Iterator[Run]:
    yield from _runs_by_title(plan.make.near_misses())


def bytes_after_a_good_frame(plan: Plan) -> Iterator[Run]:
    make = plan.make
    frames = []
    for length in make.lengths(1, make.lanes):
        good = make.random(length).sent
        frames.append(make.received(good + make.rng.bytes(make.lanes)))
    yield Run("a good frame with more bytes after it", frames)


def errors_in_long_frames(plan: Plan) -> Iterator[Run]:
    make = plan.make
    end_of_payload = -make.crc_bytes - 1
    end_of_crc = -1
    frames = []
    for length in (70, 300, 1100):
        frames += [make.flipped(length, byte) for byte in (0, length // 2, end_of_payload, end_of_crc)]
    frames += [make.flipped(make.longest, byte) for byte in (0, end_of_payload)]
    if make.lanes > 1:  # at a byte in each cycle, one more of the longest frames takes too long
        frames.append(make.flipped(make.longest, end_of_crc))
    yield Run("errors early and late in long frames", frames)


def frames_too_short(plan: Plan) -> Iterator[Run]:
    if plan.make.appending:
        return
    frames = []
    for runt in plan.make.too_short():
        frames += [runt, plan.make.random(1 + len(runt.sent) % 3)]
    yield Run("frames too short for a payload, each before a good one", frames)


def empty_beats(plan: Plan) -> Iterator[Run]:
    make = plan.make
    if make.whole_beats:
        return
    lanes = make.lanes
    lengths = make.lengths(1, lanes + make.crc_bytes)
    lengths += [lanes, 2 * lanes, 3 * lanes - make.crc_bytes] * 6  # these end with a full beat
    frames = [make.with_empty_beats(length) for length in lengths]
    if make.appending:
        frames.append(make.good(b""))
    yield Run("beats with no byte", frames)


def gaps_in_tkeep(plan: Plan) -> Iterator[Run]:
    """Put empty lanes at each position of a frame's first two beats. Every other time, a good frame follows."""
    make = plan.make
    lanes = make.lanes
    if make.whole_beats or lanes == 1:
        return
    frames = []
    for position in range(2 * lanes):
        random_size = int(make.rng.integers(1, lanes))
        for length, size in ((3 * lanes, 1), (position + 1, random_size), (lanes - 1, 1)):
            frames.append(make.with_gap(length, position, size))
            frames += make.short(position % 2)
    yield Run("gaps in tkeep", frames)


def frames_marked_by_tuser(plan: Plan) -> Iterator[Run]:
    """Mark frames as bad at the input, and follow each with a good one."""
    if "s_axis_tuser" not in plan.ports:
        return
    make = plan.make
    lanes = make.lanes
    beats = [-1] if make.outside else [-1, 0, 1]  # somebody else's design may read tuser on the last beat alone
    marked = [make.with_user(length, beat) for length in make.lengths(1, 3 * lanes) for beat in beats]
    if not make.outside:
        # In this one, the mark is on a first beat that has no byte.
        frame = make.with_user(lanes, 0)
        marked.append(frame._replace(sent=bytes(lanes) + frame.sent, null_bytes=frozenset(range(lanes))))
    frames = []
    for frame in marked:
        frames += [frame, *make.short(1)]
    yield Run("frames marked by s_axis_tuser", frames)


def _random_pauses(plan: Plan) -> list[int]:
    """Return a pause for each of 1,000 beats, in spells of 20 beats of lighter or heavier traffic."""
    loads = plan.make.rng.choice((1, 0.8, 0.5, 0.25), 50).repeat(20)
    return [int(cycles) - 1 for cycles in plan.make.rng.geometric(loads)]


def random_traffic(plan: Plan) -> Iterator[Run]:
    make = plan.make
    beats_per_frame = 3 + make.crc_bytes // make.lanes
    pairs = RANDOM_BEATS // beats_per_frame // 2
    frames = []
    for reused, fresh in zip(plan.from_pool(pairs), make.short(pairs), strict=True):
        frames += [reused, fresh]
    frames.append(make.random(300 * make.lanes))
    gaps = _random_pauses(plan)
    stalls = _random_pauses(plan)[:-7]  # of another length, so that the two sides drift apart as the lists repeat
    yield Run("frames in random order, with gaps and stalls", frames, Pace(gaps, stalls, idle_ready=0.5))


def long_gaps_and_stalls(plan: Plan) -> Iterator[Run]:
    """Pause for long at each beat of a few frames, with enough behind them to fill any buffer during a stall."""
    make = plan.make
    lanes = make.lanes
    first_frames = [make.random(2 * lanes), make.random(1), make.random(lanes + 1)]
    paused_beats = min(12, sum(math.ceil(len(frame.sent) / lanes) + 1 for frame in first_frames))
    backlog = [*plan.from_pool(20), make.random((4 * plan.latency + 100) * lanes), *make.short(40)]
    frames = first_frames + backlog
    # The zeros at the end keep the list from repeating.
    pauses = [LONG_PAUSE] * paused_beats + [0] * 40 + [_LONGEST_PAUSE] + [0] * 100_000
    yield Run(f"gaps of up to {_LONGEST_PAUSE:,} cycles", frames, Pace(gaps=pauses))
    if "m_axis_tready" not in plan.ports:
        return
    yield Run(f"stalls of up to {_LONGEST_PAUSE:,} cycles", frames, Pace(stalls=pauses, idle_ready=0))

    stalls = []
    for cycles in range(1, 41):
        free_beats = int(make.rng.integers(12))
        stalls += [cycles] + [0] * free_beats
    yield Run("stalls of each length up to 40 cycles", backlog * 2, Pace(stalls=stalls))


def sink_that_waits_for_tvalid(plan: Plan) -> Iterator[Run]:
    """Raise m_axis_tready only for a beat that is on offer. A design whose tvalid waits for tready then hangs."""
    if "m_axis_tready" in plan.ports:
        pace = Pace(gaps=[0, 0, 0, 2 * plan.latency, 0, 1, 0], stalls=[1, 0, 2], idle_ready=0)
        yield Run("a sink that waits for m_axis_tvalid", plan.from_pool(20) + plan.make.short(20), pace)


def resets_in_mid_frame(plan: Plan) -> Iterator[Run]:
    """Cut traffic short with a reset, every third time while the sink stalls. The next frames must be unharmed."""
    if "rst" not in plan.ports:
        return
    make = plan.make
    for index in range(_RESETS):
        pace = Pace(stalls=(3, 50)) if index % 3 == 2 else Pace()
        interrupted = plan.from_pool(2) + make.short(plan.latency + 8)
        yield Run("", interrupted, pace, reset_after=int(make.rng.integers(2, 12 + 2 * plan.latency)))
        yield Run("frames after a reset in mid-frame", make.short(2))


# Both blocks get these. The bench takes the very first run for its short frames, so `every_length` stays first.
GOOD_FRAME_TRIALS = [
    every_length,
    ethernet_frames,
    special_payloads,
    long_frames,
]
# Only a check block gets these.
BAD_CRC_TRIALS = [
    single_errors_and_bursts,
    near_misses,
    bytes_after_a_good_frame,
    errors_in_long_frames,
]
# Our own blocks promise these, but neither the CRC nor the usual use of the bus does. Somebody else's may fail them.
OPTIONAL_TRIALS = [
    frames_too_short,
    empty_beats,
    gaps_in_tkeep,
]
# These are for a design that has an s_axis_tuser.
TUSER_TRIALS = [
    frames_marked_by_tuser,
]
# These come last, and may send frames of all the others again, with `plan.from_pool`.
TIMING_TRIALS = [
    random_traffic,
    long_gaps_and_stalls,
    sink_that_waits_for_tvalid,
    resets_in_mid_frame,
]
