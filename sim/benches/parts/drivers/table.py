"""The table of drivers, with one for each value of `--bus`."""

from .ahb_lite import AhbLiteDriver
from .apb import ApbDriver
from .axi import AxiDriver
from .axi_lite import AxiLiteDriver
from .driver import Driver
from .native import NativeDriver
from .wishbone import WishboneDriver

DRIVERS: dict[str, type[Driver]] = {
    "native": NativeDriver,
    "wishbone": WishboneDriver,
    "axi-lite": AxiLiteDriver,
    "axi": AxiDriver,
    "ahb-lite": AhbLiteDriver,
    "apb": ApbDriver,
}
