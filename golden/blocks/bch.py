"""Locate a BCH code's errors by algebra, a batch at a time: power sums, Berlekamp-Massey, then Chien's search."""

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

_WORDS_AT_ONCE = 1 << 13
_SEARCHED_AT_ONCE = 1 << 17  # positions; more would fall out of the processor's cache


def locator_polynomials(field: Field, sums: Elements) -> tuple[Elements, Positions]:
    """For columns of power sums S_1 to S_2t, the coefficients of x^0 to x^t of each locator, and its length.

    A length above t means that no t errors give those sums. In a binary code every other step of
    Berlekamp and Massey's method finds nothing to mend, so there are t steps.
    """
    exp, log, t, count = field.exp, field.log, len(sums) // 2, sums.shape[1]
    locator, spare = np.zeros((2, t + 1, count), np.uint16)
    locator[0] = spare[1] = 1
    length, sum_logs = np.zeros(count, np.intp), log[sums]
    for done in range(0, 2 * t, 2):
        logs, terms = log[locator], min(done, t) + 1
        misfit = np.bitwise_xor.reduce(exp[logs[:terms] + sum_logs[done::-1][:terms]])
        grows = (misfit != 0) & (2 * length <= done)
        locator = locator ^ exp[log[spare] + log[misfit]]
        spare[2:] = np.where(grows, exp[logs[:-2] + -log[misfit] % field.order], spare[:-2])
        spare[:2] = 0
        length = np.where(grows, done + 1 - length, length)
    return locator, length


class _Term:
    """c x^power at the inverse of each bit's locator. For any c, that is a window into one long list."""

    def __init__(self, bch: Bch, power: int) -> None:
        field, length = bch.field, bch.length
        cycle = field.order // gcd(power, field.order)
        self._starts, runs = np.zeros(field.order + 1, np.intp), [np.zeros(length, np.uint16)]
        for first in range(field.order // cycle):
            exponents = first + power * np.arange(cycle + length)
            self._starts[field.exp[exponents[:cycle] % field.order]] = sum(map(len, runs)) + np.arange(cycle)
            runs.append(field.exp[(exponents - power * (length - 1)) % field.order])
        self._windows = sliding_window_view(np.concatenate(runs), length)

    def __call__(self, coefficients: Elements) -> Elements:
        values: Elements = self._windows[self._starts[coefficients]]
        return values


class BchLocator:
    """For a code of `n` bits whose H ends in the identity; it corrects up to `corrects` errors."""

    def __init__(self, bch: Bch, n: int, checks: int, corrects: int) -> None:
        self._bch, self._n, self._corrects = bch, n, corrects
        # A syndrome is itself an error in the check bits, with the power sums and the parity of the real one.
        shares = np.zeros((2 * bch.t + 1, 16, n), np.uint8)
        for power in range(1, 2 * bch.t + 1):
            shares[power, : bch.field.m, : bch.length] = bch.sums(power)
        shares[0, 0] = bch.even
        self._sums = gf2.Product(shares.reshape(-1, n)[:, n - checks :].T)
        self._bytes = -(-checks // 8)
        self._terms = [_Term(bch, power) for power in range(1, corrects + 1)]

    def _power_sums(self, syndromes: NDArray[Any]) -> Elements:
        """A column for each syndrome: the error's parity if the code is even, and then S_1 to S_2t."""
        packed = self._sums.packed(np.ascontiguousarray(syndromes).view(np.uint8)[:, : self._bytes])
        return np.ascontiguousarray(packed.view("<u2")[:, : 2 * self._bch.t + 1].T)

    def __call__(self, syndromes: NDArray[Any]) -> Located:
        wrong = syndromes.any(axis=1)
        repaired, errors = np.zeros(len(syndromes), np.bool_), np.full((len(syndromes), self._corrects + 1), self._n)
        spoiled = np.flatnonzero(wrong)
        for start in range(0, len(spoiled), _WORDS_AT_ONCE):
            words = spoiled[start : start + _WORDS_AT_ONCE]
            repaired[words], errors[words] = self._solve(self._power_sums(syndromes[words]))
        errors[~repaired] = self._n
        return statuses(wrong, repaired), errors

    def _solve(self, sums: Elements) -> tuple[NDArray[np.bool_], Positions]:
        bch = self._bch
        locators, degrees = locator_polynomials(bch.field, sums[1:])
        # Where the located bits do not explain the parity, only the last bit of an extended code can.
        last = (sums[0] != degrees % 2) & bch.even
        possible = (degrees + last <= self._corrects) & ~(last & (bch.length == self._n))
        errors = np.full((len(degrees), self._corrects + 1), self._n)
        errors[last, -1] = bch.length
        hopeful, step = np.flatnonzero(possible), max(1, _SEARCHED_AT_ONCE // bch.length)
        for start in range(0, len(hopeful), step):
            words = hopeful[start : start + step]
            rows, bits = self._roots(locators[1:, words])
            errors[words[rows], np.arange(len(rows)) - np.searchsorted(rows, rows)] = bits
        return possible & ((errors < bch.length).sum(axis=1) == degrees), errors

    def _roots(self, coefficients: Elements) -> tuple[Positions, Positions]:
        """The column and the bit of each root, in order. The constant term is 1."""
        values = self._terms[0](coefficients[0])
        for term, column in zip(self._terms[1:], coefficients[1:], strict=False):
            if column.any():
                values ^= term(column)
        return np.divmod(np.flatnonzero(values == 1), self._bch.length)
