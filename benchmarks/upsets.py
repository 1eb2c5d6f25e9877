"""How fast campaigns run on real processors, and what they find in each of our blocks."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from unittest import mock

import psutil

from eccforge.golden import code
from eccforge.hdl import Design
from eccforge.sim import Campaign, upset

# The processors and the plain runs are those against which the tests check a campaign.
sys.path.append(str(Path(__file__).parent.parent / "tests"))
import cores

CYCLES = 65_536
_TRIALS = 1_000_000
_PLAIN_TRIALS = 400
_BLOCK_TRIALS = 200_000
_FASTEST = ("-O3", "-march=native")

SPEED_HEADING = (
    *("design", "upsets in", "bits", "silent"),
    *("Verilator, trials a CPU second", "eccforge, trials a CPU second", "ratio", "seconds for a million"),
)
BLOCK_HEADING = ("`eccforge upset ...`", "upsets in", "bits", "silent", "detected", "latent", "masked")

BLOCKS: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("secded:32", "encoder", {"stages": 1}),
    ("secded:32", "decoder", {"stages": 1}),
    ("secded:32", "register", {}),
    ("secded:32", "sram", {"depth": 256}),
    ("secded:32", "dpram", {"depth": 256}),
    ("secded:32", "fifo", {"depth": 64}),
    ("secded:32", "ram", {"depth": 256}),
    ("secded:32", "controller", {"depth": 256}),
    ("secded:64", "bridge", {"size": 65536}),
    ("crc32", "crc", {"data_width": 32}),
    ("crc32", "append", {"data_width": 32}),
    ("crc32", "check", {"data_width": 32}),
)

Result = TypeVar("Result")


def _timed(work: Callable[[], Result]) -> tuple[Result, float, float]:
    """Return the result, the CPU seconds of this process and its children, and the seconds by the clock."""
    cpu, clock = sum(os.times()[:4]), time.perf_counter()
    result = work()
    return result, sum(os.times()[:4]) - cpu, time.perf_counter() - clock


def _bits(campaign: Campaign) -> str:
    return f"{sum(element.bits for element in campaign.elements):,}"


def _share(campaign: Campaign, outcome: str) -> str:
    share = campaign.outcomes[outcome] / campaign.trials
    return "none" if not share else "under 0.1%" if share < 0.001 else f"{share:.1%}"


def speed_rows() -> Iterator[list[str]]:
    """Neither side's compiling is counted. A seed's first trials are the same however many follow."""
    for name, make in (("`servant`", cores.servant), ("VexRiscv", cores.vexriscv)):
        with tempfile.TemporaryDirectory() as folder:
            core = make(Path(folder))
            run = partial(upset, core.rtl, cycles=CYCLES)
            stored = run(trials=1).elements
            for kind in ("flops", "memories"):
                trials = run(kind=kind, trials=_PLAIN_TRIALS, log=True).log
                campaign, cpu, clock = _timed(partial(run, kind=kind, trials=_TRIALS))
                plain = cores.PlainRuns(core, trials, stored, Path(folder), _FASTEST)
                outcomes, plain_cpu, _ = _timed(partial(plain.outcomes, campaign.first_cycle + CYCLES))
                if outcomes != [(trial.outcome, trial.seen) for trial in trials]:
                    raise SystemExit(f"the campaign on {name} does not agree with Verilator")
                theirs, ours = _PLAIN_TRIALS / plain_cpu, _TRIALS / cpu
                figures = [
                    f"{theirs:,.0f}",
                    f"{round(ours, -2):,.0f}",
                    f"{round(ours / theirs, -1):,.0f}",
                    f"{clock:.0f}",
                ]
                yield [name, kind, _bits(campaign), _share(campaign, "silent"), *figures]


def _peak_megabytes(run: Callable[..., Campaign]) -> float:
    sizes = [0]

    def look(_share: float) -> None:
        with suppress(psutil.NoSuchProcess):
            sizes.append(sum(child.memory_info().rss for child in psutil.Process().children()))

    run(progress=look)
    return max(sizes) / 1e6


def costs() -> str:
    """Return sentences on the time to prepare a design, and on the memory in use."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        servant, vexriscv = cores.servant(Path(folder)), cores.vexriscv(Path(folder))
        for core in (servant, vexriscv):
            with mock.patch.dict(os.environ, ECCFORGE_CACHE=tempfile.mkdtemp(dir=folder)):
                seconds.append(_timed(partial(upset, core.rtl, cycles=CYCLES, trials=1))[2])
        run = partial(upset, servant.rtl, cycles=CYCLES, kind="memories")
        few, many = (_peak_megabytes(partial(run, trials=trials)) for trials in (2 * _TRIALS, 20 * _TRIALS))
    return (
        f"With an empty cache, preparing `servant` takes {seconds[0]:.0f} s, and VexRiscv {seconds[1]:.0f} s.\n"
        f"On `servant`'s memories the engine holds {few:.0f} MB for 2 million trials, and {many:.0f} MB for 20 million."
    )


def block_rows() -> Iterator[list[str]]:
    for name, block, options in BLOCKS:
        design = Design(code(name), block, None, options)
        flags = "".join(f" --{option.replace('_', '-')} {value}" for option, value in options.items())
        for kind in sorted({element.kind for element in upset(design, trials=1).elements}):
            campaign = upset(design, kind=kind, trials=_BLOCK_TRIALS)
            shares = [_share(campaign, outcome) for outcome in campaign.outcomes]
            yield [f"`{name} --block {block}{flags}`", kind, _bits(campaign), *shares]
