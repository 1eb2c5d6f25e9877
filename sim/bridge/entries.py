"""The bridge in the table of benches."""

from typing import cast

from ...golden import LinearCode
from ...golden.blocks.inband import InbandLayout, bus_width
from ..block import Settings, Subject
from ..jobs import Job
from ..memory.entries import MemoryBench
from .job import END_BEATS, BridgeJob


class BridgeBench(MemoryBench):
    OWN_TEXT_ONLY = "whose bench knows the layout of its checks and registers"

    def job(self, subject: Subject, settings: Settings) -> Job:
        code, options = cast(LinearCode, subject.design.code), subject.design.settings
        layout, transactions = InbandLayout(code, options["size"]), settings.words or 1000
        job = BridgeJob(
            seed=settings.seed,
            work=transactions + 3 * code.n + 300,
            cycles=50 * transactions + 1000 * code.n,
            code=code,
            depth=layout.words,
            bus="axi",
            parts={"byte_writes", *(part for part in ("fill", "scrub", "log", "inject") if options[part])},
            counter_width=options["counter_width"],
            fold_address=False,
            init=[],
            latency=subject.latency,
            memory_latency=None,
            registers=dict(subject.registers),
            transactions=transactions,
            layout=layout,
            lanes=int(options["data_width"] or bus_width(code)) // 8,
        )
        if len(job.windows) > 1:
            job.notes.append(
                f"Only the first and last {END_BEATS} beats of so large a memory were used, and no pass was scrubbed."
            )
        return job
