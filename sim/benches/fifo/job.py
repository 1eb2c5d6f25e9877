"""What the host hands to the bench of a FIFO."""

from ..parts.jobs import SmallMemoryJob


class FifoJob(SmallMemoryJob):
    BENCH = "benches.fifo"
