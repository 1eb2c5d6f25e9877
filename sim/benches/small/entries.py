"""The dual-port RAM and the FIFO in the table of benches."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from ....golden import LinearCode, gf2
from ....golden.errors import check_range
from ....hdl import Design
from ...harness.jobs import Job
from ..block import Bench, Settings, Subject
from .job import SmallJob

_MOST_OF_A_KIND, _MOST_WORDS = 1000, 2_000_000


def _errors(code: LinearCode, seed: int) -> tuple[dict[str, list[int]], dict[str, int]]:
    """Every single error and each other kind that the code promises, and for those that are a sample, the whole."""
    rng, samples = np.random.default_rng(seed), {}
    errors = {"every single error": [1 << bit for bit in range(code.n)]}
    for kind in (*code.promise.corrected, *code.promise.flagged):
        if kind.count > _MOST_OF_A_KIND:
            errors[kind.plural], samples[kind.plural] = gf2.to_ints(kind.sample(_MOST_OF_A_KIND, rng)), kind.count
        elif set(masks := gf2.to_ints(np.concatenate(list(kind.batches(kind.count))))) - set(
            errors["every single error"]
        ):
            errors[f"every {kind.title}"] = masks
    errors["random errors of any weight"] = gf2.to_ints(rng.integers(0, 2, (200, code.n), np.uint8))
    return errors, samples


@dataclass(frozen=True)
class SmallBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = "whose bench reaches inside the design to flip bits"

    kind: type[SmallJob]

    def check_settings(self, design: Design, settings: Settings) -> None:
        if settings.words is not None:
            check_range("the number of words", settings.words, 1, _MOST_WORDS)

    def job(self, subject: Subject, settings: Settings) -> Job:
        code, options = cast(LinearCode, subject.design.code), subject.design.settings
        (errors, samples), words = _errors(code, settings.seed), settings.words or 3000
        work = words + sum(map(len, errors.values())) + 2 * min(options["depth"], 4096)
        return self.kind(
            seed=settings.seed,
            work=work,
            cycles=6 * work,
            samples=samples,
            code=code,
            depth=int(options["depth"]),
            latency=subject.latency,
            two_clocks=bool(options["two_clocks"]),
            injects=bool(options["inject"]),
            fold_address=bool(options.get("fold_address")),
            errors=errors,
            words=words,
        )
