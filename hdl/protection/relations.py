"""How the state of a protected design stands for that of the original.

A proof takes these for hints, and checks each one against the text that was written.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...golden import LinearCode
from ..text.netlist import Instance, Memory, Net, Nets
from .hierarchy import Level


class Signal(NamedTuple):
    level: Level
    nets: Nets


class Tripled(NamedTuple):
    """The outputs that a register had, and those of its copies."""

    voted: Signal
    copies: tuple[Nets, ...]


class Lane(NamedTuple):
    """An array of codewords, which holds some `bits` of each word of the `original`."""

    level: Level
    array: Memory
    code: LinearCode
    original: Memory
    bits: tuple[int, ...]


class Codec(NamedTuple):
    """An encoder or a decoder."""

    level: Level
    instance: Instance
    code: LinearCode


class Decoded(NamedTuple):
    """A read register that is gone. What it would hold is the `data` of a decoder."""

    register: Nets
    data: Signal


class Copy(NamedTuple):
    """While the `condition` has the value `when`, a register holds the codeword that a lane has at an address.

    The address is given bit by bit, since its registers may be in several modules.
    """

    condition: Signal
    when: int
    register: Signal
    lane: Lane
    address: tuple[Signal, ...]
    only_in_range: bool = False  # otherwise, an address past the end has the codeword of zero


class Flags(NamedTuple):
    """While the `gate` is high, a decoder's flags are those of its memory."""

    decoder: Codec
    gate: Net


@dataclass
class Relations:
    tripled: list[Tripled] = field(default_factory=list)
    lanes: list[Lane] = field(default_factory=list)
    codecs: list[Codec] = field(default_factory=list)
    codeword_registers: list[tuple[Signal, LinearCode]] = field(default_factory=list)
    decoded: list[Decoded] = field(default_factory=list)
    copies: list[Copy] = field(default_factory=list)
    flags: dict[Memory, list[Flags]] = field(default_factory=dict)  # in the order of the flags' bits
