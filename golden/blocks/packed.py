"""The fast path of a linear code, on batches of words that are packed with eight bits to a byte.

Encoding and the syndrome are products with G and H, which `gf2.Product` takes by table, a byte at a time. Where a
codeword starts with the data itself, those bytes are copied and not multiplied.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import gf2
from ..gf2 import Bits
from .locators import Locator, Table
from .patterns import Positions

_KEPT_REPAIR_BYTES = 1 << 24  # the most that a table of ready-made corrections may take


@dataclass(frozen=True, eq=False)
class PackedCodec:
    """An encoder and a decoder for rows of bits that have been checked. Each table is made when it is first needed."""

    G: Bits
    H: Bits
    offset: Bits
    data_positions: tuple[int, ...]
    recovery: Bits | None
    locator: Callable[[], Locator]

    def encode(self, data: Bits) -> Bits:
        n = len(self.offset)
        packed = gf2.pack(data)
        copied = self._copied_bytes
        computed = self._encoding.packed(packed).view(np.uint8)
        words = np.empty((len(packed), -(-n // 8)), np.uint8)
        _copy_rows(packed[:, :copied], words[:, :copied])
        _copy_rows(computed[:, : words.shape[1] - copied], words[:, copied:])
        if self.offset.any():
            words ^= gf2.pack(self.offset)
        return gf2.unpack(words, n)

    def decode(self, words: Bits) -> tuple[Bits, Bits, Bits]:
        """Return the data, the syndrome and the status of each word."""
        packed = gf2.pack(words)
        data = self._received_data(words, packed)
        if self.offset.any():
            packed ^= gf2.pack(self.offset)
            inverted_data = self.offset.take(self.data_positions)
            if inverted_data.any():
                data ^= gf2.pack(inverted_data)
        syndromes = self._checking.packed(packed)
        status, flips = self._repair(syndromes)
        data ^= flips
        if self._recovering:
            data = self._recovering.packed(data)
        return gf2.unpack(data, len(self.G)), gf2.unpack(syndromes, len(self.H)), status

    def _received_data(self, words: Bits, packed: Bits) -> Bits:
        """Return the packed bits at `data_positions`, by the quickest way that the layout allows."""
        k = len(self.G)
        if 8 * self._copied_bytes == k:
            data = np.empty((len(packed), self._copied_bytes), np.uint8)
            _copy_rows(packed[:, : self._copied_bytes], data)
            return data
        if self._copied_bytes:
            return gf2.pack(words[:, :k])
        return gf2.pack(words.take(self.data_positions, axis=1))

    @cached_property
    def _repair(self) -> Callable[[NDArray[Any]], tuple[Bits, Bits]]:
        """The function from packed syndromes to statuses, and to packed flips of the bits at `data_positions`."""
        locator = self.locator()

        def located(syndromes: NDArray[Any]) -> tuple[Bits, Bits]:
            status, errors = locator(syndromes)
            return status, self._flips(errors)

        if not isinstance(locator, Table) or len(locator.errors) * len(self.G) > 8 * _KEPT_REPAIR_BYTES:
            return located
        flips = self._flips(locator.errors)

        def looked_up(syndromes: NDArray[Any]) -> tuple[Bits, Bits]:
            entries = locator.entries(syndromes)
            return locator.statuses.take(entries, mode="wrap"), flips.take(entries, axis=0, mode="wrap")

        return looked_up

    def _flips(self, errors: Positions) -> Bits:
        """Return the mask that each error makes in the packed data."""
        size = -(-len(self.G) // 8)
        flips = np.zeros(len(errors) * size, np.uint8)
        row_starts = np.arange(len(errors)) * size
        byte, mask = self._places
        for bits in errors.T:
            flips[row_starts + byte[bits]] ^= mask[bits]
        return flips.reshape(-1, size)

    @cached_property
    def _places(self) -> tuple[Positions, Bits]:
        """The byte and the mask of each codeword bit in the packed data. A check and the padding have the mask 0."""
        n = len(self.offset)
        bits = np.arange(len(self.G))
        positions = list(self.data_positions)
        byte = np.zeros(n + 1, np.intp)
        byte[positions] = bits // 8
        mask = np.zeros(n + 1, np.uint8)
        mask[positions] = 1 << (bits % 8)
        return byte, mask

    @cached_property
    def _copied_bytes(self) -> int:
        """How many whole bytes at the start of a codeword are the data itself."""
        k = len(self.G)
        return k // 8 if self.data_positions == tuple(range(k)) and self.recovery is None else 0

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
    """Copy a matrix of bytes. numpy copies short rows several times faster when each row is viewed as one item."""
    if not target.size:
        return
    if source.strides[1] != 1:  # only adjacent bytes can be viewed so
        source = source.copy()
    whole_row = f"V{target.shape[1]}"
    target.view(whole_row)[...] = source.view(whole_row)
