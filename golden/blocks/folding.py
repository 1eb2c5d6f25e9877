"""Checks that also cover a word's address, which is not stored.

Each address bit has a column: the check bits that it flips. A word that is read at another address than it was
written for then has the sum of some columns as its error. The columns are a storage format, and never change.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from .. import gf2
from ..errors import InputError
from ..gf2 import Bits
from .linear import LinearCode, Status
from .patterns import choices, marked

_BATCH, _MOST_BATCHES = 256, 64


def address_columns(code: LinearCode, depth: int) -> Bits:
    """For each bit of an address below `depth`, the codeword bits that it flips. A deeper memory only adds rows."""
    wanted = max(1, (depth - 1).bit_length())
    columns = list(islice(_spare_columns(code), wanted))
    if len(columns) < wanted:
        room = f"spare columns for {1 << len(columns)} words, not {depth}" if columns else "no spare columns"
        raise InputError(f"the address cannot be folded in: {code.name} has {room}; secded:32 has enough for any depth")
    return np.array(columns)


def folded(columns: Bits, addresses: ArrayLike) -> Bits:
    """What is XORed into the codeword at each address."""
    bits = (np.asarray(addresses, np.int64)[..., None] >> np.arange(len(columns)) & 1).astype(np.uint8)
    return np.asarray(bits @ columns % 2, np.uint8)


def _spare_columns(code: LinearCode) -> Iterator[Bits]:
    """Each, alone or with one of those before it, is an error that the code flags."""

    def flagged(errors: Bits) -> Bits:
        return np.asarray(code.decode(errors ^ code.offset).status == Status.UNCORRECTABLE)

    # A SEC-DED code stays one with the address counted in: a wrong address bit and a flipped bit are flagged too.
    promise = code.promise
    secded = promise.by_weight and promise.corrects == 1 < promise.detects
    stored = set(gf2.to_ints(code.H.T)) if secded else set()
    taken: list[Bits] = []
    for batch in islice(_check_patterns(code), _MOST_BATCHES):
        fit = flagged(batch)
        for column in taken:
            fit &= flagged(batch ^ column)
        for index, syndrome in enumerate(gf2.to_ints(code.decode(batch ^ code.offset).syndrome)):
            if fit[index] and not any(syndrome ^ other in stored for other in stored):
                taken.append(batch[index])
                yield batch[index]
                fit &= flagged(batch ^ batch[index])


def _check_patterns(code: LinearCode) -> Iterator[Bits]:
    """Sets of check bits: the smaller first, and those of one size in dictionary order."""
    checks = np.array(gf2.complement(code.data_positions, code.n))
    for size in range(code.promise.corrects + 1, len(checks) + 1):
        for chosen in choices(len(checks), size, _BATCH):
            yield marked(checks[chosen], code.n)
