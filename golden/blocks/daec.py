"""The matrix of `daec:K`. It is a storage format: a change here needs a new name.

Even and odd bits make two interleaved codes. A column has a *label* for its own side, zero for the other side's, and
two *tags* of two bits: one that tells apart the four bits that share a label, and a fixed mark in the other side's tag.

    bit of one side:    label  0      tag   mark
    bit of the other:   0      label  mark  tag

Two flips on one side cancel the mark and leave the other label zero, which no correctable error does. One flip on each
side shows both labels and both tags, so the decoder knows the two bits, and can see whether they are neighbours.
"""

from itertools import permutations

from .. import gf2
from ..gf2 import Bits
from .linear import check_size

_TAGS, _MARK = 4, 1


def daec_parity_check(k: int) -> Bits:
    """H, with the data low. The check bits' columns are independent, but are not an identity matrix."""
    check_size(k)
    width = 2
    while k + 2 * (width + 2) > 2 * _TAGS * ((1 << width) - 1):
        width += 1
    checks = 2 * (width + 2)
    units = [1 << bit for bit in range(width)]
    # Few labels are the lightest, which keeps the syndrome shallow. Many are counted, which keeps "the next" simple.
    others = [label for label in range(1, 1 << width) if label not in units]
    if width <= 4:
        others.sort(key=int.bit_count)
    spanning = next(
        chosen
        for chosen in permutations(others, min(2, len(others)))
        if gf2.rank(_columns([*units, *chosen], width, checks)) == checks
    )
    labels = [*units, *spanning, *(label for label in others if label not in spanning)]
    needed = max(width + 2, -(-(k + checks) // (2 * _TAGS)))
    return gf2.transposed(_columns(labels[:needed], width, k + checks)[::-1])


def _columns(labels: list[int], width: int, count: int) -> Bits:
    """From the last bit down. Each side goes round the labels four times, starting each lap on another tag."""
    columns = []
    for place in range(count):
        side, (lap, step) = place % 2, divmod(place // 2, len(labels))
        tags = (lap + step) % _TAGS << 2 * side | _MARK << 2 * (1 - side)
        columns.append(labels[step] << width * side | tags << 2 * width)
    return gf2.from_ints(columns, 2 * width + 4)
