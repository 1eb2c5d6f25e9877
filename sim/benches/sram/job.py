"""What the host hands to the bench of an SRAM."""

from dataclasses import dataclass

from ..parts.jobs import SmallMemoryJob


@dataclass(kw_only=True)
class SramJob(SmallMemoryJob):
    BENCH = "benches.sram"
    MAX_SCRUBBED_DEPTH = 1 << 14  # a whole pass over a deeper memory takes too long to simulate

    lanes: int
    readers: list[str]  # the names of the ports that read
    writers: list[str]
    reads_new_data: bool  # during a write to the same word
    has_repair: bool
    has_scrub: bool
    init: list[int]  # the data of the words that a firmware image covers

    @property
    def ports(self) -> list[str]:
        return sorted({*self.readers, *self.writers})

    @property
    def all_lanes(self) -> int:
        """The mask with a bit for each lane."""
        return (1 << self.lanes) - 1
