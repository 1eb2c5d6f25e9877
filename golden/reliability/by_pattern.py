"""What becomes of a word under any hits and any decoder, found by decoding its error patterns.

A population holds error patterns, each with its probability. A step gives every pattern every possible hit, while that
is affordable, and so is exact. After that it draws a seeded sample. Heavy patterns and long hits are rare, but they
cause the failures. So they are drawn too often, and weighted down to match.

A pattern is held as its syndrome, followed by a tag: the XOR of a random 64-bit number for each wrong bit. The decoder
has corrected a pattern if the bits that it flips have the same tag.
"""

import math
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ..blocks.faults import decoding_cost
from ..blocks.linear import LinearCode, Status
from ..blocks.patterns import Positions
from ..blocks.syndromes import packed_columns, summed
from .shapes import Floats, Hits
from .shares import NEGLIGIBLE, Share, Shares

_MOST_COUNTED = 1 << 21
_SAMPLE = 1 << 16
_LEAST_SAMPLE = 1 << 13
_MOST_MERGED = 1 << 18
_BATCH = 1 << 14
_HITS_PAST_PROMISE = 20  # that are followed; by then the shares hardly change
_WORTH_COUNTING = 1e-4  # a smaller share of surviving words is sampled
_FEW = 30  # cases in a sample

Mask = NDArray[np.bool_]


class _Population:
    """The error patterns that a word may hold. It starts clean."""

    def __init__(self, code: LinearCode, hits: Hits) -> None:
        self._code = code
        self._rng = np.random.default_rng(0)
        self._tags = self._rng.integers(0, 1 << 64, (code.n + 1, 1), np.uint64)
        self._tags[code.n] = 0  # the padding position
        columns = np.hstack([packed_columns(code.H), self._tags])
        before = np.bitwise_xor.accumulate(np.roll(columns, 1, axis=0))  # the sum of the columns before each bit
        self._hits = before[hits.starts] ^ before[hits.starts + hits.lengths]
        self._hit_chances = hits.chances
        self._hit_flips = hits.lengths
        self._patterns = np.zeros((1, columns.shape[1]), np.uint64)
        self._flips: Positions = np.zeros(1, np.intp)  # that led to each pattern, counting those that cancelled
        self.chances: Floats = np.ones(1)
        self.doubt = 0.0  # the share of all words that has been sampled

    def hit(self) -> None:
        """Give the word one more hit."""
        cost = decoding_cost(self._code)
        total = float(self.chances.sum())
        if not self.doubt and len(self.chances) <= _MOST_MERGED:
            self._merge()
        is_affordable = len(self.chances) == 1 or len(self.chances) * len(self._hits) * cost <= _MOST_COUNTED
        if is_affordable and not self.doubt and total > _WORTH_COUNTING:
            self._patterns = (self._patterns[:, None] ^ self._hits).reshape(-1, self._hits.shape[1])
            self._flips = np.add.outer(self._flips, self._hit_flips).ravel()
            self.chances = np.outer(self.chances, self._hit_chances).ravel()
            return
        size = max(_LEAST_SAMPLE, _SAMPLE // cost)
        patterns, pattern_weights = self._drawn(self.chances / total, self._flips, size)
        hits, hit_weights = self._drawn(self._hit_chances, self._hit_flips, size)
        weights = pattern_weights * hit_weights
        self._patterns = self._patterns[patterns] ^ self._hits[hits]
        self._flips = self._flips[patterns] + self._hit_flips[hits]
        self.chances = weights * (total / weights.sum())
        self.doubt = self.doubt or total

    def _drawn(self, chances: Floats, flips: Positions, size: int) -> tuple[Positions, Floats]:
        """Return the indices of a sample, and the weights that undo its bias.

        It is a mixture: by chance, evenly from each number of flips, and evenly from all.
        """
        by_flips = np.bincount(flips, chances)
        evenly = chances / np.where(by_flips, by_flips, 1)[flips] / np.count_nonzero(by_flips)
        biased = 0.4 * chances + 0.4 * evenly + 0.2 / len(chances)
        # Evenly spaced draws, in a random order, have less noise than independent ones.
        spaced = (np.arange(size) + self._rng.random(size)) / size
        indices = np.minimum(np.searchsorted(np.cumsum(biased), spaced), len(chances) - 1)
        self._rng.shuffle(indices)
        return indices, chances[indices] / biased[indices]

    def _merge(self) -> None:
        """Join the patterns that are equal."""
        _, first, group = np.unique(self._patterns[:, -1], return_index=True, return_inverse=True)
        self._patterns = self._patterns[first]
        # With any but the fewest, a likely pattern could crowd the rare ones out of their share of a sample.
        fewest_flips = self._flips[first]
        np.minimum.at(fewest_flips, group, self._flips)
        self._flips = fewest_flips
        self.chances = np.bincount(group, self.chances).astype(float)

    def decoded(self) -> tuple[Mask, Mask]:
        """Return which patterns are flagged, and which give wrong data with no flag."""
        flagged = []
        wrong = []
        for start in range(0, len(self._patterns), _BATCH):
            batch = self._patterns[start : start + _BATCH]
            status, flips = self._code.locator(np.ascontiguousarray(batch[:, :-1]))
            flagged.append(status == Status.UNCORRECTABLE)
            wrong.append(summed(self._tags, flips)[:, 0] != batch[:, -1])
        is_flagged = np.concatenate(flagged)
        return is_flagged, np.concatenate(wrong) & ~is_flagged

    def remove(self, removed: Mask) -> None:
        self._patterns = self._patterns[~removed]
        self._flips = self._flips[~removed]
        self.chances = self.chances[~removed]


def failed_by_pattern(code: LinearCode, hits: Hits) -> Shares:
    """Return the shares of words that have at some time held an error that the decoder does not correct."""
    survivors = _Population(code, hits)
    failed = [Share(0.0)]
    for number in count(1):
        survivors.hit()
        flagged, silent = survivors.decoded()
        newly_failed = float(survivors.chances[flagged | silent].sum())
        is_promised = number * hits.longest <= code.corrects
        failed.append(Share(failed[-1].value + newly_failed, 0.0 if is_promised else survivors.doubt))
        survivors.remove(flagged | silent)
        if survivors.chances.sum() < NEGLIGIBLE:
            break
    return Shares([*failed, Share(1.0), Share(1.0)])


def readings_by_pattern(code: LinearCode, hits: Hits) -> tuple[Shares, Shares]:
    """Return the shares of words that read as flagged, and as silently wrong."""
    words = _Population(code, hits)
    flagged_shares = [Share(0.0)]
    silent_shares = [Share(0.0)]
    for number in range(1, code.detects + _HITS_PAST_PROMISE):
        words.hit()
        flagged, silent = words.decoded()
        most_flips = number * hits.longest
        flagged_doubt = words.doubt if most_flips > code.corrects else 0.0
        silent_doubt = words.doubt if most_flips > code.detects else 0.0
        margin = _margin(words.chances, flagged | silent, silent) if silent_doubt else 0.0
        flagged_shares.append(Share(float(words.chances[flagged].sum()), flagged_doubt))
        silent_shares.append(Share(float(words.chances[silent].sum()) + margin, silent_doubt, margin))
    return Shares(flagged_shares, doubt=1.0), Shares(silent_shares, doubt=1.0)


def _margin(chances: Floats, failed: Mask, silent: Mask) -> float:
    """Return what to add to a sampled share that rests on few cases, to bring it to its 95% upper limit.

    Without it, a miscorrection that is too rare for the sample would be reported as impossible.
    """
    seen = int(silent.sum())
    if seen >= _FEW or not failed.any():
        return 0.0
    return float(chances[failed].mean()) * (3 + 2 * math.sqrt(seen))
