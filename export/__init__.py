"""Files for other tools: C headers, memory images, FuseSoC cores, GNU Radio blocks and pictures.

Each function returns the content, and writes nothing.
"""

from .c_header import c_header
from .fusesoc import fusesoc_files
from .gnuradio import gnuradio_blocks
from .memory_image import memory_image
from .register_header import register_header

__all__ = ["c_header", "fusesoc_files", "gnuradio_blocks", "memory_image", "register_header"]
