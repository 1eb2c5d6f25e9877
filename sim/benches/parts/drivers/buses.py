"""What the drivers of the standard buses have in common."""

import abc
import random
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, ClassVar

import cocotb
from cocotb.triggers import ClockCycles, SimTimeoutError, with_timeout

from .....golden.blocks.memory import Response
from ....harness.jobs import PERIOD_NS
from ....harness.session import Failure, Session
from ..jobs import MemoryJob
from .driver import ALL_BYTES, TIMEOUT, Request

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


class BusDriver(abc.ABC):
    """The base of a `Driver` whose bus has the registers above the memory. A subclass gives `run`."""

    SEES_FLAGS: ClassVar[bool] = False
    MASKS_REGISTERS: ClassVar[bool] = True
    CYCLE_ACCURATE: ClassVar[bool] = False
    OFFERS_IN_RESET: ClassVar[bool] = True

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None:
        self._dut = dut
        self._job: MemoryJob = session.job
        self._rng = rng
        self.address_count = register_base(self._job)
        self.last_register_address = 2 * register_base(self._job) - 1
        self.timeout = TIMEOUT

    @abc.abstractmethod
    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]: ...

    async def access_register(self, address: int, value: int | None = None, mask: int = ALL_BYTES) -> Response:
        (response,) = await self.run([Request(address, value, mask)])
        return response

    async def hold_reset(self, cycles: int) -> None:
        await reset_during_access(self.access_register, self._dut, self._job, self._rng, cycles)
