"""Measure error rates by sending random words through a channel, in constant memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial, singledispatch
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import gf2, polynomial
from ..blocks.linear import MAX_DATA_BITS, LinearCode, Status
from ..blocks.messages import check_depth, deinterleave, interleave
from ..crcs.crc import Crc
from ..errors import check_range
from ..gf2 import Bits
from . import theory
from .channels import BurstChannel, Channel, Seed

ENOUGH_ERRORS = 400
MOST_BITS = 20_000_000
MAX_FRAME_BITS = 1 << 17  # 16 KiB, which is above any jumbo frame
MAX_INTERLEAVED_BITS = 1 << 26
HISTOGRAM_BINS = 9  # the last holds that many errors or more
_Z = 1.959964  # 95% of a normal distribution lies within this many deviations
_BATCH_BITS = 1 << 19


def wilson(share: float, trials: float) -> tuple[float, float]:
    """Wilson's 95% interval for a share seen in some independent trials."""
    if not trials:
        return 0.0, 1.0
    spread = _Z * math.sqrt(share * (1 - share) / trials + (_Z / (2 * trials)) ** 2)
    centre, scale = share + _Z**2 / (2 * trials), 1 + _Z**2 / trials
    return max(0.0, (centre - spread) / scale) if share else 0.0, min(1.0, (centre + spread) / scale)


class Link:
    """Uncoded words of `k` bits; and the base of the ways to send them better."""

    name = "uncoded"
    resends = False

    def __init__(self, k: int) -> None:
        check_range("the number of data bits in a frame", k, 1, MAX_FRAME_BITS)
        self.k = self.n = k
        self.spoiled_bits = 1  # by the likeliest failure

    def send(self, data: Bits) -> Bits:
        return data

    def receive(self, words: Bits) -> tuple[Bits, NDArray[Any]]:
        """The data and the status of each word."""
        return words, np.zeros(len(words), np.uint8)

    def theory(self, p: float) -> float | None:
        return p

    def word_theory(self, p: float) -> float:
        return theory.more_errors_than(0, self.n, p)


class _Coded(Link):
    def __init__(self, code: LinearCode) -> None:
        _ = code.locator  # refuses a code that the model cannot decode
        self._code, self.name, self.k, self.n = code, code.name, code.k, code.n
        self.spoiled_bits = min(code.k, code.distance)

    def send(self, data: Bits) -> Bits:
        return self._code.encode(data)

    def receive(self, words: Bits) -> tuple[Bits, NDArray[Any]]:
        decoded = self._code.decode(words)
        return decoded.data, decoded.status

    def theory(self, p: float) -> float | None:
        return theory.bit_error_rate(self._code, p)

    def word_theory(self, p: float) -> float:
        return theory.word_error_rate(self._code, p)


class _Framed(Link):
    """A CRC's start value and final XOR cancel at the receiver, so plain division tells which frames pass."""

    resends = True

    def __init__(self, crc: Crc, k: int) -> None:
        super().__init__(k)
        self.name, self.n, self.spoiled_bits = crc.name, k + crc.width, min(k, crc.generator.bit_count())
        remainders = polynomial.powers_of_x(crc.generator, self.n)[crc.width :]
        matrix = np.ascontiguousarray(gf2.from_ints(remainders, crc.width)[::-1, ::-1])
        self._remainder = gf2.Product(matrix) if k <= MAX_DATA_BITS else partial(_parities, gf2.pack(matrix.T))

    def send(self, data: Bits) -> Bits:
        return np.hstack([data, self._remainder(data)])

    def receive(self, words: Bits) -> tuple[Bits, NDArray[Any]]:
        data = words[:, : self.k]
        return data, (self._remainder(data) != words[:, self.k :]).any(axis=1) * Status.UNCORRECTABLE

    def theory(self, p: float) -> float | None:
        return None


def _parities(masks: Bits, frames: Bits) -> Bits:
    """Each frame's parity under each packed mask. For a few long frames this is quicker than tables."""
    packed = gf2.pack(frames)
    sums = np.stack([np.bitwise_xor.reduce(packed & mask, axis=1) for mask in masks], axis=1)
    parities: Bits = np.bitwise_count(sums) & 1
    return parities


@singledispatch
def link_for(code: Any, frame_bits: int) -> Link:
    """A block code sends its own words, and a CRC frames of `frame_bits` bits."""
    return _Coded(code)


link_for.register(Crc, _Framed)


def _histogram() -> NDArray[np.int64]:
    return np.zeros(HISTOGRAM_BINS, np.int64)


@dataclass
class Tally:
    """What became of the words sent so far. Under a CRC a flagged frame is sent again, so its bits do not count."""

    link: Link
    channel: Channel
    depth: int
    words: int = 0
    corrected: int = 0
    flagged: int = 0
    wrong: int = 0
    bit_errors: int = 0
    _squares: int = 0
    before: NDArray[np.int64] = field(default_factory=_histogram)
    after: NDArray[np.int64] = field(default_factory=_histogram)

    def add(self, words: int, rng: np.random.Generator) -> None:
        link = self.link
        data = rng.integers(0, 2, (words + -words % self.depth, link.k), np.uint8)
        sent = link.send(data)
        received = deinterleave(self.channel.transmit(interleave(sent, self.depth), rng), link.n, self.depth)[:words]
        decoded, status = link.receive(received)
        flagged = status == Status.UNCORRECTABLE
        errors = _per_word(decoded ^ data[:words], ~flagged if link.resends else True)
        self.words += words
        self.flagged += int(flagged.sum())
        self.wrong += int(((errors > 0) & ~flagged).sum())
        self.corrected += int(((errors == 0) & (status == Status.CORRECTED)).sum())
        self.bit_errors += int(errors.sum())
        self._squares += int(errors @ errors)
        for histogram, counts in ((self.before, _per_word(received ^ sent[:words])), (self.after, errors)):
            histogram += np.bincount(np.minimum(counts, HISTOGRAM_BINS - 1), minlength=HISTOGRAM_BINS)

    @property
    def clump(self) -> int:
        """How many words one burst can spoil together."""
        length = self.channel.length if isinstance(self.channel, BurstChannel) else 1
        return max(min(length, self.depth), -(-(length - 1) // self.link.n) + 1)

    def summary(self) -> dict[str, Any]:
        """Errors come in clumps, so each interval is taken over fewer trials than there were bits or words."""
        link, failed = self.link, self.flagged + self.wrong
        bits = link.k * (self.words - self.flagged * link.resends)
        ber, wer = self.bit_errors / bits if bits else 0.0, failed / self.words
        together = self._squares / self.bit_errors if self.bit_errors else link.spoiled_bits
        p, independent = self.channel.flip_probability, not isinstance(self.channel, BurstChannel)
        return {
            "code": link.name.encode(errors="backslashreplace").decode(),  # a file's name may not be UTF-8
            "n": link.n,
            "k": link.k,
            "channel_ber": p,
            "words": self.words,
            "bits": bits,
            "bit_errors": self.bit_errors,
            "ber": ber,
            "ber_interval": wilson(ber, bits / together / self.clump),
            "upper_bound": not self.bit_errors,
            "ber_theory": link.theory(p) if independent or link.n == link.k else None,
            "wer": wer,
            "wer_interval": wilson(wer, self.words / self.clump),
            "wer_theory": link.word_theory(p) if independent else None,
            "corrected": self.corrected,
            "flagged": self.flagged,
            "silently_wrong": self.wrong,
            "goodput": (1 - wer) * link.k / link.n,
            "errors_before": self.before.tolist(),
            "errors_after": self.after.tolist(),
        } | ({"caught": self.flagged, "missed": self.wrong} if link.resends else {})


def _per_word(flips: Bits, counted: NDArray[np.bool_] | bool = True) -> NDArray[np.int64]:
    counts: NDArray[np.int64] = np.bincount(np.flatnonzero(flips) // flips.shape[1], minlength=len(flips)) * counted
    return counts


def measure(
    link: Link,
    channel: Channel,
    *,
    words: int | None = None,
    depth: int = 1,
    seed: Seed = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Any]:
    """Send `words` words; by default until `ENOUGH_ERRORS` words have failed or `MOST_BITS` bits have gone."""
    check_depth(depth)
    check_range("the number of bits that are interleaved together", depth * link.n, 1, MAX_INTERLEAVED_BITS)
    if words is not None:
        check_range("the number of words", words, 1, 10**12)
    rng, tally = np.random.default_rng(seed), Tally(link, channel, depth)
    most, batch = words or MOST_BITS // link.n, max(1, _BATCH_BITS // link.n // depth) * depth
    while tally.words < most and (words or tally.flagged + tally.wrong < ENOUGH_ERRORS * tally.clump):
        tally.add(min(batch, most - tally.words), rng)
        progress(tally.words / most)
    return tally.summary()
