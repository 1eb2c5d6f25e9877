"""What the drivers of the standard buses have in common."""

import random
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, SimTimeoutError, with_timeout

from .....golden.blocks.memory import Response
from ....harness.jobs import PERIOD_NS
from ....harness.session import Failure
from ..jobs import MemoryJob
from .driver import Request

_CYCLES_PER_REQUEST = 200  # that are allowed on top of the driver's timeout

RegisterAccess = Callable[[int, int | None], Coroutine[Any, Any, Response]]  # a driver's `access_register`


def register_base(job: MemoryJob) -> int:
    """Return the word address of the first register. On a bus the registers take the upper half."""
    return job.registers["STATUS"]


async def within_timeout(
    transfers: Coroutine[Any, Any, list[Response]], requests: Sequence[Request], timeout: int
) -> list[Response]:
    """Await the transfers that carry these requests, and fail if they take too long."""
    cycles = timeout + _CYCLES_PER_REQUEST * len(requests)
    try:
        return await with_timeout(transfers, cycles * PERIOD_NS, "ns")
    except SimTimeoutError:
        raise Failure("the bus got no answer", {"address": requests[0].address}) from None


async def reset_during_access(
    access_register: RegisterAccess, dut: Any, job: MemoryJob, rng: random.Random, cycles: int
) -> None:
    """Hold the reset, and offer a read or a write of STATUS meanwhile. That must be answered after the reset."""
    dut.rst.value = 1
    value = rng.choice((None, 0))
    access = cocotb.start_soon(access_register(job.registers["STATUS"], value))
    await ClockCycles(dut.clk, cycles)
    dut.rst.value = 0
    response = await access
    if response.error:
        raise Failure("an access to STATUS that was offered in a reset failed")
