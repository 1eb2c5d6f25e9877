"""What the host hands to each cocotb bench. Expected values in a job come from the golden model."""

from dataclasses import dataclass, field
from typing import ClassVar

from ..results import Coverage
from .resets import Intakes

JOB_FILE, RESULT_FILE, PROGRESS_FILE = "job.pickle", "result.pickle", "progress"
HEARTBEAT_FILE = "heartbeat"  # the simulated time, which a bench keeps writing
PERIOD_NS = 10

Expected = tuple[int | None, ...]  # None where any value will do


@dataclass(kw_only=True)
class Job:
    BENCH: ClassVar[str]  # the package of `sim` that has its `bench.py`

    seed: int
    work: int  # about how many cases the bench will count
    cycles: int  # about how long it simulates
    samples: dict[str, int] = field(default_factory=dict)  # for each title that is a sample, the whole
    notes: list[str] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)
    is_foreign: bool = False  # the text is not all ours, so it may hang
    intakes: Intakes | None = None  # of our own blocks, which take nothing in reset
    period_ns: int = PERIOD_NS
