"""The dual-port RAM and the FIFO in the table of blocks."""

from ...golden import LinearCode
from ..block import Block
from ..codec.logic import check_decodable
from ..memory.features import MEMORY_OPTIONS
from ..option import Switch
from ..options import STAGES, TARGET
from .dpram import EccDualPortRam
from .fifo import EccFifo

_OPTIONS = {
    "depth": MEMORY_OPTIONS["depth"],
    "stages": STAGES,
    "two_clocks": Switch("dpram and fifo: a clock and reset for each side."),
    "inject": MEMORY_OPTIONS["inject"],
    "target": TARGET,
}
_DPRAM_OPTIONS = {**_OPTIONS, "fold_address": MEMORY_OPTIONS["fold_address"]}

DPRAM = Block("dpram", EccDualPortRam, LinearCode, _DPRAM_OPTIONS, check=check_decodable)
FIFO = Block("fifo", EccFifo, LinearCode, _OPTIONS, check=check_decodable)
