"""The data words and error patterns on which a codec is tried, in simulation and on a board."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ....golden import gf2
from ....golden.blocks.linear import LinearCode
from ....golden.blocks.patterns import Errors, Flips, Positions, marked
from ....golden.blocks.syndromes import listed
from ....golden.errors import check_range
from ....golden.gf2 import Bits
from ....golden.noise.channels import Channel

EXHAUSTIVE_BITS = 12
_RANDOM_WORDS = 4
_BATCH_BITS = 1 << 22


@dataclass(frozen=True)
class Trials:
    """`count` trials of one kind. `of` is how many there are in all, if these are only a sample."""

    title: str
    count: int
    make: Callable[[Positions], tuple[Bits, Bits]]
    of: int | None = None

    def batches(self, width: int) -> Iterator[tuple[Bits, Bits]]:
        """Data words, and the error to add to the codeword of each."""
        step = max(1, _BATCH_BITS // width)
        for start in range(0, self.count, step):
            yield self.make(np.arange(start, min(self.count, start + step)))


def default_budget(code: LinearCode) -> int:
    return min(100_000, 20_000_000 // code.n)


def check_budget(budget: int) -> None:
    check_range("the budget", budget, 1, 10**7)


class Plan:
    """The trials for one code. One seed always gives the same ones."""

    def __init__(self, code: LinearCode, seed: int, budget: int | None = None) -> None:
        self._code, self._rng = code, np.random.default_rng(seed)
        self.budget = default_budget(code) if budget is None else budget
        check_budget(self.budget)

    def _random(self, count: int, width: int) -> Bits:
        return self._rng.integers(0, 2, (count, width), np.uint8)

    def clean(self) -> list[Trials]:
        k, n = self._code.k, self._code.n

        def unspoiled(title: str, count: int, words: Callable[[Positions], Bits]) -> Trials:
            return Trials(title, count, lambda index: (words(index), np.zeros((len(index), n), np.uint8)))

        if k <= EXHAUSTIVE_BITS:
            return [unspoiled("every data word, no error", 1 << k, lambda index: gf2.all_words(k)[index])]

        def walking(index: Positions) -> Bits:
            return marked((index // 2)[:, None], k + 1)[:, :k] ^ (index % 2)[:, None].astype(np.uint8)

        return [
            unspoiled("all-zero, all-one and walking words, no error", 2 * k + 2, walking),
            unspoiled("random words, no error", 1000, lambda index: self._random(len(index), k)),
        ]

    def single_errors(self) -> list[Trials]:
        k, n = self._code.k, self._code.n

        def on(title: str, words: int, data: Callable[[Positions], Bits]) -> Trials:
            return Trials(title, words * n, lambda index: (data(index), marked((index % n)[:, None], n)))

        if k <= EXHAUSTIVE_BITS:
            return [on("every single error on every data word", 1 << k, lambda index: gf2.all_words(k)[index // n])]
        flat = np.repeat(np.array([[0], [1]], np.uint8), k, axis=1)
        # Each error meets every walking word if the budget allows, and otherwise one of them.
        walks = k if k * n <= self.budget else 1
        return [
            on("every single error on all-zero and all-one data", 2, lambda index: flat[index // n]),
            on("every single error on walking data", walks, lambda at: marked(((at // n + at % n) % k)[:, None], k)),
            on("every single error on random data", _RANDOM_WORDS, lambda index: self._random(len(index), k)),
        ]

    def promised_errors(self) -> list[Trials]:
        """Every other class of errors that the code corrects or flags. The classes share the budget."""
        promise = self._code.promise
        classes = [each for each in (*promise.corrected, *promise.flagged) if each != Flips(promise.n, 1)]
        left, found = self.budget, []
        for done, errors in enumerate(classes):
            waiting = len(classes) - done
            count = errors.count if errors.count <= left - (waiting - 1) else max(1, left // waiting)
            found.append(self._of_class(errors, count))
            left -= count
        return found

    def _of_class(self, errors: Errors, count: int) -> Trials:
        k, n = self._code.k, self._code.n
        if count == errors.count:
            every = listed([errors], n)[1:]
            title = f"every {errors.title}"
            return Trials(title, count, lambda index: (self._random(len(index), k), marked(every[index], n)))

        def sample(index: Positions) -> tuple[Bits, Bits]:
            drawn = errors.sample(len(index), self._rng)
            return self._random(len(index), k), drawn

        return Trials(errors.plural, count, sample, errors.count)

    def beyond_the_promise(self) -> list[Trials]:
        """The flags are exact for any word at all, so try each syndrome, or a sample of them."""
        code = self._code
        checks = gf2.complement(code.data_positions, code.n)
        every = len(checks) <= EXHAUSTIVE_BITS

        def make(index: Positions) -> tuple[Bits, Bits]:
            errors = np.zeros((len(index), code.n), np.uint8)
            errors[:, checks] = gf2.all_words(len(checks))[index] if every else self._random(len(index), len(checks))
            return self._random(len(index), code.k), errors

        return [Trials("every syndrome", 1 << len(checks), make) if every else Trials("random syndromes", 2000, make)]

    def promised(self) -> list[Trials]:
        return [*self.clean(), *self.single_errors(), *self.promised_errors()]

    def noisy(self, channel: Channel, words: int) -> Trials:
        def make(index: Positions) -> tuple[Bits, Bits]:
            data = self._random(len(index), self._code.k)
            sent = self._code.encode(data)
            return data, channel.transmit(sent, self._rng) ^ sent

        return Trials(f"random words for {channel}", words, make)
