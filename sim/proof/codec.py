"""The specification of an encoder and a decoder: what each must make of one word, for all data.

These claims are combinational. They are made of a `Datapath`, from which `pipelines` has unrolled any registers. The
data bits are variables, so one miter against the code's matrices covers all 2^K data words.

- An encoder takes one miter, against G.
- A decoder is given a codeword plus an error. The error patterns that the code promises to correct or flag are
  enumerated, and `cases` checks them in batches.
- Every word of N bits is exactly one codeword plus some flips in the check bits. So the 2^(N-K) patterns of such flips,
  each for all data, cover every input that a decoder can have.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...golden import InputError, LinearCode, gf2
from ...golden.blocks.patterns import Errors
from ..benches.codec.claims import CORRECTED_WORDS, and_list, without_the_flag
from ..results import Check, Coverage
from .algebra import Algebra
from .cases import BatchWord, Datapath, Value, in_all_cases, require_cases
from .claims import Refuted, Undecided, Words, require
from .graph import truth_table_inputs

_MOST_CHECK_BITS = 24  # for trying every syndrome
_MOST_PATTERNS = 1 << 27  # of errors that are enumerated
_MOST_PATTERN_BITS = 1 << 34  # in all of those patterns together
_FEW_PATTERNS = 1 << 20
_BATCH_BITS = 1 << 29  # in the values of all the gates, for one batch


def _require_results(datapath: Datapath, algebra: Algebra, what: str, inputs: Words, expected: Words) -> None:
    """Drive the datapath with the first of `inputs`, and require each expected result that it has."""
    word = next(iter(inputs.values()))
    forms = dict(zip(datapath.word, word, strict=True))
    unknowns = datapath.results.graph.unknowns

    def leaf_value(leaf: int) -> int:
        return forms[leaf] if leaf in forms else algebra.unknown(unknowns[leaf])

    results = datapath.results.run_ports(algebra, leaf_value)
    compared = {name: bits for name, bits in expected.items() if name in results}
    require(algebra, what, inputs, compared, results)


def _codeword_forms(code: LinearCode) -> list[int]:
    """Return the bits of a codeword as forms in the first K variables, which are the data."""
    columns = gf2.to_ints(code.G.T)
    return [(column << 1) | inverted for column, inverted in zip(columns, code.offset.tolist(), strict=True)]


def encoder_checks(code: LinearCode, coverage: Coverage, datapath: Datapath) -> Iterator[Check]:
    """Prove that the datapath is the code's encoder."""
    algebra = Algebra()
    title = f"the encoder is G, for all 2^{code.k} data words"
    data = algebra.variables(code.k)
    _require_results(datapath, algebra, title, {"data": data}, {"codeword": _codeword_forms(code)})
    coverage.compared.add("codeword")
    yield Check(title, 1)


def _flipped(bits: Sequence[Value], flips: Sequence[int]) -> list[Value]:
    """Return the bits, each inverted in a set of cases."""
    return [(form, inverted ^ cases) for (form, inverted), cases in zip(bits, flips, strict=True)]


def _free_of_data(bits: Iterable[int]) -> list[Value]:
    """Return values that do not depend on the data. Each is 1 in a set of cases."""
    return [(0, cases) for cases in bits]


class DecoderClaims:
    """The claims about a decoder.

    An `exact` decoder must match the model on every input: it flags every syndrome that it does not correct, and passes
    such a word on as it came. Any other must only keep the code's promise, so the data of a flagged word is free.
    """

    def __init__(self, code: LinearCode, exact: bool, coverage: Coverage) -> None:
        self.code = code
        self.exact = exact
        self.promise = code.promise
        self._coverage = coverage
        self._check_positions = gf2.complement(code.data_positions, code.n)
        self._for_all = f"for all 2^{code.k} data words"
        self._codeword = _codeword_forms(code)
        self._h_rows = gf2.to_ints(code.H)
        self._recovery = None if code.recovery is None else gf2.to_ints(code.recovery.T)
        self.covers_every_word = not self.promise.corrected or len(self._check_positions) <= _MOST_CHECK_BITS
        if self.promise.corrected:
            enumerated = list(self.promise.corrected)
            if not self.covers_every_word:
                enumerated += self.promise.flagged
            self._refuse_too_many(enumerated)

    def _refuse_too_many(self, classes: Iterable[Errors]) -> None:
        most = min(_MOST_PATTERNS, _MOST_PATTERN_BITS // self.code.n)
        if sum(errors.count for errors in classes) > most:
            raise InputError(f"{self.code.name} promises more patterns than the limit of {most:,} in a proof")

    def checks(self, datapath: Datapath) -> Iterator[Check]:
        """Prove the claims of a datapath, and yield a check for each."""
        if self.promise.corrected or not self.exact:
            title = f"a codeword is clean, {self._for_all}"
            self._require_batch(datapath, title, [0] * self.code.n, 1, corrected=0, flagged=0)
            yield Check(title, 1)
        for errors in self.promise.corrected:
            yield self._check_error_class(datapath, errors, corrects=True)
        if self.covers_every_word and self.exact:
            yield self._check_every_word(datapath)
        else:
            yield from self._check_flagged_errors(datapath)

    def _check_flagged_errors(self, datapath: Datapath) -> Iterator[Check]:
        compared = self._compared_results(datapath, corrects=False)
        if not compared:
            return
        pattern_count = sum(errors.count for errors in self.promise.flagged)
        if self.covers_every_word and pattern_count > _FEW_PATTERNS and "uncorrectable" in compared:
            with suppress(Refuted, Undecided):  # if the decoder happens to be exact, this is the quicker way
                yield self._check_every_word(datapath)
                return
        self._refuse_too_many(self.promise.flagged)
        for errors in self.promise.flagged:
            yield self._check_error_class(datapath, errors, corrects=False)

    def _compared_results(self, datapath: Datapath, *, corrects: bool) -> list[str]:
        """Return the module's results of which something is required when an error is corrected, or flagged."""
        if corrects or self.exact:
            return list(datapath.results.ports)
        return [name for name in datapath.results.ports if name not in CORRECTED_WORDS]

    def _claim(self, datapath: Datapath, errors: Errors, *, corrects: bool) -> str:
        """Word the claim about a class of errors, so that it says no more than the module's results can show."""
        compared = self._compared_results(datapath, corrects=corrects)
        if not corrects:
            return f"every {errors.title} is flagged" if "uncorrectable" in compared else without_the_flag(compared)
        if any(name in compared for name in CORRECTED_WORDS):
            return f"every {errors.title} is corrected"
        return f"{and_list(compared)} alone, on every {errors.title}"

    def _data_of(self, word: Sequence[int]) -> list[int]:
        """Return the data that a word carries, with no correction. Its bits may be forms, or sets of cases."""
        bits = [word[position] for position in self.code.data_positions]
        if self._recovery is None:
            return bits
        return [gf2.sum_of(bits, column) for column in self._recovery]

    def _syndrome_of(self, word: Sequence[int]) -> list[int]:
        return [gf2.sum_of(word, row) for row in self._h_rows]

    def _require_batch(
        self,
        datapath: Datapath,
        what: str,
        errors: Sequence[int],
        count: int,
        *,
        corrected: int,
        flagged: int,
        data_unchecked: int = 0,
    ) -> None:
        """Require the right results for a batch of `count` error patterns.

        `errors` has, for each bit of the word, the set of cases in which it is flipped. Each keyword is a set of cases
        too: those to be corrected, those to be flagged, and those in which `data` and `repaired` are not compared.
        """
        all_cases = (1 << count) - 1
        codeword = [in_all_cases(form, all_cases) for form in self._codeword]
        data = [(2 << bit, 0) for bit in range(self.code.k)]  # the first K variables
        errors_left_in = [cases & flagged for cases in errors]
        data_cases = all_cases & ~data_unchecked
        if not self.exact:
            data_cases &= ~flagged
        inputs = {
            "codeword": BatchWord(_flipped(codeword, errors), all_cases),
            "sent": BatchWord(data, all_cases),
            "error": BatchWord(_free_of_data(errors), all_cases),
        }
        expected = {
            "data": BatchWord(_flipped(data, self._data_of(errors_left_in)), data_cases),
            "syndrome": BatchWord(_free_of_data(self._syndrome_of(errors)), all_cases),
            "corrected": BatchWord(_free_of_data([corrected]), all_cases),
            "uncorrectable": BatchWord(_free_of_data([flagged]), all_cases),
            "repaired": BatchWord(_flipped(codeword, errors_left_in), data_cases),
        }
        require_cases(datapath, what, inputs, expected)
        self._coverage.compared.update(name for name in datapath.results.ports if expected[name].cases)

    def _log2_batch_size(self, datapath: Datapath) -> int:
        cases_that_fit = _BATCH_BITS // (datapath.results.size + 8 * self.code.n)
        return max(10, min(18, cases_that_fit.bit_length() - 1))

    def _check_error_class(self, datapath: Datapath, errors: Errors, *, corrects: bool) -> Check:
        """Prove that every error of a class is corrected, or that every one is flagged."""
        title = f"{self._claim(datapath, errors, corrects=corrects)}, {self._for_all}"
        total = 0
        for positions in errors.positions(1 << self._log2_batch_size(datapath)):
            count = len(positions)
            # A row for each bit and a column for each case. The spare row takes the padding of shorter patterns.
            flips = np.zeros((self.code.n + 1, count), np.uint8)
            flips[positions, np.arange(count)[:, None]] = 1
            all_cases = (1 << count) - 1
            corrected = all_cases if corrects else 0
            flagged = 0 if corrects else all_cases
            self._require_batch(datapath, title, gf2.to_ints(flips[:-1]), count, corrected=corrected, flagged=flagged)
            total += count
        return Check(title, total)

    @cached_property
    def _correctable(self) -> gf2.Bits:
        """For each pattern of flips in the check bits, whether a correctable error has the same syndrome."""
        code = self.code
        check_bits = len(self._check_positions)
        # For each position, the flips in the check bits that have its syndrome. The spare one is for padding.
        equivalent_flips = np.zeros(code.n + 1, np.intp)
        equivalent_flips[self._check_positions] = 1 << np.arange(check_bits)
        rows = gf2.to_ints(code.G[:, self._check_positions])
        if code.recovery is not None:
            rows = [gf2.sum_of(rows, chosen) for chosen in gf2.to_ints(code.recovery)]
        equivalent_flips[list(code.data_positions)] = rows
        table = np.zeros(1 << check_bits, np.uint8)
        for errors in self.promise.corrected:
            for positions in errors.positions(_FEW_PATTERNS):
                table[np.bitwise_xor.reduce(equivalent_flips[positions], axis=1)] = 1
        return table

    def _check_every_word(self, datapath: Datapath) -> Check:
        """Prove the results for every input, as a codeword plus each pattern of flips in the check bits.

        A word with a correctable syndrome is also a codeword plus a correctable error, so its data is already proved.
        """
        if not self.promise.corrected:
            return self._check_detection(datapath)
        title = f"every syndrome is decoded as in the model, {self._for_all}{self._flagged_clause()}"
        # The low check bits take all their values within a batch, and the others spell the batch's number.
        low_bits = min(len(self._check_positions), self._log2_batch_size(datapath))
        count = 1 << low_bits
        all_cases = (1 << count) - 1
        errors = [0] * self.code.n
        for position, cases in zip(self._check_positions[:low_bits], truth_table_inputs(low_bits), strict=True):
            errors[position] = cases
        for batch, correctable in enumerate(self._correctable.reshape(-1, count)):
            for place, position in enumerate(self._check_positions[low_bits:]):
                errors[position] = all_cases if (batch >> place) & 1 else 0
            clean = 1 if batch == 0 else 0  # the very first case has no flips
            corrected = gf2.to_int(correctable)
            flagged = all_cases ^ corrected ^ clean
            self._require_batch(
                datapath, title, errors, count, corrected=corrected, flagged=flagged, data_unchecked=corrected
            )
        return Check(title, 1 << len(self._check_positions))

    def _flagged_clause(self) -> str:
        """Return the end of a title, which says what errors the code promises to flag."""
        promise = self.promise
        if not promise.flagged:
            return ""
        if promise.by_weight:
            weights = " to ".join(map(str, sorted({promise.corrects + 1, promise.detects})))
            return f", so every error of {weights} bits is flagged"
        titles = " or ".join(errors.title for errors in promise.flagged)
        return f", so every {titles} is flagged"

    def _check_detection(self, datapath: Datapath) -> Check:
        """Prove a decoder that corrects nothing. It is simple enough for one miter, with all N bits as variables."""
        algebra = Algebra()
        title = f"exactly the words that are not codewords are flagged, of all 2^{self.code.n}"
        word = algebra.variables(self.code.n)
        without_offset = [bit ^ inverted for bit, inverted in zip(word, self.code.offset.tolist(), strict=True)]
        syndrome = self._syndrome_of(without_offset)
        expected = {
            "data": self._data_of(without_offset),
            "syndrome": syndrome,
            "corrected": [0],
            "uncorrectable": [algebra.none_of(syndrome) ^ 1],
            "repaired": word,
        }
        _require_results(datapath, algebra, title, {"codeword": word}, expected)
        self._coverage.compared.update(datapath.results.ports)
        return Check(title, 1)
