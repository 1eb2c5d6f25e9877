"""What the jobs of the memories have in common. Each block's `job.py` adds the rest."""

from dataclasses import dataclass, field

from ....golden import LinearCode
from ...harness.jobs import Job


@dataclass(kw_only=True)
class MemoryJob(Job):
    """The job of a memory that has registers and repairs its words: a RAM, a controller or a bridge."""

    code: LinearCode
    depth: int  # in words
    latency: int
    registers: dict[str, int]  # the word address of each register, by name
    transactions: int  # of random traffic

    has_fill: bool
    has_scrub: bool
    has_byte_writes: bool
    has_log: bool
    has_inject: bool
    counter_width: int
    scrub_interval: int  # the value of SCRUB_INTERVAL after a reset
    fold_address: bool = False
    init: list[int] = field(default_factory=list)  # the data of the words that a firmware image covers
    memory_latency: int | None = None  # only a controller has one

    def survives_reset(self, address: int) -> bool:
        """Return whether this word keeps its contents through a reset. The fill overwrites the others."""
        return not self.has_fill or address < len(self.init)


@dataclass(kw_only=True)
class SmallMemoryJob(Job):
    """The job of a memory that has no registers: an SRAM, a dual-port RAM or a FIFO."""

    code: LinearCode
    depth: int
    latency: int
    two_clocks: bool
    has_inject: bool
    fold_address: bool
    errors: dict[str, list[int]]  # masks of codeword bits, by the title under which they are counted
    words: int  # of random traffic

    def all_errors(self) -> list[int]:
        return [mask for masks in self.errors.values() for mask in masks]
