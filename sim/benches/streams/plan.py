"""Which frames an append or a check block gets, and at what pace."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from ....golden import crc_catalogue
from .frames import ETHERNET_LEAST, Frames
from .job import Frame, Pace, Run, StreamJob

LONG_FRAMES = "long frames"
_ETHERNET_LENGTHS = (60, 61, 62, 63, 64, 65, 66, 67, 128, 1514)
_LONG_PAUSE, _LONGEST_PAUSE = 300, 1100  # cycles: past what counters of eight and of ten bits hold
_RANDOM_BEATS = 2500
_RESETS = 12


def _short(frames: Frames, count: int) -> list[Frame]:
    return [frames.random(length) for length in frames.rng.integers(1, 3 * frames.lanes + frames.size, count).tolist()]


def _uneven(frames: Frames) -> Pace:
    """Spells of light and of heavy traffic, on each side by itself."""

    def pauses() -> list[int]:
        shares = frames.rng.choice((1, 0.8, 0.5, 0.25), 50).repeat(20)
        return [int(count) - 1 for count in frames.rng.geometric(shares)]

    return Pace(pauses(), pauses()[:-7], 0.5)


def _long_lengths(frames: Frames) -> list[int]:
    """Around where a counter of bytes or of beats wraps, and the longest."""
    near = [(unit << bits) + step for unit in (1, frames.lanes) for bits in (6, 7, 8) for step in (-1, 0, 1)]
    lengths = [*near, 600, 1100, 2100, *(frames.longest - step for step in range(frames.lanes // 4 + 1)[:9])]
    return sorted({frames.fit(length) for length in lengths})


def _good_runs(frames: Frames) -> Iterator[Run]:
    lanes = frames.lanes
    yield Run("every frame length", [frames.random(each) for each in frames.lengths(1, 3 * lanes + frames.size + 1)])
    if frames.is_ethernet:
        yield Run("Ethernet frames, against cocotbext-eth", [frames.ethernet(each) for each in _ETHERNET_LENGTHS])
    plain = [bytes([byte]) * frames.fit(length) for byte in (0, 0xFF) for length in (1, lanes, 3 * lanes + 1, 70)]
    nested = [frames.crc.append(frames.rng.bytes(length)) for length in range(1, 2 * lanes + 1)]
    plain += [(each + frames.rng.bytes(2 * lanes))[: frames.fit(len(each) + lanes)] for each in nested]
    yield Run("payloads of zeros, of ones, and with a CRC inside", [frames.good(each) for each in plain])
    title = f"{LONG_FRAMES}, of up to {frames.fit(frames.longest):,} bytes"
    yield Run(title, [frames.random(length) for length in _long_lengths(frames)])


def _damaged_runs(frames: Frames) -> Iterator[Run]:
    groups = defaultdict(list)
    for title, frame in (*frames.errors_in_a_short_frame(), *frames.near_misses()):
        groups[title].append(frame)
    for length in frames.lengths(1, frames.lanes):
        good = frames.random(length).sent
        groups["a good frame with more bytes after it"].append(frames.received(good + frames.rng.bytes(frames.lanes)))
    last_byte, longest = -frames.size - 1, frames.longest
    groups["errors early and late in long frames"] = [
        *(frames.flipped(length, byte) for length in (70, 300, 1100) for byte in (0, length // 2, last_byte, -1)),
        *(frames.flipped(longest, byte) for byte in (0, last_byte, -1)[: 2 + (frames.lanes > 1)]),
    ]
    return (Run(title, group) for title, group in groups.items())


def _odd_runs(frames: Frames) -> Iterator[Run]:
    """What our own blocks promise, and neither the CRC nor the usual use of the bus does."""
    lanes, rng = frames.lanes, frames.rng
    if not frames.appending:
        runts = [each for runt in frames.too_short() for each in (runt, frames.random(1 + len(runt.sent) % 3))]
        yield Run("frames too short for a payload, each before a good one", runts)
    if frames.whole_beats:
        return
    lengths = [*frames.lengths(1, lanes + frames.size), *[lanes, 2 * lanes, 3 * lanes - frames.size] * 6]
    empty = [frames.with_empty_beats(length) for length in lengths]
    yield Run("beats with no byte", empty + [frames.good(b"")] * frames.appending)
    if lanes > 1:
        gapped = [
            each
            for lane in range(2 * lanes)
            for length, size in ((3 * lanes, 1), (lane + 1, int(rng.integers(1, lanes))), (lanes - 1, 1))
            for each in (frames.with_gap(length, lane, size), *_short(frames, lane % 2))
        ]
        yield Run("gaps in tkeep", gapped)


def _marked_run(frames: Frames) -> Run:
    """Others may look at tuser on the last beat alone."""
    beats = (-1,) if frames.outside else (-1, 0, 1)
    marked = [frames.with_user(length, beat) for length in frames.lengths(1, 3 * frames.lanes) for beat in beats]
    if not frames.outside:  # on a beat with no byte
        first = frames.with_user(frames.lanes, 0)
        marked.append(first._replace(sent=bytes(frames.lanes) + first.sent, holes=frozenset(range(frames.lanes))))
    return Run("frames marked by s_axis_tuser", [each for frame in marked for each in (frame, *_short(frames, 1))])


def _paced_runs(frames: Frames, pool: list[Frame], ports: Collection[str], latency: int) -> Iterator[Run]:
    rng, lanes = frames.rng, frames.lanes

    def drawn(count: int) -> list[Frame]:
        return [pool[index] for index in rng.integers(len(pool), size=count)]

    count = _RANDOM_BEATS // (3 + frames.size // lanes) // 2
    mixed = [each for pair in zip(drawn(count), _short(frames, count), strict=True) for each in pair]
    yield Run("frames in random order, with gaps and stalls", [*mixed, frames.random(300 * lanes)], _uneven(frames))
    few = [frames.random(2 * lanes), frames.random(1), frames.random(lanes + 1)]
    beats = min(12, sum(-(-len(frame.sent) // lanes) + 1 for frame in few))
    # Enough follows to fill any buffer while the sink stalls.
    backlog = [*drawn(20), frames.random((4 * latency + 100) * lanes), *_short(frames, 40)]
    pauses = [*[_LONG_PAUSE] * beats, *[0] * 40, _LONGEST_PAUSE, *[0] * 100_000]
    yield Run(f"gaps of up to {_LONGEST_PAUSE:,} cycles", few + backlog, Pace(gaps=pauses))
    if "m_axis_tready" in ports:
        yield Run(f"stalls of up to {_LONGEST_PAUSE:,} cycles", few + backlog, Pace(stalls=pauses, eagerness=0))
        bursts = [pause for length in range(1, 41) for pause in (length, *[0] * int(rng.integers(12)))]
        yield Run("stalls of each length up to 40 cycles", backlog * 2, Pace(stalls=bursts))
        waiting = Pace([0, 0, 0, 2 * latency, 0, 1, 0], [1, 0, 2], 0)
        yield Run("a sink that waits for m_axis_tvalid", drawn(20) + _short(frames, 20), waiting)
    for index in range(_RESETS * ("rst" in ports)):
        pace = Pace(stalls=(3, 50)) if index % 3 == 2 else Pace()
        yield Run("", drawn(2) + _short(frames, latency + 8), pace, int(rng.integers(2, 12 + 2 * latency)))
        yield Run("frames after a reset in mid-frame", _short(frames, 2))


def _suspects(frames: Frames) -> Iterator[Run]:
    """Each catalogue CRC with its bytes in either order, and this one with the lanes reversed."""
    for crc in (frames.crc, *(each for each in crc_catalogue() if each != frames.crc and each.width % 8 == 0)):
        other = replace(frames, crc=crc)
        payloads = [other.payload(length) for length in (5, 8, 11, 12)]
        usual = [other.good(payload) for payload in payloads]
        turned = [other.good(each, each + crc.append(each)[len(each) :][::-1]) for each in payloads]
        damaged = [] if frames.appending else [other.flipped(8, 0)]
        if crc != frames.crc:
            yield Run(f"as {crc.name} would", damaged + usual)
        elif frames.lanes > 1:
            yield Run("as with the other --byte-order", damaged + usual, other_byte_order=True)
        if crc.width > 8:
            yield Run(f"as {crc.name} would, but with the CRC's bytes in the opposite order", damaged + turned)


def _ending_well(frames: Frames, runs: Iterator[Run] | list[Run]) -> list[Run]:
    """A good frame at the end shows that a design which drops bad ones is done."""
    return [run if run.frames[-1].bad is False else run._replace(frames=run.frames + _short(frames, 1)) for run in runs]


def stream_job(frames: Frames, ports: Collection[str], latency: int, *, big_endian: bool, seed: int) -> StreamJob:
    runs = [*_good_runs(frames), *(() if frames.appending else _damaged_runs(frames))]
    odd = _ending_well(frames, [run for run in _odd_runs(frames) if run.frames])
    runs += [] if frames.outside else odd
    runs += [_marked_run(frames)] if "s_axis_tuser" in ports else []
    short = [[frame for frame in run.frames if len(frame.sent) <= 8 * frames.lanes + frames.size] for run in runs]
    pool = [group[index] for group in short if group for index in frames.rng.integers(len(group), size=50)]
    runs = _ending_well(frames, [*runs, *_paced_runs(frames, pool, ports, latency)])
    beats = sum(len(frame.sent) // frames.lanes + 1 for run in runs for frame in run.frames)
    padding = f"pads short frames with zeros to Ethernet's {ETHERNET_LEAST} bytes"
    return StreamJob(
        seed=seed,
        work=sum(len(run.frames) for run in runs if run.title),
        cycles=beats + 2 * _RANDOM_BEATS + 24 * _LONG_PAUSE,
        notes=["Only frames of whole beats were sent, as the design has no tkeep."]
        * (frames.whole_beats and frames.lanes > 1),
        crc=frames.crc,
        appending=frames.appending,
        lanes=frames.lanes,
        big_endian=big_endian,
        latency=latency,
        ports=frozenset(ports),
        outside=frames.outside,
        runs=runs,
        convention=padding if frames.appending else "leaves the CRC on the frame",
        extras=odd if frames.outside else [],
        suspects=list(_suspects(frames)) if frames.outside and "rst" in ports else [],
    )
