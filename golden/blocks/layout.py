"""Describe in words where a code keeps its data and its checks."""

import numpy as np

from .. import gf2, polynomial
from ..gf2 import Bits
from .linear import LinearCode

_MOST_SPANS = 40


def _spans(positions: list[int]) -> str:
    """Return positions such as 0, 1, 2, 5 as the text `0-2, 5`."""
    runs: list[list[int]] = []
    for position in positions:
        if runs and position == runs[-1][-1] + 1:
            runs[-1].append(position)
        else:
            runs.append([position])
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    if len(texts) > _MOST_SPANS:
        texts[_MOST_SPANS:] = ["..."]
    return ", ".join(texts)


def bit_layout(code: LinearCode) -> str:
    """Return a line that says which codeword bits are data, which are checks, and which are inverted."""
    inverted = f"; inverted: {_spans(code.offset.nonzero()[0].tolist())}" if code.offset.any() else ""
    if code.recovery is not None:
        return f"not systematic: the codeword is data times G{inverted}"
    checks = gf2.complement(code.data_positions, code.n)
    return f"data in codeword bits {_spans(list(code.data_positions))}; checks in {_spans(checks)}{inverted}"


def inverted_checks(code: LinearCode) -> Bits:
    """Return, for each row of H, whether the bits that it marks have odd parity in a codeword."""
    odd: Bits = np.bitwise_xor.reduce(code.H & code.offset, axis=1)
    return odd


def parity_kept(code: LinearCode) -> str:
    """Return the parity that the code's checks keep, as a phrase to follow "each row has"."""
    odd = inverted_checks(code)
    if odd.all():
        return "odd parity"
    return "a fixed parity" if odd.any() else "even parity"


def bch_algebra(code: LinearCode) -> str | None:
    """Return a line with the field and the generator polynomial of a BCH code, or None for any other code."""
    if not code.bch:
        return None
    field = code.bch.field
    # The last data bit stands for x^r, so its codeword is the generator polynomial itself.
    generator = gf2.to_int(code.G[-1, : code.bch.length][::-1])
    return f"GF(2^{field.m}) by {polynomial.to_text(field.modulus)}, generator {generator:#x}, t = {code.bch.t}"
