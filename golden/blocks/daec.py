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

_TAGS = 4  # the values of a tag, and so the bits of one side that can share a label
_MARK = 1


def daec_parity_check(k: int) -> Bits:
    """Return H, with the data low. The check bits' columns are independent, but are not an identity matrix."""
    check_size(k)
    label_bits = 2
    while k + _check_bits(label_bits) > 2 * _TAGS * ((1 << label_bits) - 1):
        label_bits += 1
    checks = _check_bits(label_bits)
    n = k + checks

    units = [1 << bit for bit in range(label_bits)]
    others = [label for label in range(1, 1 << label_bits) if label not in units]
    # If there are few labels, the lightest come first, which keeps the syndrome's XOR trees shallow. If there are many,
    # they come in numerical order, so that the decoder finds a neighbour's label by counting.
    if label_bits <= 4:
        others.sort(key=int.bit_count)
    # The check bits take the first labels: the units, and two more that make their columns independent.
    for extra in permutations(others, min(2, len(others))):
        if gf2.rank(_columns([*units, *extra], label_bits, checks)) == checks:
            break
    labels = [*units, *extra, *(label for label in others if label not in extra)]
    needed = max(label_bits + 2, -(-n // (2 * _TAGS)))
    return gf2.transposed(_columns(labels[:needed], label_bits, n)[::-1])


def _check_bits(label_bits: int) -> int:
    """Return the rows of H: a label and a tag of two bits, for each side."""
    return 2 * (label_bits + 2)


def _columns(labels: list[int], label_bits: int, count: int) -> Bits:
    """Return `count` columns of H, from the last bit down.

    Each side goes round the labels four times, and starts each lap on another tag.
    """
    columns = []
    for place in range(count):
        side = place % 2
        lap, step = divmod(place // 2, len(labels))
        tag = (lap + step) % _TAGS
        label_field = labels[step] << (label_bits * side)
        tag_field = (tag << (2 * side)) | (_MARK << (2 * (1 - side)))
        columns.append(label_field | (tag_field << (2 * label_bits)))
    return gf2.from_ints(columns, _check_bits(label_bits))
