"""What a memory needs to know of the bus in front of it."""

import abc
from typing import ClassVar

from amaranth import Module
from amaranth.lib import wiring

from ..features import Features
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

    # The bits in the word address of a request to the sequencer.
    address_width: int
    # The word address of register 0.
    register_base: int
    # The distance from one word or register to the next, in the unit of the C header.
    stride: int

    @abc.abstractmethod
    def __init__(self, features: Features) -> None: ...

    @abc.abstractmethod
    def members(self, sequencer: Sequencer, registers: Registers) -> dict[str, wiring.Member]:
        """Return the ports that the memory has for this bus."""

    @abc.abstractmethod
    def attach(self, m: Module, memory: wiring.Component, sequencer: Sequencer, registers: Registers) -> None:
        """Join the memory's ports to its parts."""
