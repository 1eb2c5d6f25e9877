"""`LinearCode`, the one type for every binary linear block code.

A code is its generator matrix G and its parity-check matrix H. It decodes by syndrome: H times the received word
depends only on the error, and a *locator* finds the correctable error, if any, that has that syndrome.
"""

import hashlib
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import gf2
from ..errors import InputError, check_range, quoted
from ..gf2 import Bits
from .bch import BchLocator
from .distance import Distance, minimum_distance, weight_distribution
from .locators import INDEXED_BITS, Locator, Table, by_grid, by_majority
from .matrices import MAX_CHECK_BITS as MAX_CHECK_BITS
from .matrices import MAX_DATA_BITS as MAX_DATA_BITS
from .matrices import DependentRowError as DependentRowError
from .matrices import check_size as check_size
from .matrices import of_generator, of_parity_check
from .outcome import Decoded as Decoded
from .outcome import Status as Status
from .packed import PackedCodec
from .promise import Promise
from .structure import Bch, Grid
from .syndromes import listed, packed_columns, promise_of, summed

MAX_PATTERNS = 65_536
_MAX_LISTED_BITS = 16


@dataclass(frozen=True, eq=False, repr=False)
class LinearCode:
    """A binary linear block code, in which the codeword of the data `m` is `m G + offset`.

    Get one from `code`, `from_generator` or `from_parity_check`. `G` is the generator matrix, `H` is the parity-check
    matrix, and `offset` marks the bits that are inverted in every codeword. The bits at `data_positions` determine
    the data. In a systematic code they are the data, but for any that `offset` inverts. Two codes are equal if they
    encode and decode alike, whatever their names.

    `grid`, `bch` and `repeats` give the structure of a rectangular, BCH or repetition code, which lets its decoder do
    without a table. `source` is the file that the matrix was read from, if any.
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
    repeats: bool = False
    source: Path | None = None
    _least_distance: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"a code's name must be a string, not {quoted(self.name)}")
        for array in (self.G, self.H, self.offset):
            array.flags.writeable = False

    @classmethod
    def from_generator(cls, G: ArrayLike, *, name: str = "matrix") -> Self:
        """Return the code that the rows of the generator matrix `G` span.

        `G` need not be systematic: decoding the codeword c returns the m for which m G = c.
        """
        generator, parity_check, positions = of_generator(G)
        return cls(name, generator, parity_check, np.zeros_like(generator[0]), positions)

    @classmethod
    def from_parity_check(cls, H: ArrayLike, *, name: str = "check-matrix") -> Self:
        """Return the code whose parity-check matrix is `H`.

        Every row gives a syndrome bit, even a row that depends on the others.
        """
        generator, parity_check, positions = of_parity_check(H)
        return cls(name, generator, parity_check, np.zeros_like(generator[0]), positions)

    def with_inverted_bits(self, mask: ArrayLike) -> Self:
        """Return the same code with the bits of the n-bit `mask` inverted in every codeword."""
        offset = self.offset ^ gf2.as_row(mask, "the mask", self.n)
        return replace(self, name=f"{self.name},inverted", offset=offset)

    def correcting(self, errors: int) -> Self:
        """Return the same code with a decoder that corrects only up to `errors` bits, and so flags more."""
        errors = check_range("the number of errors to correct", errors, -(1 << 62), 1 << 62)
        if self.bch and self.distance <= 2 * errors < self.bch.distance:
            # The search for the distance stopped short of the designed distance, which is known to hold.
            return replace(self, _least_distance=self.bch.distance).correcting(errors)
        most = (self.distance - 1) // 2
        if self.bch:
            most = max(most, self.bch.t)
        if not 0 <= errors <= most:
            raise InputError(f"{self.name} has distance {self.distance_text}, so correct= can be 0 to {most}")
        return replace(self, name=f"{self.name},correct={errors}", _promise=self._by_weight(errors))

    def _by_weight(self, corrects: int) -> Promise:
        """Return the promise of a decoder that corrects `corrects` bits, and flags as many as the distance allows."""
        return Promise(self.n, corrects, self.distance - 1 - corrects)

    def by_symbol(self, width: int) -> Self:
        """Return the same code with a decoder that corrects any error inside one aligned group of `width` bits."""
        promise = promise_of(self.name, self.H, "symbol", width)
        return replace(self, name=f"{self.name},symbol={width}", _promise=promise)

    def by_burst(self, length: int) -> Self:
        """Return the same code with a decoder that corrects any error within `length` neighbouring bits."""
        promise = promise_of(self.name, self.H, "burst", length)
        return replace(self, name=f"{self.name},burst={length}", _promise=promise)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} ({self.n},{self.k})>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LinearCode):
            return NotImplemented
        return (self.data_positions, self.fingerprint) == (other.data_positions, other.fingerprint)

    def __hash__(self) -> int:
        return hash((self.n, self.data_positions))

    def __getstate__(self) -> dict[str, Any]:
        """Leave the tables out of a pickle, since they are quicker to make again than to copy."""
        return {key: value for key, value in vars(self).items() if key not in ("locator", "_packed")}

    @property
    def n(self) -> int:
        """The length of the code is the number of bits in a codeword."""
        return int(self.G.shape[1])

    @property
    def k(self) -> int:
        """The dimension of the code is the number of data bits in a codeword."""
        return int(self.G.shape[0])

    @property
    def rate(self) -> float:
        """The rate of the code is k / n, the share of a codeword that is data."""
        return self.k / self.n

    @cached_property
    def _distance(self) -> Distance:
        if self._known_distance:
            return Distance(self._known_distance, is_exact=True)
        return minimum_distance(self.G, self.H, self._least_distance)

    @property
    def distance(self) -> int:
        """The minimum distance is the fewest bits in which two codewords differ.

        This is only a lower bound unless `distance_is_exact`.
        """
        return self._distance.value

    @property
    def distance_is_exact(self) -> bool:
        """This is true if `distance` is the minimum distance itself, and false if it is only a lower bound."""
        return self._distance.is_exact

    @property
    def distance_text(self) -> str:
        """This is the distance as text, such as `4` or `at least 5`."""
        return str(self.distance) if self.distance_is_exact else f"at least {self.distance}"

    @cached_property
    def promise(self) -> Promise:
        """The promise says which errors the decoder is sure to correct, and which it is sure to flag."""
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
        """This matrix turns the bits at `data_positions` into the data. It is None if the code is systematic."""
        square = self.G.take(self.data_positions, axis=1)
        is_identity = square.diagonal().all() and np.count_nonzero(square) == self.k
        return None if is_identity else gf2.inverse(square)

    @cached_property
    def fingerprint(self) -> str:
        """These sixteen hex digits change whenever G, H, the inverted bits or the correctable errors change."""
        header = f"{self.n},{self.k},{self.corrects}"
        if not self.promise.by_weight:
            header += f",{self.promise.symbol},{self.promise.burst}"
        matrices = b"".join(gf2.pack(array).tobytes() for array in (self.G, self.H, self.offset))
        return hashlib.sha256(f"{header};".encode() + matrices).hexdigest()[:16]

    def systematic_form(self) -> tuple[Bits, list[int]]:
        """Return G in the form [I | A], and for each column of that the codeword bit that it stands for."""
        reduced, pivots = gf2.row_reduce(self.G)
        order = pivots + gf2.complement(pivots, self.n)
        return reduced[:, order], order

    def weight_distribution(self) -> list[int]:
        """Return a list whose item w counts the words of weight w that G spans."""
        return weight_distribution(self.G, self.H)

    def codewords(self) -> Bits:
        """Return every codeword, as a matrix whose row i is the codeword of the integer i."""
        if self.k > _MAX_LISTED_BITS:
            raise InputError(f"{self.name} has 2^{self.k} codewords; the limit for a list is 2^{_MAX_LISTED_BITS}")
        return self.encode(gf2.all_words(self.k))

    def check_patterns(self, limit: int = MAX_PATTERNS, where: str = "the model") -> int:
        """Return the number of correctable error patterns, or raise `InputError` if it is more than `limit`.

        A decoder that corrects only single bits is never refused. The message names `where` as having the limit.
        """
        promise = self.promise
        count = 0
        for weight, errors in enumerate(promise.corrected, start=1):
            count += errors.count
            if count <= limit:
                continue
            excess = f"which is past the limit of {limit:,} correctable patterns in {where}"
            if not promise.by_weight:
                raise InputError(f"{self.name} {promise}, {excess}")
            if weight > 1:
                raise InputError(
                    f"{self.name} corrects {self.corrects} errors, {excess}; add ,correct={weight - 1} to its name"
                )
        return count

    def syndrome_table(self) -> dict[int, tuple[int, ...]]:
        """Return the table from each correctable syndrome, as an integer, to the bits that the decoder flips."""
        self.check_patterns(where="a table")
        errors = listed(self.promise.corrected, self.n)[1:]  # the first row is no error
        packed_syndromes = summed(packed_columns(self.H), errors)
        syndromes = (int.from_bytes(row.tobytes(), "little") for row in packed_syndromes)
        patterns = (tuple(bit for bit in row if bit < self.n) for row in errors.tolist())
        return dict(zip(syndromes, patterns, strict=True))

    @cached_property
    def locator(self) -> Locator:
        """The locator is the function that finds the error behind each of a batch of packed syndromes.

        Reading this property raises `InputError` if the decoder needs a table that is past the limit.
        """
        promise = self.promise
        if promise.by_weight and promise.corrects:
            if self.grid and len(self.H) > INDEXED_BITS:
                return partial(by_grid, self.grid)
            if self.repeats:
                return partial(by_majority, promise)
            if self.bch and promise.corrects <= self.bch.t and promise.patterns > MAX_PATTERNS:
                return BchLocator(self.bch, self.n, len(self.H), promise.corrects)
            self.check_patterns()
        return Table(self.H, promise)

    @cached_property
    def _packed(self) -> PackedCodec:
        return PackedCodec(self.G, self.H, self.offset, self.data_positions, self.recovery, lambda: self.locator)

    def flipped(self, syndrome: ArrayLike) -> list[Any]:
        """Return the positions of the bits that the decoder flips for a syndrome, or nested lists for a batch."""
        bits = gf2.as_bits(syndrome, "the syndrome", len(self.H))
        rows = bits.reshape(-1, len(self.H))
        packed = packed_columns(rows.T)[:-1]  # without the row of zeros that stands for padding
        _, errors = self.locator(packed)
        flips = (sorted(bit for bit in row if bit < self.n) for row in errors.tolist())
        nested: list[Any] = np.fromiter(flips, object, len(errors)).reshape(bits.shape[:-1]).tolist()
        return nested

    def encode(self, data: ArrayLike) -> Bits:
        """Return the codeword of `k` data bits, or those of a batch of any shape with the bits on its last axis."""
        bits = gf2.as_bits(data, "the data", self.k)
        codewords = self._packed.encode(bits.reshape(-1, self.k))
        return codewords.reshape(*bits.shape[:-1], self.n)

    def decode(self, words: ArrayLike) -> Decoded:
        """Decode a received word of `n` bits by its syndrome, or a batch of words with the bits on its last axis.

        The data of an uncorrectable word passes through as it was received.
        """
        bits = gf2.as_bits(words, "the word", self.n)
        batch_shape = bits.shape[:-1]
        data, syndromes, status = self._packed.decode(bits.reshape(-1, self.n))
        return Decoded(
            data.reshape(*batch_shape, self.k),
            syndromes.reshape(*batch_shape, len(self.H)),
            status.reshape(batch_shape) if batch_shape else Status(status[0]),
        )


def check_block_code(code: object, needed_by: str, *, or_crc: bool = False) -> None:
    """Refuse a name, a CRC or anything else that was given in place of a block code."""
    if isinstance(code, LinearCode):
        return
    # The caller's object can be of any type. A CRC is best shown by its name.
    given = f"the name {quoted(code)}" if isinstance(code, str) else quoted(getattr(code, "name", code))
    alternative = " or a CRC" if or_crc else ""
    raise InputError(f"{needed_by} needs a block code such as code('secded:32'){alternative}, not {given}")
