"""The entries of the append and check blocks in the table of benches. `Bench` describes the methods they override."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, cast

import numpy as np

from ....golden import Crc
from ....hdl import Design
from ...harness.jobs import Job
from ...wrapping.job import Trace
from ..block import FRAME_BYTES, Bench, PortsToMap, Settings, Subject
from .frames import FrameMaker
from .plan import stream_job

_ASSUMED_LATENCY = 8


def _usual_names() -> dict[str, str]:
    """Return a pattern for each AXI4-Stream port, which matches names such as `in_data` and `s_tdata_i`."""
    patterns = {}
    for signal in ("data", "keep", "valid", "ready", "last", "user"):
        patterns[f"s_axis_t{signal}"] = rf"(s|in|input)(axis)?t?{signal}[io]?"
        patterns[f"m_axis_t{signal}"] = rf"(m|out|output)(axis)?t?{signal}[io]?"
    return patterns


class _StreamBench(Bench):
    """What the two blocks share: frames go in on one AXI4-Stream, and come out on another."""

    TAKES = frozenset({"frame_bytes"})
    USUAL_NAMES: ClassVar[Mapping[str, str]] = _usual_names()
    APPENDING: ClassVar[bool]

    def job(self, subject: Subject, settings: Settings) -> Job:
        options = subject.design.settings
        has_tkeep = "s_axis_tkeep" in subject.ports and "m_axis_tkeep" in subject.ports
        make = FrameMaker(
            crc=cast(Crc, subject.design.code),
            appending=self.APPENDING,
            lanes=options["data_width"] // 8,
            whole_beats=not has_tkeep,
            longest=settings.frame_bytes or FRAME_BYTES,
            outside=subject.outside,
            rng=np.random.default_rng(settings.seed),
        )
        big_endian = options["byte_order"] == "big"
        return stream_job(make, subject.ports, subject.latency, big_endian=big_endian, seed=settings.seed)

    def ports_to_map(self, design: Design, latency: int) -> PortsToMap:
        # AXI4-Stream lets a design go without tkeep, tuser and tready.
        required = ["clk"]
        for side in ("s_axis", "m_axis"):
            required += [f"{side}_tdata", f"{side}_tvalid", f"{side}_tlast"]
        if design.settings["user"]:
            required.append("s_axis_tuser")
        # The ports depend on neither the stages nor the target, and this design is the quickest to build.
        simplest = replace(design, options={**design.options, "stages": 0, "target": "generic"})
        return PortsToMap(simplest.ports, required)

    def sized(self, design: Design, widths: Mapping[str, int]) -> Design:
        from_ports = {"data_width": widths["s_axis_tdata"]} if "s_axis_tdata" in widths else {}
        return replace(design, options={**from_ports, **design.options})

    def probe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        """Probe nothing. The bench measures the latency as it runs, and the plan needs only a rough one."""
        if subject.latency_is_given:
            return subject, []
        return replace(subject, latency=_ASSUMED_LATENCY), []

    def reports_missing(self, subject: Subject, result: str) -> bool:
        return False


class AppendBench(_StreamBench):
    """An append block must put the model's CRC at the end of each frame."""

    APPENDING = True


class CheckBench(_StreamBench):
    """A check block must pass each good frame, and reject each bad one."""

    APPENDING = False
