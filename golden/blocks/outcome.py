"""What decoding gives."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..gf2 import Bits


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

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decoded):
            return NotImplemented
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))

    def __hash__(self) -> int:
        return hash(np.shape(self.data))
