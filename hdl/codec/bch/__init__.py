"""Correct two errors of a BCH code by algebra.

The errors' locators have the sum S1 and the sum of cubes S3, so they are the roots of S1 X^2 + S1^2 X = S1^3 + S3. One
error has the second root 0, which is no position. A short code tries every position at once, which is the quicker way,
and a long one solves the equation, which is the smaller.
"""

from collections.abc import Sequence

from ....golden import LinearCode
from ...logic.network import Cube, Network
from ..parts import Decoding, repair
from .solving import by_solving
from .sums import PowerSums
from .trying import by_trying

MAX_DEGREE = 10
_MOST_TRIED_DEGREE = 7


def suits(code: LinearCode) -> bool:
    """Whether the code corrects two errors, and S1, S3 and perhaps the parity are all of its checks."""
    bch, promise = code.bch, code.promise
    if bch is None or not promise.by_weight or promise.corrects != 2:
        return False
    return bch.t == 2 and bch.field.m <= MAX_DEGREE and len(code.H) == 2 * bch.field.m + bch.even


def by_roots(network: Network, code: LinearCode, positions: Sequence[int]) -> Decoding:
    sums = PowerSums(network, code)
    find = by_trying if network.has_luts and sums.field.m <= _MOST_TRIED_DEGREE else by_solving
    roots = find(sums)
    accepted, corrected, uncorrectable = roots.accepted, roots.corrected, roots.uncorrectable
    length, last = len(sums.locators), []
    if sums.odd is not None:
        with network.making("flags"):
            alone: Cube = ((corrected, 0), (uncorrectable, 0), (sums.odd, 1))
            # Two errors leave the parity even, and one leaves it odd, unless a bit with no locator is flipped too.
            beside_one: Cube = ((corrected, 1), (roots.single, 1), (sums.odd, 0))
            wrong: list[Cube] = [((corrected, 1), (roots.single, 0), (sums.odd, 1))]
            last = [alone, beside_one]
            if code.n == length:
                wrong, last = wrong + last, []
            passed = network.any_of([((corrected, 0),), *wrong], invert=1)
            accepted = [((passed, 1),)]
            corrected, uncorrectable = network.any_of(accepted + last), network.any_of([((uncorrectable, 1),), *wrong])
    with network.making("match"):
        flips = roots.flips([at for at in positions if at < length], accepted) | {length: last}
        bits = [repair(network, at, flips[at]) for at in positions]
    return Decoding(bits, sums.syndrome(), corrected, uncorrectable)
