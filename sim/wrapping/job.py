"""What the host hands to this bench."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..harness.jobs import Job

RECORD_FILE = "record.pickle"

Record = list[dict[str, int | None]]  # the outputs before each clock edge; None where they are unknown
Trace = Callable[[Sequence[Mapping[str, int]]], Record]  # from power-up; an input that is not named is 0


@dataclass(kw_only=True)
class RecordJob(Job):
    BENCH = "wrapping"

    inputs: list[str]
    outputs: list[str]
    script: list[dict[str, int]]
