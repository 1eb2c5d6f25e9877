# amaranth: UnusedElaboratable=no
"""Join the gateware to a platform's pins."""

from typing import Any

from amaranth import Const, Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Resource, Subsignal
from amaranth.lib import io

from ..golden import InputError, LinearCode
from ..hdl import Hardened
from .board import Board
from .gateware.top import Gateware

_BAUD_TOLERANCE = 0.025


def has_button(platform: Any) -> bool:
    """Return whether the platform has a button that is free. One that is the platform's reset is not."""
    return ("button", 0) in platform.resources and platform.default_rst != "button"


def gateware_for(board: Board, platform: Any, code: LinearCode, divisor: int) -> Gateware:
    """Return the gateware for a board, with a slow tick that suits its clock."""
    tick_bits = int(platform.default_clk_frequency / 4).bit_length()
    button = has_button(platform)
    return Gateware(code, board=board.name, depth=board.depth, divisor=divisor, tick_bits=tick_bits, has_button=button)


def divisor_for(board: Board, platform: Any, baud: int) -> int:
    """Return the clock cycles in one UART bit. Refuse a baud rate that the FPGA or the USB chip cannot make."""
    board.check_baud(baud)
    clock = platform.default_clk_frequency
    divisor = round(clock / baud)
    if divisor < 4 or abs(clock / divisor / baud - 1) > _BAUD_TOLERANCE:
        raise InputError(f"a clock of {clock / 1e6:g} MHz cannot make {baud} baud; try --baud 115200")
    usb = board.usb_uart
    if usb and abs(clock / divisor / usb.nearest(baud) - 1) > _BAUD_TOLERANCE:
        raise InputError(f"the {usb.chip} of {board.name} cannot make {baud} baud closely enough; try --baud 1000000")
    return int(divisor)


def _pulled_up(platform: Any) -> Attrs:
    is_ecp5 = getattr(platform, "family", "") == "ecp5"
    return Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP") if is_ecp5 else Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=1)


class OnPins(Elaboratable):
    """The top level of a bitstream: the gateware, and an I/O buffer for each of its pins."""

    def __init__(self, board: Board, gateware: Gateware | Hardened) -> None:
        self._board = board
        self._gateware = gateware

    def _uart(self, platform: Any) -> Any:
        if not self._board.uart_pins:
            if ("uart", 0) not in platform.resources:
                raise InputError(f"{self._board.platform} has no uart resource; name two pins with --uart-pins RX,TX")
            return platform.request("uart", 0, dir="-")
        rx, tx = self._board.uart_pins
        wires = Subsignal("rx", Pins(rx, dir="i")), Subsignal("tx", Pins(tx, dir="o"))
        platform.add_resources([Resource("link", 0, *wires, _pulled_up(platform))])
        return platform.request("link", 0, dir="-")

    def _leds(self, platform: Any) -> list[Any]:
        """Request the pass LED and then the fail LED, or as many of them as the board has."""
        names = self._board.leds or [f"led:{number}" for name, number in platform.resources if name == "led"][:2]
        if not names and ("rgb_led", 0) in platform.resources:
            names = ["rgb_led:0.g", "rgb_led:0.r"]
        requested: dict[str, Any] = {}  # both LEDs may be colours of one resource, which can be requested only once
        ports = []
        for name in names:
            resource, _, subsignal = name.partition(".")
            if resource not in requested:
                kind, number = resource.split(":")
                requested[resource] = platform.request(kind, int(number), dir="-")
            ports.append(getattr(requested[resource], subsignal) if subsignal else requested[resource])
        return ports

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.gateware = gateware = self._gateware

        def join(name: str, direction: str, port: Any, signal: Value) -> None:
            m.submodules[name] = buffer = io.Buffer(direction, port)
            m.d.comb += signal.eq(buffer.i) if direction == "i" else buffer.o.eq(signal)

        uart = self._uart(platform)
        join("rx", "i", uart.rx, gateware.rx)
        join("tx", "o", uart.tx, gateware.tx)
        leds = {"led_pass": gateware.led_pass, "led_fail": gateware.led_fail}
        for name, port in zip(leds, self._leds(platform), strict=False):
            join(name, "o", port, leds[name])
        if has_button(platform):
            join("button", "i", platform.request("button", 0, dir="-"), gateware.button)
        for number, pin in enumerate(self._board.held_high):
            platform.add_resources([Resource("held_high", number, Pins(pin, dir="o"), _pulled_up(platform))])
            join(f"held_high{number}", "o", platform.request("held_high", number, dir="-"), Const(1))
        return m
