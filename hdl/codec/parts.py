"""What the ways to decode have in common."""

from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from ...golden import LinearCode, gf2
from ..logic.linear import multiply
from ..logic.network import Cube, Network


class Decoding(NamedTuple):
    """A decoder's signals. `bits` are the repaired codeword's, at the positions that were asked for."""

    bits: list[int]
    syndrome: list[int]
    corrected: int
    uncorrectable: int


def checked(network: Network, code: LinearCode, rows: Sequence[int], *, late_rows: int = 0) -> list[int]:
    """Whether the received word fails each of these parity checks."""
    offset = gf2.to_int(code.offset)
    invert = sum(((row & offset).bit_count() & 1) << index for index, row in enumerate(rows))
    return multiply(network, rows, network.inputs, invert, late_rows=late_rows)


def syndrome_of(network: Network, code: LinearCode, *, with_parity: bool = False) -> list[int]:
    """A signal for each row of H; `with_parity`, one more for the XOR of them all."""
    rows = gf2.to_ints(code.H)
    with network.making("syndrome"):
        return checked(network, code, rows + [reduce(xor, rows)] * with_parity, late_rows=with_parity)


def repair(network: Network, position: int, flips: Sequence[Cube]) -> int:
    """A received bit, inverted if any of the cubes holds."""
    with network.making("repair"):
        if len({signal for cube in flips for signal, _ in cube}) >= network.width:
            flips = [((network.any_of(flips), 1),)]
        return network.gate([position], flips)


def flags_of(network: Network, syndrome: Sequence[int], correctable: Sequence[Cube]) -> tuple[int, int]:
    """`corrected` and `uncorrectable`, from cubes that cover the correctable syndromes, and perhaps zero."""
    with network.making("flags"):
        cubes, damaged = network.gathered(correctable, network.width - 1), network.any_set(syndrome)
        corrected = [((damaged, 1), *cube) for cube in cubes]
        return network.gate(cubes=corrected), network.gate(cubes=[((damaged, 0),), *cubes], invert=1)
