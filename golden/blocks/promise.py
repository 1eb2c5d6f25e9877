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
    """A promise says that in a word of `n` bits up to `corrects` faults are corrected, and up to `detects` flagged.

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

    def _with_faults(self, faults: int) -> Errors:
        return Flips(self.n, faults) if self.symbol == 1 else Symbols(self.n, self.symbol, faults)

    @property
    def corrected(self) -> tuple[Errors, ...]:
        """The errors that are corrected, in classes that do not overlap, the lightest first."""
        by_faults = [self._with_faults(faults) for faults in range(1, self.corrects + 1)]
        bursts = [Bursts(self.n, length) for length in range(2, self.burst + 1)]
        return (*by_faults, *bursts)

    @property
    def flagged(self) -> tuple[Errors, ...]:
        """The errors that are sure to be flagged, in classes that do not overlap, the lightest first."""
        if self.burst > 1:
            return (DistantPairs(self.n, self.burst),) if self.detects > 1 else ()
        return tuple(self._with_faults(faults) for faults in range(self.corrects + 1, self.detects + 1))

    @property
    def patterns(self) -> int:
        """How many errors are corrected."""
        return sum(errors.count for errors in self.corrected)

    def corrected_of_weight(self, weight: int) -> int:
        """Return how many errors of this many bits are corrected."""
        if self.by_weight or weight < 2:
            return comb(self.n, weight) if weight <= self.corrects else 0
        if self.symbol > 1:
            whole_symbols, short_bits = divmod(self.n, self.symbol)
            return whole_symbols * comb(self.symbol, weight) + comb(short_bits, weight)
        # A burst has a flip at each end of its span, and the others anywhere between.
        return sum((self.n - span + 1) * comb(span - 2, weight - 2) for span in range(2, self.burst + 1))

    def classify(self, errors: Bits) -> Bits:
        """Return a value of `Promised` for each error of a batch, which has its bits on the last axis."""
        corrupted = errors  # a 1 for each bit or symbol that has a fault
        if self.symbol > 1:
            corrupted = np.maximum.reduceat(errors, np.arange(0, self.n, self.symbol), -1)
        faults = corrupted.sum(axis=-1, dtype=np.intp)
        corrected = faults <= self.corrects
        if self.burst > 1:
            first = errors.argmax(axis=-1)
            end = self.n - errors[..., ::-1].argmax(axis=-1)
            corrected |= end - first <= self.burst
        cases = [faults == 0, corrected, faults <= self.detects]
        outcomes = [Promised.CLEAN, Promised.CORRECTED, Promised.FLAGGED]
        return np.select(cases, outcomes, Promised.NOTHING).astype(np.uint8)

    @property
    def reach(self) -> str:
        """Where the bits of a corrected error lie, if the promise is not by weight: `in one 8-bit symbol`."""
        return f"within {self.burst} neighbouring bits" if self.burst > 1 else f"in one {self.symbol}-bit symbol"

    def __str__(self) -> str:
        """Return a phrase such as `corrects 1, flags up to 2`."""
        if self.by_weight:
            corrected = str(self.corrects)
            flagged = f"up to {self.detects}"
        else:
            corrected = f"any error {self.reach}"
            flagged = "every other pair" if self.burst > 1 else f"any in {self.detects}"
        if self.detects > self.corrects:
            return f"corrects {corrected}, flags {flagged}"
        return f"corrects {corrected}"
