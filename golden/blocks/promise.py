"""What a decoder promises: the errors that it corrects, and those that it flags."""

import enum
from dataclasses import dataclass
from math import comb

import numpy as np

from ..gf2 import Bits
from .patterns import Bursts, DistantPairs, Errors, Flips, Symbols


class Promised(enum.IntEnum):
    """What is promised for one error. The first three have the values of `Status`."""

    CLEAN = 0
    CORRECTED = 1
    FLAGGED = 2
    NOTHING = 3


@dataclass(frozen=True)
class Promise:
    """In a word of `n` bits, up to `corrects` faults are corrected, and more, up to `detects`, are flagged.

    A fault is a flipped bit, or any error inside one aligned group of `symbol` bits. With a `burst`, any error
    within that many neighbouring bits is corrected too. The decoder corrects nothing else: it flags every
    syndrome that none of these errors has.
    """

    n: int
    corrects: int
    detects: int
    symbol: int = 1
    burst: int = 1

    @property
    def by_weight(self) -> bool:
        """Whether only the number of flipped bits matters."""
        return self.symbol == self.burst == 1

    def _of(self, faults: int) -> Errors:
        return Flips(self.n, faults) if self.symbol == 1 else Symbols(self.n, self.symbol, faults)

    @property
    def corrected(self) -> tuple[Errors, ...]:
        """The errors that are corrected, in classes that do not overlap, the lightest first."""
        bursts = (Bursts(self.n, length) for length in range(2, self.burst + 1))
        return (*map(self._of, range(1, self.corrects + 1)), *bursts)

    @property
    def flagged(self) -> tuple[Errors, ...]:
        """The errors that are sure to be flagged, likewise."""
        if self.burst > 1:
            return (DistantPairs(self.n, self.burst),) * (self.detects > 1)
        return tuple(map(self._of, range(self.corrects + 1, self.detects + 1)))

    @property
    def patterns(self) -> int:
        """How many errors are corrected."""
        return sum(errors.count for errors in self.corrected)

    def corrected_of_weight(self, weight: int) -> int:
        """How many errors of this many bits are corrected."""
        if self.by_weight or weight < 2:
            return comb(self.n, weight) * (weight <= self.corrects)
        if self.symbol > 1:
            return self.n // self.symbol * comb(self.symbol, weight) + comb(self.n % self.symbol, weight)
        return sum((self.n - span + 1) * comb(span - 2, weight - 2) for span in range(2, self.burst + 1))

    def classify(self, errors: Bits) -> Bits:
        """A value of `Promised` for each error of a batch, which has its bits on the last axis."""
        spoiled = np.maximum.reduceat(errors, np.arange(0, self.n, self.symbol), -1) if self.symbol > 1 else errors
        faults = spoiled.sum(axis=-1, dtype=np.intp)
        corrected = faults <= self.corrects
        if self.burst > 1:
            corrected |= self.n - errors[..., ::-1].argmax(axis=-1) - errors.argmax(axis=-1) <= self.burst
        cases = [faults == 0, corrected, faults <= self.detects]
        return np.select(cases, list(Promised)[:3], Promised.NOTHING).astype(np.uint8)

    @property
    def reach(self) -> str:
        """Where the bits of a corrected error lie, if not by weight: `in one 8-bit symbol`."""
        return f"within {self.burst} neighbouring bits" if self.burst > 1 else f"in one {self.symbol}-bit symbol"

    def __str__(self) -> str:
        """As in `corrects 1, flags up to 2`."""
        more = self.detects > self.corrects
        if self.by_weight:
            return f"corrects {self.corrects}" + f", flags up to {self.detects}" * more
        flagged = "every other pair" if self.burst > 1 else f"any in {self.detects}"
        return f"corrects any error {self.reach}" + f", flags {flagged}" * more
