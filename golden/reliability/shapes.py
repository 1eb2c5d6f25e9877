"""Upsets that flip several neighbouring cells, and what they do to one word.

A row of cells holds `interleave` words: cell c is bit c // interleave of word c % interleave. An upset flips a run of
neighbouring cells, which lies anywhere within one row. So each word that it touches has a run of neighbouring bits
flipped, which is called a hit.
"""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..blocks.patterns import Positions
from ..blocks.promise import Promise
from ..errors import InputError, check_range, quoted
from .units import NUMBER, plain_text

MAX_CELLS = 32
MAX_INTERLEAVE = 64
_LEAST_SHARE = 1e-15
_ROUNDING = 1e-9
_EXAMPLE = "2:5%,3:0.01"

Floats = NDArray[np.float64]
Shapes = dict[int, float]  # from a number of cells to the share of upsets that flip so many


def parse_shapes(text: object) -> Shapes:
    """Read a list such as `2:5%,3:0.01`. Unless single cells are listed, they get the share that is left."""
    shapes: Shapes = {}
    for part in plain_text(text, "the shapes", _EXAMPLE).split(","):
        found = re.fullmatch(rf" ?([0-9]+) ?[:=] ?({NUMBER}) ?(%?) ?", part)
        if not found:
            raise InputError(f"cannot read the shape {quoted(part)}; write CELLS:SHARE, as in {_EXAMPLE}")
        cells = check_range("the number of cells in an upset", int(found[1]), 1, MAX_CELLS)
        if cells in shapes:
            raise InputError(f"the shapes give the share for {cells} cells twice")
        share = float(found[2]) / (100 if found[3] else 1)
        if share and not _LEAST_SHARE <= share <= 1:
            raise InputError(f"the share in {quoted(part)} is past the limit of {_LEAST_SHARE:g} to 1, or 100%")
        shapes[cells] = share

    total = math.fsum(shapes.values())
    if total > 1 + _ROUNDING or (1 in shapes and total < 1 - _ROUNDING):
        raise InputError(f"the shares add up to {100 * total:.10g}%, not 100%; if you leave out 1, it gets the rest")
    if total < 1 - _ROUNDING:
        shapes[1] = 1 - total
    return {cells: share for cells, share in sorted(shapes.items()) if share}


@dataclass(frozen=True)
class Hits:
    """Each run of bits that an upset can flip in a word, with the `chances` that a hit is that run."""

    starts: Positions
    lengths: Positions
    chances: Floats
    per_word: float  # the hits on a word, in the time in which each cell has one upset
    fatal: float  # the share of hits that a clean word cannot survive
    repeated: float  # the share that are fatal, and whose upset has been counted as fatal in another word

    @property
    def longest(self) -> int:
        return int(self.lengths.max())


def hits_on_a_word(promise: Promise, shapes: Shapes, interleave: int) -> Hits:
    """Return the hits that these upsets make, as an average over the words of a row."""
    n = promise.n
    row = n * interleave
    rates = np.zeros((MAX_CELLS + 1, n))  # by the run's length and its first bit
    fatal = repeated = 0.0
    for size, share in shapes.items():
        cells = min(size, row)
        first_cells = np.arange(row - cells + 1)
        rate = share * n / len(first_cells)
        broken_words = np.zeros(len(first_cells), np.intp)
        for offset in range(min(cells, interleave)):  # one for each word that the upset touches
            starts = (first_cells + offset) // interleave
            length = -(-(cells - offset) // interleave)
            rates[length] += rate * np.bincount(starts, minlength=n)
            broken_words += ~_is_corrected(promise, starts, length)
        fatal += rate * int(broken_words.sum())
        repeated += rate * int(np.maximum(broken_words - 1, 0).sum())
    lengths, starts = np.nonzero(rates)
    total = float(rates.sum())
    return Hits(starts, lengths, rates[lengths, starts] / total, total, fatal / total, repeated / total)


def _is_corrected(promise: Promise, starts: Positions, length: int) -> NDArray[np.bool_]:
    """Return whether the decoder corrects the run of `length` flipped bits at each start."""
    if promise.burst > 1:
        return np.full(len(starts), length <= promise.burst)
    symbols = (starts + length - 1) // promise.symbol - starts // promise.symbol + 1
    return symbols <= promise.corrects
