"""The fast path of a linear code: batches with eight bits to a byte, multiplied by table."""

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

_KEPT_REPAIR_BYTES = 1 << 24


@dataclass(frozen=True, eq=False)
class PackedCodec:
    """Takes and gives rows of bits that have been checked. Each table is made when it is first needed."""

    G: Bits
    H: Bits
    offset: Bits
    data_positions: tuple[int, ...]
    recovery: Bits | None
    locator: Callable[[], Locator]

    def encode(self, data: Bits) -> Bits:
        n, packed, copied = len(self.offset), gf2.pack(data), self._copied_bytes
        computed = self._encoding.packed(packed).view(np.uint8)
        words = np.empty((len(packed), -(-n // 8)), np.uint8)
        _copy_rows(packed[:, :copied], words[:, :copied])
        _copy_rows(computed[:, : words.shape[1] - copied], words[:, copied:])
        if self.offset.any():
            words ^= gf2.pack(self.offset)
        return gf2.unpack(words, n)

    def decode(self, words: Bits) -> tuple[Bits, Bits, Bits]:
        """The data, the syndrome and the status of each word."""
        k, packed = len(self.G), gf2.pack(words)
        if self._copied_bytes * 8 == k:
            data = np.empty((len(packed), self._copied_bytes), np.uint8)
            _copy_rows(packed[:, : self._copied_bytes], data)
        else:
            data = gf2.pack(words[:, :k] if self._copied_bytes else words.take(self.data_positions, axis=1))
        if self.offset.any():
            packed ^= gf2.pack(self.offset)
            if (inverted := self.offset.take(self.data_positions)).any():
                data ^= gf2.pack(inverted)
        syndromes = self._checking.packed(packed)
        status, flips = self._repair(syndromes)
        data ^= flips
        if self._recovering:
            data = self._recovering.packed(data)
        return gf2.unpack(data, k), gf2.unpack(syndromes, len(self.H)), status

    @cached_property
    def _repair(self) -> Callable[[NDArray[Any]], tuple[Bits, Bits]]:
        """From packed syndromes to their status and the packed flips of the bits at `data_positions`."""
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
        size = -(-len(self.G) // 8)
        flips, rows = np.zeros(len(errors) * size, np.uint8), np.arange(len(errors)) * size
        byte, mask = self._places
        for bits in errors.T:
            flips[rows + byte[bits]] ^= mask[bits]
        return flips.reshape(-1, size)

    @cached_property
    def _places(self) -> tuple[Positions, Bits]:
        """The byte and the mask of each codeword bit in the packed data; no mask for a check or for padding."""
        byte, mask = np.zeros(len(self.offset) + 1, np.intp), np.zeros(len(self.offset) + 1, np.uint8)
        bits, at = np.arange(len(self.G)), list(self.data_positions)
        byte[at], mask[at] = bits // 8, 1 << bits % 8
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
    """numpy copies short rows several times faster when each row is one item."""
    if target.size:
        row = f"V{target.shape[1]}"
        (target.view(row))[...] = (source if source.strides[1] == 1 else source.copy()).view(row)
