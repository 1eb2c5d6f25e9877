"""What the host and a cocotb bench hand to each other, and the files through which they do so."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from ..results import Coverage, Mismatch
from .resets import Intakes

JOB_FILE = "job.pickle"
RESULT_FILE = "result.pickle"
PROGRESS_FILE = "progress"  # the number of cases that have passed so far
HEARTBEAT_FILE = "heartbeat"  # the simulated time, which a bench keeps writing
PERIOD_NS = 10

Expected = tuple[int | None, ...]  # a value for each of some outputs; None where any value will do


@dataclass(kw_only=True)
class Job:
    """What every bench is told. Each block's job adds its stimulus, with expected values from the golden model."""

    BENCH: ClassVar[str]  # the package below `sim` whose `bench.py` runs this job

    seed: int
    work: int  # about how many cases the bench will count, for the progress bar
    cycles: int  # about how long it simulates, for the choice of a simulator
    samples: dict[str, int] = field(default_factory=dict)  # for each title that is a sample, how many cases exist
    notes: list[str] = field(default_factory=list)  # for the report
    coverage: Coverage = field(default_factory=Coverage)
    may_hang: bool = False  # True if the text is not all ours, so that the run needs a watchdog
    intakes: Intakes | None = None  # the readies that must be low in reset, if the block is one of ours
    period_ns: int = PERIOD_NS


class BenchResult(NamedTuple):
    """What a bench writes down at its end."""

    counts: dict[str, int]  # the cases that passed, by their title
    mismatch: Mismatch | None
    notes: list[str]
    coverage: Coverage
