"""The encoder and the decoder in the table of benches."""

from dataclasses import replace
from typing import cast

from ...golden import InputError, LinearCode
from ...golden.errors import check_range
from ...hdl import Design
from ...hdl.text.verilog import Port
from ..block import Bench, Settings, Subject
from ..jobs import Job
from .plan import CONTROLS, codec_job
from .trials import check_budget

_MOST_NOISY_BITS = 200_000_000


class _CodecBench(Bench):
    TAKES = frozenset({"budget", "channel", "words"})

    def check_settings(self, design: Design, settings: Settings) -> None:
        if settings.budget is not None:
            check_budget(settings.budget)
        if settings.words is not None:
            if not settings.channel:
                raise InputError("--words goes with --channel, or with a ram or a controller")
            most = min(2_000_000, _MOST_NOISY_BITS // cast(LinearCode, design.code).n)
            check_range("the number of words", settings.words, 1, most)

    def ports_to_map(self, design: Design, latency: int) -> tuple[list[Port], list[str]]:
        plain = replace(design, options={"target": "generic"}).ports
        controls = [Port(name, name in ("clk", "rst", "in_valid", "out_ready"), 1) for name in CONTROLS]
        return plain + controls, [plain[0].name] + ["clk"] * bool(latency)

    def job(self, subject: Subject, settings: Settings) -> Job:
        return codec_job(
            cast(LinearCode, subject.design.code),
            subject.design.block,
            subject.ports,
            subject.latency,
            seed=settings.seed,
            budget=settings.budget,
            noise=(settings.channel, settings.words or 10_000) if settings.channel else None,
            promised_only=subject.outside,
        )


class EncoderBench(_CodecBench):
    pass


class DecoderBench(_CodecBench):
    pass
