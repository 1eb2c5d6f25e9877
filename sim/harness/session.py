"""What every bench does: read its job, count what passed, and write down the first mismatch."""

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
from .jobs import HEARTBEAT_FILE, JOB_FILE, PROGRESS_FILE, RESULT_FILE, Expected
from .resets import Intakes

Value = int | str  # text if it holds an X or a Z
Values = dict[str, Value | None]
_CYCLES_OF_A_HEARTBEAT = 4


class Failure(Exception):
    def __init__(
        self, what: str, inputs: Values | None = None, expected: Values | None = None, actual: Values | None = None
    ) -> None:
        super().__init__(what)
        self.mismatch = Mismatch(what, shown(inputs or {}), shown(expected or {}), shown(actual or {}))


def read(signal: Any) -> Value:
    text = str(signal.value)
    try:
        return int(text, 2)
    except ValueError:
        return text


def known(signal: Any) -> int:
    value = read(signal)
    if isinstance(value, str):
        raise Failure(f"{signal._name} is neither 0 nor 1", actual={signal._name: value})
    return value


def differs(expected: Expected, actual: Sequence[Value]) -> bool:
    return any(want is not None and want != got for want, got in zip(expected, actual, strict=True))


def by_name(names: Sequence[str], values: Sequence[Value | None]) -> Values:
    return dict(zip(names, values, strict=True))


class Session:
    def __init__(self) -> None:
        self.job: Any = pickle.loads(Path(JOB_FILE).read_bytes())
        self._counts: Counter[str] = Counter()
        self._mismatch: Mismatch | None = None
        self._notes: list[str] = []
        # The bus drivers log each transfer, and warn of each that a reset cuts short.
        logging.getLogger(f"cocotb.{cocotb.top._name}").setLevel(logging.ERROR)
        self._over, self._reported = Event(), 0.0
        self.coverage: Coverage = self.job.coverage
        self.half_cycle = Timer(self.job.period_ns // 2, unit="ns")
        if self.job.is_foreign:
            Path(HEARTBEAT_FILE).write_bytes(b"start")
            cocotb.start_soon(self._heartbeat())

    async def _heartbeat(self) -> None:
        """Tell the host that simulated time goes on. The odd nanosecond keeps this away from most clock edges."""
        pause, written = Timer(_CYCLES_OF_A_HEARTBEAT * self.job.period_ns + 1, unit="ns"), 0.0
        while True:
            await pause
            if (now := time.monotonic()) > written + 0.2:
                written = now
                Path(HEARTBEAT_FILE).write_bytes(b"%d" % get_sim_time())

    async def _watch_resets(self, intakes: Intakes) -> None:
        dut: Any = cocotb.top
        clock, reset = dut[intakes.clock], dut[intakes.reset]
        while True:
            if read(reset) != 1:
                await RisingEdge(reset)
            await RisingEdge(clock)
            if read(reset) != 1:
                continue
            for name in intakes.readies:
                if known(dut[name]):
                    raise Failure(f"{name} is high during a reset, which would drop what it takes")
            self.passed("cycles of reset, in which nothing is taken")

    def passed(self, title: str, count: int = 1) -> None:
        self._counts[title] += count
        if (now := time.monotonic()) > self._reported + 0.1:
            self._reported = now
            Path(PROGRESS_FILE).write_bytes(b"%d" % self._counts.total())

    def note(self, text: str) -> None:
        """Say in the report what was measured."""
        self._notes.append(text)

    def beside(self, work: Coroutine[Any, Any, None]) -> Any:
        """Start a task whose `Failure` ends the bench."""

        async def guarded() -> None:
            try:
                await work
            except Failure as failure:
                self._mismatch = self._mismatch or failure.mismatch
                self._over.set()

        return cocotb.start_soon(guarded())

    async def run(self, bench: Callable[[], Coroutine[Any, Any, None]]) -> None:
        main = self.beside(bench())
        if self.job.intakes:
            self.beside(self._watch_resets(self.job.intakes))
        await First(main.complete, self._over.wait())
        if not self._mismatch:
            main.result()  # raises whatever else stopped the bench
        Path(RESULT_FILE).write_bytes(pickle.dumps((dict(self._counts), self._mismatch, self._notes, self.coverage)))
