"""The bench of the SRAM.

Each port plays a script, one entry in each cycle. `model.py` has the plain RAM that the design must equal, with the
golden model's codewords in it, and `testbench.py` compares every output of every port with it in every cycle.

The model does not say when a repair is made. Before each read it looks at the design's cells, which must hold what was
stored or, with `--repair`, the repair of that. So the flags are compared exactly, and a repair that overwrites newer
data fails. The cases then require that repairs and passes do happen, in a bounded time.
"""

from typing import Any

import cocotb

from ...harness.session import Session
from .cases import CASES
from .testbench import SramTestbench


@cocotb.test()
async def sram(dut: Any) -> None:
    session = Session()

    async def run_cases() -> None:
        bench = SramTestbench(dut, session)
        for case in CASES:
            await case(bench)
            bench.model.compare(bench.addresses)

    await session.run(run_cases)
