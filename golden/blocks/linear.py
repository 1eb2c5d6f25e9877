"""The one type for every binary linear block code."""

import enum
import hashlib
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits
from .distance import minimum_distance, weight_distribution
from .promise import Promise
from .structure import Bch, Grid
from .syndromes import listed, packed_columns, promise_of, summed

MAX_DATA_BITS = 4096
MAX_CHECK_BITS = 8192
MAX_PATTERNS = 65_536
_MAX_LISTED_BITS = 16


class Status(enum.IntEnum):
    """The outcome of decoding one word."""

    CLEAN = 0
    CORRECTED = 1
    UNCORRECTABLE = 2

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Decoded:
    """`status` is a `Status` for one word, and an array of their values for a batch."""

    data: Bits
    syndrome: Bits
    status: Any


class DependentRowError(InputError):
    def __init__(self, row: int) -> None:
        super().__init__(f"row {row + 1} of G is zero or a sum of the rows above it; G needs independent rows")
        self.row = row


def check_size(k: int, checks: int = 1) -> None:
    check_range("the number of data bits", k, 1, MAX_DATA_BITS)
    check_range("the number of check bits", checks, 1, MAX_CHECK_BITS)


@dataclass(frozen=True, eq=False, repr=False)
class LinearCode:
    """A binary linear code: the codeword of `m` is `m G + offset`.

    Get one from `code`, `from_generator` or `from_parity_check`. The bits at `data_positions` determine the
    data; in a systematic code they are the data.
    """

    name: str
    G: Bits
    H: Bits
    offset: Bits
    data_positions: tuple[int, ...]
    _known_distance: int | None = None
    _promise: Promise | None = None
    _: KW_ONLY
    grid: Grid | None = None
    bch: Bch | None = None
    source: Path | None = None

    def __post_init__(self) -> None:
        for array in (self.G, self.H, self.offset):
            array.flags.writeable = False

    @classmethod
    def from_generator(cls, G: ArrayLike, *, name: str = "matrix") -> Self:
        """The code that the rows of `G` span. Decoding returns the m with m G = c, whatever the form of G."""
        generator = gf2.as_matrix(G, "G").copy()
        k, n = generator.shape
        check_size(k, max(1, n - k))
        reduced, positions = generator, gf2.unit_columns(generator)
        if positions is None:
            reduced, positions = gf2.row_reduce(generator)
            if len(positions) < k:
                raise DependentRowError(gf2.first_dependent_row(generator) or 0)
        if n == k:
            raise InputError(f"G has {k} rows and {n} columns, so no check bit; it needs more columns than rows")
        return cls(name, generator, gf2.dual(reduced, positions), np.zeros(n, np.uint8), tuple(positions))

    @classmethod
    def from_parity_check(cls, H: ArrayLike, *, name: str = "check-matrix") -> Self:
        """The code that `H` checks. Every row gives a syndrome bit, even one that depends on the others."""
        parity_check = gf2.as_matrix(H, "H").copy()
        rows, n = parity_check.shape
        check_size(max(1, n - rows), rows)
        reduced, checks = parity_check, gf2.unit_columns(parity_check, prefer_right=True)
        if checks is None:  # pivots are taken from the right, which leaves the data in the low bits
            mirrored, pivots = gf2.row_reduce(parity_check[:, ::-1])
            reduced, checks = mirrored[:, ::-1], [n - 1 - pivot for pivot in pivots]
        if len(checks) == n:
            raise InputError(f"H has rank {n} and {n} columns, which leaves no data bit")
        check_size(n - len(checks), len(checks))
        positions = tuple(gf2.complement(checks, n))
        return cls(name, gf2.dual(reduced, checks), parity_check, np.zeros(n, np.uint8), positions)

    def with_inverted_bits(self, mask: ArrayLike) -> Self:
        """The same code with the bits of the n-bit `mask` inverted in every codeword."""
        offset = self.offset ^ gf2.as_bits(mask, "the mask", self.n).reshape(self.n)
        if offset[list(self.data_positions)].any():
            raise InputError("the mask covers a data bit; only check bits can be inverted")
        return replace(self, name=f"{self.name},inverted", offset=offset)

    def correcting(self, errors: int) -> Self:
        """The same code with a decoder that corrects only up to `errors` bits, and so flags more."""
        if not 0 <= errors <= (self.distance - 1) // 2:
            raise InputError(
                f"{self.name} has distance {self.distance_text}, so correct= can be 0 to {(self.distance - 1) // 2}"
            )
        return replace(self, name=f"{self.name},correct={errors}", _promise=self._by_weight(errors))

    def _by_weight(self, corrects: int) -> Promise:
        return Promise(self.n, corrects, self.distance - 1 - corrects)

    def by_symbol(self, width: int) -> Self:
        """The same code with a decoder that corrects any error inside one aligned group of `width` bits."""
        return replace(self, name=f"{self.name},symbol={width}", _promise=promise_of(self.name, self.H, symbol=width))

    def by_burst(self, length: int) -> Self:
        """The same code with a decoder that corrects any error within `length` neighbouring bits."""
        return replace(self, name=f"{self.name},burst={length}", _promise=promise_of(self.name, self.H, burst=length))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} ({self.n},{self.k})>"

    @property
    def n(self) -> int:
        return int(self.G.shape[1])

    @property
    def k(self) -> int:
        return int(self.G.shape[0])

    @property
    def rate(self) -> float:
        return self.k / self.n

    @cached_property
    def _distance(self) -> tuple[int, bool]:
        return (self._known_distance, True) if self._known_distance else minimum_distance(self.G, self.H)

    @property
    def distance(self) -> int:
        """The minimum distance; a lower bound unless `distance_is_exact`."""
        return self._distance[0]

    @property
    def distance_is_exact(self) -> bool:
        return self._distance[1]

    @property
    def distance_text(self) -> str:
        return f"{'' if self.distance_is_exact else 'at least '}{self.distance}"

    @cached_property
    def promise(self) -> Promise:
        """The errors that the decoder corrects, and those that it flags."""
        return self._promise or self._by_weight((self.distance - 1) // 2)

    @property
    def corrects(self) -> int:
        """Every error of up to this many bits is corrected."""
        return self.promise.corrects

    @property
    def detects(self) -> int:
        """Every error of up to this many bits that is not corrected is flagged as uncorrectable."""
        return self.promise.detects

    @cached_property
    def recovery(self) -> Bits | None:
        """The matrix that turns the bits at `data_positions` into the data; None if they are the data."""
        square = self.G.take(self.data_positions, axis=1)
        return None if square.diagonal().all() and np.count_nonzero(square) == self.k else gf2.inverse(square)

    @property
    def fingerprint(self) -> str:
        """Sixteen hex digits that change with G, H, the inverted bits or the errors that are corrected."""
        content = b"".join(gf2.pack(array).tobytes() for array in (self.G, self.H, self.offset))
        grouping = "" if self.promise.by_weight else f",{self.promise.symbol},{self.promise.burst}"
        return hashlib.sha256(f"{self.n},{self.k},{self.corrects}{grouping};".encode() + content).hexdigest()[:16]

    def systematic_form(self) -> tuple[Bits, list[int]]:
        """[I | A], and for each of its columns the codeword bit that it stands for."""
        reduced, pivots = gf2.row_reduce(self.G)
        order = pivots + gf2.complement(pivots, self.n)
        return reduced[:, order], order

    def weight_distribution(self) -> list[int]:
        """Item w counts the words of weight w that G spans."""
        return weight_distribution(self.G, self.H)

    def codewords(self) -> Bits:
        """Row i is the codeword of the integer i."""
        if self.k > _MAX_LISTED_BITS:
            raise InputError(f"{self.name} has 2^{self.k} codewords; the limit for a list is 2^{_MAX_LISTED_BITS}")
        return self.encode(gf2.all_words(self.k))

    def check_patterns(self, limit: int = MAX_PATTERNS, where: str = "the model") -> int:
        """Count the correctable patterns, and refuse a decoder that would need more than `limit` of them."""
        count = 0
        for weight, errors in enumerate(self.promise.corrected, start=1):
            count += errors.count
            if count > limit and (weight > 1 or not self.promise.by_weight):
                what = f"corrects {self.corrects} errors" if self.promise.by_weight else str(self.promise)
                remedy = f"; add ,correct={weight - 1} to its name" * self.promise.by_weight
                raise InputError(
                    f"{self.name} {what}, which is past the limit of {limit:,} correctable patterns in {where}{remedy}"
                )
        return count

    def syndrome_table(self) -> dict[int, tuple[int, ...]]:
        """The bits to flip for each correctable syndrome, which is given as an integer."""
        return dict(self._table)

    @cached_property
    def _table(self) -> dict[int, tuple[int, ...]]:
        self.check_patterns()
        errors = listed(self.promise.corrected, self.n)[1:]
        syndromes = (int.from_bytes(row.tobytes(), "little") for row in summed(packed_columns(self.H), errors))
        patterns = (tuple(bit for bit in row if bit < self.n) for row in errors.tolist())
        return dict(zip(syndromes, patterns, strict=True))

    def flipped(self, syndrome: ArrayLike) -> list[int]:
        """The bits that the decoder flips for one syndrome."""
        return list(self._table.get(gf2.to_int(gf2.as_bits(syndrome, "the syndrome", len(self.H))), ()))

    def encode(self, data: ArrayLike) -> Bits:
        """The codewords of a batch of any shape, with the bits on the last axis."""
        bits = gf2.as_bits(data, "the data", self.k)
        packed = gf2.pack(bits.reshape(-1, self.k))
        computed = self._encoding.packed(packed).view(np.uint8)
        copied = self._copied_bytes
        words = np.empty((len(packed), -(-self.n // 8)), np.uint8)
        _copy_rows(packed[:, :copied], words[:, :copied])
        _copy_rows(computed[:, : words.shape[1] - copied], words[:, copied:])
        if self.offset.any():
            words ^= gf2.pack(self.offset)
        return gf2.unpack(words, self.n).reshape(*bits.shape[:-1], self.n)

    def decode(self, words: ArrayLike) -> Decoded:
        """Decode a batch by its syndromes. The data of an uncorrectable word passes as it was received."""
        bits = gf2.as_bits(words, "the word", self.n)
        batch, received = bits.shape[:-1], bits.reshape(-1, self.n)
        packed = gf2.pack(received)
        syndromes = self._checking.packed(packed ^ gf2.pack(self.offset) if self.offset.any() else packed)
        status, flips = self._locate(syndromes)
        if self._copied_bytes * 8 == self.k:
            data = np.empty((len(packed), self._copied_bytes), np.uint8)
            _copy_rows(packed[:, : self._copied_bytes], data)
        else:
            data = gf2.pack(received.take(self.data_positions, axis=1))
        data ^= flips
        if self._recovering:
            data = self._recovering.packed(data)
        return Decoded(
            gf2.unpack(data, self.k).reshape(*batch, self.k),
            gf2.unpack(syndromes, len(self.H)).reshape(*batch, len(self.H)),
            status.reshape(batch) if batch else Status(status[0]),
        )

    def _locate(self, syndromes: NDArray[Any]) -> tuple[Bits, Bits]:
        """For each packed syndrome, its status and the packed flips of the bits at `data_positions`."""
        keys, statuses, flips, direct = self._lookup
        if direct is not None:
            entries = direct.take(syndromes[:, 0], mode="wrap")
        else:
            sought = syndromes.view(keys.dtype)[:, 0]
            entries = np.searchsorted(keys, sought)
            entries[keys.take(entries, mode="clip") != sought] = len(keys)
        return statuses.take(entries, mode="wrap"), flips.take(entries, axis=0, mode="wrap")

    @cached_property
    def _lookup(self) -> tuple[NDArray[Any], Bits, Bits, NDArray[np.intp] | None]:
        """Sorted syndromes with their status and flips, and an index by syndrome if that is small.

        One more entry, at the end, stands for every other syndrome.
        """
        table = {0: (), **self._table}
        size = self._checking.packed(gf2.pack(self.offset[None])).nbytes
        order = sorted(table, key=lambda syndrome: syndrome.to_bytes(size, "little"))
        keys = np.frombuffer(b"".join(syndrome.to_bytes(size, "little") for syndrome in order), f"V{size}")
        statuses = np.full(len(order) + 1, Status.CORRECTED, np.uint8)
        statuses[[0, -1]] = Status.CLEAN, Status.UNCORRECTABLE
        index = {position: bit for bit, position in enumerate(self.data_positions)}
        masks = [sum(1 << index[position] for position in table[key] if position in index) for key in order]
        direct = None
        if len(self.H) <= 16:
            direct = np.full(1 << len(self.H), len(order), np.intp)
            direct[order] = np.arange(len(order))
        return keys, statuses, gf2.pack(gf2.from_ints([*masks, 0], self.k)), direct

    @cached_property
    def _copied_bytes(self) -> int:
        """How many whole bytes at the start of a codeword are the data itself."""
        return self.k // 8 if self.data_positions == tuple(range(self.k)) and self.recovery is None else 0

    @cached_property
    def _encoding(self) -> gf2.Product:
        return gf2.Product(self.G[:, 8 * self._copied_bytes :])

    @cached_property
    def _checking(self) -> gf2.Product:
        return gf2.Product(self.H.T)

    @cached_property
    def _recovering(self) -> gf2.Product | None:
        return None if self.recovery is None else gf2.Product(self.recovery)


def _copy_rows(source: Bits, target: Bits) -> None:
    """numpy copies short rows several times faster when each row is one item."""
    if target.size:
        row = f"V{target.shape[1]}"
        (target.view(row))[...] = (source if source.strides[1] == 1 else source.copy()).view(row)
