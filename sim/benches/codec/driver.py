"""Drive an encoder or a decoder one cycle at a time, and check its outputs and its handshake in every cycle.

Each word that the design takes joins a queue, with the cycle in which its result is due. A result must be that of the
oldest word in the queue. It must not come early, it must stay until it is taken, and it must come before a timeout. In
each cycle the inputs change while the clock is low, and the outputs are read just before the clock rises.
"""

import random
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...harness.session import Failure, Session, Values, by_name, differs, read, read_known
from .job import CodecJob, Vector

_VARIABLE_LATENCY_TIMEOUT = 5000  # cycles that a design may take over a word, if out_valid says when it is done
_LONG_AGO = -1000  # a cycle before the first


class _InFlight(NamedTuple):
    """A word that the design has taken, and whose result has not been taken from it yet."""

    due: int  # the earliest cycle in which the result may come
    title: str
    vector: Vector


class Driver:
    """The source and the sink of a design. It uses only those control ports that the design has."""

    def __init__(self, dut: Any, session: Session) -> None:
        self.session = session
        self.job: CodecJob = session.job
        self.rng = random.Random(self.job.seed)
        self.cycle = 0
        self.checks_out_valid = {"in_valid", "out_valid"} <= self.job.controls
        self.compared: set[str] = set()  # the results for which some vector has had an expected value
        self.has_stalled = False  # whether out_ready has ever been low

        self._source = dut[self.job.source]
        self._results = [dut[name] for name in self.job.results]
        self._controls = {name: dut[name] for name in self.job.controls}
        self._levels: dict[str, int] = {}  # what each control was last driven to
        self._half_cycle = session.half_cycle
        self._timeout = _VARIABLE_LATENCY_TIMEOUT if self.job.variable_latency else self.job.latency
        self._in_flight: deque[_InFlight] = deque()
        self._result_is_waiting = False  # whether the last cycle had a result that out_ready did not take
        self._last_stall = _LONG_AGO  # the last cycle in which out_ready or a reset held the design up
        self._last_result = 0  # the last cycle in which a result was taken
        self._cycles_not_ready = 0  # in a row, with in_ready low and no stall to explain it

    def drive(self, **levels: int) -> None:
        """Set some controls. Those that the design lacks are skipped."""
        for name, level in levels.items():
            if name in self._controls and self._levels.get(name) != level:
                self._controls[name].value = level
                self._levels[name] = level

    async def power_up(self) -> None:
        """Give the inputs their idle values, and reset the design if it needs that."""
        self._source.value = 0
        self.drive(in_valid=0, out_ready=1)
        await self.reset(2 + self.job.latency if self.job.needs_reset else 0)

    async def reset(self, cycles: int) -> None:
        """Hold the reset. The other controls stay as they were, so a word may be on offer, or stalled."""
        for _ in range(cycles):
            self.drive(clk=0, rst=1)
            await self._half_cycle
            await self._clock_edge()
        self._in_flight.clear()
        self._result_is_waiting = False
        self._last_stall = self.cycle

    async def step(self, title: str, vector: Vector | None, out_ready: bool = True) -> bool:
        """Run one cycle that offers the vector, or junk with in_valid low. Return whether the design was ready."""
        self._source.value = vector.word if vector else self.rng.getrandbits(len(self._source))
        self.drive(clk=0, rst=0, in_valid=int(vector is not None), out_ready=int(out_ready))
        await self._half_cycle
        if not out_ready:
            self._last_stall = self.cycle
            self.has_stalled = True

        in_ready = self._check_in_ready(vector is not None, out_ready)
        if vector and in_ready:
            least_latency = 0 if self.job.variable_latency else self.job.latency
            self._in_flight.append(_InFlight(self.cycle + least_latency, title, vector))
        self._check_output(out_ready, title, refused=None if in_ready else vector)
        await self._clock_edge()
        return in_ready

    async def stream(self, title: str, vectors: Iterable[Vector], *, gaps: float = 0, stalls: float = 0) -> None:
        """Send the vectors. `gaps` is the chance that in_valid is low in a cycle, and `stalls` that out_ready is."""
        for vector in vectors:
            while gaps and self.rng.random() < gaps:
                await self.step(title, None, out_ready=self.rng.random() >= stalls)
            is_taken = False
            while not is_taken:
                out_ready = not stalls or self.rng.random() >= stalls
                is_taken = await self.step(title, vector, out_ready)

    async def drain(self, idle_cycles: int = 0) -> None:
        """Take every result that is owed. Then stay idle for a while, in which nothing more may come out."""
        while self._in_flight:
            await self.step("", None)
        for _ in range(max(idle_cycles, 2 * self.job.latency + 3)):
            await self.step("", None)

    async def stream_into_stall(self, title: str, vectors: list[Vector], cycles: int) -> None:
        """Offer the vectors with out_ready low, until a result has waited for so many cycles. Then let all through."""
        unsent = deque(vectors)
        cycles_without_result = 0
        cycles_with_result = 0
        while cycles_with_result < cycles:
            in_ready = await self.step(title, unsent[0] if unsent else None, out_ready=False)
            if in_ready and unsent:
                unsent.popleft()
            if self._result_is_waiting:
                cycles_with_result += 1
            else:
                cycles_without_result += 1
            if cycles_without_result > 2 * self._timeout + 3:
                raise Failure("out_valid waits for out_ready, which can deadlock a sink that waits for it")
        await self.stream(title, unsent)
        await self.drain()

    async def _clock_edge(self) -> None:
        self.cycle += 1
        if "clk" in self._controls:
            self.drive(clk=1)
            await self._half_cycle

    def _check_in_ready(self, in_valid: bool, out_ready: bool) -> bool:
        """Return whether the design can take a word. Fail if it has refused for too long with no reason."""
        in_ready = "in_ready" not in self._controls or bool(read_known(self._controls["in_ready"]))
        may_wait_for_valid = self.job.variable_latency and not in_valid
        if in_ready or not out_ready or may_wait_for_valid:
            self._cycles_not_ready = 0
        else:
            self._cycles_not_ready += 1
        if self._cycles_not_ready > self._timeout + 2:
            raise Failure("in_ready is low although nothing has stalled the output")
        return in_ready

    def _check_output(self, out_ready: bool, title: str, refused: Vector | None) -> None:
        """Check this cycle's outputs. `refused` is a vector of that title which is on offer, and was not taken."""
        job = self.job
        oldest = self._in_flight[0] if self._in_flight else None
        if self.checks_out_valid:
            out_valid = bool(read_known(self._controls["out_valid"]))
        else:
            out_valid = oldest is not None and oldest.due == self.cycle

        if not out_valid:
            if self._result_is_waiting:
                raise Failure("out_valid fell before out_ready took the word")
            if oldest and self.cycle >= self._deadline(oldest.due):
                raise Failure(f"out_valid is low {self._timeout} cycles after a word went in")
        elif oldest and oldest.due <= self.cycle:
            self._compare(oldest.title, oldest.vector)
            if out_ready:
                self._take_result()
        elif refused and not out_ready and (job.variable_latency or job.latency == 0):
            # A design with no register shows the result of a word that a stall keeps it from taking.
            self._compare(title, refused)
        elif job.variable_latency:
            raise Failure("out_valid is high although no word is owed")
        else:
            raise Failure(f"out_valid is high although no word went in {job.latency} cycles before")
        self._result_is_waiting = out_valid and not out_ready

    def _deadline(self, due: int) -> int:
        """Return the cycle in which out_valid must be high, for a result that is due in this one."""
        if self.job.variable_latency:
            return max(due, self._last_stall, self._last_result) + self._timeout
        return max(due, self._last_stall + self._timeout + 1)

    def _take_result(self) -> None:
        taken = self._in_flight.popleft()
        if any(value is not None for value in taken.vector.expected):
            self.session.passed(taken.title)
        self._last_result = self.cycle

    def _compare(self, title: str, vector: Vector) -> None:
        names = self.job.results
        actual = [read(signal) for signal in self._results]
        if len(self.compared) < len(names):
            self.compared.update(name for name, value in zip(names, vector.expected, strict=True) if value is not None)
        if differs(vector.expected, actual):
            inputs: Values = {self.job.source: vector.word}
            if vector.error:
                flipped = [bit for bit in range(vector.error.bit_length()) if vector.error >> bit & 1]
                inputs["flipped"] = ", ".join(map(str, flipped))
            raise Failure(title, inputs, by_name(names, vector.expected), by_name(names, actual))
