"""What the host hands to the bench of a dual-port RAM."""

from ..parts.jobs import SmallMemoryJob


class DualPortJob(SmallMemoryJob):
    BENCH = "benches.dpram"
