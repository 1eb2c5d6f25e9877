"""The matrices of `chipkill:K,xW`. They are storage formats: a change here needs a new name.

The bits of one chip are a symbol in GF(2^W). With r check symbols, a symbol's column of H is a vector of r field
elements, and each element becomes the W by W binary matrix that multiplies by it. A column may be scaled, so it is a
*point* of a projective space. Distinct points correct one symbol, as in a Hamming code. Points of which no three are on
a line, a *cap*, also flag two.
"""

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
    """Return the matrix whose row i marks the check bits that data bit i enters."""
    check_size(k)
    check_range("the width of a chip", width, 2, 8)
    if k % width:
        raise InputError(f"{k} data bits do not fill chips of {width} bits; use {k + -k % width}")
    symbols = k // width
    if width == 8 and not extended:
        for listed in _SPARSE_BYTES:
            if symbols <= len(listed.split()):
                return _sparse_byte_checks(listed, symbols)

    gf = field(width)
    points = _enough_points(gf, symbols, extended=extended)
    sparse_cap = _SPARSE_CAP.split()
    if extended and width == 4 and points.shape[1] == 4 and symbols <= len(sparse_cap):
        chosen = np.array([[int(digit, 16) for digit in point] for point in sparse_cap[:symbols]], np.uint16)
    else:
        chosen = _lightest_first(gf, _in_systematic_form(gf, points))[:symbols]
    # Bit i of a symbol stands for alpha^i, so its checks are the bits of the point times alpha^i.
    products = _times(gf, chosen[:, None, :], gf.exp[:width, None])
    return gf2.from_ints(products.ravel().tolist(), width).reshape(k, -1)


def _sparse_byte_checks(listed: str, symbols: int) -> Bits:
    """Return two check bytes: the XOR of the data bytes, and the XOR of each times its listed matrix."""
    blocks = gf2.from_ints(bytes.fromhex(listed), 8).reshape(-1, 8, 8)[:symbols]
    first = np.tile(np.eye(8, dtype=np.uint8), (symbols, 1))
    second = blocks.swapaxes(1, 2).reshape(8 * symbols, 8)
    return np.hstack([first, second])


def _enough_points(gf: Field, symbols: int, *, extended: bool) -> Points:
    """Return the points for the fewest check symbols that leave one for each data symbol and each check symbol."""
    checks = 3 if extended else 2
    while True:
        points = _cap(gf, checks) if extended else _all_points(gf, checks)
        if len(points) >= symbols + checks:
            return points
        checks += 1


def _times(gf: Field, a: Points, b: Points) -> Points:
    return np.asarray(gf.exp[gf.log[a] + gf.log[b]])


def _divided(gf: Field, a: Points, b: Points) -> Points:
    inverse_log = -gf.log[b] % gf.order
    return np.asarray(gf.exp[gf.log[a] + inverse_log])


def _all_points(gf: Field, checks: int) -> Points:
    """Return every point with `checks` coordinates, as the vectors whose last coordinate that is not zero is one."""
    # Each vector is first a number, with m bits to a coordinate.
    numbers = np.concatenate([np.arange(1 << (gf.m * top), 2 << (gf.m * top)) for top in range(checks)])
    shifts = gf.m * np.arange(checks)
    return ((numbers[:, None] >> shifts) & gf.order).astype(np.uint16)


def _cap(gf: Field, checks: int) -> Points:
    """Return a cap whose points have `checks` coordinates.

    For three it is a hyperoval and for four an ovoid, which are the largest. Past those it is a product of caps.
    """
    elements = np.arange(gf.order + 1, dtype=np.uint16)
    squares = _times(gf, elements, elements)
    c = np.setdiff1d(elements, squares ^ elements)[:1]  # an element for which t^2 + t + c has no root
    conic = np.column_stack([np.ones_like(elements), elements, squares])
    hyperoval = np.vstack([np.eye(3, dtype=np.uint16)[1:], conic])
    if checks == 3:
        return hyperoval
    if checks == 4:  # the elliptic quadric: (0, 0, 0, 1), and (1, x, y, x^2 + x y + c y^2) for all x and y
        x = np.repeat(elements, len(elements))
        y = np.tile(elements, len(elements))
        form = squares[x] ^ _times(gf, x, y) ^ _times(gf, c, squares[y])
        return np.vstack([np.eye(4, dtype=np.uint16)[3], np.column_stack([np.ones_like(x), x, y, form])])

    # The product of a cap and an affine cap is a cap. Two points of a line are an affine cap. So is the hyperoval, once
    # the line c x + y + z = 0, which it misses, is put at infinity.
    off_the_line = _times(gf, c, hyperoval[:, 0]) ^ hyperoval[:, 1] ^ hyperoval[:, 2]
    affine_caps = (elements[:2, None], _divided(gf, hyperoval[:, 1:], off_the_line[:, None]))
    products = []
    for affine in affine_caps:
        smaller = _cap(gf, checks - affine.shape[1])
        leading = smaller[np.arange(len(smaller)), (smaller != 0).argmax(axis=1)]
        smaller = _divided(gf, smaller, leading[:, None])
        products.append(np.hstack([np.repeat(smaller, len(affine), axis=0), np.tile(affine, (len(smaller), 1))]))
    return max(products, key=len)


def _in_systematic_form(gf: Field, points: Points) -> Points:
    """Make the first independent points the unit vectors, which are the check symbols, and return the other points."""
    for axis in range(points.shape[1]):  # a step of Gauss-Jordan elimination
        unit = points[points[:, axis:].any(axis=1).argmax()]
        pivot = axis + int((unit[axis:] != 0).argmax())
        order = np.arange(len(unit))
        order[[axis, pivot]] = pivot, axis
        points = points[:, order]
        unit = unit[order]
        multiples = _divided(gf, points[:, axis], unit[axis : axis + 1])
        points = points ^ _times(gf, multiples[:, None], unit)
        points[:, axis] = multiples
    return points.compress(np.count_nonzero(points, axis=1) > 1, axis=0)


def _lightest_first(gf: Field, points: Points) -> Points:
    """Return the points in order of the ones in their blocks of H, which are XOR inputs in hardware.

    Each is divided by whichever of its own coordinates leaves it the fewest ones.
    """
    elements = np.arange(gf.order + 1, dtype=np.uint16)
    ones_in_matrix = np.bitwise_count(_times(gf, elements[:, None], gf.exp[: gf.m])).sum(axis=1, dtype=np.int64)
    scaled = _divided(gf, points[:, None, :], points[:, :, None])  # by point, by divisor and by coordinate
    costs = np.where(points != 0, ones_in_matrix[scaled].sum(axis=2), np.iinfo(np.int64).max)
    order = np.argsort(costs.min(axis=1), kind="stable")
    return np.asarray(scaled[order, costs.argmin(axis=1)[order]])
