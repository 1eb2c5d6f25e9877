"""Noisy channels. Each takes bits of any shape, in the order of sending, and a seed or a numpy generator."""

import abc
import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import gf2
from ..errors import InputError, check_range, quoted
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
        try:
            rng = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise InputError(f"a seed is a whole number from 0 up, or a numpy generator, not {quoted(seed)}") from None
        return self._receive(sent.reshape(-1), rng).reshape(sent.shape)


def _number(what: str, value: Any, lowest: float, highest: float) -> float:
    number = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(number, bool) or not isinstance(number, Real | Decimal):
        raise InputError(f"{what} must be one number, not {quoted(value)}")
    if not lowest <= cast(float, number) <= highest:
        raise InputError(f"{what} is {quoted(number)[1:-1]}; the limit is {lowest:g} to {highest:g}")
    return float(number)


@dataclass(frozen=True)
class SymmetricChannel(Channel):
    """Flips each bit with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", _number("the probability p", self.p, 0, 1))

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
        object.__setattr__(self, "sigma", _number("sigma", self.sigma, 0, 1e9))

    @classmethod
    def from_ebn0(cls, decibels: float, rate: float = 1) -> Self:
        """The noise that gives each data bit this Eb/N0, when a code of this rate spreads its energy."""
        decibels, rate = _number("Eb/N0 in dB", decibels, -100, 100), _number("the code's rate", rate, 1e-6, 1e6)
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
        object.__setattr__(self, "p", _number("the probability p", self.p, 0, 1))
        object.__setattr__(self, "length", check_range("the burst length", self.length, 1, 1 << 16))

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
