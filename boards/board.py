"""What eccforge needs to know about a board. Each file in `files/` lists some in `BOARDS`."""

import importlib
import pkgutil
import re
import sys
from dataclasses import dataclass
from typing import Any

from ..golden import InputError
from ..golden.errors import check_range, quoted, suggestion
from ..toolchain.errors import needs_fpga_extra
from . import files
from .usb_uart import UsbUart


@dataclass(frozen=True)
class Board:
    """A development board that can run the self-test gateware.

    - `platform` is its Amaranth platform, as `module:Class`.
    - `code` and `depth` are a code and a RAM depth that are known to fit.
    - `leds` names the pass LED and the fail LED, each as `resource:number[.subsignal]`. The default is the first two.
    - `uart_pins` are the FPGA's RX and TX pins, on a board whose platform has no UART.
    - `programmer` is the board's name in openFPGALoader.
    - `sram` says whether openFPGALoader can load the board without writing its flash.
    - `usb_uart` is the chip that carries the UART to the host.
    - `held_high` are pins that must be driven high for the design to keep running.
    """

    name: str
    platform: str
    code: str = "secded:8"
    depth: int = 128
    leds: tuple[str, ...] = ()
    uart_pins: tuple[str, str] | None = None
    programmer: str | None = None
    sram: bool = False
    usb_uart: UsbUart | None = None
    held_high: tuple[str, ...] = ()

    @classmethod
    def custom(cls, platform: str, *, uart_pins: str | None = None, programmer: str | None = None) -> "Board":
        """Return a board for the user's own Amaranth platform. `uart_pins` is written as `RX,TX`."""
        if not re.fullmatch(r"\w+(\.\w+)*:\w+", platform):
            raise InputError(f"cannot read the platform {quoted(platform)}; write it as module:Class")
        pins = re.fullmatch(r"\s*([\w:]+)\s*,\s*([\w:]+)\s*", uart_pins or "")
        if uart_pins and not pins:
            raise InputError(f"cannot read the pins {quoted(uart_pins)}; write them as RX,TX, as in A4,B4")
        class_name = platform.split(":")[1]
        name = re.sub(r"_?platform$", "", class_name.lower()) or "platform"
        # A board that we know needs the same care when it is named by its platform.
        known = next((each for each in all_boards() if each.platform == platform), cls(name, platform))
        return cls(
            name,
            platform,
            uart_pins=(pins[1], pins[2]) if pins else None,
            programmer=programmer,
            sram=True,
            usb_uart=None if pins else known.usb_uart,
            held_high=known.held_high,
        )

    def check_baud(self, baud: int) -> None:
        """Refuse a baud rate that is out of range, or too high for the board's USB chip."""
        check_range("the baud rate", baud, 300, 12_000_000)
        usb = self.usb_uart
        if usb and baud > usb.fastest:
            raise InputError(f"the {usb.chip} of {self.name} runs at {usb.fastest} baud at most; try --baud 1000000")

    def load_platform(self) -> Any:
        """Return a new instance of the platform, since an instance can be built only once.

        The platform's module is also looked for in the working folder.
        """
        from amaranth.vendor import LatticePlatform, SiliconBluePlatform

        module, name = self.platform.split(":")
        sys.path.append("")
        try:
            platform_class = getattr(importlib.import_module(module), name)
            platform = None
            if isinstance(platform_class, type) and issubclass(platform_class, LatticePlatform | SiliconBluePlatform):
                platform = platform_class()
        except Exception as error:  # the module is the user's own, and may fail in any way
            if isinstance(error, ModuleNotFoundError) and error.name == "amaranth_boards":
                raise needs_fpga_extra("amaranth-boards") from None
            raise InputError(f"cannot load the platform {self.platform}: {error}") from None
        finally:
            sys.path.pop()
        if platform is None or getattr(platform, "family", "ecp5") not in ("ecp5", "iCE40"):
            raise InputError(f"{self.platform} is not an iCE40 or ECP5 Amaranth platform")
        if not platform.default_clk:
            raise InputError(f"{self.platform} has no default_clk, which the gateware runs on")
        return platform


def all_boards() -> list[Board]:
    """Return the boards that the modules in `files/` list."""
    boards: list[Board] = []
    for file in pkgutil.iter_modules(files.__path__):
        module = importlib.import_module(f"{files.__name__}.{file.name}")
        boards += module.BOARDS
    return boards


def board_names() -> list[str]:
    """Return the name of every board that eccforge knows."""
    return [each.name for each in all_boards()]


def board(name: str) -> Board:
    """Return the board with this name. Letter case does not matter, and `_` is taken as `-`."""
    if not isinstance(name, str):
        raise InputError(f"a board's name is a string such as 'icebreaker', not {quoted(name)}")
    boards = {each.name: each for each in all_boards()}
    if found := boards.get(name.strip().lower().replace("_", "-")):
        return found
    raise InputError(f"no board is called {quoted(name)}.{suggestion(name, boards)} There are {', '.join(boards)}.")
