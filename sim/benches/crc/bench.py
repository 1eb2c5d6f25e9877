"""A bench that follows a script: the inputs and the expected outputs of every cycle."""

from typing import Any

import cocotb

from ...harness.session import Failure, Session, by_name, differs, read
from .job import CycleJob


@cocotb.test()
async def cycles(dut: Any) -> None:
    session = Session()
    job: CycleJob = session.job
    inputs, outputs = [dut[name] for name in job.inputs], [dut[name] for name in job.outputs]
    clock, half = dut.clk if job.clocked else None, session.half_cycle

    compared = session.coverage.compared

    async def follow() -> None:
        before: tuple[int | None, ...] = (None,) * len(inputs)
        for index, cycle in enumerate(job.script):
            if clock is not None:
                clock.value = 0
            for signal, value, old in zip(inputs, cycle.inputs, before, strict=True):
                if value != old:
                    signal.value = value
            before = cycle.inputs
            await half
            if differs(cycle.expected, actual := [read(signal) for signal in outputs]):
                title = next((later.title for later in job.script[index:] if later.title), "holding the result")
                cause = by_name(job.inputs, job.script[index - job.latency].inputs)
                expected = by_name(job.outputs, cycle.expected)
                raise Failure(f"{title}, cycle {index}", cause, expected, by_name(job.outputs, actual))
            if len(compared) < len(outputs):
                compared.update(name for name, v in zip(job.outputs, cycle.expected, strict=True) if v is not None)
            if cycle.title:
                session.passed(cycle.title)
            if clock is not None:
                clock.value = 1
                await half

    await session.run(follow)
