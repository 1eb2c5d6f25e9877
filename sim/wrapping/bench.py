"""A bench that judges nothing: it drives a script and writes down what comes out."""

import pickle
from pathlib import Path
from typing import Any

import cocotb

from ..harness.session import Session, read
from .job import RECORD_FILE, Record, RecordJob


@cocotb.test()
async def record(dut: Any) -> None:
    session = Session()
    job: RecordJob = session.job
    inputs, outputs = ({name: dut[name] for name in names} for names in (job.inputs, job.outputs))
    half = session.half_cycle

    async def follow() -> None:
        seen: Record = []
        for levels in job.script:
            for name, signal in inputs.items():
                signal.value = levels.get(name, 0)
            await half
            values = ((name, read(signal)) for name, signal in outputs.items())
            seen.append({name: value if isinstance(value, int) else None for name, value in values})
            if "clk" in inputs:
                inputs["clk"].value = 1
                await half
        Path(RECORD_FILE).write_bytes(pickle.dumps(seen))

    await session.run(follow)
