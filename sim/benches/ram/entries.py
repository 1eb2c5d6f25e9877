"""The RAM and the controller in the table of benches."""

import warnings
from collections.abc import Mapping
from typing import Any, cast

from ....golden import LinearCode, gf2
from ....golden.errors import InputNote
from ....golden.reading.firmware import read_firmware
from ....hdl import Design
from ....toolchain.errors import require_sim_extra
from ...harness.jobs import Job
from ..block import Bench, Settings, Subject
from ..parts.entries import FLIPS_BITS_INSIDE, check_transactions
from .job import RamJob

_DEFAULT_TRANSACTIONS = 3000


def _firmware_words(code: LinearCode, options: Mapping[str, Any]) -> list[int]:
    """Return the data of the words that `--init` covers."""
    if options.get("init") is None:
        return []
    with warnings.catch_warnings(action="ignore", category=InputNote):  # building the design gives the same notes
        image = read_firmware(options["init"], code.k, input_format=options["init_format"], base=options["init_base"])
        return gf2.to_ints(image.words())


def _require_driver(bus: str) -> None:
    """Refuse a bus whose driver needs a package that is not installed."""
    require_sim_extra("cocotb")
    # The drivers import cocotb, which a user who only generates or proves need not have.
    from ..parts.drivers.table import DRIVERS

    require_sim_extra(*DRIVERS[bus].PACKAGES)


class RamBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = FLIPS_BITS_INSIDE

    def check_settings(self, design: Design, settings: Settings) -> None:
        check_transactions(design, settings)
        _require_driver(design.settings["bus"])

    def job(self, subject: Subject, settings: Settings) -> Job:
        code = cast(LinearCode, subject.design.code)
        options = subject.design.settings
        transactions = settings.words or _DEFAULT_TRANSACTIONS
        return RamJob(
            seed=settings.seed,
            work=transactions + 3 * code.n + 100,
            cycles=10 * transactions + 200 * code.n + 20 * options["depth"],
            code=code,
            depth=options["depth"],
            latency=subject.latency,
            registers=dict(subject.registers),
            transactions=transactions,
            has_fill=bool(options["fill"]),
            has_scrub=bool(options["scrub"]),
            has_byte_writes=bool(options["byte_writes"]),
            has_log=bool(options["log"]),
            has_inject=bool(options["inject"]),
            counter_width=options["counter_width"],
            scrub_interval=int(options["scrub_interval"]),
            fold_address=bool(options["fold_address"]),
            init=_firmware_words(code, options),
            memory_latency=options.get("memory_latency"),
            bus=options["bus"],
        )
