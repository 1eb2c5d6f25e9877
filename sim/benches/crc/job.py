"""What the host hands to this bench."""

from dataclasses import dataclass
from typing import NamedTuple

from ...harness.jobs import Expected, Job


class Cycle(NamedTuple):
    """`expected` is what the outputs show before this cycle's clock edge, which completes one case of `title`."""

    inputs: tuple[int, ...]
    expected: Expected
    title: str = ""


@dataclass(kw_only=True)
class CycleJob(Job):
    BENCH = "benches.crc"

    inputs: list[str]
    outputs: list[str]
    script: list[Cycle]
    latency: int
    clocked: bool = True
