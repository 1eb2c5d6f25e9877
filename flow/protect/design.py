"""A design as our netlists, and where each of its stored bits is in the source."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from ...hdl.text import netlist as parts
from ...hdl.text.netlist import Net, Netlist
from .arrays import Array, Bit
from .bodies import Body


class WordBit(NamedTuple):
    """One bit of an array that is flip-flops."""

    array: Array
    word: int
    place: int


class Origin(NamedTuple):
    body: Body
    bit: Bit | WordBit


@dataclass
class Design:
    """The `top` netlist. `origins` says where each stored or shared net, and each memory, is in the source."""

    top: Netlist = field(init=False)
    bodies: dict[Netlist, Body] = field(default_factory=dict)
    origins: dict[Net, Origin] = field(default_factory=dict)
    arrays: dict[parts.Memory, Array] = field(default_factory=dict)
    undriven: list[str] = field(default_factory=list)
    may_write_outside: list[str] = field(default_factory=list)  # the memories whose write address can be past the end
    may_read_outside: list[str] = field(default_factory=list)
    numbers: Iterator[Net] = field(default_factory=lambda: count(2))
