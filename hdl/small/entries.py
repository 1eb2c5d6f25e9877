"""The dual-port RAM and the FIFO in the table of blocks."""

from ...golden import LinearCode
from ..block import Block
from ..codec.logic import check_decodable
from .dpram import EccDualPortRam
from .fifo import EccFifo

_OPTIONS = ("depth", "stages", "two_clocks", "inject", "target")

DPRAM = Block("dpram", EccDualPortRam, LinearCode, (*_OPTIONS, "fold_address"), check=check_decodable)
FIFO = Block("fifo", EccFifo, LinearCode, _OPTIONS, check=check_decodable)
