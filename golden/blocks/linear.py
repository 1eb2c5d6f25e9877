"""The one type for every binary linear block code."""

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
from .distance import minimum_distance, weight_distribution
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
    """A binary linear code: the codeword of `m` is `m G + offset`.

    Get one from `code`, `from_generator` or `from_parity_check`. The bits at `data_positions` determine the
    data; in a systematic code they are the data, but for any that `offset` inverts. Two codes are equal if they
    encode and decode alike, whatever their names.

    `grid`, `bch` and `repeats` give the structure of a matrix that has one, and `source` the file that it came from.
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
        """The code that the rows of `G` span. Decoding returns the m with m G = c, whatever the form of G."""
        generator, parity_check, positions = of_generator(G)
        return cls(name, generator, parity_check, np.zeros_like(generator[0]), positions)

    @classmethod
    def from_parity_check(cls, H: ArrayLike, *, name: str = "check-matrix") -> Self:
        """The code that `H` checks. Every row gives a syndrome bit, even one that depends on the others."""
        generator, parity_check, positions = of_parity_check(H)
        return cls(name, generator, parity_check, np.zeros_like(generator[0]), positions)

    def with_inverted_bits(self, mask: ArrayLike) -> Self:
        """The same code with the bits of the n-bit `mask` inverted in every codeword."""
        return replace(self, name=f"{self.name},inverted", offset=self.offset ^ gf2.as_row(mask, "the mask", self.n))

    def correcting(self, errors: int) -> Self:
        """The same code with a decoder that corrects only up to `errors` bits, and so flags more."""
        errors = check_range("the number of errors to correct", errors, -(1 << 62), 1 << 62)
        if self.bch and self.distance <= 2 * errors < self.bch.distance:  # the search for the distance fell short
            return replace(self, _least_distance=self.bch.distance).correcting(errors)
        most = max((self.distance - 1) // 2, self.bch.t if self.bch else 0)
        if not 0 <= errors <= most:
            raise InputError(f"{self.name} has distance {self.distance_text}, so correct= can be 0 to {most}")
        return replace(self, name=f"{self.name},correct={errors}", _promise=self._by_weight(errors))

    def _by_weight(self, corrects: int) -> Promise:
        return Promise(self.n, corrects, self.distance - 1 - corrects)

    def by_symbol(self, width: int) -> Self:
        """The same code with a decoder that corrects any error inside one aligned group of `width` bits."""
        promise = promise_of(self.name, self.H, "symbol", width)
        return replace(self, name=f"{self.name},symbol={width}", _promise=promise)

    def by_burst(self, length: int) -> Self:
        """The same code with a decoder that corrects any error within `length` neighbouring bits."""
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
        """Without the tables, which are quicker to make again than to copy."""
        return {key: value for key, value in vars(self).items() if key not in ("locator", "_packed")}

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
        if self._known_distance:
            return self._known_distance, True
        return minimum_distance(self.G, self.H, self._least_distance)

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

    @cached_property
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
        self.check_patterns(where="a table")
        errors = listed(self.promise.corrected, self.n)[1:]
        syndromes = (int.from_bytes(row.tobytes(), "little") for row in summed(packed_columns(self.H), errors))
        patterns = (tuple(bit for bit in row if bit < self.n) for row in errors.tolist())
        return dict(zip(syndromes, patterns, strict=True))

    @cached_property
    def locator(self) -> Locator:
        """What finds the errors behind packed syndromes. Asking for it refuses a decoder that is past the limit."""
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
        """The bits that the decoder flips for one syndrome; for a batch, nested lists of those."""
        bits = gf2.as_bits(syndrome, "the syndrome", len(self.H))
        _, errors = self.locator(packed_columns(bits.reshape(-1, len(self.H)).T)[:-1])
        flips = (sorted(bit for bit in row if bit < self.n) for row in errors.tolist())
        nested: list[Any] = np.fromiter(flips, object, len(errors)).reshape(bits.shape[:-1]).tolist()
        return nested

    def encode(self, data: ArrayLike) -> Bits:
        """The codewords of a batch of any shape, with the bits on the last axis."""
        bits = gf2.as_bits(data, "the data", self.k)
        return self._packed.encode(bits.reshape(-1, self.k)).reshape(*bits.shape[:-1], self.n)

    def decode(self, words: ArrayLike) -> Decoded:
        """Decode a batch by its syndromes. The data of an uncorrectable word passes as it was received."""
        bits = gf2.as_bits(words, "the word", self.n)
        batch, (data, syndromes, status) = bits.shape[:-1], self._packed.decode(bits.reshape(-1, self.n))
        return Decoded(
            data.reshape(*batch, self.k),
            syndromes.reshape(*batch, len(self.H)),
            status.reshape(batch) if batch else Status(status[0]),
        )


def check_block_code(code: object, needed_by: str, *, or_crc: bool = False) -> None:
    """Refuse a name, a CRC or anything else that was given in place of a block code."""
    if not isinstance(code, LinearCode):
        given = f"the name {quoted(code)}" if isinstance(code, str) else quoted(getattr(code, "name", code))
        raise InputError(f"{needed_by} needs a block code such as code('secded:32'){' or a CRC' * or_crc}, not {given}")
