"""The dual-port RAM, the FIFO and the register in the table of blocks."""

from ...golden import LinearCode
from ..block import Block, bits_of_all_lanes
from ..codec.logic import check_decodable
from ..memory.features import MEMORY_OPTIONS
from ..option import Number
from ..options import LANES, STAGES, TARGET, TWO_CLOCKS
from .dpram import EccDualPortRam
from .fifo import EccFifo
from .register import EccRegister

_OPTIONS = {
    "depth": MEMORY_OPTIONS["depth"],
    "stages": STAGES,
    "two_clocks": TWO_CLOCKS,
    "inject": MEMORY_OPTIONS["inject"],
    "target": TARGET,
}
_DPRAM_OPTIONS = {**_OPTIONS, "fold_address": MEMORY_OPTIONS["fold_address"]}
_REGISTER_OPTIONS = {
    "lanes": LANES,
    "reset_value": Number("Register: its value at power-up and after a reset.", default=0),
    "target": TARGET,
}

DPRAM = Block("dpram", EccDualPortRam, LinearCode, _DPRAM_OPTIONS, check=check_decodable)
FIFO = Block("fifo", EccFifo, LinearCode, _OPTIONS, check=check_decodable)
REGISTER = Block(
    "register", EccRegister, LinearCode, _REGISTER_OPTIONS, check=check_decodable, bits_per_cycle=bits_of_all_lanes
)
