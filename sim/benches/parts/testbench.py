"""The parts from which the benches of the RAM, the controller and the bridge are made.

    stimulus --> driver <--> design <--> memory
                   |                       |
                   +----> scoreboard <-----+

The stimulus makes requests, and the driver puts them on the design's bus. The scoreboard gives the same requests to
the golden model and compares the responses. The memory is the back door to the stored codewords, by which a case
flips bits and the scoreboard sees what was stored. `registers` and `scrubber` control the design through the driver.

A case is an async function that takes a bench. It uses the parts, and the steps in `steps.py` that involve several
of them. `case_list.py` runs it.

Every random choice, in any part, comes from `rng` or from the stimulus's `upsets`. So a seed repeats a run exactly.
"""

import random
from typing import Any, Protocol

from ...harness.session import Session
from .drivers.driver import Driver
from .jobs import MemoryJob
from .memory import Memory
from .registers import Registers
from .report import Report
from .scoreboard import Scoreboard
from .scrubber import Scrubber
from .stimulus import Stimulus


class MemoryTestbench(Protocol):
    """What a case may use if it is to run on any of those benches."""

    dut: Any
    session: Session
    rng: random.Random
    report: Report
    stimulus: Stimulus
    scoreboard: Scoreboard
    registers: Registers
    scrubber: Scrubber

    # These three are read-only here, so that each bench may have its own kind.

    @property
    def job(self) -> MemoryJob: ...

    @property
    def driver(self) -> Driver: ...

    @property
    def memory(self) -> Memory: ...

    async def reset(self) -> None:
        """Reset the design and the model, wait for the fill, and leave the scrubber stopped."""

    async def settle(self) -> None:
        """Wait until the design has done its repairs, and check that the working set is stored as in the model."""
