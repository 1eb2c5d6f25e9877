"""The bridge in the table of blocks."""

from collections.abc import Mapping
from typing import Any

from ...golden import LinearCode
from ...golden.blocks.inband import InbandLayout, bus_width
from ..block import Block
from ..codec.logic import check_decodable
from ..memory.axi import ID_WIDTH
from ..memory.features import MEMORY_OPTIONS
from ..option import Size, Switch
from ..options import DATA_WIDTH
from .blocks import EccBridge

_KNOWN_OPTIONS = {
    **MEMORY_OPTIONS,
    "data_width": DATA_WIDTH,
    "size": Size("Bridge: bytes in the raw memory, such as 32MiB."),
    "id_width": ID_WIDTH,
    "pass_prot": Switch("Bridge: give the memory the manager's AxPROT."),
}
_OPTIONS = {name: _KNOWN_OPTIONS[name] for name in EccBridge.__init__.__kwdefaults__ or ()}


def _bits_per_cycle(code: LinearCode, settings: Mapping[str, Any], latency: int) -> float:
    """The checks share the memory's bus."""
    layout = InbandLayout(code, settings["size"])
    data_width = settings["data_width"] or bus_width(code)
    return data_width * layout.word_bytes / (layout.word_bytes + layout.slot_bytes)


BRIDGE = Block(
    "bridge",
    EccBridge,
    LinearCode,
    _OPTIONS,
    has_registers=True,
    check=check_decodable,
    bits_per_cycle=_bits_per_cycle,
)
