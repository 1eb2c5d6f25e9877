"""The RAM and the controller in the table of benches."""

from typing import cast

from ...golden import LinearCode
from ...golden.errors import check_range
from ...hdl import Design
from ..block import Bench, Settings, Subject
from ..jobs import Job
from .job import MemoryJob

_MOST_BITS = 200_000_000


class MemoryBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = "whose bench reaches inside the design to flip bits"

    def check_settings(self, design: Design, settings: Settings) -> None:
        if settings.words is not None:
            most = min(2_000_000, _MOST_BITS // cast(LinearCode, design.code).n)
            check_range("the number of words", settings.words, 1, most)

    def job(self, subject: Subject, settings: Settings) -> Job:
        code, options = cast(LinearCode, subject.design.code), subject.design.settings
        transactions = settings.words or 3000
        return MemoryJob(
            seed=settings.seed,
            work=transactions + 3 * code.n + 100,
            cycles=10 * transactions + 200 * code.n + 20 * options["depth"],
            code=code,
            depth=options["depth"],
            bus=options["bus"],
            parts={part for part in ("fill", "scrub", "byte_writes", "log", "inject") if options[part]},
            counter_width=options["counter_width"],
            latency=subject.latency,
            memory_latency=options.get("memory_latency"),
            registers=dict(subject.registers),
            transactions=transactions,
        )
