"""Noisy channels. Each takes bits of any shape, in the order of sending, and a seed or a numpy generator."""

import abc
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits

Seed = int | np.random.Generator


class Channel(abc.ABC):
    @property
    @abc.abstractmethod
    def flip_probability(self) -> float:
        """The chance that any one bit arrives wrong."""

    @abc.abstractmethod
    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits: ...

    def transmit(self, bits: ArrayLike, seed: Seed = 0) -> Bits:
        """What the receiver gets."""
        sent = gf2.as_bits(bits, "the message")
        return self._receive(sent.reshape(-1), np.random.default_rng(seed)).reshape(sent.shape)


def _check_probability(p: float) -> None:
    if not 0 <= p <= 1:
        raise InputError(f"p is {p:g}; a probability is from 0 to 1")


@dataclass(frozen=True)
class SymmetricChannel(Channel):
    """Flips each bit with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        _check_probability(self.p)

    def __str__(self) -> str:
        return f"a symmetric channel, p = {self.p:g}"

    @property
    def flip_probability(self) -> float:
        return self.p

    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits:
        return bits ^ (rng.random(len(bits)) < self.p)


@dataclass(frozen=True)
class GaussianChannel(Channel):
    """BPSK at amplitude 1 under Gaussian noise of deviation `sigma`, with hard decisions."""

    sigma: float

    def __post_init__(self) -> None:
        if not 0 <= self.sigma <= 1e9:
            raise InputError(f"sigma is {self.sigma:g}; the limit is 0 to 1e9")

    @classmethod
    def from_ebn0(cls, decibels: float, rate: float = 1) -> Self:
        """The noise that gives each data bit this Eb/N0, when a code of this rate spreads its energy."""
        if not -100 <= decibels <= 100:
            raise InputError(f"Eb/N0 is {decibels:g} dB; the limit is -100 to 100")
        return cls(math.sqrt(1 / (2 * rate * 10 ** (decibels / 10))))

    def __str__(self) -> str:
        return f"a Gaussian channel, sigma = {self.sigma:.3g}"

    @property
    def flip_probability(self) -> float:
        return math.erfc(1 / (self.sigma * math.sqrt(2))) / 2 if self.sigma else 0

    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits:
        levels = 1 - 2 * bits.astype(np.float32) + self.sigma * rng.standard_normal(len(bits), np.float32)
        return (levels < 0).astype(np.uint8)


@dataclass(frozen=True)
class BurstChannel(Channel):
    """Flips runs of `length` bits, which start at random so that a share `p` of all bits is flipped."""

    p: float
    length: int = 8

    def __post_init__(self) -> None:
        _check_probability(self.p)
        check_range("the burst length", self.length, 1, 1 << 16)

    def __str__(self) -> str:
        return f"bursts of {self.length} bits, p = {self.p:g}"

    @property
    def flip_probability(self) -> float:
        return self.p

    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits:
        start = 1 - (1 - self.p) ** (1 / self.length)
        begun = np.cumsum(rng.random(len(bits) + self.length) < start, dtype=np.int64)
        flipped: Bits = bits ^ (begun[self.length :] > begun[: -self.length])
        return flipped
