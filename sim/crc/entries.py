"""The CRC engine in the table of benches."""

from typing import cast

from ...golden import Crc
from ...hdl import Design
from ...hdl.text.verilog import Port
from ..block import Bench, Settings, Subject
from ..jobs import Job
from .plan import WordFormat, crc_job


class EngineBench(Bench):
    def ports_to_map(self, design: Design, latency: int) -> tuple[list[Port], list[str]]:
        return design.ports, [port.name for port in design.ports if port.name not in ("crc", "match")]

    def job(self, subject: Subject, settings: Settings) -> Job:
        options = subject.design.settings
        crc = cast(Crc, subject.design.code)
        form = WordFormat(crc, options["data_width"], options["keep"], options["byte_order"] == "big")
        return crc_job(form, subject.ports, subject.latency, seed=settings.seed)
