"""What the memories' entries in the table of benches have in common."""

from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ....golden import LinearCode, gf2
from ....golden.errors import check_range
from ....hdl import Design
from ..block import Settings, Subject
from .jobs import SmallMemoryJob

FLIPS_BITS_INSIDE = "whose bench reaches inside the design to flip bits"
MAX_WORDS = 2_000_000
_MAX_BITS = 200_000_000  # in all the codewords of the random traffic

DEFAULT_WORDS = 3000
_MAX_ERRORS_OF_A_KIND = 1000
_RANDOM_ERRORS = 200

JobT = TypeVar("JobT", bound=SmallMemoryJob)


def check_words(settings: Settings, limit: int = MAX_WORDS) -> None:
    """Refuse a `--words` that is past the limit."""
    if settings.words is not None:
        check_range("the number of words", settings.words, 1, limit)


def check_transactions(design: Design, settings: Settings) -> None:
    """Refuse a `--words` that is too large for a RAM, a controller or a bridge. A wide code allows fewer."""
    code = cast(LinearCode, design.code)
    check_words(settings, min(MAX_WORDS, _MAX_BITS // code.n))


class Errors(NamedTuple):
    masks: dict[str, list[int]]  # by title
    samples: dict[str, int]  # for each title that is only a sample, how many such errors there are in all


def errors_to_try(code: LinearCode, seed: int) -> Errors:
    """Return every single error, each other kind that the code promises to handle, and some random errors."""
    rng = np.random.default_rng(seed)
    single_errors = [1 << bit for bit in range(code.n)]
    masks = {"every single error": single_errors}
    samples = {}
    for kind in (*code.promise.corrected, *code.promise.flagged):
        if kind.count > _MAX_ERRORS_OF_A_KIND:
            masks[kind.plural] = gf2.to_ints(kind.sample(_MAX_ERRORS_OF_A_KIND, rng))
            samples[kind.plural] = kind.count
            continue
        all_of_kind = gf2.to_ints(np.concatenate(list(kind.batches(kind.count))))
        if not set(all_of_kind).issubset(single_errors):
            masks[f"every {kind.title}"] = all_of_kind
    masks["random errors of any weight"] = gf2.to_ints(rng.integers(0, 2, (_RANDOM_ERRORS, code.n), np.uint8))
    return Errors(masks, samples)


def small_memory_job(job_class: type[JobT], subject: Subject, settings: Settings, **more: Any) -> JobT:
    """Return the job of a memory that has no registers. `more` are the fields that its own class adds."""
    code = cast(LinearCode, subject.design.code)
    options = subject.design.settings
    errors = errors_to_try(code, settings.seed)
    words = settings.words or DEFAULT_WORDS
    error_count = sum(len(masks) for masks in errors.masks.values())
    work = words + error_count + 2 * min(options["depth"], 4096)
    return job_class(
        seed=settings.seed,
        work=work,
        cycles=6 * work,
        samples=errors.samples,
        code=code,
        depth=int(options["depth"]),
        latency=subject.latency,
        two_clocks=bool(options["two_clocks"]),
        has_inject=bool(options["inject"]),
        fold_address=bool(options.get("fold_address")),
        errors=errors.masks,
        words=words,
        **more,
    )
