"""iCEstick: iCE40 HX1K at 12 MHz. It has no button."""

from ..board import Board
from ..usb_uart import FT2232H

BOARDS = [
    Board(
        "icestick",
        "amaranth_boards.icestick:ICEStickPlatform",
        code="secded:8",
        depth=128,
        leds=("led:4", "led:0"),
        programmer="ice40_generic",
        usb_uart=FT2232H,
    )
]
