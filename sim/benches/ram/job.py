"""What the host hands to this bench."""

from dataclasses import dataclass

from ....golden import LinearCode
from ...harness.jobs import Job


@dataclass(kw_only=True)
class MemoryJob(Job):
    BENCH = "benches.ram"

    code: LinearCode
    depth: int
    bus: str
    parts: set[str]  # those of fill, scrub, byte_writes, log and inject that are built
    counter_width: int
    scrub_interval: int
    fold_address: bool
    init: list[int]  # the data of the words that a firmware image covers
    latency: int
    memory_latency: int | None  # None for a RAM
    registers: dict[str, int]
    transactions: int
