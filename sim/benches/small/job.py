"""What the host hands to the bench of a small memory."""

from dataclasses import dataclass

from ....golden import LinearCode
from ...harness.jobs import Job


@dataclass(kw_only=True)
class SmallJob(Job):
    code: LinearCode
    depth: int
    latency: int
    two_clocks: bool
    injects: bool
    fold_address: bool
    errors: dict[str, list[int]]  # masks of codeword bits, by title
    words: int  # of random traffic


class DualPortJob(SmallJob):
    BENCH = "benches.dpram"


class FifoJob(SmallJob):
    BENCH = "benches.fifo"
