"""The SRAM in the table of blocks."""

from ...golden import LinearCode
from ..block import Block, bits_of_all_lanes
from ..codec.logic import check_decodable
from ..memory.blocks import IMAGE_OPTIONS
from ..memory.features import MEMORY_OPTIONS
from ..option import Choice, Switch
from ..options import LANES, STAGES, TARGET, TWO_CLOCKS
from .blocks import READ_DURING_WRITE, EccSram
from .shapes import SHAPES

_OPTIONS = {
    "depth": MEMORY_OPTIONS["depth"],
    "lanes": LANES,
    "ports": Choice("sram: its ports that read and write.", default="1rw", names=tuple(SHAPES)),
    "read_during_write": Choice("sram: the data of such a read.", default="old", names=READ_DURING_WRITE),
    "two_clocks": TWO_CLOCKS,
    "repair": Switch("sram: write corrected lanes back in idle cycles."),
    "scrub": MEMORY_OPTIONS["scrub"],
    "stages": STAGES,
    "inject": MEMORY_OPTIONS["inject"],
    **IMAGE_OPTIONS,
    "target": TARGET,
}

SRAM = Block("sram", EccSram, LinearCode, _OPTIONS, check=check_decodable, bits_per_cycle=bits_of_all_lanes)
