"""The design's registers, reached by name through a driver."""

from .drivers.driver import Driver
from .jobs import MemoryJob
from .report import Report

REGISTER_BITS = 32
_REGISTER_MASK = (1 << REGISTER_BITS) - 1


def registers_for(bits: int) -> int:
    """Return how many registers a value of this width takes."""
    return (bits + REGISTER_BITS - 1) // REGISTER_BITS


class Registers:
    """A value that is wider than one register takes several in a row, with its low bits first."""

    def __init__(self, job: MemoryJob, driver: Driver, report: Report) -> None:
        self._job = job
        self._driver = driver
        self._report = report

    def _addresses(self, name: str) -> range:
        if name == "INJECT_MASK":
            count = registers_for(self._job.code.n)
        elif "SYNDROME" in name:
            count = registers_for(len(self._job.code.H))
        else:
            count = 1
        first = self._job.registers[name]
        return range(first, first + count)

    async def read(self, name: str) -> int:
        value = 0
        for index, address in enumerate(self._addresses(name)):
            response = await self._driver.access_register(address)
            if response.error or response.data is None:
                raise self._report.failure(f"reading {name} failed")
            value |= response.data << (REGISTER_BITS * index)
        return value

    async def write(self, name: str, value: int) -> None:
        for index, address in enumerate(self._addresses(name)):
            part = (value >> (REGISTER_BITS * index)) & _REGISTER_MASK
            response = await self._driver.access_register(address, part)
            if response.error:
                raise self._report.failure(f"writing {name} failed")

    async def expect(self, name: str, value: int) -> None:
        """Read a register, and fail unless it holds this value."""
        actual = await self.read(name)
        if actual != value:
            raise self._report.failure(expected={name: value}, actual={name: actual})
