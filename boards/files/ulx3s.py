"""ULX3S: ECP5 in four sizes, at 25 MHz."""

from ..board import Board

BOARDS = [
    Board(
        f"ulx3s-{size}f",
        f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        code="secded:64",
        depth=1024,
        leds=("led:2", "led:0"),
        programmer="ulx3s",
        sram=True,
    )
    for size in (12, 25, 45, 85)
]
