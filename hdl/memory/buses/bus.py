"""What a memory needs to know of the bus in front of it."""

import abc
from typing import ClassVar

from amaranth import Module
from amaranth.lib import wiring

from ....golden import InputError
from ..axi import MAX_SIZE
from ..features import Features
from ..register_map import Addressing
from ..registers import Registers
from ..sequencer import Sequencer


class Bus(abc.ABC):
    """Gives a memory its ports, and joins them to its sequencer and its registers."""

    # The cycles that the bus adds to a read, counted from the cycle in which the manager first presents the address.
    LATENCY: ClassVar[int]
    # Whether an access may begin in every cycle, and not only when the one before it has been answered.
    IS_PIPELINED: ClassVar[bool]
    # What a register's address in the C header is.
    ADDRESS_UNIT: ClassVar[str]
    # Whether it takes `--id-width`.
    HAS_IDS: ClassVar[bool] = False
    # Whether it makes speculative reads, for which the sequencer needs its port `speculation`.
    SPECULATES: ClassVar[bool] = False

    # The bits in the word address of a request to the sequencer.
    address_width: int
    # The word address of register 0.
    register_base: int
    # The distance from one word or register to the next, in the unit of the C header.
    stride: int

    @abc.abstractmethod
    def __init__(self, features: Features) -> None: ...

    def addressing(self, depth: int) -> Addressing:
        """Return what the C header says besides the registers."""
        meaning = f"{self.ADDRESS_UNIT}. Words and registers are STRIDE apart."
        return Addressing(stride=self.stride, sizes={"DEPTH": depth}, meaning=meaning)

    @abc.abstractmethod
    def members(self, sequencer: Sequencer, registers: Registers) -> dict[str, wiring.Member]:
        """Return the ports that the memory has for this bus."""

    @abc.abstractmethod
    def attach(self, m: Module, memory: wiring.Component, sequencer: Sequencer, registers: Registers) -> None:
        """Join the memory's ports to its parts."""


def check_beat_width(standard: str, data_width: int) -> None:
    """Refuse a bus so wide that no transfer's size could cover it."""
    widest = 8 << MAX_SIZE
    if data_width > widest:
        raise InputError(f"this code needs a bus of {data_width} bits, and {standard} has at most {widest}")
