"""The ports that a RAM or a controller can have. A new bus is a file here, and an entry in `BUSES`."""

from .ahb_lite import AhbLite
from .apb import Apb
from .axi import Axi
from .axi_lite import AxiLite
from .bus import Bus
from .native import Native
from .wishbone import Wishbone

# By their names for `--bus`.
BUSES: dict[str, type[Bus]] = {
    "native": Native,
    "wishbone": Wishbone,
    "axi-lite": AxiLite,
    "axi": Axi,
    "ahb-lite": AhbLite,
    "apb": Apb,
}
