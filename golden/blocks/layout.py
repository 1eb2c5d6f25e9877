"""Where a code keeps its data and its checks, in words."""

from itertools import groupby

import numpy as np

from .. import gf2, polynomial
from ..gf2 import Bits
from .linear import LinearCode

_MOST_SPANS = 40


def _spans(positions: list[int]) -> str:
    """0, 1, 2, 5 as `0-2, 5`."""
    runs = [[at for _, at in run] for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(texts[:_MOST_SPANS] + ["..."] * (len(texts) > _MOST_SPANS))


def bit_layout(code: LinearCode) -> str:
    inverted = f"; inverted: {_spans(code.offset.nonzero()[0].tolist())}" if code.offset.any() else ""
    if code.recovery is not None:
        return f"not systematic: the codeword is data times G{inverted}"
    checks = gf2.complement(code.data_positions, code.n)
    return f"data in codeword bits {_spans(list(code.data_positions))}; checks in {_spans(checks)}{inverted}"


def inverted_checks(code: LinearCode) -> Bits:
    """For each row of H, whether the bits that it marks have odd parity in a codeword."""
    odd: Bits = np.bitwise_xor.reduce(code.H & code.offset, axis=1)
    return odd


def parity_kept(code: LinearCode) -> str:
    """As in "each row has even parity"."""
    odd = inverted_checks(code)
    return "odd parity" if odd.all() else "a fixed parity" if odd.any() else "even parity"


def bch_algebra(code: LinearCode) -> str | None:
    """The field and the generator polynomial of a BCH code."""
    if not code.bch:
        return None
    field, generator = code.bch.field, gf2.to_int(code.G[-1, : code.bch.length][::-1])
    return f"GF(2^{field.m}) by {polynomial.to_text(field.modulus)}, generator {generator:#x}, t = {code.bch.t}"
