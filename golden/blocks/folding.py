"""Fold a word's address into its check bits, so that they also cover the address, which is not stored.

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

_BATCH = 256
_MOST_BATCHES = 64


def address_columns(code: LinearCode, depth: int) -> Bits:
    """Return the codeword bits that each bit of an address below `depth` flips. A deeper memory only adds rows."""
    wanted = max(1, (depth - 1).bit_length())
    columns = list(islice(_spare_columns(code), wanted))
    if len(columns) < wanted:
        room = f"spare columns for {1 << len(columns)} words, not {depth}" if columns else "no spare columns"
        raise InputError(f"the address cannot be folded in: {code.name} has {room}; secded:32 has enough for any depth")
    return np.array(columns)


def folded(columns: Bits, addresses: ArrayLike) -> Bits:
    """Return what is XORed into the codeword at each address."""
    bits = (np.asarray(addresses, np.int64)[..., None] >> np.arange(len(columns))) & 1
    return np.asarray((bits.astype(np.uint8) @ columns) % 2, np.uint8)


def _spare_columns(code: LinearCode) -> Iterator[Bits]:
    """Yield patterns of check bits that the code flags, both alone and together with any one yielded before."""

    def flagged(errors: Bits) -> Bits:
        return np.asarray(code.decode(errors ^ code.offset).status == Status.UNCORRECTABLE)

    # A SEC-DED code stays one with the address counted in: a wrong address bit and a flipped bit are flagged too. So
    # no address column may be the sum of two columns of H.
    promise = code.promise
    is_secded = promise.by_weight and promise.corrects == 1 and promise.detects > 1
    h_columns = set(gf2.to_ints(code.H.T)) if is_secded else set()
    taken: list[Bits] = []
    for batch in islice(_check_patterns(code), _MOST_BATCHES):
        usable = flagged(batch)
        for column in taken:
            usable &= flagged(batch ^ column)
        syndromes = gf2.to_ints(code.decode(batch ^ code.offset).syndrome)
        for index, syndrome in enumerate(syndromes):
            if usable[index] and not any(syndrome ^ column in h_columns for column in h_columns):
                taken.append(batch[index])
                yield batch[index]
                usable &= flagged(batch ^ batch[index])


def _check_patterns(code: LinearCode) -> Iterator[Bits]:
    """Yield batches of sets of check bits: the smaller sets first, and those of one size in dictionary order."""
    checks = np.array(gf2.complement(code.data_positions, code.n))
    for size in range(code.promise.corrects + 1, len(checks) + 1):
        for chosen in choices(len(checks), size, _BATCH):
            yield marked(checks[chosen], code.n)
