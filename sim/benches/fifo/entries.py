"""The FIFO in the table of benches."""

from ....hdl import Design
from ...harness.jobs import Job
from ..block import Bench, Settings, Subject
from ..parts.entries import FLIPS_BITS_INSIDE, check_words, small_memory_job
from .job import FifoJob


class FifoBench(Bench):
    TAKES = frozenset({"words"})
    OWN_TEXT_ONLY = FLIPS_BITS_INSIDE

    def check_settings(self, design: Design, settings: Settings) -> None:
        check_words(settings)

    def job(self, subject: Subject, settings: Settings) -> Job:
        return small_memory_job(FifoJob, subject, settings)
