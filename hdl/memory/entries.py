"""The RAM and the controller in the table of blocks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...golden import LinearCode
from ..block import Block
from ..codec.logic import check_decodable
from .blocks import EccController, EccRam, MemoryOptions, RamOptions

_OPTIONS = tuple(MemoryOptions.__annotations__)


def _rate(code: LinearCode, settings: Mapping[str, Any], latency: int) -> float:
    """A bus serves one access at a time."""
    return code.k if settings["bus"] == "native" else code.k / (latency + 1)


RAM = Block(
    "ram",
    EccRam,
    LinearCode,
    tuple(RamOptions.__annotations__),
    has_registers=True,
    check=check_decodable,
    bits_per_cycle=_rate,
)
CONTROLLER = replace(RAM, name="controller", component=EccController, options=(*_OPTIONS, "memory_latency"))
