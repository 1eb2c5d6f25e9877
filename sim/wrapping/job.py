"""The job that the host hands to the recording bench."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..harness.jobs import Job

RECORD_FILE = "record.pickle"

# The inputs of each cycle. One that a cycle does not name is 0, and one that the module lacks is ignored.
Script = Sequence[Mapping[str, int]]
# The outputs of each cycle, just before its clock edge. A value is None if it has an X or a Z.
Record = list[dict[str, int | None]]
# A function that runs a module on a script, from power-up. A simulator or the prover's netlist may be behind it.
Trace = Callable[[Script], Record]


@dataclass(kw_only=True)
class RecordJob(Job):
    """A script to run, and the ports of the module."""

    BENCH = "wrapping"

    inputs: list[str]
    outputs: list[str]
    script: list[dict[str, int]]
