"""The options that several blocks share."""

from typing import Literal

from ..golden import Crc, InputError, LinearCode
from ..golden.errors import check_range, check_switch, quoted
from .logic.network import CELLS, UNLIMITED
from .option import Choice, Number, Switch

Stages = int | Literal["max"]
Target = Literal["lut4", "lut6", "asic", "generic"]
Prefer = Literal["size", "speed"]

MAX_STAGES = 64
MAX_LANES = 256
MAX_WORD_BITS = 16_384  # in the codewords of all lanes
_FAN_IN = {"lut4": 4, "lut6": 6, "asic": CELLS, "generic": UNLIMITED}

STAGES = Number("Pipeline registers; max puts one after every LUT level.", default=0, words=("max",))
TARGET = Choice("What the logic is shaped for.", default="lut4", names=tuple(_FAN_IN))
PREFER = Choice("Codec and CRC: speed may spend area.", default="size", names=("size", "speed"))
DATA_WIDTH = Number("CRC and bridge: bits in each cycle.")
LANES = Number("sram and register: codewords in a word.", default=1)
TWO_CLOCKS = Switch("sram, dpram and fifo: a clock and reset for each side.")


def fan_in(target: Target) -> int:
    """Return how many inputs a gate or LUT of the target has."""
    if not isinstance(target, str) or target not in _FAN_IN:
        raise InputError(f"there is no target {quoted(target)}; choose from {', '.join(_FAN_IN)}")
    return _FAN_IN[target]


def prefers_speed(prefer: Prefer) -> bool:
    """Return whether the logic may spend area to be faster."""
    if not isinstance(prefer, str) or prefer not in PREFER.names:
        raise InputError(f"prefer must be 'size' or 'speed', not {quoted(prefer)}")
    return prefer == "speed"


def check_stages(stages: Stages) -> None:
    if not isinstance(stages, str):
        check_range("stages", stages, 0, MAX_STAGES)
    elif stages != "max":
        raise InputError(f"stages must be a whole number or 'max', not the text {quoted(stages)}")


def checked_lanes(code: LinearCode, lanes: int) -> int:
    """Return the number of codewords in a word as a plain integer, unless it is past a limit."""
    lanes = check_range("the number of lanes", lanes, 1, MAX_LANES)
    if lanes * code.n > MAX_WORD_BITS:
        raise InputError(
            f"{lanes} lanes of {code.n} bits are past the limit of {MAX_WORD_BITS:,} stored bits in a word"
        )
    return lanes


def check_switches(**switches: object) -> None:
    """Check several options that are each True or False, or None where that leaves the choice to the block."""
    for name, value in switches.items():
        if value is not None:
            check_switch(name, value)


def check_code(code: object, kind: type[LinearCode] | type[Crc], block: str) -> None:
    if not isinstance(code, kind):
        example = "crc:CRC-32/ISO-HDLC" if kind is Crc else "secded:32"
        raise InputError(f"{block} is made from a code such as code('{example}'), not from {quoted(code)}")
