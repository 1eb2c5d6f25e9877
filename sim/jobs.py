"""What the host hands to each cocotb bench. Expected values in a job come from the golden model."""

from dataclasses import dataclass, field
from typing import ClassVar

JOB_FILE, RESULT_FILE, PROGRESS_FILE = "job.pickle", "result.pickle", "progress"

Expected = tuple[int | None, ...]  # None where any value will do


@dataclass(kw_only=True)
class Job:
    BENCH: ClassVar[str]

    seed: int
    work: int  # about how many cases the bench will count
    cycles: int  # about how long it simulates
    samples: dict[str, int] = field(default_factory=dict)  # for each title that is a sample, the whole
    notes: list[str] = field(default_factory=list)
