"""The data words and error patterns on which an encoder or a decoder is tried, in simulation and on a board.

To add a trial, write a function that takes the `Plan` and returns a list of `Trials`, and name it in one of the three
lists at the end of this file. It gives only data words and errors; the golden model supplies the expected outputs.
All trials share one random generator, so a new one changes the random words of those that come after it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....golden import gf2
from ....golden.blocks.linear import LinearCode
from ....golden.blocks.patterns import Errors, Flips, Positions, marked
from ....golden.blocks.syndromes import listed
from ....golden.errors import check_range
from ....golden.gf2 import Bits
from ....golden.noise.channels import Channel

EXHAUSTIVE_BITS = 12  # up to this width, every data word or every syndrome is tried
_RANDOM_CLEAN_WORDS = 1000
_RANDOM_WORDS_PER_ERROR = 4
_RANDOM_SYNDROMES = 2000
_BATCH_BITS = 1 << 22

Batch = tuple[Bits, Bits]  # data words, and the error to add to the codeword of each: one row for each case
WordMaker = Callable[[Positions], Bits]  # from the numbers of some cases to their data words


@dataclass(frozen=True)
class Trials:
    """A group of `count` cases of one kind, which are made in batches when they are needed."""

    title: str  # for the report
    count: int
    make: Callable[[Positions], Batch]  # takes an array of case numbers, each below `count`
    of: int | None = None  # how many such cases there are in all, if these are only a sample

    def batches(self, width: int) -> Iterator[Batch]:
        """Yield all the cases, in batches of a size that suits codewords of `width` bits."""
        size = max(1, _BATCH_BITS // width)
        for start in range(0, self.count, size):
            yield self.make(np.arange(start, min(self.count, start + size)))

    def subset(self, chosen: Positions) -> "Trials":
        """Return only the cases that have the `chosen` numbers."""
        return Trials(self.title, len(chosen), lambda cases: self.make(chosen[cases]))


def default_budget(code: LinearCode) -> int:
    """Return how many multi-bit error patterns are tried unless the user says otherwise."""
    return min(100_000, 20_000_000 // code.n)


def check_budget(budget: int) -> None:
    check_range("the budget", budget, 1, 10**7)


class Plan:
    """The trials for one code. The same seed always gives the same ones."""

    def __init__(self, code: LinearCode, seed: int, budget: int | None = None) -> None:
        self.code = code
        self.rng = np.random.default_rng(seed)
        self.budget = default_budget(code) if budget is None else budget
        check_budget(self.budget)

    def random_bits(self, rows: int, width: int) -> Bits:
        return self.rng.integers(0, 2, (rows, width), np.uint8)

    def random_data(self, cases: Positions) -> Bits:
        """Return a random data word for each of the cases."""
        return self.random_bits(len(cases), self.code.k)

    def clean(self) -> list[Trials]:
        """Return the trials that have no error, which are all that an encoder gets."""
        return self._collect(CLEAN_TRIALS)

    def promised(self) -> list[Trials]:
        """Return the trials that any decoder of this code must pass."""
        return self._collect([*CLEAN_TRIALS, *ERROR_TRIALS])

    def beyond_the_promise(self) -> list[Trials]:
        """Return the trials that only our own decoder must pass, since it agrees with the model on every word."""
        return self._collect(OWN_DECODER_TRIALS)

    def _collect(self, functions: Sequence[Callable[["Plan"], list[Trials]]]) -> list[Trials]:
        return [trials for function in functions for trials in function(self)]


def without_errors(plan: Plan, title: str, count: int, make_words: WordMaker) -> Trials:
    """Return `count` cases in which a data word meets no error."""

    def make(cases: Positions) -> Batch:
        return make_words(cases), np.zeros((len(cases), plan.code.n), np.uint8)

    return Trials(title, count, make)


def _one_hot(positions: Positions, width: int) -> Bits:
    """Return a row for each position, in which only that bit is set."""
    return marked(positions[:, None], width)


def clean_words(plan: Plan) -> list[Trials]:
    """Try every data word of a small code, and walking and random words of a larger one."""
    k = plan.code.k
    if k <= EXHAUSTIVE_BITS:
        return [without_errors(plan, "every data word, no error", 1 << k, lambda cases: gf2.all_words(k)[cases])]

    def walking_words(cases: Positions) -> Bits:
        # Position k lies outside the word, so the last two cases are all zeros and all ones.
        walking_one = _one_hot(cases // 2, k + 1)[:, :k]
        is_inverted = (cases % 2)[:, None].astype(np.uint8)
        return walking_one ^ is_inverted

    return [
        without_errors(plan, "all-zero, all-one and walking words, no error", 2 * k + 2, walking_words),
        without_errors(plan, "random words, no error", _RANDOM_CLEAN_WORDS, plan.random_data),
    ]


def single_errors(plan: Plan) -> list[Trials]:
    """Flip each bit of the codeword in turn, on several kinds of data."""
    k = plan.code.k
    n = plan.code.n

    def sweeps(title: str, count: int, make_words: WordMaker) -> Trials:
        """Return `count` sweeps over the codeword. Case c belongs to sweep c // n, and flips bit c % n."""
        return Trials(title, count * n, lambda cases: (make_words(cases), _one_hot(cases % n, n)))

    if k <= EXHAUSTIVE_BITS:
        return [sweeps("every single error on every data word", 1 << k, lambda cases: gf2.all_words(k)[cases // n])]

    def zeros_then_ones(cases: Positions) -> Bits:
        return np.repeat(np.array([[0], [1]], np.uint8), k, axis=1)[cases // n]

    def walking_words(cases: Positions) -> Bits:
        return _one_hot((cases // n + cases % n) % k, k)

    # Each error meets every walking word if the budget allows, and otherwise one of them.
    walking_sweeps = k if k * n <= plan.budget else 1
    return [
        sweeps("every single error on all-zero and all-one data", 2, zeros_then_ones),
        sweeps("every single error on walking data", walking_sweeps, walking_words),
        sweeps("every single error on random data", _RANDOM_WORDS_PER_ERROR, plan.random_data),
    ]


def multi_bit_errors(plan: Plan) -> list[Trials]:
    """Try every other class of errors that the code corrects or flags. The classes share the budget."""
    promise = plan.code.promise
    single = Flips(promise.n, 1)
    classes = [errors for errors in (*promise.corrected, *promise.flagged) if errors != single]
    budget_left = plan.budget
    groups = []
    for index, errors in enumerate(classes):
        later_classes = len(classes) - index - 1
        # A class is tried in full only if that leaves at least one pattern for each later class.
        if errors.count <= budget_left - later_classes:
            count = errors.count
        else:
            count = max(1, budget_left // (later_classes + 1))
        groups.append(_errors_of_class(plan, errors, count))
        budget_left -= count
    return groups


def _errors_of_class(plan: Plan, errors: Errors, count: int) -> Trials:
    """Return `count` of these errors, each on random data: all of them, or else a random sample."""
    n = plan.code.n
    if count == errors.count:
        positions = listed([errors], n)[1:]  # the first entry stands for no error

        def in_order(cases: Positions) -> Batch:
            return plan.random_data(cases), marked(positions[cases], n)

        return Trials(f"every {errors.title}", count, in_order)

    def at_random(cases: Positions) -> Batch:
        patterns = errors.sample(len(cases), plan.rng)
        return plan.random_data(cases), patterns

    return Trials(errors.plural, count, at_random, of=errors.count)


def syndromes(plan: Plan) -> list[Trials]:
    """Try each syndrome, or a sample of them, by flipping check bits. Our flags are exact for any word at all."""
    code = plan.code
    checks = gf2.complement(code.data_positions, code.n)
    is_exhaustive = len(checks) <= EXHAUSTIVE_BITS

    def make(cases: Positions) -> Batch:
        errors = np.zeros((len(cases), code.n), np.uint8)
        if is_exhaustive:
            errors[:, checks] = gf2.all_words(len(checks))[cases]
        else:
            errors[:, checks] = plan.random_bits(len(cases), len(checks))
        return plan.random_data(cases), errors

    if is_exhaustive:
        return [Trials("every syndrome", 1 << len(checks), make)]
    return [Trials("random syndromes", _RANDOM_SYNDROMES, make)]


def noisy_words(plan: Plan, channel: Channel, count: int) -> Trials:
    """Send random words through a noisy channel. With `--channel`, this takes the place of all other trials."""

    def make(cases: Positions) -> Batch:
        data = plan.random_data(cases)
        sent = plan.code.encode(data)
        received = channel.transmit(sent, plan.rng)
        return data, received ^ sent

    return Trials(f"random words for {channel}", count, make)


# These have no errors. Encoders and decoders both get them.
CLEAN_TRIALS = [
    clean_words,
]
# Every decoder gets these.
ERROR_TRIALS = [
    single_errors,
    multi_bit_errors,
]
# These go beyond what the code promises, so somebody else's decoder does not get them.
OWN_DECODER_TRIALS = [
    syndromes,
]
