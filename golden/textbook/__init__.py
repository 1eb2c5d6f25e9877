"""This module has the functions of a first course in coding, and checkers for a student's own versions of them.

They take lists or arrays and never change them. A decoder returns the data bits as a flat array. If the word is
uncorrectable, those are the data bits as they were received.
"""

import contextlib
from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import gf2
from ..blocks.linear import LinearCode
from ..blocks.rectangular import rectangular
from ..errors import InputError, check_range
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


def _numbers(values: ArrayLike, what: str) -> NDArray[Any]:
    """Return the values as an array of whole numbers. A string is read as bits."""
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries")
    try:
        array = np.asarray(gf2.as_bits(values, what) if isinstance(values, str) else values)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.dtype.kind == "f" and not isinstance(values, np.ndarray):
        array = np.array(values, object)  # a float would round an integer of more than 53 bits
    if array.dtype.kind in "biu":  # booleans and integers
        return array
    if array.dtype.kind in "fO" and all(map(_is_whole, array.flat)):  # floats and Python objects
        return array
    raise InputError(f"{what} must hold whole numbers only")


def _is_whole(value: object) -> bool:
    return isinstance(value, int | np.integer) or (isinstance(value, float | np.floating) and value.is_integer())


def mod2(A: ArrayLike) -> NDArray[np.int64]:
    """Return a copy of `A` with every entry taken modulo 2."""
    reduced = np.asarray(_numbers(A, "the matrix") % 2).astype(np.int64)
    return reduced.view(np.matrix) if isinstance(A, np.matrix) else reduced[()]


def equal(a: ArrayLike, b: ArrayLike) -> bool:
    """Return whether two vectors or matrices have the same entries. A row, a column and a flat list count as alike."""
    first = np.squeeze(_numbers(a, "each side"))
    second = np.squeeze(_numbers(b, "each side"))
    return bool(np.array_equal(first, second))


def even_parity(seq: ArrayLike) -> bool:
    """Return whether `seq` holds an even number of ones."""
    return bool(gf2.as_row(seq, "the sequence").sum() % 2 == 0)


def rect_parity(codeword: ArrayLike, nrows: int, ncols: int) -> NDArray[np.int64]:
    """Decode a word of the rectangular parity code with `nrows` rows and `ncols` columns, and return its data.

    The word holds the data row by row, then the row parities, then the column parities.
    """
    return _data(rectangular(nrows, ncols), codeword)


def syndrome_decode(codeword: ArrayLike, n: int, k: int, G: ArrayLike) -> NDArray[np.int64]:
    """Decode a word of the (n, k) code that `G` generates, by its syndrome, and return its data."""
    return _data(_code(n, k, G), codeword)


def check_rect_parity(decoder: Callable[[list[int], int, int], Any], nrows: int = 2, ncols: int = 4) -> bool:
    """Try a student's `decoder(codeword, nrows, ncols)` on every codeword with no error, one error and two errors.

    Print the counts, or the first failure, and return whether every answer was right.
    """
    return _check(rectangular(nrows, ncols), lambda word: decoder(word.tolist(), nrows, ncols), heaviest=2)


def check_syndrome_decode(
    decoder: Callable[[Any, int, int, Any], Any], n: int = 7, k: int = 4, G: ArrayLike | None = None
) -> bool:
    """Try a student's `decoder(codeword, n, k, G)` on every codeword with no error and with one error.

    The default code is Hamming (7,4). Print the counts, or the first failure, and return whether every answer was
    right.
    """
    if G is None:
        G = [gf2.as_bits(row, "G") for row in ("1000110", "0100101", "0010011", "0001111")]
    code = _code(n, k, G)
    return _check(code, lambda word: decoder(word.astype(int), n, k, code.G.astype(int)), heaviest=1)


def _code(n: int, k: int, G: ArrayLike) -> LinearCode:
    code = LinearCode.from_generator(G)
    if (code.n, code.k) != (check_range("n", n, 1, 1 << 32), check_range("k", k, 1, 1 << 32)):
        raise InputError(f"G has {code.k} rows of {code.n} bits; an ({n},{k}) code needs {k} rows of {n}")
    return code


def _data(code: LinearCode, word: ArrayLike) -> NDArray[np.int64]:
    return code.decode(gf2.as_row(word, "the codeword")).data.astype(np.int64)


def _check(code: LinearCode, decoder: Callable[[Bits], Any], heaviest: int) -> bool:
    """Try the decoder on every codeword under every error of up to `heaviest` bits, and print how it did."""
    codewords = code.codewords()
    kinds = ("valid codewords", "single-error words", "double-error words")
    for weight, kind in enumerate(kinds[: heaviest + 1]):
        patterns = list(combinations(range(code.n), weight))
        for pattern in patterns:
            received = codewords.copy()
            received[:, list(pattern)] ^= 1
            expected = code.decode(received).data
            if failure := _first_failure(decoder, zip(received, expected, strict=True)):
                print(f"FAILED with bits {list(pattern)} flipped\n{failure}")
                return False
        print(f"{len(codewords) * len(patterns)} {kind}: all right")
    return True


def _first_failure(decoder: Callable[[Bits], Any], cases: Iterable[tuple[Bits, Bits]]) -> str:
    """Describe the first word whose data the decoder gets wrong, or return an empty string."""
    for word, expected in cases:
        try:
            answer = decoder(word)
            with contextlib.suppress(InputError):  # an answer that is no vector is wrong, and is shown
                if equal(answer, expected):
                    continue
            shown = str(np.asarray(answer).tolist())
        except Exception as error:  # whatever the student's code raises is its answer
            shown = repr(error)
        return f"  word      {word.tolist()}\n  expected  {expected.tolist()}\n  got       {shown}"
    return ""
