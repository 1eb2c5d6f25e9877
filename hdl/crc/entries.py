"""The CRC engine and the stream blocks in the table of blocks."""

from collections.abc import Mapping
from typing import Any

from ...golden import Crc
from ..block import Block
from .engine import CrcEngine
from .streams import CrcAppend, CrcCheck

_OPTIONS = ("data_width", "byte_order", "stages", "target")


def _word(code: Crc, settings: Mapping[str, Any], latency: int) -> float:
    return int(settings["data_width"])


ENGINE = Block("crc", CrcEngine, Crc, (*_OPTIONS, "keep"), usual=True, bits_per_cycle=_word)
APPEND = Block("append", CrcAppend, Crc, (*_OPTIONS, "user"), implied=("keep",), bits_per_cycle=_word)
CHECK = Block("check", CrcCheck, Crc, (*_OPTIONS, "user"), implied=("keep",), bits_per_cycle=_word)
