"""The bridge in the table of benches."""

from typing import cast

from ....golden import InputError, LinearCode
from ....golden.blocks.inband import InbandLayout, bus_width
from ...harness.jobs import Job
from ..block import Settings, Subject
from ..ram.entries import MemoryBench
from .job import END_BEATS, BridgeJob

_MOST_FILLED = 1 << 18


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
            scrub_interval=int(options["scrub_interval"]),
            fold_address=False,
            init=[],
            latency=subject.latency,
            memory_latency=None,
            registers=dict(subject.registers),
            transactions=transactions,
            layout=layout,
            lanes=int(options["data_width"] or bus_width(code)) // 8,
            passes_prot=bool(options["pass_prot"]),
            skips_fill=subject.language != "vhdl",
        )
        if options["fill"] and not job.skips_fill and job.beats > _MOST_FILLED:
            raise InputError(
                f"GHDL must simulate the whole fill, of {job.beats} beats, and the limit is {_MOST_FILLED};"
                " verify a smaller --size, or with --no-fill, or the Verilog"
            )
        if len(job.windows) > 1:
            job.notes.append(
                f"Only the first and last {END_BEATS} beats of so large a memory were used, and no pass was scrubbed."
            )
        return job
