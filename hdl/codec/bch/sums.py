"""The power sums S1 and S3 of a received word, and what a search for their roots gives.

A field element on wires may be in any basis. Each of its bits is Tr(r x) for some element r, which `logic/fields.py`
calls that bit's *reader*. Each bit of a power sum is a parity check of the word, so the readers are chosen to make
those checks light, or to make the logic after them small.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....golden import LinearCode, gf2
from ...logic.fields import Element, dual_basis, power, readings
from ...logic.linear import multiply
from ...logic.network import Cube, Network
from ..parts import failed_checks


class Roots(NamedTuple):
    """What S1 and S3 say about a word."""

    corrected: int
    uncorrectable: int
    single: int  # in a corrected word, whether it had just one error
    accepted: list[Cube]  # these allow the flips as `corrected` would, and are ready sooner
    # Given some positions and the cubes that allow flips, this builds the cubes that flip each position.
    flips: Callable[[Sequence[int], list[Cube]], dict[int, list[Cube]]]


def first_independent(readers: Iterable[int]) -> list[int]:
    """Return each reader that is not a sum of those before it."""
    span = gf2.Span()
    return [reader for reader in readers if span.add(reader)]


class PowerSums:
    """S1, by the readers with the lightest checks, and S3, by those that are given to `build`."""

    def __init__(self, network: Network, code: LinearCode) -> None:
        assert code.bch is not None
        self.network = network
        self.field = code.bch.field
        self._code = code
        self._has_parity = code.bch.even
        self.locators = [self.field.power(exponent) for exponent in reversed(range(code.bch.length))]
        self._s1_checks = self._checks_by_reader(1)
        self._s3_checks = self._checks_by_reader(3)
        self._s1_readers = _lightest_readers(self._s1_checks)
        self.lightest_s3_readers = _lightest_readers(self._s3_checks)
        self.s1_basis = dual_basis(self.field, self._s1_readers)
        # `build` sets these.
        self._rows: list[int] = []
        self._bits: list[int] = []
        self.odd: int | None = None  # the parity of the word, in a code of even words

    def _checks_by_reader(self, exponent: int) -> NDArray[np.intp]:
        """Return a matrix whose row r is the parity check that gives reader r's bit of a power sum."""
        terms = [power(self.field, locator, exponent) for locator in self.locators]
        return np.column_stack([readings(self.field, [term]) for term in terms])

    def build(self, s3_readers: list[int]) -> tuple[Element, Element]:
        """Return S1 and S3. Their gates are made together, so that they share XORs."""
        network = self.network
        m = self.field.m
        checks = np.vstack([self._s1_checks[self._s1_readers], self._s3_checks[s3_readers]])
        self._rows = gf2.to_ints(checks.astype(np.uint8))
        if self._has_parity:
            self._rows.append((1 << self._code.n) - 1)
        with network.making("sums"):
            # S1 has the most logic after it, so all the other rows may be a level late.
            self._bits = failed_checks(network, self._code, self._rows, late_rows=len(self._rows) - m)
        if self._has_parity:
            self.odd = self._bits[-1]
        s1 = Element(network, self.field, self._bits[:m], self.s1_basis)
        s3 = Element(network, self.field, self._bits[m : 2 * m], dual_basis(self.field, s3_readers))
        return s1, s3

    def syndrome(self) -> list[int]:
        """Return the syndrome by H, whose rows are sums of the decoder's own. Only the port needs it."""
        network = self.network
        own_rows = gf2.from_ints(self._rows, self._code.n)
        _, pivots = gf2.row_reduce(own_rows)
        change_of_basis = self._code.H[:, pivots].astype(np.intp) @ gf2.inverse(own_rows[:, pivots]) % 2
        first_new_gate = len(network.level)
        with network.making("syndrome"):
            syndrome = multiply(network, gf2.to_ints(change_of_basis.astype(np.uint8)), self._bits)
        network.optional.update(range(first_new_gate, len(network.level)))
        return syndrome


def _lightest_readers(checks: NDArray[np.intp]) -> list[int]:
    """Return the basis of readers whose checks cover the fewest bits."""
    by_weight = np.argsort(checks.sum(axis=1), kind="stable")
    return first_independent(by_weight.tolist())
