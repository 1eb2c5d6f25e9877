"""Work out which code somebody else's encoder or decoder is for, from its outputs.

An encoder of a linear code is fixed by its outputs for the zero word and for each word with a single one. Those give
its generator matrix, which is compared with that of every named code of the same size. A decoder shows no matrix, so it
is tried on the codewords of each such code in turn.
"""

import contextlib
import random
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import xor
from typing import NamedTuple

import numpy as np

from ....golden import InputError, LinearCode, gf2
from ....golden.blocks.presets import preset_sources
from ....golden.gf2 import Bits
from ....golden.reading.names import block_code
from ...wrapping.job import Trace
from .probing import responses
from .trials import EXHAUSTIVE_BITS

_RANDOM_WORDS = 2000  # on which an encoder's linearity is tried
_CLEAN_WORDS = 32  # of each code, on which a decoder is tried
_MAX_CHECK_BITS_SEARCHED = 128


@dataclass(frozen=True)
class MeasuredEncoder:
    """The map `codeword = data G + offset` that fits an encoder on the zero word and each word with a single one."""

    G: Bits
    offset: Bits
    words_tried: int  # on how many different words the encoder was then compared with that map
    nonlinearity: str = ""  # describes a word on which they differ, if there is one


class _Deviation(NamedTuple):
    """A data word on which an encoder differs from its linear map."""

    data: int
    actual: int | None  # None if the output has an X or a Z
    linear: int


def measure_encoder(k: int, n: int, latency: int, ports: Collection[str], trace: Trace) -> MeasuredEncoder:
    """Recover an encoder's matrix, and try whether its outputs for other words follow from that."""
    basis = [0, *(1 << bit for bit in range(k))]
    if k <= EXHAUSTIVE_BITS:
        others = list(reversed(range(1 << k)))
    else:
        rng = random.Random(0)
        all_ones = (1 << k) - 1
        others = [all_ones ^ word for word in basis] + [rng.getrandbits(k) for _ in range(_RANDOM_WORDS)]
    words = basis + others
    codewords = [outputs["codeword"] for outputs in responses("data", words, latency, ports, trace)]

    basis_codewords = gf2.from_ints([codeword or 0 for codeword in codewords[: len(basis)]], n)
    offset = basis_codewords[0]
    generator = basis_codewords[1:] ^ offset
    packed_words = gf2.pack(gf2.from_ints(words, k))
    predicted = gf2.unpack(gf2.Product(generator).packed(packed_words), n) ^ offset
    cases = zip(words, codewords, gf2.to_ints(predicted), strict=True)
    deviations = [_Deviation(data, actual, linear) for data, actual, linear in cases if actual != linear]
    return MeasuredEncoder(generator, offset, len(set(words)), _describe_simplest(deviations))


def _describe_simplest(deviations: list[_Deviation]) -> str:
    """Describe an unknown output if there is one, and prefer the data word that has the fewest ones."""
    if not deviations:
        return ""
    data, actual, linear = min(deviations, key=lambda case: (case.actual is not None, case.data.bit_count()))
    if actual is None:
        return f"data 0x{data:X} gives an output that is neither 0 nor 1"
    return f"data 0x{data:X} gives 0x{actual:X}, where its bits one at a time add up to 0x{linear:X}"


def _plain_and_extended(name: str) -> tuple[str, str]:
    return name, f"{name},extended"


def _candidate_names(n: int, k: int) -> Iterator[str]:
    """Yield every name of a code that could have this size, the plainest first. Not all of them are valid."""
    checks = n - k
    if checks == 1:
        yield f"parity:{k}"
    if k == 1:
        yield f"repetition:{n}"
    if checks <= k.bit_length() + 2:
        yield from _plain_and_extended(f"hamming:{k}")
        yield from _plain_and_extended(f"hamming:{k},positional")
        yield from (f"secded:{k}", f"secded:{k},inverted", f"litex:{k}")
    for rows in range(1, k + 1):
        if k % rows == 0 and rows + k // rows == checks:
            yield f"rect:{rows}x{k // rows}"
    if checks <= _MAX_CHECK_BITS_SEARCHED:
        rough_t = checks // n.bit_length()  # a BCH code needs about log2(n) check bits for each error
        for t in range(max(2, rough_t - 1), rough_t + 3):
            yield from _plain_and_extended(f"bch:{k}" if t == 2 else f"bch:{k},t={t}")
        for symbol in range(2, 9):
            if k % symbol == 0 and n % symbol == 0 and 2 <= checks // symbol <= 5:
                yield from _plain_and_extended(f"chipkill:{k},x{symbol}")
        if checks > k.bit_length():
            yield f"daec:{k}"
    yield from preset_sources()


def named_codes(n: int, k: int) -> Iterator[LinearCode]:
    """Yield every code of this size that has a name, the plainest first."""
    for name in _candidate_names(n, k):
        with contextlib.suppress(InputError):
            code = block_code(name)
            if (code.n, code.k) == (n, k):
                yield code


def invert_option(offset: Bits) -> str:
    """Return the option that inverts these bits of a named code. It is empty if there are none."""
    return f",invert={gf2.to_int(offset):#x}" if offset.any() else ""


def _codes_with_generator(generator: Bits) -> list[LinearCode]:
    """Return the named codes that have this matrix, or else the cyclic code that has it."""
    k, n = generator.shape
    codes = [code for code in named_codes(n, k) if np.array_equal(code.G, generator)]
    if codes:
        return codes
    polynomial = gf2.to_text(generator[-1, k - 1 :])  # the last row of a cyclic code's G is its polynomial
    with contextlib.suppress(InputError):
        cyclic = block_code(f"cyclic:{polynomial},{k}")
        if np.array_equal(cyclic.G, generator):
            return [cyclic]
    return []


def _name_with_offset(code: LinearCode, offset: Bits) -> str:
    """Return the code's name, with the option that gives it this offset."""
    inverted = code.offset ^ offset
    check_positions = gf2.complement(code.data_positions, code.n)
    if np.flatnonzero(inverted).tolist() == check_positions:
        return f"{code.name},odd"
    return code.name + invert_option(inverted)


def names_of(generator: Bits, offset: Bits) -> list[str]:
    """Return the names of the codes that have exactly this matrix and offset, the plainest first."""
    codes = _codes_with_generator(generator)
    exact = [code.name for code in codes if np.array_equal(code.offset, offset)]
    if exact:
        return exact
    uninverted = [code for code in codes if not code.offset.any()]
    return [_name_with_offset(code, offset) for code in uninverted or codes]


def permuted_name(generator: Bits) -> str | None:
    """Return the name of a code that has the same codeword bits in another order, if there is one."""
    k, n = generator.shape
    columns = sorted(gf2.to_ints(generator.T))
    for code in named_codes(n, k):
        if sorted(gf2.to_ints(code.G.T)) == columns:
            return code.name
    return None


def lightest_codeword(code: LinearCode) -> list[int] | None:
    """Return the fewest bits whose flips turn one codeword into another, or None if that takes more than four.

    The columns of H at those bits add up to zero. So the search looks for two halves that have the same syndrome.
    """
    if code.distance > 4:
        return None
    columns = gf2.to_ints(code.H.T)
    smaller_half = code.distance // 2
    larger_half = code.distance - smaller_half
    smaller_halves: dict[int, tuple[int, ...]] = {}  # by their syndrome
    for size in sorted({smaller_half, larger_half}):
        for bits in combinations(range(code.n), size):
            syndrome = reduce(xor, (columns[bit] for bit in bits), 0)
            if syndrome in smaller_halves:
                return sorted({*bits, *smaller_halves[syndrome]})
            if size == smaller_half:
                smaller_halves[syndrome] = bits
    return None


def other_encoder(code: LinearCode, latency: int, ports: Collection[str], trace: Trace) -> list[str]:
    """Return a note on which code the module encodes, if it is linear and that is not `code`."""
    measured = measure_encoder(code.k, code.n, latency, ports, trace)
    is_this_code = np.array_equal(measured.G, code.G) and np.array_equal(measured.offset, code.offset)
    if measured.nonlinearity or is_this_code:
        return []
    if names := names_of(measured.G, measured.offset):
        return [f"It is an encoder of another code: {', which is also '.join(names)}."]
    if name := permuted_name(measured.G):
        return [f"It is an encoder of {name} with its bits in another order; `eccforge identify` gives its matrix."]
    rows = np.flatnonzero((measured.G != code.G).any(axis=1)).tolist()
    where = f"data bit {rows[0]}" if len(rows) == 1 else f"{len(rows)} data bits"
    return [f"It is linear, with a G that differs for {where} and has no name; `eccforge identify` gives its matrix."]


class _DecoderCase(NamedTuple):
    """A received word, and the outputs that a decoder of one particular code gives for it."""

    word: int
    expected: dict[str, int]

    def fits(self, outputs: dict[str, int | None]) -> bool:
        """Return whether the outputs are as expected, as far as the module has them."""
        return all(outputs[name] == value for name, value in self.expected.items() if name in outputs)


def _decoder_cases(code: LinearCode, rng: np.random.Generator) -> list[_DecoderCase]:
    """Return a word with each single error, if the code corrects those, and then some clean words."""
    count = code.n + _CLEAN_WORDS
    data = rng.integers(0, 2, (count, code.k), np.uint8)
    errors = np.zeros((count, code.n), np.uint8)
    if code.promise.corrected:
        np.fill_diagonal(errors, 1)
    received = code.encode(data) ^ errors
    return [
        _DecoderCase(word, {"data": sent, "corrected": int(error.any()), "uncorrectable": 0})
        for word, sent, error in zip(gf2.to_ints(received), gf2.to_ints(data), errors, strict=True)
    ]


def other_decoder(code: LinearCode, latency: int, ports: Collection[str], trace: Trace) -> list[str]:
    """Return a note on which code the module decodes, if that is a named one and not `code`.

    Each named code of this size is tried, as it is and with odd parity.
    """
    named = list(named_codes(code.n, code.k))
    with_odd_parity = [block_code(f"{other.name},odd") for other in named if not other.offset.any()]
    candidates = [code, *named, *with_odd_parity]
    rng = np.random.default_rng(0)
    cases = [case for candidate in candidates for case in _decoder_cases(candidate, rng)]
    record = responses("codeword", [case.word for case in cases], latency, ports, trace)

    case_fits = [case.fits(outputs) for case, outputs in zip(cases, record, strict=True)]
    candidate_fits = np.asarray(np.reshape(case_fits, (len(candidates), -1)).all(axis=1))
    is_this_code = candidate_fits[0]
    shows_corrections = "data" in ports or "corrected" in ports
    names = [candidate.name for candidate, fits in zip(candidates, candidate_fits, strict=True) if fits]
    if is_this_code or not names or not shows_corrections:
        return []
    return [f"On clean words and single errors it is a decoder of another code: {', or '.join(names)}."]
