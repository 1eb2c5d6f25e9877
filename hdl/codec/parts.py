"""What the ways to decode have in common.

Each way is a function that adds gates to a network whose inputs are the received word, and returns a `Decoding`. All
of them keep one rule: a bit is flipped only if the whole syndrome is that of an error which the code corrects. So an
uncorrectable word passes as it was received.

A signal is a number in the network. A *literal* is a pair (signal, value), and a *cube* is the AND of some literals.
A network numbers its gates as they are made, and the optimiser's results depend on those numbers, so the order in
which gates are asked for matters.
"""

from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple, TypeVar

from ...golden import LinearCode, gf2
from ..logic.linear import multiply
from ..logic.network import Cube, Network

T = TypeVar("T")


class Decoding(NamedTuple):
    """A decoder's signals. `bits` are those of the repaired codeword, at the positions that were asked for."""

    bits: list[int]
    syndrome: list[int]
    corrected: int
    uncorrectable: int


class Flags(NamedTuple):
    """The signals of a decoder's two flags."""

    corrected: int
    uncorrectable: int


def groups_of(items: Sequence[T], size: int) -> list[Sequence[T]]:
    """Return the items in consecutive groups. The last may be short."""
    return [items[start : start + size] for start in range(0, len(items), size)]


def failed_checks(network: Network, code: LinearCode, rows: Sequence[int], *, late_rows: int = 0) -> list[int]:
    """Return whether the received word fails each of these parity checks. The last `late_rows` may be a level late."""
    offset = gf2.to_int(code.offset)
    invert = 0
    for index, row in enumerate(rows):
        if (row & offset).bit_count() % 2:  # the check covers an odd number of bits that are stored inverted
            invert |= 1 << index
    return multiply(network, rows, network.inputs, invert, late_rows=late_rows)


def syndrome_of(network: Network, code: LinearCode, *, with_parity: bool = False) -> list[int]:
    """Return a signal for each row of H. `with_parity` adds one more, for the XOR of them all."""
    rows = gf2.to_ints(code.H)
    if with_parity:
        rows.append(reduce(xor, rows))
    with network.making("syndrome"):
        return failed_checks(network, code, rows, late_rows=1 if with_parity else 0)


def repair(network: Network, position: int, flips: Sequence[Cube]) -> int:
    """Return a received bit, inverted if any of the cubes holds."""
    with network.making("repair"):
        inputs = {signal for cube in flips for signal, _ in cube}
        if len(inputs) >= network.width:  # one LUT would have no input left for the bit itself
            flips = [((network.any_of(flips), 1),)]
        return network.gate([position], flips)


def flags_of(network: Network, syndrome: Sequence[int], correctable: Sequence[Cube]) -> Flags:
    """Return the flags, given cubes that cover the correctable syndromes. They may cover zero too."""
    with network.making("flags"):
        cubes = network.gathered(correctable, network.width - 1)
        damaged = network.any_set(syndrome)
        corrected = network.gate(cubes=[((damaged, 1), *cube) for cube in cubes])
        uncorrectable = network.gate(cubes=[((damaged, 0),), *cubes], invert=1)
    return Flags(corrected, uncorrectable)
