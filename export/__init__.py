"""Files for other tools: C headers, memory images, FuseSoC cores, GNU Radio blocks and pictures.

Each function returns the content, and writes nothing, but for `add_ecc_sdram`, which joins a LiteX SoC's build.
"""

from .c_header import c_header
from .fusesoc import fusesoc_files
from .gnuradio import gnuradio_blocks
from .litex import add_ecc_sdram
from .memory_image import memory_image
from .register_header import register_header

__all__ = ["add_ecc_sdram", "c_header", "fusesoc_files", "gnuradio_blocks", "memory_image", "register_header"]
