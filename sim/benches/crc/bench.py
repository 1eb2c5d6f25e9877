"""The cocotb bench of a CRC engine, or of a CRC function that keeps no state.

The bench only plays a script that the host has made. The trials of `trials.py` build a list of cycles, `expected.py`
works out from the golden model what the engine must show in each, and `plan.py` joins the two.

It compares `crc` and `match` in every cycle in which they have a meaning, and not only at the end of a message. So it
checks the CRC, the latency, that a result holds through gaps, and that inputs are ignored while `valid` is low. An X or
a Z is a mismatch.
"""

from typing import Any

import cocotb

from ...harness.session import Failure, Session, Value, by_name, differs, read
from .job import CycleJob


class _Bench:
    def __init__(self, dut: Any, session: Session) -> None:
        self._session = session
        self._job: CycleJob = session.job
        self._inputs = [dut[name] for name in self._job.inputs]
        self._outputs = [dut[name] for name in self._job.outputs]
        self._clock = dut.clk if self._job.clocked else None

    async def run(self) -> None:
        half_cycle = self._session.half_cycle
        compared = self._session.coverage.compared
        previous: tuple[int | None, ...] = (None,) * len(self._inputs)
        for index, cycle in enumerate(self._job.script):
            if self._clock is not None:
                self._clock.value = 0
            for signal, value, old_value in zip(self._inputs, cycle.inputs, previous, strict=True):
                if value != old_value:  # a write to the simulator is slow
                    signal.value = value
            previous = cycle.inputs
            await half_cycle

            actual = [read(signal) for signal in self._outputs]
            if differs(cycle.expected, actual):
                raise self._failure(index, actual)
            if len(compared) < len(self._outputs):
                expected = by_name(self._job.outputs, cycle.expected)
                compared.update(name for name, value in expected.items() if value is not None)
            if cycle.title:
                self._session.passed(cycle.title)

            if self._clock is not None:
                self._clock.value = 1
                await half_cycle

    def _failure(self, index: int, actual: list[Value]) -> Failure:
        """Return the failure for wrong outputs in this cycle. It has the title of the case that was under way."""
        job = self._job
        title = next((cycle.title for cycle in job.script[index:] if cycle.title), "holding the result")
        return Failure(
            f"{title}, cycle {index}",
            inputs=by_name(job.inputs, job.script[index - job.latency].inputs),
            expected=by_name(job.outputs, job.script[index].expected),
            actual=by_name(job.outputs, actual),
        )


@cocotb.test()
async def cycles(dut: Any) -> None:
    session = Session()
    await session.run(_Bench(dut, session).run)
