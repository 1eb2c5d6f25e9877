"""The stream blocks in the table of benches."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, cast

import numpy as np

from ....golden import Crc
from ....hdl import Design
from ....hdl.text.ports import Port
from ...harness.jobs import Job
from ...wrapping.job import Trace
from ..block import FRAME_BYTES, Bench, Settings, Subject
from .frames import Frames
from .plan import stream_job

_USUAL_LATENCY = 8


class _StreamBench(Bench):
    TAKES = frozenset({"frame_bytes"})
    USUAL_NAMES: ClassVar[Mapping[str, str]] = {
        f"{side}_axis_t{name}": rf"({words})(axis)?t?{name}[io]?"
        for side, words in (("s", "s|in|input"), ("m", "m|out|output"))
        for name in ("data", "keep", "valid", "ready", "last", "user")
    }
    APPENDING: ClassVar[bool]

    def job(self, subject: Subject, settings: Settings) -> Job:
        options = subject.design.settings
        frames = Frames(
            crc=cast(Crc, subject.design.code),
            appending=self.APPENDING,
            lanes=options["data_width"] // 8,
            whole_beats=not {"s_axis_tkeep", "m_axis_tkeep"} <= set(subject.ports),
            longest=settings.frame_bytes or FRAME_BYTES,
            outside=subject.outside,
            rng=np.random.default_rng(settings.seed),
        )
        big_endian = options["byte_order"] == "big"
        return stream_job(frames, subject.ports, subject.latency, big_endian=big_endian, seed=settings.seed)

    def ports_to_map(self, design: Design, latency: int) -> tuple[list[Port], list[str]]:
        """AXI4-Stream lets a design go without tkeep, tuser and tready."""
        needed = [f"{side}_axis_{name}" for side in "sm" for name in ("tdata", "tvalid", "tlast")]
        # The ports depend on neither the stages nor the target, and this is the quickest to build.
        plain = replace(design, options={**design.options, "stages": 0, "target": "generic"})
        return plain.ports, ["clk", *needed, *["s_axis_tuser"] * design.settings["user"]]

    def sized(self, design: Design, widths: Mapping[str, int]) -> Design:
        found = {"data_width": widths["s_axis_tdata"]} if "s_axis_tdata" in widths else {}
        return replace(design, options={**found, **design.options})

    def observe(self, subject: Subject, trace: Trace) -> tuple[Subject, list[str]]:
        """The bench measures the latency, and needs only a rough one to plan by."""
        return replace(subject, latency=subject.latency if subject.latency_is_given else _USUAL_LATENCY), []

    def is_expected(self, subject: Subject, result: str) -> bool:
        return False


class AppendBench(_StreamBench):
    APPENDING = True


class CheckBench(_StreamBench):
    APPENDING = False
