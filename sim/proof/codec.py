"""What an encoder and a decoder must make of one word, for all data: the data bits are variables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...golden import InputError, LinearCode, gf2
from ...golden.blocks.patterns import Errors
from ...golden.gf2 import sum_of
from ..benches.codec.claims import CORRECTED_WORDS, listed, without_the_flag
from ..results import Check, Coverage
from .algebra import Algebra
from .cases import Expected, View, require_cases
from .claims import Refuted, Undecided, Words, require
from .graph import counting

_MOST_CHECK_BITS = 24  # for trying every syndrome
_MOST_PATTERNS, _MOST_BITS = 1 << 27, 1 << 34  # of errors that are tried one by one; the bits are theirs in all
_FEW_PATTERNS = 1 << 20
_BATCH_BITS = 1 << 29  # of all the gates' values


def _require_word(view: View, logic: Algebra, what: str, inputs: Words, expected: Words) -> None:
    given = dict(zip(view.word, next(iter(inputs.values())), strict=True))
    unknowns = view.results.graph.unknowns
    results = view.results.words(logic, lambda leaf: given[leaf] if leaf in given else logic.unknown(unknowns[leaf]))
    require(logic, what, inputs, {name: bits for name, bits in expected.items() if name in results}, results)


def _codeword(code: LinearCode) -> list[int]:
    """As forms in the first K variables."""
    return [
        column << 1 | inverted for column, inverted in zip(gf2.to_ints(code.G.T), code.offset.tolist(), strict=True)
    ]


def encodes(code: LinearCode, coverage: Coverage, view: View) -> Iterator[Check]:
    logic, title = Algebra(), f"the encoder is G, for all 2^{code.k} data words"
    _require_word(view, logic, title, {"data": logic.variables(code.k)}, {"codeword": _codeword(code)})
    coverage.compared.add("codeword")
    yield Check(title, 1)


class Decoding:
    """An `exact` decoder flags every syndrome that it does not correct, and passes such a word as it came.

    Of any other, only the promise is required, and so not the data of a word that it flags.
    """

    def __init__(self, code: LinearCode, exact: bool, coverage: Coverage) -> None:
        self.code, self.exact, self.promise, self._coverage = code, exact, code.promise, coverage
        self._checks = gf2.complement(code.data_positions, code.n)
        self._for_all = f"for all 2^{code.k} data words"
        self._word = _codeword(code)
        self._rows = gf2.to_ints(code.H)
        self._recovery = None if code.recovery is None else gf2.to_ints(code.recovery.T)
        self.covers_every_word = not self.promise.corrected or len(self._checks) <= _MOST_CHECK_BITS
        if self.promise.corrected:
            self._check_count(self.promise.corrected + self.promise.flagged * (not self.covers_every_word))

    def _check_count(self, classes: Iterable[Errors]) -> None:
        if sum(errors.count for errors in classes) > (most := min(_MOST_PATTERNS, _MOST_BITS // self.code.n)):
            raise InputError(f"{self.code.name} promises more patterns than the limit of {most:,} in a proof")

    def checks(self, view: View) -> Iterator[Check]:
        promise, flagged = self.promise, sum(errors.count for errors in self.promise.flagged)
        if promise.corrected or not self.exact:
            title = f"a codeword is clean, {self._for_all}"
            self._require(view, title, [0] * self.code.n, 1, corrected=0, flagged=0)
            yield Check(title, 1)
        yield from (self._each(view, errors, corrects=True) for errors in promise.corrected)
        if self.covers_every_word and self.exact:
            yield self._every_word(view)
            return
        if not (compared := self._compared(view, corrects=False)):
            return
        if self.covers_every_word and flagged > _FEW_PATTERNS and "uncorrectable" in compared:
            with suppress(Refuted, Undecided):  # if it happens to be exact, that is the quicker way
                yield self._every_word(view)
                return
        self._check_count(promise.flagged)
        yield from (self._each(view, errors, corrects=False) for errors in promise.flagged)

    def _compared(self, view: View, *, corrects: bool) -> list[str]:
        """The results that the module has, and of which something is required for such an error."""
        return [name for name in view.results.ports if corrects or self.exact or name not in CORRECTED_WORDS]

    def _claim(self, view: View, errors: Errors, *, corrects: bool) -> str:
        """No more than the results can show."""
        compared = self._compared(view, corrects=corrects)
        if not corrects:
            return f"every {errors.title} is flagged" if "uncorrectable" in compared else without_the_flag(compared)
        if any(name in compared for name in CORRECTED_WORDS):
            return f"every {errors.title} is corrected"
        return f"{listed(compared)} alone, on every {errors.title}"

    def _data_of(self, word: Sequence[int]) -> list[int]:
        bits = [word[position] for position in self.code.data_positions]
        return bits if self._recovery is None else [sum_of(bits, column) for column in self._recovery]

    def _require(
        self, view: View, what: str, errors: Sequence[int], count: int, *, corrected: int, flagged: int, known: int = 0
    ) -> None:
        """Each bit of `errors`, like each keyword, is a set of cases. The data of `known` ones is not checked."""
        every = (1 << count) - 1
        sent = [(form & ~1, every * (form & 1)) for form in self._word]
        data = [(2 << bit, 0) for bit in range(self.code.k)]
        left = [error & flagged for error in errors]
        matters = every & ~known & (every if self.exact else ~flagged)

        def spoiled(bits: Sequence[tuple[int, int]], flips: Sequence[int], cases: int) -> Expected:
            return Expected([(form, ones ^ flip) for (form, ones), flip in zip(bits, flips, strict=True)], cases)

        def plain(bits: Iterable[int]) -> Expected:
            return Expected([(0, ones) for ones in bits], every)

        inputs = {"codeword": spoiled(sent, errors, every), "sent": Expected(data, every), "error": plain(errors)}
        expected: Mapping[str, Expected] = {
            "data": spoiled(data, self._data_of(left), matters),
            "syndrome": plain(sum_of(errors, row) for row in self._rows),
            "corrected": plain([corrected]),
            "uncorrectable": plain([flagged]),
            "repaired": spoiled(sent, left, matters),
        }
        require_cases(view, what, inputs, expected)
        self._coverage.compared.update(name for name in view.results.ports if expected[name].cases)

    def _batch_bits(self, view: View) -> int:
        return max(10, min(18, (_BATCH_BITS // (view.results.size + 8 * self.code.n)).bit_length() - 1))

    def _each(self, view: View, errors: Errors, *, corrects: bool) -> Check:
        title, count = f"{self._claim(view, errors, corrects=corrects)}, {self._for_all}", 0
        for positions in errors.positions(1 << self._batch_bits(view)):
            flips = np.zeros((self.code.n + 1, len(positions)), np.uint8)
            flips[positions, np.arange(len(positions))[:, None]] = 1
            every = (1 << len(positions)) - 1
            bits = gf2.to_ints(flips[:-1])
            self._require(view, title, bits, len(positions), corrected=every * corrects, flagged=every * (not corrects))
            count += len(positions)
        return Check(title, count)

    @cached_property
    def _correctable(self) -> gf2.Bits:
        """For each pattern of flips in the check bits, whether a correctable error has the same syndrome."""
        code, alike = self.code, np.zeros(self.code.n + 1, np.intp)
        alike[self._checks] = 1 << np.arange(len(self._checks))
        rows = gf2.to_ints(code.G[:, self._checks])
        recovered = rows if code.recovery is None else [sum_of(rows, row) for row in gf2.to_ints(code.recovery)]
        alike[list(code.data_positions)] = recovered
        table = np.zeros(1 << len(self._checks), np.uint8)
        for errors in self.promise.corrected:
            for positions in errors.positions(_FEW_PATTERNS):
                table[np.bitwise_xor.reduce(alike[positions], axis=1)] = 1
        return table

    def _every_word(self, view: View) -> Check:
        """Any word is a codeword plus some flips in the check bits. The correctable ones have been seen already."""
        if not self.promise.corrected:
            return self._detects(view)
        title = f"every syndrome is decoded as in the model, {self._for_all}{self._so_flagged()}"
        low = min(len(self._checks), self._batch_bits(view))
        every, counted, errors = (1 << (1 << low)) - 1, counting(low), [0] * self.code.n
        for high, correctable in enumerate(self._correctable.reshape(-1, 1 << low)):
            for place, position in enumerate(self._checks):
                errors[position] = counted[place] if place < low else every * (high >> place - low & 1)
            corrected = gf2.to_int(correctable)
            flagged = every ^ corrected ^ (not high)
            self._require(view, title, errors, 1 << low, corrected=corrected, flagged=flagged, known=corrected)
        return Check(title, 1 << len(self._checks))

    def _so_flagged(self) -> str:
        if not (promise := self.promise).flagged:
            return ""
        weights = " to ".join(map(str, sorted({promise.corrects + 1, promise.detects})))
        errors = " or ".join(errors.title for errors in promise.flagged)
        return f", so every {f'error of {weights} bits' if promise.by_weight else errors} is flagged"

    def _detects(self, view: View) -> Check:
        """A decoder that corrects nothing is simple enough to take the whole received word as variables."""
        logic, title = Algebra(), f"exactly the words that are not codewords are flagged, of all 2^{self.code.n}"
        word = logic.variables(self.code.n)
        plain = [bit ^ inverted for bit, inverted in zip(word, self.code.offset.tolist(), strict=True)]
        syndrome = [sum_of(plain, row) for row in self._rows]
        flags = {"corrected": [0], "uncorrectable": [logic.none_of(syndrome) ^ 1]}
        expected = {"data": self._data_of(plain), "syndrome": syndrome, **flags, "repaired": word}
        _require_word(view, logic, title, {"codeword": word}, expected)
        self._coverage.compared.update(view.results.ports)
        return Check(title, 1)
