"""The share of words that have met some fate after 0, 1, 2, ... hits, and from that the chance of it at any age.

Hits come at random, so their number is Poisson. The chance is a sum of positive terms, with no difference of nearly
equal numbers, and is therefore as accurate at 1e-30 as at 0.5.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .shapes import Floats

Accuracy = Literal["exact", "estimate", "bound"]

NEGLIGIBLE = 1e-10  # a share of surviving words that is not followed any further
_EXACT_WITHIN = 1e-3
_MARGIN_OF_A_BOUND = 0.1
_PADDING = 32  # pairs of terms, which put the end of the series far into the tail of the Poisson distribution
_ROUNDING = 1e-11


class Share(NamedTuple):
    """A share of words after some number of hits."""

    value: float
    doubt: float = 0.0  # the most by which it can be wrong, because it was not counted
    margin: float = 0.0  # how much of it was added, because a sample held too few cases


class Shares:
    """A share for each number of hits. Past those that are given, the last two repeat, with this much `doubt`.

    There are two because many codes treat odd and even numbers of flips differently.
    """

    def __init__(self, shares: Sequence[Share], doubt: float = 0.0) -> None:
        later = [share._replace(doubt=max(share.doubt, doubt)) for share in shares[-2:]]
        self._table = np.array([*shares, *later * _PADDING])
        self._counts = np.arange(len(self._table))
        self._log_factorials = np.cumsum(np.log(np.maximum(self._counts, 1)))

    def _averaged(self, mean_hits: ArrayLike) -> Floats:
        """Return the value, the doubt and the margin, on the last axis, for each mean number of hits."""
        mean = np.asarray(mean_hits, float)[..., None]
        poisson = np.exp(self._counts * np.log(mean) - mean - self._log_factorials)
        beyond = 1 - poisson.sum(axis=-1, keepdims=True)
        beyond[beyond < _ROUNDING] = 0
        averaged: Floats = poisson @ self._table + beyond * self._table[-2:].mean(axis=0)
        return averaged

    def chance(self, mean_hits: ArrayLike) -> Floats:
        """Return the chance of the fate, for a word that has had each of these numbers of hits on average."""
        return self._averaged(mean_hits)[..., 0]

    def accuracy(self, mean_hits: float) -> Accuracy:
        """Return how far that chance can be trusted."""
        value, doubt, margin = self._averaged(mean_hits)
        if margin > _MARGIN_OF_A_BOUND * value:
            return "bound"
        return "estimate" if doubt > _EXACT_WITHIN * value else "exact"


def least_accurate(*accuracies: Accuracy) -> Accuracy:
    """Return the accuracy of a product of figures that have these."""
    order: list[Accuracy] = ["exact", "estimate", "bound"]
    return max(accuracies, key=order.index)
