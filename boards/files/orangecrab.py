"""OrangeCrab r0.2: ECP5 25F or 85F at 48 MHz. The link is on header pins 0 (RX) and 1 (TX), at 3.3 V."""

from ..board import Board

BOARDS = [
    Board(
        name,
        f"amaranth_boards.orangecrab_r0_2:OrangeCrabR0_2_{size}FPlatform",
        code="secded:64",
        depth=1024,
        leds=("rgb_led:0.g", "rgb_led:0.r"),
        uart_pins=("io_0:0", "io_0:1"),
        programmer="orangeCrab",
    )
    for name, size in (("orangecrab", 25), ("orangecrab-85f", 85))
]
