"""The bridge in the table of blocks."""

from collections.abc import Mapping
from typing import Any

from ...golden import LinearCode
from ...golden.blocks.inband import InbandLayout, bus_width
from ..block import Block
from ..codec.logic import check_decodable
from .blocks import EccBridge


def _rate(code: LinearCode, settings: Mapping[str, Any], latency: int) -> float:
    """The checks share the memory's bus."""
    layout = InbandLayout(code, settings["size"])
    return (settings["data_width"] or bus_width(code)) * layout.word_bytes / (layout.word_bytes + layout.slot_bytes)


BRIDGE = Block(
    "bridge",
    EccBridge,
    LinearCode,
    tuple(EccBridge.__init__.__kwdefaults__ or ()),
    has_registers=True,
    check=check_decodable,
    bits_per_cycle=_rate,
)
