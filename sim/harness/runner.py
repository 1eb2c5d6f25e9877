"""Run one cocotb bench in a simulator, and collect its result.

A simulator exits with 0 even if a test has failed, or if none has run. So a run counts only if cocotb's own report
shows one test that finished, and the bench has written down its result.
"""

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
from .jobs import HEARTBEAT_FILE, JOB_FILE, PROGRESS_FILE, RESULT_FILE, BenchResult, Job

Progress = Callable[[float], None]  # is called with the share of the work that is done, from 0 to 1
_COCOTB_REPORT = "results.xml"
_STARTING_SECONDS = 300  # that a simulator may take until its first heartbeat
_STALLED_SECONDS = 15  # that it may take from one heartbeat to the next
_SMALL_DESIGN = 500  # bit selects; past that, Icarus slows down with about their square


class BuildFailed(ToolFailed):
    """The simulator could not compile the design."""


class Stalled(InputError):
    """Simulated time stands still."""


class _Watchdog:
    """A watchdog for a simulation whose time stands still. It counts polls and not seconds, so a computer may sleep."""

    def __init__(self, folder: Path, simulator: str) -> None:
        self._simulator = simulator
        self._file = folder / HEARTBEAT_FILE
        self._file.unlink(missing_ok=True)
        self._last_heartbeat = b""
        self._polls_since_heartbeat = 0

    def poll(self) -> None:
        """Raise `Stalled` if the heartbeat has not changed for too long."""
        self._polls_since_heartbeat += 1
        with contextlib.suppress(OSError):
            heartbeat = self._file.read_bytes()
            if heartbeat and heartbeat != self._last_heartbeat:
                self._last_heartbeat = heartbeat
                self._polls_since_heartbeat = 0
        timeout = _STALLED_SECONDS if self._last_heartbeat else _STARTING_SECONDS
        if self._polls_since_heartbeat * POLL_SECONDS > timeout:
            raise Stalled(
                f"the simulation in {self._simulator} made no progress for {timeout} s, and was stopped."
                " Look for a loop that never ends, or for logic that feeds itself with no register and never settles."
            )


def check_simulator(simulator: object, language: str) -> None:
    """Refuse a simulator that we do not know, or that does not read the language. None leaves the choice to us."""
    if simulator is None:
        return
    names = list(simulators.SIMULATORS)
    if simulator not in names:
        raise InputError(f"there is no simulator {quoted(simulator)}; choose from {', '.join(names)}")
    suitable = [name for name in names if simulators.SIMULATORS[name] == language]
    if simulator not in suitable:
        remedy = f"use --simulator {' or '.join(suitable)}, or leave that out"
        raise InputError(f"the design is in {language}, which {simulator} does not read; {remedy}")


def icarus_effort(job: Job, sources: Sequence[Path]) -> float:
    """Estimate how long Icarus would take, in cycles of a small design."""
    bit_selects = sum(source.read_bytes().count(b"[") for source in sources)
    return job.cycles * (1 + (bit_selects / _SMALL_DESIGN) ** 2)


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
    """Run the job's bench in `folder`. Return the checks that passed, and the first mismatch if there was one.

    The bench's notes are added to `job.notes`, and what it has compared to `job.coverage`.
    """
    (folder / RESULT_FILE).unlink(missing_ok=True)
    (folder / _COCOTB_REPORT).unlink(missing_ok=True)
    (folder / JOB_FILE).write_bytes(pickle.dumps(job))
    bench = f"eccforge.sim.{job.BENCH}.bench"
    try:
        command = simulators.prepare(simulator, sources, top, bench, folder, waves=waves is not None)
    except ToolFailed as error:
        raise BuildFailed(str(error), error.log) from None

    watchdog = _Watchdog(folder, simulator)
    cases_done = 0

    def poll() -> None:
        nonlocal cases_done
        if job.may_hang:
            watchdog.poll()
        with contextlib.suppress(OSError, ValueError):  # the file may be missing, or half written
            cases_done = int((folder / PROGRESS_FILE).read_bytes())
        if progress:
            progress(min(1, cases_done / job.work))

    ((status, log),) = attempt([command], poll)
    if waves and (folder / simulators.WAVES).exists():
        write_files({waves: (folder / simulators.WAVES).read_bytes()})
    if status or not _ran_to_its_end(folder):
        cause = complaint(log) or f"exit status {status}"
        raise ToolFailed(f"the simulation did not run to its end: {cause}", log)

    result: BenchResult = pickle.loads((folder / RESULT_FILE).read_bytes())
    job.notes += result.notes
    job.coverage = result.coverage
    checks = [Check(title, count, job.samples.get(title)) for title, count in result.counts.items()]
    return checks, result.mismatch


def _ran_to_its_end(folder: Path) -> bool:
    """Return whether cocotb has finished exactly one test, which has left a result."""
    try:
        tests = list(ElementTree.parse(folder / _COCOTB_REPORT).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return False
    if len(tests) != 1 or any(child.tag in ("failure", "error", "skipped") for child in tests[0]):
        return False
    return (folder / RESULT_FILE).exists()
