"""What every bench does inside the simulator: read its job, count the cases that pass, and keep the first mismatch.

A bench reports a wrong design by raising `Failure`. The session catches that and writes it into the result, so cocotb's
test still passes. Any other exception is a fault of the bench, and fails cocotb's test.
"""

import logging
import pickle
import time
from collections import Counter
from collections.abc import Callable, Coroutine, Sequence
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, First, RisingEdge, Timer

from ..results import Coverage, Mismatch, shown
from .jobs import HEARTBEAT_FILE, JOB_FILE, PROGRESS_FILE, RESULT_FILE, BenchResult, Expected
from .resets import Intakes

Value = int | str  # of a signal; it is text if it holds an X or a Z
Values = dict[str, Value | None]  # by the name of the signal; a report leaves out those that are None
_HEARTBEAT_CYCLES = 4
# The files that tell the host of the run are written at most this often.
_HEARTBEAT_SECONDS = 0.2
_PROGRESS_SECONDS = 0.1


class Failure(Exception):
    """The design has done something wrong. `what` says what, and the report shows the values below it."""

    def __init__(
        self, what: str, inputs: Values | None = None, expected: Values | None = None, actual: Values | None = None
    ) -> None:
        super().__init__(what)
        self.mismatch = Mismatch(what, shown(inputs or {}), shown(expected or {}), shown(actual or {}))


def read(signal: Any) -> Value:
    """Return the value of a signal as a number, or as its binary digits if it holds an X or a Z."""
    text = str(signal.value)
    try:
        return int(text, 2)
    except ValueError:
        return text


def read_known(signal: Any) -> int:
    """Return the value of a signal, and raise `Failure` if it holds an X or a Z."""
    value = read(signal)
    if isinstance(value, str):
        raise Failure(f"{signal._name} is neither 0 nor 1", actual={signal._name: value})
    return value


def differs(expected: Expected, actual: Sequence[Value]) -> bool:
    """Return whether any value is not as expected. An expected value of None allows anything."""
    return any(wanted is not None and wanted != value for wanted, value in zip(expected, actual, strict=True))


def by_name(names: Sequence[str], values: Sequence[Value | None]) -> Values:
    """Pair the names of signals with their values, for a `Failure`."""
    return dict(zip(names, values, strict=True))


class Session:
    """One run of a bench. The bench's cocotb test makes a session, and awaits `run`."""

    def __init__(self) -> None:
        self.job: Any = pickle.loads(Path(JOB_FILE).read_bytes())
        self.coverage: Coverage = self.job.coverage
        self.half_cycle = Timer(self.job.period_ns // 2, unit="ns")
        self._counts: Counter[str] = Counter()
        self._mismatch: Mismatch | None = None
        self._notes: list[str] = []
        self._failed = Event()
        self._progress_written_at = 0.0
        # The bus drivers log each transfer, and warn of each that a reset cuts short.
        logging.getLogger(f"cocotb.{cocotb.top._name}").setLevel(logging.ERROR)
        if self.job.may_hang:
            Path(HEARTBEAT_FILE).write_bytes(b"start")
            cocotb.start_soon(self._heartbeat())

    async def run(self, bench: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Run the bench until it returns or any task raises `Failure`, and write down the result."""
        main = self.start_task(bench())
        if self.job.intakes:
            self.start_task(self._watch_resets(self.job.intakes))
        await First(main.complete, self._failed.wait())
        if not self._mismatch:
            main.result()  # raises whatever else stopped the bench
        result = BenchResult(dict(self._counts), self._mismatch, self._notes, self.coverage)
        Path(RESULT_FILE).write_bytes(pickle.dumps(result))

    def start_task(self, work: Coroutine[Any, Any, None]) -> Any:
        """Start a task that runs beside the bench, and return it. A `Failure` in it ends the whole run."""

        async def guarded() -> None:
            try:
                await work
            except Failure as failure:
                if self._mismatch is None:
                    self._mismatch = failure.mismatch
                self._failed.set()

        return cocotb.start_soon(guarded())

    def passed(self, title: str, count: int = 1) -> None:
        """Count cases that have passed, under the title that they get in the report."""
        self._counts[title] += count
        now = time.monotonic()
        if now > self._progress_written_at + _PROGRESS_SECONDS:
            self._progress_written_at = now
            Path(PROGRESS_FILE).write_bytes(b"%d" % self._counts.total())

    def note(self, text: str) -> None:
        """Add a sentence to the report, such as one on what was measured."""
        self._notes.append(text)

    async def _heartbeat(self) -> None:
        """Tell the host that simulated time goes on."""
        # The odd nanosecond keeps this away from most clock edges.
        pause = Timer(_HEARTBEAT_CYCLES * self.job.period_ns + 1, unit="ns")
        written_at = 0.0
        while True:
            await pause
            now = time.monotonic()
            if now > written_at + _HEARTBEAT_SECONDS:
                written_at = now
                Path(HEARTBEAT_FILE).write_bytes(b"%d" % get_sim_time())

    async def _watch_resets(self, intakes: Intakes) -> None:
        """Require every ready to be low at each clock edge of a reset."""
        dut: Any = cocotb.top
        clock = dut[intakes.clock]
        reset = dut[intakes.reset]
        while True:
            if read(reset) != 1:
                await RisingEdge(reset)
            await RisingEdge(clock)
            if read(reset) != 1:
                continue
            for name in intakes.readies:
                if read_known(dut[name]):
                    raise Failure(f"{name} is high during a reset, which would drop what it takes")
            self.passed("cycles of reset, in which nothing is taken")
