"""Classes of error patterns: each can be counted, listed in batches, and sampled."""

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
    """A row for each row of `positions`, with ones there. The position `width` is padding, and marks nothing."""
    rows = np.zeros((len(positions), width + 1), np.uint8)
    np.put_along_axis(rows, positions, 1, axis=1)
    return np.ascontiguousarray(rows[:, :width])


def choices(n: int, size: int, batch: int) -> Iterator[Positions]:
    """Every choice of `size` numbers below `n`, `batch` at a time."""
    chosen = combinations(range(n), size)
    while len(flat := np.fromiter(chain.from_iterable(islice(chosen, batch)), np.intp)):
        yield flat.reshape(-1, size)


def _drawn_choices(n: int, size: int, count: int, rng: np.random.Generator) -> Positions:
    """`count` choices of `size` numbers below `n`, by Floyd's method."""
    chosen = np.zeros((count, size), np.intp)
    for place, top in enumerate(range(n - size, n) if count else ()):
        pick = rng.integers(0, top + 1, count)
        chosen[:, place] = np.where((chosen[:, :place] == pick[:, None]).any(axis=1), top, pick)
    return chosen


def _ranges(count: int, batch: int) -> Iterator[Positions]:
    return (np.arange(start, min(count, start + batch)) for start in range(0, count, batch))


def _spread(starts: Positions, values: Positions, width: int, n: int) -> Positions:
    """The positions of the ones in `values`, each of `width` bits and placed at its start, padded with `n`."""
    bits = np.arange(width)
    return np.where(values[..., None] >> bits & 1, starts[..., None] + bits, n).reshape(
        len(starts), width * prod(starts.shape[1:])
    )


@dataclass(frozen=True)
class Errors(ABC):
    """One class of errors in a word of `n` bits."""

    n: int

    @property
    @abstractmethod
    def title(self) -> str:
        """One of them, to follow "every": `2-bit error`."""

    @property
    def plural(self) -> str:
        return self.title.replace("error", "errors")

    @property
    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def positions(self, batch: int) -> Iterator[Positions]:
        """Every error once, at most `batch` at a time, as a row of its flipped bits that is padded with `n`."""

    @abstractmethod
    def drawn(self, count: int, rng: np.random.Generator) -> Positions:
        """The positions of `count` errors, each drawn evenly from the whole class."""

    def sample(self, count: int, rng: np.random.Generator) -> Bits:
        """Errors drawn like that, as rows of `n` bits."""
        return marked(self.drawn(count, rng), self.n)

    def batches(self, batch: int) -> Iterator[Bits]:
        """Every error once, at most `batch` at a time, as rows of `n` bits."""
        return (marked(positions, self.n) for positions in self.positions(batch))


@dataclass(frozen=True)
class Flips(Errors):
    """Exactly `weight` flipped bits, anywhere."""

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
    """Errors that touch exactly `spoiled` aligned groups of `width` bits. The last group may be short."""

    width: int
    spoiled: int

    @property
    def title(self) -> str:
        return f"error in {self.spoiled} {'symbol' if self.spoiled == 1 else 'symbols'} of {self.width} bits"

    @property
    def _kinds(self) -> list[tuple[int, list[int]]]:
        """Without the short group and with it: how many whole groups are spoiled, and each group's count of errors."""
        whole, short = (1 << self.width) - 1, (1 << self.n % self.width) - 1
        return [(self.spoiled, [whole] * self.spoiled), (self.spoiled - 1, [whole] * (self.spoiled - 1) + [short])]

    @property
    def _counts(self) -> list[int]:
        return [comb(self.n // self.width, whole) * prod(values) for whole, values in self._kinds]

    @property
    def count(self) -> int:
        return sum(self._counts)

    def positions(self, batch: int) -> Iterator[Positions]:
        last = self.n // self.width
        for whole, values in self._kinds:
            if not (each := prod(values)):
                continue
            for groups in choices(last, whole, max(1, batch // each)) if whole else [np.zeros((1, 0), np.intp)]:
                starts = self.width * np.pad(groups, ((0, 0), (0, self.spoiled - whole)), constant_values=last)
                for index in _ranges(len(starts) * each, batch):
                    row, *digits = np.unravel_index(index, (len(starts), *values))
                    yield _spread(starts[row], np.column_stack(digits) + 1, self.width, self.n)

    def drawn(self, count: int, rng: np.random.Generator) -> Positions:
        last = self.n // self.width
        groups, short = np.full((count, self.spoiled), last), rng.random(count) < self._counts[1] / self.count
        for rows, whole in ((~short, self.spoiled), (short, self.spoiled - 1)):
            groups[rows, :whole] = _drawn_choices(last, whole, int(rows.sum()), rng)
        starts = self.width * groups
        return _spread(starts, rng.integers(1, 1 << np.minimum(self.width, self.n - starts)), self.width, self.n)


class _Numbered(Errors):
    """A class that is small enough for each of its errors to have a number."""

    @abstractmethod
    def _at(self, index: Positions) -> Positions: ...

    def positions(self, batch: int) -> Iterator[Positions]:
        return map(self._at, _ranges(self.count, batch))

    def drawn(self, count: int, rng: np.random.Generator) -> Positions:
        return self._at(rng.integers(0, self.count, count))


@dataclass(frozen=True)
class Bursts(_Numbered):
    """Errors whose first and last flipped bits span exactly `length` bits, which is 2 or more."""

    length: int

    @property
    def title(self) -> str:
        return "error of 2 neighbouring bits" if self.length == 2 else f"error that spans {self.length} bits"

    @property
    def plural(self) -> str:
        return super().plural.replace("spans", "span")

    @property
    def count(self) -> int:
        return max(0, self.n - self.length + 1) << self.length - 2

    def _at(self, index: Positions) -> Positions:
        starts, inner = np.divmod(index, 1 << self.length - 2)
        return _spread(starts, 1 | inner << 1 | 1 << self.length - 1, self.length, self.n)


@dataclass(frozen=True)
class DistantPairs(_Numbered):
    """Two flipped bits that do not lie within `burst` neighbouring bits."""

    burst: int

    @property
    def title(self) -> str:
        return "other 2-bit error"

    @property
    def count(self) -> int:
        return comb(max(0, self.n - self.burst + 1), 2)

    def _at(self, index: Positions) -> Positions:
        triangles = np.cumsum(np.arange(self.n))
        high = np.searchsorted(triangles, index, side="right") - 1
        return np.column_stack([index - triangles[high], high + self.burst])
