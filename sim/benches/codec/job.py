"""The job that the host hands to the bench of an encoder or a decoder."""

from dataclasses import dataclass
from typing import NamedTuple

from ...harness.jobs import Expected, Job

CONTROLS = ("clk", "rst", "in_valid", "out_valid", "in_ready", "out_ready")
WORDS_WITH_GAPS = 1500
WORDS_BACK_TO_BACK = 4200  # more than a counter of twelve bits holds


class Vector(NamedTuple):
    """One input word, and the outputs that it must give."""

    word: int
    expected: Expected  # a value for each of the job's `results`
    error: int = 0  # the bits that were flipped in the word, for the report


@dataclass(kw_only=True)
class CodecJob(Job):
    """The vectors to send, and the ports on which to send and receive them."""

    BENCH = "benches.codec"

    source: str  # the input port that takes the word
    results: list[str]  # the output ports to compare
    controls: set[str]  # those of `CONTROLS` that the design has
    latency: int
    groups: dict[str, list[Vector]]  # the vectors, by the title under which the report counts them
    needs_reset: bool = True  # False if the design powers up in its reset state
    variable_latency: bool = False  # True if a result may take any time, and out_valid says when it has come
