"""The bench of a RAM or a controller.

A driver for the design's bus sends requests, and the golden model gets the same ones. Cases flip stored bits through
a back door: the RAM's own cells, or the model of the memory behind a controller. `testbench.py` joins those parts.

The bench checks every response against the model's. After each case it also checks the stored codewords, and many
cases check every register of the log. A request that gets no response fails too. `cases.py` lists the cases, in the
order in which they run: directed ones first, then random traffic, then the registers and the resets.
"""

from typing import Any

import cocotb
from cocotb.triggers import Timer

from ...harness.session import Session
from ..parts.case_list import run_case
from ..parts.steps import clean_up
from .cases import CASES
from .content_cases import firmware_image
from .testbench import RamTestbench


@cocotb.test()
async def memory(dut: Any) -> None:
    session = Session()

    async def run_cases() -> None:
        dut.rst.value = 1
        await Timer(1, unit="ns")
        bench = RamTestbench(dut, session)
        await bench.power_up()
        for case in CASES:
            await run_case(bench, case)
            if case.run is not firmware_image:  # the case after that one needs the words unwritten
                await clean_up(bench)

    await session.run(run_cases)
