"""The job that the host hands to the bench of a CRC engine."""

from dataclasses import dataclass
from typing import NamedTuple

from ...harness.jobs import Expected, Job


class Cycle(NamedTuple):
    """One clock cycle of a script."""

    inputs: tuple[int, ...]  # a value for each of the job's `inputs`
    expected: Expected  # what each of the job's `outputs` shows before the clock rises
    title: str = ""  # if this cycle completes a case, the title under which the report counts it


@dataclass(kw_only=True)
class CycleJob(Job):
    """A script that gives the inputs and the expected outputs of every cycle."""

    BENCH = "benches.crc"

    inputs: list[str]
    outputs: list[str]
    script: list[Cycle]
    latency: int  # serves only to name, in a report, the inputs that led to a wrong output
    clocked: bool = True
