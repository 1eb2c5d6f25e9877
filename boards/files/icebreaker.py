"""iCEBreaker: iCE40 UP5K at 12 MHz."""

from ..board import Board
from ..usb_uart import FT2232H

BOARDS = [
    Board(
        "icebreaker",
        "amaranth_boards.icebreaker:ICEBreakerPlatform",
        code="secded:32",
        depth=512,
        leds=("led_g:0", "led_r:0"),
        programmer="ice40_generic",
        usb_uart=FT2232H,
    )
]
