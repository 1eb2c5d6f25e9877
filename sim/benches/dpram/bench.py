"""The bench of the dual-port RAM.

A writer and a reader each play a script, one entry in each cycle of their own clock. The writer puts each write into
the golden model at the clock's edge. The reader asks the model what each read should return, and expects that
`latency` cycles later. `testbench.py` has those parts.

Every output is compared in every cycle, so a flag that rises with no read fails too. A read that is out of range, or
that meets a write to the same word on one clock, must be flagged as uncorrectable. `cases.py` lists the cases.
"""

from typing import Any

import cocotb

from ...harness.session import Session
from .cases import CASES
from .testbench import DualPortTestbench


@cocotb.test()
async def dual_port_ram(dut: Any) -> None:
    session = Session()

    async def run_cases() -> None:
        bench = DualPortTestbench(dut, session)
        for case in CASES:
            await case(bench)

    await session.run(run_cases)
