"""The table of blocks. Everything else asks an entry, and never compares a block's name."""

from .bridge.entries import BRIDGE
from .codec.entries import DECODER, ENCODER
from .crc.entries import APPEND, CHECK, ENGINE
from .memory.entries import CONTROLLER, RAM
from .small.entries import DPRAM, FIFO, REGISTER
from .sram.entries import SRAM

_FOR_BLOCK_CODES = (ENCODER, DECODER, SRAM, REGISTER, RAM, CONTROLLER, DPRAM, FIFO, BRIDGE)
_FOR_CRCS = (ENGINE, APPEND, CHECK)

BLOCKS = {block.name: block for block in (*_FOR_BLOCK_CODES, *_FOR_CRCS)}
