"""Noisy channels. A channel takes bits of any shape, in the order of sending, and a seed or a numpy generator."""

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
    """A channel flips some of the bits that are sent through it, at random."""

    @property
    @abc.abstractmethod
    def flip_probability(self) -> float:
        """This is the probability that any one bit arrives wrong."""

    @abc.abstractmethod
    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits:
        """Return what is received for one row of bits."""

    def transmit(self, bits: ArrayLike, seed: Seed = 0) -> Bits:
        """Send bits of any shape through the channel, and return what the receiver gets.

        `seed` is a whole number or a numpy generator. The same number always gives the same noise.
        """
        sent = gf2.as_bits(bits, "the message")
        try:
            rng = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise InputError(f"a seed is a whole number from 0 up, or a numpy generator, not {quoted(seed)}") from None
        return self._receive(sent.reshape(-1), rng).reshape(sent.shape)


def _checked_number(what: str, value: Any, lowest: float, highest: float) -> float:
    """Return the value as a float, and refuse it unless it is one real number from `lowest` to `highest`."""
    number = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(number, bool) or not isinstance(number, Real | Decimal):
        raise InputError(f"{what} must be one number, not {quoted(value)}")
    if not lowest <= cast(float, number) <= highest:
        raise InputError(f"{what} is {quoted(number)[1:-1]}; the limit is {lowest:g} to {highest:g}")
    return float(number)


@dataclass(frozen=True)
class SymmetricChannel(Channel):
    """The binary symmetric channel flips each bit independently, with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", _checked_number("the probability p", self.p, 0, 1))

    def __str__(self) -> str:
        return f"a symmetric channel, p = {self.p:g}"

    @property
    def flip_probability(self) -> float:
        """The probability that any one bit arrives wrong is `p`."""
        return self.p

    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits:
        return bits ^ (rng.random(len(bits)) < self.p)


@dataclass(frozen=True)
class GaussianChannel(Channel):
    """This channel sends BPSK at amplitude 1, adds Gaussian noise of deviation `sigma`, and makes hard decisions."""

    sigma: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", _checked_number("sigma", self.sigma, 0, 1e9))

    @classmethod
    def from_ebn0(cls, decibels: float, rate: float = 1) -> Self:
        """Return the channel that has this Eb/N0, the energy of a data bit over the noise density, in decibels.

        A code of the given `rate` spreads a data bit's energy over 1 / rate of the bits that are sent.
        """
        decibels = _checked_number("Eb/N0 in dB", decibels, -100, 100)
        rate = _checked_number("the code's rate", rate, 1e-6, 1e6)
        ebn0 = 10 ** (decibels / 10)
        return cls(math.sqrt(1 / (2 * rate * ebn0)))

    def __str__(self) -> str:
        return f"a Gaussian channel, sigma = {self.sigma:.3g}"

    @property
    def flip_probability(self) -> float:
        """The probability that any one bit arrives wrong is Q(1 / sigma)."""
        return math.erfc(1 / (self.sigma * math.sqrt(2))) / 2 if self.sigma else 0

    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits:
        levels = 1 - 2 * bits.astype(np.float32)  # a 0 is sent as +1, and a 1 as -1
        noise = self.sigma * rng.standard_normal(len(bits), np.float32)
        return (levels + noise < 0).astype(np.uint8)


@dataclass(frozen=True)
class BurstChannel(Channel):
    """This channel flips bursts of `length` bits, which start at random so that a share `p` of all bits is flipped."""

    p: float
    length: int = 8

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", _checked_number("the probability p", self.p, 0, 1))
        object.__setattr__(self, "length", check_range("the burst length", self.length, 1, 1 << 16))

    def __str__(self) -> str:
        return f"bursts of {self.length} bits, p = {self.p:g}"

    @property
    def flip_probability(self) -> float:
        """The probability that any one bit arrives wrong is `p`."""
        return self.p

    def _receive(self, bits: Bits, rng: np.random.Generator) -> Bits:
        # A bit is spared, with probability 1 - p, only if no burst starts in the `length` places up to it.
        start_probability = 1 - (1 - self.p) ** (1 / self.length)
        starts = rng.random(len(bits) + self.length) < start_probability
        starts_so_far = np.cumsum(starts, dtype=np.int64)
        in_burst = starts_so_far[self.length :] > starts_so_far[: -self.length]
        received: Bits = bits ^ in_burst
        return received
