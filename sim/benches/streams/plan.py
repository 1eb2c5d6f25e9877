"""Turn the trials into the job of an append or a check block."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from ....golden import crc_catalogue
from . import trials
from .frames import ETHERNET_MIN_BYTES, FrameMaker
from .job import Frame, Run, StreamJob
from .trials import Plan

_POOL_FRAMES_PER_RUN = 50


def stream_job(make: FrameMaker, ports: Collection[str], latency: int, *, big_endian: bool, seed: int) -> StreamJob:
    """Return the job for a design with these ports."""
    plan = Plan(make, ports, latency)
    runs = _runs_of(trials.GOOD_FRAME_TRIALS, plan)
    if not make.appending:
        runs += _runs_of(trials.BAD_CRC_TRIALS, plan)
    optional_runs = _ending_in_good_frames(_runs_of(trials.OPTIONAL_TRIALS, plan), make)
    if not make.outside:
        runs += optional_runs
    runs += _runs_of(trials.TUSER_TRIALS, plan)
    plan.pool = _sample_short_frames(runs, make)
    runs += _runs_of(trials.TIMING_TRIALS, plan)
    runs = _ending_in_good_frames(runs, make)

    notes = []
    if make.whole_beats and make.lanes > 1:
        notes.append("Only frames of whole beats were sent, as the design has no tkeep.")
    if make.appending:
        variant = f"pads short frames with zeros to Ethernet's {ETHERNET_MIN_BYTES} bytes"
    else:
        variant = "leaves the CRC on the frame"
    beats = sum(len(frame.sent) // make.lanes + 1 for run in runs for frame in run.frames)
    paused_cycles = 2 * trials.RANDOM_BEATS + 24 * trials.LONG_PAUSE
    return StreamJob(
        seed=seed,
        work=sum(len(run.frames) for run in runs if run.title),
        cycles=beats + paused_cycles,
        notes=notes,
        crc=make.crc,
        appending=make.appending,
        lanes=make.lanes,
        big_endian=big_endian,
        latency=latency,
        ports=frozenset(ports),
        outside=make.outside,
        runs=runs,
        variant=variant,
        optional_runs=optional_runs if make.outside else [],
        # After a failure, only a reset can bring the design back.
        diagnostic_runs=list(_diagnostic_runs(make)) if make.outside and "rst" in ports else [],
    )


def _runs_of(functions: Sequence[Callable[[Plan], Iterator[Run]]], plan: Plan) -> list[Run]:
    """Return the runs of these trials, without those that have no frame for this design."""
    return [run for function in functions for run in function(plan) if run.frames]


def _ending_in_good_frames(runs: list[Run], make: FrameMaker) -> list[Run]:
    """Add a good frame to each run that does not end in one. It shows that a design which drops bad ones is done."""
    completed = []
    for run in runs:
        ends_in_good_frame = run.frames[-1].bad is False
        completed.append(run if ends_in_good_frame else run._replace(frames=run.frames + make.short(1)))
    return completed


def _sample_short_frames(runs: list[Run], make: FrameMaker) -> list[Frame]:
    """Return equally many short frames from each run that has any."""
    pool = []
    for run in runs:
        short = [frame for frame in run.frames if len(frame.sent) <= 8 * make.lanes + make.crc_bytes]
        if short:
            pool += [short[index] for index in make.rng.integers(len(short), size=_POOL_FRAMES_PER_RUN)]
    return pool


def _diagnostic_runs(make: FrameMaker) -> Iterator[Run]:
    """Yield a short run for each thing that a failing design may be instead. The title follows "it behaves".

    They are this CRC with the lanes reversed, and each CRC of the catalogue with its own bytes in either order.
    """
    other_crcs = [crc for crc in crc_catalogue() if crc != make.crc and crc.width % 8 == 0]
    for crc in (make.crc, *other_crcs):
        other = replace(make, crc=crc)
        payloads = [other.payload(length) for length in (5, 8, 11, 12)]
        usual = []
        with_crc_reversed = []
        for payload in payloads:
            crc_bytes = crc.append(payload)[len(payload) :]
            usual.append(other.good(payload))
            with_crc_reversed.append(other.good(payload, payload + crc_bytes[::-1]))
        # A check block that accepts everything must not pass for a checker of some CRC.
        bad = [] if make.appending else [other.flipped(8, 0)]

        if crc != make.crc:
            yield Run(f"as {crc.name} would", bad + usual)
        elif make.lanes > 1:
            yield Run("as with the other --byte-order", bad + usual, other_byte_order=True)
        if crc.width > 8:
            yield Run(f"as {crc.name} would, but with the CRC's bytes in the opposite order", bad + with_crc_reversed)
