"""Classes of error patterns, each of which can be counted, listed in batches, and sampled.

An error is held as a row of the positions of its flipped bits, which is far shorter than its n bits. Rows of one batch
are padded to one length with the position n, which is past the word's end and stands for no bit.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice
from math import comb, prod

import numpy as np
from numpy.typing import NDArray

from ..gf2 import Bits

Positions = NDArray[np.intp]


def marked(positions: Positions, width: int) -> Bits:
    """Return a row of `width` bits for each row of positions, with ones at those. The position `width` is padding."""
    rows = np.zeros((len(positions), width + 1), np.uint8)
    np.put_along_axis(rows, positions, 1, axis=1)
    return np.ascontiguousarray(rows[:, :width])


def choices(n: int, size: int, batch: int) -> Iterator[Positions]:
    """Yield every choice of `size` numbers below `n`, in dictionary order and `batch` at a time."""
    remaining = combinations(range(n), size)
    while True:
        flat = np.fromiter(chain.from_iterable(islice(remaining, batch)), np.intp)
        if not len(flat):
            return
        yield flat.reshape(-1, size)


def _drawn_choices(n: int, size: int, count: int, rng: np.random.Generator) -> Positions:
    """Return `count` random choices of `size` numbers below `n`, by Floyd's algorithm."""
    chosen = np.zeros((count, size), np.intp)
    if not count:
        return chosen
    for place, top in enumerate(range(n - size, n)):
        pick = rng.integers(0, top + 1, count)
        is_taken = (chosen[:, :place] == pick[:, None]).any(axis=1)
        chosen[:, place] = np.where(is_taken, top, pick)
    return chosen


def _ranges(count: int, batch: int) -> Iterator[Positions]:
    """Yield the numbers below `count`, `batch` at a time."""
    return (np.arange(start, min(count, start + batch)) for start in range(0, count, batch))


def _positions_of_ones(starts: Positions, values: Positions, width: int, n: int) -> Positions:
    """Return the positions of the ones in values of `width` bits, each placed at its start. Rows are padded with n."""
    bits = np.arange(width)
    is_set = (values[..., None] >> bits) & 1
    positions = np.where(is_set, starts[..., None] + bits, n)
    return positions.reshape(len(starts), width * prod(starts.shape[1:]))


@dataclass(frozen=True)
class Errors(ABC):
    """One class of errors in a word of `n` bits."""

    n: int

    @property
    @abstractmethod
    def title(self) -> str:
        """The name of one such error, to follow the word "every": `2-bit error`."""

    @property
    def plural(self) -> str:
        return self.title.replace("error", "errors")

    @property
    @abstractmethod
    def count(self) -> int:
        """How many errors the class has."""

    @abstractmethod
    def positions(self, batch: int) -> Iterator[Positions]:
        """Yield every error once, at most `batch` at a time, as a row of its flipped bits that is padded with `n`."""

    @abstractmethod
    def drawn(self, count: int, rng: np.random.Generator) -> Positions:
        """Return the positions of `count` errors, each drawn uniformly from the whole class."""

    def sample(self, count: int, rng: np.random.Generator) -> Bits:
        """Return `count` errors, each drawn uniformly from the whole class, as rows of `n` bits."""
        return marked(self.drawn(count, rng), self.n)

    def batches(self, batch: int) -> Iterator[Bits]:
        """Yield every error once, at most `batch` at a time, as rows of `n` bits."""
        return (marked(positions, self.n) for positions in self.positions(batch))


@dataclass(frozen=True)
class Flips(Errors):
    """The errors of exactly `weight` flipped bits, anywhere in the word."""

    weight: int

    @property
    def title(self) -> str:
        return f"{self.weight}-bit error"

    @property
    def count(self) -> int:
        return comb(self.n, self.weight)

    def positions(self, batch: int) -> Iterator[Positions]:
        return choices(self.n, self.weight, batch)

    def drawn(self, count: int, rng: np.random.Generator) -> Positions:
        return _drawn_choices(self.n, self.weight, count, rng)


@dataclass(frozen=True)
class Symbols(Errors):
    """The errors that touch exactly `corrupted` symbols, which are aligned groups of `width` bits.

    If `width` does not divide `n`, a short symbol follows the whole ones.
    """

    width: int
    corrupted: int

    @property
    def title(self) -> str:
        noun = "symbol" if self.corrupted == 1 else "symbols"
        return f"error in {self.corrupted} {noun} of {self.width} bits"

    @property
    def _whole_symbols(self) -> int:
        """How many whole symbols the word has. That is also the index of the short one."""
        return self.n // self.width

    def _error_values(self, whole: int) -> list[int]:
        """Return how many errors each corrupted symbol can have, if `whole` are whole and any other is short."""
        in_whole = (1 << self.width) - 1
        in_short = (1 << (self.n % self.width)) - 1
        return [in_whole] * whole + [in_short] * (self.corrupted - whole)

    def _count_with(self, whole: int) -> int:
        """Return how many of the errors touch this many whole symbols."""
        return comb(self._whole_symbols, whole) * prod(self._error_values(whole))

    @property
    def count(self) -> int:
        return self._count_with(self.corrupted) + self._count_with(self.corrupted - 1)

    def positions(self, batch: int) -> Iterator[Positions]:
        for whole in (self.corrupted, self.corrupted - 1):  # without the short symbol, and with it
            values = self._error_values(whole)
            per_choice = prod(values)
            if not per_choice:
                continue
            for symbols in self._choices_of_symbols(whole, max(1, batch // per_choice)):
                starts = self.width * symbols
                for index in _ranges(len(starts) * per_choice, batch):
                    # An index gives a choice of symbols, and then each symbol's error, less 1.
                    choice, *errors = np.unravel_index(index, (len(starts), *values))
                    yield _positions_of_ones(starts[choice], np.column_stack(errors) + 1, self.width, self.n)

    def _choices_of_symbols(self, whole: int, batch: int) -> Iterator[Positions]:
        """Yield every choice of the corrupted symbols in which this many are whole, `batch` at a time."""
        short = self._whole_symbols
        if not whole:
            yield np.full((1, self.corrupted), short, np.intp)
            return
        for symbols in choices(self._whole_symbols, whole, batch):
            yield np.pad(symbols, ((0, 0), (0, self.corrupted - whole)), constant_values=short)

    def drawn(self, count: int, rng: np.random.Generator) -> Positions:
        symbols = np.full((count, self.corrupted), self._whole_symbols)  # the short symbol, where no other is drawn
        has_short = rng.random(count) < self._count_with(self.corrupted - 1) / self.count
        for rows, whole in ((~has_short, self.corrupted), (has_short, self.corrupted - 1)):
            symbols[rows, :whole] = _drawn_choices(self._whole_symbols, whole, int(rows.sum()), rng)
        starts = self.width * symbols
        widths = np.minimum(self.width, self.n - starts)
        return _positions_of_ones(starts, rng.integers(1, 1 << widths), self.width, self.n)


class _Numbered(Errors):
    """A class that is small enough for each of its errors to have a number."""

    @abstractmethod
    def _at(self, index: Positions) -> Positions:
        """Return the positions of the errors that have these numbers."""

    def positions(self, batch: int) -> Iterator[Positions]:
        return map(self._at, _ranges(self.count, batch))

    def drawn(self, count: int, rng: np.random.Generator) -> Positions:
        return self._at(rng.integers(0, self.count, count))


@dataclass(frozen=True)
class Bursts(_Numbered):
    """The errors whose first and last flipped bits span exactly `length` bits, which is 2 or more."""

    length: int

    @property
    def title(self) -> str:
        return "error of 2 neighbouring bits" if self.length == 2 else f"error that spans {self.length} bits"

    @property
    def plural(self) -> str:
        return super().plural.replace("spans", "span")

    @property
    def count(self) -> int:
        starts = max(0, self.n - self.length + 1)
        return starts << (self.length - 2)  # the bits between the two ends are free

    def _at(self, index: Positions) -> Positions:
        starts, between = np.divmod(index, 1 << (self.length - 2))
        ends = 1 | (1 << (self.length - 1))
        return _positions_of_ones(starts, ends | (between << 1), self.length, self.n)


@dataclass(frozen=True)
class DistantPairs(_Numbered):
    """The errors of two flipped bits that do not lie within `burst` neighbouring bits."""

    burst: int

    @property
    def title(self) -> str:
        return "other 2-bit error"

    @property
    def count(self) -> int:
        return comb(max(0, self.n - self.burst + 1), 2)

    def _at(self, index: Positions) -> Positions:
        # The pairs (low, high + burst) with low <= high are numbered high (high + 1) / 2 + low.
        triangles = np.cumsum(np.arange(self.n))
        high = np.searchsorted(triangles, index, side="right") - 1
        return np.column_stack([index - triangles[high], high + self.burst])
