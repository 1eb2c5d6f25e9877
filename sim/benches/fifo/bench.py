"""The bench of the FIFO.

A writer offers the words of a script, and a reader takes them, each on its own clock and with random stalls. The model
is a queue: a word joins it when the FIFO takes it, and leaves when the reader does. `testbench.py` has those parts.

Every word that goes in must come out once, in order, with the data and flags that the golden model gives for its
error. `out_valid` must not wait for `out_ready`, nor fall before the word is taken. The flags must be low when there
is no word. `cases.py` lists the cases, which also check the capacity, the rate, the latency and the resets.
"""

from typing import Any

import cocotb

from ...harness.session import Session
from .cases import CASES
from .testbench import FifoTestbench


@cocotb.test()
async def fifo(dut: Any) -> None:
    session = Session()

    async def run_cases() -> None:
        bench = FifoTestbench(dut, session)
        for case in CASES:
            await case(bench)

    await session.run(run_cases)
