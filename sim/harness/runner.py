"""Run one cocotb bench, and believe only what it wrote down."""

import contextlib
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree import ElementTree

from ...golden import InputError
from ...golden.errors import quoted
from ...toolchain import ToolFailed, simulators
from ...toolchain.files import write_files
from ...toolchain.process import POLL_SECONDS, attempt, complaint
from ..results import Check, Mismatch
from .jobs import HEARTBEAT_FILE, JOB_FILE, PROGRESS_FILE, RESULT_FILE, Job

Progress = Callable[[float], None]
_STALLED_SECONDS, _STARTING_SECONDS = 15, 300
_SMALL_DESIGN = 500  # bit selects; past that, Icarus slows down with about their square


class BuildFailed(ToolFailed):
    """The simulator could not compile the design."""


class Stalled(InputError):
    """Simulated time stands still."""


class _Watchdog:
    """Ends a simulation whose time stands still. It counts polls and not seconds, so a computer may sleep meanwhile."""

    def __init__(self, folder: Path, simulator: str) -> None:
        self._file, self._simulator = folder / HEARTBEAT_FILE, simulator
        self._file.unlink(missing_ok=True)
        self._last, self._polls = b"", 0

    def poll(self) -> None:
        self._polls += 1
        with contextlib.suppress(OSError):
            if (beat := self._file.read_bytes()) and beat != self._last:
                self._last, self._polls = beat, 0
        if self._polls * POLL_SECONDS > (seconds := _STALLED_SECONDS if self._last else _STARTING_SECONDS):
            raise Stalled(
                f"the simulation in {self._simulator} made no progress for {seconds} s, and was stopped."
                " Look for a loop that never ends, or for logic that feeds itself with no register and never settles."
            )


def check_simulator(simulator: object, language: str) -> None:
    """Refuse one that we do not know, or that does not read the language."""
    known = simulators.SIMULATORS
    if simulator is not None and simulator not in list(known):
        raise InputError(f"there is no simulator {quoted(simulator)}; choose from {', '.join(known)}")
    if simulator not in (None, *(fitting := [name for name in known if known[name] == language])):
        remedy = f"use --simulator {' or '.join(fitting)}, or leave that out"
        raise InputError(f"the design is in {language}, which {simulator} does not read; {remedy}")


def icarus_effort(job: Job, sources: Sequence[Path]) -> float:
    """About how long Icarus would take, in cycles of a small design."""
    return job.cycles * (1 + (sum(source.read_bytes().count(b"[") for source in sources) / _SMALL_DESIGN) ** 2)


def run_bench(
    job: Job,
    sources: Sequence[Path],
    top: str,
    folder: Path,
    *,
    simulator: str,
    waves: Path | None = None,
    progress: Progress | None = None,
) -> tuple[list[Check], Mismatch | None]:
    """What the bench notes as it runs is added to the job's notes, and what it compares to the job's coverage."""
    (folder / RESULT_FILE).unlink(missing_ok=True)
    (folder / "results.xml").unlink(missing_ok=True)
    (folder / JOB_FILE).write_bytes(pickle.dumps(job))
    bench = f"eccforge.sim.{job.BENCH}.bench"
    try:
        command = simulators.prepare(simulator, sources, top, bench, folder, waves=waves is not None)
    except ToolFailed as error:
        raise BuildFailed(str(error), error.log) from None

    done, watchdog = 0, _Watchdog(folder, simulator)

    def poll() -> None:
        nonlocal done
        if job.is_foreign:
            watchdog.poll()
        with contextlib.suppress(OSError, ValueError):
            done = int((folder / PROGRESS_FILE).read_bytes())
        if progress:
            progress(min(1, done / job.work))

    ((status, log),) = attempt([command], poll)
    if waves and (folder / simulators.WAVES).exists():
        write_files({waves: (folder / simulators.WAVES).read_bytes()})
    if status or not _ran_to_its_end(folder):
        raise ToolFailed(f"the simulation did not run to its end: {complaint(log) or f'exit status {status}'}", log)
    counts, mismatch, notes, job.coverage = pickle.loads((folder / RESULT_FILE).read_bytes())
    job.notes += notes
    return [Check(title, count, job.samples.get(title)) for title, count in counts.items()], mismatch


def _ran_to_its_end(folder: Path) -> bool:
    """A simulator exits with 0 after a failed test, or none at all."""
    try:
        cases = list(ElementTree.parse(folder / "results.xml").iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return False
    spoiled = any(child.tag in ("failure", "error", "skipped") for case in cases for child in case)
    return len(cases) == 1 and not spoiled and (folder / RESULT_FILE).exists()
