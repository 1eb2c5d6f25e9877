"""The RAM and the controller in the table of blocks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...golden import LinearCode
from ..block import Block
from ..codec.logic import check_decodable
from ..option import Number
from .axi import ID_WIDTH
from .blocks import BUS, IMAGE_OPTIONS, EccController, EccRam
from .buses import BUSES
from .features import MEMORY_OPTIONS

# A generated file's header gives its command with the options in this order.
_OPTIONS = {"depth": MEMORY_OPTIONS["depth"], "bus": BUS, **MEMORY_OPTIONS, "id_width": ID_WIDTH}
_MEMORY_LATENCY = Number("Controller: read latency to run at full rate. Default: 4.")


def _uses(option: str, given: Mapping[str, Any]) -> bool:
    """Only a bus with IDs has a use for `--id-width`, which may be meant for a bridge in the same command."""
    return option != "id_width" or any(bus.HAS_IDS for name, bus in BUSES.items() if name == given.get("bus"))


def _bits_per_cycle(code: LinearCode, settings: Mapping[str, Any], latency: int) -> float:
    if BUSES[settings["bus"]].IS_PIPELINED:
        return code.k
    return code.k / (latency + 1)


RAM = Block(
    "ram",
    EccRam,
    LinearCode,
    {**_OPTIONS, **IMAGE_OPTIONS},
    uses=_uses,
    has_registers=True,
    check=check_decodable,
    bits_per_cycle=_bits_per_cycle,
)
CONTROLLER = replace(
    RAM, name="controller", component=EccController, options={**_OPTIONS, "memory_latency": _MEMORY_LATENCY}
)
