"""The bridge in the table of benches."""

from typing import cast

from ....golden import InputError, LinearCode
from ....golden.blocks.inband import InbandLayout, bus_width
from ....hdl import Design
from ...harness.jobs import Job
from ..block import Bench, Settings, Subject
from ..parts.entries import check_transactions
from .job import END_BEATS, BridgeJob

_DEFAULT_TRANSACTIONS = 1000
_MAX_FILLED_BEATS = 1 << 18


class BridgeBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = "whose bench knows the layout of its checks and registers"

    def check_settings(self, design: Design, settings: Settings) -> None:
        check_transactions(design, settings)

    def job(self, subject: Subject, settings: Settings) -> Job:
        code = cast(LinearCode, subject.design.code)
        options = subject.design.settings
        layout = InbandLayout(code, options["size"])
        transactions = settings.words or _DEFAULT_TRANSACTIONS
        job = BridgeJob(
            seed=settings.seed,
            work=transactions + 3 * code.n + 300,
            cycles=50 * transactions + 1000 * code.n,
            code=code,
            depth=layout.words,
            latency=subject.latency,
            registers=dict(subject.registers),
            transactions=transactions,
            has_fill=bool(options["fill"]),
            has_scrub=bool(options["scrub"]),
            has_byte_writes=True,
            has_log=bool(options["log"]),
            has_inject=bool(options["inject"]),
            counter_width=options["counter_width"],
            scrub_interval=int(options["scrub_interval"]),
            layout=layout,
            lanes=int(options["data_width"] or bus_width(code)) // 8,
            passes_prot=bool(options["pass_prot"]),
            can_skip_fill=subject.language != "vhdl",
        )
        if job.has_fill and not job.can_skip_fill and job.beats > _MAX_FILLED_BEATS:
            raise InputError(
                f"GHDL must simulate the whole fill, of {job.beats} beats, and the limit is {_MAX_FILLED_BEATS};"
                " verify a smaller --size, or with --no-fill, or the Verilog"
            )
        if not job.is_used_whole:
            job.notes.append(
                f"Only the first and last {END_BEATS} beats of so large a memory were used, and no pass was scrubbed."
            )
        return job
