"""What the host hands to each cocotb bench. Expected values in a job come from the golden model."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from ..golden import LinearCode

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


class Vector(NamedTuple):
    word: int
    expected: Expected
    error: int = 0


@dataclass(kw_only=True)
class CodecJob(Job):
    BENCH = "codec"

    source: str
    results: list[str]
    controls: set[str]  # those of clk, rst, in_valid, out_valid, in_ready and out_ready that exist
    latency: int
    groups: dict[str, list[Vector]]


class Cycle(NamedTuple):
    """`expected` is what the outputs show before this cycle's clock edge, which completes one case of `title`."""

    inputs: tuple[int, ...]
    expected: Expected
    title: str = ""


@dataclass(kw_only=True)
class CycleJob(Job):
    BENCH = "crc"

    inputs: list[str]
    outputs: list[str]
    script: list[Cycle]
    latency: int


class Frame(NamedTuple):
    sent: bytes
    expected: bytes | None  # None for a runt, whose bytes do not matter
    bad: bool = False


@dataclass(kw_only=True)
class StreamJob(Job):
    BENCH = "streams"

    lanes: int
    big_endian: bool
    latency: int
    groups: dict[str, list[Frame]]


@dataclass(kw_only=True)
class MemoryJob(Job):
    BENCH = "memory"

    code: LinearCode
    depth: int
    bus: str
    parts: set[str]  # those of fill, scrub, byte_writes, log and inject that are built
    counter_width: int
    latency: int
    memory_latency: int | None  # None for a RAM
    registers: dict[str, int]
    transactions: int
