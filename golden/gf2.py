"""Vectors and matrices over GF(2), held as arrays of 0 and 1. Index i is bit i of an integer."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Bits = NDArray[np.uint8]

_KEPT_TABLE_BYTES = 1 << 23
_CACHED_TABLE_BYTES = 1 << 19  # larger tables fall out of the processor's cache


def as_bits(values: ArrayLike, what: str, length: int | None = None) -> Bits:
    """Check that `values` holds only 0 and 1, with `length` of them on the last axis. It may not copy."""
    if isinstance(values, str):
        values = [int(digit) if digit in "01" else 2 for digit in values if not digit.isspace()]
    elif hasattr(values, "__index__") and not isinstance(values, np.ndarray):
        width = "width" if length is None else length
        raise InputError(f"{what} must be a list or array of 0 and 1; from_integer(value, {width}) makes one")
    elif hasattr(values, "mask") and np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries; each bit must be 0 or 1")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.ndim == 0 or array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be a list or array of 0 and 1")
    if length is not None and array.shape[-1] != length:
        raise InputError(f"{what} has {array.shape[-1]} bits; {length} were expected")
    if not _holds_only_bits(array):
        raise InputError(f"{what} holds a value other than 0 or 1")
    return array.astype(np.uint8, copy=False)


def _holds_only_bits(array: NDArray[Any]) -> bool:
    if not array.size or array.dtype.kind == "b":
        return True
    if array.dtype.kind in "iu" and array.dtype.isnative:
        # Seen as unsigned, a negative number is large, so one pass finds values on both sides.
        return bool(array.view(f"u{array.itemsize}").max() <= 1)
    return bool(np.isin(array, (0, 1)).all())


def as_row(values: ArrayLike, what: str, length: int | None = None) -> Bits:
    """Like `as_bits`, for one word, which may be held as a row or a column of a matrix. A batch is refused."""
    bits = as_bits(values, what)
    if bits.size not in bits.shape:
        raise InputError(f"{what} must be one row of bits; its shape is {bits.shape}")
    return as_bits(bits.reshape(-1), what, length)


def as_matrix(values: ArrayLike, what: str) -> Bits:
    matrix = as_bits(values, what)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{what} must be a matrix with rows and columns; its shape is {matrix.shape}")
    return matrix


def pack(bits: Bits) -> Bits:
    """Eight bits to a byte along the last axis."""
    if bits.shape[-1] % 8 == 0 and bits.flags.c_contiguous:  # one long row is several times quicker
        return np.packbits(bits.reshape(-1), bitorder="little").reshape(*bits.shape[:-1], bits.shape[-1] // 8)
    return np.packbits(bits, axis=-1, bitorder="little")


def unpack(packed: NDArray[Any], width: int) -> Bits:
    """The first `width` bits of each row."""
    rows = np.ascontiguousarray(packed).view(np.uint8)
    bits = np.unpackbits(rows.reshape(-1), bitorder="little").reshape(len(rows), 8 * rows.shape[1])
    return np.ascontiguousarray(bits[:, :width])


def to_int(bits: ArrayLike) -> int:
    return int.from_bytes(pack(np.asarray(bits, np.uint8)).tobytes(), "little")


def to_ints(matrix: Bits) -> list[int]:
    """Each row as an integer."""
    return [int.from_bytes(row.tobytes(), "little") for row in pack(matrix)]


def from_ints(values: Iterable[int], width: int) -> Bits:
    """One row of `width` bits for each integer."""
    size = width // 8 + 1
    raw = b"".join(int(value).to_bytes(size, "little") for value in values)
    return unpack(np.frombuffer(raw, np.uint8).reshape(-1, size), width)


def from_int(value: int, width: int) -> Bits:
    row: Bits = from_ints([value], width)[0]
    return row


def to_text(bits: ArrayLike) -> str:
    """A bit string, index 0 first."""
    return (np.asarray(bits, np.uint8) + ord("0")).tobytes().decode()


def all_words(width: int) -> Bits:
    """Every word of `width` bits, in the order of their integers."""
    return unpack(np.arange(1 << width, dtype="<u4")[:, None], width)


def transposed(matrix: Bits) -> Bits:
    """A contiguous transpose, made in strips that stay in the processor's cache."""
    result = np.empty(matrix.shape[::-1], np.uint8)
    for start in range(0, len(matrix), 64):
        result[:, start : start + 64] = matrix[start : start + 64].T
    return result


def row_reduce(matrix: Bits) -> tuple[Bits, list[int]]:
    """The reduced row echelon form without its zero rows, and the pivot column of each row.

    This clears a column of all rows at once, which for a large dense matrix is much quicker than a `Span`.
    """
    rows = np.array(pack(matrix), order="C")
    pivots: list[int] = []
    for column in range(matrix.shape[1]):
        done = len(pivots)
        byte, bit = divmod(column, 8)
        with_bit = np.flatnonzero(rows[:, byte] & (1 << bit))
        if len(with_bit) and with_bit[-1] >= done:
            # The first row that is not yet a pivot clears this column in all the rows, and moves up to its place.
            chosen = with_bit[np.searchsorted(with_bit, done)]
            pivot = rows[chosen].copy()
            rows[with_bit, byte:] ^= pivot[byte:]
            rows[chosen], rows[done] = rows[done], pivot
            pivots.append(column)
            if len(pivots) == len(rows):
                break
    return unpack(rows[: len(pivots)], matrix.shape[1]), pivots


def rank(matrix: ArrayLike) -> int:
    """How many rows are independent over GF(2)."""
    return len(row_reduce(as_matrix(matrix, "the matrix"))[1])


class Span:
    """All the sums of some vectors, each held as an integer. This is Gaussian elimination, one vector at a time.

    The basis is in echelon form: no two of its vectors have the same highest bit. A vector may come with a label,
    such as `1 << index`. Labels are summed along with their vectors, so they tell which vectors make up a sum.
    """

    def __init__(self) -> None:
        self._by_length: dict[int, tuple[int, int]] = {}  # each basis vector and its label, by its bit_length

    @property
    def rank(self) -> int:
        return len(self._by_length)

    @property
    def basis(self) -> list[int]:
        """The basis vectors, in the order of their highest bits."""
        return sorted(vector for vector, _ in self._by_length.values())

    def copy(self) -> "Span":
        twin = Span()
        twin._by_length = self._by_length.copy()
        return twin

    def reduce(self, vector: int) -> tuple[int, int]:
        """Subtract basis vectors for as long as one cancels the highest bit.

        Return the remainder, which is 0 if the vector is in the span, and the sum of the labels of those subtracted.
        """
        label = 0
        while pivot := self._by_length.get(vector.bit_length()):
            vector ^= pivot[0]
            label ^= pivot[1]
        return vector, label

    def add(self, vector: int, label: int = 0) -> bool:
        """Take a vector in, and return whether it was independent of those before it."""
        remainder, subtracted = self.reduce(vector)
        if remainder:
            self._by_length[remainder.bit_length()] = remainder, label ^ subtracted
        return bool(remainder)


def solve(columns: Sequence[int], target: int) -> tuple[int | None, list[int]]:
    """Return a choice of columns whose sum is the target, or None; and a basis of the choices whose sum is 0.

    Bit i of a choice says whether it takes column i.
    """
    span = Span()
    null_space = []
    for index, column in enumerate(columns):
        remainder, choice = span.reduce(column)
        choice ^= 1 << index
        if not span.add(remainder, choice):
            null_space.append(choice)
    remainder, choice = span.reduce(target)
    return None if remainder else choice, null_space


def reduced_basis(reduced: Sequence[int], more: Iterable[int]) -> list[int]:
    """Extend a basis in reduced echelon form with more vectors.

    Unlike that of a `Span`, this basis is the same for any vectors with the same sums, apart from its order.
    """
    basis = list(reduced)
    for vector in more:
        # Adding a row makes a vector smaller exactly when the vector has that row's highest bit.
        for row in basis:
            vector = min(vector, vector ^ row)
        if vector:
            basis = [min(row, row ^ vector) for row in basis]
            basis.append(vector)
    return basis


def sum_of(vectors: Sequence[int], choice: int) -> int:
    """Return the XOR of the vectors whose bits are set in `choice`: the product of a matrix and a vector."""
    total = 0
    while choice:
        index = choice.bit_length() - 1
        total ^= vectors[index]
        choice ^= 1 << index
    return total


def first_dependent_row(matrix: Bits) -> int | None:
    """The index of the first row that is zero or a sum of rows above it."""
    above = Span()
    return next((index for index, row in enumerate(to_ints(matrix)) if not above.add(row)), None)


def inverse(square: Bits) -> Bits:
    """The inverse of a matrix of full rank."""
    reduced, _ = row_reduce(np.hstack([square, np.eye(len(square), dtype=np.uint8)]))
    return reduced[:, len(square) :]


def unit_columns(matrix: Bits, *, prefer_right: bool = False) -> list[int] | None:
    """Columns that form an identity matrix, if there are any: a block at either end before scattered ones."""
    rows, width = matrix.shape
    single = matrix.sum(axis=0, dtype=np.uint16) == 1
    for start in (width - rows, 0) if prefer_right else (0, width - rows):
        block = slice(start, start + rows)
        if rows <= width and single[block].all() and matrix[:, block].diagonal().all():
            return list(range(start, start + rows))
    found = []
    for row in matrix:
        own = np.flatnonzero(row & single)
        if not len(own):
            return None
        found.append(int(own[-1 if prefer_right else 0]))
    return found


def complement(positions: Iterable[int], width: int) -> list[int]:
    return sorted(set(range(width)).difference(positions))


def dual(matrix: Bits, units: list[int]) -> Bits:
    """The dual code's matrix, for a `matrix` whose columns `units` form an identity: [I|A] gives [A^T|I]."""
    others = complement(units, matrix.shape[1])
    columns = np.zeros((matrix.shape[1], len(others)), np.uint8)
    columns[others, np.arange(len(others))] = 1
    columns[units] = matrix.take(others, axis=1)
    return transposed(columns)


def is_linear(words: ArrayLike) -> bool:
    """Whether a set of words is closed under addition, and so is a linear code."""
    if isinstance(words, list | tuple | set | frozenset):
        words = [as_bits(word, "a word") for word in words]
    matrix = as_matrix(words, "the words")
    return len(set(to_ints(matrix))) == 1 << rank(matrix)


class Product:
    """Multiplies batches of packed words by one matrix, by table, a byte or two at a time.

    For each group of 8 or 16 rows of the matrix, a table has the sum of every choice of them. A word's product is the
    XOR of one entry from each table.
    """

    def __init__(self, matrix: Bits) -> None:
        self.width = matrix.shape[1]
        size = (self.width + 7) // 8
        item = min(8, 1 << (size - 1).bit_length())  # the bytes in each of the integers that hold a row
        rows = np.pad(pack(matrix), ((0, -len(matrix) % 8), (0, -size % item)))
        self._rows = np.ascontiguousarray(rows).view(f"<u{item}")
        pairs = 4096 * self._rows.nbytes <= _CACHED_TABLE_BYTES
        self._step = 16 if pairs else 8
        self._kept = list(self._tables()) if 32 * self._rows.nbytes <= _KEPT_TABLE_BYTES else None

    def _tables(self) -> Iterator[NDArray[Any]]:
        for start in range(0, len(self._rows), self._step):
            rows = self._rows[start : start + self._step]
            table = np.zeros((1 << len(rows), rows.shape[1]), rows.dtype)
            for bit, row in enumerate(rows):
                table[1 << bit : 2 << bit] = table[: 1 << bit] ^ row
            yield table[:, 0] if table.shape[1] == 1 else table

    def packed(self, words: Bits) -> NDArray[Any]:
        """Rows of bytes in; rows of little-endian unsigned integers out."""
        total = np.zeros((len(words), self._rows.shape[1]), self._rows.dtype)
        paired = words.shape[1] // 2 * 2 if self._step == 16 else 0
        indexes = [*np.ascontiguousarray(words)[:, :paired].view("<u2").T, *words[:, paired:].T]
        for column, table in zip(indexes, self._kept or self._tables(), strict=True):
            total ^= table.take(column, axis=0).reshape(total.shape)
        return total

    def __call__(self, bits: Bits) -> Bits:
        return unpack(self.packed(pack(bits)), self.width)
