"""The functions of a first course in coding, and checkers for a student's own versions.

They take lists or arrays and never change them. Decoders return the data bits as a flat array: the raw ones
when the word is uncorrectable.
"""

from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import gf2
from ..blocks.linear import LinearCode
from ..blocks.rectangular import rectangular
from ..errors import InputError
from ..gf2 import Bits

__all__ = [
    "check_rect_parity",
    "check_syndrome_decode",
    "equal",
    "even_parity",
    "mod2",
    "rect_parity",
    "syndrome_decode",
]


def mod2(A: ArrayLike) -> NDArray[np.int64]:
    """A copy of `A` with every entry taken modulo 2."""
    reduced: NDArray[np.int64] = np.mod(np.asanyarray(A), 2).astype(np.int64)
    return reduced


def equal(a: ArrayLike, b: ArrayLike) -> bool:
    """Whether two vectors or matrices have the same entries. A row, a column and a flat list count as alike."""
    return bool(np.array_equal(np.squeeze(np.asarray(a)), np.squeeze(np.asarray(b))))


def even_parity(seq: ArrayLike) -> bool:
    """Whether `seq` holds an even number of ones."""
    return bool(gf2.as_bits(seq, "the sequence").sum() % 2 == 0)


def rect_parity(codeword: ArrayLike, nrows: int, ncols: int) -> NDArray[np.int64]:
    """The data of a word laid out as data row by row, row parities, column parities."""
    return _data(rectangular(nrows, ncols), codeword)


def syndrome_decode(codeword: ArrayLike, n: int, k: int, G: ArrayLike) -> NDArray[np.int64]:
    """The data of a word of the (n, k) code that `G` generates."""
    return _data(_code(n, k, G), codeword)


def check_rect_parity(decoder: Callable[[list[int], int, int], Any], nrows: int = 2, ncols: int = 4) -> bool:
    """Try `decoder(codeword, nrows, ncols)` on every codeword with no error, one error and two errors.

    Prints the counts, or the first failure, and returns whether all was right.
    """
    return _check(rectangular(nrows, ncols), lambda word: decoder(word.tolist(), nrows, ncols), heaviest=2)


def check_syndrome_decode(
    decoder: Callable[[Any, int, int, Any], Any], n: int = 7, k: int = 4, G: ArrayLike | None = None
) -> bool:
    """Try `decoder(codeword, n, k, G)` on every codeword with no error and with one; by default for Hamming (7,4).

    Prints the counts, or the first failure, and returns whether all was right.
    """
    if G is None:
        G = [gf2.as_bits(row, "G") for row in ("1000110", "0100101", "0010011", "0001111")]
    code = _code(n, k, G)
    return _check(code, lambda word: decoder(word.astype(int), n, k, code.G.astype(int)), heaviest=1)


def _code(n: int, k: int, G: ArrayLike) -> LinearCode:
    code = LinearCode.from_generator(G)
    if (code.n, code.k) != (n, k):
        raise InputError(f"G has {code.k} rows of {code.n} bits; an ({n},{k}) code needs {k} rows of {n}")
    return code


def _data(code: LinearCode, word: ArrayLike) -> NDArray[np.int64]:
    return code.decode(gf2.as_bits(word, "the codeword").reshape(-1)).data.astype(np.int64)


def _check(code: LinearCode, decoder: Callable[[Bits], Any], heaviest: int) -> bool:
    codewords = code.codewords()
    kinds = ("valid codewords", "single-error words", "double-error words")
    for weight, kind in enumerate(kinds[: heaviest + 1]):
        patterns = list(combinations(range(code.n), weight))
        for pattern in patterns:
            received = codewords.copy()
            received[:, list(pattern)] ^= 1
            if failure := _first_failure(decoder, zip(received, code.decode(received).data, strict=True)):
                print(f"FAILED with bits {list(pattern)} flipped\n{failure}")
                return False
        print(f"{len(codewords) * len(patterns)} {kind}: all right")
    return True


def _first_failure(decoder: Callable[[Bits], Any], cases: Iterable[tuple[Bits, Bits]]) -> str:
    for word, expected in cases:
        try:
            answer = decoder(word)
            if equal(answer, expected):
                continue
            shown = str(np.asarray(answer).tolist())
        except Exception as error:  # whatever the student's code raises is its answer
            shown = repr(error)
        return f"  word      {word.tolist()}\n  expected  {expected.tolist()}\n  got       {shown}"
    return ""
