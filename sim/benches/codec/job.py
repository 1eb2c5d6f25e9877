"""What the host hands to this bench."""

from dataclasses import dataclass
from typing import NamedTuple

from ...harness.jobs import Expected, Job

DISTURBED_WORDS = 1500
BUSY_WORDS = 4200  # in a row: past what a counter of twelve bits holds


class Vector(NamedTuple):
    word: int
    expected: Expected
    error: int = 0


@dataclass(kw_only=True)
class CodecJob(Job):
    BENCH = "benches.codec"

    source: str
    results: list[str]
    controls: set[str]  # those of clk, rst, in_valid, out_valid, in_ready and out_ready that exist
    latency: int
    groups: dict[str, list[Vector]]
    needs_reset: bool = True  # False if it starts in its reset state
    elastic: bool = False  # out_valid says when a result comes, so it may take any time
