"""The table of blocks. Everything else asks an entry, and never compares a block's name."""

from .bridge.entries import BRIDGE
from .codec.entries import DECODER, ENCODER
from .crc.entries import APPEND, CHECK, ENGINE
from .memory.entries import CONTROLLER, RAM
from .small.entries import DPRAM, FIFO

BLOCKS = {
    block.name: block for block in (ENCODER, DECODER, RAM, CONTROLLER, DPRAM, FIFO, BRIDGE, ENGINE, APPEND, CHECK)
}
