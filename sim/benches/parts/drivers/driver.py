"""What a bench asks of a driver, and all that it needs to know about the driver's bus."""

import random
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple, Protocol, cast

from .....golden.blocks.memory import Response
from ....harness.session import Session

TIMEOUT = 3000  # cycles to wait for one response, once the fill is over
ALL_BYTES = -1


class Masks(Enum):
    """The sets of a word's bytes that a driver can write."""

    ANY = auto()
    CONTIGUOUS = auto()  # bytes that are next to each other, or none
    ALIGNED = auto()  # 2^n bytes from a multiple of 2^n, and so never none


class Request(NamedTuple):
    """A read of one word, or with `data` a write. Bit i of `mask` enables byte i."""

    address: int
    data: int | None = None
    mask: int = ALL_BYTES


class Driver(Protocol):
    """Turns requests into the signals of one bus, and the bus's answers into responses. It knows no model."""

    # The Python packages that it needs besides cocotb. It imports them only when it is built.
    PACKAGES: ClassVar[tuple[str, ...]]
    # Whether a response has `corrected` and `uncorrectable`. Most buses tell only whether there was an error.
    SEES_FLAGS: ClassVar[bool]
    # The byte enables that it can send.
    MASKS: ClassVar[Masks]
    # Whether a write to a register has byte enables.
    MASKS_REGISTERS: ClassVar[bool]
    # Whether it is a `CycleDriver` too. Some cases run only on those.
    CYCLE_ACCURATE: ClassVar[bool]
    # Whether its bus lets a request wait through a reset.
    OFFERS_IN_RESET: ClassVar[bool]

    address_count: int  # how many words the bus can address, which may be more than there are
    last_register_address: int  # the highest that the bus can address, where there may be no register
    timeout: int  # cycles to wait for a response; a bench raises it during the fill

    def __init__(self, dut: Any, session: Session, rng: random.Random) -> None: ...

    async def run(self, requests: Sequence[Request], gaps: float = 0) -> list[Response]:
        """Send the requests in order and return their responses. `gaps` is the probability of an idle cycle."""

    async def access_register(self, address: int, value: int | None = None, mask: int = ALL_BYTES) -> Response:
        """Read a register, or with `value` write it. `mask` counts only if `MASKS_REGISTERS` is true."""

    async def hold_reset(self, cycles: int) -> None:
        """Hold the reset high for so many cycles, and offer the design something meanwhile if the bus allows."""


class CycleDriver(Driver, Protocol):
    """A driver that can offer a request in every cycle, stop in any cycle, and reach the registers meanwhile."""

    cycles: int  # that the latest run took
    unsent: int  # requests of the present run that the design has not taken yet

    async def run_and_abandon(self, requests: Sequence[Request], cycles: int) -> None:
        """Send the requests, but stop after so many cycles, whatever is still in flight."""

    async def watch_for_stale_responses(self) -> None:
        """From the end of a reset until the design takes a request, fail if it gives a response."""


def as_cycle_driver(driver: Driver) -> CycleDriver:
    """Return the same driver with its fuller type. It must declare `CYCLE_ACCURATE`."""
    assert driver.CYCLE_ACCURATE
    return cast(CycleDriver, driver)
