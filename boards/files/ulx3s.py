"""ULX3S: ECP5 in four sizes, at 25 MHz."""

from ..board import Board
from ..usb_uart import FT231X

BOARDS = [
    Board(
        f"ulx3s-{size}f",
        f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        code="secded:64",
        depth=1024,
        leds=("led:2", "led:0"),
        programmer="ulx3s",
        sram=True,
        usb_uart=FT231X,
        # The ESP32 loads a bitstream of its own a few seconds after it sees its GPIO0 low (olofk/edalize#58).
        # F1 is left alone: it enables the ESP32 on older boards, and is that GPIO0 on v3.1.
        held_high=("L2",),
    )
    for size in (12, 25, 45, 85)
]
