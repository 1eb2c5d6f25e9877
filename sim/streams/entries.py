"""The stream blocks in the table of benches."""

from typing import ClassVar, cast

import numpy as np

from ...golden import Crc
from ...hdl import Design
from ...hdl.text.ports import Port
from ..block import FRAME_BYTES, Bench, Settings, Subject
from ..jobs import Job
from .frames import Frames
from .plan import stream_job


class _StreamBench(Bench):
    TAKES = frozenset({"frame_bytes"})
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
        return design.ports, ["clk", *needed, *["s_axis_tuser"] * design.settings["user"]]


class AppendBench(_StreamBench):
    APPENDING = True


class CheckBench(_StreamBench):
    APPENDING = False
