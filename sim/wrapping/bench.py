"""The recording bench. It checks nothing: it drives the inputs from a script, and writes down the outputs."""

import pickle
from pathlib import Path
from typing import Any

import cocotb

from ..harness.session import Session, read
from .job import RECORD_FILE, Record, RecordJob


def _read_or_none(signal: Any) -> int | None:
    value = read(signal)
    return value if isinstance(value, int) else None


@cocotb.test()
async def record(dut: Any) -> None:
    session = Session()
    job: RecordJob = session.job
    inputs = {name: dut[name] for name in job.inputs}
    outputs = {name: dut[name] for name in job.outputs}

    async def run_script() -> None:
        recorded: Record = []
        for levels in job.script:
            for name, signal in inputs.items():
                signal.value = levels.get(name, 0)  # no script names the clock, so it falls here
            await session.half_cycle
            recorded.append({name: _read_or_none(signal) for name, signal in outputs.items()})
            if "clk" in inputs:
                inputs["clk"].value = 1
                await session.half_cycle
        Path(RECORD_FILE).write_bytes(pickle.dumps(recorded))

    await session.run(run_script)
