"""Measure error rates by Monte Carlo: send random words through a channel, in constant memory.

A `Link` is a way to send words: uncoded, under a block code, or in frames with a CRC. A `Tally` counts what became of
them, and gives the bit error rate (BER) and the word error rate (WER) with their confidence intervals.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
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
from .bit_errors import Calculated, calculated_ber
from .channels import BurstChannel, Channel, Seed

ENOUGH_ERRORS = 400
MOST_BITS = 20_000_000
MAX_FRAME_BITS = 1 << 17  # 16 KiB, which is above any jumbo frame
MAX_INTERLEAVED_BITS = 1 << 26
HISTOGRAM_BINS = 9  # the last holds that many errors or more
_Z = 1.959964  # 95% of a normal distribution lies within this many deviations
_BATCH_BITS = 1 << 19


def wilson(share: float, trials: float) -> tuple[float, float]:
    """Return Wilson's 95% confidence interval for a share that was seen in some independent trials."""
    if not trials:
        return 0.0, 1.0
    spread = _Z * math.sqrt(share * (1 - share) / trials + (_Z / (2 * trials)) ** 2)
    centre = share + _Z**2 / (2 * trials)
    scale = 1 + _Z**2 / trials
    low = max(0.0, (centre - spread) / scale) if share else 0.0
    high = min(1.0, (centre + spread) / scale)
    return low, high


class Link:
    """A link that sends words of `k` bits uncoded. Its subclasses protect them, in `n` bits."""

    name = "uncoded"
    resends = False  # whether a flagged word is sent again

    def __init__(self, k: int) -> None:
        check_range("the number of data bits in a frame", k, 1, MAX_FRAME_BITS)
        self.k = self.n = k
        self.bits_per_failure = 1  # how many data bits the likeliest failure corrupts

    def send(self, data: Bits) -> Bits:
        """Return the word to transmit for each row of data."""
        return data

    def receive(self, words: Bits) -> tuple[Bits, NDArray[Any]]:
        """Return the data and the status of each word."""
        return words, np.zeros(len(words), np.uint8)

    def bit_error_rate(self, p: float) -> float | None:
        """Return the exact BER if bits flip independently with probability `p`, or None if it is not known."""
        return p

    def calculated_ber(self, p: float) -> Calculated:
        """Return that BER as nearly as it can be calculated."""
        exact = self.bit_error_rate(p)
        return Calculated(exact, exact)

    def word_error_rate(self, p: float) -> float:
        """Return the exact WER if bits flip independently with probability `p`."""
        return theory.more_errors_than(0, self.n, p)


class _Coded(Link):
    """A link that sends the codewords of a block code."""

    def __init__(self, code: LinearCode) -> None:
        _ = code.locator  # refuses a code that the model cannot decode
        self._code = code
        self.name = code.name
        self.k = code.k
        self.n = code.n
        self.bits_per_failure = min(code.k, code.distance)

    def send(self, data: Bits) -> Bits:
        return self._code.encode(data)

    def receive(self, words: Bits) -> tuple[Bits, NDArray[Any]]:
        decoded = self._code.decode(words)
        return decoded.data, decoded.status

    def bit_error_rate(self, p: float) -> float | None:
        return theory.bit_error_rate(self._code, p)

    def calculated_ber(self, p: float) -> Calculated:
        return calculated_ber(self._code, p)

    def word_error_rate(self, p: float) -> float:
        return theory.word_error_rate(self._code, p)


class _Framed(Link):
    """A link that sends frames of `k` bits with a CRC.

    The start value and the final XOR cancel at the receiver, so plain division tells which frames pass.
    """

    resends = True

    def __init__(self, crc: Crc, k: int) -> None:
        super().__init__(k)
        self.name = crc.name
        self.n = k + crc.width
        self.bits_per_failure = min(k, crc.generator.bit_count())
        remainders = polynomial.powers_of_x(crc.generator, self.n)[crc.width :]
        matrix = np.ascontiguousarray(gf2.from_ints(remainders, crc.width)[::-1, ::-1])
        self._remainder = gf2.Product(matrix) if k <= MAX_DATA_BITS else partial(_parities, gf2.pack(matrix.T))

    def send(self, data: Bits) -> Bits:
        return np.hstack([data, self._remainder(data)])

    def receive(self, words: Bits) -> tuple[Bits, NDArray[Any]]:
        data = words[:, : self.k]
        fails = (self._remainder(data) != words[:, self.k :]).any(axis=1)
        return data, np.where(fails, Status.UNCORRECTABLE, Status.CLEAN)

    def bit_error_rate(self, p: float) -> float | None:
        return None


def _parities(masks: Bits, frames: Bits) -> Bits:
    """Return each frame's parity under each packed mask. For a few long frames this is quicker than tables."""
    packed = gf2.pack(frames)
    sums = np.stack([np.bitwise_xor.reduce(packed & mask, axis=1) for mask in masks], axis=1)
    parities: Bits = np.bitwise_count(sums) & 1
    return parities


def link_for(code: LinearCode | Crc, frame_bits: int) -> Link:
    """Return the link for a code. A block code sends its own words, and a CRC sends frames of `frame_bits` bits."""
    return _Framed(code, frame_bits) if isinstance(code, Crc) else _Coded(code)


def _histogram() -> NDArray[np.int64]:
    return np.zeros(HISTOGRAM_BINS, np.int64)


@dataclass
class Tally:
    """What became of the words sent so far. Under a CRC a flagged frame is sent again, so its bits do not count."""

    link: Link
    channel: Channel
    depth: int  # of the interleaver
    words: int = 0
    corrected: int = 0
    flagged: int = 0
    wrong: int = 0  # words whose data is wrong, and that were not flagged
    bit_errors: int = 0
    _squared_bit_errors: int = 0  # the sum of the square of each word's count
    # How many words had each number of wrong bits, before decoding and after.
    before: NDArray[np.int64] = field(default_factory=_histogram)
    after: NDArray[np.int64] = field(default_factory=_histogram)

    def add(self, words: int, rng: np.random.Generator) -> None:
        """Send this many more random words, and count what becomes of them."""
        link = self.link
        padding = -words % self.depth  # words that only fill the interleaver
        data = rng.integers(0, 2, (words + padding, link.k), np.uint8)
        sent = link.send(data)
        stream = self.channel.transmit(interleave(sent, self.depth), rng)
        received = deinterleave(stream, link.n, self.depth)[:words]
        decoded, status = link.receive(received)

        flagged = status == Status.UNCORRECTABLE
        errors = _ones_per_word(decoded ^ data[:words])
        if link.resends:
            errors[flagged] = 0
        self.words += words
        self.flagged += int(flagged.sum())
        self.wrong += int(((errors > 0) & ~flagged).sum())
        self.corrected += int(((errors == 0) & (status == Status.CORRECTED)).sum())
        self.bit_errors += int(errors.sum())
        self._squared_bit_errors += int(errors @ errors)
        self.before += _binned(_ones_per_word(received ^ sent[:words]))
        self.after += _binned(errors)

    @property
    def failed(self) -> int:
        """How many words were flagged or wrong."""
        return self.flagged + self.wrong

    @property
    def words_per_burst(self) -> int:
        """How many words one burst can corrupt together."""
        length = self.channel.length if isinstance(self.channel, BurstChannel) else 1
        by_interleaving = min(length, self.depth)
        by_straddling = -(-(length - 1) // self.link.n) + 1
        return max(by_interleaving, by_straddling)

    def summary(self) -> dict[str, Any]:
        """Return the counts and the rates, as the command line's JSON gives them."""
        link = self.link
        delivered = self.words - self.flagged if link.resends else self.words
        bits = link.k * delivered
        ber = self.bit_errors / bits if bits else 0.0
        wer = self.failed / self.words
        # Errors come in clusters, so each interval is taken over fewer trials than there were bits or words.
        bits_per_cluster = self._squared_bit_errors / self.bit_errors if self.bit_errors else link.bits_per_failure
        bit_trials = bits / bits_per_cluster / self.words_per_burst
        word_trials = self.words / self.words_per_burst
        p = self.channel.flip_probability
        is_memoryless = not isinstance(self.channel, BurstChannel)
        is_uncoded = link.n == link.k
        calculated = link.calculated_ber(p) if is_memoryless or is_uncoded else Calculated(None, None)
        summary = {
            "code": link.name.encode(errors="backslashreplace").decode(),  # a file's name may not be UTF-8
            "n": link.n,
            "k": link.k,
            "channel_ber": p,
            "words": self.words,
            "bits": bits,
            "bit_errors": self.bit_errors,
            "ber": ber,
            "ber_interval": wilson(ber, bit_trials),
            "upper_bound": not self.bit_errors,
            "ber_theory": link.bit_error_rate(p) if is_memoryless or is_uncoded else None,
            "ber_calculated": calculated.value,
            "ber_at_most": calculated.at_most,
            "wer": wer,
            "wer_interval": wilson(wer, word_trials),
            "wer_theory": link.word_error_rate(p) if is_memoryless else None,
            "corrected": self.corrected,
            "flagged": self.flagged,
            "silently_wrong": self.wrong,
            "goodput": (1 - wer) * link.k / link.n,
            "errors_before": self.before.tolist(),
            "errors_after": self.after.tolist(),
        }
        if link.resends:
            summary |= {"caught": self.flagged, "missed": self.wrong}
        return summary


def _ones_per_word(flips: Bits) -> NDArray[np.int64]:
    """Count the ones in each row. They are few, so listing them is quicker than a sum."""
    counts: NDArray[np.int64] = np.bincount(np.flatnonzero(flips) // flips.shape[1], minlength=len(flips))
    return counts


def _binned(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.bincount(np.minimum(counts, HISTOGRAM_BINS - 1), minlength=HISTOGRAM_BINS)


def measure(
    link: Link,
    channel: Channel,
    *,
    words: int | None = None,
    depth: int = 1,
    seed: Seed = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Any]:
    """Send `words` random words over the link and through the channel, and return the summary of their tally.

    By default, send until `ENOUGH_ERRORS` words have failed or `MOST_BITS` bits have gone.
    """
    check_depth(depth)
    check_range("the number of bits that are interleaved together", depth * link.n, 1, MAX_INTERLEAVED_BITS)
    if words is not None:
        check_range("the number of words", words, 1, 10**12)
    rng = np.random.default_rng(seed)
    tally = Tally(link, channel, depth)
    most = words or MOST_BITS // link.n
    batch = max(1, _BATCH_BITS // link.n // depth) * depth
    while tally.words < most:
        if words is None and tally.failed >= ENOUGH_ERRORS * tally.words_per_burst:
            break
        tally.add(min(batch, most - tally.words), rng)
        progress(tally.words / most)
    return tally.summary()
