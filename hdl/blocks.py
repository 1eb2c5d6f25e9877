"""The table of blocks. Everything else asks an entry, and never compares a block's name."""

from dataclasses import replace

from .bridge.entries import BRIDGE
from .codec.entries import DECODER, ENCODER
from .crc.entries import APPEND, CHECK, ENGINE, STEP
from .memory.entries import CONTROLLER, RAM
from .option import Switch
from .small.entries import DPRAM, FIFO, REGISTER
from .sram.entries import SRAM

_FOR_BLOCK_CODES = (ENCODER, DECODER, SRAM, REGISTER, RAM, CONTROLLER, DPRAM, FIFO, BRIDGE)
_FOR_CRCS = (ENGINE, STEP, APPEND, CHECK)

# No block's component knows of this option. A design wraps the component for it.
_HARDEN = Switch("Triple the block's own flip-flops, and give its inner queues a code.", default=False)

BLOCKS = {
    block.name: block if block.is_logic_only else replace(block, options={**block.options, "harden": _HARDEN})
    for block in (*_FOR_BLOCK_CODES, *_FOR_CRCS)
}
