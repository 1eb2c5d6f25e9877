"""The power sums of a received word, and what a search for their roots gives."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ....golden import LinearCode, gf2
from ...logic.fields import Element, dual_basis, power, readings
from ...logic.linear import multiply
from ...logic.network import Cube, Network
from ..parts import checked


class Roots(NamedTuple):
    """What S1 and S3 say, whatever the parity."""

    corrected: int
    uncorrectable: int
    single: int  # in a corrected word, whether it had just one error
    accepted: list[Cube]  # allows the flips as `corrected` would, and sooner
    flips: Callable[[Sequence[int], list[Cube]], dict[int, list[Cube]]]  # from positions and what allows them


class PowerSums:
    """S1 is read by its lightest rows. Its gates and those of S3 are made together, by `build`."""

    def __init__(self, network: Network, code: LinearCode) -> None:
        assert code.bch is not None
        self.network, self.field, self._code, self._even = network, code.bch.field, code, code.bch.even
        self.locators = [self.field.power(exponent) for exponent in reversed(range(code.bch.length))]
        self._reads = [
            np.column_stack([readings(self.field, [power(self.field, x, exponent)]) for x in self.locators])
            for exponent in (1, 3)
        ]
        self._readers, self.lightest_for_s3 = (
            self.independent(np.argsort(reads.sum(axis=1), kind="stable").tolist()) for reads in self._reads
        )
        self.s1_basis = dual_basis(self.field, self._readers)
        self.odd: int | None = None  # the parity of the word, in a code of even words

    def independent(self, readers: Iterable[int]) -> list[int]:
        """The first readers that make a basis."""
        chosen, span = [], {0}
        for reader in readers:
            if reader not in span:
                chosen.append(reader)
                span |= {known ^ reader for known in span}
        return chosen

    def build(self, s3_readers: list[int]) -> tuple[Element, Element]:
        m, network = self.field.m, self.network
        reads = np.vstack([self._reads[0][self._readers], self._reads[1][s3_readers]]).astype(np.uint8)
        self._rows = gf2.to_ints(reads) + [(1 << self._code.n) - 1] * self._even
        with network.making("sums"):
            self._bits = checked(network, self._code, self._rows, late_rows=len(self._rows) - m)
        self.odd = self._bits[-1] if self._even else None
        s1 = Element(network, self.field, self._bits[:m], self.s1_basis)
        return s1, Element(network, self.field, self._bits[m : 2 * m], dual_basis(self.field, s3_readers))

    def syndrome(self) -> list[int]:
        """The rows of H are sums of the rows that the decoder works with. Only the port needs them."""
        network, own = self.network, gf2.from_ints(self._rows, self._code.n)
        pivots = gf2.row_reduce(own)[1]
        mixing = self._code.H[:, pivots].astype(np.intp) @ gf2.inverse(own[:, pivots]) % 2
        first = len(network.level)
        with network.making("syndrome"):
            syndrome = multiply(network, gf2.to_ints(mixing.astype(np.uint8)), self._bits)
        network.optional.update(range(first, len(network.level)))
        return syndrome
