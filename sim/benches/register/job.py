"""What the host hands to the bench of a register."""

from dataclasses import dataclass

from ....golden import LinearCode
from ...harness.jobs import Job


@dataclass(kw_only=True)
class RegisterJob(Job):
    BENCH = "benches.register"

    code: LinearCode
    lanes: int
    reset_value: int
    errors: dict[str, list[int]]  # masks of a codeword's bits, by the title under which they are counted
    words: int  # cycles of random traffic
