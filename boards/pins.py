# amaranth: UnusedElaboratable=no
"""Join the gateware to a platform's pins."""

from typing import Any

from amaranth import Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Resource, Subsignal
from amaranth.lib import io

from ..golden import InputError, LinearCode
from ..golden.errors import check_range
from .board import Board
from .gateware.top import Gateware

_BAUD_TOLERANCE = 0.025


def has_button(platform: Any) -> bool:
    """A button that is the platform's reset is not ours to use."""
    return ("button", 0) in platform.resources and platform.default_rst != "button"


def gateware_for(board: Board, platform: Any, code: LinearCode, divisor: int) -> Gateware:
    tick_bits = int(platform.default_clk_frequency / 4).bit_length()
    button = has_button(platform)
    return Gateware(code, board=board.name, depth=board.depth, divisor=divisor, tick_bits=tick_bits, has_button=button)


def divisor_for(platform: Any, baud: int) -> int:
    check_range("the baud rate", baud, 300, 12_000_000)
    clock = platform.default_clk_frequency
    divisor = round(clock / baud)
    if divisor < 4 or abs(clock / divisor / baud - 1) > _BAUD_TOLERANCE:
        raise InputError(f"a clock of {clock / 1e6:g} MHz cannot make {baud} baud; try --baud 115200")
    return int(divisor)


class OnPins(Elaboratable):
    def __init__(self, board: Board, gateware: Gateware) -> None:
        self._board, self._gateware = board, gateware

    def _uart(self, platform: Any) -> Any:
        if not self._board.uart_pins:
            if ("uart", 0) not in platform.resources:
                raise InputError(f"{self._board.platform} has no uart resource; name two pins with --uart-pins RX,TX")
            return platform.request("uart", 0, dir="-")
        rx, tx = self._board.uart_pins
        is_ecp5 = getattr(platform, "family", "") == "ecp5"
        attributes = Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP") if is_ecp5 else Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=1)
        wires = Subsignal("rx", Pins(rx, dir="i")), Subsignal("tx", Pins(tx, dir="o"))
        platform.add_resources([Resource("link", 0, *wires, attributes)])
        return platform.request("link", 0, dir="-")

    def _leds(self, platform: Any) -> list[Any]:
        """Those that exist of the pass LED and the fail LED."""
        names = self._board.leds or [f"led:{number}" for name, number in platform.resources if name == "led"][:2]
        if not names and ("rgb_led", 0) in platform.resources:
            names = ["rgb_led:0.g", "rgb_led:0.r"]
        places = [name.partition(".") for name in names]
        resources = {
            place: platform.request(place.split(":")[0], int(place.split(":")[1]), dir="-")
            for place in dict.fromkeys(place for place, _, _ in places)
        }
        return [getattr(resources[place], part) if part else resources[place] for place, _, part in places]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.gateware = gateware = self._gateware

        def join(name: str, direction: str, port: Any, signal: Value) -> None:
            m.submodules[name] = buffer = io.Buffer(direction, port)
            m.d.comb += signal.eq(buffer.i) if direction == "i" else buffer.o.eq(signal)

        uart = self._uart(platform)
        join("rx", "i", uart.rx, gateware.rx)
        join("tx", "o", uart.tx, gateware.tx)
        for name, port in zip(("led_pass", "led_fail"), self._leds(platform), strict=False):
            join(name, "o", port, getattr(gateware, name))
        if has_button(platform):
            join("button", "i", platform.request("button", 0, dir="-"), gateware.button)
        return m
