"""The matrices of `chipkill:K,xW`. They are storage formats: a change here needs a new name.

A symbol's block of H is a point of a projective space over GF(2^W), each coordinate written as the matrix that
multiplies by it. Distinct points correct one symbol. Points of which no three are on a line, a cap, also flag two.
"""

from itertools import count

import numpy as np
from numpy.typing import NDArray

from .. import gf2
from ..errors import InputError, check_range
from ..gf2 import Bits
from .field import Field, field
from .linear import check_size

Points = NDArray[np.uint16]  # one row of field elements for each point

# For bytes, a search found second check symbols that are sparser than any field's. Each is a matrix, a row to a byte,
# that is a permutation but for some extra ones. Any two differ by an invertible matrix, and the rows of each fall
# into pairs that read just two bits, so that a decoder tests a byte in four LUTs.
_SPARSE_BYTES = (
    "0102040810204080 8004400208012810 5080080104100220 0421801002082040"
    " 4008428020041001 2001100580400802 104002200a800104 0220010440148008",
    "0844038810300402 0410880611206008 100820110c2240c0 8120104022184480"
    " 0103402080443088 1102068040018860 c022040c01800211 2281440818020104"
    " 05400212c0082801 020a800424811050 a004140108480320 4041082802109006"
    " 0c80821050042021 4218010520a00840 808430020a404110 2001096004148082",
)
# For nibbles with four check symbols, a search found a cap that is sparser than the ovoid: a coordinate to a digit.
_SPARSE_CAP = (
    "1110 0111 2101 1102 1021 1920 1401 4011 0219 1014 4910 4109 9104 9041 1049 0914"
    " d210 9180 0189 8091 0891 1098 01d2 1911 1191 1690 180d d801 9211 081d 1124 12d1"
)


def chipkill_checks(k: int, width: int, *, extended: bool = False) -> Bits:
    """Row i has the checks that data bit i enters."""
    check_size(k)
    check_range("the width of a chip", width, 2, 8)
    if k % width:
        raise InputError(f"{k} data bits do not fill chips of {width} bits; use {k + -k % width}")
    symbols, over = k // width, field(width)
    for listed in _SPARSE_BYTES if width == 8 and not extended else ():
        if symbols <= len(listed.split()):
            blocks = gf2.from_ints(bytes.fromhex(listed), 8).reshape(-1, 8, 8)[:symbols]
            return np.hstack([np.tile(np.eye(8, dtype=np.uint8), (symbols, 1)), blocks.swapaxes(1, 2).reshape(k, 8)])
    spaces = (_cap(over, checks) for checks in count(3)) if extended else (_space(over, checks) for checks in count(2))
    points = next(points for points in spaces if len(points) >= symbols + points.shape[1])
    chosen = _lightest(over, _against_units(over, points))[:symbols]
    if extended and width == points.shape[1] == 4 and symbols <= len(cap := _SPARSE_CAP.split()):
        chosen = np.array([[int(digit, 16) for digit in point] for point in cap[:symbols]], np.uint16)
    products = _times(over, chosen[:, None, :], over.exp[:width, None])
    return gf2.from_ints(products.ravel().tolist(), width).reshape(k, -1)


def _times(over: Field, a: Points, b: Points) -> Points:
    return np.asarray(over.exp[over.log[a] + over.log[b]])


def _divided(over: Field, a: Points, b: Points) -> Points:
    return np.asarray(over.exp[over.log[a] + -over.log[b] % over.order])


def _space(over: Field, checks: int) -> Points:
    """Every point: the vectors whose last coordinate that is not zero is one."""
    numbers = np.concatenate([np.arange(1 << over.m * top, 2 << over.m * top) for top in range(checks)])
    return (numbers[:, None] >> over.m * np.arange(checks) & over.order).astype(np.uint16)


def _cap(over: Field, checks: int) -> Points:
    """A hyperoval in the plane and an ovoid in space, which are the largest; past those, products of caps."""
    elements = np.arange(over.order + 1, dtype=np.uint16)
    squares = _times(over, elements, elements)
    rootless = np.setdiff1d(elements, squares ^ elements)[:1]  # the c for which t^2 + t + c has no root
    hyperoval = np.vstack([np.eye(3, dtype=np.uint16)[1:], np.column_stack([elements * 0 + 1, elements, squares])])
    if checks == 3:
        return hyperoval
    if checks == 4:
        x, y = np.repeat(elements, len(elements)), np.tile(elements, len(elements))
        form = squares[x] ^ _times(over, x, y) ^ _times(over, rootless, squares[y])
        return np.vstack([np.eye(4, dtype=np.uint16)[3], np.column_stack([x * 0 + 1, x, y, form])])
    # The hyperoval misses a line. With that line at infinity it is an affine cap, which multiplies any other.
    missed = _times(over, rootless, hyperoval[:, 0]) ^ hyperoval[:, 1] ^ hyperoval[:, 2]
    factors = (elements[:2, None], _divided(over, hyperoval[:, 1:], missed[:, None]))
    products = []
    for affine in factors:
        other = _cap(over, checks - affine.shape[1])
        leading = other[np.arange(len(other)), (other != 0).argmax(axis=1)]
        other = _divided(over, other, leading[:, None])
        products.append(np.hstack([np.repeat(other, len(affine), axis=0), np.tile(affine, (len(other), 1))]))
    return max(products, key=len)


def _against_units(over: Field, points: Points) -> Points:
    """The other points, in the basis of the first independent ones, which become the check symbols."""
    for axis in range(points.shape[1]):
        unit = points[points[:, axis:].any(axis=1).argmax()]
        order = np.arange(len(unit))
        pivot = axis + int((unit[axis:] != 0).argmax())
        order[[axis, pivot]] = pivot, axis
        points, unit = points[:, order], unit[order]
        amounts = _divided(over, points[:, axis], unit[axis : axis + 1])
        points = points ^ _times(over, amounts[:, None], unit)
        points[:, axis] = amounts
    return points.compress(np.count_nonzero(points, axis=1) > 1, axis=0)


def _lightest(over: Field, points: Points) -> Points:
    """Each point scaled to have a one among its coordinates and the fewest ones in its block; the lightest first."""
    elements = np.arange(over.order + 1, dtype=np.uint16)
    ones = np.bitwise_count(_times(over, elements[:, None], over.exp[: over.m])).sum(axis=1, dtype=np.int64)
    scaled = _divided(over, points[:, None, :], points[:, :, None])
    costs = np.where(points != 0, ones[scaled].sum(axis=2), np.iinfo(np.int64).max)
    order = np.argsort(costs.min(axis=1), kind="stable")
    return np.asarray(scaled[order, costs.argmin(axis=1)[order]])
