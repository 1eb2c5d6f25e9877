"""The bench of a bridge.

An AXI4 manager sends bursts to the bridge, and a model of a raw AXI4 memory stands behind it. The golden model gets
the same reads and writes. Cases flip bits of the data and the checks in the raw memory's bytes, stall the channels
on both sides, and have the memory reorder its accesses. `testbench.py` joins those parts.

The bench checks every beat and response against the model's, and `scoreboard.py` says what a read that races a write
may return. After each case it compares every byte of the memory that it uses. `cases.py` lists the cases, in the order
in which they run. Those about single words and registers are the RAM's too, and are in `parts/`.
"""

from typing import Any

import cocotb
from cocotb.triggers import Timer

from ...harness.session import Session
from ..parts.case_list import run_case
from ..parts.steps import clean_up
from .cases import CASES
from .testbench import BridgeTestbench


@cocotb.test()
async def bridge(dut: Any) -> None:
    session = Session()

    async def run_cases() -> None:
        dut.rst.value = 1
        await Timer(1, unit="ns")
        bench = BridgeTestbench(dut, session)
        await bench.power_up()
        for case in CASES:
            await run_case(bench, case)
            await bench.await_repairs()
            bench.check_memory()
            await clean_up(bench)

    await session.run(run_cases)
