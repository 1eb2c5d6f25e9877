"""The CRC engine, the step and the stream blocks in the table of blocks."""

from collections.abc import Mapping
from typing import Any

from ...golden import Crc
from ..block import Block
from ..option import Choice, Switch
from ..options import DATA_WIDTH, PREFER, STAGES, TARGET
from .engine import CrcEngine
from .step import CrcStep
from .streams import CrcAppend, CrcCheck

_OPTIONS = {
    "data_width": DATA_WIDTH,
    "byte_order": Choice("Which end of a word is first.", default="little", names=("little", "big")),
    "stages": STAGES,
    "target": TARGET,
}
_ENGINE_OPTIONS = {**_OPTIONS, "keep": Switch("CRC: add byte enables for the last word."), "prefer": PREFER}
_STEP_OPTIONS = {
    **{name: option for name, option in _OPTIONS.items() if name != "stages"},
    "whole": Switch("Step: the word is the whole message, so there is no state input."),
    "prefer": PREFER,
}
_STREAM_OPTIONS = {**_OPTIONS, "user": Switch("Streams: add s_axis_tuser, which marks a bad frame.")}


def _bits_per_cycle(code: Crc, settings: Mapping[str, Any], latency: int) -> float:
    return int(settings["data_width"])


ENGINE = Block("crc", CrcEngine, Crc, _ENGINE_OPTIONS, usual=True, bits_per_cycle=_bits_per_cycle)
STEP = Block("step", CrcStep, Crc, _STEP_OPTIONS, is_logic_only=True, bits_per_cycle=_bits_per_cycle)
APPEND = Block("append", CrcAppend, Crc, _STREAM_OPTIONS, implied=("keep",), bits_per_cycle=_bits_per_cycle)
CHECK = Block("check", CrcCheck, Crc, _STREAM_OPTIONS, implied=("keep",), bits_per_cycle=_bits_per_cycle)
