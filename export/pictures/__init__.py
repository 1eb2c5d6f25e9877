"""Pictures made from a code itself, with matplotlib."""

from ...golden import Crc, InputError, LinearCode
from ...golden.errors import quoted
from .blocks import block_diagram, matrices
from .canvas import rendered
from .gates import fits_gates, gate_schematic
from .parity import grid, venn
from .shift_register import shift_register

VIEWS = ("schematic", "blocks", "grid", "venn", "matrix")


def draw(code: LinearCode | Crc, view: str = "schematic", file_format: str = "svg") -> bytes:
    """Return a picture of a code, as the bytes of a file.

    The schematic view shows the gates of a small code, the blocks of a wide one, or the shift register of a CRC.
    """
    if view not in VIEWS:
        raise InputError(f"there is no view {quoted(view)}; choose from {', '.join(VIEWS)}")
    if isinstance(code, Crc):
        if view != "schematic":
            raise InputError(f"the {view} view is for block codes; a CRC has only the schematic")
        return rendered(shift_register(code), file_format)
    schematic = gate_schematic if fits_gates(code) else block_diagram
    views = {"schematic": schematic, "blocks": block_diagram, "grid": grid, "venn": venn, "matrix": matrices}
    return rendered(views[view](code), file_format)
