"""The stream blocks in the table of benches."""

from typing import cast

from ...golden import Crc
from ..block import Bench, Settings, Subject
from ..jobs import Job
from .plan import stream_job


class _StreamBench(Bench):
    def job(self, subject: Subject, settings: Settings) -> Job:
        design, options = subject.design, subject.design.settings
        lanes, big_endian = options["data_width"] // 8, options["byte_order"] == "big"
        return stream_job(cast(Crc, design.code), design.block, lanes, big_endian, subject.latency, seed=settings.seed)


class AppendBench(_StreamBench):
    pass


class CheckBench(_StreamBench):
    pass
