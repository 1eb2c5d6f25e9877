"""The RAM and the controller in the table of benches."""

import warnings
from collections.abc import Mapping
from typing import Any, cast

from ....golden import LinearCode, gf2
from ....golden.errors import InputNote, check_range
from ....golden.reading.firmware import read_firmware
from ....hdl import Design
from ....toolchain.errors import require_sim_extra
from ...harness.jobs import Job
from ..block import Bench, Settings, Subject
from .job import MemoryJob

_MOST_BITS = 200_000_000


def _image(code: LinearCode, options: Mapping[str, Any]) -> list[int]:
    if options.get("init") is None:
        return []
    form, base = options["init_format"], options["init_base"]
    with warnings.catch_warnings(action="ignore", category=InputNote):  # building the design leaves the same notes
        return gf2.to_ints(read_firmware(options["init"], code.k, input_format=form, base=base).words())


class MemoryBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = "whose bench reaches inside the design to flip bits"

    def check_settings(self, design: Design, settings: Settings) -> None:
        if design.settings.get("bus") == "wishbone":
            require_sim_extra("cocotbext.wishbone")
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
            scrub_interval=int(options["scrub_interval"]),
            fold_address=bool(options["fold_address"]),
            init=_image(code, options),
            latency=subject.latency,
            memory_latency=options.get("memory_latency"),
            registers=dict(subject.registers),
            transactions=transactions,
        )
