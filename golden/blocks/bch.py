"""Locate a BCH code's errors by algebra, for a batch of words at a time.

Each bit of a word has a *locator* X, which is a power of alpha. Decoding has the textbook's three steps:

1. The syndrome gives the power sums S_1 to S_2t, where S_j adds up X^j over the flipped bits.
2. The Berlekamp-Massey algorithm finds the error locator polynomial, the product of 1 + X x over the flipped bits.
3. The Chien search tries the inverse of every bit's locator as a root of that polynomial.

A word is corrected only if the polynomial has as many roots among its bits as its degree says. Field elements are
multiplied by adding logarithms, and arrays of them have a column for each word.
"""

from math import gcd
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .. import gf2
from .field import Field
from .locators import Located, statuses
from .patterns import Positions
from .structure import Bch

Elements = NDArray[np.uint16]

_ELEMENT_BITS = 16
_WORDS_AT_ONCE = 1 << 13
_SEARCHED_AT_ONCE = 1 << 17  # positions; more would fall out of the processor's cache


def locator_polynomials(field: Field, sums: Elements) -> tuple[Elements, Positions]:
    """Run the Berlekamp-Massey algorithm on columns of the power sums S_1 to S_2t.

    Return the coefficients of x^0 to x^t in each error locator polynomial, and the length of its shift register. A
    length above t means that no t errors give those sums. In a binary code every second discrepancy is zero, so there
    are only t steps.
    """
    exp, log = field.exp, field.log
    t = len(sums) // 2
    words = sums.shape[1]
    sum_logs = log[sums]
    length = np.zeros(words, np.intp)
    # The locator starts as 1, and the correction polynomial as x.
    locator, correction = np.zeros((2, t + 1, words), np.uint16)
    locator[0] = 1
    correction[1] = 1
    for done in range(0, 2 * t, 2):
        logs = log[locator]
        terms = min(done, t) + 1
        # The discrepancy is how far the locator is from predicting the next power sum.
        discrepancy = np.bitwise_xor.reduce(exp[logs[:terms] + sum_logs[done::-1][:terms]])
        grows = (discrepancy != 0) & (2 * length <= done)
        locator = locator ^ exp[log[correction] + log[discrepancy]]
        # Where the register grows, the old locator over its discrepancy is the new correction.
        # Either way, the correction is multiplied by x^2.
        inverse_log = -log[discrepancy] % field.order
        correction[2:] = np.where(grows, exp[logs[:-2] + inverse_log], correction[:-2])
        correction[:2] = 0
        length = np.where(grows, done + 1 - length, length)
    return locator, length


class _ChienTerm:
    """The values of one term c x^power of a polynomial, at the inverse of each bit's locator.

    From one bit to the next the value is multiplied by alpha^power. So for any c the values are a window into one long
    list of such multiples, and the search needs no multiplication.
    """

    def __init__(self, bch: Bch, power: int) -> None:
        field, length = bch.field, bch.length
        # Multiplying by alpha^power goes round a cycle. If that is short of the whole field, there are several.
        cycle = field.order // gcd(power, field.order)
        self._starts = np.zeros(field.order + 1, np.intp)  # where the window of each c starts
        runs = [np.zeros(length, np.uint16)]  # the window of c = 0 comes first
        for first in range(field.order // cycle):
            exponents = first + power * np.arange(cycle + length)
            coefficients = field.exp[exponents[:cycle] % field.order]
            self._starts[coefficients] = sum(map(len, runs)) + np.arange(cycle)
            # Bit 0 has the locator alpha^(length - 1).
            runs.append(field.exp[(exponents - power * (length - 1)) % field.order])
        self._windows = sliding_window_view(np.concatenate(runs), length)

    def __call__(self, coefficients: Elements) -> Elements:
        """Return a row for each coefficient c, with the term's value at each bit."""
        values: Elements = self._windows[self._starts[coefficients]]
        return values


class BchLocator:
    """The locator for a BCH code of `n` bits whose H ends in the identity. It corrects up to `corrects` errors."""

    def __init__(self, bch: Bch, n: int, checks: int, corrects: int) -> None:
        self._bch = bch
        self._n = n
        self._corrects = corrects
        # What each codeword bit adds to the parity, and to each bit of S_1 to S_2t.
        contributions = np.zeros((2 * bch.t + 1, _ELEMENT_BITS, n), np.uint8)
        contributions[0, 0] = bch.even
        for power in range(1, 2 * bch.t + 1):
            contributions[power, : bch.field.m, : bch.length] = bch.sums(power)
        # A syndrome is itself an error in the check bits, with the power sums and the parity of the real one.
        self._to_sums = gf2.Product(contributions.reshape(-1, n)[:, n - checks :].T)
        self._syndrome_bytes = -(-checks // 8)
        self._terms = [_ChienTerm(bch, power) for power in range(1, corrects + 1)]

    def __call__(self, syndromes: NDArray[Any]) -> Located:
        has_error = syndromes.any(axis=1)
        corrected = np.zeros(len(syndromes), np.bool_)
        errors = np.full((len(syndromes), self._corrects + 1), self._n)
        corrupted = np.flatnonzero(has_error)
        for start in range(0, len(corrupted), _WORDS_AT_ONCE):
            words = corrupted[start : start + _WORDS_AT_ONCE]
            corrected[words], errors[words] = self._solve(self._power_sums(syndromes[words]))
        errors[~corrected] = self._n
        return statuses(has_error, corrected), errors

    def _power_sums(self, syndromes: NDArray[Any]) -> Elements:
        """Return a column for each syndrome: the error's parity if the code is even, and then S_1 to S_2t."""
        syndrome_bytes = np.ascontiguousarray(syndromes).view(np.uint8)[:, : self._syndrome_bytes]
        sums = self._to_sums.packed(syndrome_bytes).view("<u2")
        return np.ascontiguousarray(sums[:, : 2 * self._bch.t + 1].T)

    def _solve(self, sums: Elements) -> tuple[NDArray[np.bool_], Positions]:
        """Return whether each word can be corrected, and a row of its flipped bits that is padded with n."""
        bch = self._bch
        parities = sums[0]
        locators, degrees = locator_polynomials(bch.field, sums[1:])
        # Where the located bits do not explain the parity, only the last bit of an extended code can.
        flips_last_bit = (parities != degrees % 2) & bch.even
        correctable = degrees + flips_last_bit <= self._corrects
        if bch.length == self._n:  # the code has no such bit
            correctable &= ~flips_last_bit
        errors = np.full((len(degrees), self._corrects + 1), self._n)
        errors[flips_last_bit, -1] = bch.length

        searched = np.flatnonzero(correctable)
        step = max(1, _SEARCHED_AT_ONCE // bch.length)
        for start in range(0, len(searched), step):
            words = searched[start : start + step]
            owners, bits = self._chien_search(locators[1:, words])
            slots = np.arange(len(owners)) - np.searchsorted(owners, owners)  # each root's number within its word
            errors[words[owners], slots] = bits
        roots = (errors < bch.length).sum(axis=1)
        return correctable & (roots == degrees), errors

    def _chien_search(self, coefficients: Elements) -> tuple[Positions, Positions]:
        """Return the column and the bit of each root, in order, given the coefficients from x^1 up.

        The constant term is 1, so a root is where the other terms add up to 1.
        """
        values = self._terms[0](coefficients[0])
        for term, row in zip(self._terms[1:], coefficients[1:], strict=False):
            if row.any():
                values ^= term(row)
        return np.divmod(np.flatnonzero(values == 1), self._bch.length)
