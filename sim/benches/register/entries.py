"""The register in the table of benches."""

from typing import cast

from ....golden import LinearCode
from ....hdl import Design
from ...harness.jobs import Job
from ..block import Bench, Settings, Subject
from ..parts.entries import DEFAULT_WORDS, FLIPS_BITS_INSIDE, check_words, errors_to_try
from .job import RegisterJob


class RegisterBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = FLIPS_BITS_INSIDE

    def check_settings(self, design: Design, settings: Settings) -> None:
        check_words(settings)

    def job(self, subject: Subject, settings: Settings) -> Job:
        code = cast(LinearCode, subject.design.code)
        options = subject.design.settings
        lanes = int(options["lanes"])
        errors = errors_to_try(code, settings.seed)
        words = settings.words or DEFAULT_WORDS
        work = words + sum(len(masks) for masks in errors.masks.values()) + (lanes - 1) * code.n
        return RegisterJob(
            seed=settings.seed,
            work=work,
            cycles=3 * work,
            samples=errors.samples,
            code=code,
            lanes=lanes,
            reset_value=int(options["reset_value"]),
            errors=errors.masks,
            words=words,
        )
