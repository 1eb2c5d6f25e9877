"""What the host hands to the bench of a RAM or a controller."""

from dataclasses import dataclass

from ..parts.jobs import MemoryJob

# A deeper memory takes too long to fill again and again, or to scrub from end to end.
SHALLOW_WORDS = 4096


@dataclass(kw_only=True)
class RamJob(MemoryJob):
    BENCH = "benches.ram"

    bus: str  # a key of the table of drivers

    @property
    def is_shallow(self) -> bool:
        return self.depth <= SHALLOW_WORDS
