"""The result of decoding."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..gf2 import Bits


class Status(enum.IntEnum):
    """A status says what decoding found in one word.

    `CLEAN` means that the syndrome is zero, `CORRECTED` that the decoder flipped some bits, and `UNCORRECTABLE` that
    it detected an error which it cannot correct.
    """

    CLEAN = 0
    CORRECTED = 1
    UNCORRECTABLE = 2

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Decoded:
    """A decoder returns this record of the data, the syndrome and the status.

    `status` is a `Status` for one word, and an array of `Status` values for a batch.
    """

    data: Bits
    syndrome: Bits
    status: Any

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decoded):
            return NotImplemented
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))

    def __hash__(self) -> int:
        return hash(np.shape(self.data))
